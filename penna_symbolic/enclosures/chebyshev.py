"""A function as Chebyshev polynomials on panels, which have Taylor series and primitives."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpz_poly

from penna_symbolic.algebra.balls import Number
from penna_symbolic.enclosures.quadrature import tolerance
from penna_symbolic.errors import UndecidedError

MAX_PANELS = 5000


@dataclass(frozen=True)
class Panel:
    low: arb
    high: arb
    polynomial: arb_poly  # in z, which runs from -1 at `low` to 1 at `high`

    def __call__(self, place: arb) -> arb:
        return self.polynomial(
            ((2 * place - self.low - self.high) / (self.high - self.low)).mid()
        ).mid()

    def downward_from(self, place: arb) -> list[arb]:
        """The Taylor coefficients in the distance below `place`."""
        width = self.high - self.low
        line = arb_poly([((2 * place - self.low - self.high) / width).mid(), (-2 / width).mid()])
        return [c.mid() for c in self.polynomial(line).coeffs()] or [arb(0)]


@lru_cache(maxsize=8)
def _transform(count: int, bits: int) -> tuple[list[arb], arb_mat, list[arb_poly]]:
    cosines = [arb.cos_pi_fmpq(fmpq(k, 2 * count)).mid() for k in range(4 * count)]
    rows = [[cosines[k * (2 * i + 1) % (4 * count)] for i in range(count)] for k in range(count)]
    basis = [arb_poly(fmpz_poly.chebyshev_t(k)) for k in range(count)]
    return rows[1], arb_mat(rows) * (arb(2) / count), basis


def fit(f: Callable[[arb], Number], low: arb, high: arb) -> tuple[Panel, arb, arb]:
    """The interpolant, its estimated error, and the size of f."""
    nodes, transform, basis = _transform(ctx.prec // 3, ctx.prec)
    middle, half = ((low + high) / 2).mid(), (high - low) / 2
    samples = [[arb(f((middle + half * z).mid())).mid()] for z in nodes]
    c = [entry.mid() for entry in (transform * arb_mat(samples)).entries()]
    c[0] /= 2
    panel = Panel(low, high, sum((t * k for t, k in zip(basis, c, strict=True)), arb_poly()))
    error, size = sum(abs(last) for last in c[-4:]), max(abs(k) for k in c[:3])
    if error < 1000 * tolerance() * max(arb(1), size):
        # No node lies at an end, which is where a narrow peak would be.
        ends = [(middle + side * half * (1 - tolerance().sqrt())).mid() for side in (-1, 1)]
        error += sum(abs(f(end) - panel(end)).mid() for end in ends) / 1000
    return panel, error, size


def panels(f: Callable[[arb], Number], cuts: list[arb]) -> Iterator[Panel]:
    """From the last cut down to the first. The error is absolute: `f` should be of order 1."""
    whole, allowed = cuts[-1] - cuts[0], 16 * tolerance()
    waiting = list(itertools.pairwise(cuts))
    for _ in range(MAX_PANELS):
        if not waiting:
            return
        low, high = waiting.pop()
        panel, error, size = fit(f, low, high)
        middle, half, error = ((low + high) / 2).mid(), (high - low) / 2, error / max(arb(1), size)
        if not error.is_finite():
            raise UndecidedError(f"χ has no finite value near l = {float(middle):.6g}.")
        # Beside a singular point, a sliver may be rough: it adds nothing to any integral.
        is_sliver = error * half < allowed * whole and half < whole / 1000 and high < cuts[-1]
        if error < allowed or is_sliver:
            yield panel
        else:
            waiting += [(low, middle), (middle, high)]
    raise UndecidedError("χ(l) is too uneven to approximate. Write its kinks as conditions on l.")
