"""Special functions and steep exponentials as one symbol grows without end."""

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.regions import Region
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
        if isinstance(part, sp.log) or (part.is_Pow and not z.has(large)):
            if not part.args[0].is_rational_function(large):
                raise TooHard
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
