"""What selection sees of a life history, in discrete time and with no back mutation.

Only the longest class leaves lasting descendants, so all of this is about that class. The forces
are Hamilton's: how its growth rate r answers a small change at one age.
"""

from collections.abc import Callable

import sympy as sp

from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.symbols import b, chi, f_s, l, l_max, x
from penna_symbolic.theory.conditions import replacement
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel
from penna_symbolic.theory.time import Time

# The offspring over b of the longest class from some age on, each times a function of the age.
Offspring = Callable[[sp.Expr, sp.Expr], sp.Expr]


def delay(time: Time = Time()) -> sp.Expr:
    """From a parent's birth to its child's, who in discrete time is aged 0 a step later."""
    return x if time.continuous else x + 1


def load(kernel: Kernel = ONE_DISEASE) -> sp.Expr:
    """The share of the best class's offspring that mutation takes out of it.

    >>> load()
    1 - exp(-beta*l_max)
    """
    return 1 - substitute(replacement(kernel) / (b * chi(l)), {l: l_max})


def generation_time(offspring: Offspring, time: Time = Time()) -> sp.Expr:
    """The mean delay of a birth. It is also -d ln χ(l, z)/dr, which makes it every denominator."""
    return offspring(delay(time), sp.S.Zero) / chi(l_max)


def reproductive_value(offspring: Offspring) -> sp.Expr:
    """The share of a lifetime's offspring that one who is alive at x still has to come."""
    return offspring(sp.S.One, x) / (chi(l_max) * f_s(x, l_max))


def force_on_survival(offspring: Offspring) -> sp.Expr:
    """∂r/∂ ln p, for the chance p of reaching x + 1 from x. It scales all later births."""
    return offspring(sp.S.One, x + 1) / offspring(delay(), sp.S.Zero)


def force_on_birth(offspring: Offspring) -> sp.Expr:
    """∂r/∂(b(x)/b): those who are alive at x have the extra births."""
    return f_s(x, l_max) / offspring(delay(), sp.S.Zero)
