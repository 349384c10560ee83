"""Where replicas run on this machine: in loky's processes, which need no main guard, or inline."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import Any

from penna_symbolic.errors import LimitError


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class InlineExecutor(Executor):
    """Runs each call at once in the caller's thread, where Ctrl-C can stop it."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def _started(workers: int) -> Any:
    """None where no process can be started. A frozen application would start itself again."""
    if workers == 1 or getattr(sys, "frozen", False) or not os.access(sys.executable, os.X_OK):
        return None
    from loky import ProcessPoolExecutor

    quiet = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    try:  # Ctrl-C is for the parent to handle
        pool = ProcessPoolExecutor(workers, env={"OPENBLAS_NUM_THREADS": "1"}, **quiet)
        pool.submit(int).result()
    except (OSError, NotImplementedError, BrokenExecutor):
        return None
    return pool


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    pool = _started(workers)
    try:
        yield pool or InlineExecutor()
    except BrokenExecutor:
        cause = "A worker process ended early, probably for want of memory."
        raise LimitError(f"{cause} Use fewer workers or a smaller population.") from None
    finally:
        if pool:
            pool.shutdown(kill_workers=True)  # nobody wants the work that is still under way
