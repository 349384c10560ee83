"""The distribution of lifespans, from the subtraction. For T > 1 it is first order in mutations."""

from functools import cache

import sympy as sp

from penna_symbolic.algebra.substitution import bind, substitute
from penna_symbolic.symbols import L, b, chi, l, l_max, l_prime, u, x
from penna_symbolic.theory.balance import living, subtraction, surplus
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel

Fractions = list[tuple[sp.Expr, sp.Expr]]  # a product, kept apart as the paper prints it


def multiplied(fractions: Fractions) -> sp.Expr:
    return sp.Mul(*(top / bottom for top, bottom in fractions))


def neighbour(kernel: Kernel) -> sp.Expr:
    return l + x if kernel.time.continuous else l + 1


@cache
def birth_ratio(kernel: Kernel = ONE_DISEASE) -> Fractions:
    """The second factor of (58): u(l + 1)/u(l). In the continuum, u(l + x)/u(l).

    >>> birth_ratio()
    [(-b*chi(l) + exp(beta*l), -b*chi(l + 1)*exp(-beta) + exp(beta*(l + 1)))]
    """
    if kernel.time.continuous:
        here, there = surplus(kernel), substitute(surplus(kernel), {l: l + x})
        return [(here, there), (_decay(kernel, l, l + x), sp.S.One)]
    # The subtraction reads here·u(l) = (cost - bχ·kept)·u(l + 1).
    residual = subtraction(kernel).lhs - subtraction(kernel).rhs
    here, there = residual.diff(u(l)), -residual.diff(u(l + 1))
    cost, kept = there.subs(b, 0), sp.expand(-there.diff(b, chi(l + 1)))
    kept = kernel.time.in_beta(kept) if kernel.diseases == 1 else kept  # 1 - Tm, or e^(-β)
    return [(here, cost - b * chi(l + 1) * kept)]


@cache
def birth_slope(kernel: Kernel) -> sp.Expr:
    """u'(l)/u(l) in the continuum: the subtraction, solved for the derivative."""
    residual = (subtraction(kernel).lhs - subtraction(kernel).rhs).doit()
    return -residual.subs(u(l).diff(l), 0).diff(u(l)) / residual.diff(u(l).diff(l))


def ratio(kernel: Kernel = ONE_DISEASE) -> Fractions:
    """(3), (58): n(l + 1)/n(l). In the continuum, (42) and (51): n(l + x)/n(l).

    >>> multiplied(ratio())
    (-b*chi(l) + exp(beta*l))*L(l + 1)/((-b*chi(l + 1)*exp(-beta) + exp(beta*(l + 1)))*L(l))
    """
    counts = [f for f in (kernel.genomes, L(l)) if f != 1]
    return [(substitute(f, {l: neighbour(kernel)}), f) for f in counts] + birth_ratio(kernel)


def product_form(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """n(l)/n(l_max). In the continuum n is 0 or infinite at l_max, so it is n(l) up to a factor.

    >>> product_form().subs(l, l_max - 1).doit() * multiplied(ratio()).subs(l, l_max - 1)
    1
    """
    per_birth = living(kernel).rhs / u(l)
    if kernel.time.continuous:
        return per_birth * _decay(kernel, 0, l) / surplus(kernel)
    return per_birth / substitute(per_birth, {l: l_max}) * births_below(kernel)


def births_below(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """u(l)/u(l_max) in discrete time: the second factor of (58), from l up to l_max.

    >>> births_below().subs(l, l_max).doit()
    1
    """
    downward = substitute(1 / multiplied(birth_ratio(kernel)), {l: l_prime})
    return bind(sp.Product, downward, l_prime, l, l_max - 1)


def _decay(kernel: Kernel, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """The exponential of (42). In the continuum the subtraction gives d ln(surplus·u)/dl."""
    rate = -subtraction(kernel).rhs / u(l) / -surplus(kernel)  # with the signs of (42)
    return sp.exp(kernel.time.total(substitute(rate, {l: l_prime}), l_prime, start, end))
