"""Proving that an expression is zero on every branch of a region. Sampling plays no part."""

import math
from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED, split
from penna_symbolic.algebra.limits import any_limit, is_defined
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.regions import Region, round_down, round_up
from penna_symbolic.algebra.substitution import substitute

# A symbol, what replaces it, and the whole unknowns which that brings in.
Change = tuple[sp.Symbol, sp.Expr, tuple[sp.Symbol, ...]]


def proves_zero(expr: sp.Expr, region: Region, variable: sp.Symbol | None = None) -> bool:
    expr = _with_plain_arguments(expr, region)
    try:
        if _vanishes(expr, region, variable, budget.PROOF_DEPTH):
            return True
        # A floor inside a condition may have to go before the cases can be told apart.
        residues = next(_residues(expr, expr, region), None) if expr.has(*KINKED) else None
        return residues is not None and _vanishes_after(
            residues, expr, region, variable, budget.PROOF_DEPTH
        )
    except TooHard:
        return False


def _with_plain_arguments(expr: sp.Expr, region: Region) -> sp.Expr:
    """Put what decides a branch or a floor in the form that regions can reason about."""
    deciding = (*KINKED[1:], sp.floor, sp.ceiling, sp.Mod, sp.Rel)

    def is_small_power(part: sp.Expr) -> bool:
        return part.is_Pow and part.base.is_Add and part.exp in (2, 3)

    def disguised(node: sp.Basic) -> bool:
        return isinstance(node, deciding) and any(map(is_small_power, parts_of(node, sp.Pow)))

    def plain(node: sp.Basic) -> sp.Basic:
        return node.func(
            *(part.replace(is_small_power, sp.expand_multinomial) for part in node.args)
        )

    def is_rounding(node: sp.Basic) -> bool:
        return isinstance(node, (sp.floor, sp.ceiling))

    def pinned(node: Any) -> sp.Expr:
        """The ceiling of k is 1 for 0 < k < 1."""
        low, high = region.bounds(node)
        return low.edge(node) if low and high and low.edge(node) == high.edge(node) else node

    def rounded(node: Any) -> sp.Expr:
        inside, rule = node.args[0], round_down if isinstance(node, sp.floor) else round_up
        if isinstance(inside, (sp.Min, sp.Max)):
            return inside.func(*(rule(part, region) for part in inside.args))
        return rule(inside, region).replace(is_rounding, pinned)

    def alternates(node: sp.Basic) -> bool:
        is_negated = node.is_Pow and node.base.is_Mul and node.base.could_extract_minus_sign()
        return is_negated and not node.exp.is_number and region.is_whole(node.exp)

    if any(map(alternates, parts_of(expr, sp.Pow))):
        expr = expr.replace(alternates, lambda node: (-1) ** node.exp * (-node.base) ** node.exp)
    if any(map(disguised, parts_of(expr, *deciding))):
        expr = expr.replace(disguised, plain)
    return expr.replace(is_rounding, rounded) if parts_of(expr, sp.floor, sp.ceiling) else expr


def _vanishes(expr: sp.Expr, region: Region, variable: sp.Symbol | None, depth: int) -> bool:
    if region.is_empty:
        return True
    for part, value in split(expr, region, variable):
        if is_zero(value, part):
            continue
        if not depth or value.is_number or value.has(sp.nan, sp.zoo):
            return False
        changes = next(_narrowings(value, part), None)
        if changes is None or not _vanishes_after(changes, value, part, variable, depth - 1):
            return False
    return True


def _vanishes_after(
    changes: list[Change], expr: sp.Expr, region: Region, variable: sp.Symbol | None, depth: int
) -> bool:
    for symbol, new, whole in changes:
        inner = region.with_whole(*whole).at({symbol: new})
        if inner.is_empty:
            continue
        there = _with_plain_arguments(substitute(expr, {symbol: new}), inner)
        if not is_defined(there) and not region.is_whole(symbol):
            there = any_limit(expr, symbol, new, inner)  # as (1 - σ^l)/(1 - σ) at σ = 1
        if not _vanishes(there, inner, variable, depth):
            return False
    return True


def _narrowings(value: sp.Expr, region: Region) -> Iterator[list[Change]]:
    """Ways to cover the region by substitutions that leave fewer unknowns or fewer floors."""
    for equality in region.equalities():
        free = [a for a, _ in equality.terms if a.is_Symbol and equality.is_linear_in(a)]
        for symbol in sorted(free, key=lambda s: (region.is_whole(s), not value.has(s), str(s))):
            edge = equality.edge(symbol)
            if region.is_whole(edge) or not region.is_whole(symbol):
                yield [(symbol, edge, ())]
        for atom, _ in equality.terms:  # such as an assumed S(0) = 1
            if isinstance(atom, AppliedUndef) and not atom.free_symbols and value.has(atom):
                yield [(atom, equality.edge(atom), ())]
    everything = sp.Tuple(value, *(constraint.expr for constraint in region.constraints))
    yield from _residues(value, everything, region)
    whole = sorted(value.free_symbols & region.whole, key=str)
    for constraint in region.constraints:
        slack = constraint.expr
        unit = [
            s for s in whole if abs(constraint.coefficient(s)) == 1 and constraint.is_linear_in(s)
        ]
        if (
            unit
            and region.is_whole(slack)
            and region.where(slack - budget.NARROW_WIDTH, {1}).is_empty
        ):
            edge, side = constraint.edge(unit[0]), constraint.coefficient(unit[0])
            yield [(unit[0], edge + side * step, ()) for step in range(budget.NARROW_WIDTH + 1)]


def _residues(value: sp.Expr, floors: sp.Basic, region: Region) -> Iterator[list[Change]]:
    for symbol in sorted(value.free_symbols & region.whole, key=str):
        if 1 < (step := period(floors, symbol)) <= budget.PERIOD:
            turns = sp.Dummy(symbol.name, integer=True)
            yield [(symbol, step * turns + rest, (turns,)) for rest in range(step)]


def period(expr: sp.Basic, symbol: sp.Symbol) -> int:
    """The step in `symbol` that every floor, remainder and alternating sign repeats with."""
    steps = [2 for p in parts_of(expr, sp.Pow) if p.base == -1 and p.exp.has(symbol)]
    for node in parts_of(expr, sp.floor, sp.ceiling, sp.Mod):
        inside = node.args[0] / node.args[1] if isinstance(node, sp.Mod) else node.args[0]
        slope = sp.expand_mul(inside).coeff(symbol)
        if slope.is_Rational:
            steps.append(int(slope.q))
    return math.lcm(*steps)
