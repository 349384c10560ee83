"""A formula on arrays: in a stable form, then as it stands, and in balls for what is left."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Number
from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.enclosures.arrays import (
    UNKNOWN,
    Approximate,
    Code,
    compiled,
    rounded_once,
    typed,
)
from penna_symbolic.enclosures.stable_forms import stable_form
from penna_symbolic.errors import PennaError

FLOAT_TOLERANCE = 1e-12
_CHUNK = 1 << 14  # elements that stay in the processor's cache


@lru_cache(maxsize=256)
def _forms(expr: sp.Expr, moving: frozenset[sp.Symbol]) -> list[Code]:
    stable = attempt(SIDE_STEPS, lambda: stable_form(expr, moving), expr)
    return [compiled(form, moving) for form in dict.fromkeys((stable, expr))]


def _looked_up(arrays: Mapping[Any, Approximate], constant: Any, part: sp.Expr) -> Approximate:
    return arrays[part] if part in arrays else constant(part)


def in_floats(
    expr: sp.Expr, arrays: Mapping[sp.Symbol, Any], count: int, exactly: Callable[[sp.Expr], Number]
) -> tuple[Any, Any]:
    """The values at flat `arrays`, and the places at which floats cannot vouch for them.

    `exactly` gives a part that holds none of the arrays.
    """

    @cache
    def constant(part: sp.Expr) -> Approximate:
        try:
            ball = arb(exactly(part))
        except PennaError:
            return UNKNOWN
        if ball.is_exact() and ball == float(ball):
            return typed(np.float64(float(ball)))
        return rounded_once(float(ball)) if ball.is_finite() else UNKNOWN

    result, doubtful = np.empty(count), [np.empty(0, int)]
    with np.errstate(all="ignore"):
        for start in range(0, count, _CHUNK):
            places: Any = slice(start, start + _CHUNK)
            for code in _forms(expr, frozenset(arrays)):
                inputs = {key: typed(array[places]) for key, array in arrays.items()}
                found = code(partial(_looked_up, inputs, constant))
                result[places], sure = found.value, found.is_within(FLOAT_TOLERANCE)
                if np.all(sure):
                    break
                every = (
                    np.arange(start, min(count, start + _CHUNK))
                    if isinstance(places, slice)
                    else places
                )
                places = every[~np.broadcast_to(sure, every.shape)]
            else:
                doubtful.append(places)
    return result, np.concatenate(doubtful)
