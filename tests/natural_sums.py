"""Twenty summands that a modeller would write and that have a closed form, with their terms."""

from fractions import Fraction as F

import mpmath

VALUES = {"sigma": F(9, 10), "l_B": 3, "l_S": 9, "k": 2, "r": F(1, 4)}
S = VALUES["sigma"]

SUMMANDS = {
    "sigma^x": lambda x, l: S**x,
    "x*sigma^x": lambda x, l: x * S**x,
    "0.5^x*(x + l)": lambda x, l: F(1, 2) ** x * (x + l),
    "exp(-r*x)": lambda x, l: mpmath.exp(-mpmath.mpf(x) / 4),
    "1 if x < l else 0": lambda x, l: int(x < l),
    "sigma^x if x < l else 0": lambda x, l: S**x * (x < l),
    "sigma^x*exp(-r*x) if x < l else 0": lambda x, l: (9 * mpmath.exp(-0.25) / 10) ** x * (x < l),
    "1 if l_B <= x < l_S and x < l else 0": lambda x, l: int(3 <= x < min(9, l)),
    "x^2*sigma^x if l_B <= x < l else 0": lambda x, l: x**2 * S**x * (3 <= x < l),
    "Heaviside(l - x - 1/2)": lambda x, l: int(x < l),
    "Max(0, l - x)": lambda x, l: max(0, l - x),
    "Min(1, sigma^(x - l))": lambda x, l: min(1, S ** (x - l)),
    "Abs(x - 5) if x < l else 0": lambda x, l: abs(x - 5) * (x < l),
    "floor(x/3) if x < l else 0": lambda x, l: x // 3 * (x < l),
    "1 if (2 <= x < 5 or 8 <= x < 12) and x < l else 0": lambda x, l: (
        (2 <= x < 5 or 8 <= x < 12) * (x < l)
    ),
    "1 if x == l_B and x < l else 0": lambda x, l: int(x == 3 < l),
    "1 if x < l - k else 0": lambda x, l: int(x < l - 2),
    "1 if 3*x < l else 0": lambda x, l: int(3 * x < l),
    "1 if (x - l_B)*(l - x) > 0 else 0": lambda x, l: int((x - 3) * (l - x) > 0),
    "1 if x < l else sigma^(x - l)": lambda x, l: 1 if x < l else S ** (x - l),
}
