"""Rigorous bounds on an expression for all values of a variable beyond some point."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number
from penna_symbolic.algebra.compiler import Compiler
from penna_symbolic.algebra.substitution import BINDERS, substitute, unbind
from penna_symbolic.algebra.tabulated import values_of

Span = tuple[arb, arb]  # exact ends, perhaps infinite
_SHAPE_REACH = 4
_RISING = {sp.exp: "exp", sp.sinh: "sinh", sp.tanh: "tanh", sp.atan: "atan", sp.erf: "erf"}


def _everything() -> Span:
    return arb.neg_inf(), arb.pos_inf()


def _is_infinite(value: arb) -> bool:
    return bool(value == arb.pos_inf() or value == arb.neg_inf())


def _hull(*values: arb) -> Span:
    if not all(value.is_finite() or _is_infinite(value) for value in values):
        return _everything()
    return (
        min(value if _is_infinite(value) else value.lower() for value in values),
        max(value if _is_infinite(value) else value.upper() for value in values),
    )


def _times(a: arb, b: arb) -> arb:
    return arb(0) if a.is_zero() or b.is_zero() else a * b


def _image(method: str, end: arb) -> arb:
    if not _is_infinite(end):
        return getattr(end, method)()
    if method in ("exp", "log", "sinh"):
        return arb(0) if method == "exp" and end < 0 else end
    return arb(2 if method == "atan" else 1) * (1 if end > 0 else -1)


@lru_cache(maxsize=1024)
def _derivative(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """With powers of the variable merged: x^k/x as an interval would reach down to zero."""
    return sp.powsimp(sp.expand_power_base(expr, force=True).diff(variable), combine="exp")


@dataclass(frozen=True)
class Envelope:
    """size·e^(rate·(variable - start))."""

    size: arb
    rate: arb


class Beyond:
    """Bounds for `variable` ≥ `start`, with the other symbols at `values`."""

    def __init__(
        self, compiler: Compiler, variable: sp.Symbol, start: Number, values: Mapping[Any, Number]
    ) -> None:
        self.compiler, self.variable, self.start = compiler, variable, start
        self.values = {**values, variable: start}
        self.ranges: dict[sp.Symbol, Span] = {variable: (arb(start).lower(), arb.pos_inf())}

    def _at_start(self, expr: sp.Expr) -> arb:
        return arb(self.compiler.function(expr, list(self.values))(*self.values.values()))

    def _varies(self, expr: sp.Basic) -> bool:
        return not expr.free_symbols.isdisjoint(self.ranges)

    def span(self, expr: Any) -> Span:
        """An interval that holds every value, by interval arithmetic."""
        if not self._varies(expr):
            return _hull(self._at_start(expr))
        if expr.is_Symbol:
            return self.ranges[expr]
        if isinstance(expr, sp.Piecewise):
            return _hull(*(end for value in self._live(expr) for end in self.span(value)))
        if isinstance(expr, sp.Product) and (over := self._over_product(expr)) and over.rate <= 0:
            return -over.size.upper(), over.size.upper()
        if isinstance(expr, BINDERS):
            return _everything()
        spans = [self.span(part) for part in expr.args]
        low, high = spans[0]
        if (values := values_of(expr)) is not None and not expr.is_slope:
            is_outside = low >= values.end or high < values.ages[0]
            return _hull(*map(arb, (0,) if is_outside else values.extremes))
        if expr.is_Add:
            return _hull(sum(s[0] for s in spans))[0], _hull(sum(s[1] for s in spans))[1]
        if expr.is_Mul:
            for other in spans[1:]:
                low, high = _hull(*(_times(a, b) for a in (low, high) for b in other))
            return low, high
        if expr.is_Pow:
            return self._span_of_power(expr, spans[0], spans[1])
        if expr.func in _RISING or (expr.func is sp.log and low > 0):
            return self._mapped(_RISING.get(expr.func, "log"), spans[0])
        if isinstance(expr, (sp.Min, sp.Max)):
            pick = min if isinstance(expr, sp.Min) else max
            return pick(s[0] for s in spans), pick(s[1] for s in spans)
        if isinstance(expr, (sp.floor, sp.ceiling)):
            return _hull(low - 1)[0], _hull(high + 1)[1]
        if isinstance(expr, sp.Abs):
            return max(arb(0), low, -high), max(-low, high)
        if isinstance(expr, sp.Mod) and spans[1][0] > 0:
            return arb(0), spans[1][1]
        if isinstance(expr, sp.Heaviside) and (low > 0 or high < 0):
            return (arb(int(low > 0)),) * 2
        if isinstance(expr, (sp.sin, sp.cos, sp.sign, sp.KroneckerDelta, sp.erfc)):
            return arb(-1), arb(2 if isinstance(expr, sp.erfc) else 1)
        return _everything()

    def _mapped(self, method: str, span: Span) -> Span:
        low, high = (_hull(_image(method, end))[side] for side, end in enumerate(span))
        return max(low, arb(0)) if method == "exp" else low, high

    def _span_of_power(self, expr: Any, base: Span, exponent: Span) -> Span:
        if base[1] < 0 and not self._varies(expr.base):  # it is real at whole powers only
            top = self._span_of_power(expr, (-base[1], -base[0]), exponent)[1]
            return -top, top
        if base[0] < 0:
            if not (expr.exp.is_Integer and expr.exp > 0):
                return _everything()
            top = self._span_of_power(expr, (arb(0), max(-base[0], base[1])), exponent)[1]
            return arb(0) if expr.exp.is_even else -top, top
        logs = [
            arb.neg_inf() if end.is_zero() else _hull(_image("log", end))[side]
            for side, end in enumerate(base)
        ]
        return self._mapped("exp", _hull(*(_times(a, b) for a in logs for b in exponent)))

    def _live(self, branches: sp.Piecewise) -> list[sp.Expr]:
        values = []
        for value, condition in branches.args:
            truth = self._truth(condition)
            values += [value] * (truth is not False)
            if truth:
                break
        return values

    def _truth(self, condition: Any) -> bool | None:
        if not self._varies(condition):
            return self.compiler.function(condition, list(self.values))(*self.values.values())
        if isinstance(condition, (sp.And, sp.Or)):
            truths, decisive = set(map(self._truth, condition.args)), isinstance(condition, sp.Or)
            return decisive if decisive in truths else None if None in truths else not decisive
        if not isinstance(condition, sp.Rel):
            return None
        low, high = self.span(condition.lhs - condition.rhs)
        side = 1 if low > 0 else -1 if high < 0 else None
        return None if side is None else bool(condition.func(side, 0))

    def above(self, expr: Any) -> Envelope | None:
        """An envelope over |expr|."""
        try:
            return self._envelope(expr, upper=True)
        except Imprecise:
            return None

    def _envelope(self, expr: Any, upper: bool) -> Envelope | None:
        """Over |expr|, or else under an `expr` that is positive."""
        found = self._by_structure(expr, upper) if self._varies(expr) else None
        if found is not None and found.size.is_finite() and found.rate.is_finite():
            return found
        low, high = self.span(expr)
        size = max(-low, high) if upper else low
        return Envelope(size, arb(0)) if size.is_finite() and (upper or size > 0) else None

    def _by_structure(self, expr: Any, upper: bool) -> Envelope | None:
        if expr == self.variable and self.start > 0 and len(self.ranges) == 1:
            return Envelope(arb(self.start), 1 / arb(self.start) if upper else arb(0))
        if isinstance(expr, (sp.cosh, sp.sinh, sp.tanh)):
            return self._envelope(expr.rewrite(sp.exp, deep=False), upper)
        if expr.is_Pow and expr.base.is_negative and self._varies(expr.exp):
            return self._envelope((-expr.base) ** expr.exp, True) if upper else None
        if isinstance(expr, sp.factorial) and not upper and len(self.ranges) == 1:
            count, slope = self._at_start(expr.args[0]), expr.args[0].diff(self.variable)
            if count > 1 and not self._varies(slope) and (speed := self._at_start(slope)) > 0:
                return Envelope(count.fac(), speed * count.log())  # ln z! is convex, and steeper
        if isinstance(expr, sp.Product):
            return self._over_product(expr) if upper else None
        if isinstance(expr, sp.exp) or (expr.is_Pow and self._varies(expr.exp)):
            return self._of_exponential(expr, upper)
        if expr.is_Pow:
            power = self._at_start(expr.exp)
            base = self._envelope(expr.base, upper == bool(power > 0))
            return base and Envelope(base.size**power, base.rate * power)
        if expr.is_Mul:
            parts = [self._envelope(part, upper) for part in expr.args]
            total = Envelope(arb(1), arb(0))
            for part in parts:
                if part is None:
                    return None
                total = Envelope(total.size * part.size, total.rate + part.rate)
            return total
        if upper:
            return self._over_parts(expr)
        if expr.is_Add and all(self.span(term)[0] >= 0 for term in expr.args):
            under = [found for term in expr.args if (found := self._envelope(term, False))]
            return max(under, key=lambda found: found.rate.mid(), default=None)
        return None

    def _of_exponential(self, expr: Any, upper: bool) -> Envelope | None:
        exponent = expr.args[0] if isinstance(expr, sp.exp) else expr.exp * sp.log(expr.base)
        if len(self.ranges) > 1:
            return None
        # A floor is within 1 of its argument, which has a derivative.
        slack = {
            node: sp.Dummy() for node in exponent.atoms(sp.floor, sp.ceiling) if self._varies(node)
        }
        smooth = exponent.xreplace({node: node.args[0] + d for node, d in slack.items()})
        if smooth.has(
            sp.Piecewise, sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Mod, sp.floor
        ):
            return None
        loose = {dummy: arb(0, 1) for dummy in slack.values()}
        inner = Beyond(self.compiler, self.variable, self.start, self.values | loose)
        slope = inner.span(_derivative(smooth, self.variable))[upper]
        return Envelope(inner._at_start(smooth).exp(), slope)

    def _over_parts(self, expr: Any) -> Envelope | None:
        if isinstance(expr, (sp.Sum, sp.Integral)):
            return self._over_total(expr)
        if isinstance(expr, sp.Piecewise):
            parts = self._live(expr)
        elif isinstance(expr, (sp.floor, sp.ceiling)):
            parts = [expr.args[0], sp.S.One]
        elif isinstance(expr, sp.log) and self.span(expr.args[0])[0] >= 1:
            parts = list(expr.args)  # ln z is below z
        elif isinstance(expr, sp.Min) and self.span(expr)[0] >= 0:
            each = [found for part in expr.args if (found := self._envelope(part, True))]
            return min(each, key=lambda found: found.rate.mid(), default=None)
        elif isinstance(expr, (sp.Add, sp.Min, sp.Max, sp.Abs)):
            parts = list(expr.args)
        else:
            return None
        bounds = [self._envelope(part, True) for part in parts if part != 0]
        over = [part for part in bounds if part is not None]
        if len(over) < len(bounds):
            return None
        rate = max((part.rate.upper() for part in over), default=arb(-1))
        return Envelope(sum((part.size for part in over), arb(0)), rate)

    def _over_product(self, product: Any) -> Envelope | None:
        """Its value now, times the largest of the factors to come for each further step."""
        body, index, start, end = unbind(product)
        if self._varies(sp.Tuple(body, start, end - self.variable)) or len(self.ranges) > 1:
            return None
        now, reached = abs(self._at_start(product)), self._at_start(end)
        if now.is_zero():
            return Envelope(now, arb(-1))
        low, high = Beyond(self.compiler, index, reached, self.values).span(body)
        most = max(-low, high, arb(2) ** -64)
        return Envelope(now, most.log().upper()) if reached >= self._at_start(start) else None

    def _over_total(self, total: Any) -> Envelope | None:
        """The number of terms times the largest."""
        body, index, start, end = unbind(total)
        if end == sp.oo:
            return self._over_endless(body, index, start)
        # An integral may run backwards, and the limits of a sum need not be whole.
        count = self._envelope(abs(end - start) + 1, True)
        for factor in sp.Mul.make_args(body):  # a function from data is 0 beyond its ages
            if (values := values_of(factor)) is not None and factor.args == (index,):
                if self.span(end)[0] >= values.end and not self._varies(sp.Tuple(body, start)):
                    return Envelope(self._at_start(total).abs_upper(), arb(0))
                count = Envelope(arb(values.end + 1), arb(0))
        inner = Beyond(self.compiler, self.variable, self.start, self.values)
        inner.ranges[index] = _hull(*self.span(start), *self.span(end))
        low, high = inner.span(body)
        return count and Envelope(count.size * max(-low, high), count.rate)

    def _over_endless(self, body: sp.Expr, index: sp.Symbol, start: sp.Expr) -> Envelope | None:
        """A total of a bounded factor times one shape, which the variable shifts or stretches."""
        t, variable = sp.Dummy(real=True), self.variable
        if not (start.is_nonnegative and self.start >= 1 and len(self.ranges) == 1):
            return None
        inner = Beyond(self.compiler, variable, self.start, self.values)
        inner.ranges[index] = arb(0), arb.pos_inf()
        for age, least in ((variable + t, arb.neg_inf()), (variable * t, arb(0))):
            shape, others = sp.S.One, sp.S.One
            for factor in sp.Mul.make_args(body):
                moved = _tidy_exponents(substitute(factor, {index: age}))
                fits = not moved.has(variable)
                shape, others = shape * (moved if fits else 1), others * (1 if fits else factor)
            whole = Beyond(self.compiler, t, _SHAPE_REACH, self.values)
            tail = whole.above(shape)
            whole.ranges[t] = least, arb.pos_inf()
            peak, most = (max(-low, high) for low, high in (whole.span(shape), inner.span(others)))
            if tail and tail.rate < 0 and (peak * most).is_finite():
                # Each unit of t holds at most variable + 1 ages.
                each = most * (peak * (_SHAPE_REACH + 1) + tail.size / -tail.rate.expm1())
                return Envelope(each * (self.start + 1), 1 / arb(self.start + 1))
        return None


def _tidy_exponents(expr: sp.Expr) -> sp.Expr:
    """(lt - l)/l as t - 1."""
    return expr.replace(sp.exp, lambda z: sp.exp(sp.expand_mul(z)))
