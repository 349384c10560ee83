"""Long sums of an analytic term by Euler and Maclaurin's formula, with a proved remainder."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import acb, arb, arb_series, ctx

from penna_symbolic.algebra.balls import Imprecise, Number
from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.algebra.compiler import Compiler
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import piecewise, substitute
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.enclosures.enclosed_integrals import analytic

_FIRST, _LAST = sp.symbols("first last", cls=sp.Dummy, positive=True)
_MOST_BOXES = 400
_FEWEST_BITS, _MOST_BITS = 32, 1500


def worth_it(count: int) -> bool:
    return count > 6 * ctx.prec and _FEWEST_BITS <= ctx.prec < _MOST_BITS


@lru_cache(maxsize=64)
def closed_integral(body: sp.Expr, index: sp.Symbol) -> sp.Expr | None:
    """From _FIRST to _LAST, and NaN for values of the other symbols at which it is not closed."""
    plain = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Symbol)
    if not all(isinstance(p, plain) for p in sp.preorder_traversal(body) if p.has(index)):
        return None
    t = sp.Dummy(real=True)
    summation = Summation(t, Region.of([_FIRST < _LAST]), continuous=True)
    term = piecewise([(substitute(body, {index: t}), t < _LAST), (0, True)])
    total = attempt(SIDE_STEPS, lambda: summation.total(term, _FIRST), sp.nan)
    total = total.replace(lambda part: isinstance(part, sp.Integral), lambda _: sp.nan)
    return total if total.has(_LAST) else None


@lru_cache(maxsize=16)
def _weights(bits: int) -> tuple[int, list[arb], arb]:
    """A distance r, the weights B_2k/2k of the odd Taylor coefficients, and 4(2p)!/(2πr)^2p."""
    reach = bits // 6
    orders = range(2, 7 * reach, 2)
    errors = (4 * arb(order).fac() / (2 * arb.pi() * reach) ** order for order in orders)
    last, error = next(p for p in zip(orders, errors, strict=True) if p[1] < arb(2) ** -(bits + 4))
    return reach, [arb.bernoulli(order) / order for order in range(2, last + 1, 2)], error


def _taylor(expr: Any, index: sp.Symbol, line: arb_series, constant: Callable[..., arb]) -> Any:
    if expr == index:
        return line
    if index not in expr.free_symbols:
        return constant(expr)
    parts = [_taylor(part, index, line, constant) for part in expr.args]
    if expr.is_Add or expr.is_Mul:
        return reduce(operator.add if expr.is_Add else operator.mul, parts)
    if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= 16:
        power = reduce(operator.mul, [parts[0]] * abs(int(expr.exp)))
        return power if expr.exp > 0 else 1 / power
    if expr.is_Pow:
        return (parts[0].log() * parts[1]).exp()
    return parts[0].exp() if isinstance(expr, sp.exp) else parts[0].log()


def _largest(f: Callable[[acb, bool], acb], low: int, high: int, reach: int) -> arb | None:
    """A bound on f within `reach` of the range. None unless it is shown to be analytic there."""
    place, width, across, most = low - reach, 2 * reach, arb(0, reach), arb(0)
    for _ in range(_MOST_BOXES):
        size = f(acb(arb(place + width, width), across), True).abs_upper()
        if size.is_finite():
            place, most = place + 2 * width, max(most, size)
            width = min(width + width // 4 + 1, high + reach - place)
        elif (width := width * 2 // 3) < reach // 4:
            return None
        if place >= high + reach:
            return most
    return None


def long_sum(
    compiler: Compiler,
    body: sp.Expr,
    index: sp.Symbol,
    values: Mapping[Any, Number],
    term: Callable[[int], Number],
    start: int,
    stop: int,
) -> arb | None:
    """Over start ≤ index < stop. None if its integral is not closed, or it is not smooth enough."""
    if start < 0 or (closed := closed_integral(body, index)) is None:
        return None

    def constant(expr: sp.Expr) -> arb:
        return arb(compiler.function(expr, list(values))(*values.values()))

    reach, weights, remainder = _weights(ctx.prec)
    first, last = start + 2 * reach, stop - 1  # it may be singular at the start
    most = _largest(analytic(body, index, lambda e: acb(constant(e))), first, last, reach)
    if most is None:
        return None
    count, before = 2 * len(weights), ctx.cap
    try:
        ctx.cap = count
        ends = [arb_series([end, 1], prec=count) for end in (first, last)]
        early, late = (_taylor(body, index, end, constant).coeffs() + [0] * count for end in ends)
        total = compiler.function(closed, [*values, _FIRST, _LAST])(*values.values(), first, last)
    except (ValueError, ZeroDivisionError, Imprecise):
        return None
    finally:
        ctx.cap = before
    total += sum(map(term, range(start, first))) + (early[0] + late[0]) / 2
    total += sum(w * (z - a) for w, a, z in zip(weights, early[1::2], late[1::2], strict=False))
    total += arb(0, (remainder * most * (last - first)).upper())
    return total if total.rel_accuracy_bits() > ctx.prec - 12 - math.log2(stop) else None
