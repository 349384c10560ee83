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
    """c·e^s - c·e^t as c·e^t·expm1(s - t)."""
    waiting: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}
    terms = []
    for term in total.args:
        growing, others = sp.sift(
            sp.Mul.make_args(term), lambda f: _exponent(f) is not None, binary=True
        )
        weight, exponent = sp.Mul(*others), sp.Add(*map(_exponent, growing))
        if -weight in waiting:
            other = waiting.pop(-weight)[0]
            gap = expm1(sp.factor_terms(exponent - other), evaluate=False)
            factors = stable_form(weight, moving), sp.exp(other, evaluate=other == 0), gap
            terms.append(sp.Mul(*factors, evaluate=False))
        elif weight in waiting:
            terms.append(stable_form(term, moving))
        else:
            waiting[weight] = exponent, term
    return sp.Add(*terms, *(stable_form(t, moving) for _, t in waiting.values()), evaluate=False)
