"""`penna simulate`."""

import sys
from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.options import text
from penna_symbolic.cli.output import OutputFlags, progress_bar
from penna_symbolic.cli.status import FAILED, UNDECIDED


def simulate(
    model: options.ModelFlags,
    population: Annotated[
        str | None, text("N", "Individuals in each replica, such as 1e7.")
    ] = None,
    steps: Annotated[str | None, text("N", "Steps measured after the burn-in.")] = None,
    burn_in: Annotated[str | None, text("N", "Steps before the measurement.")] = None,
    replicas: Annotated[str, text("N", "Independent populations, for the error bars.")] = "10",
    seed: Annotated[str | None, text("N", "Repeats a run, whatever the number of workers.")] = None,
    engine: Annotated[str | None, text("KIND", "bits or counts; by default the cheaper.")] = None,
    regulation: Annotated[
        str, text("KIND", "birth (set A, N_max), death (b, N_max) or none.")
    ] = "birth",
    founder: options.Founder = None,
    order: options.Order = None,
    theory: Annotated[
        list[str] | None, text("NAME=VALUE", "Another value, for the theory alone.")
    ] = None,
    level: Annotated[str, text("P", "The greatest chance of rejecting a true theory.")] = "0.01",
    workers: Annotated[str | None, text("N", "Processes; by default one for each core.")] = None,
    *,
    out: OutputFlags,
) -> None:
    """Simulate a population and hold it against the theory.

    The population, burn-in and steps follow from the model unless given. Ctrl-C reports what was
    gathered. Exit status: 0 agrees, 1 disagrees, 3 inconclusive.
    """
    from penna_symbolic.simulation import simulating

    chosen, values = options.model_and_controls(model)
    with progress_bar("Simulating") as progress:
        result = simulating.simulate(
            chosen,
            population=population,
            steps=steps,
            burn_in=burn_in,
            replicas=replicas,
            seed=seed,
            engine=engine,
            regulation=regulation,
            founder=founder,
            order=order,
            theory=options.pairs(theory, "--theory"),
            level=level,
            workers=workers,
            executor=None,
            progress=progress,
            **values,
        )
    out.emit(result)
    if out.output is not None or out.format == "csv":  # the verdict is not in view
        print(f"Verdict: {result.verdict}. {result.reason}", file=sys.stderr)
    raise typer.Exit({"agrees": 0, "disagrees": FAILED, "inconclusive": UNDECIDED}[result.verdict])
