"""Attributes that are computed on first use."""

import math
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from penna_symbolic.algebra.budget import allowance

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """`functools.cached_property` without its lock, and free of charge to the first who asks.

    Python 3.11 shares that lock among all instances, which deadlocks against Arb's precision.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        with allowance(math.inf):
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))
