"""One step in time, and the steady state that it leaves unchanged.

u(l) is the births in a step of one genome of class l. For one disease it is the paper's n(0, l).
"""

from functools import cache
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.symbols import L, b, chi, l, l_prime, n, u
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel


def equation(left: Any, right: Any) -> sp.Eq:
    return sp.Eq(left, right, evaluate=False)


def next_births(own: Any, mutants: Any, kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """(1), (54): the process. Class l gains from its `own` offspring, and from those of longer
    lifespans that mutate into it. Both count only if no other site mutates.

    >>> next_births(*sp.symbols("own mutants"))
    (mutants + own)*exp(-beta*l)
    """
    return (own + mutants) / kernel.cost


@cache
def balance(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """(2), (57): in the steady state each newborn has bχ offspring, and births repeat.

    >>> balance()
    Eq(u(l)*exp(beta*l), b*m*Sum(chi(l_prime)*u(l_prime), (l_prime, l + 1, l_max)) + b*chi(l)*u(l))
    """
    offspring = b * chi(l) * u(l)
    from_longer = kernel.mutants * offspring.subs(l, l_prime)
    constant, term = from_longer.as_independent(l_prime, as_Add=False)
    births = next_births(offspring, constant * kernel.time.tail(term), kernel)
    return equation(kernel.cost * u(l), kernel.cost * births)


@cache
def surplus(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """The bracket of (58): how far class l falls short of replacing itself, times the cost.

    >>> surplus()
    -b*chi(l) + exp(beta*l)
    """
    return kernel.cost - kernel.cost * next_births(b * chi(l), 0, kernel)


def balanced_births(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """(57), solved for u(l): the mutants of the longer classes, over the surplus.

    >>> sp.denom(balanced_births())
    -b*chi(l) + exp(beta*l)
    """
    return (balance(kernel).rhs - b * chi(l) * u(l)) / surplus(kernel)


@cache
def supply(new: int, kernel: Kernel = ONE_DISEASE, inherited: int = 0) -> sp.Expr:
    """The m of (57): how much an offspring with `new` new diseases counts in the balance.

    >>> supply(1), supply(2, Kernel(diseases=4))
    (m, 6*m**2)
    """
    return kernel.cost * next_births(0, kernel.weight(new, inherited), kernel)


@cache
def subtraction(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """(57) at l less (57) at l + 1, which leaves one term of the sum over l'.

    >>> subtraction().rhs
    b*m*chi(l + 1)*u(l + 1)
    """
    time, supplied = kernel.time, balance(kernel.first_order).rhs
    (tail,) = supplied.atoms(*BINDERS)
    left = time.difference(surplus(kernel) * u(l))
    return equation(left, supplied.coeff(tail) * time.difference_of_tail(tail))


def living(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """(49), (55): the living of a class are its births times its expected lifespan.

    >>> living()
    Eq(n(l), L(l)*u(l))
    """
    return equation(n(l), kernel.genomes * L(l) * u(l))
