"""Sums and integrals of smooth terms: polynomials times exponentials, and a few more."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import construct


@dataclass(frozen=True)
class Exponential:
    """Π base^(slope·x): the bases as the user wrote them, so that results look familiar."""

    slopes: frozenset[tuple[sp.Expr, sp.Expr]] = frozenset()

    def __mul__(self, other: "Exponential") -> "Exponential":
        slopes = dict(self.slopes)
        for base, slope in other.slopes:
            slopes[base] = slopes.get(base, 0) + slope
        return Exponential(frozenset((base, s) for base, s in slopes.items() if s != 0))

    def at(self, x: Any) -> sp.Expr:
        return sp.Mul(*(construct(sp.Pow, base, slope * x) for base, slope in self.slopes))

    @property
    def rate(self) -> sp.Expr:
        return sp.Add(*(slope * sp.log(base) for base, slope in self.slopes))


Terms = dict[
    Exponential, list[sp.Expr]
]  # the coefficients of 1, x, x², ... before each exponential


def as_terms(expr: sp.Expr, x: sp.Symbol, region: Region) -> Terms | None:
    """`expr` as a sum of polynomials in x times exponentials, if it is one."""
    if x not in expr.free_symbols:
        return {Exponential(): [expr]}
    if expr == x:
        return {Exponential(): [sp.S.Zero, sp.S.One]}
    if isinstance(expr, (sp.sinh, sp.cosh)):
        return as_terms(expr.rewrite(sp.exp, deep=False), x, region)
    if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
        return as_terms(sp.expand_func(expr), x, region) if expr.args[1] <= budget.DEGREE else None
    if expr.is_Add or expr.is_Mul:
        parts = [as_terms(part, x, region) for part in expr.args]
        return _combine(parts, _add if expr.is_Add else _multiply)
    if expr.is_Pow or isinstance(expr, sp.exp):
        base, exponent = expr.args if expr.is_Pow else expr.as_base_exp()
        return _power_as_terms(base, exponent, x, region)
    return None


def _power_as_terms(base: Any, exponent: Any, x: sp.Symbol, region: Region) -> Terms | None:
    if not base.has(x):
        line = as_terms(exponent, x, region)
        if line is None or list(line) != [Exponential()] or len(line[Exponential()]) != 2:
            return None
        offset, slope = line[Exponential()]
        if is_zero(base, region):
            return None
        return {Exponential(frozenset({(base, slope)})): [construct(sp.Pow, base, offset)]}
    inner_base, inner_exponent = base.args if base.is_Pow else base.as_base_exp()
    if not exponent.has(x) and not inner_base.has(x) and inner_base.is_positive:
        return _power_as_terms(inner_base, inner_exponent * exponent, x, region)
    if exponent.is_Integer and 0 < exponent <= budget.DEGREE:
        return _combine([as_terms(base, x, region)] * int(exponent), _multiply)
    return None


def _combine(parts: list[Terms | None], operation: Any) -> Terms | None:
    total = parts[0]
    for part in parts[1:]:
        if total is None or part is None:
            return None
        total = operation(total, part)
        if len(total) > budget.EXPONENTIALS or max(map(len, total.values())) > budget.DEGREE + 1:
            return None
    return total


def _add(first: Terms, second: Terms) -> Terms:
    total = dict(first)
    for key, new in second.items():
        old = total.get(key, [])
        size = max(len(old), len(new))
        total[key] = [sp.Add(*old[k : k + 1], *new[k : k + 1]) for k in range(size)]
    return total


def _multiply(first: Terms, second: Terms) -> Terms:
    total: Terms = {}
    for key, left in first.items():
        for other, right in second.items():
            for shift, factor in enumerate(left):
                shifted = [sp.S.Zero] * shift + [factor * c for c in right]
                total = _add(total, {key * other: shifted})
    return total


def polynomial_primitive(coefficients: list[sp.Expr], at: sp.Expr, continuous: bool) -> sp.Expr:
    """The sum or integral of a polynomial from 0 up to `at`, excluded."""
    if continuous:
        return sp.Add(*(c * at ** (k + 1) / (k + 1) for k, c in enumerate(coefficients)))
    y = sp.Dummy()
    powers = [
        (sp.bernoulli(k, y) - sp.bernoulli(k, 0)) / k for k in range(1, len(coefficients) + 1)
    ]
    return sp.Add(*(c * p.subs(y, at) for c, p in zip(coefficients, powers, strict=True)))


def exponential_primitive(
    coefficients: list[sp.Expr], growth: Exponential, at: sp.Expr, continuous: bool
) -> sp.Expr:
    """Q(x)·r^x, whose difference or derivative is p(x)·r^x. It needs r ≠ 1."""
    ratio, q = growth.at(1), dict[int, sp.Expr]()
    for k in reversed(range(len(coefficients))):
        if continuous:
            q[k] = (coefficients[k] - (k + 1) * q.get(k + 1, 0)) / growth.rate
        else:
            carried = sp.Add(*(sp.binomial(j, k) * q[j] for j in q))
            q[k] = (ratio * carried - coefficients[k]) / (1 - ratio)
    return sp.Add(*(c * at**k * growth.at(at) for k, c in q.items()))
