"""`fertility`: the births that would sustain an observed survivorship."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.balls import Imprecise, refine, sign_of
from penna_symbolic.algebra.budget import CELLS, TIDYING_STEPS, attempt
from penna_symbolic.algebra.cases import Case, split
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.tidying import assemble
from penna_symbolic.deriving.exposition import Step
from penna_symbolic.display import Displayable
from penna_symbolic.enclosures.digits import DEFAULT_DIGITS, Rounder, bits_for
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import LimitError, ModelError, ParameterError, runs_of
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping, read_count, require
from penna_symbolic.results.steady_state import given_values
from penna_symbolic.solvers.columns import Column
from penna_symbolic.solvers.discrete.certified import caveats_of
from penna_symbolic.solvers.discrete.inverse import Inverse, with_mortality
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import require_room
from penna_symbolic.symbols import M, T, b, beta, chi, l, x
from penna_symbolic.theory import inverse
from penna_symbolic.theory.balance import equation

MAX_L_MAX = 100_000
MAX_DIGITS = 1000
_SEARCHED = 2000  # ages at which a formula is tried for its end


@dataclass(frozen=True, repr=False)
class Fertility(Displayable):
    """`birth` maps each age to its birth rate, which includes b. An age may have none.

    If values are missing for the numbers, `feasible` and `birth` are None.

    >>> found = fertility("1 - x/3", m="1/10")
    >>> list(found.birth.keys()), found.faults
    ([0, 1, 2], ())
    """

    feasible: bool | None
    birth: Column | None
    faults: tuple[int, ...]  # the ages that make it infeasible
    largest_m: Any  # for T = 1, every mutation rate up to this works; None if none does
    text: Mapping[str, str]  # `largest_m` as it is printed
    formula: sp.Expr | None  # for T = 1: b(x), for 0 < x < l_max - 1
    steps: tuple[Step, ...]
    parameters: Mapping[str, Any]
    digits: int
    certified: bool
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Fertility, feasible: {self.feasible}>"


def fertility(
    survivorship: Any,
    /,
    *,
    functions: Any = None,
    diseases: Any = 1,
    digits: int = DEFAULT_DIGITS,
    **values: Any,
) -> Fertility:
    """The schedule of births under which mutation alone would give this survivorship.

    `survivorship` is a formula in x, on any scale, and may name `functions` with values. Everyone
    who is alive at l_max - 1 dies then; by default l_max is where the survivorship ends. With no
    value for beta or m, the result has only the formula, which exists for T = 1.
    `diseases` is T, and `digits` are the significant digits of each birth rate.

    >>> found = fertility("1 - x/3", m="1/10", digits=4)
    >>> found.feasible, found.birth.text
    (True, ('0.8642', '0.2332', '0.2743'))
    """
    return fertility_at(survivorship, functions, diseases, digits, values)


def fertility_at(
    survivorship: Any, functions: Any, diseases: Any, digits: int, values: Mapping[str, Any]
) -> Fertility:
    model = Model(survivorship, None, 1 if "T" in values else diseases, functions=functions)
    model, digits = model.expecting(values), read_count("digits", digits, 1, MAX_DIGITS)
    if model.survival.has(l):
        raise ModelError("A survivorship is that of the whole population, so it cannot hold l.")
    if "T" in values and str(diseases) not in ("1", "T", str(values["T"])):
        raise ParameterError(f"diseases = {diseases} contradicts T = {values['T']}. Keep one.")
    known = model.values(values)
    is_one, needed = known.get(T) == 1, {beta, T, *model.free_parameters}
    curve = model.at(model.read_values(values)).survival
    formula = with_mortality(inverse.birth(), _mortality(curve)) if is_one else None
    steps = _steps(curve) if is_one else ()
    if is_one and (missing := [*sorted(map(str, needed - known.keys())), *model.abstract]):
        note = f"For numbers, give values for {', '.join(f'`{name}`' for name in missing)}."
        none, notes = FrozenMapping(), (*model.notes, note)
        return Fertility(None, None, (), None, none, formula, steps, none, digits, True, notes)
    require(needed, known)
    problem = NumericModel.of(model, values)
    longest = _l_max(problem)
    birth, faults, most, notes, caveats = refine(
        lambda: _numbers(problem, longest, digits), bits_for(digits) + 96, 4096
    )
    if refine(lambda: Evaluator().function(problem.model.survival, [x], True)(longest) > 0):
        notes += (f"The survivorship is cut off: all who reach age {longest - 1} die then.",)
    if problem.diseases > 2:
        first = problem.diseases - 2
        notes += (f"At the ages 0 to {first} only the sum is fixed. It is spread evenly.",)
    largest = most and most[0], FrozenMapping({"largest_m": most.text[0]} if most else {})
    shown = FrozenMapping(given_values(problem, longest, digits))
    notes += model.notes + caveats
    return Fertility(
        not faults, birth, faults, *largest, formula, steps, shown, digits, not caveats, notes
    )


def _l_max(problem: NumericModel) -> int:
    if (longest := problem.requested_l_max) is None:
        ends = [values.end for values in problem.source.data.values()]
        alive = Evaluator().function(problem.model.survival, [x], exact=True)
        ages = range(1, max([_SEARCHED, *ends]) + 1)
        if (
            longest := refine(lambda: next((age for age in ages if alive(age) <= 0), None))
        ) is None:
            raise ParameterError("The survivorship does not end. Say where, with `--set l_max=N`.")
    if longest > MAX_L_MAX:
        raise LimitError(f"For a schedule of births, l_max may be at most {MAX_L_MAX:,}.")
    if longest < 1:
        raise ParameterError("l_max must be at least 1.")
    require_room(problem, int(longest))
    return int(longest)


def _numbers(problem: NumericModel, longest: int, digits: int) -> tuple[Any, ...]:
    evaluator, rounder = Evaluator(), Rounder(digits)
    solver = Inverse(problem, longest, evaluator)
    births, faults = solver.schedule()
    ages = [age for age, value in enumerate(births) if value is not None]
    most, advice = None, "No mutation rate would work."
    if problem.diseases == 1:
        if (sign := sign_of(bound := solver.most_mutation())) is None:
            raise Imprecise("whether any mutation rate would work")
        if sign > 0:
            most = Column.of([0], [bound], rounder)
            advice = f"Any mutation rate `m` up to `{most.text[0]}` would work."
    elif faults:
        runs = (f"from `{float(a):g}` to `{float(c):g}`" for a, c in solver.sampled_rates())
        working = " and ".join(runs)
        advice = "Of ten values of `beta` in each decade from `1e-8` to `3`, "
        advice += f"those {working} would work." if working else "none would work."
    at_fault = ", ".join(runs_of(faults))
    notes = (
        f"No schedule of births sustains this survivorship. At age{'s' * (len(faults) > 1)} "
        f"{at_fault} the birth rate would be negative, or has no value. {advice}",
    )
    birth = Column.of(ages, [births[age] for age in ages], rounder)
    return birth, tuple(faults), most, notes * bool(faults), caveats_of(evaluator)


def _mortality(curve: sp.Expr) -> sp.Expr:
    """At the ages that somebody reaches."""
    plain, ages = sp.powsimp(inverse.mortality_of(curve), combine="exp"), Region.of(whole=[x])

    def by_cases() -> sp.Expr:
        pairs = split(sp.Tuple(curve, curve.subs(x, x + 1)), ages, x, most=CELLS)
        cases = [Case(cell, 1 - then / now) for cell, (now, then) in pairs if now != 0]
        return assemble(cases, ages, x) if cases else plain

    return attempt(TIDYING_STEPS, by_cases, plain) if plain.has(sp.zoo) else plain


def _steps(curve: sp.Expr) -> tuple[Step, ...]:
    mortality = _mortality(curve)
    return (
        Step(equation(M(x), mortality), "The mortality is this, and 1 at the age `l_max - 1`."),
        Step(
            equation(b * chi(x + 1), inverse.offspring_so_far()),
            "Mortality has a closed form in the offspring up to that age. Solve it for them.",
        ),
        Step(
            equation(sp.Function("b")(x), inverse.birth()),
            "The birth rate at age `x` is their increase. At age 0 it is `b*chi(1)`.",
        ),
    )
