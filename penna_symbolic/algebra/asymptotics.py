"""Special functions and steep exponentials as one symbol grows without end."""

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.normal_form import factored, signs
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.shapes import coefficients
from penna_symbolic.algebra.special import complete_gamma
from penna_symbolic.algebra.substitution import BINDERS

_TERMS = budget.SERIES_ORDER // 2 + 2  # what they leave out is beyond any order that is asked for


def in_powers(expr: sp.Expr, large: sp.Symbol, region: Region) -> tuple[sp.Expr, list[sp.Dummy]]:
    """`expr` in functions with a series in 1/`large`, and in tails that fade faster than that."""
    tails: dict[sp.Expr, sp.Dummy] = {}

    def tail(part: sp.Expr) -> sp.Dummy:
        return tails.setdefault(part, sp.Dummy("tail", real=True))

    def rewritten(part: sp.Expr) -> sp.Expr:
        if not part.args or not part.has(large):
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(rewritten, part.args))
        if isinstance(part, sp.harmonic):
            return _harmonic(*part.args, large=large, region=region)
        if isinstance(part, (*BINDERS, sp.Piecewise)):
            raise TooHard
        *orders, z = part.args
        if isinstance(part, sp.log) and (steep := _steep_term(z, large, region)) is not None:
            return steep.exp + sp.log(rewritten(sp.expand_mul(z / steep)))
        if isinstance(part, sp.log) or (part.is_Pow and not z.has(large)):
            if not part.args[0].is_rational_function(large):
                raise TooHard
            return part
        if isinstance(part, sp.exp) and _is_a_series(z, large):
            return part
        z = -z if isinstance(part, (sp.exp, sp.Ei)) else z
        if sp.Tuple(*orders).has(large) or not _grows(z, large, region):
            raise TooHard
        if isinstance(part, (sp.exp, sp.Ei, sp.expint, sp.uppergamma, sp.erfc)):
            return tail(part)
        if isinstance(part, sp.erf):
            return 1 - tail(sp.erfc(z))
        if isinstance(part, sp.lowergamma):
            return complete_gamma(orders[0]) - tail(sp.uppergamma(*part.args))
        if isinstance(part, sp.atan) and z.is_polynomial(large):
            return sp.pi / 2 - sp.atan(1 / z)
        raise TooHard

    return rewritten(expr), list(tails.values())


def _is_a_series(expr: sp.Expr, large: sp.Symbol) -> bool:
    small = sp.Dummy(positive=True)
    return bool(expr.xreplace({large: 1 / small}).is_polynomial(small))


def by_stirling(expr: sp.Expr, large: sp.Symbol, region: Region) -> sp.Expr:
    """With each factorial as Stirling's series, and what cancels between them taken out."""

    def logarithm(call: sp.Expr) -> sp.Expr:
        line = coefficients(call.args[0], large, region)
        if len(line) != 2 or signs(line[1], region) != {1}:
            raise TooHard
        shift, z = line[0] + 1, line[1] * large
        corrections = (
            (-1) ** (k + 1) * sp.bernoulli(k + 1, shift) / (k * (k + 1) * z**k)
            for k in range(1, budget.SERIES_ORDER + 1)
        )
        first = (z + shift - sp.S.Half) * (sp.log(line[1]) + sp.log(large)) - z
        return first + sp.log(2 * sp.pi) / 2 + sp.Add(*corrections)

    def of_term(term: sp.Expr) -> sp.Expr:
        powers = dict(factor.as_base_exp() for factor in sp.Mul.make_args(term))
        calls = {f: k for f, k in powers.items() if isinstance(f, sp.factorial) and f.has(large)}
        if not calls:
            return term
        total = sp.expand(sp.Add(*(k * logarithm(call) for call, k in calls.items())))
        series = sp.Add(*(t for t in total.args if t.has(large) and _is_a_series(t, large)))
        rest = term / sp.Mul(*(call**k for call, k in calls.items())) * sp.exp(total - series)
        return sp.powdenest(factored(rest, region)) * sp.exp(series)

    rows = [call for call in expr.atoms(sp.binomial) if call.args[1].has(large)]
    written = expr.xreplace({call: call.rewrite(sp.factorial) for call in rows})
    if not any(call.has(large) for call in written.atoms(sp.factorial)):
        return expr
    return sp.Add(*map(of_term, sp.Add.make_args(sp.expand_mul(written))))


def _steep_term(total: sp.Expr, large: sp.Symbol, region: Region) -> sp.exp | None:
    """The growing exponential of a sum whose other terms are constant."""
    core = total.as_independent(large, as_Add=True)[1].as_independent(large, as_Add=False)[1]
    return core if isinstance(core, sp.exp) and _grows(core.exp, large, region) else None


def _grows(z: sp.Expr, large: sp.Symbol, region: Region) -> bool:
    """At least as fast as some power: each term that varies is positive, and a growing power."""

    def is_growing(factor: sp.Expr) -> bool:
        base, power = factor.as_base_exp()
        line, rate = (power, sp.S.One) if base is sp.E else (base, power)
        slope = line.diff(large)
        return not sp.Tuple(slope, rate).has(large) and all(
            signs(part, region) == {1} for part in (slope, rate)
        )

    terms = (t.as_independent(large, as_Add=False) for t in sp.Add.make_args(sp.expand_mul(z)))
    return all(
        core == 1 or (signs(weight, region) == {1} and all(map(is_growing, sp.Mul.make_args(core))))
        for weight, core in terms
    )


def _harmonic(
    count: sp.Expr, power: sp.Expr = sp.S.One, *, large: sp.Symbol, region: Region
) -> sp.Expr:
    """By Euler and Maclaurin's formula."""
    is_plain = power.is_Integer and 0 < power <= budget.DEGREE and count.is_polynomial(large)
    if not (is_plain and _grows(count, large, region)):
        raise TooHard
    start = sp.log(count) + sp.EulerGamma if power == 1 else sp.zeta(power)
    start -= 0 if power == 1 else count ** (1 - power) / (power - 1)
    corrections = (
        sp.bernoulli(k) / sp.factorial(k) * sp.rf(power, k - 1) / count ** (power + k - 1)
        for k in range(2, 2 * _TERMS + 1, 2)
    )
    return start + count**-power / 2 - sp.Add(*corrections)
