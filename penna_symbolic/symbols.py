"""The paper's symbols, one for each name.

None is declared an integer, because the same x and l serve continuous time.
"""

import sympy as sp

from penna_symbolic.formulas.reading.syntax import canonical_name

__all__ = [
    "A",
    "L",
    "N_max",
    "T",
    "b",
    "beta",
    "chi",
    "gamma",
    "l",
    "l_B",
    "l_S",
    "l_max",
    "l_prime",
    "m",
    "n",
    "n0",
    "sigma",
    "symbol",
    "u",
    "x",
]

x, l, l_prime, l_max, l_B, l_S = sp.symbols("x l l_prime l_max l_B l_S", nonnegative=True)
beta, m, b, T, sigma, N_max = sp.symbols("beta m b T sigma N_max", positive=True)
gamma, A = sp.symbols("gamma A", real=True)

L = sp.Function("L")  # expected lifespan of class l
chi = sp.Function("chi")  # expected offspring of class l, over b
n = sp.Function("n")  # the living of class l
n0 = sp.Function("n0")  # births into class l: the paper's n(0, l)
u = sp.Function("u")  # births of one genome of class l: the paper's n_T(0, l)
f_s = sp.Function("f_s")  # the chance that a newborn of class l is alive at age x
M = sp.Function("M")  # mortality by age

_NAMED = {s.name: s for s in (x, l, l_prime, l_max, l_B, l_S, beta, m, b, T, sigma, N_max, gamma)}


def symbol(name: str) -> sp.Symbol:
    """The one symbol with this name. A name that the paper does not use is a real parameter."""
    name = canonical_name(name)
    return _NAMED[name] if name in _NAMED else sp.Symbol(name, real=True)
