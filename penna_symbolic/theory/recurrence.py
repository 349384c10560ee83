"""Several diseases exactly, which the paper leaves at first order.

With S for the sum over l' > l, the exact balance is cost·u = b(1 + mS)^T χu. Subtracting the
equation at l + 1 removes the sum from one factor 1 + mS, so T subtractions remove them all.
"""

import sympy as sp

from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.symbols import b, chi, l, l_prime, u
from penna_symbolic.theory.balance import equation, supply
from penna_symbolic.theory.kernel import ONE_DISEASE, Kernel, short_sum

_f = sp.Function("f")
_k = sp.Dummy("k", integer=True, nonnegative=True)


def recurrence(kernel: Kernel = ONE_DISEASE) -> sp.Eq:
    """The exact balance with no sum over l': a recurrence or differential equation of order T.

    >>> recurrence().rhs
    b*(chi(l)*u(l) - chi(l + 1)*u(l + 1)*exp(-beta))
    """
    time = kernel.time
    plain = time.difference(_f(l))
    cleared = plain + supply(1) * time.difference_of_tail(time.tail(_f(l_prime)))
    left = _power(plain, kernel.cost * u(l), kernel)
    return equation(left, b * _power(cleared, chi(l) * u(l), kernel))


def _power(operator: sp.Expr, operand: sp.Expr, kernel: Kernel) -> sp.Expr:
    """The T-th power of an operator, given by what it does to f, by the binomial theorem."""
    time, T, k = kernel.time, kernel.diseases, _k
    moved = sp.Derivative(_f(l), l) if time.continuous else _f(l + 1)
    stay = time.in_beta(sp.expand(operator).coeff(_f(l)))
    move = time.in_beta(operator.diff(moved))
    if stay == 0:
        return move**T * sp.Derivative(operand, (l, T))
    if time.continuous:
        term = move**k * sp.Derivative(operand, (l, k))
    else:
        term = (-1) ** k * sp.powdenest((-move) ** k) * substitute(operand, {l: l + k})
    return short_sum(sp.binomial(T, k) * stay ** (T - k) * term, k, 0, T)
