"""Limits of smooth expressions, by l'Hôpital's rule with a proved test for zero."""

from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.derivatives import slope
from penna_symbolic.algebra.normal_form import is_zero, signs
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.regularity import demands
from penna_symbolic.algebra.special import SPECIAL
from penna_symbolic.algebra.substitution import (
    BINDERS,
    bind,
    construct,
    piecewise,
    substitute,
    unbind,
)

UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)
_SINGULAR = (sp.Pow, sp.log, sp.coth, sp.factorial, sp.binomial, *SPECIAL)
_SATURATING = (sp.exp, sp.tanh, sp.erf, sp.erfc, sp.atan)


def is_defined(expr: sp.Basic) -> bool:
    """Infinity is allowed only as the end of a sum or an integral."""
    if isinstance(expr, (sp.Sum, sp.Integral, sp.Product)):
        return is_defined(expr.function)
    return expr not in UNDEFINED and all(map(is_defined, expr.args))


def is_defined_at(
    expr: sp.Basic, symbol: sp.Symbol, point: sp.Expr, region: Region | None = None
) -> bool:
    """Part by part, since SymPy takes w·ln(1 + e^(1/w)) to be 0 at w = 0."""
    parts = (part for part in sp.postorder_traversal(expr) if isinstance(part, _SINGULAR))
    moving = [part for part in parts if part.has(symbol)]
    # SymPy may leave a special function as it is at a pole, and then take 0 times that for 0.
    special = (part for part in moving if isinstance(part, SPECIAL))
    needs = (need for part in special for need in demands(part, region or Region()))
    return all(is_defined(substitute(part, {symbol: point})) for part in moving) and all(
        signs(substitute(inner, {symbol: point}), Region()) & allowed for inner, allowed in needs
    )


def _with_poles_shown(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """Γ(s), γ(s, z) and H(s - 1) by their recurrences at s = 0, so that the 1/s can cancel."""

    def shown(call: sp.Expr) -> sp.Expr:
        first, *rest = call.args
        s = first if isinstance(call, sp.lowergamma) else first + 1
        if not s.has(symbol) or substitute(s, {symbol: point}) != 0:
            return call
        following = call.func(first + 1, *rest)
        if isinstance(call, sp.harmonic):
            return following - s ** -(rest[0] if rest else 1)
        return (following + sum(z**s * sp.exp(-z) for z in rest)) / s

    return expr.xreplace(
        {c: shown(c) for c in expr.atoms(sp.lowergamma, sp.factorial, sp.harmonic)}
    )


def jumping_powers(expr: Any, symbol: sp.Symbol, point: sp.Expr, region: Region) -> list[sp.Expr]:
    """Those like x^p at p = 0, which tends to 1 except where x is 0."""
    powers = (p for p in sorted(expr.atoms(sp.Pow), key=str) if p.exp.has(symbol))
    fading = (p for p in powers if substitute(p.exp, {symbol: point}) == 0)
    return [power for power in fading if 0 in signs(power.base, region)]


@budget.remembered(512)
def limit(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr, region: Region) -> sp.Expr:
    """The limit, or `zoo` if the expression diverges. `region` holds at the limit."""
    if not expr.has(symbol):
        return expr
    if point.is_infinite:
        if expr.has(*SPECIAL, *BINDERS, sp.Piecewise):
            raise TooHard
        found = sp.limit(expr, symbol, point)
        if found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.sign):
            raise TooHard
        return found if is_defined(found) else sp.zoo
    indices = {index for total in expr.atoms(sp.Sum, sp.Product) for index in total.variables}
    if any(
        p.base.has(*indices, *region.whole) for p in jumping_powers(expr, symbol, point, region)
    ):
        raise TooHard
    expr = _with_poles_shown(expr, symbol, point)
    moving = (call for call in expr.atoms(*SPECIAL, sp.factorial) if call.has(symbol))
    for inner, allowed in (need for call in moving for need in demands(call, region)):
        there = substitute(inner, {symbol: point})
        if there.has(*indices, *region.whole) and not signs(there, region) <= allowed:
            raise TooHard  # one whole value, such as l = 0, may have a pole of its own
    top, bottom = sp.together(expr).as_numer_denom()
    for _ in range(budget.LIMIT_ORDER):
        if not is_defined_at(sp.Tuple(top, bottom), symbol, point):
            return _limit_of_parts(expr, symbol, point, region)
        above, below = (substitute(part, {symbol: point}) for part in (top, bottom))
        if not is_zero(below, region):
            return above / below
        if not is_zero(above, region):
            return sp.zoo
        top, bottom = slope(top, symbol), slope(bottom, symbol)
    raise TooHard


def _limit_of_parts(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr, region: Region) -> sp.Expr:
    """For a 0/0 inside a function."""
    if isinstance(expr, sp.Piecewise) and not any(test.has(symbol) for _, test in expr.args):
        return piecewise([(limit(value, symbol, point, region), test) for value, test in expr.args])
    if isinstance(expr, BINDERS):
        body, index, *ends = unbind(expr)
        divisors = (p.base for p in body.atoms(sp.Pow) if p.exp.is_negative and p.has(symbol))
        may_peak = isinstance(expr, sp.Integral) and any(d.has(index) for d in divisors)
        if may_peak or sp.Tuple(*ends).has(symbol, sp.oo, -sp.oo):
            raise TooHard
        return bind(expr.func, limit(body, symbol, point, region), index, *ends)
    continuous = (sp.Add, sp.Mul, sp.Pow, sp.log, sp.Min, sp.Max, sp.Abs, sp.sin, sp.cos)
    if not isinstance(expr, (*continuous, *_SATURATING)):
        raise TooHard
    parts = [limit(part, symbol, point, region) for part in expr.args]
    if expr.is_Pow and is_zero(parts[0] - 1, region) and not is_defined(parts[1]):
        parts = [sp.E, limit(expr.exp * sp.log(expr.base), symbol, point, region)]
    if not all(map(is_defined, parts)) or not is_defined(value := construct(expr.func, *parts)):
        raise TooHard
    if expr.is_Pow and parts == [0, 0]:
        raise TooHard
    return value


def inward(point: sp.Expr) -> int:
    """The side from which a limit is approached: from inside the usual range."""
    return -1 if point in (1, sp.oo) else 1


def sided_limit(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr, region: Region) -> sp.Expr:
    """For e^((x - l)/w) and the like, with a branch for each sign of x - l."""
    if not expr.has(symbol):
        return expr
    if isinstance(expr, sp.Piecewise) and not any(test.has(symbol) for _, test in expr.args):
        return piecewise([(sided_limit(v, symbol, point, region), test) for v, test in expr.args])
    if expr.has(*BINDERS, sp.Piecewise, *SPECIAL, AppliedUndef):
        raise TooHard
    weights: dict[sp.Expr, sp.Dummy] = {}

    def with_weight(node: Any) -> sp.Expr:
        inside = node.exp * sp.log(node.base) if node.is_Pow else node.args[0]
        weight, moving = sp.factor_terms(inside).as_independent(symbol, as_Add=False)
        if weight.free_symbols:
            weight = weights.setdefault(weight, sp.Dummy(real=True))
        return (sp.exp if node.is_Pow else node.func)(weight * moving)

    def saturates(node: Any) -> bool:
        is_power = node.is_Pow and node.exp.has(symbol) and not node.base.has(symbol)
        return is_power or (isinstance(node, _SATURATING) and node.has(symbol))

    hidden, small = expr.replace(saturates, with_weight), sp.Dummy(positive=True)
    if len(weights) > 2 or sp.count_ops(hidden) > budget.LIMIT_OPERATIONS:
        raise TooHard
    near = sp.sign(point) / small if point.is_infinite else point + inward(point) * small
    positive = {s: sp.Dummy(positive=True) for s in expr.free_symbols if signs(s, region) == {1}}
    branches = []
    for sides in product(*([k for k in (1, 0, -1) if k in signs(w, region)] for w in weights)):
        sizes = {weight: sp.Dummy(positive=True) for weight in weights}
        signed = {weights[w]: side * sizes[w] for w, side in zip(weights, sides, strict=True)}
        found = sp.limit(hidden.xreplace(positive | signed | {symbol: near}), small, 0)
        if found.has(sp.Limit, sp.AccumBounds, sp.nan):
            raise TooHard
        back = {dummy: s for s, dummy in positive.items()} | {d: abs(w) for w, d in sizes.items()}
        tests = ((sp.Eq, sp.Gt, sp.Lt)[side](w, 0) for w, side in zip(weights, sides, strict=True))
        branches.append((found.xreplace(back) if is_defined(found) else sp.zoo, sp.And(*tests)))
    return piecewise([*branches[:-1], (branches[-1][0], True)])


def any_limit(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr, region: Region) -> sp.Expr:
    """From both sides if it has one, and else from inside the usual range."""
    try:
        return limit(expr, symbol, point, region)
    except TooHard:
        return sided_limit(expr, symbol, point, region)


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
        branches.append((any_limit(value, symbol, point, cell), sp.And(*conditions)))
    return piecewise([*branches[:-1], (branches[-1][0], True)])
