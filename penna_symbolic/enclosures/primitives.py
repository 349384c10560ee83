"""Integrals whose limits move while the integrand stays, from one fitted primitive.

Their errors are estimates.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Number, precision
from penna_symbolic.algebra.compiler import Code
from penna_symbolic.algebra.special import SPECIAL
from penna_symbolic.algebra.substitution import unbind
from penna_symbolic.enclosures.breakpoints import jump_places
from penna_symbolic.enclosures.chebyshev import MAX_PANELS, Panel, fit
from penna_symbolic.enclosures.evaluator import QUADRATURE, Evaluator
from penna_symbolic.enclosures.quadrature import tolerance
from penna_symbolic.errors import UndecidedError

_TOO_ROUGH = "An integrand is too uneven to approximate near x = {:.6g}. Its integral may diverge."


class Primitive:
    """∫ f between any two places. The range that it covers grows with what is asked."""

    def __init__(self, f: Callable[[arb], Number], kinks: Callable[[arb, arb], list[arb]]) -> None:
        self._f, self._kinks = f, kinks
        self._panels: list[tuple[Panel, arb]] = []  # each primitive, and its error
        self._lows: list[arb] = []
        self._spans: dict[int, list[arb]] = {}  # running totals of the panels after each
        self._mass = arb(0)

    def between(self, low: arb, high: arb) -> arb:
        if not low < high:
            return arb(0) if low == high else -self.between(high, low)
        self._cover(low, high)
        first, last = (bisect_right(self._lows, end) - 1 for end in (low, high))
        if first == last:
            return self._part(first, low, high)
        totals = self._spans.setdefault(first, [arb(0)])
        for place in range(first + len(totals), last):
            totals.append(totals[-1] + self._part(place, self._lows[place], self._lows[place + 1]))
        head = self._part(first, low, self._lows[first + 1])
        return head + totals[last - first - 1] + self._part(last, self._lows[last], high)

    def _part(self, place: int, low: arb, high: arb) -> arb:
        panel, error = self._panels[place]
        return panel(high) - panel(low) + arb(0, error) if low < high else arb(0)

    def _cover(self, low: arb, high: arb) -> None:
        if not self._panels:
            self._panels = self._fitted(low, high)
        elif low < self._lows[0] or high > self._panels[-1][0].high:
            start, end = self._lows[0], self._panels[-1][0].high
            self._panels = [*self._fitted(low, start), *self._panels, *self._fitted(end, high)]
            self._spans = {} if low < start else self._spans
        else:
            return
        self._lows = [panel.low for panel, _ in self._panels]

    def _fitted(self, start: arb, end: arb) -> list[tuple[Panel, arb]]:
        found = list(self._fit(start, end)) if start < end else []
        return sorted(found, key=lambda pair: pair[0].low)

    def _fit(self, start: arb, end: arb) -> Iterator[tuple[Panel, arb]]:
        """Wide panels first, so that the whole is known before a part is judged negligible."""
        waiting, allowed = list(pairwise([start, *self._kinks(start, end), end])), 16 * tolerance()
        for count, (low, high) in enumerate(waiting):
            panel, error, size = fit(self._f, low, high)
            width, middle = high - low, ((low + high) / 2).mid()
            if count > MAX_PANELS or not error.is_finite():
                raise UndecidedError(_TOO_ROUGH.format(float(middle)))
            # A narrow panel far from zero has fewer bits to place its nodes with.
            blur = max(allowed, (abs(middle) / width * arb(2) ** (16 - ctx.prec)).mid())
            is_good = error <= blur * size
            self._mass += (width * size).mid() if is_good else 0
            floor = (
                allowed * self._mass * (2.0**-14 if width < (end - start) / 1000 else allowed**2)
            )
            if is_good or width * size < floor + arb(2) ** (-6 * ctx.prec):
                # Beside a pole, most of a rough panel's mass may lie beyond its last node.
                is_sharp = is_good and blur < 2.0**-20
                lost = width * (blur * size if is_sharp else 64 * (size + error))
                primitive = panel.polynomial.integral() * (width / 2)
                yield Panel(low, high, primitive), lost.abs_upper()
            else:
                waiting += [(low, middle), (middle, high)]


class Interpolator(Evaluator):
    """For the continuum, which asks for the same integral up to thousands of lifespans.

    A value is good relative to the whole integral. Only `settled` makes it good relative to itself.
    """

    def __init__(self) -> None:
        super().__init__()
        self._primitives: dict[Any, Primitive] = {}
        self._is_strict = False

    def settled(self, expr: sp.Expr, variables: Sequence[sp.Symbol], *arguments: Number) -> Number:
        self._is_strict = True
        try:
            return super().settled(expr, variables, *arguments)
        finally:
            self._is_strict = False

    def function(
        self, expr: sp.Basic, variables: Sequence[sp.Symbol] = (), exact: bool = False
    ) -> Callable[..., Any]:
        """Special functions cancel one another badly, so they get the bits that they need."""
        plain = super().function
        first = plain(expr, variables, exact)
        if not expr.has(*SPECIAL, sp.erf, sp.erfc) or expr.has(sp.Integral):
            return first
        least = ctx.prec - 24

        def accurate(*arguments: Number) -> Number:
            value = first(*arguments)
            for factor in (2, 4, 12):
                if not isinstance(value, arb) or value.rel_accuracy_bits() > least:
                    break
                with precision(factor * least):
                    value = plain(expr, variables, exact)(*arguments)
            return value

        return accurate

    def _Integral(self, expr: Any, scope: tuple[sp.Symbol, ...], exact: bool) -> Code:
        body, index, *limits = unbind(expr)
        scale, core = body.as_independent(index, as_Add=False)
        direct = super()._Integral(expr, scope, exact)
        if not has_primitive(expr):
            return direct
        f, ends = self.function(core, [index]), self._codes((*limits, scale), scope, False)
        fresh = Primitive(f, lambda low, high: jump_places(core, index, low, high))
        anchor = limits[0] if limits[0].is_number else None
        primitive = self._primitives.setdefault((core, anchor, ctx.prec), fresh)

        def integral(env: list[Number]) -> Number:
            start, end, weight = (arb(code(env)) for code in ends)
            total = primitive.between(start.mid(), end.mid())
            self.estimates.add(QUADRATURE)
            if self._is_strict and total.rad() > 2**14 * tolerance() * abs(total):
                return direct(env)
            return weight * total

        return integral


def has_primitive(integral: Any) -> bool:
    """Whether it is finite, and holds other symbols only in its limits and in a factor."""
    body, index, *limits = unbind(integral)
    core = body.as_independent(index, as_Add=False)[1]
    return core.free_symbols == {index} and not sp.Tuple(*limits).has(sp.oo, -sp.oo)
