"""The continuum balance, integrated down from l_max by Taylor series.

With s = l_max - l, v = e^(βl)u and R = bχe^(-βl), the balance is (1 - R)v = Σ c_j t_j, where
t_1' = Rv and t_j' = t_(j-1) are the nested tails. 1 - R vanishes at s = 0, so v starts as
s^(α-1) times a power series.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from operator import mul

from flint import arb, arb_poly, ctx

from penna_symbolic.algebra.balls import Number
from penna_symbolic.enclosures.chebyshev import Panel
from penna_symbolic.enclosures.quadrature import integrate, integrate_part, tolerance
from penna_symbolic.errors import LimitError

_MAX_STEPS = 3000


@dataclass(frozen=True)
class Segment:
    """v = d^power·series(d) at a distance d below `high`."""

    low: arb
    high: arb
    series: arb_poly
    power: arb
    panel: Panel


def _convolve(q: list[arb], v: list[arb], skip: int) -> arb:
    """Σ q[i]·v[-1 - (i - skip)] for i ≥ skip."""
    return sum(map(mul, q[skip:], reversed(v)), arb(0))


def _surplus(panel: Panel, place: arb) -> list[arb]:
    first, *rest = panel.downward_from(place)
    return [1 - first, *(-c for c in rest), arb(0)]


def _reach(v: list[arb]) -> arb:
    """How far the truncated series is good for."""
    last = [(k, c) for k, c in enumerate(v) if k >= len(v) - 4 and not c.is_zero()]
    steps = (((tolerance() * abs(v[0] / c) / 64).log() / k).exp().mid() for k, c in last)
    return min(steps, default=arb.pos_inf())


class Density:
    """v on [0, l_max], up to a factor. It is accurate no closer to l_max than `nearest`."""

    def __init__(
        self, replacement: list[Panel], weights: list[arb], slope: arb, nearest: arb
    ) -> None:
        self._panels, self._weights = replacement, weights
        self._order = ctx.prec // 2
        self.top = replacement[0].high
        self.exponent = (weights[0] / slope).mid()  # α
        first, tails = self._frobenius(slope)
        cold = self._cold_start(self.top - first.low, nearest)
        if cold is None:
            self.segments, place = [first], first.low
        else:
            self.segments, place, tails = [], cold, [arb(1)] + [arb(0)] * (len(weights) - 1)
        for panel in replacement:
            while place > panel.low:
                segment, tails = self._step(panel, place, tails)
                self.segments.append(segment)
                place = segment.low
                if len(self.segments) > _MAX_STEPS:
                    raise LimitError(
                        "The density is too steep near l_max to follow. List rows further from "
                        "l_max, or choose a smaller l_max."
                    )
        self.segments.reverse()
        self._lows = [segment.low for segment in self.segments]

    def _frobenius(self, slope: arb) -> tuple[Segment, list[arb]]:
        panel, c, alpha = self._panels[0], self._weights, self.exponent
        q = [arb(0), slope.mid(), *_surplus(panel, self.top)[2:]]
        v: list[arb] = []
        t: list[list[arb]] = [[] for _ in c]  # t[j] is s^(α+j) times this series
        for k in range(self._order):
            lost = _convolve(q, v, 1)
            fed = sum(c[j] * t[j][k - j] for j in range(1, min(k + 1, len(c))))
            known = fed - c[0] * lost / (alpha + k) - _convolve(q, v, 2)
            v.append((known * (alpha + k) / (q[1] * k)).mid() if k else arb(1))
            term = v[k] - lost
            for j, series in enumerate(t):
                term = (term / (alpha + j + k)).mid()
                series.append(term)
        low = max(panel.low, (self.top / 2).mid(), (self.top - _reach(v)).mid())
        s = self.top - low
        tails = [(s ** (alpha + j) * arb_poly(series)(s)).mid() for j, series in enumerate(t)]
        return Segment(low, self.top, arb_poly(v), alpha - 1, panel), tails

    def _cold_start(self, reach: arb, nearest: arb) -> arb | None:
        """If v rises so steeply that it forgets how it began, a place to begin it anyhow.

        This serves β·l_max = 1, where α is infinite and there is no Frobenius series.
        """
        s, growth = nearest.mid(), arb(0)
        while s > reach:
            panel = next(p for p in self._panels if p.low <= self.top - s)
            share = panel(self.top - s)
            rate = self._weights[0] * share / (1 - share)
            step = min(s / 16, 4 / abs(rate).mid()) if rate > 0 else s / 16
            s, growth = (s - step).mid(), growth + step * max(rate.mid(), arb(0))
            if growth > 0.8 * ctx.prec:
                return (self.top - s).mid()
            if not self.top - s < self.top:
                raise LimitError(
                    "The density is too flat at l_max to follow. Choose a smaller l_max."
                )
        return None

    def _step(self, panel: Panel, place: arb, tails: list[arb]) -> tuple[Segment, list[arb]]:
        q, t = _surplus(panel, place), [[tail] for tail in tails]
        v: list[arb] = []
        for k in range(self._order):
            feed = sum(c * series[k] for c, series in zip(self._weights, t, strict=True))
            v.append(((feed - _convolve(q, v, 1)) / q[0]).mid())
            for series, slope in zip(t, [v[k] - feed, *(series[k] for series in t)], strict=False):
                series.append((slope / (k + 1)).mid())
        low = max(panel.low, (place - _reach(v)).mid())
        ends = [arb_poly(series)(place - low).mid() for series in t]
        return Segment(low, place, arb_poly(v), arb(0), panel), ends

    def segment_at(self, place: arb) -> Segment | None:
        """None above a cold start, where v is negligible."""
        segment = self.segments[max(0, bisect_right(self._lows, place) - 1)]
        return segment if place <= segment.high else None

    def __call__(self, place: arb) -> arb:
        segment = self.segment_at(place)
        if segment is None:
            return arb(0)
        distance = segment.high - place
        return (segment.series(distance) * distance**segment.power).mid()

    def over(
        self, segment: Segment, weighted: Callable[[arb], Number], low: arb, high: arb, whole: arb
    ) -> arb:
        """∫ over a part of one segment of its power of the distance, times `weighted`.

        It is to be added to `whole`.
        """
        top, power = segment.high, segment.power
        if power.is_zero():
            return integrate_part(weighted, low, high, whole)
        if high < top or power > 0:
            return integrate(lambda p: (top - p) ** power * weighted(p), low, high)
        # The mass of s^(α-1) can lie closer to l_max than any node, so that part is done by hand.
        edge = weighted((top * (1 - arb(2) ** (8 - ctx.prec))).mid())
        rest = integrate(lambda p: (top - p) ** power * (weighted(p) - edge), low, high)
        return rest + edge * (top - low) ** self.exponent / self.exponent
