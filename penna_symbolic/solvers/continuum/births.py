"""The births n0(l) of a continuum model, and integrals of anything against them."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Number
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.deriving.lifetime import no_finite_sum
from penna_symbolic.enclosures.breakpoints import jump_places
from penna_symbolic.enclosures.chebyshev import panels
from penna_symbolic.enclosures.primitives import Interpolator
from penna_symbolic.enclosures.quadrature import tolerance
from penna_symbolic.errors import UndecidedError, UnsustainableError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.continuum.density import Density, Segment
from penna_symbolic.solvers.continuum.sustainability import refuse, rival, slope_below
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import b, l, l_max
from penna_symbolic.theory.balance import supply
from penna_symbolic.theory.conditions import birth_rate, replacement
from penna_symbolic.theory.kernel import Kernel


def remembered(function: Callable[[arb], Number]) -> Callable[[arb], Number]:
    """Quadrature asks for the same nodes again and again."""
    known: dict[Any, Number] = {}

    def lookup(place: arb) -> Number:
        mantissa, exponent = place.man_exp()
        key = int(mantissa), int(exponent)
        if key not in known:
            known[key] = function(place)
        return known[key]

    return lookup


class Selection:
    """How nearly each lifespan replaces itself, at the current precision."""

    def __init__(self, problem: NumericModel, longest: sp.Expr, explain: bool = True) -> None:
        def refusal(cause: str) -> Exception:
            return refuse(problem, longest, cause) if explain else UnsustainableError(cause)

        self.problem, self.evaluator = problem, Interpolator()
        self.top = arb(self.evaluator.number(longest)).mid()
        offspring = self.evaluator.settled(problem.chi, [l], self.evaluator.number(longest, True))
        if offspring == arb.pos_inf():
            raise no_finite_sum("survival" if problem.chi == problem.L else "fertility")
        if not offspring > 0:
            raise refusal("that class never breeds")
        steady = self.evaluator.function(problem.written_in(birth_rate(problem.kernel)), [l_max])
        self.b = steady(self.evaluator.number(longest, True))
        share = self.evaluator.function(problem.written_in(replacement(problem.kernel)), [b, l])
        self.replacement = partial(share, self.b)
        self.slope, self.slope_bits = slope_below(problem, longest, self.evaluator)
        if not self.slope > 0:
            raise refusal("slightly shorter lifespans make more faithful copies")
        self.panels = list(panels(self.replacement, [arb(0), *self.kinks(problem.chi), self.top]))
        if (other := rival(self.panels, self.top)) is not None:
            raise refusal(f"class {float(other):.6g} makes at least as many faithful copies")
        jump = self.panels[0](self.top) - 1
        if jump > tolerance().sqrt():
            raise refusal("χ drops there")
        if jump < -tolerance().sqrt():
            raise UndecidedError(
                "χ jumps up at l_max, so a finite share of the population has exactly that "
                "lifespan, and there is no density. Choose a slightly longer l_max."
            )

    def kinks(self, expr: sp.Expr) -> list[arb]:
        inside = self.top * (1 - arb(2) ** (16 - ctx.prec))
        places = jump_places(expr, l, arb(0), inside.mid())
        return [
            p
            for p, q in zip(places, [*places[1:], self.top], strict=False)
            if q - p > self.top - inside
        ]


class Births:
    """Normalised so that the living integrate to 1."""

    def __init__(self, selection: Selection, kernel: Kernel, nearest: arb) -> None:
        self.selection, self.evaluator, self.top = selection, selection.evaluator, selection.top
        numeric = selection.problem.numeric
        supplies = (numeric(supply(j + 1, kernel)) for j in range(kernel.depth))
        weights = [arb(self.evaluator.number(weight)) for weight in supplies]
        self.density = Density(selection.panels, weights, selection.slope, nearest)
        self._per_v = self.evaluator.function(numeric(kernel.genomes / kernel.cost), [l])
        self._regular = [remembered(partial(self._smooth_part, s)) for s in self.density.segments]
        self._functions: dict[sp.Expr, Callable[[arb], Number]] = {}
        self._whole: dict[Any, arb] = {}

    def _smooth_part(self, segment: Segment, place: arb) -> arb:
        return segment.series(segment.high - place) * self._per_v(place)

    @lazy
    def _scale(self) -> arb:
        total = self._moment(self.selection.problem.L, arb(0), self.top)
        if not total.is_finite():
            raise no_finite_sum("survival")
        return 1 / total

    def births(self, place: Number, side: int = 0) -> arb:
        """n0 at a lifespan below l_max, or its limit from one side."""
        ball = arb(place).mid()
        value, segment = self.density(ball), self.density.segment_at(ball)
        if segment is not None:  # where χ jumps, the panel may show the other side
            probe = ball + side * self.top * tolerance() if side else place
            true, drawn = 1 - arb(self.selection.replacement(probe)), 1 - segment.panel(ball)
            value *= drawn / true if abs(true - drawn) > 4096 * tolerance() else 1
        return value * self._per_v(ball) * self._scale

    def births_at_top(self) -> Number:
        """The limit at l_max, where n0 goes as (l_max - l)^(α-1)."""
        excess = self.density.exponent - 1
        if abs(excess) > arb(2) ** (16 - min(self.selection.slope_bits, ctx.prec)):
            return 0 if excess > 0 else arb.pos_inf()
        return self._per_v(self.top) * self._scale

    def moment(self, of_class: sp.Expr, low: arb, high: arb) -> arb:
        """∫ n0(l)·f(l) dl. Whole segments are remembered, so that many ranges are cheap."""
        return self._moment(of_class, low, high) * self._scale

    def _moment(self, of_class: sp.Expr, low: arb, high: arb) -> arb:
        if of_class not in self._functions:
            self._functions[of_class] = remembered(self.evaluator.function(of_class, [l]))
        cuts = [low, *(p for p in self.selection.kinks(of_class) if low < p < high), high]
        pieces = itertools.pairwise(cuts)
        return sum(self._integral(self._functions[of_class], *piece, of_class) for piece in pieces)

    def integral(self, f: Callable[[arb], Number], low: arb, high: arb) -> arb:
        """∫ n0(l)·f(l) dl for a smooth f."""
        return self._integral(f, low, high, None) * self._scale

    def _integral(self, f: Callable[[arb], Number], low: arb, high: arb, name: Any) -> arb:
        total = arb(0)
        segments = [*enumerate(self.density.segments)][::-1]
        for index, segment in counted(segments, "Integrating") if low == 0 else segments:
            start, end = max(low, segment.low), min(high, segment.high)
            if not start < end:
                continue
            whole = name is not None and start == segment.low and end == segment.high
            key = (name, index) if whole else None
            if not whole or key not in self._whole:
                self._whole[key] = self._over_segment(index, f, start, end, total)
            total += self._whole[key]
        return total

    def _over_segment(
        self, index: int, f: Callable[[arb], Number], start: arb, end: arb, whole: arb
    ) -> arb:
        regular = self._regular[index]
        return self.density.over(
            self.density.segments[index], lambda p: regular(p) * f(p), start, end, whole
        )
