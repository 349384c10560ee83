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
    of: Annotated[str, text("KIND", "steady-state or stability.")] = "steady-state",
    regulation: options.Regulation = None,
    founder: options.Founder = None,
    *,
    out: OutputFlags,
) -> None:
    """Tabulate b, l_max and lifespans, or stability, over a grid of parameters.

    A point with no steady state is a marked row.
    """
    from penna_symbolic.results import sweeps

    chosen, values = options.model_and_controls(model)
    given = options.given(order=order, regulation=regulation, founder=founder)
    axes = options.pairs(over, "--over")
    sweeps.require_distinct([*axes, *options.pairs(model.settings)])
    with progress_bar("Sweeping") as progress:
        result = sweeps.sweep(
            chosen, axes, digits=digits, of=of, progress=progress, **given, **values
        )
    out.emit(result)
