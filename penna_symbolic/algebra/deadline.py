"""The clock behind `time_limit`, in any thread and on any platform.

It ends the whole task with an exception that nothing catches, so no cache sees a late result.
"""

import _thread
import ctypes
import gc
import math
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar, cast

from penna_symbolic.algebra.budget import allowance

_POLL_SECONDS, _LONGEST_WAIT = 0.02, 1.0
# Cut short, these would leave a lock held, a setting changed, or the exception dropped.
_DELICATE_MODULES = ("contextlib", "threading", "weakref", "penna_symbolic.algebra.balls", __name__)

Result = TypeVar("Result")
Fallback = TypeVar("Fallback")


def _raise_in(thread: int, exception: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


class _Running(threading.local):
    limits: tuple["_Limit", ...] = ()


_running = _Running()


def stop_if_late() -> None:
    """For code that waits in a place where no limit may strike."""
    for limit in _running.limits:
        if limit.has_passed():
            raise limit.expired


def sheltered(work: Callable[[], Result]) -> Result:
    """For native code that calls back: no limit strikes in it, so it must ask `stop_if_late`."""
    return work()


def _is_tracer(frame: FrameType) -> bool:
    return getattr(getattr(frame.f_back, "f_trace", None), "__code__", None) is frame.f_code


class _Limit:
    """One limit, and the thread that enforces it.

    The locks and the thread are the bare ones: a limit may strike at any call, and `Thread` and
    `Event` are Python code that would then be left holding a lock.
    """

    def __init__(self, seconds: float, clock: Callable[[], float]) -> None:
        class Expired(BaseException):  # not an Exception, so that SymPy cannot swallow it
            pass

        self.expired, self._clock, self._end = Expired, clock, clock() + seconds
        self._worker, self._frame = _thread.get_ident(), cast(FrameType | None, None)
        self._firing, self._unstarted, self._going = (_thread.allocate_lock() for _ in range(3))
        self._reporter: Callable[[Any], object] | None = None

    def _left(self) -> float:
        return min(self._end - self._clock(), _LONGEST_WAIT)

    def has_passed(self) -> bool:
        return self._clock() >= self._end

    def run(self, work: Callable[[], Result]) -> Result:
        """The limit strikes only while this call is on the stack, so never in the caller's code."""
        self._frame = sys._getframe()
        self._unstarted.acquire()
        self._going.acquire()
        _thread.start_new_thread(self._watch, ())
        self._unstarted.acquire()  # until it runs, a thread gets the exceptions of its parent
        return work()

    def stop(self) -> None:
        with self._firing:
            self._frame = None
            if self._going.locked():
                self._going.release()
            if self._reporter and sys.unraisablehook == self._report_dropped:
                sys.unraisablehook = self._reporter

    def _report_dropped(self, dropped: Any) -> None:
        """Python prints an exception that a callback drops. A dropped strike is no news."""
        if self._reporter and dropped.exc_type is not self.expired:
            self._reporter(dropped)

    def _strike(self) -> None:
        if not self._reporter:
            self._reporter, sys.unraisablehook = sys.unraisablehook, self._report_dropped
        _raise_in(self._worker, self.expired)

    def _watch(self) -> None:
        self._unstarted.release()
        # Each look interrupts the work, so there are few until the time can have run out.
        while not self._going.acquire(timeout=max(_POLL_SECONDS, self._left())):
            if self.has_passed():
                with self._firing:
                    inside, safe = self._position()
                    if not inside:
                        return
                    if safe:  # it strikes again and again: a finalizer drops an exception
                        self._strike()

    def _position(self) -> tuple[bool, bool]:
        """Whether the worker is still at its work, and whether it can be stopped just now."""
        spared = {getattr(function, "__code__", None) for function in (*gc.callbacks, sheltered)}
        top = frame = sys._current_frames().get(self._worker)
        safe = True
        while frame is not None and frame is not self._frame:
            code = frame.f_code
            if "importlib" in code.co_filename or code.co_name == "__del__" or code in spared:
                safe = False
            top, frame = frame.f_back if _is_tracer(frame) else top, frame.f_back
        if top is None or frame is None:
            return False, False
        return True, safe and top.f_globals.get("__name__") not in _DELICATE_MODULES


def within(
    seconds: float, work: Callable[[], Result], otherwise: Fallback, clock: Any = None
) -> Result | Fallback:
    """Return `work()`, or `otherwise` if it takes longer than `seconds`. Limits may nest.

    A signal would only reach the main thread, and would take the caller's alarm away.
    """
    stop_if_late()
    limit, outer, tracer = _Limit(seconds, clock or time.monotonic), _running.limits, sys.gettrace()
    with allowance(math.inf):
        try:
            try:
                _running.limits = (*outer, limit)
                return limit.run(work)
            finally:
                limit.stop()
                _let_a_late_strike_land()
        except limit.expired:
            limit.stop()
            if sys.gettrace() is None and tracer:  # Python drops a tracer that raises
                sys.settrace(tracer)
            return otherwise
        finally:
            _running.limits = outer


def _let_a_late_strike_land() -> None:
    """Python delivers an exception from another thread at the next call."""
