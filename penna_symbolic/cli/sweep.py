"""`penna sweep`."""

from typing import Annotated

from penna_symbolic.cli import options
from penna_symbolic.cli.options import text
from penna_symbolic.cli.output import OutputFlags, progress_bar


def sweep(
    model: options.ModelFlags,
    over: Annotated[
        list[str] | None,
        text("NAME=VALUES", "A list, 10,20,30, or START:STOP:STEP. Repeat it for a grid."),
    ] = None,
    digits: options.Digits = 10,
    order: options.Order = None,
    *,
    out: OutputFlags,
) -> None:
    """Tabulate b, l_max and lifespans over a grid of parameters.

    A point with no steady state is a marked row.
    """
    from penna_symbolic.results import sweeps

    chosen = options.numeric_model(model)
    axes = options.pairs(over, "--over")
    sweeps.require_distinct([*axes, *options.pairs(model.settings)])
    with progress_bar("Sweeping") as progress:
        result = sweeps.sweep(chosen, axes, digits=digits, order=order, progress=progress)
    out.emit(result)
