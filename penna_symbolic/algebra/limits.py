"""Limits of smooth expressions, by l'Hôpital's rule with a proved test for zero."""

from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import piecewise, substitute

UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)
_SINGULAR = (sp.Pow, sp.log, sp.coth, sp.factorial, sp.binomial)


def is_defined(expr: sp.Basic) -> bool:
    """Infinity is allowed only as the end of a sum or an integral."""
    if isinstance(expr, (sp.Sum, sp.Integral, sp.Product)):
        return is_defined(expr.function)
    return expr not in UNDEFINED and all(map(is_defined, expr.args))


def is_defined_at(expr: sp.Basic, symbol: sp.Symbol, point: sp.Expr) -> bool:
    """Part by part, since SymPy takes w·ln(1 + e^(1/w)) to be 0 at w = 0."""
    parts = (part for part in sp.postorder_traversal(expr) if isinstance(part, _SINGULAR))
    return all(is_defined(substitute(p, {symbol: point})) for p in parts if p.has(symbol))


def limit(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr, region: Region) -> sp.Expr:
    """The limit, or `zoo` if the expression diverges. `region` holds at the limit."""
    if not expr.has(symbol):
        return expr
    if point.is_infinite:
        found = sp.limit(expr, symbol, point)
        if found.has(sp.Limit, sp.AccumBounds, sp.nan):
            raise TooHard
        return found if is_defined(found) else sp.zoo
    top, bottom = sp.together(expr).as_numer_denom()
    for _ in range(budget.LIMIT_ORDER):
        if not is_defined_at(sp.Tuple(top, bottom), symbol, point):
            return _limit_of_parts(expr, symbol, point, region)
        above, below = (substitute(part, {symbol: point}) for part in (top, bottom))
        if not is_zero(below, region):
            return above / below
        if not is_zero(above, region):
            return sp.zoo
        top, bottom = top.diff(symbol), bottom.diff(symbol)
    raise TooHard


def _limit_of_parts(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr, region: Region) -> sp.Expr:
    """For a 0/0 inside a function."""
    if not isinstance(expr, (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log)):
        raise TooHard
    parts = [limit(part, symbol, point, region) for part in expr.args]
    if not all(map(is_defined, parts)) or not is_defined(value := expr.func(*parts)):
        raise TooHard
    if expr.is_Pow and parts == [0, 0]:
        raise TooHard
    return value


def limit_of_cases(
    expr: Any, symbol: sp.Symbol, point: sp.Expr, region: Region, variable: sp.Symbol
) -> Any:
    """The limit of an expression with branches, whose conditions must not hold `symbol`."""
    if not expr.has(symbol):
        return expr
    if isinstance(expr, (sp.Min, sp.Max, sp.Tuple)):
        return expr.func(
            *(limit_of_cases(part, symbol, point, region, variable) for part in expr.args)
        )
    if expr.is_Add and any(
        isinstance(term, (sp.Min, sp.Max))
        for term in expr.atoms(sp.Min, sp.Max)
        if term.has(symbol)
    ):
        parts = [term.as_coeff_Mul() for term in expr.args]
        limits = [
            factor * limit_of_cases(rest, symbol, point, region, variable) for factor, rest in parts
        ]
        if all(map(is_defined, limits)):
            return sp.Add(*limits)
    branches = []
    for cell, value in split(expr, region, variable):
        conditions = [region.condition(c, variable) for c in cell.beyond(region)]
        if sp.Tuple(*conditions).has(symbol) or any(
            n.has(symbol) for n in value.atoms(sp.floor, sp.ceiling, sp.Mod)
        ):
            raise TooHard
        branches.append((limit(value, symbol, point, cell), sp.And(*conditions)))
    return piecewise([*branches[:-1], (branches[-1][0], True)])
