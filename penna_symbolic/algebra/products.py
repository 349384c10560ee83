"""Products in closed form: of constants, of exponentials, and of linear factors."""

import sympy as sp

from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.normal_form import factored, factors
from penna_symbolic.algebra.premises import Premises
from penna_symbolic.algebra.shapes import coefficients
from penna_symbolic.algebra.substitution import BINDERS, construct, piecewise, substitute
from penna_symbolic.algebra.summation import Summation


def closed_product(
    body: sp.Expr, start: sp.Expr, end: sp.Expr, summation: Summation, premises: Premises
) -> sp.Expr | None:
    """Over the index of `summation`. The limits are whole, and leave no less than nothing."""
    i, region = summation.index, summation.region.with_whole(summation.index)

    def total(term: sp.Expr) -> sp.Expr:
        return summation.total(term * piecewise([(1, i <= end), (0, True)]), start)

    cases = split(body, region, i)
    if len(cases) > 1 and len(in_range := split(body, premises.region, i)) == 1:
        cases = in_range
    if len(cases) > 1 and not any(case.value.has(i) for case in cases):  # count each value
        counts: dict[sp.Expr, sp.Expr] = {}
        for cell, value in cases:
            inside = sp.And(*(region.condition(c, i) for c in cell.beyond(region)))
            counts[value] = counts.get(value, 0) + total(piecewise([(1, inside), (0, True)]))
        return sp.Mul(*(construct(sp.Pow, value, count) for value, count in counts.items()))
    if len(cases) > 1:
        return None
    product, count, rest = sp.S.One, end - start + 1, sp.S.One
    for factor in sp.Mul.make_args(cases[0].value):
        base, exponent = factor.as_base_exp()
        if not factor.has(i):
            product *= construct(sp.Pow, factor, count)
        elif not base.has(i) and premises.positive(base):
            product *= construct(sp.Pow, base, total(exponent))
        else:
            rest *= factor
    gammas = sp.S.One
    for factor, power in factors(rest, premises.region):
        line = coefficients(factor, i, region)
        if not 0 < len(line) <= 2:
            return None
        rising = substitute(factor / line[-1], {i: start})
        side = 1 if len(line) == 1 or premises.usual_signs(rising) == {1} else -1
        product *= construct(sp.Pow, side * line[-1], count * power)
        if len(line) == 2:
            distance = sp.expand_mul(side * factor / line[1])
            first, last = (substitute(distance, {i: at}) for at in (start, end)[::side])
            if not (premises.nonzero(line[1]) and premises.positive(distance)):
                return None
            if premises.signs(first) != {1}:  # as it may be where the product is empty
                return None
            gammas *= (construct(sp.factorial, last) / construct(sp.factorial, first - 1)) ** power
    simpler = factored(gammas, premises.region)
    if summation.keeps_fractions and simpler.has(sp.factorial):
        return None
    product *= gammas if simpler.has(sp.factorial) else simpler
    return None if product.has(*BINDERS) and not body.has(*BINDERS) else product
