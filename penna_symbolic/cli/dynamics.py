"""`penna evolve` and `penna stability`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.options import text
from penna_symbolic.cli.output import OutputFlags, progress_bar
from penna_symbolic.progress import watched


def evolve(
    model: options.ModelFlags,
    steps: options.Steps = None,
    start: options.Start = None,
    regulation: options.Regulation = None,
    founder: options.Founder = None,
    at: Annotated[str | None, text("5,10,20", "Only these rows.")] = None,
    of: Annotated[
        str, text("KIND", "population by step, or lifespans at the last step.")
    ] = "population",
    digits: options.Digits = 15,
    *,
    out: OutputFlags,
) -> None:
    """Follow an infinite population in time, from newborns of class l_max.

    b may be set, and l_max need not be sustainable.
    """
    from penna_symbolic.results import trajectory

    chosen, values = options.model_and_controls(model)
    given = options.given(start=start, regulation=regulation, founder=founder)
    with progress_bar("Evolving", delay=1) as update, watched(update):
        found = trajectory.evolve(chosen, steps, at=at, of=of, digits=digits, **given, **values)
    out.emit(found)


def stability(
    model: options.ModelFlags,
    regulation: options.Regulation = None,
    founder: options.Founder = None,
    digits: options.Digits = 15,
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation too.")] = False,
    *,
    out: OutputFlags,
) -> None:
    """Find time scales, the class that wins, and where oscillations start.

    b may be set, and l_max need not be sustainable.
    """
    from penna_symbolic.reports.stability import describe_stability
    from penna_symbolic.results.stability import stability as analyse

    chosen, values = options.model_and_controls(model)
    given = options.given(regulation=regulation, founder=founder)
    with progress_bar("Solving", delay=1) as update, watched(update):
        found = analyse(chosen, digits=digits, **given, **values)
    out.emit(describe_stability(found, steps))
