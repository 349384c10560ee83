"""Sums beyond polynomials times exponentials: rational, hypergeometric and telescoping ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp
from sympy.concrete.gosper import gosper_term

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.normal_form import factored, factors
from penna_symbolic.algebra.premises import Premises
from penna_symbolic.algebra.regularity import demands, is_regular
from penna_symbolic.algebra.shapes import coefficients
from penna_symbolic.algebra.special import at_one, complete_gamma
from penna_symbolic.algebra.substitution import construct, substitute

_INDEX, _RATIO = sp.Dummy(integer=True), sp.Dummy(positive=True)


@dataclass(frozen=True)
class Range:
    """start ≤ x < stop. `converging(value, rate)` makes a value depend on a positive rate."""

    x: sp.Symbol
    start: sp.Expr
    stop: sp.Expr
    converging: Callable[[sp.Expr, sp.Expr], sp.Expr]

    def at(self, expr: sp.Expr, place: sp.Expr) -> sp.Expr:
        return substitute(expr, {self.x: place})

    def added(self, term: sp.Expr, first: sp.Expr, count: sp.Expr) -> sp.Expr | None:
        if not (count.is_Integer and 0 <= count <= budget.DEGREE):
            return None
        return sp.Add(*(self.at(term, first + step) for step in range(count)))


def special_sum(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """`premises` hold for x in the range."""
    if sp.count_ops(term) > budget.HYPERGEOMETRIC_OPERATIONS:
        return None
    rates = sorted((p.base for p in term.atoms(sp.Pow) if p.exp.has(over.x)), key=str)
    for rule in (_rational, _series, _integrated_exponential, _gosper, _gauss, telescoping):
        trial = premises.copy()
        for rate in rates:
            if rule is not telescoping and not rate.has(over.x):
                trial.positive(rate)
        if (total := rule(term, over, trial)) is not None:
            premises.adopt(trial)
            return total
    return None


def _has_no_pole(term: sp.Expr, x: sp.Symbol, premises: Premises) -> bool:
    for part in sp.postorder_traversal(term):
        for inner, allowed in demands(part, premises.region) if part.args and part.has(x) else ():
            if not (len(allowed) == 3 or premises.signs(inner) <= allowed):
                (premises.nonzero if -1 in allowed else premises.positive)(inner)
    return is_regular(term, premises.region, x)


def _rational(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """Partial fractions with linear denominators give harmonic numbers, which may cancel."""
    x = over.x
    if not term.is_rational_function(x) or not _has_no_pole(term, x, premises):
        return None
    top, bottom = term.as_numer_denom()
    degrees = [sp.degree(part, x) for part in (top, bottom)]
    if not degrees[0] < degrees[1] <= budget.HYPERGEOMETRIC_DEGREE:
        return None
    total, is_endless = sp.S.Zero, over.stop == sp.oo
    if is_endless and degrees[1] - degrees[0] < 2:
        return None
    for fraction in sp.Add.make_args(sp.apart(term, x)):
        weight, core = sp.factor(fraction).as_independent(x, as_Add=False)
        base, power = core.as_base_exp()
        if len(line := coefficients(base, x, premises.region)) != 2 or not power < 0:
            return None
        offset, weight = line[0] / line[1], weight * line[1] ** power
        side = -1 if premises.usual_signs(x + offset) == {-1} and not is_endless else 1
        if not (premises.nonzero(sp.denom(weight)) and premises.positive(side * (x + offset))):
            return None
        order = [-power] * (power != -1)
        counts = [side * (end + offset) - int(side > 0) for end in (over.start, over.stop)]
        first = construct(sp.harmonic, counts[0], *order)
        if is_endless:  # the logarithms of the first powers cancel
            last = construct(sp.zeta, *order) if order else 0
        else:
            last = construct(sp.harmonic, counts[1], *order)
        total += weight * side ** (1 - power) * (last - first)
    simpler = factored(total, premises.region)
    return total if simpler.count(sp.harmonic) >= total.count(sp.harmonic) else simpler


def _step_ratio(
    term: sp.Expr, over: Range, premises: Premises
) -> tuple[sp.Expr, list[sp.Expr], list[sp.Expr]] | None:
    """r, the a and the b of term(x + 1)/term(x) = r·Π(x + a)/Π(x + b)."""
    for factor in sp.Mul.make_args(term):  # such as 1/(1 + e^x), which is slow to rule out below
        base, power = factor.as_base_exp()
        if power.is_negative and base.is_Add and any(e.has(over.x) for e in base.atoms(sp.exp)):
            return None
    constant, above, below = sp.S.One, list[sp.Expr](), list[sp.Expr]()
    for factor, power in factors(over.at(term, over.x + 1) / term, premises.region):
        line = coefficients(factor, over.x, premises.region)
        if not 0 < len(line) <= 2:
            return None
        constant *= line[-1] ** power
        (above if power > 0 else below).extend([line[0] / line[-1]] * abs(power) * (len(line) - 1))
    return constant, above, below


def _series(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """A polynomial times the terms of the exponential, binomial or logarithmic series."""
    x, r = over.x, sp.Dummy()
    polynomial = sp.Mul(*(f for f in sp.Mul.make_args(term) if f.is_polynomial(x)))
    kernel = term / polynomial
    if not _has_no_pole(term, x, premises) or not (found := _step_ratio(kernel, over, premises)):
        return None
    ratio, above, below = found
    if len(above) > 1 or len(below) != 1 or not below[0].is_Integer:
        return None
    origin, beyond = 1 - below[0], sp.S.Zero  # the series starts at the origin
    degree, skipped = origin + sum(above) if above else None, over.start - origin
    if degree == 0 and over.stop == sp.oo and premises.positive(ratio):
        origin, series, rate = origin + 1, -sp.log(1 - r) / r, 1 - ratio
        if polynomial.has(x):
            return None
    elif degree is None:
        series, rate = sp.exp(r), sp.S.One
        if over.stop != sp.oo:
            count = over.stop - origin
            if not premises.positive(ratio):
                return None
            series *= construct(sp.uppergamma, count, r) / complete_gamma(count)
        elif (count := over.start - origin).free_symbols:
            if -1 in premises.signs(count) or not premises.positive(ratio):
                return None
            up_to_start = series * construct(sp.uppergamma, count + 1, r)
            series, skipped = series + (r**count - up_to_start) / sp.factorial(count), sp.S.Zero
    elif premises.region.is_whole(degree) and 1 not in premises.signs(degree):  # it ends
        series, rate, last = (1 - r) ** -degree, sp.S.One, origin - degree
        if over.stop != sp.oo and premises.signs(over.stop - last) != {1}:
            beyond = over.added(term, over.stop, last + 1 - over.stop)
        if not premises.nonzero(1 - ratio):
            return None
    elif over.stop == sp.oo and premises.positive(degree) and premises.positive(ratio):
        series, rate = (1 - r) ** -degree, 1 - ratio
    else:
        return None
    before, first = over.added(term, origin, skipped), over.at(kernel, origin)
    if before is None or beyond is None or first == 0 or (first + before).has(sp.zoo, sp.nan):
        return None
    total = sp.S.Zero
    for weight in coefficients(over.at(polynomial, x + origin), x, premises.region):
        total, series = total + weight * series, r * series.diff(r)
    total = sp.powsimp(sp.factor_terms(total))
    return over.converging(first * substitute(total, {r: ratio}) - before - beyond, rate)


def _integrated_exponential(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """Σ (-z)^k/(k!(k + a)), the series of the incomplete gamma function, of erf and of E₁."""
    powers = (f for f in sp.Mul.make_args(term) if f.is_Pow and f.base.could_extract_minus_sign())
    size = term.xreplace({f: (-f.base) ** f.exp for f in powers if f.exp.has(over.x)})
    if over.stop != sp.oo or size == term or not (found := _step_ratio(size, over, premises)):
        return None
    z, above, below = found
    is_alternating = premises.is_zero(over.at(term / size, over.x + 1) + term / size)
    if (
        not is_alternating
        or (len(above), len(below)) != (1, 2)
        or not _has_no_pole(term, over.x, premises)
    ):
        return None
    others = [c for k, c in enumerate(below) if premises.is_zero(below[1 - k] - above[0] - 1)]
    if not (others and others[0].is_Integer and premises.positive(z)):
        return None
    origin = 1 - others[0]
    if (a := sp.expand_mul(above[0] + origin)) == 0:  # it starts at k = 1
        origin, series = origin + 1, (sp.expint(1, z) + sp.log(z) + sp.EulerGamma) / z
    elif premises.positive(a):
        series = a * construct(sp.lowergamma, a, z) / construct(sp.Pow, z, a)
    else:
        return None
    before, first = over.added(term, origin, over.start - origin), over.at(term, origin)
    if before is None or first == 0 or (first + before).has(sp.zoo, sp.nan):
        return None
    return first * series - before


@lru_cache(maxsize=256)
def _certificate(r: sp.Expr, above: tuple[sp.Expr, ...], below: tuple[sp.Expr, ...]) -> Any:
    """For the simplest term with this ratio, which SymPy reads at once."""
    gammas = [sp.Mul(*(sp.gamma(_INDEX + shift) for shift in shifts)) for shifts in (above, below)]
    return gosper_term(r**_INDEX * gammas[0] / gammas[1], _INDEX)


def _gosper(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """Gosper's algorithm. Its answer counts only once its difference is proved to be the term."""
    x = over.x
    if not _has_no_pole(term, x, premises) or not (found := _step_ratio(term, over, premises)):
        return None
    ratio, above, below = found
    gaps = [a - b for a, b in product(above, below)]
    if (
        not 0 < max(len(above), len(below)) <= budget.HYPERGEOMETRIC_DEGREE
        or any(gap.is_Rational and abs(gap) > budget.HYPERGEOMETRIC_DEGREE for gap in gaps)
        or len(term.free_symbols) > budget.HYPERGEOMETRIC_SYMBOLS
    ):
        return None
    r = ratio if ratio.is_Rational else _RATIO
    if (certificate := _certificate(r, tuple(above), tuple(below))) is None:
        return None
    certificate = sp.factor(certificate.xreplace({_INDEX: x, _RATIO: ratio}))
    primitive = sp.Mul(*map(sp.factor, sp.Mul.make_args(term))) * certificate
    if not premises.is_zero(over.at(primitive, x + 1) - primitive - term):
        return None
    if not premises.nonzero(sp.denom(certificate).as_independent(x, as_Add=False)[0]):
        return None
    if not _has_no_pole(primitive, x, premises):
        return None
    if not _has_no_pole(over.at(primitive, x + 1), x, trial := premises.copy()):
        if over.stop == sp.oo:
            return None
        # It is 0/0 just beyond a row of binomials, so the last term is added by itself.
        return over.at(primitive + term, over.stop - 1) - over.at(primitive, over.start)
    premises.adopt(trial)
    if over.stop != sp.oo:
        return over.at(primitive, over.stop) - over.at(primitive, over.start)
    fades = len(above) < len(below) or (
        len(above) == len(below) and premises.positive(1 - abs(ratio))
    )
    return -over.at(primitive, over.start) if fades else None


def _gauss(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """₂F₁ at 1, with Vandermonde's sum of products of binomials as the case that ends."""
    if not _has_no_pole(term, over.x, premises) or not (found := _step_ratio(term, over, premises)):
        return None
    ratio, above, below = found
    origins = sorted((1 - b for b in below if b.is_Integer), reverse=True)
    if ratio != 1 or (len(above), len(below)) != (2, 2) or not origins:
        return None
    (a, b), origin = (shift + origins[0] for shift in above), origins[0]
    c, beyond = sum(below) + 2 * origin - 1, sp.S.Zero
    if over.stop != sp.oo:
        ends = (
            origin - p for p in (a, b) if premises.region.is_whole(p) and 1 not in premises.signs(p)
        )
        rests = (over.added(term, over.stop, last + 1 - over.stop) for last in ends)
        beyond = next((rest for rest in rests if rest is not None), None)
    before, first = over.added(term, origin, over.start - origin), over.at(term, origin)
    if before is None or beyond is None or first == 0 or (first + before).has(sp.zoo, sp.nan):
        return None
    if not all(map(premises.positive, (c, c - a, c - b, c - a - b))):
        return None
    return first * at_one(a, b, c) - before - beyond


def telescoping(term: sp.Expr, over: Range, premises: Premises) -> sp.Expr | None:
    """Parts that are shifts of one another, with weights that add up to zero."""
    x, parts = over.x, list[sp.Expr]()
    if over.stop == sp.oo:
        return None
    for part in sp.Add.make_args(sp.expand_mul(term, deep=False)):
        weight, core = part.as_independent(x, as_Add=False)
        inside = factors(core.args[0], premises.region) if isinstance(core, sp.log) else []
        if inside and all(premises.signs(factor) == {1} for factor, _ in inside):
            parts += [weight * power * sp.log(factor) for factor, power in inside if factor != 1]
        else:
            parts.append(part)
    primitive = sp.S.Zero
    if not 1 < len(parts) <= budget.HYPERGEOMETRIC_DEGREE:
        return None
    while parts:
        first = parts.pop(0)
        if not first.has(x):
            primitive += first * x
            continue
        shifts = (s * k for k in range(1, 4) for s in (1, -1))
        pairs = product(shifts, parts)
        match = next((p for p in pairs if premises.is_zero(over.at(first, x + p[0]) + p[1])), None)
        if match is None:
            return None
        shift, second = match
        parts.remove(second)
        earlier = first if shift > 0 else second
        primitive -= sp.Add(*(over.at(earlier, x + step) for step in range(abs(shift))))
    if not _has_no_pole(term, x, premises):
        return None
    return over.at(primitive, over.stop) - over.at(primitive, over.start)
