"""An abstract function that carries its values. Only the compiler looks at them."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef


def tabulated(name: str, values: Any, is_slope: bool = False) -> Any:
    return sp.Function(name, by_age=values, is_slope=is_slope)


def values_of(call: Any) -> Any:
    """None for any other expression."""
    return getattr(call, "by_age", None)


def tabulated_calls(expr: sp.Basic) -> list[Any]:
    return sorted((c for c in expr.atoms(AppliedUndef) if values_of(c) is not None), key=str)


def has_abstract(expr: sp.Basic) -> bool:
    """Whether it holds a function with neither a formula nor values."""
    return any(values_of(call) is None for call in expr.atoms(AppliedUndef))
