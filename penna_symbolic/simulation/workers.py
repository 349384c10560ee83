"""Local worker processes that need no `if __name__ == "__main__"` guard.

`multiprocessing` either forks, which is unsafe beside threads, or imports the user's script
again. These workers are fresh interpreters that read pickled calls from a pipe.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from penna_symbolic.errors import LimitError

_READY = b"penna worker ready\n"
_COMMAND = f"from {__name__} import serve; serve()"


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class InlineExecutor(ThreadPoolExecutor):
    """Runs each call at once in the caller's thread, where Ctrl-C can stop it."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class LocalProcesses(ThreadPoolExecutor):
    """Each thread drives one process, or does the work itself where none can be started."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._own = threading.local()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock, self._closing = threading.Lock(), False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once: work still under way is wanted by nobody."""
        with self._lock:
            self._closing = True
            for process in self._processes:
                process.kill()
        super().shutdown(cancel_futures=True)
        for process in self._processes:
            with contextlib.suppress(OSError):  # unsent bytes cannot be flushed
                process.__exit__(None, None, None)

    def _call(self, fn: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        if not hasattr(self._own, "process"):
            self._own.process = self._start()
        process = self._own.process
        if process is None and not self._closing:
            return fn(*args, **kwargs)
        if process is None:
            return None
        try:
            pickle.dump((fn, args, kwargs), process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            failed, value = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise LimitError(
                "A worker process ended early, probably for want of memory. "
                "Use fewer workers or a smaller population."
            ) from None
        if failed:
            raise value
        return value

    def _start(self) -> subprocess.Popen[bytes] | None:
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
            "OPENBLAS_NUM_THREADS": "1",
        }
        with self._lock:
            # In a frozen application, sys.executable is the application itself.
            if self._closing or getattr(sys, "frozen", False) or not sys.executable:
                return None
            try:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _COMMAND],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                    start_new_session=True,  # Ctrl-C is for the parent to handle
                )
            except OSError:
                return None
            self._processes.append(process)
        assert process.stdout is not None
        return process if any(line.endswith(_READY) for line in process.stdout) else None


def serve() -> None:
    """The worker's side. It ends when the parent closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    calls, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout.flush()
    sys.stdout = sys.stderr
    replies.write(_READY)
    replies.flush()
    with contextlib.suppress(EOFError):
        while True:
            pickle.dump(_outcome(*pickle.load(calls)), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()


def _outcome(fn: Callable[..., Any], args: Any, kwargs: Any) -> tuple[bool, Any]:
    try:
        return False, fn(*args, **kwargs)
    except Exception as error:
        return True, error
