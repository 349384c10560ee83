"""Every error that the package raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable
from itertools import groupby
from typing import Any

__all__ = [
    "LimitError",
    "ModelError",
    "ParameterError",
    "ParseError",
    "PennaError",
    "PennaWarning",
    "UndecidedError",
    "UnsustainableError",
]


class PennaError(Exception):
    """The base class. The message says what was wrong and what would work."""


class ParseError(PennaError):
    """A formula or a file could not be read."""


class ModelError(PennaError):
    """The birth or survival function describes no population."""


class ParameterError(PennaError):
    """A parameter or option is missing, unknown or out of range."""


class UnsustainableError(ParameterError):
    """No steady state has this l_max."""


class LimitError(PennaError):
    """The request is beyond a stated limit of size."""


class UndecidedError(PennaError):
    """The input is valid, but the answer could not be established."""


class PennaWarning(UserWarning):
    """The input is valid, but probably not what was meant."""


def own_fault(what: str) -> str:
    """Warn that the second opinion disagrees, and return the same words for a note."""
    message = f"A fault in penna-symbolic, not in your input: {what} Please report it."
    warnings.warn(message, RuntimeWarning, stacklevel=2)
    return message


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if `word` is close to a known one, else nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]}?" if close else ""


def runs_of(numbers: Iterable[int]) -> list[str]:
    """Rising numbers for a message, with 3, 4, 5 as "3 to 5"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def one_of(kind: str, given: Any, known: Iterable[str]) -> str:
    """`given`, or an error that lists the choices."""
    if given not in (choices := list(known)):
        hint = f"{suggestion(str(given), choices)} Choose from {', '.join(choices)}."
        raise ParameterError(f"There is no {kind} {given}.{hint}")
    return given
