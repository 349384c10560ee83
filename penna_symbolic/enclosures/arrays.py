"""Expressions on NumPy arrays, with a running bound on the rounding error of each element."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from penna_symbolic.algebra.compiler import COMPARISONS, enclosure

_EPSILON = 2.0**-52
_UNDERFLOW = 1e-307
_SLOPES: dict[Any, tuple[Any, Any]] = {  # each function, and the size of its derivative
    sp.log: (np.log, lambda a, _: 1 / abs(a)),
    sp.sinh: (np.sinh, lambda a, _: np.cosh(a)),
    sp.cosh: (np.cosh, lambda _, value: value),
    **{f: (g, lambda *_: 1.0) for f, g in {sp.tanh: np.tanh, sp.atan: np.arctan}.items()},
    **{f: (g, lambda *_: 1.0) for f, g in {sp.sin: np.sin, sp.cos: np.cos, sp.Abs: abs}.items()},
}


class Approximate(NamedTuple):
    """An error of NaN or infinity means that floats could not do it."""

    value: Any
    error: Any


def _is_whole(value: Any) -> Any:
    return (value == np.floor(value)) & (abs(value) < 2.0**53)


def typed(value: Any) -> Approximate:
    """A float stands for the decimal that was typed, so only whole numbers are exact."""
    return Approximate(
        value, np.where(_is_whole(value) | np.isinf(value), 0, _EPSILON / 2 * abs(value))
    )


def _rounded(value: Any, error: Any, *inputs: Approximate) -> Approximate:
    exact = reduce(np.logical_and, (_is_whole(i.value) for i in inputs), _is_whole(value))
    return Approximate(value, error + np.where(exact, 0, _EPSILON * abs(value)))


def _add(a: Approximate, b: Approximate) -> Approximate:
    value = a.value + b.value
    return _rounded(value, a.error + b.error, a, b)


def _multiply(a: Approximate, b: Approximate) -> Approximate:
    value = a.value * b.value
    lost = np.where((abs(value) < _UNDERFLOW) & (a.value != 0) & (b.value != 0), _UNDERFLOW, 0)
    return _rounded(
        value, abs(a.value) * b.error + abs(b.value) * a.error + a.error * b.error + lost, a, b
    )


def _power(base: Approximate, exponent: Approximate) -> Approximate:
    value = np.power(base.value, exponent.value)
    relative = np.where(base.error == 0, 0, abs(exponent.value) * base.error / abs(base.value))
    relative += np.where(exponent.error == 0, 0, abs(np.log(abs(base.value))) * exponent.error)
    relative = np.where(base.error > abs(base.value) / 4, np.inf, relative)
    error = abs(value) * np.expm1(relative)
    vanished = (abs(value) < _UNDERFLOW) & (base.value != 0)
    overflowed = np.isinf(base.value) & (exponent.value <= -1)
    error = np.where(overflowed, _UNDERFLOW, error + np.where(vanished, _UNDERFLOW, 0))
    return _rounded(value, error, base, exponent)


def evaluate(expr: Any, inputs: Mapping[sp.Symbol, Approximate]) -> Approximate:
    """Call this with NumPy's warnings off."""
    if expr.is_Symbol:
        return inputs[expr]
    if expr.is_Rational or expr.is_NumberSymbol or expr in (sp.oo, -sp.oo):
        ends = None if expr.is_infinite else enclosure(expr)
        value = np.float64(float(expr))
        close = not expr.is_Integer and ends is not None
        return Approximate(value, _EPSILON * abs(value) + _UNDERFLOW) if close else typed(value)
    if isinstance(expr, sp.Piecewise):
        return _choose(expr, inputs)
    if isinstance(expr, (sp.Heaviside, sp.sign, sp.KroneckerDelta)):
        return evaluate(expr.rewrite(sp.Piecewise, deep=False), inputs)
    if isinstance(expr, sp.Mod):
        return evaluate(expr.args[0] - expr.args[1] * sp.floor(expr.args[0] / expr.args[1]), inputs)
    known = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.Min, sp.Max, sp.floor, sp.ceiling, *_SLOPES)
    if not isinstance(expr, known):
        return Approximate(np.float64(np.nan), np.inf)
    parts = [evaluate(part, inputs) for part in expr.args]
    a = parts[0]
    if expr.is_Add or expr.is_Mul:
        return reduce(_add if expr.is_Add else _multiply, parts)
    if expr.is_Pow:
        return _power(*parts)
    if isinstance(expr, sp.exp):
        value = np.exp(a.value)
        return Approximate(value, value * (np.expm1(a.error) + 2 * _EPSILON) + _UNDERFLOW)
    if isinstance(expr, (sp.Min, sp.Max)):
        pick = np.minimum if isinstance(expr, sp.Min) else np.maximum
        low, high = (reduce(pick, (p.value + side * p.error for p in parts)) for side in (-1, 1))
        return Approximate(reduce(pick, (p.value for p in parts)), high - low)
    if isinstance(expr, (sp.floor, sp.ceiling)):
        whole = np.floor if isinstance(expr, sp.floor) else np.ceil
        sure = whole(a.value - 2 * a.error) == whole(a.value + 2 * a.error)
        return Approximate(whole(a.value), np.where(sure, 0, np.inf))
    function, slope = _SLOPES[expr.func]
    value = function(a.value)
    return Approximate(value, 2 * (slope(a.value, value) * a.error + _EPSILON * abs(value)))


def _choose(branches: sp.Piecewise, inputs: Mapping[sp.Symbol, Approximate]) -> Approximate:
    result = Approximate(np.nan, np.inf)
    for expr, condition in reversed(branches.args):
        (value, error), (holds, sure) = evaluate(expr, inputs), _holds(condition, inputs)
        error = np.where(sure, np.where(holds, error, result.error), np.inf)
        result = Approximate(np.where(holds, value, result.value), error)
    return result


def _holds(condition: Any, inputs: Mapping[sp.Symbol, Approximate]) -> tuple[Any, Any]:
    """Whether it holds, and whether that is sure."""
    if condition in (sp.true, sp.false):
        return bool(condition), True
    if isinstance(condition, sp.Rel):
        left, right = (evaluate(side, inputs) for side in condition.args)
        gap, error = left.value - right.value, left.error + right.error
        sure = (abs(gap) > error) | ((error == 0) & ~np.isnan(gap))
        return COMPARISONS[condition.rel_op](left.value, right.value), sure
    if not isinstance(condition, (sp.And, sp.Or)):
        return _holds(condition.to_nnf(simplify=False), inputs)
    truths, sures = zip(*(_holds(part, inputs) for part in condition.args), strict=True)
    join = np.logical_and if isinstance(condition, sp.And) else np.logical_or
    return reduce(join, truths), reduce(np.logical_and, sures)
