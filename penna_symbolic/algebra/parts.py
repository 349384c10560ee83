"""Finding parts of an expression. SymPy's `atoms` walks all of it each time that it is asked."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef


@lru_cache(maxsize=8192)
def _parts(expr: sp.Basic) -> frozenset[Any]:
    own = () if expr.is_Add or expr.is_Mul else (expr,)
    return frozenset(own).union(*(_parts(part) for part in expr.args if part.args))


def parts_of(expr: sp.Basic, *kinds: type) -> list[Any]:
    """Those of these kinds, which cannot be a symbol, a number, `Add` or `Mul`."""
    return [part for part in _parts(expr) if isinstance(part, kinds)]


def calls_of(expr: sp.Basic, *functions: Any) -> list[Any]:
    """Those of these unspecified functions."""
    return [call for call in parts_of(expr, AppliedUndef) if call.func in functions]
