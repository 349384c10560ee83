"""The comparison's reading of the theory: which population to run, and what it should show."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import refine
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import ModelError, ParameterError
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import Values, without_aliases_of
from penna_symbolic.results.steady_state import SteadyState, steady_state
from penna_symbolic.results.verhulst import verhulst_population
from penna_symbolic.simulation.engines.replica import Run
from penna_symbolic.simulation.engines.rules import Biology, Floats, Regulation
from penna_symbolic.simulation.execution.grids import tabulate
from penna_symbolic.simulation.execution.planning import Setting
from penna_symbolic.simulation.execution.timescales import timescales
from penna_symbolic.simulation.inference.significance import Prediction
from penna_symbolic.solvers.back_mutation.solver import BackMutationSolver, extra_bits
from penna_symbolic.solvers.columns import Column
from penna_symbolic.solvers.dynamics.scenario import without_controls
from penna_symbolic.symbols import T, beta, gamma, l_max, sigma
from penna_symbolic.theory.verhulst import has_external_death, with_crowding


@dataclass(frozen=True)
class Experiment:
    """A model at its values, and its exact steady state, which includes any Verhulst death."""

    model: Model
    values: Values
    state: SteadyState
    setting: Setting
    notes: tuple[str, ...]


def read_experiment(
    model: Model, regulation: str, founder: Any, given: Mapping[str, Any]
) -> Experiment:
    if model.continuous:
        raise ModelError(
            "A simulation takes whole steps, and this model is in continuous time. "
            "Simulate its discrete form: the same functions without `continuous`."
        )
    own, rate, capacity = without_controls(model, regulation, given, ("death",))
    notes: tuple[str, ...] = ()
    if model.back_mutation == 0:
        plain = steady_state(model.at(own), founder=founder, **_genetics(model.values(own)))
        model = model.replace(back_mutation=None, parameters={"l_max": plain.l_max})
        notes = plain.notes
    if model.reversal and regulation == "none":
        raise ParameterError(
            "With back mutation a simulation needs Verhulst birth or death. Without either, the "
            "theory does not say what size the population keeps."
        )
    values, death_rate = model.values(own), None
    if regulation == "death" and has_external_death(model):
        # As in the paper, the model's γ is the Verhulst death rate, unless both it and b are set.
        if rate is None and 0 < values.get(gamma, 0) < 1:
            death_rate = values[gamma]
        if death_rate is not None or not {sigma, gamma} & set(own):
            values |= {sigma: sp.S.One, gamma: sp.S.Zero}
            notes += ("The Verhulst factor takes the place of the model's external death.",)
    if regulation == "death" and rate is not None:
        death_rate = _death_rate(model, values, rate)

    state = _solve(model, values, death_rate)  # this settles l_max, on which the defaults depend
    values |= {} if model.reversal else {l_max: sp.Integer(state.l_max)}
    notes += state.notes
    if founder is None and values[T] > 1 and not model.reversal:
        founder = _even_founder(int(values[T]), state.l_max)
    if regulation == "death" and death_rate is None:
        death_rate = _mild_death_rate(model, values)
    if founder is not None or death_rate:
        state = _solve(model, values, death_rate, founder=founder)

    crowding = float(death_rate or 0)
    if regulation == "birth":
        rate = 2 * state.b if rate is None else rate
        crowding = _birth_crowding(float(rate), float(state.b))
    biology, decay = tabulate(model, values, state.l_max, state.founder or ()), None
    if model.reversal:
        biology, decay = replace(biology, first_leading=_leading(state, biology)), _decay(state)
    setting = Setting(
        biology,
        float(state.b if rate is None else rate),
        crowding,
        None if capacity is None else float(capacity),
        births=float(sum(state.n0.values())),
        top_births=float(_by_place(state.n0)[biology.leading :].sum()),
        top_share=float(_by_place(state.n)[biology.leading :].sum()),
        decay=decay,
    )
    return Experiment(model, values, state, setting, notes)


def _leading(state: SteadyState, biology: Biology) -> int:
    """With back mutation, the class that leaves the most lasting descendants.

    Mutation is reversible, so the worth of a genome is its births over its share with no selection.
    """
    chance, count = biology.mutation / (biology.mutation + biology.clearing), biology.diseases

    def log_legacy(lifespan: int) -> float:
        ways = math.comb(lifespan, count - 1) * chance**count
        neutral = math.log(ways) + (lifespan - count + 1) * math.log1p(-chance)
        return float(2 * mpmath.log(state.n0[lifespan])) - neutral

    return max((lifespan for lifespan in state.places if state.chi[lifespan] > 0), key=log_legacy)


def _decay(state: SteadyState) -> float:
    problem = state._request.problem
    return refine(
        lambda: BackMutationSolver(problem, Evaluator()).slowest_decay(arb(state.parameters["b"])),
        128 + extra_bits(problem),
    )


def rival_state(
    experiment: Experiment, regulation: str, order: Any, changes: Mapping[str, Any]
) -> tuple[SteadyState, float]:
    """The theory at this order and with these other values, and its Verhulst death rate."""
    model, setting = experiment.model, experiment.setting
    changed = model.read_values(changes)
    values = model.values(without_aliases_of(changed, experiment.values) | changed)
    death_rate = 0
    if regulation == "death":  # the run has fixed b, so another theory expects another γ
        death_rate = _death_rate(model, values, setting.rate)
    founder = experiment.state.founder if values[T] == experiment.values[T] else None
    return _solve(model, values, death_rate, order=order, founder=founder), float(death_rate)


def predict(state: SteadyState, death_rate: float, run: Run) -> Prediction:
    """What this steady state says about a population under the run's regulation."""
    regulation, shares = run.regulation, _by_place(state.n)
    if regulation.kind == "birth":
        size = regulation.capacity * max(0.0, 1 - float(state.b) / regulation.rate)  # (9)
    elif regulation.kind == "death":
        size = regulation.capacity * death_rate
    else:  # on average the l_max class keeps the size it was founded with
        size = run.founders / max(shares[-1], 1e-300)
    return Prediction(shares, _by_place(state.n0), _by_place(state.ages().mortality), size)


def _by_place(column: Column) -> Floats:
    numbers = np.zeros(max(column.keys()) + 1)
    numbers[column.keys()] = np.array(column)
    return numbers


def _solve(model: Model, values: Values, death_rate: Any, **options: Any) -> SteadyState:
    fixed = model.at(values)
    if death_rate:
        fixed = fixed.replace(survival=with_crowding(fixed, death_rate))
    return steady_state(fixed, **options, **_genetics(values))


def _genetics(values: Values) -> dict[str, Any]:
    """The values that are not written into the model's functions."""
    return {key.name: values[key] for key in (beta, l_max) if key in values}


def _even_founder(diseases: int, longest: int) -> tuple[int, ...]:
    """Evenly spaced sites, such as (7, 15, 22) for T = 4 and l_max = 30."""
    return tuple(max(k - 1, k * longest // diseases) for k in range(1, diseases))


def _birth_crowding(rate: float, needed: float) -> float:
    if not needed < rate < 1e6 * needed:
        raise ParameterError(
            f"With A = {rate:g} the population dies out. A must exceed the steady birth rate "
            f"{needed:.6g}, and is best a few times that at most."
        )
    return 1 - needed / rate


def _death_rate(model: Model, values: Values, rate: Any) -> sp.Expr:
    found = verhulst_population(model.at(values), "death", b=rate, N_max=1, **_genetics(values))
    return sp.Rational(repr(float(found.gamma)))


def _mild_death_rate(model: Model, values: Values) -> sp.Expr:
    """A round rate that keeps l_max sustainable, and does not slow the relaxation much."""
    rates = [sp.Rational(k, 10**digits) for digits in range(1, 8) for k in (5, 2, 1)]
    if model.sites:  # there is no l_max to keep
        return next(rate for rate in rates if rate * model.sites < 1)
    biology = tabulate(model, values, int(values[l_max]))

    def relaxation(rate: sp.Expr) -> float:
        return timescales(biology, Regulation("death", 1, float(1 / rate)), 1).relaxation

    least = min(map(relaxation, rates))
    return next(rate for rate in reversed(rates) if relaxation(rate) <= 1.2 * least)
