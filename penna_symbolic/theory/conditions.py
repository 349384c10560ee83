"""The birth rate that holds a population steady, and which l_max it can sustain.

The longest class must replace itself exactly, and every shorter one must fall short, since it
is also fed by mutation. So a sustainable l_max is a record high of the fitness.
"""

import sympy as sp

from penna_symbolic.algebra.budget import remembered
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.symbols import b, chi, l, l_max
from penna_symbolic.theory.balance import next_births
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel


def replacement(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """The left side of (59): the faithful copies that one member of class l leaves.

    >>> replacement()
    b*chi(l)*exp(-beta*l)
    """
    return next_births(b * chi(l), 0, kernel)


def fitness(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """The faithful copies that one member of class l would leave if b were 1.

    >>> fitness()
    chi(l)*exp(-beta*l)
    """
    return replacement(kernel) / b


@remembered(16)
def birth_rate(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """(7), (62): no mutation feeds the longest class, so its replacement is 1.

    >>> birth_rate()
    exp(beta*l_max)/chi(l_max)
    """
    return 1 / substitute(fitness(kernel), {l: l_max})


@remembered(16)
def gain(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """The fitness of class l less that of the class below, or its slope, times the cost.

    >>> gain()
    chi(l)*exp(-beta) - chi(l - 1)
    """
    rise = kernel.cost * fitness(kernel).diff(l)
    if not kernel.time.continuous:
        rise = substitute(-kernel.cost * kernel.time.difference(fitness(kernel)), {l: l - 1})
    return sp.powsimp(sp.expand(rise))


@remembered(16)
def condition(kernel: Kernel = ONE_DISEASE) -> sp.Rel:
    """(61), or its limit: l_max must gain on its neighbour. That alone does not make it a record.

    >>> condition()
    chi(l_max - 1)/chi(l_max) < exp(-beta)
    """
    margin = sp.expand(substitute(gain(kernel) / chi(l), {l: l_max}))
    constant, varying = margin.as_independent(l_max)
    if kernel.time.continuous:
        return sp.Ge(varying, -constant, evaluate=False)
    return sp.Lt(-varying, constant, evaluate=False)
