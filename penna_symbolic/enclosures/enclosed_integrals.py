"""Integrals with a proved error, by Arb's quadrature. It cannot step over a narrow peak."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from penna_symbolic.algebra.balls import Number
from penna_symbolic.algebra.compiler import Compiler
from penna_symbolic.algebra.deadline import sheltered, stop_if_late
from penna_symbolic.enclosures.majorants import Beyond
from penna_symbolic.enclosures.quadrature import tolerance

Analytic = Callable[[acb, bool], acb]  # the flag asks for NaN on a branch cut

_MEROMORPHIC = (sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sin, sp.cos, sp.erf, sp.erfc)
_MAX_DOUBLINGS = 200
_EVALUATIONS_A_BIT = 60


class _NotAnalyticError(Exception):
    pass


def _plus(f: Analytic, g: Analytic) -> Analytic:
    return lambda z, strict: f(z, strict) + g(z, strict)


def _times(f: Analytic, g: Analytic) -> Analytic:
    return lambda z, strict: f(z, strict) * g(z, strict)


def analytic(expr: Any, index: sp.Symbol, constant: Callable[[sp.Expr], acb]) -> Analytic:
    if expr == index:
        return lambda z, _: z
    if index not in expr.free_symbols:
        value = constant(expr)
        return lambda *_: value
    if not isinstance(expr, (sp.Add, sp.Mul, sp.Pow, sp.log, *_MEROMORPHIC)):
        raise _NotAnalyticError
    parts = [analytic(part, index, constant) for part in expr.args]
    first = parts[0]
    if expr.is_Add or expr.is_Mul:
        return reduce(_plus if expr.is_Add else _times, parts)
    if expr.is_Pow and expr.exp == -1:
        return lambda z, strict: 1 / first(z, strict)
    if expr.is_Pow:
        return lambda z, strict: first(z, strict).pow(parts[1](z, strict), analytic=strict)
    if isinstance(expr, sp.log):
        return lambda z, strict: first(z, strict).log(analytic=strict)
    method = getattr(acb, type(expr).__name__)
    return lambda z, strict: method(first(z, strict))


def _by_arb(f: Analytic, low: arb, high: arb, **options: Any) -> arb:
    """FLINT would go on calling `f` after an exception, so that is kept until the end."""
    raised: list[BaseException] = []

    def guarded(z: acb, strict: bool) -> acb:
        try:
            stop_if_late()
            return acb(0) if raised else f(z, strict)
        except BaseException as error:
            raised.append(error)
            return acb(0)

    try:
        total = sheltered(lambda: acb.integral(guarded, low, high, **options))
    except SystemError as error:  # Ctrl-C, just as FLINT made a call
        raised.append(error)
    if raised:
        cause = raised[0]
        while isinstance(cause, SystemError) and cause.__cause__:
            cause = cause.__cause__
        raise cause from None
    return total.real


def enclosed_integral(
    compiler: Compiler,
    body: sp.Expr,
    index: sp.Symbol,
    values: Mapping[Any, Number],
    start: arb,
    end: arb,
) -> arb | None:
    """None if the integrand is not analytic, or its tail has no exponential bound."""
    try:
        f = analytic(
            body, index, lambda e: acb(arb(compiler.function(e, list(values))(*values.values())))
        )
    except _NotAnalyticError:
        return None

    def between(low: arb, high: arb, size: arb) -> arb:
        goal = tolerance() / 16
        limit = _EVALUATIONS_A_BIT * ctx.prec
        return _by_arb(f, low, high, rel_tol=goal, abs_tol=goal * size, eval_limit=limit)

    def is_tight(total: arb) -> bool:
        return total.is_finite() and total.rad() <= 256 * tolerance() * abs(total)

    if end.is_finite():
        total = between(start, end, arb(0))
        return total if is_tight(total) else None
    total, width = arb(0), max(arb(1), abs(start).mid())
    far = Beyond(compiler, index, (start + width * 2**20).mid(), values).above(body)
    if far is None or not far.rate < 0:
        return None
    for _ in range(_MAX_DOUBLINGS):
        total += between(start, start := (start + width).mid(), total.abs_lower())
        if not is_tight(total):
            return None
        width *= 2
        envelope = Beyond(compiler, index, start, values).above(body)
        if (
            envelope
            and envelope.rate < 0
            and (rest := envelope.size / -envelope.rate) < tolerance() * abs(total)
        ):
            return total + arb(0, rest.abs_upper())
    return None
