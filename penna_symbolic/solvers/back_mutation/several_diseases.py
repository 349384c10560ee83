"""The elimination for T > 1, where D(k, j) is a matrix over the first k sites.

Its rows are the ways to set fewer than T of them. They are known by how many are set, and by the
row of the sites before the last.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from flint import arb, arb_mat

from penna_symbolic.algebra.balls import Number
from penna_symbolic.solvers.back_mutation.sites import Sites
from penna_symbolic.theory.back_mutation import CLEAR, SET

MAX_WORK = 135_000  # the entries of all matrices

Rows = list[tuple[int, int]]  # each a row of the level before, and the state of the new site


def most_sites(diseases: int) -> int:
    """The largest G that is within the limit of work; below T if there is none."""

    def work(sites: int) -> int:
        orders = (sum(math.comb(k, count) for count in range(diseases)) for k in range(sites + 1))
        return sum((sites + 1 - k) * order**2 for k, order in enumerate(orders))

    return next(sites for sites in range(100) if work(sites + 1) > MAX_WORK)


class SeveralDiseases:
    def __init__(self, sites: Sites, offspring: Sequence[Number], diseases: int) -> None:
        offspring = [*[offspring[0]] * (diseases - 1), *offspring]
        self._sites, self._first = sites, offspring[0]
        self._steps = [after - before for before, after in pairwise(offspring)]
        self._levels: list[tuple[Rows, Rows]] = []  # the rows that go on, and those of class k
        counts = [0]
        for _ in self._steps:
            kept = [(row, CLEAR) for row in range(len(counts))]
            kept += [(row, SET) for row, count in enumerate(counts) if count < diseases - 1]
            ended = [(row, SET) for row, count in enumerate(counts) if count == diseases - 1]
            self._levels.append((kept, ended))
            counts = [counts[row] + state for row, state in kept]

    def _eliminated(self, b: arb) -> Iterator[tuple[Any, Any]]:
        """For j = 0: each pivot, with the births of its class by those of the longer ones.

        The last is D(G, 0).
        """
        row = [arb_mat([[free - b * self._first]]) for free in self._sites.eigenvalues]
        for (kept, ended), step in zip(self._levels, self._steps, strict=True):
            following = []
            for j, pair in enumerate(pairwise(row)):
                block = self._with_the_next_site(*pair)
                left, pivot, lost = block(kept, kept), None, None
                if ended:
                    pivot = block(ended, ended)
                    lost = -_solved(pivot, block(ended, kept))
                    left += block(kept, ended) * lost
                if j == 0:
                    yield pivot, lost
                following.append(left - b * step)
            row = following
        yield row[0], None

    def _with_the_next_site(self, here: arb_mat, on: arb_mat) -> Any:
        parts = [
            [(here * a + on * c).tolist() for a, c in zip(*weights, strict=True)]
            for weights in zip(self._sites.settled, self._sites.departing, strict=True)
        ]

        def block(rows: Rows, columns: Rows) -> arb_mat:
            entries = [parts[s][t][i][j] for i, s in rows for j, t in columns]
            return arb_mat(len(rows), len(columns), entries)

        return block

    def pivots(self, b: arb) -> list[arb] | None:
        """Those of j = 0. The matrices rise with j, so if these are positive, all are."""
        matrices = (pivot for pivot, _ in self._eliminated(b) if pivot is not None)
        return [pivot for matrix in matrices for pivot in _pivots(matrix)]

    def births(self, b: arb) -> list[arb]:
        """At the steady b, D(G, 0) is singular, and its null vector is the longest class."""
        *classes, (last, _) = self._eliminated(b)
        _, _, first, rest = _quarters(last, 1)
        longer = [arb(1), *(-_solved(rest, first)).entries()]
        births = [sum(longer)]
        for (_, lost), (kept, ended) in zip(classes[::-1], self._levels[::-1], strict=True):
            own = (lost * arb_mat(len(longer), 1, longer)).entries() if ended else []
            births += [sum(own)] * bool(ended)
            shorter = [arb(0)] * sum(state == CLEAR for _, state in kept)
            for (row, _), value in zip(kept + ended, longer + own, strict=True):
                shorter[row] += value
            longer = shorter
        return births[::-1]


def _solved(matrix: arb_mat, right: arb_mat) -> arb_mat:
    return matrix.solve(right, nonstop=True, algorithm="precond")


def _quarters(matrix: arb_mat, cut: int) -> list[arb_mat]:
    rows, halves = matrix.tolist(), (slice(cut), slice(cut, None))
    return [arb_mat([row[part] for row in rows[half]]) for half in halves for part in halves]


def _pivots(matrix: arb_mat) -> list[arb]:
    """Those of Gauss's elimination with no exchange of rows."""
    if matrix.nrows() == 1:
        return [matrix[0, 0]]
    first, upper, lower, second = _quarters(matrix, matrix.nrows() // 2)
    return _pivots(first) + _pivots(second - lower * _solved(first, upper))
