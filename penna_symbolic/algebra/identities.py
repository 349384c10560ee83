"""Special functions in terms of fewer, so that equal formulas share their generators."""

from collections.abc import Callable, Hashable
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.special import at_one, complete_gamma, hyp2f1

SignsOf = Callable[[sp.Expr], frozenset[int]]


def shifted(expr: sp.Expr) -> tuple[sp.Expr, int]:
    """`expr` as something with no whole constant term, plus a small whole number."""
    shift = int(sp.floor(sp.expand_mul(expr).as_coeff_Add(rational=True)[0]))
    return (expr - shift, shift) if abs(shift) <= budget.SHIFT else (expr, 0)


def _held(function: Any, *arguments: sp.Expr) -> sp.Expr:
    return sp.Expr.__new__(function, *map(sp.sympify, arguments))


def in_fewer_functions(
    expr: Any, signs: SignsOf, key: Callable[[sp.Expr], Hashable], anchors: dict[Hashable, int]
) -> sp.Expr | None:
    """An equal expression, or None if `expr` is as simple as it gets. Equal `key`s are equal."""
    first, z = expr.args[0], expr.args[-1]
    if isinstance(expr, sp.gamma):
        return complete_gamma(z)
    if isinstance(expr, sp.erfc):
        return 1 - sp.erf(z)
    if isinstance(expr, (sp.erf, sp.atan)):  # odd
        if signs(z) == {0}:
            return sp.S.Zero
        return -_held(expr.func, -z) if str(key(z)) < str(key(-z)) else None
    if isinstance(expr, sp.Ei):
        return -_held(sp.uppergamma, 0, -z) if 1 not in signs(z) else None
    if isinstance(expr, sp.expint):
        is_real = signs(z) in ({1}, {0, 1})
        return z ** (first - 1) * _held(sp.uppergamma, 1 - first, z) if is_real else None
    if isinstance(expr, sp.lowergamma):
        return complete_gamma(first) - _held(sp.uppergamma, first, z)
    if isinstance(expr, sp.uppergamma):
        return _upper_gamma(first, z, signs)
    if isinstance(expr, sp.harmonic):
        return _harmonic(first, (*expr.args, sp.S.One)[1], key, anchors)
    return _hypergeometric(*expr.args, signs, key) if isinstance(expr, hyp2f1) else None


def _upper_gamma(s: sp.Expr, z: sp.Expr, signs: SignsOf) -> sp.Expr | None:
    """Γ(s + 1, z) = sΓ(s, z) + z^s e^(-z)."""
    if signs(z) == {0}:
        return complete_gamma(s) if signs(s) == {1} else None
    if s == sp.S.Half:
        return sp.sqrt(sp.pi) * (1 - sp.erf(sp.sqrt(z)))
    base, shift = shifted(s)
    if not 0 < abs(shift) <= budget.DEGREE:
        return None
    value = _held(sp.uppergamma, base, z)
    for step in range(shift):
        value = (base + step) * value + z ** (base + step) * sp.exp(-z)
    for step in range(-1, shift - 1, -1):
        value = (value - z ** (base + step) * sp.exp(-z)) / (base + step)
    return value


def _harmonic(count: sp.Expr, order: sp.Expr, key: Any, anchors: Any) -> sp.Expr | None:
    """In terms of the first that was met of those that differ from it by whole steps."""
    base, shift = shifted(count)
    if count == sp.S.Half and order == 1:
        return 2 - 2 * sp.log(2)
    anchor = 0 if base.is_number else anchors.setdefault((key(base), key(order)), shift)
    if shift == anchor:
        return sp.S.Zero if count == 0 else None
    places = range(min(shift, anchor) + 1, max(shift, anchor) + 1)
    between = sp.Add(*((base + k) ** -order for k in places))
    return (
        _held(sp.harmonic, base + anchor, *[order] * (order != 1))
        + sp.sign(shift - anchor) * between
    )


def _hypergeometric(*arguments: Any) -> sp.Expr | None:
    """The first of the forms that Euler's and Pfaff's transformations give."""
    a, b, c, z, signs, key = arguments
    if signs(z) == {0}:
        return sp.S.One
    if signs(1 - z) == {0} and signs(c - a - b) == {1}:
        return at_one(a, b, c)
    forms = [(0, a, b, z)]
    if signs(1 - z) == {1}:
        turned = z / (z - 1)
        forms += [(c - a - b, c - a, c - b, z), (-a, a, c - b, turned), (-b, c - a, b, turned)]
    forms += [(power, second, first, at) for power, first, second, at in forms]
    power, *best, at = min(forms, key=lambda form: [str(key(part)) for part in form[1:]])
    if [*map(key, (*best, at))] == [*map(key, (a, b, z))]:
        return None
    return (1 - z) ** power * hyp2f1(*best, c, at)


def reflected(z: sp.Expr) -> sp.Expr | None:
    """z! by Euler's reflection or Legendre's duplication, for a z with no whole term."""
    if z == sp.S.Half:
        return sp.sqrt(sp.pi) / 2
    if z.is_Add and z.as_coeff_Add()[0] == sp.S.Half:
        return sp.sqrt(sp.pi) * sp.factorial(2 * z) / (4**z * sp.factorial(z - sp.S.Half))
    if z.is_Rational and sp.S.Half < z < 1:
        return sp.pi * z * (1 - z) / (sp.sin(sp.pi * z) * sp.factorial(1 - z))
    if z.is_Mul and z.could_extract_minus_sign() and sp.denom(z).free_symbols:
        return sp.pi * z / (sp.sin(sp.pi * z) * sp.factorial(-z))
    return None
