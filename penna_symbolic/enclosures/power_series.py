"""A power series with no negative coefficient: its first terms, and a bound on the rest."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from penna_symbolic.algebra.balls import Imprecise, Number
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.enclosures.discs import Discs
from penna_symbolic.enclosures.roots import root_near

_BLOCK = 32
_UNFELT = 1e-30  # of the largest coefficient


class PowerSeries:
    """The first coefficient after `terms` is at most `size`, and each further one `ratio` times."""

    def __init__(self, terms: Sequence[Number], size: Number = 0, ratio: Number = 0) -> None:
        self.terms, self.size, self.ratio = [*map(arb, terms)], arb(size), arb(ratio)
        self.head = arb_poly(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def is_zero(self) -> bool:
        return self.size.is_zero() and all(term.is_zero() for term in self.terms)

    def rest(self, reach: arb) -> arb:
        """At least the size of the other terms, within `reach` of 0."""
        if self.size.is_zero():
            return arb(0)
        if not self.ratio * reach < 1:
            return arb.pos_inf()
        return (self.size * reach ** len(self) / (1 - self.ratio * reach)).abs_upper()

    def __call__(self, point: Any) -> Any:
        if isinstance(point, acb):
            blur = arb(0, self.rest(abs(point)))
            return self._head_at(point) + acb(blur, blur)
        return self.head(point) + arb(0, self.rest(abs(point)))

    def _head_at(self, point: acb) -> acb:
        """In blocks, since a ball loses half a bit in each complex product of Horner's rule."""
        return acb_poly([block(point) for block in self._blocks])(point**_BLOCK)

    @lazy
    def _blocks(self) -> list[acb_poly]:
        return [acb_poly(self.terms[k : k + _BLOCK]) for k in range(0, len(self), _BLOCK)]

    def sums_from_each_term(self, scale: arb) -> "PowerSeries":
        """With f(w) for this series at `scale` times w: (f(1) - w f(w))/(1 - w)."""
        rest = self.rest(scale)
        terms = [term * scale**power for power, term in enumerate(self.terms)]
        sums = list(accumulate(reversed(terms), initial=arb(0, rest)))[:0:-1]
        return PowerSeries(sums, rest, self.ratio * scale)

    def zero_near(self, start: complex) -> acb:
        """A ball that holds just one zero, by Rouché's theorem against the tangent."""
        head, slope = self._head_at, PowerSeries(self.head.derivative().coeffs())._head_at
        centre = root_near(head, acb(start))
        if start.imag == 0:
            centre = acb(centre.real)
        reach = abs(centre) * (1 + arb(2) ** -20)
        error, steepness = abs(head(centre)) + self.rest(reach), abs(slope(centre))
        radius = (4 * error / steepness + abs(centre).rad() + arb(2) ** -10_000).abs_upper()
        bend = radius**2 * self.head.derivative().derivative()(reach)
        if not (abs(centre) + radius < reach and error + bend < radius * steepness):
            raise Imprecise("where a root lies")
        return centre + acb(arb(0, radius), 0 if start.imag == 0 else arb(0, radius))

    @lazy
    def floats(self) -> Any:
        """The terms that floats can feel: their coefficients, the derivative's, and the errors."""
        terms, errors = np.array([(float(term), float(term.rad())) for term in self.terms]).T
        count = np.flatnonzero(terms >= _UNFELT * terms.max())[-1] + 1
        terms, errors = terms[:count], errors[:count]
        return np.column_stack([terms, np.append(terms[1:] * np.arange(1, len(terms)), 0), errors])

    @lazy
    def _unfelt(self) -> arb_poly:
        return self.head.right_shift(len(self.floats))

    def rest_after_floats(self, reach: arb) -> float:
        return float(
            (self.rest(reach) + self._unfelt(reach) * reach ** len(self.floats)).abs_upper()
        )


def evaluator_at(point: Any, length: int) -> Callable[[PowerSeries], Any]:
    """At one ball, or on discs. The series share its powers, up to `length` of them."""
    if not isinstance(point, Discs):
        return lambda series: series(point)
    orders, reach = np.arange(length), float(np.max(point.most))
    powers, sizes = np.vander(point.centre, length, increasing=True), reach**orders
    known: dict[int, Discs] = {}

    def on_discs(series: PowerSeries) -> Discs:
        count, (terms, _, errors) = len(series.floats), series.floats.T
        if id(series) not in known:
            value, slope = (powers[:, :count] @ series.floats[:, :2]).T
            masses = abs(terms) * sizes[:count]
            bend = point.radius**2 * (masses @ orders[:count] ** 2) / reach**2
            rounding = 2.0**-49 * (count + 2) * masses.sum() + 2 * errors @ sizes[:count]
            rest = series.rest_after_floats(arb(reach))
            known[id(series)] = Discs(
                value, 1.01 * (point.radius * abs(slope) + bend + rest) + 2 * rounding
            )
        return known[id(series)]

    return on_discs
