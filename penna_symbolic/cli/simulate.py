"""`penna simulate`."""

import sys
from typing import Annotated, Any

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import check_output, emit, progress_bar
from penna_symbolic.cli.status import FAILED, UNDECIDED


def _count(help: str) -> Any:
    """Counts arrive as text, so that 1e7 and 10^7 will do."""
    return typer.Option(metavar="N", help=help)


def simulate(
    model: options.ModelName,
    survival: options.Survival = None,
    birth: options.Birth = None,
    diseases: options.Diseases = None,
    continuous: options.Continuous = False,
    settings: options.Settings = None,
    population: Annotated[str | None, _count("Individuals in each replica, such as 1e7.")] = None,
    steps: Annotated[str | None, _count("Steps measured after the burn-in.")] = None,
    burn_in: Annotated[str | None, _count("Steps before the measurement.")] = None,
    replicas: Annotated[str, _count("Independent populations, for the error bars.")] = "10",
    seed: Annotated[str | None, _count("Repeats a run, whatever the number of workers.")] = None,
    engine: Annotated[
        str | None, typer.Option(metavar="KIND", help="bits, or counts (the default for T = 1).")
    ] = None,
    regulation: Annotated[
        str, typer.Option(metavar="KIND", help="birth (set A, N_max), death (b, N_max) or none.")
    ] = "birth",
    founder: options.Founder = None,
    order: options.Order = None,
    theory: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Another value, for the theory alone."),
    ] = None,
    level: Annotated[
        str, typer.Option(metavar="P", help="The greatest chance of rejecting a true theory.")
    ] = "0.01",
    workers: Annotated[str | None, _count("Processes; by default one for each core.")] = None,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Simulate a population and hold it against the theory.

    The population, burn-in and steps follow from the model unless given. Ctrl-C reports what was
    gathered. Exit status: 0 agrees, 1 disagrees, 3 inconclusive.
    """
    format = check_output(format, standalone, output)
    from penna_symbolic.simulation import comparison

    chosen, values = options.symbolic_model(model, survival, birth, diseases, continuous, settings)
    # A parameter that is named like one of the options can travel only within the model.
    namesakes = values.keys() & (comparison.simulate.__kwdefaults__ or {}).keys()
    if namesakes:
        chosen = chosen.replace(parameters={name: values.pop(name) for name in namesakes})
    with progress_bar("Simulating") as progress:
        result = comparison.simulate(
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
    emit(result, format, standalone, output)
    if output is not None or format == "csv":  # the verdict is not in view
        print(f"Verdict: {result.verdict}. {result.reason}", file=sys.stderr)
    raise typer.Exit({"agrees": 0, "disagrees": FAILED, "inconclusive": UNDECIDED}[result.verdict])
