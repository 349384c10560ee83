"""Expressions as rational functions of independent generators such as e^(βl) and σ^l.

Every rewriting is an identity in the region, so a form that cancels proves the expression zero
wherever it is defined. A form that does not cancel proves nothing.
"""

import math
import operator
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache, reduce
from typing import Any, TypeVar

import sympy as sp

from penna_symbolic.algebra import budget, unfolded
from penna_symbolic.algebra.angles import Angles
from penna_symbolic.algebra.balls import to_flint
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.generators import Generator, Generators, Restart, Signs
from penna_symbolic.algebra.identities import in_fewer_functions, reflected, shifted
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.ratios import Ratio, monomial, used_generators
from penna_symbolic.algebra.regions import ANY_SIGN, Region, round_down, round_up
from penna_symbolic.algebra.special import SPECIAL
from penna_symbolic.algebra.substitution import HYPERBOLIC, bind, substitute, unbind

Answer = TypeVar("Answer")
_FEW = 16  # generators to begin with
_NO_NUMBERS = frozenset({sp.nan, sp.zoo, sp.oo, -sp.oo})


@budget.remembered(4096)
def is_zero(expr: sp.Expr, region: Region) -> bool:
    """True if `expr` is proved zero throughout the region."""
    if expr == 0:
        return True
    size = _FEW * (4 if expr.has(sp.Sum) and expr.has(sp.binomial) else 1)  # saves starting again
    return _ask(region, lambda form: form.ring.vanishes(form.of(expr).top), False, size)


@budget.remembered(8192)
def signs(expr: sp.Expr, region: Region) -> Signs:
    """The signs that `expr` may have in the region, wherever it is defined."""
    return _ask(region, lambda form: form.ring.signs(form.of(expr)), ANY_SIGN)


def factors(expr: sp.Expr, region: Region) -> list[tuple[sp.Expr, int]]:
    """Factors and powers whose product is `expr`."""

    def factor(form: "_NormalForm") -> list[tuple[sp.Expr, int]]:
        constant, found = form.of(expr).factors()
        if not all(generator.real for generator in form.ring.used(form.of(expr))):
            return [(expr, 1)]  # s^x may be real where e^(x ln s) is not
        pairs = [(form.ring.ring.constant(constant), 1), *found]
        written = [(form.ring.to_sympy(poly), power) for poly, power in pairs]
        return [(expr, 1)] if any(factor.has(_Primitive) for factor, _ in written) else written

    return _ask(region, factor, [(expr, 1)])


def factored(expr: sp.Expr, region: Region) -> sp.Expr:
    return sp.Mul(*(factor**power for factor, power in factors(expr, region)))


def _ask(
    region: Region, question: Callable[["_NormalForm"], Answer], otherwise: Answer, size: int = _FEW
) -> Answer:
    roots = dict[sp.Expr, int]()
    while size <= budget.GENERATORS:
        known = dict(roots)
        try:
            return question(_NormalForm(Generators(region, size), roots))
        except Restart:
            size *= 2 if roots == known else 1
        except (TooHard, ZeroDivisionError):
            break
    return otherwise


@cache
def _index(depth: int, whole: bool, nonnegative: bool) -> sp.Dummy:
    assumptions = {"integer" if whole else "real": True} | (
        {"nonnegative": True} if nonnegative else {}
    )
    return sp.Dummy(f"i{depth}", **assumptions)


class _Primitive(unfolded.Sum):
    """F(n) with F(n + 1) - F(n) the term at n, for negative n too. It never leaves this module."""


class _NormalForm:
    def __init__(self, ring: Generators, roots: dict[sp.Expr, int]) -> None:
        self.ring = ring
        self.region = ring.region
        self._roots = roots  # e^t is this power of its generator; it outlives a restart
        self._known: dict[sp.Expr, Ratio] = {}
        self._depth = 0
        self._arguments: dict[Hashable, Ratio] = {}
        self._anchors: dict[Hashable, int] = {}
        self._angles = Angles(ring, roots, self.of)

    def of(self, expr: sp.Expr) -> Ratio:
        if expr not in self._known:
            budget.spend(budget.PART_STEPS)
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def _convert(self, expr: Any) -> Ratio:
        if expr.is_Rational:
            return self.ring.number(to_flint(expr))
        if expr in _NO_NUMBERS:
            raise ZeroDivisionError
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, map(self.of, expr.args))
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._exp(self.of(expr.as_base_exp()[1]))
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.log):
            return self._log(self.of(expr.args[0]), whole_power=False)
        if isinstance(expr, HYPERBOLIC):
            return self.of(expr.rewrite(sp.exp, deep=False))
        if isinstance(expr, (sp.floor, sp.ceiling, sp.Mod)):
            return self._rounded(expr)
        if isinstance(expr, (sp.binomial, sp.factorial)):
            return self._factorials(expr)
        if isinstance(expr, (sp.Sum, sp.Integral, sp.Product)):
            return self._bound(expr)
        if isinstance(expr, (sp.cos, sp.sin)):
            return self._angles.circle(self.of(expr.args[0]))[isinstance(expr, sp.sin)]
        if isinstance(expr, (sp.erf, sp.erfc, sp.atan, *SPECIAL)):
            simpler = in_fewer_functions(expr, self._signs, self._key, self._anchors)
            if simpler is not None:
                return self.of(simpler)
        if isinstance(expr, sp.Derivative):
            return self._opaque((sp.Derivative, self.of(expr.expr).key, expr.variable_count), expr)
        if isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise):
            return self._opaque((expr.func, *map(self._key, expr.args)), expr)
        return self._opaque(expr, expr)

    def _key(self, expr: sp.Expr) -> Hashable:
        """The same for equal arguments, though √a/a and 1/√a are different ratios."""
        ratio = self.of(sp.S(expr))
        if ratio.key not in self._arguments and self._roots:
            seen = self._arguments.values()
            equal = (other for other in seen if self.ring.vanishes((ratio - other).top))
            self._arguments[ratio.key] = next(equal, ratio)
        return self._arguments.setdefault(ratio.key, ratio).key

    def _signs(self, expr: sp.Expr) -> Signs:
        return self.ring.signs(self.of(expr))

    def _opaque(self, key: Hashable, expr: sp.Expr) -> Ratio:
        return self.ring.get(key, lambda: Generator(expr, real=expr is not sp.I))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Ratio:
        count = self.of(exponent).constant
        if count is not None and count.q == 1:
            return self.of(base) ** int(count)
        if self.of(base).constant == 0:
            if self._signs(exponent) == {1}:
                return self.ring.number(0)
            return self._opaque((sp.Pow, self.of(exponent).key), base**exponent)
        logarithm = self._log(self.of(base), self.region.is_whole(exponent))
        return self._exp(self.of(exponent) * logarithm)

    def _exp(self, exponent: Ratio) -> Ratio:
        result = self.ring.number(1)
        for coefficient, term in self.ring.reduced(exponent).terms():
            alone = self.ring.alone(term.top) if term.bottom.is_one() else None
            argument = alone.argument if alone else None
            if argument:  # e^(c ln p) is p^c
                result *= argument ** int(coefficient.floor())
                coefficient -= coefficient.floor()
            if coefficient:
                result *= self._exp_of_term(coefficient, term, argument)
        return result

    def _exp_of_term(self, coefficient: Any, term: Ratio, power: Ratio | None) -> Ratio:
        name = self.ring.to_sympy(term)
        degree = self._roots.setdefault(name, int(coefficient.q))
        if degree % int(coefficient.q):
            self._roots[name] = math.lcm(degree, int(coefficient.q))
            raise Restart

        def make() -> Generator:
            real = all(generator.real for generator in self.ring.used(term))
            logarithm = term.scaled(1 / type(coefficient)(degree))
            # A root may be zero, so it is not marked as an exponential unless its power is
            # positive.
            positive = real and not any(
                g.argument and 0 in self.ring.signs(g.argument) for g in self.ring.used(term)
            )
            root = (degree, power) if power else None
            expr = sp.exp(name / degree)
            return Generator(expr, logarithm if positive else None, None, root, real)

        return self.ring.get(("exp", term.key), make) ** int(coefficient * degree)

    def _log(self, argument: Ratio, whole_power: bool) -> Ratio:
        """Factors of known sign are split off. Under a whole power, all may be."""
        constant, found = argument.factors()
        if not constant:
            raise ZeroDivisionError
        total = self.ring.log_of_rational(abs(constant))
        rest = self.ring.number(1 if constant > 0 else -1)
        for poly, power in found:
            alone, possible = self.ring.alone(poly), self.ring.signs(poly)
            if alone and alone.logarithm:
                total += alone.logarithm.scaled(power)
            elif possible <= {0, 1} or possible <= {0, -1}:
                side = 1 if 1 in possible else -1
                total += self.ring.log_atom(Ratio.of(poly * side), real=True).scaled(power)
                rest = rest.scaled(side ** abs(power))
            elif whole_power:
                total += self.ring.log_atom(Ratio.of(poly), real=False).scaled(power)
            else:
                rest *= Ratio.of(poly) ** power
        return total if rest.constant == 1 else total + self.ring.log_atom(rest, real=False)

    def _rounded(self, expr: Any) -> Ratio:
        if isinstance(expr, sp.Mod):
            return self.of(expr.args[0] - expr.args[1] * sp.floor(expr.args[0] / expr.args[1]))
        side = 1 if isinstance(expr, sp.floor) else -1
        inside = self.ring.to_sympy(self.of(side * expr.args[0]))
        total = self.ring.number(0)
        for term in sp.Add.make_args(round_down(inside, self.region)):
            factor, atom = term.as_coeff_Mul()
            if isinstance(atom, (sp.floor, sp.ceiling)) and not inside.has(atom):
                total += self._opaque((atom.func, self.of(atom.args[0]).key), atom).scaled(
                    int(factor)
                )
            else:
                total += self.of(term)
        return total.scaled(side)

    def _factorials(self, expr: Any) -> Ratio:
        if isinstance(expr, sp.binomial):
            n, k = expr.args
            if k.is_Integer and 0 <= k <= budget.SHIFT:
                return self.of(sp.Mul(*(n - i for i in range(k))) / sp.factorial(k))
            if not self._is_nonnegative(n):  # n! has poles there, and the binomial has none
                return self._opaque((sp.binomial, self.of(n).key, self.of(k).key), expr)
            return self.of(sp.factorial(n) / sp.factorial(k) / sp.factorial(n - k))
        start, shift = shifted(expr.args[0])
        if (known := sp.S.One if start == 0 else reflected(sp.expand_mul(start))) is not None:
            base = self.of(known)
        else:
            base = self._opaque(("!", self.of(start).key), sp.factorial(start))
        above = sp.Mul(*(start + i for i in range(1, shift + 1)))
        return base * self.of(above / sp.Mul(*(start - i for i in range(-shift))))

    def _bound(self, expr: Any) -> Ratio:
        body, index, start, end = unbind(expr)
        discrete = not isinstance(expr, sp.Integral)
        if discrete:
            start, end = round_up(start, self.region), round_down(end, self.region) + 1
        may_be_empty = isinstance(expr, sp.Sum) and not isinstance(expr, _Primitive)
        ends = (start,) if may_be_empty else (start, end)
        own = _index(self._depth, discrete, all(map(self._is_nonnegative, ends)))
        self._depth += 1
        try:
            inner = self.ring.reduced(self.of(substitute(body, {index: own})))
        finally:
            self._depth -= 1
        if isinstance(expr, sp.Product) and (peeled := self._peeled(body, index, start, end)):
            return peeled
        # F(end) - F(start) would make a reversed sum negative, where it is empty.
        if isinstance(expr, sp.Product) or (may_be_empty and not self._is_nonnegative(end - start)):
            return self._opaque((expr.func, inner.key, self._place(start), self._place(end)), expr)
        total = self.ring.number(0)
        if may_be_empty and start == 1 and (first := self._power_at_zero(body, index)):
            start, total = sp.S.Zero, total - first
        for outside, inside in self._separate(inner, own):
            upper, lower = (self._accumulated(discrete, inside, own, at) for at in (end, start))
            total += outside * (upper - lower)
        return total

    def _power_at_zero(self, body: sp.Expr, index: sp.Symbol) -> Ratio | None:
        """The term at 0 of a sum over x^k, which has none once it is written e^(k ln x)."""
        powers = (p for p in parts_of(body, sp.Pow) if p.base.has(index) and not p.exp.is_Integer)
        with suppress(ZeroDivisionError):
            if any(substitute(power.base, {index: 0}) == 0 for power in powers):
                first = substitute(body, {index: 0})
                zeros = (p for p in parts_of(first, sp.Pow) if p.base == 0)
                return self.of(first) if all(self._signs(p.exp) == {1} for p in zeros) else None
        return None

    def _peeled(self, body: Any, index: sp.Symbol, start: Any, stop: Any) -> Ratio | None:
        """A product as its last factor times the rest, down to a length with no whole term."""
        if stop.is_infinite or start.is_infinite or not self._is_nonnegative(stop - start - 1):
            return None
        if shifted(stop - start)[1] < 0 or abs((stop - start).as_coeff_Add()[0]) > budget.DEGREE:
            return None
        rest = bind(sp.Product, body, index, start, stop - 2)
        return self.of(rest) * self.of(substitute(body, {index: stop - 1}))

    def _is_nonnegative(self, expr: sp.Expr) -> bool:
        if infinite := {sp.oo, -sp.oo} & set(sp.Add.make_args(expr)):
            return sp.oo in infinite
        return -1 not in self._signs(expr)

    def _place(self, limit: sp.Expr) -> Hashable:
        return limit if limit.is_infinite else self.of(limit).key

    def _separate(self, ratio: Ratio, index: sp.Symbol) -> list[tuple[Ratio, Ratio]]:
        """Pairs of a factor free of the index and a simplest factor that holds it."""

        def holds_index(generator: int) -> bool:
            return index in self.ring[generator].expr.free_symbols

        moving = self.ring.number(1)
        for poly, power in Ratio.of(ratio.bottom).factors()[1]:
            if any(map(holds_index, used_generators(poly))):
                moving *= Ratio.of(poly) ** -power
        rest = ratio * moving**-1
        used = set(filter(holds_index, used_generators(rest.top)))
        pairs = []
        for powers, coefficient in rest.top.terms():
            inside = monomial(self.ring.ring, tuple(p * (i in used) for i, p in enumerate(powers)))
            outside = monomial(self.ring.ring, powers) / inside * coefficient
            pairs.append((Ratio.of(outside, rest.bottom), Ratio.of(inside) * moving))
        return pairs

    def _has_new_divisors(self, term: Ratio, index: sp.Symbol) -> bool:
        """Whether each value of the index brings a denominator that is no plain number."""
        below = (self.ring[generator].expr for generator in used_generators(term.bottom))
        return len(term.bottom) > 1 and any(part != index and part.has(index) for part in below)

    def _accumulated(self, discrete: bool, term: Ratio, index: sp.Symbol, limit: sp.Expr) -> Ratio:
        """The sum or integral of `term` from a fixed origin up to `limit`, excluded."""
        body, kind = self.ring.to_sympy(term), _Primitive if discrete else sp.Integral
        base, shift = shifted(limit) if discrete and limit.is_finite else (limit, 0)
        if abs(shift) > budget.PEELED_FRACTIONS and self._has_new_divisors(term, index):
            # Their common denominator would be vast, so go from the first such end that was met.
            anchor = self._anchors.setdefault((term.key, self._place(base)), shift)
            anchor = anchor if abs(shift - anchor) <= budget.PEELED_FRACTIONS else shift
            base, shift = base + anchor, shift - anchor
        try:
            places = range(min(shift, 0), max(shift, 0))
            peeled = self.of(sp.Add(*(substitute(body, {index: base + i}) for i in places)))
        except ZeroDivisionError:
            base, peeled = limit, self.ring.number(0)
        peeled = peeled.scaled(1 if shift > 0 else -1)

        def make() -> Generator:
            return Generator(bind(kind, body, index, 0, base - int(discrete)))

        return (
            peeled
            if base == 0
            else peeled + self.ring.get((kind, term.key, self._place(base)), make)
        )
