"""A time limit for symbolic work, in any thread and on any platform."""

import _thread
import ctypes
import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from penna_symbolic.errors import LimitError

_POLL_SECONDS = 0.02
_own = threading.local()
_REFUSALS = (TypeError, ValueError, ArithmeticError, NotImplementedError, RecursionError)

Result = TypeVar("Result")
Fallback = TypeVar("Fallback")


class TooHard(Exception):
    """A symbolic step gave up. The caller falls back."""


def _raise_in(thread: int, exception: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


def _must_not_be_stopped(thread: int) -> bool:
    """An import that is cut short can leave its lock held, and the collector drops exceptions."""
    collector = {getattr(callback, "__code__", None) for callback in gc.callbacks}
    frame = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not within.__code__:
        code = frame.f_code
        if "importlib" in code.co_filename or code.co_name == "__del__" or code in collector:
            return True
        frame = frame.f_back
    return False


class _Watch:
    """The nested limits of one thread, and a second thread that enforces them.

    The locks and the thread are the bare ones: a limit may strike at any call, and `Thread` and
    `Event` are Python code that would then be left holding a lock. Only the outermost limit starts
    a thread, because one that is just starting can receive an exception meant for its parent.
    """

    def __init__(self) -> None:
        self.limits: list[tuple[float, type[BaseException]]] = []
        self.firing, self._worker = _thread.allocate_lock(), _thread.get_ident()
        self._watching = False

    def start(self) -> None:
        with self.firing:
            idle, self._watching = not self._watching, True
        if idle:
            _thread.start_new_thread(self._run, ())

    def _run(self) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            with self.firing:
                if not self.limits:
                    self._watching = False
                    return
                # It fires until the limit is gone: Python drops an exception in a finalizer.
                passed = [kind for end, kind in self.limits if end <= time.monotonic()]
                if passed and not _must_not_be_stopped(self._worker):
                    _raise_in(self._worker, passed[0])


def within(seconds: float, work: Callable[[], Result], otherwise: Fallback) -> Result | Fallback:
    """Return `work()`, or `otherwise` if it takes longer than `seconds`. Limits may nest.

    A signal would only reach the main thread, and would take the caller's alarm away.
    """

    class Expired(BaseException):  # not an Exception, so that SymPy cannot swallow it
        pass

    if getattr(_own, "process", None) != os.getpid():  # a fork does not copy the watching thread
        _own.watch, _own.process = _Watch(), os.getpid()
    watch = _own.watch
    depth = len(watch.limits)
    try:
        try:
            watch.limits.append((time.monotonic() + seconds, Expired))
            if not depth:
                watch.start()
            return work()
        finally:
            with watch.firing:
                del watch.limits[depth:]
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
