"""Totals of piecewise expressions: split the range, drop what is empty, close the rest."""

from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra import budget, normal_form
from penna_symbolic.algebra.cases import KINKED, split
from penna_symbolic.algebra.closed_forms import (
    Exponential,
    as_terms,
    exponential_primitive,
    polynomial_primitive,
)
from penna_symbolic.algebra.premises import Premises, comparison
from penna_symbolic.algebra.proof import period
from penna_symbolic.algebra.regions import Constraint, Region, round_down, round_up, whole_end
from penna_symbolic.algebra.special_integrals import special_integral
from penna_symbolic.algebra.special_sums import Range, special_sum, telescoping
from penna_symbolic.algebra.substitution import BINDERS, bind, piecewise, substitute, unbind
from penna_symbolic.algebra.waves import as_single_waves, wave_total

_ROUGH = (*KINKED, *BINDERS, sp.floor, sp.ceiling, sp.Mod)


@dataclass
class Summation:
    """Totals over `index` ≥ start, for parameters in `region`.

    A geometric series needs its ratio to differ from 1, or to be below it. With `generic`, such
    a condition on symbols other than `subject` is assumed and added to `assumed`. Otherwise the
    result has a branch for each case, with infinity where it diverges. What only the closed form
    needs, and not the total itself, goes to `premises` in the same way.
    """

    index: sp.Symbol
    region: Region
    continuous: bool = False
    generic: bool = False
    subject: sp.Symbol | None = None
    assumed: list[Any] = field(default_factory=list)
    premises: list[Any] = field(default_factory=list)
    outer: tuple[sp.Symbol, ...] = ()  # other symbols of which nothing may be assumed
    keeps_fractions: bool = False  # a finite sum of fractions is not made a special function

    def total(self, expr: sp.Expr, start: sp.Expr = sp.S.Zero) -> sp.Expr:
        step = 1 if self.continuous else period(expr, self.index)
        if not 1 < step <= budget.PERIOD or self._keeps_its_signs(expr):
            return self._total(expr, start)
        # Floors and remainders are smooth along each residue class.
        parts = []
        for rest in range(step):
            moved = self._without_floors(substitute(expr, {self.index: step * self.index + rest}))
            parts.append(self._total(moved, round_up((start - rest) / step, self.region)))
        return sp.Add(*parts)

    def _keeps_its_signs(self, expr: sp.Expr) -> bool:
        """The even and odd halves of a row of binomials would not close, nor of 1/(k!(k + a))."""
        k, parts = self.index, sp.Mul.make_args(expr)
        if any(node.has(k) for node in expr.atoms(sp.floor, sp.ceiling, sp.Mod)):
            return False
        rows = (part.args for part in parts if isinstance(part, sp.binomial))
        below = [part.base for part in parts if part.is_Pow and part.exp == -1 and part.has(k)]
        is_integrated = sp.factorial(k) in below and any(part.is_polynomial(k) for part in below)
        return is_integrated or any(chosen.has(k) and not count.has(k) for count, chosen in rows)

    def _without_floors(self, expr: sp.Expr) -> sp.Expr:
        region = self.region.with_whole(self.index)

        def simplest(node: Any) -> sp.Expr:
            if isinstance(node, sp.Mod):
                top, bottom = node.args
                return sp.expand_mul(top - bottom * round_down(top / bottom, region))
            return (round_down if isinstance(node, sp.floor) else round_up)(node.args[0], region)

        def without_turns(sign: Any) -> sp.Expr:
            terms = sp.Add.make_args(sp.expand_mul(sign.exp))
            return (-1) ** sp.Add(*(term for term in terms if not region.is_whole(term / 2)))

        rounding = (sp.floor, sp.ceiling, sp.Mod)
        expr = expr.replace(
            lambda node: node.is_Pow and node.base == -1 and node.has(self.index), without_turns
        )
        return expr.replace(
            lambda node: isinstance(node, rounding) and node.has(self.index), simplest
        )

    def _total(self, expr: sp.Expr, start: sp.Expr) -> sp.Expr:
        x = self.index
        base = self.region if self.continuous else self.region.with_whole(x)
        if not self.continuous:
            expr = self._without_floors(expr)
        first = Constraint.of(x - start, False, base.whole)
        totals = []
        for part, value in split(expr, base.plus(first), x, for_display=True):
            if value == 0 or (self.continuous and any(c.has(x) for c in part.equalities())):
                continue
            constraints = part.beyond(base)
            if not any(c.coefficient(x) > 0 and c.is_linear_in(x) for c in constraints):
                constraints.append(first)
            totals.append(self._over_cell(value, constraints, base))
        return sp.Add(*totals)

    def _over_cell(self, value: sp.Expr, constraints: list[Constraint], base: Region) -> sp.Expr:
        x = self.index
        outer = [c for c in constraints if not c.has(x)]
        unsolved = [base.condition(c, x) for c in constraints if not c.is_linear_in(x)]
        ends = [c for c in constraints if c.has(x) and c.is_linear_in(x)]
        starts = [self._end(c) for c in ends if c.coefficient(x) > 0]
        stops = [self._end(c) for c in ends if c.coefficient(x) < 0]
        if x.is_nonnegative and not any(-1 not in self.region.signs(s) for s in starts):
            starts.append(sp.S.Zero)  # it went without saying, so it is not among the constraints
        inside = self.region.plus(*outer)
        guards = [self.region.condition(c, self.subject) for c in outer]
        for gap in (stop - start for stop in stops for start in starts):
            if inside.signs(gap) != {1}:
                inside = inside.where(gap, {1})
                guards.append(
                    self.region.condition(Constraint.of(gap, True, inside.whole), self.subject)
                )
        start, stop = self._extreme(sp.Max, starts, inside), self._extreme(sp.Min, stops, inside)
        if unsolved:
            value = piecewise([(value, sp.And(*unsolved)), (0, True)])
        return piecewise([(self._between(value, start, stop, inside), sp.And(*guards)), (0, True)])

    def _end(self, constraint: Constraint) -> sp.Expr:
        edge, weight = constraint.edge(self.index), constraint.coefficient(self.index)
        if self.continuous:
            return edge
        # 3x ≤ l - 1 came from x < l/3, and reads better that way.
        nudged, rounds_down = edge + sp.Rational(1, abs(weight)), (weight > 0) == constraint.strict
        if (
            rounds_down
            and self.region.is_whole(edge * weight)
            and nudged.as_coeff_Add()[0].is_Integer
        ):
            return round_up(nudged, self.region)
        return whole_end(constraint, self.index, self.region)

    def _extreme(self, kind: Any, ends: list[sp.Expr], region: Region) -> sp.Expr:
        beaten = 1 if kind is sp.Max else -1
        kept = list(dict.fromkeys(ends))
        for end in list(kept):
            if any(other != end and beaten not in region.signs(end - other) for other in kept):
                kept.remove(end)
        return kind(*kept) if kept else sp.oo

    def _between(self, value: sp.Expr, start: sp.Expr, stop: sp.Expr, region: Region) -> sp.Expr:
        x = self.index
        if not self.continuous and stop - start == 1:
            return substitute(value, {x: start})
        if (terms := as_terms(value, x, region)) is not None:
            terms = {
                g: c for g, c in terms.items() if not all(normal_form.is_zero(k, region) for k in c)
            }
            return sp.Add(*(self._term(g, c, start, stop, region) for g, c in terms.items()))
        kind, end = (sp.Integral, stop) if self.continuous else (sp.Sum, stop - 1)
        still_open = bind(kind, value, x, start, end)
        is_kept = self.keeps_fractions and not self.continuous and stop != sp.oo
        if is_kept or any(node.has(x) for node in value.atoms(*_ROUGH)):
            return still_open
        inside = region if self.continuous else region.with_whole(x)
        inside = inside.where(x - start, {1} if self.continuous else {0, 1})
        inside = inside if stop == sp.oo else inside.where(stop - x, {1})
        premises = Premises(inside, (x, start, end))
        known = len(self.assumed)

        def converging(total: sp.Expr, rate: sp.Expr) -> sp.Expr:
            return self._provided(total, rate, {1}, sp.oo, region.given(*premises.inequalities))

        closed = self._special(value, Range(x, start, stop, converging), premises, region)
        if closed is None:
            del self.assumed[known:]
            return still_open
        return self.granted(closed, premises.conditions, still_open)

    def granted(self, value: sp.Expr, conditions: list[Any], otherwise: sp.Expr) -> sp.Expr:
        """`value` where the conditions hold."""
        is_assumed = [self.generic and not c.has(*self._varying) for c in conditions]
        self.premises += compress(conditions, is_assumed)
        left = [c for c, assumed in zip(conditions, is_assumed, strict=True) if not assumed]
        return piecewise([(value, sp.And(*left)), (otherwise, True)])

    @property
    def _varying(self) -> tuple[sp.Symbol, ...]:
        return (*filter(None, [self.subject]), *self.outer)

    def _special(
        self, value: sp.Expr, over: Range, premises: Premises, region: Region
    ) -> sp.Expr | None:
        """By a rule for the whole term, or else for each of its parts."""
        x = self.index
        scale, core = value.as_independent(x, as_Add=False)
        if (terms := as_terms(core, x, region)) is not None:
            parts = (self._term(g, c, over.start, over.stop, region) for g, c in terms.items())
            return scale * sp.Add(*parts)
        if any(call.has(x) for call in core.atoms(AppliedUndef)):  # it can only telescope
            total = None if self.continuous else telescoping(core, over, premises)
            return None if total is None else scale * total
        before = premises.copy()
        for rule in (
            partial(wave_total, continuous=self.continuous),
            special_integral if self.continuous else special_sum,
        ):
            if (total := rule(core, over, premises=premises)) is not None:
                return scale * total
            premises.adopt(before.copy())
        pieces = _multiplied_out(core, x)
        if not 0 < len(pieces) <= budget.EXPANDED_TERMS or pieces == [core]:
            return None
        totals = []
        for piece in pieces:
            if (total := self._special(piece, over, premises, region)) is None:
                return None
            totals.append(total)
        # Parts that diverge may still add up to a total that does not.
        diverging = [p for p, total in zip(pieces, totals, strict=True) if total.has(sp.oo)]
        if len(diverging) > 1 and any(-1 in premises.signs(piece) for piece in diverging):
            return None
        return scale * sp.Add(*totals)

    def _term(self, growth: Exponential, c: Any, start: Any, stop: Any, region: Region) -> sp.Expr:
        def power_series(at: sp.Expr) -> sp.Expr:
            return exponential_primitive(c, growth, at, self.continuous)

        ratio = growth.at(1)
        excess = growth.rate if self.continuous or isinstance(ratio, sp.exp) else ratio - 1
        flat = normal_form.is_zero(excess, region)
        if stop == sp.oo:
            if not self.continuous and -1 in normal_form.signs(ratio, region):
                excess = abs(ratio) - 1
            endless = sp.oo
            if not self.generic:  # a term that diverges may have a coefficient of zero
                endless = piecewise([(0, sp.And(*(sp.Eq(k, 0) for k in c))), (sp.oo, True)])
            return self._provided(
                endless if flat else -power_series(start), excess, {-1}, endless, region
            )
        ends = [polynomial_primitive(c, end, self.continuous) for end in (stop, start)]
        if flat:
            return ends[0] - ends[1]
        closed = power_series(stop) - power_series(start)
        return self._provided(closed, excess, {-1, 1}, ends[0] - ends[1], region)

    def _provided(
        self, value: Any, test: Any, wanted: set[int], otherwise: Any, region: Region
    ) -> Any:
        """`value` where `test` has a wanted sign."""
        possible = normal_form.signs(test, region)
        if possible <= wanted:
            return value
        if not possible & wanted:
            return otherwise
        condition = comparison(test, wanted)
        if self.generic:
            remaining = [factor for factor, power in normal_form.factors(test, region) if power > 0]
            if not any(
                f.has(*self._varying) and 0 in normal_form.signs(f, region) for f in remaining
            ):
                self.assumed.append(condition)
                return value
        return piecewise([(value, condition), (otherwise, True)])


class OpenSummation(Summation):
    """It closes polynomials times exponentials, and nothing else."""

    def _special(self, *_: Any) -> None:
        return None


def _multiplied_out(term: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Terms that add up to `term`, with one of its sums or polynomials taken apart."""
    if term.is_Add:
        return list(term.args)
    if term.is_rational_function(x):
        top, bottom = term.as_numer_denom()
        if max(sp.degree(top, x), sp.degree(bottom, x)) <= budget.HYPERGEOMETRIC_DEGREE:
            return list(sp.Add.make_args(sp.apart(term, x)))
    factors = sp.Mul.make_args(as_single_waves(term, x))
    for factor in factors:
        base, power = factor.as_base_exp()
        if base.is_Add and base.has(x) and power.is_Integer and 0 < power <= 4:
            rest = sp.Mul(*factors) / base
            return [rest * part for part in base.args]
    return []


def with_plain_limits(expr: Any, region: Region) -> Any:
    """With limits that are whole and not reversed, so that SymPy gives each sum our value too."""
    if not expr.has(sp.Sum, sp.Product):
        return expr
    if not isinstance(expr, BINDERS):
        return expr.func(*(with_plain_limits(part, region) for part in expr.args))
    body, index, *ends = unbind(expr)
    start, end = (with_plain_limits(limit, region) for limit in ends)
    inner = region
    if not isinstance(expr, sp.Integral):
        start, end = round_up(start, region), round_down(end, region)
        if start.is_finite is not False and end.is_finite is not False:
            inner = region.where(index - start, {0, 1}).where(end - index, {0, 1})
            end = sp.Max(end, start - 1) if -1 in region.signs(end - start + 1) else end
    return bind(expr.func, with_plain_limits(body, inner), index, start, end)
