"""A request for a steady state, checked before any work is done."""

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.algebra.tabulated import tabulated_calls, values_of
from penna_symbolic.deriving.lifetime import never_breeds
from penna_symbolic.enclosures.digits import DEFAULT_DIGITS, MAX_DIGITS
from penna_symbolic.errors import LimitError, ParameterError, PennaError
from penna_symbolic.model.back_mutation import BackMutation
from penna_symbolic.model.parameters import read_count
from penna_symbolic.solvers.back_mutation.several_diseases import most_sites
from penna_symbolic.solvers.columns import as_place, parameter_text
from penna_symbolic.solvers.continuum.sustainability import ON_A_GRID, closed_bound, highest_peak
from penna_symbolic.solvers.discrete.sustainability import last_record, records, row_limit
from penna_symbolic.solvers.founder import read_founder
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.validation import USUAL_L_MAX, validate
from penna_symbolic.symbols import l, l_max, m, x
from penna_symbolic.theory.kernel import Kernel

MAX_EXACT_L_MAX = 300
MAX_TOTAL_DIGITS = 200_000_000  # rows times digits
MAX_WORK = 100_000_000  # rows times diseases
MAX_CONTINUUM_DIGITS = 200
MAX_CONTINUUM_DISEASES = 100
MAX_BACK_MUTATION_DIGITS = 1000


@dataclass(frozen=True)
class TableRequest:
    """One steady state, fully specified."""

    problem: NumericModel
    l_max: Any
    digits: int
    exact: bool
    kernel: Kernel
    notes: tuple[str, ...]
    doubts: tuple[str, ...]  # those of the notes that say what was only sampled or searched
    compares: bool = True  # for T > 1, whether to measure the error of the first order

    @property
    def kernels_to_compare(self) -> tuple[Kernel, Kernel]:
        return replace(self.kernel, order=None), self.kernel.first_order


def largest_l_max(
    problem: NumericModel, digits: int = DEFAULT_DIGITS
) -> tuple[Any, tuple[str, ...]]:
    """The largest sustainable l_max of a valid model, and notes on what is not proved."""
    problem.source.require_no_back_mutation("l_max")
    try:
        if problem.model.continuous:
            longest, doubts = highest_peak(problem, digits)
        else:
            longest, doubts = last_record(problem)
    except PennaError:
        validate(problem.model, USUAL_L_MAX)  # a fault in the model is the better explanation
        raise
    return longest, doubts + validate(problem.model, max(float(longest), USUAL_L_MAX))


def read_digits(problem: NumericModel, digits: Any) -> int:
    return read_count(
        "digits", digits, 1, MAX_CONTINUUM_DIGITS if problem.model.continuous else MAX_DIGITS
    )


def make_request(
    problem: NumericModel, digits: Any, exact: bool = False, order: Any = None, founder: Any = None
) -> TableRequest:
    digits = read_digits(problem, digits)
    if order is not None:
        order = read_count("order", order, 1, 10**6)
        order = None if order >= problem.diseases else order
    if problem.model.continuous and (founder is not None or exact):
        what = "founder, because sites have no width" if founder is not None else "exact fractions"
        raise ParameterError(
            f"Continuous time has no {what}. Drop that option, or use discrete time."
        )
    if problem.model.continuous and problem.diseases > MAX_CONTINUUM_DISEASES:
        raise LimitError(f"In continuous time T may be at most {MAX_CONTINUUM_DISEASES}.")
    notes: tuple[str, ...] = ()
    if problem.source.reversal:
        return _with_back_mutation(problem, digits, exact, order, founder)
    if problem.requested_l_max is None:
        longest, doubts = largest_l_max(problem, digits)
        notes = (
            f"`l_max` = {parameter_text(longest, digits)} is the largest that can be sustained.",
        )
    else:
        longest = as_place(problem.requested_l_max)
    if not problem.model.continuous:
        _check_size(problem, longest, digits, exact)
    if problem.requested_l_max is not None:
        doubts = validate(problem.model, float(longest))
        doubts += (ON_A_GRID,) * (problem.model.continuous and closed_bound(problem) is None)
    notes += doubts + problem.faults + notes_on_data(problem, longest)
    if not problem.chi.has(l):
        notes += (
            "The offspring do not depend on `l`, so nothing favours a long life. Survival "
            "usually ends with a condition such as `x < l`.",
        )
    if founder is not None:
        founder = read_founder(founder, problem.diseases, longest)
    if order is not None:
        kept = "one new mutation" if order == 1 else f"up to {order} new mutations"
        notes += (f"This keeps only births with {kept}, and is not the exact steady state.",)
    kernel = replace(problem.kernel, order=order, founder=founder)
    return TableRequest(problem, longest, digits, bool(exact), kernel, notes, doubts)


def notes_on_data(problem: NumericModel, longest: Any) -> tuple[str, ...]:
    """The model's own notes, and which functions end while the longest class could live on."""
    notes, survival = list(problem.source.notes), problem.model.survival
    calls = tabulated_calls(survival)
    for name, values in {call.name: values_of(call) for call in calls}.items():
        last = values.ages[-1]
        unbounded = survival.xreplace(dict.fromkeys(calls, sp.Rational(1, 2)))
        later = substitute(unbounded, {x: values.end, l: sp.sympify(longest)})
        if values[last] != 0 and later != 0:
            effect = "" if problem.source.hazard is not None else " That cuts survival short."
            notes.append(f"`{name}` has no values beyond age {last}, and is 0 there.{effect}")
    return tuple(notes)


def require_valid_back_mutation(problem: NumericModel, founder: Any) -> BackMutation:
    reversal = problem.source.reversal
    assert reversal is not None
    reversal.require_valid(problem.diseases, problem.values[m])
    if founder is not None:
        raise ParameterError(
            "With back mutation there is no founder: every genome arises from any other. "
            "Leave the founder out."
        )
    return reversal


def require_few_genomes(problem: NumericModel, advice: str = "") -> None:
    count, sites = problem.diseases, problem.source.sites or 0
    if count > 1 and sites > (most := most_sites(count)):
        raise LimitError(
            f"With T = {count}, the steady state with back mutation is solved for at most {most} "
            f"sites, not {sites}. Use fewer sites or diseases. {advice}".strip()
        )


def _with_back_mutation(
    problem: NumericModel, digits: int, exact: bool, order: int | None, founder: Any
) -> TableRequest:
    reversal = require_valid_back_mutation(problem, founder)
    doubts = validate(problem.model, reversal.sites)
    if reversal.chance == 0:
        plain = replace(problem, source=problem.source.replace(back_mutation=None))
        if not (sustainable := records(plain, reversal.sites).values):
            raise never_breeds(f" up to l = {reversal.sites}, the number of sites")
        plain = replace(plain, values=plain.values | {l_max: sp.Integer(sustainable[-1])})
        request = make_request(plain, digits, exact, order)
        note = (
            "No site is ever cleared, so this is the steady state of the largest `l_max` that the "
            "sites can sustain."
        )
        return replace(request, notes=(*reversal.notes, note, *request.notes))
    if exact or order is not None:
        what = "exact fractions, since b is a root" if exact else "first order in mutations"
        raise ParameterError(f"Back mutation has no {what}. Drop that option.")
    require_few_genomes(problem)
    if digits > MAX_BACK_MUTATION_DIGITS:
        raise LimitError(f"With back mutation, digits may be at most {MAX_BACK_MUTATION_DIGITS}.")
    notes = notes_on_data(problem, reversal.sites) + doubts + problem.faults
    return TableRequest(problem, reversal.sites, digits, False, problem.kernel, notes, doubts)


def require_room(problem: NumericModel, longest: int) -> None:
    if longest < problem.shortest:
        raise ParameterError(
            f"l_max = {longest} is too short for T = {problem.diseases} diseases, which need one "
            f"site each. It must be at least T - 1 = {problem.shortest}."
        )


def _check_size(problem: NumericModel, longest: int, digits: int, exact: bool) -> None:
    require_room(problem, longest)
    limits = {
        "in this model": row_limit(problem),
        f"at {digits} digits": MAX_TOTAL_DIGITS // digits,
        f"with T = {problem.diseases}": MAX_WORK // problem.diseases,
        "with exact fractions": MAX_EXACT_L_MAX if exact else sp.oo,
    }
    for reason, most in limits.items():
        if longest > most:
            raise LimitError(f"l_max may be at most {most:,} {reason}. Choose a smaller one.")
