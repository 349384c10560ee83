"""The exit statuses, and which one each kind of failure gets."""

import errno
import sys

from penna_symbolic.errors import PennaError, UndecidedError

FAILED, BAD_INPUT, UNDECIDED, SYSTEM, BUG = 1, 2, 3, 4, 5
INTERRUPTED, BROKEN_PIPE = 130, 141  # what shells report for SIGINT and SIGPIPE

# Errors of the machine, which no other input would have avoided.
SYSTEM_ERRORS = {
    errno.EAGAIN,
    errno.EDQUOT,
    errno.EFBIG,
    errno.EIO,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOMEM,
    errno.ENOSPC,
}
# The loader and the thread library have no MemoryError; they say it in these words.
_NO_MEMORY = ("failed to map segment", "cannot map zero-fill pages", "can't start new thread")


class OutputError(Exception):
    """Output was lost. It is no OSError, since Typer would give a broken pipe status 1."""

    def __init__(self, place: object, code: int | None, reason: str | None) -> None:
        reason = "it is not open for writing" if code == errno.EBADF else reason
        super().__init__(f"Cannot write {place}: {reason}.")
        self.reader_left = code == errno.EPIPE


def report_failure(error: BaseException) -> int:
    """Say what went wrong, where that helps, and return the status."""
    chain = _chain(error)  # an import that is cut short, for one, fails with an error of its own
    if any(isinstance(link, KeyboardInterrupt) for link in chain):
        return INTERRUPTED
    if isinstance(error, OutputError):
        return BROKEN_PIPE if error.reader_left else _say(error, SYSTEM)
    if any(map(_is_want_of_memory, chain)):
        advice = "Out of memory. Ask for less, or allow the process more."
        return _say(error if isinstance(error, PennaError) else advice, SYSTEM)
    if isinstance(error, PennaError):
        return _say(error, UNDECIDED if isinstance(error, UndecidedError) else BAD_INPUT)
    if isinstance(error, OSError) and error.errno in SYSTEM_ERRORS:
        return _say(f"{error.strerror}.", SYSTEM)
    sys.__excepthook__(type(error), error, error.__traceback__)
    return _say(
        "This is a fault in penna, not in your input. "
        "Please report it with the command and the traceback above.",
        BUG,
    )


def _chain(error: BaseException | None) -> list[BaseException]:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return chain


def _is_want_of_memory(error: BaseException) -> bool:
    if isinstance(error, ImportError | RuntimeError):
        return any(words in str(error) for words in _NO_MEMORY)
    return isinstance(error, MemoryError)


def _say(message: object, status: int) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return status
