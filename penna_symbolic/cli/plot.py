"""`penna plot` and `penna figures`."""

import os
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.destination import check_destination, is_stdout, make_folder, write
from penna_symbolic.cli.options import text
from penna_symbolic.cli.output import print_notes, progress_bar
from penna_symbolic.errors import ParameterError, one_of
from penna_symbolic.progress import watched

_OBSERVED = "data"
_FORMATS = ("pdf", "svg", "png")
FileFormat = Annotated[
    str | None, typer.Option("--format", metavar="FORMAT", help="pdf, svg or png.")
]


def plot(
    model: options.ModelFlags,
    of: Annotated[
        str | None,
        text(
            "KIND",
            "lifespans (the default), mortality, survival, selection, population (in time), "
            "or region (the sustainable beta and l_max).",
        ),
    ] = None,
    data: Annotated[
        str | None, text("FILE:COLUMN", "Observed survivors, under survival or mortality.")
    ] = None,
    order: options.Order = None,
    founder: options.Founder = None,
    simulated: Annotated[
        bool, typer.Option("--simulate", help="Draw a simulation under the theory.")
    ] = False,
    population: Annotated[str | None, text("N", "With --simulate, its size.")] = None,
    seed: Annotated[str | None, text("N", "With --simulate, its seed.")] = None,
    steps: options.Steps = None,
    start: options.Start = None,
    regulation: options.Regulation = None,
    format: FileFormat = None,
    output: options.Output = None,
) -> None:
    """Draw a figure, and print the name of its file.

    The format follows the ending of -o FILE.
    """
    of = of or ("lifespans" if not data else "mortality" if simulated else "survival")
    only_theory = ("survival", "selection", "region") * (not simulated)
    one_of("kind", of, ("lifespans", "mortality", "population", *only_theory))
    ending = output.suffix.lower().lstrip(".") if output else ""
    format = one_of("format", format or ending or "pdf", _FORMATS)
    if ending in _FORMATS and ending != format:
        raise ParameterError(f"--format {format} contradicts the name {output}. Keep one.")
    if not simulated and (population or seed):
        raise ParameterError("--population and --seed need --simulate.")
    in_time = options.given(steps=steps, start=start, regulation=regulation)
    if of != "population" and in_time:
        raise ParameterError(f"--{min(in_time)} needs --of population.")
    if of == "population" and (population or order):
        raise ParameterError("A trajectory is exact, and its size follows from --start and N_max.")
    output = output or Path(f"{Path(model.model).stem}-{of}.{format}")
    check_destination(output)
    _load_matplotlib()
    from penna_symbolic import evolve, simulate, steady_state
    from penna_symbolic.reports import plots

    style: dict[str, Any] = {}
    if data:  # it is read as one more function, so that the same flags serve it
        model = replace(model, functions=[*(model.functions or ()), f"{_OBSERVED}={data}"])
    chosen, values = options.model_and_controls(model)
    if data:
        style["data"] = chosen.functions[_OBSERVED]
        print_notes([f"The data are {style['data'].source}"])
    result: Any = chosen if of == "population" or not values else chosen.replace(parameters=values)
    if of == "population":
        with progress_bar("Evolving", delay=1) as update, watched(update):
            result = evolve(chosen, founder=founder, digits=6, **in_time, **values)
        style |= {"simulate": simulated, "seed": seed}
        print_notes(result.notes)
    elif simulated:
        with progress_bar("Simulating") as progress:
            result = simulate(
                result,
                population=population,
                seed=seed,
                order=order,
                founder=founder,
                progress=progress,
            )
        plots.require_finished(result)
        typer.echo(f"Note: the simulation's verdict is: {result.verdict}.", err=True)
        print_notes(result.notes)
    elif of != "region":
        result = steady_state(result, digits=6, order=order, founder=founder)
        print_notes(result.notes)
    write(output, plots.to_bytes(plots.plot(result, of, ax=plots.new_axes(), **style), format))
    if of == "region":
        print_notes([plots.REGION_NOTE])
    _print_names([output])


def figures(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where the files go.")] = Path(
        "figures"
    ),
    format: FileFormat = "pdf",
    simulated: Annotated[
        bool,
        typer.Option("--simulate/--no-simulate", help="Simulate Figs. 1-4 at the paper's sizes."),
    ] = True,
) -> None:
    """Draw the paper's six figures and three more."""
    format = one_of("format", format or "pdf", _FORMATS)
    make_folder(folder)
    _load_matplotlib()
    from penna_symbolic.reports.figures import FIGURES, draw_figure
    from penna_symbolic.reports.plots import to_bytes

    paths = [folder / f"{name}.{format}" for name in FIGURES]
    for path in paths:
        check_destination(path)
    with progress_bar("Drawing") as progress:
        for done, path in enumerate(paths):
            progress(done, len(paths))
            write(path, to_bytes(draw_figure(path.stem, simulated), format))
    _print_names(paths)


def _load_matplotlib() -> None:
    """Matplotlib will not load if MPLBACKEND names one that it lacks, though files need none."""
    if "matplotlib" in sys.modules or not os.environ.get("MPLBACKEND"):
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):  # as the import would have, for whoever else is in this process
        matplotlib.rcParams["backend"] = backend


def _print_names(paths: list[Path]) -> None:
    if not any(map(is_stdout, paths)):  # there a name would become part of the figure
        typer.echo("\n".join(map(str, paths)))
