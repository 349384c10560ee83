"""How fast an expression vanishes as one symbol goes to zero, or grows without end."""

import math
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.asymptotics import in_powers
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.closed_forms import as_terms
from penna_symbolic.algebra.limits import is_defined, limit
from penna_symbolic.algebra.normal_form import is_zero, signs
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region


class Leading(NamedTuple):
    """It is no larger than this power of the small quantity. An exponential has an infinite one.

    It is no smaller, if the coefficient is not zero: that was not proved, either way.
    """

    order: float
    coefficient: sp.Expr


class FadesSlowly(TooHard):
    """It tends to zero as a power of 1/ln does, so it has no order."""


def near_zero(
    expr: sp.Expr, small: sp.Symbol, region: Region, close: Callable[[sp.Expr], sp.Expr]
) -> Leading:
    """By derivatives of its top and its bottom. `close` closes the totals in a coefficient."""

    def first_term(part: sp.Expr) -> Leading:
        for order in range(budget.SERIES_ORDER):
            value = limit(part, small, sp.S.Zero, region)
            if not is_defined(value) or any(power.base == 0 for power in value.atoms(sp.Pow)):
                raise TooHard  # a symbolic power has no whole order
            if not proves_zero(value := close(value), region):
                return Leading(order, value / math.factorial(order))
            part = part.diff(small)
        return Leading(budget.SERIES_ORDER, sp.S.Zero)

    top, bottom = map(first_term, sp.together(expr).as_numer_denom())
    if bottom.coefficient == 0:
        raise TooHard
    return Leading(top.order - bottom.order, top.coefficient / bottom.coefficient)


def far_out(expr: sp.Expr, large: sp.Symbol, region: Region) -> Leading:
    """In powers of 1/`large`."""
    try:
        return _of_exponentials(expr, large, region)
    except TooHard:
        return _beside_tails(expr, large, region)


def _beside_tails(expr: sp.Expr, large: sp.Symbol, region: Region) -> Leading:
    """What fades faster than any power counts only if nothing else is left."""
    written, tails = in_powers(expr, large, region)
    top, bottom = sp.together(written).as_numer_denom()
    small, logarithm = sp.Dummy(positive=True), sp.Dummy(positive=True)

    def split_off(call: sp.log) -> sp.Expr:
        above, below = (sp.degree(part, large) for part in call.args[0].as_numer_denom())
        steady = sp.cancel((call.args[0] * large ** (below - above)).xreplace({large: 1 / small}))
        return (above - below) * logarithm + sp.log(steady)

    def leading(part: sp.Expr) -> Leading:
        part = part.xreplace({g: split_off(g) for g in part.atoms(sp.log) if g.has(large)})
        return near_zero(part.xreplace({large: 1 / small}), small, region, lambda value: value)

    top, bottom = (part.xreplace(dict.fromkeys(tails, sp.S.Zero)) for part in (top, bottom))
    if is_zero(bottom, region):
        raise TooHard
    if is_zero(top, region):
        if leading(bottom).coefficient == 0:
            raise TooHard
        return Leading(math.inf, sp.S.Zero)
    found = leading(top / bottom)
    if not found.coefficient.has(logarithm):
        return found
    if found.order == 0:  # it grows or fades, but more slowly than any power
        above, below = sp.together(found.coefficient).as_numer_denom()
        if above.has(logarithm) or not below.is_polynomial(logarithm):
            raise TooHard
        raise TooHard if 0 in signs(sp.LC(below, logarithm), region) else FadesSlowly
    return Leading(found.order, found.coefficient.xreplace({logarithm: sp.log(large)}))


def _of_exponentials(expr: sp.Expr, large: sp.Symbol, region: Region) -> Leading:
    """For a ratio of polynomials times exponentials."""

    def dominant(part: sp.Expr) -> tuple[sp.Expr, int, sp.Expr]:
        if (terms := as_terms(part, large, region)) is None:
            raise TooHard
        groups: list[tuple[sp.Expr, dict[int, sp.Expr]]] = []
        for growth, polynomial in terms.items():  # σ^l·e^(-l ln σ) is no exponential
            if not (same := [g for g in groups if is_zero(g[0] - growth.rate, region)]):
                groups.append((growth.rate, {}))
            for degree, weight in enumerate(polynomial):
                total = (same or groups)[-1][1]
                total[degree] = total.get(degree, 0) + weight
        live = [
            (rate, *max(kept, key=lambda pair: pair[0]))
            for rate, total in groups
            if (kept := [pair for pair in total.items() if not is_zero(pair[1], region)])
        ]
        for term in live:
            if all(other is term or signs(term[0] - other[0], region) == {1} for other in live):
                return term
        raise TooHard

    (rate, degree, top), (other_rate, other_degree, bottom) = map(
        dominant, sp.together(expr).as_numer_denom()
    )
    side = {0} if is_zero(rate - other_rate, region) else signs(rate - other_rate, region)
    if len(side) > 1:
        raise TooHard
    return Leading(other_degree - degree if side == {0} else -min(side) * math.inf, top / bottom)
