"""A time limit for symbolic work, in any thread and on any platform."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from penna_symbolic.errors import LimitError

_REFUSALS = (TypeError, ValueError, ArithmeticError, NotImplementedError, RecursionError)

Result = TypeVar("Result")
Fallback = TypeVar("Fallback")


class TooHard(Exception):
    """A symbolic step gave up. The caller falls back."""


def _raise_in(thread: int, exception: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


def within(seconds: float, work: Callable[[], Result], otherwise: Fallback) -> Result | Fallback:
    """Return `work()`, or `otherwise` if it takes longer than `seconds`. Limits may nest.

    A signal would only reach the main thread, and would take the caller's alarm away.
    """

    class Expired(BaseException):  # not an Exception, so that SymPy cannot swallow it
        pass

    worker = threading.get_ident()
    finished = threading.Event()
    firing = threading.Lock()

    def watch() -> None:
        # It fires again because Python drops an exception that lands in a finalizer.
        wait = max(seconds, 0.0)
        while not finished.wait(wait):
            with firing:
                if not finished.is_set():
                    _raise_in(worker, Expired)
            wait = 0.25

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with firing:
                finished.set()
    except Expired:
        finished.set()
        return otherwise


def attempt(
    seconds: float, work: Callable[[], Result], otherwise: Fallback, passing: Any = ()
) -> Result | Fallback:
    """`within`, for a step that may also give up, or meet something that SymPy refuses.

    Errors of the kinds in `passing` reach the caller all the same.
    """
    try:
        return within(seconds, work, otherwise)
    except passing:
        raise
    except (TooHard, LimitError, *_REFUSALS):
        return otherwise
