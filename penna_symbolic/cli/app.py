"""The commands of `penna`."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from penna_symbolic import __version__
from penna_symbolic.cli import check, derive, dynamics, fertility, plot, simulate, sweep, table
from penna_symbolic.cli.options import with_groups
from penna_symbolic.cli.status import report_failure


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, BrokenPipeError) as error:  # Typer would give these two status 1
            raise typer.Exit(report_failure(error)) from None


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # loading Rich would double the time that --help takes
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"penna-symbolic {__version__}")
        raise typer.Exit


@app.callback()
def penna(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """The mathematics of the Penna model of ageing.

    Exit status: 0 success; 1 a claim is refuted or only approximate, or a simulation disagrees;
    2 bad input; 3 undecided or inconclusive; 4 the output could not be written, or memory ran
    out; 5 a fault in penna; 130 Ctrl-C; 141 the reader of a pipe left.
    """


for command in (
    *(derive.models, derive.derive, check.verify, check.check, table.table, table.population),
    *(
        dynamics.evolve,
        dynamics.stability,
        fertility.fertility,
        simulate.simulate,
        sweep.sweep,
        plot.plot,
        plot.figures,
    ),
):
    app.command()(with_groups(command))
