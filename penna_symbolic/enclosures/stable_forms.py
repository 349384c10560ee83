"""Expressions rewritten so that floats lose no digits where a rate is small."""

from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p


def stable_form(expr: Any, moving: frozenset[sp.Symbol]) -> Any:
    """With expm1 for a difference of exponentials, and log1p. Only parts that are `moving` change.

    It equals `expr` wherever it is finite.
    """
    if not expr.args or expr.free_symbols.isdisjoint(moving) or isinstance(expr, sp.Rel):
        return expr
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((stable_form(v, moving), c) for v, c in expr.args), evaluate=False)
    if isinstance(expr, sp.log):
        return _logarithm(stable_form(expr.args[0], moving))
    if expr.is_Add:
        return _paired(expr, moving)
    if expr.is_Mul:
        return sp.Mul(*(stable_form(part, moving) for part in expr.args), evaluate=False)
    if (exponent := _exponent(expr)) is not None:
        return sp.exp(exponent, evaluate=False)
    if expr.is_Pow:
        return sp.Pow(stable_form(expr.base, moving), expr.exp, evaluate=False)
    return expr


def _logarithm(argument: sp.Expr) -> sp.Expr:
    constant, rest = argument.as_coeff_Add()
    return log1p(rest, evaluate=False) if constant == 1 and rest != 0 else sp.log(argument)


def _exponent(factor: Any) -> sp.Expr | None:
    if isinstance(factor, sp.exp):
        return factor.args[0]
    is_power = factor.is_Pow and not factor.exp.is_Rational and not factor.base.is_nonpositive
    return factor.exp * _logarithm(factor.base) if is_power else None


def _paired(total: sp.Expr, moving: frozenset[sp.Symbol]) -> sp.Expr:
    """a·e^s - c·e^t as c·e^t·expm1(s - t + ln(a/c)), where a/c does not move."""
    bases = {power.base for power in total.atoms(sp.Pow) if _exponent(power) is not None}

    def parts(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        weight, exponent = sp.S.One, sp.S.Zero
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            own = power * _logarithm(base) if base in bases else _exponent(factor)
            weight, exponent = (
                (weight * factor, exponent) if own is None else (weight, exponent + own)
            )
        return weight, exponent

    waiting, terms = [(term, *parts(term)) for term in total.args], []
    while waiting:
        term, weight, exponent = waiting.pop()
        for place, (_, other, shared) in enumerate(waiting):
            ratio = -weight / other
            is_still = ratio.free_symbols.isdisjoint(moving) and not ratio.is_negative
            if is_still and not (exponent - shared).free_symbols.isdisjoint(moving):
                gap = expm1(sp.factor_terms(exponent - shared) + sp.log(ratio), evaluate=False)
                factors = stable_form(-other, moving), sp.exp(shared, evaluate=shared == 0), gap
                terms.append(sp.Mul(*factors, evaluate=False))
                del waiting[place]
                break
        else:
            terms.append(stable_form(term, moving))
    return sp.Add(*terms, evaluate=False)
