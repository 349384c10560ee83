"""Formulas arranged as a person would: few branches, in order, each a plain fraction."""

import math
from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget, normal_form
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED, Case, split
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Constraint, Region
from penna_symbolic.algebra.substitution import BINDERS, piecewise


def tidy(expr: sp.Expr, region: Region, variable: sp.Symbol) -> sp.Expr:
    """One Piecewise in `variable`, or `expr` itself if that would have too many branches."""
    try:
        cases = split(expr, region, variable, for_display=True, most=budget.CELLS)
    except TooHard:
        return expr
    return assemble(cases, region, variable)


def assemble(
    cases: list[Case], region: Region, variable: sp.Symbol, generic: bool = True
) -> sp.Expr:
    """A Piecewise that agrees with the cases. Whatever they leave out may get any value.

    Unless `generic`, no formula is extended to a case in which it might divide by zero.
    """
    groups = _merge(cases, variable, generic)
    groups = sorted(groups, key=lambda group: _rank(group, groups, region, variable))
    branches = []
    for place, group in enumerate(groups):
        later = [cell for other in groups[place + 1 :] for cell in other.cells]
        condition = _describe(group.cells, later, region, variable) if later else True
        branches.append((neat(group.value, group.cells[0]), condition))
    return piecewise(branches)


@dataclass
class _Group:
    value: sp.Expr
    cells: list[Region]


def _merge(cases: list[Case], variable: sp.Symbol, generic: bool) -> list[_Group]:
    """Cells by their value. A thin cell joins any formula that is right on it."""

    def is_thin(cell: Region) -> bool:
        return any(c.has(variable) for c in cell.equalities())

    def fits(group: _Group, cell: Region, value: sp.Expr) -> bool:
        if group.value == value or not (is_defined(value) and is_defined(group.value)):
            return group.value == value
        # We take a reversed sum to be empty, but SymPy would give a user minus the terms between.
        ranges = (
            limits for total in group.value.atoms(sp.Sum, sp.Product) for limits in total.limits
        )
        lengths = (end - start + 1 for _, start, end in ranges if end != sp.oo)
        if any(-1 in cell.signs(n) for n in lengths):
            return False
        # A proof may pass through a limit, but a formula must be defined where it is used.
        for divisor in (p.base for p in group.value.atoms(sp.Pow) if p.exp.is_negative):
            guarded = not generic or 0 not in normal_form.signs(divisor, group.cells[0])
            if guarded and 0 in normal_form.signs(divisor, cell):
                return False
            if is_thin(cell) and proves_zero(divisor, cell, variable):
                return False
        if is_thin(cell):
            return proves_zero(group.value - value, cell, variable)
        return normal_form.is_zero(group.value - value, cell)

    groups: list[_Group] = []
    for cell, value in sorted(cases, key=lambda case: is_thin(case.region)):
        value = sp.S.Zero if normal_form.is_zero(value, cell) else value
        if home := next((group for group in groups if fits(group, cell, value)), None):
            home.cells.append(cell)
        else:
            groups.append(_Group(value, [cell]))
    return groups


def _rank(group: _Group, groups: list[_Group], region: Region, variable: sp.Symbol) -> Any:
    """Zero first, then in the order of the variable."""

    def precedes(first: _Group, second: _Group) -> bool:
        limits = (c for c in first.cells[0].beyond(region) if c.coefficient(variable) < 0)
        return any(second.cells[0].plus(c).is_empty for c in limits)

    return group.value != 0, sum(precedes(other, group) for other in groups)


def _describe(cells: list[Region], avoid: list[Region], region: Region, variable: Any) -> Any:
    """A short condition that holds on `cells` and on none of `avoid`."""
    widened: list[list[Constraint]] = []
    for cell in cells:
        kept = [c for c in cell.constraints if c not in region.constraints]
        for constraint in sorted(
            kept, key=lambda c: (c.coefficient(variable) <= 0, c.has(variable))
        ):
            others = [c for c in kept if c != constraint]
            if all(other.plus(*others).is_empty for other in avoid):
                kept = others
        widened.append(kept)
    for cube in list(widened):
        rest = [other for other in widened if other is not cube]
        if any(all(map(region.plus(*cube).implies, other)) for other in rest):
            widened = rest
    return sp.Or(*(_conjunction(kept, region, variable) for kept in widened))


def _conjunction(constraints: list[Constraint], region: Region, variable: Any) -> Any:
    parts, left = [], list(constraints)
    while left:
        constraint = left.pop(0)
        mirror = next((c for c in left if c.expr == -constraint.expr), None)
        if mirror is None:
            parts.append(region.condition(constraint, variable))
            continue
        left.remove(mirror)
        atom = variable if constraint.coefficient(variable) else constraint.terms[0][0]
        parts.append(sp.Eq(atom, constraint.edge(atom)))
    return sp.And(*parts)


@budget.remembered(512)
def neat(expr: sp.Expr, region: Region) -> sp.Expr:
    """The shortest of a few equal forms, with sums turned so that they are positive."""
    if expr.is_Atom or not is_defined(expr) or sp.count_ops(expr) > budget.NEAT_OPERATIONS:
        return expr
    if max(map(_height, expr.atoms(sp.Rational)), default=0) > budget.NEAT_BITS:
        return expr
    hidden: dict[sp.Expr, sp.Dummy] = {}
    plain = _hide(expr, hidden)
    degree, terms = _extent(plain)
    if degree > budget.NEAT_DEGREE or terms > budget.NEAT_TERMS:
        return expr
    back = {dummy: original for original, dummy in hidden.items()}
    expanded = sp.Add(*map(sp.factor, _collected(plain, set(back))))
    forms = [_turned(form.xreplace(back), region) for form in (sp.factor(plain), expanded)]
    forms = [sp.powsimp(form, combine="exp", deep=True) for form in forms] + forms
    return min([*forms, expr], key=_size)


def _extent(expr: sp.Expr) -> tuple[int, int]:
    """Bounds on the degree and the terms of what `factor` would multiply out."""
    if expr.is_Atom:
        return int(expr.is_Symbol), 1
    if expr.is_Pow:
        (degree, terms), power = _extent(expr.base), abs(int(expr.exp))
        if expr.exp < 0:  # divisors are mostly shared among the terms
            return 0 if power <= budget.NEAT_DEGREE else power, 1
        return degree * power, math.comb(terms + min(power, 100) - 1, terms - 1)
    degrees, counts = zip(*map(_extent, expr.args), strict=True)
    return (max(degrees), sum(counts)) if expr.is_Add else (sum(degrees), math.prod(counts))


def _height(number: sp.Rational) -> int:
    return int(abs(number.p)).bit_length() + int(number.q).bit_length()


def _size(expr: sp.Expr) -> float:
    digits = sum(len(str(abs(r.p))) if r.p < 10**50 else 50 for r in expr.atoms(sp.Rational))
    return sp.count_ops(expr) + digits / 4


def _collected(expr: sp.Expr, powers: set[sp.Dummy]) -> list[sp.Expr]:
    """The terms of `expr` grouped by the exponentials in them."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(expr):
        groups.setdefault(term.as_independent(*powers, as_Add=False)[1], []).append(term)
    return [sp.Add(*terms) for terms in groups.values()]


def _hide(expr: sp.Expr, hidden: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """`factor` would turn e^(-βl) into a fraction and 0.98^l into 49^l/50^l."""
    if expr.is_Atom:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_hide(part, hidden) for part in expr.args))
    return hidden.setdefault(expr, sp.Dummy())


def _turned(expr: sp.Expr, region: Region) -> sp.Expr:
    """(1 - σ^l)/(1 - σ), not (σ^l - 1)/(σ - 1)."""
    if expr.is_Add:
        return sp.Add(*(_turned(term, region) for term in expr.args))
    if not expr.is_Mul or expr.has(*BINDERS, *KINKED[:1]):
        return expr
    # Only for the look: rates are taken to be below 1, whether or not they are.
    bases = {p.base for p in expr.atoms(sp.Pow) if p.base.is_Symbol and not p.exp.is_number}
    rates = {s for p in expr.atoms(sp.exp) for s in p.free_symbols} | expr.free_symbols
    usual = region.given(*(s < 1 for s in bases), *(s > 0 for s in rates - region.whole))
    sign, factors = sp.S.One, []
    for factor in expr.args:
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and normal_form.signs(base, usual) <= {-1, 0}:
            sign, factor = sign * (-1) ** power, (-base) ** power
        factors.append(factor)
    numbers = [factor for factor in factors if factor.is_Rational]
    return sp.Mul(sign * sp.Mul(*numbers), *(f for f in factors if not f.is_Rational))


def with_powers_of(rates: set[sp.Rational], expr: Any) -> Any:
    """For print only: 50·0.98^5, where SymPy has multiplied out 282475249/6250000."""

    def restored(number: sp.Rational) -> sp.Expr:
        for rate in sorted(rates):
            near = _height(number) // _height(rate)
            power = min(
                range(near + 4, max(1, near - 4), -1), key=lambda k: _height(number / rate**k)
            )
            if _height(rest := number / rate**power) < _height(number) / 2:
                return rest * sp.UnevaluatedExpr(rate) ** power
        return number

    long = (number for number in expr.atoms(sp.Rational) if _height(number) > 24)
    return expr.xreplace({number: restored(number) for number in long}) if rates else expr
