"""Regions bounded by linear inequalities, some of whose unknowns are whole numbers.

A term that is not linear counts as one more unknown. That can only make a region look larger, so
"empty" and "implied" are always true when they are reported.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import refine, to_flint
from penna_symbolic.algebra.compiler import Compiler, enclosure
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.errors import PennaError

ANY_SIGN = frozenset({-1, 0, 1})


@lru_cache(maxsize=4096)
def _order(atom: sp.Expr) -> str:
    return sp.srepr(atom)


@lru_cache(maxsize=4096)
def is_whole(expr: sp.Expr, whole: frozenset[sp.Symbol]) -> bool:
    if expr.is_Atom:
        return expr in whole or bool(expr.is_integer)
    if isinstance(expr, (sp.floor, sp.ceiling)):
        return True
    if expr.is_Pow:
        return is_whole(expr.base, whole) and expr.exp.is_Integer and bool(expr.exp > 0)
    kinds = (sp.Add, sp.Mul, sp.Mod, sp.Min, sp.Max)
    return isinstance(expr, kinds) and all(is_whole(part, whole) for part in expr.args)


@dataclass(frozen=True)
class Constraint:
    """Σ coefficient·atom + constant ≥ 0, or > 0 if `strict`. Coefficients are coprime."""

    terms: tuple[tuple[sp.Expr, int], ...]
    constant: Fraction | int  # whole numbers are far quicker to hash and to compare
    strict: bool

    @staticmethod
    @lru_cache(maxsize=8192)
    def of(expr: sp.Expr, strict: bool, whole: frozenset[sp.Symbol], sign: int = 1) -> "Constraint":
        terms = {atom: sign * c for atom, c in _linear_terms(sp.sympify(expr))}
        constant = terms.pop(sp.S.One, 0)
        return _normalised(terms, constant, strict, whole)

    @lazy
    def expr(self) -> sp.Expr:
        return sp.Add(sp.Rational(self.constant), *(c * atom for atom, c in self.terms))

    @property
    def is_false(self) -> bool:
        return not self.terms and (self.constant <= 0 if self.strict else self.constant < 0)

    def coefficient(self, atom: sp.Expr) -> int:
        return dict(self.terms).get(atom, 0)

    def has(self, symbol: sp.Symbol) -> bool:
        return any(symbol in atom.free_symbols for atom, _ in self.terms)

    def is_linear_in(self, symbol: sp.Symbol) -> bool:
        return all(atom == symbol or symbol not in atom.free_symbols for atom, _ in self.terms)

    def edge(self, atom: sp.Expr) -> sp.Expr:
        """The value of `atom` at which the two sides are equal."""
        if len(self.terms) == 1:
            return sp.Rational(-self.constant) / self.coefficient(atom)
        return atom - self.expr / self.coefficient(atom)

    def negated(self, whole: frozenset[sp.Symbol]) -> "Constraint":
        return _normalised({a: -c for a, c in self.terms}, -self.constant, not self.strict, whole)


@lru_cache(maxsize=8192)
def _linear_terms(expr: sp.Expr) -> tuple[tuple[sp.Expr, Fraction | int], ...]:
    terms: dict[sp.Expr, Fraction | int] = {}
    for term in sp.Add.make_args(expr):
        c, atom = term.as_coeff_Mul(rational=True)
        for part, k in _linear_terms(atom) if atom.is_Add else [(atom, 1)]:
            terms[part] = terms.get(part, 0) + k * _fraction(int(c.p), int(c.q))
    return tuple(terms.items())


def _normalised(terms: Mapping[Any, Any], constant: Any, strict: bool, whole: Any) -> Constraint:
    terms = {atom: c for atom, c in terms.items() if c}
    if not terms:
        return Constraint((), constant, strict)
    below = math.lcm(*(c.denominator for c in terms.values()))
    scale = _fraction(below, math.gcd(*(int(c * below) for c in terms.values())))
    constant *= scale
    if all(is_whole(atom, whole) for atom in terms):
        constant, strict = math.ceil(constant) - 1 if strict else math.floor(constant), False
    ordered = tuple((atom, int(terms[atom] * scale)) for atom in sorted(terms, key=_order))
    return Constraint(ordered, constant, strict)


def _fraction(top: int, bottom: int) -> Fraction | int:
    return top if bottom == 1 else Fraction(top, bottom)


@lru_cache(maxsize=4096)
def _facts(atom: sp.Expr, whole: frozenset[sp.Symbol]) -> frozenset[Constraint]:
    """What is known of an unknown by its nature."""
    known: list[tuple[sp.Expr, bool]] = []
    if atom.is_number and (ends := enclosure(atom)):
        known += [(atom - ends[0], False), (ends[1] - atom, False)]
    elif isinstance(atom, (sp.floor, sp.ceiling)):
        gap = (atom.args[0] - atom) * (1 if isinstance(atom, sp.floor) else -1)
        known += [(gap, False), (1 - gap, True)]
    elif isinstance(atom, (sp.Min, sp.Max)):
        side = 1 if isinstance(atom, sp.Max) else -1
        known += [(side * (atom - part), False) for part in atom.args if part.is_finite]
    elif isinstance(atom, sp.Mod) and atom.args[1].is_positive:
        known += [(atom, False), (atom.args[1] - atom, True)]
    elif isinstance(atom, (sp.sin, sp.cos, sp.erf)):
        known += [(1 - atom, False), (1 + atom, False)]
    factors = sp.Mul.make_args(atom)  # SymPy is slow to find that a product has no certain sign
    if all(factor.is_nonnegative for factor in factors):
        known.append((atom, all(factor.is_positive for factor in factors)))
    facts = {Constraint.of(expr, strict, whole) for expr, strict in known}
    inner = {other for fact in facts for other, _ in fact.terms} - {atom}
    return frozenset(facts).union(*(_facts(other, whole) for other in inner))


def _strongest(constraints: Iterable[Constraint]) -> list[Constraint]:
    best: dict[Any, Constraint] = {}
    for new in constraints:
        old = best.get(new.terms)
        if old is None or (new.constant, not new.strict) < (old.constant, not old.strict):
            best[new.terms] = new
    return list(best.values())


def _eliminate(constraints: list[Constraint], atom: sp.Expr, whole: Any) -> list[Constraint]:
    """One step of Fourier and Motzkin: the shadow of the region along `atom`."""
    weights = [(c, c.coefficient(atom)) for c in constraints]
    shadow = [c for c, weight in weights if not weight]
    budget.spend(sum(w > 0 for _, w in weights) * sum(w < 0 for _, w in weights))
    for lower, up in ((c, w) for c, w in weights if w > 0):
        for upper, down in ((c, -w) for c, w in weights if w < 0):
            terms = {a: k * down for a, k in lower.terms}
            for a, k in upper.terms:
                terms[a] = terms.get(a, 0) + k * up
            constant = lower.constant * down + upper.constant * up
            shadow.append(_normalised(terms, constant, lower.strict or upper.strict, whole))
    return _strongest(shadow)


@budget.remembered(1 << 15)
def _shadow(region: "Region", keep: sp.Expr | None) -> tuple[Constraint, ...] | None:
    """The constraints on `keep` alone, or None if the region is empty."""
    atoms = {atom for c in region.constraints for atom, _ in c.terms} | ({keep} - {None})
    left = _strongest([*region.constraints, *(f for a in atoms for f in _facts(a, region.whole))])
    while not any(c.is_false for c in left):
        budget.spend(1 + len(left))
        counts: dict[sp.Expr, list[int]] = {}
        for atom, weight in (term for c in left for term in c.terms):
            counts.setdefault(atom, [0, 0])[weight > 0] += 1
        counts.pop(keep, None)
        if not counts or len(left) > budget.CONSTRAINTS:
            return tuple(c for c in left if [atom for atom, _ in c.terms] == [keep])
        # Real unknowns go first, so that what remains can be rounded.
        cost = {a: (is_whole(a, region.whole), math.prod(k), _order(a)) for a, k in counts.items()}
        left = _eliminate(left, min(cost, key=cost.__getitem__), region.whole)
    return None


@dataclass(frozen=True)
class Region:
    constraints: tuple[Constraint, ...] = ()
    whole: frozenset[sp.Symbol] = frozenset()

    @staticmethod
    def of(relations: Iterable[Any] = (), whole: Iterable[sp.Symbol] = ()) -> "Region":
        return Region((), frozenset(whole)).given(*relations)

    def given(self, *relations: Any) -> "Region":
        """The part where these inequalities and equations hold."""
        region = self
        for relation in relations:
            if isinstance(relation, sp.Eq):
                region = region.where(relation.lhs - relation.rhs, {0})
            elif relation in (sp.true, sp.false):
                region = region.where(sp.S.One, {1} if relation else {-1})
            else:
                strict = relation.rel_op in "<>"
                region = region.where(relation.gts - relation.lts, {1} if strict else {0, 1})
        return region

    def where(self, expr: sp.Expr, signs: Any) -> "Region":
        """The part where `expr` has one of `signs`, which must be adjacent."""
        sides = [side for side in (1, -1) if -side not in signs]
        return self.plus(*(Constraint.of(expr, 0 not in signs, self.whole, s) for s in sides))

    def plus(self, *constraints: Constraint) -> "Region":
        new = (c for c in constraints if c.terms or c.is_false)
        return Region(tuple(_strongest([*self.constraints, *new])), self.whole)

    def closure(self, *symbols: sp.Symbol) -> "Region":
        """With the edges that these symbols have."""
        loose = (
            replace(c, strict=False) if any(map(c.has, symbols)) else c for c in self.constraints
        )
        return Region((), self.whole).plus(*loose)

    def with_whole(self, *symbols: sp.Symbol) -> "Region":
        return replace(self, whole=self.whole | set(symbols))

    def is_whole(self, expr: sp.Expr) -> bool:
        return is_whole(expr, self.whole)

    @property
    def is_empty(self) -> bool:
        return _shadow(self, None) is None

    def implies(self, constraint: Constraint) -> bool:
        return self.plus(constraint.negated(self.whole)).is_empty

    @budget.remembered(8192)
    def signs(self, expr: sp.Expr) -> frozenset[int]:
        """The signs that `expr` may have here."""
        return frozenset(sign for sign in ANY_SIGN if not self.where(expr, {sign}).is_empty)

    def bounds(self, atom: sp.Expr) -> tuple[Constraint | None, Constraint | None]:
        """The numerical lower and upper limits of one unknown."""
        by_side = {c.coefficient(atom) > 0: c for c in _shadow(self, atom) or ()}
        return by_side.get(True), by_side.get(False)

    def beyond(self, base: "Region") -> list[Constraint]:
        """The fewest of its constraints that cut this region out of `base`."""
        kept = [c for c in self.constraints if c not in base.constraints]
        for constraint in list(kept):
            if base.plus(*(c for c in kept if c != constraint)).implies(constraint):
                kept.remove(constraint)
        return kept

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Region":
        """The region after a substitution, which keeps what was known of the symbols replaced."""
        facts = [fact for symbol in values for fact in _facts(symbol, self.whole)]
        region = Region((), self.whole)
        for c in (*self.constraints, *facts):
            if not any(c.has(symbol) for symbol in values):
                region = region.plus(c)
            elif (moved := substitute(c.expr, values)).has(sp.nan, sp.zoo, sp.I, -sp.oo):
                region = region.given(sp.false)
            elif not moved.has(sp.oo):
                region = region.plus(Constraint.of(moved, c.strict, self.whole))
        return region

    def certainly_holds_at(self, point: Mapping[sp.Symbol, sp.Expr]) -> bool:
        """That `at(point)` is not empty would only mean that nothing could rule the point out."""
        exact = {key: to_flint(value) for key, value in point.items() if value.is_Rational}
        others = {key: value for key, value in point.items() if key not in exact}

        def holds(constraint: Constraint) -> bool:
            if all(atom in exact for atom, _ in constraint.terms):
                gap = sum(c * exact[atom] for atom, c in constraint.terms)
                gap += to_flint(sp.Rational(constraint.constant))
                return bool(gap > 0 if constraint.strict else gap >= 0)
            sign = Compiler().sign_code(substitute(constraint.expr, others), tuple(exact))
            return sign(list(exact.values())) in ((1,) if constraint.strict else (0, 1))

        # A constraint on an unspecified function says nothing about the point.
        numerical = [c for c in self.constraints if not c.expr.has(AppliedUndef)]
        try:
            return refine(lambda: all(map(holds, numerical)), extra=2048)
        except PennaError:
            return False

    def equalities(self) -> Iterator[Constraint]:
        """The constraints that hold with equality throughout."""
        for c in self.constraints:
            if c.terms and not c.strict and self.where(c.expr, {1}).is_empty:
                yield c

    def condition(self, constraint: Constraint, subject: Any = None) -> Any:
        """The constraint as a person would write it: l > l_B, not l - l_B - 1 ≥ 0."""
        expr, strict = constraint.expr, constraint.strict
        if constraint.constant == -1 and self.is_whole(expr):
            expr, strict = expr + 1, True
        if len(constraint.terms) == 1:
            subject = constraint.terms[0][0]
        weight = constraint.coefficient(subject)
        if weight:
            left = abs(weight) * subject
            right = left - expr if weight > 0 else expr + left
        else:
            left = sp.Add(*(-c * atom for atom, c in constraint.terms if c < 0))
            right = expr + left
        if weight > 0:
            return left > right if strict else left >= right
        return left < right if strict else left <= right


def lies_in(point: Mapping[sp.Symbol, sp.Expr], regions: Iterable[Region]) -> bool:
    """Whether it is certainly in one of them."""
    return any(region.certainly_holds_at(point) for region in regions)


def whole_end(constraint: Constraint, index: sp.Symbol, region: Region) -> sp.Expr:
    """The first whole `index` inside a lower limit, or the first outside an upper one."""
    edge = constraint.edge(index)
    if (constraint.coefficient(index) > 0) != constraint.strict:
        return round_up(edge, region)
    return round_down(edge, region) + 1


def round_up(expr: sp.Expr, region: Region) -> sp.Expr:
    """The ceiling, with whole terms taken out."""
    return -round_down(-expr, region)


def round_down(expr: sp.Expr, region: Region) -> sp.Expr:
    """The floor, with whole terms taken out."""
    terms = sp.Add.make_args(sp.expand_mul(expr))
    whole = sp.Add(*(term for term in terms if region.is_whole(term) or term.is_infinite))
    rest = sp.Add(*terms) - whole if whole.is_finite is not False else sp.S.Zero
    if rest.is_number and (ends := enclosure(rest)) and sp.floor(ends[0]) == sp.floor(ends[1]):
        return whole + sp.floor(ends[0])
    varying = rest.as_coeff_Add()[1]
    return whole + (-sp.ceiling(-rest) if varying.could_extract_minus_sign() else sp.floor(rest))
