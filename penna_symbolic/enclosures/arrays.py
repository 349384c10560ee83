"""Expressions on NumPy arrays, with a running bound on the rounding error of each element."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from penna_symbolic.algebra.compiler import COMPARISONS
from penna_symbolic.algebra.tabulated import values_of

_EPSILON = 2.0**-52
_UNDERFLOW = 1e-307
_SLIGHT = 2e-13  # up to this relative error, one bound serves a whole array
_SLOPES: dict[Any, tuple[Any, Any]] = {  # each function, and the size of its derivative
    sp.log: (np.log, lambda a, _: 1 / abs(a)),
    log1p: (np.log1p, lambda a, _: 1 / abs(1 + a)),
    sp.sinh: (np.sinh, lambda a, _: np.cosh(a)),
    sp.cosh: (np.cosh, lambda _, value: value),
    **{f: (g, lambda *_: 1.0) for f, g in {sp.tanh: np.tanh, sp.atan: np.arctan}.items()},
    **{f: (g, lambda *_: 1.0) for f, g in {sp.sin: np.sin, sp.cos: np.cos, sp.Abs: abs}.items()},
}


class Approximate(NamedTuple):
    """The error is `absolute`, by element; or if that is None, `relative`, and one for all.

    An error of NaN or infinity means that floats could not do it.
    """

    value: Any
    absolute: Any
    whole: bool = False  # every element is exactly a whole number
    relative: float = 0.0

    @property
    def error(self) -> Any:
        if self.absolute is not None:
            return self.absolute
        return self.relative * abs(self.value) if self.relative else 0.0

    def is_within(self, tolerance: float) -> Any:
        if self.absolute is None and self.relative <= tolerance:
            return np.isfinite(self.value)
        return np.isfinite(self.value) & (self.error <= tolerance * abs(self.value) + 1e-300)


UNKNOWN = Approximate(np.float64(np.nan), np.inf)
Inputs = Callable[[Any], Approximate]  # the value of an array's symbol, or of a constant part
Code = Callable[[Inputs], Approximate]


def typed(value: Any) -> Approximate:
    """A float stands for the decimal that was typed, so only whole numbers are exact."""
    is_whole, largest = value == np.floor(value), max(value.max(), -value.min())
    if is_whole.all() and largest < 2.0**53:
        return Approximate(value, None, True)
    if not is_whole.any() and largest < np.inf:
        return Approximate(value, None, relative=_EPSILON / 2)
    is_exact = (is_whole & (abs(value) < 2.0**53)) | np.isinf(value)
    return Approximate(value, np.where(is_exact, 0, _EPSILON / 2 * abs(value)))


def rounded_once(value: float) -> Approximate:
    if abs(value) < _UNDERFLOW:
        return Approximate(np.float64(value), _UNDERFLOW)
    return Approximate(np.float64(value), None, relative=_EPSILON)


def _stays_whole(value: Any, a: Approximate, b: Approximate) -> bool:
    return a.whole and b.whole and max(value.max(), -value.min()) < 2.0**53


def _add(a: Approximate, b: Approximate) -> Approximate:
    value = a.value + b.value
    if _stays_whole(value, a, b):
        return Approximate(value, None, True)
    error = a.error + b.error
    worst = np.max(error / abs(value))
    if worst < _SLIGHT:
        return Approximate(value, None, relative=worst + _EPSILON)
    return Approximate(value, error + _EPSILON * abs(value))


def _multiply(a: Approximate, b: Approximate) -> Approximate:
    with suppress(FloatingPointError), np.errstate(under="raise"):
        value = a.value * b.value
        if _stays_whole(value, a, b):
            return Approximate(value, None, True)
        if a.absolute is None and b.absolute is None and a.relative + b.relative < _SLIGHT:
            return Approximate(value, None, relative=a.relative + b.relative + _EPSILON)
    value = a.value * b.value
    lost = np.where((abs(value) < _UNDERFLOW) & (a.value != 0) & (b.value != 0), _UNDERFLOW, 0)
    spread = (abs(a.value) + a.error) * b.error + abs(b.value) * a.error
    return Approximate(value, spread + _EPSILON * abs(value) + lost)


def _power(base: Approximate, exponent: Approximate) -> Approximate:
    if np.ndim(exponent.value) == 0 and exponent.whole and exponent.value == -1:
        with suppress(FloatingPointError), np.errstate(under="raise", divide="raise"):
            if base.absolute is None and base.relative < _SLIGHT and np.isfinite(base.value).all():
                return Approximate(1 / base.value, None, relative=base.relative + _EPSILON)
    value = np.power(base.value, exponent.value)
    if _stays_whole(value, base, exponent) and np.min(exponent.value) >= 0:
        return typed(value)
    relative = np.where(base.error == 0, 0, abs(exponent.value) * base.error / abs(base.value))
    if not exponent.whole:
        moved = abs(np.log(abs(base.value))) * exponent.error
        relative = relative + np.where(exponent.error == 0, 0, moved)
    relative = np.where(base.error > abs(base.value) / 4, np.inf, relative)
    error = abs(value) * (np.expm1(relative) + _EPSILON)
    vanished = (abs(value) < _UNDERFLOW) & (base.value != 0)
    overflowed = np.isinf(base.value) & (exponent.value <= -1)
    return Approximate(value, np.where(overflowed, _UNDERFLOW, error + vanished * _UNDERFLOW))


def _growth(error: Any) -> Any:
    """At least e^error - 1."""
    return 2 * error if np.max(error) < 1 else np.expm1(error)


def _exp(a: Approximate) -> Approximate:
    value = np.exp(a.value)
    size = max(a.value.max(), -a.value.min()) if a.absolute is None else np.inf
    if size < 700 and (relative := 2 * (size * a.relative + _EPSILON)) < _SLIGHT:
        return Approximate(value, None, relative=relative)
    return Approximate(value, value * (_growth(a.error) + 2 * _EPSILON) + _UNDERFLOW)


def _expm1(a: Approximate) -> Approximate:
    value = np.expm1(a.value)
    # It magnifies a relative error by no more than 1 + x, and not at all for x < 0.
    gain = 1 + np.maximum(a.value.max(), 0) if a.absolute is None else np.inf
    if gain < 700 and (relative := 2 * (gain * a.relative + _EPSILON)) < _SLIGHT:
        return Approximate(value, None, relative=relative)
    return Approximate(
        value, (value + (1 + _EPSILON)) * _growth(a.error) + 2 * _EPSILON * abs(value)
    )


def _extreme(pick: Any, *parts: Approximate) -> Approximate:
    value = reduce(pick, (p.value for p in parts))
    if all(p.whole for p in parts):
        return Approximate(value, None, True)
    low, high = (reduce(pick, (p.value + side * p.error for p in parts)) for side in (-1, 1))
    return Approximate(value, np.where(high == low, 0, high - low))


def _rounded(whole: Any, a: Approximate) -> Approximate:
    value = whole(a.value)
    if a.absolute is None:  # one look at the element that is nearest to a whole number may do
        gaps, slack = abs(value - a.value), 2 * a.relative * max(a.value.max(), -a.value.min())
        if a.whole or (gaps.min() > slack and gaps.max() < 1 - slack - _EPSILON):
            return Approximate(value, None, True)
    sure = whole(a.value - 2 * a.error) == whole(a.value + 2 * a.error)
    return Approximate(value, np.where(sure, 0, np.inf))


def _smooth(kind: Any, a: Approximate) -> Approximate:
    function, slope = _SLOPES[kind]
    value = function(a.value)
    if kind is log1p and a.absolute is None and a.value.min() >= -0.75:  # it magnifies by 3 or less
        return Approximate(value, None, relative=3 * a.relative + 2 * _EPSILON)
    return Approximate(value, 2 * (slope(a.value, value) * a.error + _EPSILON * abs(value)))


def _looked_up(values: Any, age: Approximate) -> Approximate:
    if not age.whole:
        return UNKNOWN
    ages, places = np.unique(age.value, return_inverse=True)
    found = np.array([float(values(int(whole))) for whole in ages])
    return Approximate(found[places], None, relative=2 * _EPSILON)


_OPERATIONS: dict[Any, Callable[..., Approximate]] = {
    sp.Add: lambda *parts: reduce(_add, parts),
    sp.Mul: lambda *parts: reduce(_multiply, parts),
    sp.Pow: _power,
    sp.exp: _exp,
    expm1: _expm1,
    sp.Min: partial(_extreme, np.minimum),
    sp.Max: partial(_extreme, np.maximum),
    sp.floor: partial(_rounded, np.floor),
    sp.ceiling: partial(_rounded, np.ceil),
    **{kind: partial(_smooth, kind) for kind in _SLOPES},
}


def compiled(expr: Any, moving: frozenset[sp.Symbol]) -> Code:
    """A function of the arrays `moving`. Call it with NumPy's warnings off."""
    if expr.is_Symbol or expr.free_symbols.isdisjoint(moving):
        plain = expr.replace(expm1, lambda z: sp.exp(z) - 1).replace(log1p, lambda z: sp.log(1 + z))
        return lambda inputs: inputs(plain)
    if isinstance(expr, sp.Piecewise):
        return _choice([(compiled(v, moving), _test(c, moving)) for v, c in expr.args])
    if isinstance(expr, (sp.Heaviside, sp.sign, sp.KroneckerDelta)):
        return compiled(expr.rewrite(sp.Piecewise, deep=False), moving)
    if isinstance(expr, sp.Mod):
        return compiled(expr.args[0] - expr.args[1] * sp.floor(expr.args[0] / expr.args[1]), moving)
    if values_of(expr) is not None and not expr.is_slope:
        age = compiled(expr.args[0], moving)
        return lambda inputs: _looked_up(values_of(expr), age(inputs))
    if expr.func not in _OPERATIONS:
        return lambda _: UNKNOWN
    arguments = list(expr.args)
    if expr.is_Add or expr.is_Mul:  # the constants are combined first, and exactly
        still, arguments = sp.sift(
            arguments, lambda p: p.free_symbols.isdisjoint(moving), binary=True
        )
        arguments += [expr.func(*still)] * bool(still)
    operation, parts = _OPERATIONS[expr.func], [compiled(part, moving) for part in arguments]
    return lambda inputs: operation(*[part(inputs) for part in parts])


Test = Callable[[Inputs], tuple[Any, Any]]  # whether a condition holds, and whether that is sure


def _merged(holds: Any, taken: Approximate, other: Approximate) -> Approximate:
    value = np.where(holds, taken.value, other.value)
    if taken.absolute is None and other.absolute is None:
        return Approximate(
            value, None, taken.whole and other.whole, max(taken.relative, other.relative)
        )
    return Approximate(value, np.where(holds, taken.error, other.error))


def _choice(branches: list[tuple[Code, Test]]) -> Code:
    def choose(inputs: Inputs, first: int = 0) -> Approximate:
        if first == len(branches):
            return UNKNOWN
        code, test = branches[first]
        holds, sure = test(inputs)
        if np.all(holds) or not np.any(holds):
            found = code(inputs) if np.all(holds) else choose(inputs, first + 1)
        else:
            found = _merged(holds, code(inputs), choose(inputs, first + 1))
        return (
            found if np.all(sure) else Approximate(found.value, np.where(sure, found.error, np.inf))
        )

    return choose


def _test(condition: Any, moving: frozenset[sp.Symbol]) -> Test:
    if condition in (sp.true, sp.false):
        return lambda _: (bool(condition), True)
    if condition.free_symbols.isdisjoint(moving):
        indicator = sp.Piecewise((1, condition), (0, True))
        return lambda inputs: (inputs(indicator).value == 1, inputs(indicator).whole)
    if isinstance(condition, sp.Rel):
        sides, compare = (
            [compiled(s, moving) for s in condition.args],
            COMPARISONS[condition.rel_op],
        )

        def holds(inputs: Inputs) -> tuple[Any, Any]:
            left, right = (side(inputs) for side in sides)
            truth = compare(left.value, right.value)
            if left.whole and right.whole:
                return truth, True
            gap, error = left.value - right.value, left.error + right.error
            return truth, (abs(gap) > error) | ((error == 0) & ~np.isnan(gap))

        return holds
    if not isinstance(condition, (sp.And, sp.Or)):
        return _test(condition.to_nnf(simplify=False), moving)
    parts = [_test(part, moving) for part in condition.args]
    join = np.logical_and if isinstance(condition, sp.And) else np.logical_or

    def joined(inputs: Inputs) -> tuple[Any, Any]:
        truths, sures = zip(*(part(inputs) for part in parts), strict=True)
        return reduce(join, truths), reduce(np.logical_and, sures)

    return joined
