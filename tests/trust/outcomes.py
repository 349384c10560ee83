"""Calling the package, and naming what came of it."""

import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction

import penna_symbolic
from penna_symbolic.errors import PennaWarning

from .arithmetic import mp, real

FAILURES = ("guard", "wrong")


class Wrong(Exception):
    pass


@dataclass(frozen=True)
class Outcome:
    name: str
    detail: str = ""
    source: str = ""  # Python that reproduces it, after `from penna_symbolic import *`.
    truth: bool | None = None  # Of a formula.


class Caller:
    """Runs each call from its text, so that what is reported is what ran."""

    def __init__(self, announce=lambda source: None):
        self.announce, self.source, self.warnings = announce, "", []

    def __call__(self, function, model, *arguments, **options):
        texts = {k: str(v) if isinstance(v, Fraction) else v for k, v in options.items()}
        parts = [model.source(), *map(repr, arguments), *(f"{k}={v!r}" for k, v in texts.items())]
        self.source = f"{function}({', '.join(parts)})"
        self.announce(self.source)
        return eval(
            self.source, {name: getattr(penna_symbolic, name) for name in (function, "Model")}
        )

    @contextmanager
    def listening(self):
        with warnings.catch_warnings(record=True) as self.warnings:
            warnings.simplefilter("always")
            yield

    def warned(self):
        return any(issubclass(warning.category, PennaWarning) for warning in self.warnings)

    def guard(self, truth=None):
        """The package's own cross-check, if it disagreed."""
        for warning in self.warnings:
            text = str(warning.message)
            if issubclass(warning.category, RuntimeWarning) and text.startswith(
                "A fault in penna-symbolic"
            ):
                return self.outcome("guard", text, truth)
        return None

    def outcome(self, name, detail="", truth=None):
        if isinstance(detail, Exception) and not isinstance(detail, Wrong):
            detail = f"{type(detail).__name__}: {detail}"
        return Outcome(name, " ".join(str(detail).split())[:300], self.source, truth)


def agrees(found, expected, digits):
    """Whether `found` is `expected` rounded to these digits, or closer."""
    found, expected = real(found), real(expected)
    if not expected:
        return not found
    unit = mp.mpf(10) ** (mp.floor(mp.log10(abs(expected))) + 1 - digits)
    return abs(found - expected) <= 0.501 * unit


def require(what, found, expected, digits):
    if not agrees(found, expected, digits):
        shown = (mp.nstr(real(value), digits + 2) for value in (found, expected))
        raise Wrong("{} is {}, not {}".format(what, *shown))
