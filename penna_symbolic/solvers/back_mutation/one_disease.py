"""The elimination for T = 1, where each D(k, j) is a number."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number
from penna_symbolic.solvers.back_mutation.sites import Sites


class OneDisease:
    def __init__(self, sites: Sites, offspring: Sequence[Number]) -> None:
        self._sites, self._first = sites, offspring[0]
        self._steps = [after - before for before, after in pairwise(offspring)]
        self._clear, self._set = (row[0] for row in sites.settled)

    def _second_column(self, b: arb) -> list[arb]:
        """D(k, 1), as long as it is positive. Then D(k, j) rises with j, and is positive too."""
        clear, set_ = self._clear, self._set
        row, column = [free - b * self._first for free in self._sites.eigenvalues[1:]], []
        for step in self._steps:
            column.append(row[0])
            if not row[0] > 0:
                break
            # In reciprocals each D appears once, so the balls grow no faster than errors do.
            shift, inverses = b * step, [1 / entry for entry in row]
            row = [1 / (clear * here + set_ * on) - shift for here, on in pairwise(inverses)]
        return column

    def _first_column(self, b: arb, second: list[arb]) -> list[arb]:
        column = [1 - b * self._first]
        for beside, step in zip(second, self._steps, strict=False):
            column.append(_parallel(column[-1] / self._clear, beside / self._set) - b * step)
        return column

    def pivots(self, b: arb) -> list[arb] | None:
        """V(k, 0) and D(G, 0). None if b is so high that a pivot with j > 0 is negative."""
        second = self._second_column(b)
        if second[-1] < 0:
            return None
        if not second[-1] > 0:
            raise Imprecise("the sign of a pivot")
        *first, last = self._first_column(b, second)
        return [*map(self._pivot, first, second), last]

    def _pivot(self, entry: arb, beside: arb) -> arb:
        return self._set * entry + self._clear * beside

    def births(self, b: arb) -> list[arb]:
        """At the steady b. Errors grow along the first column in the tail, and shrink on the way
        back from D(G, 0) = 0, so each entry is taken from the direction that encloses it better.
        """
        second = self._second_column(b)
        if not second[-1] > 0:
            raise Imprecise("the sign of a pivot")
        onward, entry, shares = self._first_column(b, second), arb(0), []
        for k in reversed(range(len(second))):
            back = self._clear * _parallel(entry + b * self._steps[k], -second[k] / self._set)
            entry = onward[k] if onward[k].is_finite() and onward[k].rad() < back.rad() else back
            shares.append((self._set * (1 - entry / second[k]), self._pivot(entry, second[k])))
        births, longer = [], arb(1)
        for (share, pivot), beside in zip(reversed(shares), second, strict=True):
            births.append(longer * share)
            longer *= pivot / beside
        return [*births, longer]


def _parallel(first: arb, second: arb) -> arb:
    """1/(1/first + 1/second), where the first may be 0."""
    first = arb(first)
    return first * second / (first + second) if first.contains(0) else 1 / (1 / first + 1 / second)
