"""Arrays of discs in the complex plane, in floats, each of which holds a true value.

A disc turns without growing, where Arb's rectangles gain half a bit in each product.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

_ROUNDING = 2.0**-49  # relative, with room to spare, for one complex operation
_UNDERFLOW = 1e-300
_PARTS = 8  # of an arc that is too wide
_NARROWEST = 1e-12
_MOST_ARCS = 400_000
_CELLS = 2_000_000  # arcs times powers, at once


@dataclass(frozen=True)
class Discs:
    centre: Any
    radius: Any

    @staticmethod
    def of(value: Any) -> "Discs":
        """From a real ball or an exact number."""
        if isinstance(value, Discs):
            return value
        return _rounded(float(value), float(value.rad()) if hasattr(value, "rad") else 0.0)

    @property
    def most(self) -> Any:
        return abs(self.centre) + self.radius

    @property
    def least(self) -> Any:
        return abs(self.centre) - self.radius

    def __add__(self, other: Any) -> "Discs":
        other = Discs.of(other)
        return _rounded(self.centre + other.centre, self.radius + other.radius)

    def __mul__(self, other: Any) -> "Discs":
        other = Discs.of(other)
        spread = self.most * other.radius + abs(other.centre) * self.radius
        return _rounded(self.centre * other.centre, spread)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Discs":
        return Discs(-self.centre, self.radius)

    def __sub__(self, other: Any) -> "Discs":
        return self + -Discs.of(other)

    def __rsub__(self, other: Any) -> "Discs":
        return -self + other

    def __truediv__(self, other: "Discs") -> "Discs":
        size = abs(other.centre)
        spread = np.where(other.radius < 0.9 * size, other.radius / (size * other.least), np.inf)
        return self * _rounded(1 / other.centre, spread)

    def conjugate(self) -> "Discs":
        return Discs(np.conj(self.centre), self.radius)


def _rounded(centre: Any, radius: Any) -> Discs:
    return Discs(centre, radius * (1 + 16 * _ROUNDING) + _ROUNDING * abs(centre) + _UNDERFLOW)


def on_circle(angles: Any, reach: float, radius: float = 1.0) -> Discs:
    """Discs that hold the points within `reach` of these angles."""
    return _rounded(radius * np.exp(1j * angles), radius * (reach + _ROUNDING))


def in_batches(f: Callable[[Any], Any], angles: Any, degree: int) -> Any:
    count = 1 + len(angles) * degree // _CELLS
    with np.errstate(all="ignore"):
        return np.concatenate([f(batch) for batch in np.array_split(angles, count)])


class Arcs:
    """The upper half of a circle, in arcs that are split until they are settled."""

    def __init__(self, degree: int) -> None:
        count = 4 * degree + 16
        self.reach = math.pi / (2 * count)  # from the middle of an arc to its ends
        self.angles = self.reach * (2 * np.arange(count) + 1)

    def __iter__(self) -> Iterator["Arcs"]:
        """Set `angles` to the unsettled ones each time. It ends early if they are too many."""
        while len(self.angles):
            yield self
            if self.reach < _PARTS * _NARROWEST or len(self.angles) > _MOST_ARCS / _PARTS:
                return
            self.reach /= _PARTS
            offsets = self.reach * np.arange(1 - _PARTS, _PARTS, 2)
            self.angles = (self.angles[:, None] + offsets).ravel()

    @property
    def safe_reach(self) -> float:
        """With the rounding of the angles."""
        return self.reach + 8 * _ROUNDING


def zeros_inside(f: Callable[[Discs], Discs], degree: int, radius: float = 1.0) -> int | None:
    """How many zeros a power series with real coefficients has inside a circle around 0.

    They are counted by how often its values wind around 0. None if one is too near the circle.
    """

    def direction(angles: Any) -> Any:
        values = f(on_circle(angles, arcs.safe_reach, radius))
        return np.where(values.radius < 0.7 * abs(values.centre), values.centre, np.nan)

    settled: list[tuple[Any, Any]] = []
    for _ in (arcs := Arcs(degree)):
        is_open = np.isnan(values := in_batches(direction, arcs.angles, degree))
        settled.append((arcs.angles[~is_open], np.angle(values[~is_open])))
        arcs.angles = arcs.angles[is_open]
    if len(arcs.angles):
        return None
    angles, turns = map(np.concatenate, zip(*settled, strict=True))
    turns = np.unwrap(turns[np.argsort(angles)])
    return round(turns[-1] / math.pi) - round(turns[0] / math.pi)
