"""Sums, products and integrals that leave the conditions in their bodies where they are.

SymPy's own constructors multiply conditions out. That can take exponential time, and it moves a
condition out of an inner sum, away from its index. The names are SymPy's, so they print alike.
"""

from typing import Any

import sympy as sp


class _AsGiven:
    def __new__(cls, body: Any, *limits: Any) -> Any:
        binder = sp.Expr.__new__(cls, sp.sympify(body), *(sp.Tuple(*ends) for ends in limits))
        binder.is_commutative = True
        return binder


class Sum(_AsGiven, sp.Sum):
    pass


class Product(_AsGiven, sp.Product):
    pass


class Integral(_AsGiven, sp.Integral):
    pass


UNFOLDED = {sp.Sum: Sum, sp.Product: Product, sp.Integral: Integral}
