"""Sines and cosines as polynomials in those of a few angles, where sin² = 1 - cos²."""

import math
from collections.abc import Callable
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import to_sympy
from penna_symbolic.algebra.generators import Generator, Generators, Restart
from penna_symbolic.algebra.ratios import Ratio

Point = tuple[Ratio, Ratio]  # a cosine and a sine


def _turned(first: Point, second: Point) -> Point:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


class Angles:
    """`parts` remembers into how many parts each angle is cut. It outlives a restart."""

    def __init__(
        self, ring: Generators, parts: dict[Any, int], of: Callable[[sp.Expr], Ratio]
    ) -> None:
        self._ring, self._parts, self._of = ring, parts, of

    def circle(self, angle: Ratio) -> Point:
        point = self._ring.number(1), self._ring.number(0)
        for coefficient, term in angle.terms():
            point = _turned(point, self._multiple(to_sympy(coefficient), term))
        return point

    def _multiple(self, count: sp.Rational, term: Ratio) -> Point:
        unit = self._ring.to_sympy(term)
        if unit == sp.pi:
            known = sp.cos(count * sp.pi), sp.sin(count * sp.pi)
            if not sp.Tuple(*known).has(sp.cos, sp.sin):
                return self._of(known[0]), self._of(known[1])
        elif self._ring.region.is_whole(count * unit / sp.pi):
            return self._of((-1) ** (count * unit / sp.pi)), self._ring.number(0)
        name = sp.Tuple(unit)  # apart from the roots of exponentials
        parts = self._parts.setdefault(name, int(count.q))
        finer = math.lcm(parts, int(count.q))
        if abs(count) * finer > budget.ANGLE_MULTIPLE or finer > parts * budget.ANGLE_MULTIPLE:
            step, times = self._generators(abs(count) * unit), 1
        elif finer != parts:
            self._parts[name] = finer
            raise Restart
        else:
            step, times = self._generators(unit / parts), int(abs(count) * parts)
        point = step
        for _ in range(times - 1):
            point = _turned(point, step)
        return point[0], point[1].scaled(1 if count > 0 else -1)

    def _generators(self, angle: sp.Expr) -> Point:
        def made(function: Any, root: Any = None) -> Ratio:
            expr = function(angle, evaluate=False)
            return self._ring.get((function, angle), lambda: Generator(expr, root=root))

        cosine = made(sp.cos)
        return cosine, made(sp.sin, (2, self._ring.number(1) - cosine * cosine))
