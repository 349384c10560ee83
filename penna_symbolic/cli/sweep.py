"""`penna sweep`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import check_output, emit, progress_bar


def sweep(
    model: options.ModelName,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="A list, 10,20,30, or START:STOP:STEP. Repeat it for a grid.",
        ),
    ] = None,
    survival: options.Survival = None,
    birth: options.Birth = None,
    diseases: options.Diseases = None,
    continuous: options.Continuous = False,
    settings: options.Settings = None,
    digits: options.Digits = 10,
    order: options.Order = None,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Tabulate b, l_max and lifespans over a grid of parameters.

    A point with no steady state is a marked row.
    """
    format = check_output(format, standalone, output)
    from penna_symbolic.numerics import sweeps

    chosen = options.numeric_model(model, survival, birth, diseases, continuous, settings)
    axes = options.pairs(over, "--over")
    sweeps.require_distinct([*axes, *options.pairs(settings)])
    with progress_bar("Sweeping") as progress:
        result = sweeps.sweep(chosen, axes, digits=digits, order=order, progress=progress)
    emit(result, format, standalone, output)
