"""The baseline for tables: equation (3) in a plain mpmath loop, with β = 1/(2·l_max).

python benchmarks/mpmath_loop.py L_MAX DIGITS
"""

import sys

from mpmath import exp, fsum, mp, mpf, nstr

l_max, digits = map(int, sys.argv[1:])
mp.dps = digits + 15
beta = mpf(1) / (2 * l_max)
b, q = exp(beta * l_max) / l_max, exp(-beta)

# Downward in births, because n(l)/l is 0/0 at l = 0.
births = [mpf(1)]
for l in reversed(range(l_max)):
    births.append(births[-1] * (exp(beta * (l + 1)) - b * (l + 1) * q) / (exp(beta * l) - b * l))
births.reverse()
total = fsum(l * n0 for l, n0 in enumerate(births))

print("l,n,n0,L,chi")
for l, n0 in enumerate(births):
    n0 /= total
    print(
        l,
        nstr(l * n0, digits, strip_zeros=False),
        nstr(n0, digits, strip_zeros=False),
        l,
        l,
        sep=",",
    )
