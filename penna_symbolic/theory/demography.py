"""Totals over a lifetime, and mortality by age."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.symbols import f_s, l, l_max, n0, x
from penna_symbolic.theory.balance import supply, surplus
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel
from penna_symbolic.theory.time import Time


def lifetime_total(term: sp.Expr, time: Time = Time(), start: Any = 0) -> sp.Expr:
    """(55): L(l) is the total of survival. (56): bχ(l) is that of survival times births.

    >>> lifetime_total(f_s(x, l))
    Sum(f_s(x, l), (x, 0, oo))
    """
    return time.total(term, x, start, sp.oo)


def deaths(survival: sp.Expr = f_s(x, l)) -> sp.Expr:
    """(63): the share of a class's births that dies between the ages x and x + 1.

    >>> deaths()
    f_s(x, l) - f_s(x + 1, l)
    """
    return survival - substitute(survival, {x: x + 1})


def mortality(
    time: Time = Time(), survival: sp.Expr = f_s(x, l), over_classes: Callable | None = None
) -> sp.Expr:
    """(64): deaths in the step from x, over those alive at x. In the continuum, the hazard.

    >>> mortality().as_numer_denom()[0]
    Sum((f_s(x, l) - f_s(x + 1, l))*n0(l), (l, 0, l_max))
    """
    total = over_classes or (lambda term: time.total(term, l, 0, l_max))
    alive = total(n0(l) * survival)
    dying = -sp.Derivative(alive, x) if time.continuous else total(n0(l) * deaths(survival))
    return dying / alive


def genetic_mortality(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """For one disease: the share of those who have outlived x by their genes that die next.

    Summed over the classes from l on, the balance leaves their births as their offspring over the
    cost of l. So the sum over l' in (57) also counts the survivors, and drops out of (64).

    >>> genetic_mortality()
    m/(-b*chi(x + 1)*exp(-beta*(x + 2)) + 1)
    """
    time, step = kernel.time, 0 if kernel.time.continuous else 1
    longer = surplus(kernel) / substitute(kernel.cost, {l: l + step})
    alive = sp.powsimp(sp.expand(time.in_beta(longer + step * supply(1, kernel))))
    return substitute(supply(1, kernel) / alive, {l: x + step}).replace(sp.exp, _factored_exp)


def _factored_exp(exponent: sp.Expr) -> sp.Expr:
    return sp.exp(sp.factor(exponent))


def with_external_death(genetic: sp.Expr, curve: sp.Expr, time: Time = Time()) -> sp.Expr:
    """Mortality, if those whom their genes spare survive by a `curve` in x that all share.

    >>> with_external_death(sp.Symbol("M"), 2**-x)
    M/2 + 1/2
    """
    if time.continuous:
        return genetic - sp.expand_mul(sp.powsimp(curve.diff(x) / curve))
    return 1 - sp.powsimp(substitute(curve, {x: x + 1}) / curve) * (1 - genetic)
