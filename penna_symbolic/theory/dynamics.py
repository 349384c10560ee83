"""The step in time, iterated: growth, the waves of births, and their stability under crowding.

The paper leaves this open. u(l, t) is the births of one genome of class l at step t. From a clone,
or from the equal mixture, all genomes of a class stay equally common, so age and l suffice.
"""

from functools import cache

import sympy as sp

from penna_symbolic.symbols import A, L, b, chi, gamma, l, l_max, l_prime, u, x
from penna_symbolic.theory.balance import equation, next_births
from penna_symbolic.theory.demography import lifetime_total
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel
from penna_symbolic.theory.verhulst import CROWDED_BIRTH, CROWDED_DEATH, N

t, z = sp.symbols("t z", positive=True)
phi, y, H = map(sp.Function, ("phi", "y", "H"))  # φ(x, l) is survival times fertility


def _inherited(offspring: sp.Expr, kernel: Kernel) -> sp.Expr:
    """The births of a genome of class l, if one of each class l has these `offspring`."""
    return next_births(
        offspring, kernel.time.tail(kernel.mutants * offspring.subs(l, l_prime)), kernel
    )


def step(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """(1), with the living written as the births of earlier steps."""
    return equation(u(l, t + 1), _inherited(b * lifetime_total(phi(x, l) * u(l, t - x)), kernel))


def discounted(term: sp.Expr) -> sp.Expr:
    """The total over a life, beside births that change by a factor z in each step.

    >>> discounted(phi(x, l))
    Sum(z**(-x - 1)*phi(x, l), (x, 0, oo))
    """
    return lifetime_total(term * sp.powsimp(z ** (t - x) / z ** (t + 1)))


def euler_lotka(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """No class feeds a longer one, so each mode z is that of one class on its own.

    >>> euler_lotka()
    Eq(b*chi(l, z)*exp(-beta*l), 1)
    """
    return equation(next_births(b * chi(l, z), 0, kernel), 1)


def response(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """The change y(l) of the births of a genome, if b changes by a small share z^t."""
    return equation(y(l), u(l) + _inherited(b * chi(l, z) * y(l), kernel))


def population_response(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """The share by which the population changes then, with n summing to 1."""
    living = kernel.genomes * L(l, z) * y(l)
    return equation(H(z), kernel.time.total(living, l, kernel.shortest, l_max))


@cache
def gain(regulation: str) -> sp.Expr:
    """The share by which births, or survival, fall when the population rises by a small share.

    >>> gain("birth"), gain("death")
    (A/b - 1, gamma/(1 - gamma))
    """
    factor, steady = (CROWDED_BIRTH, b) if regulation == "birth" else (1 - CROWDED_DEATH, 1 - gamma)
    slope = factor.diff(N)
    size = (steady - factor.subs(N, 0)) / slope
    found = sp.cancel(-slope * size) / steady
    return sp.expand(found) if regulation == "birth" else found


def felt(regulation: str) -> sp.Expr:
    """The change of the population for a small share z^t more births, or more survival.

    To spare a share of everyone, newborns too, would only add up over the steps. Verhulst death
    leaves the newborns out.

    >>> felt("death")
    -H(z) + 1/(z - 1)
    """
    return H(z) if regulation == "birth" else 1 / (z - 1) - H(z)


def characteristic(regulation: str) -> sp.Eq:
    """A departure that sustains itself. The steady state is stable if every root has |z| < 1.

    >>> characteristic("birth")
    Eq((A/b - 1)*H(z) + 1, 0)
    """
    return equation(1 + gain(regulation) * felt(regulation), 0)


def threshold() -> sp.Eq:
    """The A at which a root reaches |z| = 1, where H(z) is real and negative.

    >>> threshold()
    Eq(A, b*(1 - 1/H(z)))
    """
    residual = characteristic("birth").lhs
    return equation(A, b * sp.expand(-residual.subs(A, 0) / residual.diff(A) / b))
