"""The births that sustain a given survivorship, if the genes alone decide when one dies."""

import sympy as sp

from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.symbols import M, b, beta, chi, m, x
from penna_symbolic.theory.demography import genetic_mortality


def mortality_of(survivorship: sp.Expr) -> sp.Expr:
    """It is 1 at the last age, l_max - 1.

    >>> mortality_of(sp.Function("S")(x))
    1 - S(x + 1)/S(x)
    """
    return 1 - substitute(survivorship, {x: x + 1}) / survivorship


def offspring_so_far() -> sp.Expr:
    """bχ(x + 1) for one disease: the closed form of mortality, solved for it.

    >>> offspring_so_far()
    (-m/M(x) + 1)*exp(beta*(x + 2))
    """
    own = sp.Dummy()
    line = (m / genetic_mortality()).subs(chi(x + 1), own / b) - m / M(x)
    return line.subs(own, 0) * -(1 / line.diff(own))


def birth() -> sp.Expr:
    """b(x) for x > 0: what the offspring gain from that age. At age 0 it is all of them."""
    return offspring_so_far() - substitute(offspring_so_far(), {x: x - 1})


def most_mutation() -> sp.Expr:
    """The largest m at which b(x) is not negative, for x > 0.

    >>> sp.expand(most_mutation())
    M(x - 1) + 1 - M(x - 1)/M(x)
    """
    scaled = sp.expand(sp.powsimp(sp.expand(birth() * sp.exp(-beta * (x + 2)))))
    line = sp.expand(sp.expand(scaled.subs(sp.exp(-beta), 1 - m)) / m)
    return sp.expand(-line.subs(m, 0) / line.diff(m))
