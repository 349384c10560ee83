"""A time limit for symbolic work, in any thread and on any platform."""

import _thread
import ctypes
import sys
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


def _is_importing(thread: int) -> bool:
    """Within the innermost time limit. An import that is cut short can leave its lock held."""
    frame = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not within.__code__:
        if "importlib" in frame.f_code.co_filename:
            return True
        frame = frame.f_back
    return False


def within(seconds: float, work: Callable[[], Result], otherwise: Fallback) -> Result | Fallback:
    """Return `work()`, or `otherwise` if it takes longer than `seconds`. Limits may nest.

    A signal would only reach the main thread, and would take the caller's alarm away. The thread
    and the locks are the bare ones: an outer limit may strike at any call, and `threading.Thread`
    and `Event` are Python code that would then be left holding a lock.
    """

    class Expired(BaseException):  # not an Exception, so that SymPy cannot swallow it
        pass

    worker, finished = _thread.get_ident(), False
    firing, running = _thread.allocate_lock(), _thread.allocate_lock()

    def watch() -> None:
        # It fires again because Python drops an exception that lands in a finalizer.
        wait = max(seconds, 0.0)
        while not running.acquire(timeout=wait):
            with firing:
                if not finished and not _is_importing(worker):
                    _raise_in(worker, Expired)
            wait = 0.1

    try:
        with running:
            try:
                _thread.start_new_thread(watch, ())
                return work()
            finally:
                with firing:
                    finished = True
    except Expired:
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
