"""Where work runs on this machine: in loky's processes, which need no main guard, or inline."""

import gc
import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from penna_symbolic.errors import LimitError

Item = TypeVar("Item")
RARE_COLLECTIONS = 2_000_000  # as `penna verify` sets for itself


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class InlineExecutor(Executor):
    """Runs each call at once in the caller's thread, where Ctrl-C can stop it."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


_ahead: list[Any] = []  # a pool that was started before its work was known


def _launched(workers: int, *first: Any) -> tuple[Any, Future[Any]] | None:
    """A pool and its first call. A frozen application has none: it would start itself again."""
    if getattr(sys, "frozen", False) or not os.access(sys.executable, os.X_OK):
        return None
    from loky import ProcessPoolExecutor

    quiet = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    try:  # Ctrl-C is for the parent to handle
        pool = ProcessPoolExecutor(workers, env={"OPENBLAS_NUM_THREADS": "1"}, **quiet)
        return pool, pool.submit(*first)
    except (OSError, NotImplementedError, BrokenExecutor):
        return None


def _started(workers: int) -> Any:
    """None where no process can be started."""
    if (launched := _ahead.pop() if _ahead else _launched(workers, int)) is None:
        return None
    pool, first = launched
    return None if first.exception() else pool


@contextmanager
def head_start(workers: int, module: str) -> Iterator[None]:
    """The processes that `shared_out` is about to need load `module` while this one does."""
    if workers > 1:
        _ahead.append(_launched(workers - 1, _load, module))
    try:
        yield
    finally:
        if _ahead and (unused := _ahead.pop()):
            unused[0].shutdown(kill_workers=True)


def _load(module: str) -> None:
    gc.set_threshold(RARE_COLLECTIONS)
    importlib.import_module(module)


@contextmanager
def local_executor(workers: int, apart: bool = False) -> Iterator[Executor]:
    """A single worker is this process, unless it is to be `apart`."""
    pool = _started(workers) if workers > 1 or apart else None
    try:
        yield pool or InlineExecutor()
    except BrokenExecutor:
        cause = "A worker process ended early, probably for want of memory."
        raise LimitError(f"{cause} Use fewer workers, or a smaller task.") from None
    finally:
        if pool:
            pool.shutdown(kill_workers=True)  # nobody wants the work that is still under way


def shared_out(work: Callable[[Item], Any], items: Sequence[Item], workers: int) -> Iterator[Any]:
    """The results in order. This process works from the front, and the others from the back."""
    if workers < 2:
        yield from map(work, items)
        return
    with local_executor(workers - 1, apart=True) as pool:
        if isinstance(pool, InlineExecutor):
            yield from map(work, items)
            return
        waiting, futures, lock = list(items), list[Future[Any]](), threading.RLock()

        def feed(_: object = None) -> None:
            """A few at a time, since loky cannot take back what it was given."""
            with lock, suppress(BrokenExecutor):
                if len(waiting) > taken:
                    futures.append(pool.submit(_with_warnings, work, waiting[-1]))
                    waiting.pop()
                    futures[-1].add_done_callback(feed)

        taken = 0
        try:
            for _ in range(2 * (workers - 1)):
                feed()
            for item in items:
                with lock:
                    future = futures.pop() if taken >= len(waiting) else None
                    before_it = sum(not other.done() for other in futures[-2 * workers :])
                    taken += 1
                if future is None or (not future.done() and before_it >= workers - 1):
                    yield work(item)
                    continue
                result, warned = future.result()
                for message in warned:
                    warnings.warn(message, stacklevel=2)
                yield result
        finally:
            with lock:
                waiting.clear()


def _with_warnings(work: Callable[[Item], Any], item: Item) -> tuple[Any, list[Any]]:
    gc.set_threshold(RARE_COLLECTIONS)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        return work(item), [warning.message for warning in warned]
