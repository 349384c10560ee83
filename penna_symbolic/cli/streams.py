"""Stdout and stderr that may be closed, full or without a reader."""

import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from penna_symbolic.cli.status import OutputError


def write_all(raw: Any, content: Any) -> None:
    """A raw stream may take only a part, or nothing while a non-blocking pipe is full."""
    rest = memoryview(content)
    while rest:
        if (taken := raw.write(rest)) is None:
            time.sleep(0.01)
        else:
            rest = rest[taken:]


class _Guard(io.RawIOBase):
    """After one failure it drops the rest, so that no later flush fails again."""

    def __init__(self, raw: Any, essential: bool) -> None:
        self._raw, self._essential, self._stopped = raw, essential, False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()

    def write(self, content: Any) -> int:
        try:
            if not self._stopped:
                write_all(self._raw, content)
        except KeyboardInterrupt:  # a second try would wait for the same reader
            self._stopped = True
            raise
        except OSError as error:
            self._stopped = True
            if self._essential:
                raise OutputError("to stdout", error.errno, error.strerror) from None
        return len(content)


def _guarded(stream: Any, descriptor: int) -> Any:
    if stream is None:  # closed when Python started
        raw: Any = io.FileIO(descriptor, "w", closefd=False)
    elif isinstance(stream, io.TextIOWrapper):
        with suppress(OSError):
            stream.flush()
        raw = getattr(stream.buffer, "raw", stream.buffer)
    else:
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_Guard(raw, essential=descriptor == 1)),
        encoding="utf-8",
        errors="backslashreplace",
        line_buffering=True,
    )


def _plug_closed_descriptors() -> None:
    """Else the next file to be opened would become stdout. Writing to a plug still fails."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """A lost result raises OutputError. A lost message must not cost the result or its status."""
    _plug_closed_descriptors()
    with redirect_stdout(_guarded(sys.stdout, 1)), redirect_stderr(_guarded(sys.stderr, 2)):
        try:
            yield
        finally:
            sys.stderr.flush()
