"""The steady state when a set site is also cleared, with chance p. The paper leaves this open.

Sites mutate independently, so a step multiplies the births by χ, and then by one matrix Q for each
site. They are steady where Q⁻¹ - bχ is singular. χ is a sum of steps, and the step at k sees only
the first k sites, so the sites can be eliminated one at a time. D(k, j) is what is left on the
first k sites, when j of the later ones are out of equilibrium.
"""

from functools import cache

import sympy as sp

from penna_symbolic.symbols import b, chi, l, m, n0, u
from penna_symbolic.theory.balance import equation
from penna_symbolic.theory.time import Time

p, G = sp.symbols("p G", positive=True)
j, k = sp.symbols("j k", nonnegative=True)
D, V, Y = map(sp.Function, "DVY")
CLEAR, SET = 0, 1


def one_site() -> sp.Matrix:
    """Q: the chance of each state of a child's site, by row, for each of its parent's.

    >>> one_site().col(CLEAR).T
    Matrix([[1 - m, m]])
    """
    return sp.Matrix([[1 - m, p], [m, 1 - p]])


def balance() -> sp.Eq:
    """The step of `theory.balance` for each genome g, where Q is the product over the sites."""
    g, h = sp.symbols("g h", positive=True)
    offspring = b * chi(sp.Function("l")(h)) * u(h)
    return equation(u(g), Time().total(sp.Function("Q")(g, h) * offspring, h, 1, 2**G))


def memory() -> sp.Expr:
    """The eigenvalue of Q other than 1: what a generation leaves of a departure from equilibrium.

    >>> memory()
    -m - p + 1
    """
    return one_site().trace() - 1


@cache
def projectors() -> tuple[sp.Matrix, sp.Matrix]:
    """Onto the equilibrium of a site, and onto the departure from it.

    >>> projectors()[0].col(CLEAR).T
    Matrix([[p/(m + p), m/(m + p)]])
    """
    settled = ((one_site() - memory() * sp.eye(2)) / (1 - memory())).applyfunc(sp.factor)
    return settled, (sp.eye(2) - settled).applyfunc(sp.factor)


def start() -> sp.Eq:
    """Before any site is read, Q⁻¹ is its eigenvalue, and all genomes have the first step of χ.

    >>> start().rhs
    -b*chi(0) + (-m - p + 1)**(-j)
    """
    return equation(D(0, j), memory() ** -j - b * chi(0))


def _with_the_next_site() -> sp.Matrix:
    settled, departing = projectors()
    return D(k, j) * settled + D(k, j + 1) * departing


def pivot() -> sp.Eq:
    """For one disease: the entry of the genomes whose first set site is k, which is class k.

    >>> pivot().rhs
    m*D(k, j)/(m + p) + p*D(k, j + 1)/(m + p)
    """
    return equation(V(k, j), _with_the_next_site()[SET, SET])


def elimination() -> sp.Eq:
    """What is left when class k is eliminated, less the next step of χ.

    >>> elimination().rhs
    -b*(-chi(k) + chi(k + 1)) + D(k, j)*D(k, j + 1)/V(k, j)
    """
    left = sp.factor(_with_the_next_site().det()) / V(k, j)
    return equation(D(k + 1, j), left - b * (chi(k + 1) - chi(k)))


def matrix_step() -> sp.Eq:
    """For several diseases, where the products are Kronecker's and Pi is the first projector."""
    settled = sp.Symbol("Pi")
    return equation(sp.Function("W")(k, j), D(k, j) * settled + D(k, j + 1) * (1 - settled))


def matrix_elimination() -> sp.Eq:
    """S is what is left of that matrix when class k is eliminated."""
    return equation(D(k + 1, j), sp.Function("S")(k, j) - b * (chi(k + 1) - chi(k)))


def steadiness(is_one: bool = True) -> sp.Eq:
    """Below the steady b every pivot is positive. At it, the last one reaches 0."""
    return equation(D(G, 0) if is_one else sp.Function("det")(D(G, 0)), 0)


def share_of_class() -> sp.Eq:
    """The births of class l, over the births Y(l) of that class and all longer ones.

    >>> share_of_class().rhs
    m*(-D(l, 0) + D(l, 1))/((m + p)*D(l, 1))
    """
    here, beyond = _with_the_next_site()[SET, SET], _with_the_next_site()[SET, CLEAR]
    share = sp.factor(beyond / (beyond - here)).subs({k: l, j: 0})
    return equation(n0(l) / Y(l), m / (m + p) * sp.collect(sp.cancel(share * (m + p) / m), m))
