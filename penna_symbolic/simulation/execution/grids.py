"""A model's two functions, evaluated on the grid of ages and lifespans that an engine uses."""

import numpy as np

from penna_symbolic.errors import LimitError, ModelError, ParameterError
from penna_symbolic.model import parameters
from penna_symbolic.model.model import Model
from penna_symbolic.simulation.engines.rules import Biology, Floats
from penna_symbolic.solvers.lambdify import lambdify
from penna_symbolic.symbols import m

MAX_CELLS = 4_000_000
_NEGLIGIBLE = 1e-13  # of a class's lifespan and offspring, cut off with the oldest ages
_ROUNDING = 1e-9


def tabulate(
    model: Model, values: parameters.Values, l_max: int, founder: tuple[int, ...] = ()
) -> Biology:
    """The model at these values, up to the age that next to nobody reaches."""
    parameters.require({m, *model.free_parameters}, values)
    mutation = float(values[m])
    if not 1e-300 < mutation < 1:
        raise ParameterError(f"m = {mutation:g} is too near 0 or 1 to simulate. Change m or beta.")
    model.require_formulas()
    fixed = model.at(values).closed
    ages = 2 * l_max + 16
    while ages * (l_max + 1) <= MAX_CELLS:
        survival, fertility = _grids(fixed, ages, l_max)
        needed = max(_ages_that_matter(survival), _ages_that_matter(survival * fertility))
        if needed <= 3 * ages // 4:
            genetics = mutation, fixed.diseases, founder, float(model.back_mutation or 0)
            return Biology(survival[:needed], fertility[:needed], *genetics)
        ages *= 2
    raise LimitError(
        f"A simulation keeps at most {MAX_CELLS:,} pairs of age and lifespan, and this model needs "
        "more. Lower l_max, or end the survival function at some age."
    )


def _grids(fixed: Model, ages: int, l_max: int) -> tuple[Floats, Floats]:
    x, l = np.meshgrid(np.arange(ages, dtype=float), np.arange(l_max + 1.0), indexing="ij")
    survival = np.array(lambdify(fixed.survival, "numpy")(x=x, l=l), float)
    if not np.isfinite(survival[:, 0]).all():
        survival[:, 0] = 0  # stillborn
    survival[:, : fixed.diseases - 1] = 0  # no genome has its T-th bit so early
    fertility = np.where(survival > 0, lambdify(fixed.birth, "numpy")(x=x, l=l), 0.0)
    rise = np.diff(survival, axis=0, prepend=1.0)
    for sound, fault in (
        ((survival >= -_ROUNDING) & (rise <= _ROUNDING), "survival must fall from 1 or less to 0"),
        (np.isfinite(fertility) & (fertility >= -_ROUNDING), "birth must be a number, 0 or more"),
    ):
        if not sound.all():
            age, lifespan = np.argwhere(~sound)[0]
            raise ModelError(
                f"To be simulated, {fault}, which fails at x = {age}, l = {lifespan}. "
                "Change the function or its parameters."
            )
    return np.clip(survival, 0, 1), np.maximum(fertility, 0)


def _ages_that_matter(terms: Floats) -> int:
    tails = np.cumsum(terms[::-1], axis=0)[::-1]
    return max(1, int((tails > _NEGLIGIBLE * tails[0]).any(axis=1).sum()))
