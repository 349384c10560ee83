"""`penna fertility`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import OutputFlags


def fertility(
    survivorship: Annotated[
        str, typer.Argument(metavar="SURVIVORSHIP", help="A formula in x, such as 'S(x)'.")
    ],
    functions: options.Functions = None,
    where: options.Where = None,
    between: options.Between = None,
    decimal: options.Decimal = None,
    diseases: options.Diseases = None,
    settings: options.Settings = None,
    digits: options.Digits = 15,
    *,
    out: OutputFlags,
) -> None:
    """Find the births that would sustain a survivorship.

    Set beta or m for numbers, and l_max unless the survivorship ends.
    """
    from penna_symbolic.results.fertility import fertility_at

    named = options.read_functions(functions, where, between, decimal)
    out.emit(fertility_at(survivorship, named, diseases or 1, digits, options.pairs(settings)))
