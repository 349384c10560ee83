"""Infinite sums by adding terms, and integrals by Gauss's rule. Their errors are estimates.

`marks` are places where something may happen, such as the edge of a window.
"""

import heapq
import math
import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

from flint import arb, fmpq

from penna_symbolic.direct.numbers import ONE, ZERO, NoOpinion, Number, is_endless, middle

Function = Callable[[fmpq], Number]
Branch = Callable[[fmpq], Hashable]  # which way each condition goes at a place

_NEAR = 1000  # terms are added up to twice a mark below this; further marks are only probed
_NEGLIGIBLE = 2.0**-64
_TOLERANCE = 2.0**-40
_HAIR = fmpq(1, 2**56)
_NODES = 10
_MAX_HALVINGS = 300
_MAX_DOUBLINGS = 60


def _size(value: Number) -> arb:
    size = arb(value).abs_upper()
    if not size.is_finite():
        raise NoOpinion
    return size


def _reach(start: fmpq, marks: Sequence[fmpq]) -> fmpq:
    return max(start, ZERO) + 2 * max((abs(m) for m in marks if abs(m) < _NEAR), default=0) + 8


def _stirs_later(f: Function, place: fmpq, marks: Sequence[fmpq], small: arb) -> bool:
    """Whether `f` comes back to life beyond `place`, by a look at the marks and further out."""
    around = (fmpq(abs(mark).floor() + step) for mark in marks for step in (-1, 0, 1))
    for probe in (*around, *(fmpq(place.ceil() * 3**k + k) for k in range(1, 5))):
        try:
            if probe > place and abs(f(probe)) > small:
                return True
        except NoOpinion:
            continue
    return False


def series(term: Function, start: fmpq, marks: Sequence[fmpq]) -> tuple[Number, fmpq]:
    """The sum from `start` on, and where the adding stopped. `term` must limit the work."""
    total, mass, place, reach = ZERO, arb(0), start, _reach(start, marks)
    while True:
        batch = max(16, int((place - start) / 4))
        terms = [t for k in range(batch) if (t := term(place + k)) is not ZERO]
        place, total, last = place + batch, total + sum(terms), _size(sum(map(abs, terms)))
        mass += last
        small = (mass * _NEGLIGIBLE).upper()
        if place > reach and last <= small and not _stirs_later(term, place, marks, small):
            return (total if last == 0 else total + arb(0, 1000 * small)), place


@cache
def _rule() -> list[tuple[fmpq, fmpq]]:
    roots = (arb.legendre_p_root(_NODES, k, weight=True) for k in range(_NODES))
    return [
        (fmpq((middle(1 + node) * 2**63).floor(), 2**64), fmpq((middle(w) * 2**63).floor(), 2**64))
        for node, w in roots
    ]


@cache
def _extrapolation(end: int) -> list[fmpq]:
    """Lagrange's weights, which carry the values at the nodes on to 0 or 1."""
    nodes = [t for t, _ in _rule()]
    return [math.prod(((end - s) / (t - s) for s in nodes if s != t), start=ONE) for t in nodes]


class _Piece(NamedTuple):
    low: fmpq
    high: fmpq
    area: arb
    ends: list[arb]  # what the nodes predict at `low` and `high`


def _gauss(f: Function, low: fmpq, high: fmpq) -> _Piece:
    values = [arb(f(low + (high - low) * t)) for t, _ in _rule()]
    area, *ends = (
        sum(map(operator.mul, values, weights), arb(0))
        for weights in ([weight for _, weight in _rule()], _extrapolation(0), _extrapolation(1))
    )
    return _Piece(low, high, area * (high - low), ends)


def _changes(branch: Branch, low: fmpq, high: fmpq) -> Iterator[fmpq]:
    """The places between `low` and `high` where a condition turns, found by bisection."""
    hair = (high - low) * _HAIR
    grid = [low + hair, *(low + (high - low) * fmpq(k, 5) for k in range(1, 5)), high - hair]
    waiting = list(pairwise((place, branch(place)) for place in grid))
    while waiting:
        (a, before), (c, after) = waiting.pop()
        if before != after and c - a < hair:
            yield c
        elif before != after:
            centre = (a + c) / 2, branch((a + c) / 2)
            waiting += [((a, before), centre), (centre, (c, after))]


def _between(f: Function, branch: Branch, cuts: Sequence[fmpq], scale: arb) -> tuple[arb, arb]:
    """The integral over the cuts and its mass. The piece with the largest error is halved."""
    turns = (turn for low, high in pairwise(cuts) for turn in _changes(branch, low, high))
    pieces: list[tuple[float, int, arb, list[_Piece]]] = []
    order = count()

    def halve(whole: _Piece) -> None:
        low, high, centre = whole.low, whole.high, (whole.low + whole.high) / 2
        halves = [_gauss(f, low, centre), _gauss(f, centre, high)]
        error = _size((halves[0].area + halves[1].area - whole.area).mid())
        # The nodes avoid the ends. A narrow peak hides there if halving predicts the end no better.
        for end, place in enumerate((low + (high - low) * _HAIR, high - (high - low) * _HAIR)):
            value = arb(f(place))
            before, after = (_size((value - p.ends[end]).mid()) for p in (whole, halves[end]))
            error += after * (high - low) / 100 if after > before / 16 else 0
        heapq.heappush(
            pieces, (-float(error.log()) if error > 0 else 1e308, next(order), error, halves)
        )

    for low, high in pairwise(sorted({*cuts, *turns})):
        halve(_gauss(f, low, high))
    for _ in range(_MAX_HALVINGS):
        parts = [half.area for *_, halves in pieces for half in halves]
        mass, error = _size(sum(map(abs, parts))), sum(piece[2] for piece in pieces)
        if not error > _TOLERANCE * (mass + scale):
            return sum(parts) + arb(0, 100 * (error + _TOLERANCE * mass)), mass
        for half in heapq.heappop(pieces)[3]:
            halve(half)
    raise NoOpinion


def integral(
    f: Function, branch: Branch, start: Number, end: Number, marks: Sequence[fmpq]
) -> tuple[arb, fmpq]:
    """The integral from `start` up to `end`, and the furthest place that it looked at."""
    low = middle(start)
    high = _reach(low, marks) if is_endless(end) else middle(end)
    inner = {place for mark in marks for place in (mark, -mark) if low < place < high}
    total, mass = _between(f, branch, sorted({low, high, *inner}), arb(0))
    for _ in range(_MAX_DOUBLINGS if is_endless(end) else 0):
        inner = {abs(mark) for mark in marks if high < abs(mark) < 2 * high}
        part, last = _between(f, branch, sorted({high, 2 * high, *inner}), mass)
        total, mass, high, small = total + part, mass + last, 2 * high, mass * _TOLERANCE
        if not last > small and not _stirs_later(f, high, marks, small / high):
            return total + arb(0, 100 * last), high
    if is_endless(end):
        raise NoOpinion
    return total, high
