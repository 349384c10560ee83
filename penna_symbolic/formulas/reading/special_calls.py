"""The special functions by the names that people call them.

Without a bracket each name is free for a parameter.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp

from penna_symbolic.algebra.special import hyp2f1
from penna_symbolic.algebra.substitution import construct


def _gamma(s: sp.Expr, start: sp.Expr | None = None) -> sp.Expr:
    return construct(sp.factorial, s - 1) if start is None else construct(sp.uppergamma, s, start)


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return _gamma(a) * _gamma(b) / _gamma(a + b)


def _incomplete_beta(a: sp.Expr, b: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    def up_to(z: sp.Expr) -> sp.Expr:
        if z in (0, 1):
            return z * _beta(a, b)
        return construct(sp.Pow, z, a) * hyp2f1(a, 1 - b, a + 1, z) / a

    return up_to(end) - up_to(start)


def _zeta(power: sp.Expr, start: sp.Expr = sp.S.One) -> sp.Expr:
    return construct(sp.zeta, power) - construct(sp.harmonic, start - 1, power)


def _polygamma(order: sp.Expr, z: sp.Expr) -> sp.Expr:
    if order == 0:
        return construct(sp.harmonic, z - 1) - sp.EulerGamma
    if not (order.is_Integer and order > 0):
        return sp.nan
    return (-1) ** (order + 1) * construct(sp.factorial, order) * _zeta(order + 1, z)


SPECIAL_CALLS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    "Gamma": (_gamma, (1, 2)),
    "gamma": (_gamma, (1,)),
    "uppergamma": (_gamma, (2,)),
    "lowergamma": (partial(construct, sp.lowergamma), (2,)),
    **dict.fromkeys(("Beta", "beta"), (_beta, (2,))),
    "betainc": (_incomplete_beta, (4,)),
    **dict.fromkeys(("E1", "E_1"), (partial(construct, sp.expint, sp.S.One), (1,))),
    "expint": (partial(construct, sp.expint), (2,)),
    "Ei": (partial(construct, sp.Ei), (1,)),
    "hyp2f1": (hyp2f1, (4,)),
    "harmonic": (partial(construct, sp.harmonic), (1, 2)),
    "digamma": (partial(_polygamma, sp.S.Zero), (1,)),
    "polygamma": (_polygamma, (2,)),
    "tan": (lambda z: sp.sin(z) / sp.cos(z), (1,)),
    "cot": (lambda z: sp.cos(z) / sp.sin(z), (1,)),
    "zeta": (_zeta, (1, 2)),
}
WRONG_COUNTS = {
    "gamma": " Write lowergamma(s, z) or uppergamma(s, z).",
    "beta": " For a product write beta*(...).",
}
