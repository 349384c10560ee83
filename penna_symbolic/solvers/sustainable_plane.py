"""Where in the plane of β and l_max there is a steady state, at the resolution of a figure."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from penna_symbolic.deriving.lifetime import lifetime, never_breeds
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import without_aliases_of
from penna_symbolic.solvers.lambdify import lambdify
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.validation import USUAL_L_MAX, validate
from penna_symbolic.symbols import beta, chi, l, m
from penna_symbolic.theory.conditions import fitness

_STEPS = 400


class SustainableRegion(NamedTuple):
    rates: Any
    lifespans: Any
    sustainable: Any  # by lifespan, then rate
    marked: tuple[float, float] | None  # the model's own β and l_max


def sustainable_region(model: Model) -> SustainableRegion:
    """The record-high rule in floats, from half to four times the model's own β."""
    model.require_no_back_mutation("l_max, and so no region of sustainable ones")
    has_rate = beta in model.values({})
    problem = NumericModel.of(model, {} if has_rate else {beta: sp.Rational(1, 50)})
    validate(problem.model, USUAL_L_MAX)
    rate, longest = float(problem.values[beta]), problem.requested_l_max
    general = model.at(without_aliases_of({beta: rate}, problem.values))
    sums, kernel = lifetime(general, False, frozenset({l})), problem.kernel
    offspring = lambdify(kernel.time.in_beta(sums.chi), "numpy")
    log_share = lambdify(sp.log(fitness(kernel) / chi(l)), "numpy")  # e^(-βl) would underflow
    rates = np.linspace(rate / 2, 4 * rate, _STEPS)

    def records(top: float) -> tuple[Any, Any]:
        lifespans = np.linspace(problem.shortest, top, _STEPS)
        lifespans = lifespans if model.continuous else np.unique(np.round(lifespans))
        at = {"l": lifespans[:, None], "beta": rates}
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.log(offspring(**at) if sums.chi.has(beta, m) else offspring(l=at["l"]))
        found = found + log_share(**at)
        before = np.vstack([np.full(_STEPS, -np.inf), np.fmax.accumulate(found)[:-1]])
        return lifespans, found > before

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
