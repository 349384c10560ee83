"""The `penna` command: arguments in, reports out.

Commands import the mathematics when they run, so that `penna --help` is quick.
"""

import gc
import re
import sys
import warnings

from penna_symbolic.cli.status import report_failure
from penna_symbolic.cli.streams import guarded_streams
from penna_symbolic.errors import PennaWarning


def main() -> None:
    # Loading SymPy and filling a table make millions of objects and few cycles. Looking for
    # cycles as often as Python would, and again on the way out, costs a third of a second.
    gc.set_threshold(2_000_000 if sys.argv[1:2] == ["verify"] else 200_000)
    try:
        run(sys.argv[1:])
    finally:
        gc.freeze()


def run(arguments: list[str]) -> None:
    with guarded_streams():
        try:
            try:
                _dispatch(arguments)
            finally:
                sys.stdout.flush()
        except SystemExit:
            raise
        except BaseException as error:  # left to Python, it would get the status of "refuted"
            sys.exit(report_failure(error))


def _dispatch(arguments: list[str]) -> None:
    from penna_symbolic.cli.app import app

    # A space keeps a formula that starts with a minus from being a flag.
    if arguments[:1] == ["check"]:
        arguments = [re.sub(r"^(?=-[^-])(?!-[oh]$)", " ", argument) for argument in arguments]
    with warnings.catch_warnings():
        warnings.simplefilter("once", PennaWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"Warning: {message}", file=sys.stderr
        )
        app(arguments, prog_name="penna")
