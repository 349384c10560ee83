"""Integrals of the shapes that life histories use besides polynomials times exponentials."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from penna_symbolic.algebra.closed_forms import Exponential, as_terms
from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute


class _Primitive(NamedTuple):
    formula: sp.Expr
    at_infinity: sp.Expr | None = None  # if that is known to be finite
    rate: sp.Expr = sp.S.One  # it is, provided that this is positive


def special_integral(
    expr: sp.Expr,
    x: sp.Symbol,
    start: sp.Expr,
    stop: sp.Expr,
    region: Region,
    provided: Callable[[sp.Expr, sp.Expr], sp.Expr],
) -> sp.Expr | None:
    """The integral, if each term is a power of a line, a logistic, a Gaussian or a Weibull.

    `provided(value, rate)` makes a value depend on a rate being positive.
    """
    total = sp.S.Zero
    inside = region.where(x - start, {0, 1})
    for term in sp.Add.make_args(expr):
        scale, core = term.as_independent(x, as_Add=False)
        if core.is_Add:
            part = special_integral(core, x, start, stop, region, provided)
        else:
            rules = [_power, _logistic, _gaussian] + [_weibull] * (start == 0 and stop == sp.oo)
            found = (rule(core, x, inside) for rule in rules)
            primitive = next(filter(None, found), None)
            if primitive is None or (stop == sp.oo and primitive.at_infinity is None):
                return None
            last = (
                primitive.at_infinity if stop == sp.oo else substitute(primitive.formula, {x: stop})
            )
            part = last - substitute(primitive.formula, {x: start})
            part = provided(part, primitive.rate) if stop == sp.oo else part
        if part is None:
            return None
        total += scale * part
    return total


def _polynomial(expr: sp.Expr, x: sp.Symbol, region: Region) -> list[sp.Expr]:
    terms = as_terms(expr, x, region)
    return terms[Exponential()] if terms is not None and list(terms) == [Exponential()] else []


def _power(core: sp.Expr, x: sp.Symbol, region: Region) -> _Primitive | None:
    """(a + cx)^p with c > 0."""
    base, power = (x, sp.S.Zero) if core == 1 else core.as_base_exp()
    line = _polynomial(base, x, region)
    if len(line) != 2 or power.has(x) or signs(line[1], region) != {1}:
        return None
    raised, allowed = signs(power + 1, region), signs(base, region)
    if len(raised) > 1 or not allowed <= ({0, 1} if raised == {1} else {1}):
        return None
    if raised == {0}:
        return _Primitive(sp.log(base) / line[1])
    return _Primitive(
        base ** (power + 1) / (line[1] * (power + 1)), sp.S.Zero if raised == {-1} else None
    )


def _logistic(core: sp.Expr, x: sp.Symbol, region: Region) -> _Primitive | None:
    """1/(c + d·e^(kx)) with d/c > 0."""
    terms = as_terms(1 / core, x, region) if core.is_Pow and core.exp == -1 else None
    if terms is None or len(terms) != 2 or Exponential() not in terms:
        return None
    constant = terms.pop(Exponential())
    ((growth, weight),) = terms.items()
    if len(constant) > 1 or len(weight) > 1 or signs(constant[0] / weight[0], region) != {1}:
        return None
    inside = 1 + sp.powsimp(constant[0] / weight[0] * growth.at(-x))
    return _Primitive(-sp.log(inside) / (constant[0] * growth.rate), sp.S.Zero, growth.rate)


def _gaussian(core: sp.Expr, x: sp.Symbol, region: Region) -> _Primitive | None:
    """The exponential of a quadratic that opens downward, perhaps in several factors."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(core)]
    if any(base.has(x) or signs(base, region) != {1} for base, _ in factors):
        return None
    quadratic = _polynomial(sp.Add(*(power * sp.log(base) for base, power in factors)), x, region)
    if len(quadratic) != 3 or signs(quadratic[2], region) != {-1}:
        return None
    constant, linear, square = quadratic
    centre, steepness = sp.cancel(-linear / (2 * square)), sp.sqrt(-square)
    half = sp.exp(sp.cancel(constant - square * centre**2)) * sp.sqrt(sp.pi) / (2 * steepness)
    return _Primitive(half * sp.erf(steepness * (x - centre)), half)


def _weibull(core: sp.Expr, x: sp.Symbol, region: Region) -> _Primitive | None:
    """e^(-c·x^k), from 0 to infinity only."""
    if not isinstance(core, sp.exp):
        return None
    positive = sp.Dummy(positive=True)
    exponent = sp.expand_power_base(-core.args[0].subs(x, positive))
    scale, power = exponent.as_independent(positive, as_Add=False)
    base, shape = power.as_base_exp()
    if base != positive or shape.has(positive) or signs(scale, region) != {1}:
        return None
    return _Primitive(sp.S.Zero, sp.factorial(1 / shape) * scale ** (-1 / shape), shape)
