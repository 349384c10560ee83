"""Exact rationals and Arb balls, and the precision that they are computed at.

A number here is an `int` or `fmpq`, which is exact, or an `arb`, which encloses the true value.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import sympy as sp
from flint import arb, ctx, fmpq

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.deadline import stop_if_late
from penna_symbolic.errors import UndecidedError

Number = Any
Result = TypeVar("Result")

_WAIT_SECONDS = 0.05
_PRECISION = threading.RLock()  # Arb has one precision for the whole process


class Imprecise(Exception):
    """The balls are too wide to answer. The message says what was asked."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    while not _PRECISION.acquire(timeout=_WAIT_SECONDS):
        stop_if_late()
    before = ctx.prec
    try:
        ctx.prec = bits
        yield
    finally:
        ctx.prec = before
        _PRECISION.release()


def refine(work: Callable[[], Result], bits: int = 96, extra: int = budget.EXTRA_BITS) -> Result:
    """Run `work` at rising precision until it stops raising `Imprecise`."""
    most = 2 * bits + extra
    while True:
        try:
            with precision(bits):
                return work()
        except Imprecise as doubt:
            if bits >= most:
                raise UndecidedError(f"Could not decide {doubt}, even with {bits} bits.") from None
        bits = min(2 * bits, most)


def to_flint(number: sp.Rational) -> Number:
    return int(number.p) if number.q == 1 else fmpq(int(number.p), int(number.q))


def to_sympy(number: Number) -> sp.Rational:
    """An exact number, or the midpoint of a ball."""
    exact = number.mid().fmpq() if isinstance(number, arb) else fmpq(number)
    return sp.Rational(int(exact.p), int(exact.q))


def vanishes(number: Number) -> bool:
    return bool(number == 0)  # for a ball: exactly zero, with no radius


def is_finite(number: Number) -> bool:
    return not isinstance(number, arb) or number.is_finite()


def sign_of(number: Number) -> int | None:
    """None if the ball holds zero and more."""
    return 1 if number > 0 else -1 if number < 0 else 0 if number == 0 else None


def divide(top: Number, bottom: Number) -> Number:
    if isinstance(top, arb) or isinstance(bottom, arb):
        return top / bottom
    return fmpq(top) / bottom if bottom else arb.nan()
