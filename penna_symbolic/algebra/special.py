"""The special functions of life histories, and their values in balls.

The complete gamma function is a factorial here, because gamma is also a parameter.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Number


class hyp2f1(sp.Function):
    """Gauss's ₂F₁(a, b; c; z). SymPy's `hyper` nests its arguments, and may change its order.

    The name is mpmath's, so `evalf` and `sympy.lambdify` know it.
    """

    nargs = 4

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z == 1 and (c - a - b).is_positive and (c - a).is_positive and (c - b).is_positive:
            return at_one(a, b, c)
        return sp.S.One if 0 in (a, b, z) else None

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        """In terms of the function itself where that can be, so that a proof can cancel it."""
        if argindex != 4:
            return super().fdiff(argindex)
        a, b, c, z = self.args
        for first, second in ((a, b), (b, a)):
            if first == 1:
                return ((c - 1) * (1 - self) + second * z * self) / (z * (1 - z))
            if sp.cancel(c - first) == 1:
                return first * ((1 - z) ** -second - self) / z
        return a * b / c * hyp2f1(a + 1, b + 1, c + 1, z)

    def _eval_rewrite_as_hyper(self, a: Any, b: Any, c: Any, z: Any, **_: Any) -> sp.Expr:
        return sp.hyper((a, b), (c,), z)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return printer._print_hyper(self.rewrite(sp.hyper), exp)


def complete_gamma(z: sp.Expr) -> sp.Expr:
    return sp.factorial(z - 1)


def complete_beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return complete_gamma(a) * complete_gamma(b) / complete_gamma(a + b)


def at_one(a: sp.Expr, b: sp.Expr, c: sp.Expr) -> sp.Expr:
    """Gauss's value of ₂F₁ at z = 1, for c > a + b."""
    above, below = (c, c - a - b), (c - a, c - b)
    return sp.Mul(*map(complete_gamma, above)) / sp.Mul(*map(complete_gamma, below))


def _is_whole(number: Number) -> bool:
    return arb(number).is_integer()


def _hypergeometric(a: Number, b: Number, c: Number, z: Number) -> arb:
    """Arb must be told which parameters differ by a whole number: balls cannot show it."""
    gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    return arb(z).hypgeom_2f1(arb(a), arb(b), arb(c), **{k: _is_whole(v) for k, v in gaps.items()})


def _harmonic(count: Number, power: Number = 1) -> arb:
    if count == 0:
        return arb(0)
    if power == 1:
        return arb(count + 1).digamma() + arb.const_euler()
    return arb(power).zeta() - arb(power).zeta(arb(count + 1))


def _upper_gamma(s: Number, z: Number) -> arb:
    return arb(0) if z == arb.pos_inf() else arb(z).gamma_upper(arb(s))


IN_BALLS: dict[Any, Callable[..., arb]] = {
    sp.gamma: lambda z: arb(z).gamma(),
    sp.uppergamma: _upper_gamma,
    sp.lowergamma: lambda s, z: arb(z).gamma_lower(arb(s)),
    sp.expint: lambda order, z: arb(0) if z == arb.pos_inf() else arb(z).expint(arb(order)),
    sp.Ei: lambda z: arb(0) if z == arb.neg_inf() else arb(z).ei(),
    sp.harmonic: _harmonic,
    sp.zeta: lambda s, shift=1: arb(s).zeta(arb(shift)),
    sp.polygamma: lambda order, z: arb(z).digamma() if order == 0 else arb.nan(),
    hyp2f1: _hypergeometric,
}
SPECIAL = tuple(IN_BALLS)
