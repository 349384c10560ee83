"""What life tables need in either kind of time."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Number, vanishes
from penna_symbolic.algebra.closed_forms import as_terms
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import over_ages
from penna_symbolic.errors import ParameterError
from penna_symbolic.model.model import Model
from penna_symbolic.symbols import l, x

_LAST_SURVIVORS = 10**9  # with no last age, a table ends when one in so many is left


def remaining_life(model: Model) -> sp.Expr:
    """The sum of survival over the ages from x on."""
    start = sp.Dummy("start", nonnegative=True)
    total = over_ages(model, False, whole=frozenset({l}), start=start).formula
    return substitute(total, {start: x})


def last_age(alive: Callable[[int], Number], longest: float) -> tuple[int, bool]:
    """The last whole age of a table, and whether some outlive it."""
    far = int(100 * (longest + 100))
    endless = not vanishes(alive(far))
    least = arb(alive(0)) / _LAST_SURVIVORS if endless else 0
    far = int(10 * longest + 100) if endless else far
    high = int(longest) + 1
    while high < far and alive(high) > least:
        high *= 2
    ages = range(min(high, far) + 1)
    return max(0, bisect_left(ages, True, key=lambda age: not alive(age) > least) - 1), endless


def nobody_reaches(age: Any, what: str = "mortality") -> ParameterError:
    return ParameterError(f"Nobody reaches age {age}, so it has no {what}. List younger ages.")


def as_products(value: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """Pairs of a factor in x and a factor in l. The factor in l may be undefined only at l = 0."""
    pairs = []
    for term in sp.Add.make_args(value):
        of_age, rest = term.as_independent(l, as_Add=False)
        terms = as_terms(rest, x, Region())
        if terms is None or any(growth.at(x).has(l) for growth in terms):
            return None
        pairs += [
            (of_age * x**k * growth.at(x), c)
            for growth, coefficients in terms.items()
            for k, c in enumerate(coefficients)
            if c != 0
        ]
    divisors = (p.base for _, c in pairs for p in c.atoms(sp.Pow) if p.exp.is_negative)
    positive = {l: sp.Dummy(positive=True)}
    smooth = not any(c.has(sp.log, sp.Sum) for _, c in pairs)
    return pairs if smooth and all(d.xreplace(positive).is_nonzero for d in divisors) else None
