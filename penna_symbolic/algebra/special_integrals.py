"""Primitives of the shapes that life histories use besides polynomials times exponentials."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from penna_symbolic.algebra.closed_forms import Exponential, as_terms
from penna_symbolic.algebra.normal_form import factored
from penna_symbolic.algebra.premises import Premises
from penna_symbolic.algebra.shapes import Shape, coefficients, monomials, shape_of
from penna_symbolic.algebra.special import complete_beta, complete_gamma, hyp2f1
from penna_symbolic.algebra.special_sums import Range
from penna_symbolic.algebra.substitution import construct, substitute

_ONE, _ZERO = sp.S.One, sp.S.Zero


class _Primitive(NamedTuple):
    formula: sp.Expr
    at_infinity: sp.Expr | None = None  # if that is known to be finite
    rate: sp.Expr = _ONE  # it is, provided that this is positive; and else it is not
    ends: tuple[tuple[sp.Expr, sp.Expr], ...] = ()  # places where the formula is only a limit


def special_integral(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """`premises` hold for x strictly between the ends."""
    x, start, stop, converging = over.x, over.start, over.stop, over.converging
    if (shape := shape_of(term, x, premises)) is None:
        return None
    for rule in (_substitution, _logistic, _gaussian, _gompertz, _of_exponential, _about_an_origin):
        trial = premises.copy()
        primitive = rule(shape, x, trial)
        if primitive is None or (stop == sp.oo and primitive.at_infinity is None):
            continue
        premises.adopt(trial)
        first, last = (_value_at(primitive, x, end, trial) for end in (start, stop))
        total = last - first
        return trial.plain(shape.scale) * (
            converging(total, primitive.rate) if stop == sp.oo else total
        )
    return None


def _value_at(primitive: _Primitive, x: sp.Symbol, end: sp.Expr, premises: Premises) -> sp.Expr:
    if end == sp.oo:
        return primitive.at_infinity
    known = [value for place, value in primitive.ends if premises.is_zero(place - end)]
    return known[0] if known else substitute(primitive.formula, {x: end})


def _constant(expr: sp.Expr, x: sp.Symbol, premises: Premises) -> sp.Expr | None:
    if expr.has(x):
        expr = factored(expr, premises.region)
    return None if expr.has(x, sp.nan, sp.zoo) else expr


def _substitution(shape: Shape, x: sp.Symbol, premises: Premises) -> _Primitive | None:
    """g'·g^p or g'·e^g."""
    for base, power in shape.powers.items():
        trial = premises.copy()
        weight = _constant(shape.core / base**power / base.diff(x), x, trial)
        if weight is None or not trial.positive(base):
            continue
        if trial.is_zero(power + 1):
            if _may_vanish(base, trial) and not trial.positive_at_the_ends(base):
                continue
            premises.adopt(trial)
            return _Primitive(weight * sp.log(base))
        # At a zero of the base, the power must vanish.
        is_safe = trial.positive if _may_vanish(base, trial) else trial.nonzero
        if is_safe(power + 1):
            premises.adopt(trial)
            line = coefficients(base, x, trial.region)
            grows = len(line) == 2 and trial.usual_signs(line[1]) == {1}
            formula = weight * base ** (power + 1) / (power + 1)
            is_zero_there = len(line) == 2 and trial.signs(power + 1) == {1}
            ends = ((-line[0] / line[1], _ZERO),) if is_zero_there else ()
            return _Primitive(formula, _ZERO if grows else None, -power - 1, ends)
    slope = shape.exponent.diff(x)
    if shape.powers and slope != 0:
        weight = _constant(shape.core / sp.exp(shape.exponent) / slope, x, premises)
        falling = coefficients(shape.exponent, x, premises.region)
        if weight is not None and falling:
            return _Primitive(weight * sp.exp(shape.exponent), _ZERO, -falling[-1])
    return None


def _may_vanish(base: sp.Expr, premises: Premises) -> bool:
    """At an end of the range too."""
    closed = premises.copy()
    closed.region = premises.region.closure(*premises.fixed)
    return 0 in closed.signs(base)


def _two_terms(
    expr: sp.Expr, x: sp.Symbol, premises: Premises
) -> tuple[list[sp.Expr], sp.Expr, Exponential] | None:
    """A polynomial, and the weight and kind of one exponential."""
    terms = dict(as_terms(expr, x, premises.region) or {})
    polynomial = terms.pop(Exponential(), [_ZERO])
    if len(terms) != 1 or len(weight := next(iter(terms.values()))) > 1:
        return None
    return polynomial, weight[0], next(iter(terms))


def _logistic(shape: Shape, x: sp.Symbol, premises: Premises) -> _Primitive | None:
    """1/(c + d·e^(kx)) with d/c > 0."""
    if list(shape.powers.values()) != [-1] or shape.exponent != 0:
        return None
    if (parts := _two_terms(next(iter(shape.powers)), x, premises)) is None:
        return None
    (constant, *higher), weight, growth = parts
    if higher or premises.usual_signs(constant / weight) != {1}:
        return None
    if not (premises.positive(constant / weight) and premises.nonzero(growth.rate)):
        return None
    inside = 1 + sp.powsimp(constant / weight * growth.at(-x))
    return _Primitive(-sp.log(inside) / (constant * growth.rate), _ZERO, growth.rate)


def _gaussian(shape: Shape, x: sp.Symbol, premises: Premises) -> _Primitive | None:
    """The exponential of a quadratic that opens downward."""
    quadratic = coefficients(shape.exponent, x, premises.region)
    if shape.powers or len(quadratic) != 3 or not premises.positive(-quadratic[2]):
        return None
    constant, linear, square = quadratic
    centre, steepness = sp.cancel(-linear / (2 * square)), premises.plain(sp.sqrt(-square))
    half = sp.exp(sp.cancel(constant - square * centre**2)) * sp.sqrt(sp.pi) / (2 * steepness)
    return _Primitive(half * sp.erf(steepness * (x - centre)), half)


def _gompertz(shape: Shape, x: sp.Symbol, premises: Premises) -> _Primitive | None:
    """e^(cx + d·e^(kx)), by the substitution z = -d·e^(kx)."""
    parts = None if shape.powers else _two_terms(shape.exponent, x, premises)
    if parts is None or len(parts[0]) > 2:
        return None
    (_, *slope), weight, growth = parts
    rate, z = growth.rate, -weight * growth.at(x)
    if not premises.nonzero(rate):
        return None
    if not slope and premises.usual_signs(weight) == {1} and premises.positive(weight):
        return _Primitive(sp.Ei(-z) / rate)
    if not premises.positive(-weight):
        return None
    order = sp.Add(*slope) / rate
    formula = -construct(sp.Pow, -weight, -order) * construct(sp.uppergamma, order, z) / rate
    return _Primitive(formula, _ZERO if premises.signs(rate) == {1} else None)


def _of_exponential(shape: Shape, x: sp.Symbol, premises: Premises) -> _Primitive | None:
    """e^(qx)·(c + d·e^(kx))^-p, as in the gamma-Gompertz law and Kannisto's."""
    line = coefficients(shape.exponent, x, premises.region)
    if len(shape.powers) != 1 or not 0 < len(line) <= 2:
        return None
    ((base, power),) = shape.powers.items()
    if (parts := _two_terms(base, x, premises)) is None or len(parts[0]) > 1:
        return None
    (constant,), weight, growth = parts
    order = -power - sp.Add(*line[1:]) / growth.rate
    if not all(map(premises.positive, (growth.rate, weight, order, base))):
        return None
    series = hyp2f1(1, -power, order + 1, constant / base)
    return _Primitive(-shape.core * series / sp.expand_mul(growth.rate * order), _ZERO)


def _origins(shape: Shape, x: sp.Symbol, premises: Premises) -> Iterator[tuple[sp.Expr, int]]:
    """The zero of each line that is raised to a power, and on which side of it x lies."""
    inner = sp.Tuple(*shape.powers, shape.exponent).atoms(sp.Pow)
    for base in (*shape.powers, *sorted((power.base for power in inner), key=str), x):
        if len(line := coefficients(base, x, premises.region)) == 2:
            origin = sp.cancel(-line[0] / line[1])
            if len(side := premises.usual_signs(x - origin)) == 1:
                yield origin, min(side)


def _about_an_origin(shape: Shape, x: sp.Symbol, premises: Premises) -> _Primitive | None:
    """u^p times a function of u^k, where u is the distance from some age."""
    u = sp.Dummy("u", positive=True)
    for origin, side in sorted(dict.fromkeys(_origins(shape, x, premises)), key=lambda o: -o[1]):
        trial = premises.copy()
        if not trial.positive(side * (x - origin)):
            continue
        trial.fixed |= {u}
        trial.region = trial.region.where(u - side * (x - origin), {0})
        moved = Shape(_ONE, {}, substitute(shape.exponent, {x: origin + side * u}))
        for base, power in shape.powers.items():
            terms = monomials(substitute(base, {x: origin + side * u}), u, trial) or {}
            if len(terms) == 1 and (power.is_Integer or trial.positive(*terms.values())):
                ((degree, weight),) = terms.items()
                moved.scale *= construct(sp.Pow, weight, power)
                moved.powers[u] = moved.powers.get(u, 0) + degree * power
            else:
                moved.powers[substitute(base, {x: origin + side * u})] = power
        rule = _binomial if moved.exponent == 0 else _stretched_exponential
        if (found := rule(moved, u, trial)) is not None:
            premises.conditions, scale = trial.conditions, side * trial.plain(moved.scale)
            return _Primitive(
                scale * substitute(found.formula, {u: side * (x - origin)}),
                None if found.at_infinity is None or side < 0 else scale * found.at_infinity,
                found.rate,
                tuple((origin + side * place, scale * value) for place, value in found.ends),
            )
    return None


def _stretched_exponential(shape: Shape, u: sp.Symbol, premises: Premises) -> _Primitive | None:
    """u^p·e^(-c·u^k): Weibull's law, and gamma fertility."""
    terms, raised = monomials(shape.exponent, u, premises), shape.powers.get(u, _ZERO) + 1
    if terms is None or shape.powers.keys() - {u}:
        return None
    scale = sp.exp(terms.pop(_ZERO, 0))
    if terms.keys() == {1, -1}:
        return _hadwiger(raised, -terms[-1], -terms[1], scale, u, premises)
    if len(terms) != 1:
        return None
    ((degree, weight),) = terms.items()
    if not (premises.positive(degree) and premises.positive(-weight)):
        return None
    order, z = raised / degree, premises.plain(-weight) * u**degree
    scale *= premises.plain(construct(sp.Pow, -weight, -order))
    if premises.positive(raised):
        whole = sp.factorial(order) / raised if raised == 1 else complete_gamma(order) / degree
        formula = scale * construct(sp.lowergamma, order, z) / degree
        return _Primitive(formula, scale * whole, ends=((_ZERO, _ZERO),))
    if _may_vanish(u, premises):
        return None
    return _Primitive(-scale * construct(sp.uppergamma, order, z) / degree, _ZERO)


def _hadwiger(
    raised: sp.Expr, a: sp.Expr, c: sp.Expr, scale: sp.Expr, u: sp.Symbol, premises: Premises
) -> _Primitive | None:
    """u^(-3/2)·e^(-a/u - cu), the inverse Gaussian, and u^(-1/2) times the same."""
    if abs(raised) != sp.S.Half or not (premises.positive(a) and premises.positive(c)):
        return None
    early, late = (premises.plain(sp.sqrt(rate)) for rate in (a, c))
    scale *= sp.sqrt(sp.pi) / (2 * (early if raised < 0 else late))
    first, second = (
        sp.exp(2 * side * early * late) * sp.erfc(early / sp.sqrt(u) + side * late * sp.sqrt(u))
        for side in (-1, 1)
    )
    whole = 2 * scale * sp.exp(-2 * early * late)
    return _Primitive(scale * (first - 2 * raised * second), whole, ends=((_ZERO, _ZERO),))


def _binomial(shape: Shape, u: sp.Symbol, premises: Premises) -> _Primitive | None:
    """u^p·(c + d·u^k)^q: the log-logistic law, and beta fertility."""
    others = {base: power for base, power in shape.powers.items() if base != u}
    if len(others) != 1:
        return None
    ((base, power),) = others.items()
    terms, raised = monomials(base, u, premises) or {}, shape.powers.get(u, _ZERO) + 1
    if len(terms) != 2 or _ZERO not in terms:
        return None
    constant = terms.pop(_ZERO)
    ((degree, weight),) = terms.items()
    if not all(map(premises.positive, (degree, raised, constant))):
        return None
    order, ratio = raised / degree, premises.plain(weight / constant)
    scale = construct(sp.Pow, constant, power)
    formula = scale * u**raised / raised * hyp2f1(-power, order, order + 1, -ratio * u**degree)
    ends = ((_ZERO, _ZERO),)
    if premises.usual_signs(weight) == {-1}:
        if not (premises.positive(-weight) and premises.positive(base)):
            return None
        if _may_vanish(base, premises) and not premises.positive(power + 1):
            return None
        last = premises.plain((-1 / ratio) ** (1 / degree))
        whole = scale * last**raised * complete_beta(order, power + 1) / degree
        return _Primitive(formula, ends=(*ends, (last, whole)))
    if not premises.positive(weight):
        return None
    if (degree, raised, power) == (2, 1, -1):
        root = premises.plain(sp.sqrt(ratio))
        return _Primitive(scale * sp.atan(root * u) / root, scale * sp.pi / (2 * root))
    whole = scale * premises.plain(ratio**-order) * complete_beta(order, -power - order) / degree
    return _Primitive(formula, whole, sp.expand_mul(-power * degree - raised), ends)
