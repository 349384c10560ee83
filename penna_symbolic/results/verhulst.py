"""The size of a population that a Verhulst factor regulates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, refine, sign_of, to_sympy
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import lifetime, written_out
from penna_symbolic.display import Displayable
from penna_symbolic.enclosures.digits import DEFAULT_DIGITS, Rounder, bits_for
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.roots import bracket_root
from penna_symbolic.errors import ParameterError
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping, require
from penna_symbolic.model.presets import as_model
from penna_symbolic.results.steady_state import lifespan_table
from penna_symbolic.solvers.back_mutation.solver import BackMutationSolver
from penna_symbolic.solvers.columns import Column, parameter_text
from penna_symbolic.solvers.dynamics.scenario import replaced_death
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import make_request
from penna_symbolic.symbols import A, N_max, b, beta, chi, gamma, l, l_max, sigma
from penna_symbolic.theory.conditions import birth_rate
from penna_symbolic.theory.verhulst import (
    has_external_death,
    population_birth,
    population_death,
    with_crowding,
)


@dataclass(frozen=True)
class VerhulstPopulation(Displayable):
    """`gamma` is the Verhulst death rate, 0 under birth regulation. `text` holds the digits.

    >>> found = verhulst_population("simple", m="1/10", l_max=2, A=1, N_max=810, digits=3)
    >>> found.text["b"]
    '0.617'
    """

    regulation: str
    N: Any
    b: Any
    gamma: Any
    text: Mapping[str, str]
    notes: tuple[str, ...]


def verhulst_population(
    model: Model | str, /, regulation: str = "birth", *, digits: int = DEFAULT_DIGITS, **values: Any
) -> VerhulstPopulation:
    """The steady N under Verhulst birth (8), given A and N_max, or death, given b and N_max.

    Verhulst death multiplies survival by (1 - N/N_max)^x. If survival already has the factor σ^x
    and no σ or γ is given here, that factor is taken to be the Verhulst one, as in the paper.

    `regulation` is "birth" or "death", and `digits` are significant digits.
    Other keywords, such as N_max=1000, set parameters.

    >>> float(verhulst_population("simple", m="1/10", l_max=2, A=1, N_max=810).N)
    310.0
    """
    return regulated_population(as_model(model), regulation, digits, values)


def regulated_population(
    model: Model, regulation: str, digits: int, values: Mapping[str, Any]
) -> VerhulstPopulation:
    if regulation not in ("birth", "death"):
        raise ParameterError(f"The regulation must be birth or death, not {regulation!r}.")
    control = A if regulation == "birth" else b
    if control in model.free_parameters:
        raise ParameterError("The model has a parameter A of its own. Rename it to use (8).")
    given = model.read_values(values, (control, N_max))
    require({control, N_max}, given)
    rate, capacity = given.pop(control), given.pop(N_max)
    replaced: tuple[str, ...] = ()
    if regulation == "death" and not {sigma, gamma} & set(given) and has_external_death(model):
        given[sigma] = sp.S.One
        replaced = (replaced_death(model),)
    problem = NumericModel.of(model, given)
    if regulation == "death" and problem.requested_l_max is None and not model.back_mutation:
        raise ParameterError(
            "Under Verhulst death the largest l_max depends on N. Give l_max a value."
        )
    request = make_request(problem, digits)
    problem, digits, longest = request.problem, request.digits, sp.sympify(request.l_max)

    def compute() -> tuple[dict[str, Column], Number]:
        numbers = (_by_birth if regulation == "birth" else _by_death)(
            problem, longest, rate, capacity
        )
        rounder = Rounder(digits)
        return {k: Column.of([0], [v], rounder) for k, v in numbers.items()}, numbers["gamma"]

    found, death_rate = refine(compute, bits_for(digits) + 128)
    # The extra deaths favour shorter lives, so l_max must be sustainable with them.
    crowded = problem.model.replace(survival=with_crowding(problem.model, to_sympy(death_rate)))
    top = {} if crowded.reversal else {l_max: longest}
    settled = NumericModel.of(crowded, {beta: problem.values[beta], **top})
    regulated = make_request(settled, 5)
    state = lifespan_table(regulated, [settled.shortest])
    text = {name: column.text[0] for name, column in found.items()}
    text["l_max"] = parameter_text(longest, digits)
    notes = tuple(dict.fromkeys(replaced + request.notes + regulated.doubts))
    if regulation == "death" and model.continuous:
        notes += (
            "Here `gamma` is a rate: it multiplies survival by `exp(-gamma*x)`, not by "
            "`(1 - gamma)^x`.",
        )
    if not state.certified and settled.chi.has(sp.Sum, sp.Integral):
        notes += ("The digits are not certified: χ rests on a numerical estimate.",)
    size, births, deaths = (found[name][0] for name in ("N", "b", "gamma"))
    return VerhulstPopulation(regulation, size, births, deaths, FrozenMapping(text), notes)


def _steady_birth_rate(problem: NumericModel, offspring: sp.Expr, longest: sp.Expr) -> sp.Expr:
    general = written_out(birth_rate(problem.kernel), {chi: offspring})
    return substitute(problem.numeric(general), {l_max: longest})


def _by_birth(problem: NumericModel, longest: Any, rate: Any, capacity: Any) -> dict[str, Number]:
    evaluator = Evaluator()
    if problem.source.reversal:
        needed = BackMutationSolver(problem, evaluator).steady_rate()
        size = evaluator.function(substitute(population_birth(b), {A: rate, N_max: capacity}), [b])
        return _unless_extinct(size(needed), needed, rate)
    steady = _steady_birth_rate(problem, problem.chi, longest)
    needed = evaluator.settled(steady, [])
    if not is_finite(needed):
        lifespan_table(make_request(problem, 5))  # it explains why
    size = evaluator.settled(substitute(population_birth(steady), {A: rate, N_max: capacity}), [])
    return _unless_extinct(size, needed, rate)


def _unless_extinct(size: Number, needed: Number, rate: Any) -> dict[str, Number]:
    if sign_of(size) in (0, -1) or not rate > 0:
        raise ParameterError(
            f"The population dies out: A must exceed the steady birth rate {float(needed):.6g}."
        )
    return {"N": size, "b": needed, "gamma": 0}


def _shortfall(
    problem: NumericModel, evaluator: Evaluator, longest: Any, rate: Any
) -> tuple[Callable[[arb], Number], Number]:
    """A function of the death rate that is positive where b falls short; and the b needed at 0."""
    crowded = problem.model.replace(
        survival=with_crowding(problem.model, sp.Symbol("crowding", real=True))
    )
    (unknown,) = crowded.free_parameters
    offspring = lifetime(crowded, False, frozenset({l})).chi
    if problem.source.reversal:
        solver, given = BackMutationSolver(problem, evaluator), arb(evaluator.number(rate))
        of_class = evaluator.function(offspring, [unknown, l])
        classes = range(problem.shortest, longest + 1)
        return (
            lambda deaths: solver.determinant(given, [of_class(deaths, k) for k in classes]),
            solver.steady_rate(),
        )
    steady = _steady_birth_rate(problem, offspring, longest)
    needed = evaluator.settled(_steady_birth_rate(problem, problem.chi, longest), [])
    return evaluator.function(1 - rate / steady, [unknown]), needed


def _by_death(problem: NumericModel, longest: Any, rate: Any, capacity: Any) -> dict[str, Number]:
    evaluator = Evaluator()
    shortfall, needed = _shortfall(problem, evaluator, longest, rate)
    if not evaluator.number(rate) > needed:
        raise ParameterError(
            f"The population dies out: b must exceed the steady birth rate {float(needed):.6g}."
        )
    low, high = arb(0.5), arb(0.5)
    while not shortfall(low) < 0:
        low /= 16
        if low < arb(2) ** -(ctx.prec // 2):
            raise Imprecise("the Verhulst death rate")
    while not shortfall(high) > 0:
        high = (1 + high) / 2
        if 1 - high < 2.0**-40:
            raise ParameterError(
                "No death rate can hold this population: newborns alone replace it. Lower b."
            )
    low, high = bracket_root(shortfall, low, high, ctx.prec - 80)
    death_rate = low.union(high)
    size = evaluator.function(substitute(population_death(), {N_max: capacity}), [gamma])
    return {"N": size(death_rate), "b": evaluator.number(rate), "gamma": death_rate}
