"""The `penna` command: arguments in, reports out.

Commands import the mathematics when they run, so that `penna --help` is quick.
"""

import gc
import io
import os
import re
import sys
import warnings

from penna_symbolic.errors import PennaError, PennaWarning, UndecidedError


def main() -> None:
    # Loading SymPy and filling a table make millions of objects and few cycles. Looking for
    # cycles as often as Python would, and again on the way out, costs a third of a second.
    gc.set_threshold(200_000)
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()


def run(arguments: list[str]) -> None:
    from penna_symbolic.cli.app import app
    from penna_symbolic.cli.output import BAD_INPUT, UNDECIDED

    if arguments[:1] == [
        "check"
    ]:  # a space keeps a formula that starts with a minus from being a flag
        arguments = [re.sub(r"^(?=-[^-])(?!-[oh]$)", " ", argument) for argument in arguments]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("once", PennaWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"Warning: {message}", file=sys.stderr
            )
            app(arguments, prog_name="penna")
    except PennaError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(UNDECIDED if isinstance(error, UndecidedError) else BAD_INPUT)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
