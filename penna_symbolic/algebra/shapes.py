"""A term as a constant, powers of functions of the index, and one exponential."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from penna_symbolic.algebra.closed_forms import Exponential, as_terms
from penna_symbolic.algebra.premises import Premises
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import construct


@dataclass
class Shape:
    """scale · Π base^power · e^exponent, where only the bases and the exponent hold the index."""

    scale: sp.Expr = sp.S.One
    powers: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    exponent: sp.Expr = sp.S.Zero

    @property
    def core(self) -> sp.Expr:
        return sp.Mul(*(base**p for base, p in self.powers.items())) * sp.exp(self.exponent)


def shape_of(term: sp.Expr, x: sp.Symbol, premises: Premises) -> Shape | None:
    """None unless each base under a power that is not whole can be taken as positive."""
    shape = Shape()

    def take(factor: Any, power: sp.Expr) -> bool:
        base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
        if factor.has(x) and not base.has(x):
            inside = sp.expand_mul(exponent * power * sp.log(base))
            return premises.positive(base) and all(map(take_exponent, sp.Add.make_args(inside)))
        if factor.has(x) and factor.is_Mul:
            return all(take(part, power) for part in factor.args)
        if factor.has(x) and factor.is_Pow and not exponent.has(x):
            is_safe = power.is_Integer or premises.positive(base, or_zero=True)
            return is_safe and take(base, exponent * power)
        if not (power.is_Integer or premises.positive(factor, or_zero=factor.has(x))):
            return False
        if factor.has(x):
            shape.powers[factor] = shape.powers.get(factor, 0) + power
        else:
            shape.scale *= construct(sp.Pow, factor, power)
        return True

    def take_exponent(part: sp.Expr) -> bool:
        for factor in sp.Mul.make_args(part):
            if isinstance(factor, sp.log) and not (part / factor).has(x):
                return take(factor.args[0], part / factor)
        if part.has(x):
            shape.exponent += part
        else:
            shape.scale *= construct(sp.exp, part)
        return True

    if not take(term, sp.S.One):
        return None
    shape.powers = {base: power for base, power in shape.powers.items() if power != 0}
    return shape


def coefficients(expr: sp.Expr, x: sp.Symbol, region: Region) -> list[sp.Expr]:
    """Those of 1, x, x², ..., or none if it is no polynomial."""
    terms = as_terms(expr, x, region)
    return terms[Exponential()] if terms is not None and list(terms) == [Exponential()] else []


def monomials(expr: sp.Expr, u: sp.Symbol, premises: Premises) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each power of a positive u, for powers that need not be whole."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(expr)):
        shape = shape_of(term, u, premises)
        if shape is None or shape.exponent != 0 or not shape.powers.keys() <= {u}:
            return None
        power = sp.S(shape.powers.get(u, 0))
        found[power] = found.get(power, 0) + shape.scale
    return {power: c for power, c in found.items() if c != 0}
