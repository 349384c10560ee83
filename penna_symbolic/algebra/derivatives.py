"""Derivatives of formulas with cases, which are taken only away from the edges of the cases."""

from dataclasses import replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED, split
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.regions import Region


def slope(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """`diff`, which is slow on long formulas because it asks of each part whether it is zero."""
    if not expr.has(symbol):
        return sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(slope(term, symbol) for term in expr.args))
    if expr.is_Mul:
        parts = expr.args
        moving = (i for i, part in enumerate(parts) if part.has(symbol))
        return sp.Add(
            *(sp.Mul(*parts[:i], slope(parts[i], symbol), *parts[i + 1 :]) for i in moving)
        )
    if expr.is_Pow and not expr.exp.has(symbol):
        return expr.exp * expr.base ** (expr.exp - 1) * slope(expr.base, symbol)
    return expr.diff(symbol)


def differentiated(expr: Any) -> Any:
    """Branch by branch."""
    derivatives = parts_of(expr, sp.Derivative)
    if any(i.has(*KINKED) for d in derivatives for i in d.atoms(sp.Integral)):
        raise TooHard  # differentiating under the integral would leave out each step
    return expr.doit(sums=False, integrals=False) if derivatives else expr


def smooth_parts(expr: sp.Expr, region: Region, variable: sp.Symbol) -> list[Region]:
    """The inside of each case, along the variable."""

    def inside(cell: Region) -> Region:
        edges = (c for c in cell.beyond(region) if c.has(variable))
        return cell.plus(*(replace(edge, strict=True) for edge in edges))

    parts = (inside(case.region) for case in split(expr, region, variable))
    return [part for part in parts if not part.is_empty]
