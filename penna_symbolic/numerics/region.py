"""Where in the plane of β and l_max there is a steady state, at the resolution of a figure."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from penna_symbolic.model import Model
from penna_symbolic.numerics.lambdify import lambdify
from penna_symbolic.numerics.problem import Problem
from penna_symbolic.numerics.validation import USUAL_L_MAX, validate
from penna_symbolic.parameters import without_aliases_of
from penna_symbolic.symbols import beta, l
from penna_symbolic.theory.lifetime import lifetime, never_breeds
from penna_symbolic.theory.time import Time

_STEPS = 400


class SustainableRegion(NamedTuple):
    rates: Any
    lifespans: Any
    sustainable: Any  # by lifespan, then rate
    marked: tuple[float, float] | None  # the model's own β and l_max


def sustainable_region(model: Model) -> SustainableRegion:
    """The record-high rule in floats, from half to four times the model's own β."""
    has_rate = beta in model.values({})
    problem = Problem.of(model, {} if has_rate else {beta: sp.Rational(1, 50)})
    validate(problem.model, USUAL_L_MAX)
    rate, longest = float(problem.values[beta]), problem.requested_l_max
    general = model.at(without_aliases_of({beta: rate}, problem.values))
    offspring = lambdify(
        Time(model.continuous).in_beta(lifetime(general, False, frozenset({l})).chi), "numpy"
    )
    rates = np.linspace(rate / 2, 4 * rate, _STEPS)
    arguments = {"beta": rates} if general.free_parameters else {}

    def records(top: float) -> tuple[Any, Any]:
        lifespans = np.linspace(problem.shortest, top, _STEPS)
        lifespans = lifespans if model.continuous else np.unique(np.round(lifespans))
        with np.errstate(divide="ignore", invalid="ignore"):
            fitness = (
                np.log(offspring(l=lifespans[:, None], **arguments)) - rates * lifespans[:, None]
            )
        before = np.vstack([np.full(_STEPS, -np.inf), np.fmax.accumulate(fitness)[:-1]])
        return lifespans, fitness > before

    # A first look finds how far the region reaches, and a second fills the figure with it.
    reach = max(2.5 / rate, 3 * float(longest or 0), 10 + problem.shortest)
    lifespans, sustainable = records(reach)
    if not sustainable.any():
        raise never_breeds(f" up to l = {reach:g}")
    lifespans, sustainable = records(
        1.2 * max(lifespans[sustainable.any(axis=1)][-1], float(longest or 0)) + 2
    )
    return SustainableRegion(
        rates, lifespans, sustainable, (rate, float(longest)) if longest and has_rate else None
    )
