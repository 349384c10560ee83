"""Points of a region at which to look for a counterexample: familiar ones, edges, then others."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count

import sympy as sp

from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.algebra.regions import Region
from penna_symbolic.model.parameters import Values
from penna_symbolic.symbols import A, N_max, T, beta, gamma, l, l_B, l_max, l_S, sigma, x

_R = sp.Rational
_FAMILIAR = {beta: _R(1, 50), sigma: _R(49, 50), gamma: _R(1, 50), l_max: 30, l: 10, x: 3}
_FAMILIAR |= {l_B: 5, l_S: 40, T: 4, A: 1, N_max: 10**6}
_LAST = (l_max, l, x)  # assigned last, so that their limits are the breakpoints


def _order(symbol: sp.Symbol, region: Region) -> tuple[int, bool, str]:
    return _LAST.index(symbol) if symbol in _LAST else -1, region.is_whole(symbol), symbol.name


def _ends(region: Region, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    lower, upper = region.bounds(symbol)
    return lower.edge(symbol) if lower else -sp.oo, upper.edge(symbol) if upper else sp.oo


def _usual(symbol: sp.Symbol, region: Region) -> sp.Expr:
    """One in (0, 1] is a chance of surviving a step. Were it low, no long life would be steady."""
    return _R(19, 20) if _ends(region, symbol) == (0, 1) else _R(1, 10)


def _is_between(low: sp.Expr, value: sp.Expr, high: sp.Expr) -> bool:
    """SymPy is slow to compare with infinity."""
    return bool((low.is_infinite or low < value) and (high.is_infinite or value < high))


def _moved_inside(
    wish: sp.Expr, symbol: sp.Symbol, region: Region, chance: random.Random
) -> sp.Expr:
    """Wishes are positive and near the usual values, but a range may lie anywhere."""
    low, high = _ends(region, symbol)
    if _is_between(low, wish, high):
        return -wish if _is_between(low, -wish, sp.oo) and chance.random() < 0.5 else wish
    if low.is_finite and high.is_finite:
        moved = low + (high - low) * _R(chance.randint(0, 20), 20)
    else:
        moved = low + wish if low.is_finite else high - wish
    return sp.floor(moved) if region.is_whole(symbol) else moved if moved.q < 10**12 else wish


class Sampler:
    def __init__(
        self, symbols: set[sp.Symbol], defaults: Values, landmarks: Sequence[int], far: bool
    ) -> None:
        """`landmarks` are whole numbers worth trying. `far` allows lifespans in the billions."""
        finite = {key: v for key, v in defaults.items() if v.is_Rational}
        self._familiar = {key: sp.S(v) for key, v in (_FAMILIAR | finite).items()}
        self._symbols, self._landmarks, self._far = symbols, list(landmarks), far

    def points(self, regions: Sequence[Region]) -> Iterator[Values | None]:
        """Without end. None stands for a try that fell outside."""
        for turn in count():
            for region in regions:
                yield self.point(region, turn)

    def oddness(self, point: Values | None) -> int:
        """How many of its values had to leave the familiar ones."""
        return sum(self._familiar.get(key, value) != value for key, value in (point or {}).items())

    def point(self, region: Region, turn: int) -> Values | None:
        point = attempt(SIDE_STEPS, partial(self._point, region, turn), None)
        return point if point is not None and region.certainly_holds_at(point) else None

    def _point(self, region: Region, turn: int) -> Values | None:
        chance = random.Random(turn)
        constrained = {s for c in region.constraints for s in c.expr.free_symbols}
        point: Values = {}
        for symbol in sorted(self._symbols | constrained, key=lambda s: _order(s, region)):
            wish = self._wish(symbol, region, turn, chance)
            if turn > 2 and symbol not in _LAST:
                wish = _moved_inside(wish, symbol, region, chance)
            value = self._within(region, symbol, wish)
            if value is None or (region := region.at({symbol: value})).is_empty:
                return None
            point[symbol] = value
        return point

    def _wish(self, symbol: sp.Symbol, region: Region, turn: int, chance: random.Random) -> sp.Expr:
        is_age = region.is_whole(symbol) or symbol in (*_LAST, l_B, l_S)
        familiar = self._familiar.get(symbol, sp.S(3) if is_age else _usual(symbol, region))
        leading = symbol == (l if l in self._symbols else l_max)
        if turn == 0:
            return familiar
        if turn <= 2:  # each edge of the region
            far = 4 if symbol == l and l_max in self._symbols else 2
            return (sp.S.Zero, far * familiar)[turn - 1] if leading else familiar
        if turn % 2:  # one lifespan after another
            sweep = [*self._landmarks, *range(65), *(10**k for k in range(2, 13) if self._far)]
            wanted = sweep[(turn - 3) // 2 % len(sweep)]
            if leading or (symbol in (l_max, l_S) and wanted >= familiar):
                return sp.S(wanted + (0 if leading else 5))
            return familiar
        if symbol == T:
            return sp.S(chance.randint(1, 6))
        if is_age:
            top = chance.choice([4, 12, 40, 100, *([10**3, 10**6] if self._far else [])])
            whole = region.is_whole(symbol)
            return sp.S(chance.randint(0, top)) if whole else _R(chance.randint(1, 4 * top), 4)
        if symbol == sigma or _R(1, 2) < familiar < 1:
            return 1 - _R(chance.randint(1, 99), 10 ** chance.choice([2, 3, 3, 6]))
        return familiar * _R(chance.randint(1, 99), 10 ** chance.choice([0, 1, 2, 2, 3, 5, 9]))

    def _within(self, region: Region, symbol: sp.Symbol, wish: sp.Expr) -> sp.Expr | None:
        """The wish, or the nearest simple value that the region allows."""
        lower, upper = region.bounds(symbol)
        low, high = _ends(region, symbol)
        if _is_between(low, wish, high):
            return wish
        limit, edge, side = (lower, low, 1) if wish <= low else (upper, high, -1)
        if limit is not None and not limit.strict and edge.q < 10**12:
            return edge
        step = min((high - low) / 4, abs(edge) / 8 if edge else _R(1, 8))
        if not step > 0:
            return None
        unit = _R(10) ** (len(str(step.p)) - len(str(step.q)) - 1)
        return sp.floor((edge + 2 * side * step) / unit) * unit
