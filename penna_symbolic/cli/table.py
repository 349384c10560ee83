"""`penna table` and `penna population`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.options import text
from penna_symbolic.cli.output import OutputFlags, progress_bar
from penna_symbolic.errors import one_of
from penna_symbolic.progress import watched


def table(
    model: options.ModelFlags,
    of: Annotated[str, text("KIND", "lifespans, ages or selection.")] = "lifespans",
    digits: options.Digits = 15,
    at: Annotated[str | None, text("5,10,20", "Only these rows.")] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Fractions, for a rational m and model.")
    ] = False,
    order: options.Order = None,
    founder: options.Founder = None,
    *,
    out: OutputFlags,
) -> None:
    """Tabulate the steady state, with every digit right.

    With --set l_max=max, or with no l_max, it takes the largest that can be sustained.
    """
    one_of("kind", of, ("lifespans", "ages", "selection"))
    from penna_symbolic.results.steady_state import life_table, lifespan_table, selection_table
    from penna_symbolic.solvers.numeric_model import NumericModel
    from penna_symbolic.solvers.request import make_request

    chosen = options.numeric_model(model)
    with progress_bar("Deriving", delay=1) as update, watched(update):
        request = make_request(NumericModel.of(chosen, {}), digits, exact, order, founder)
        found = {"ages": life_table, "selection": selection_table}.get(of, lifespan_table)(
            request, at
        )
    out.emit(found)


def population(
    model: options.ModelFlags,
    regulation: Annotated[str, text("KIND", "birth or death.")] = "birth",
    digits: options.Digits = 15,
    *,
    out: OutputFlags,
) -> None:
    """Find the steady population under a Verhulst factor.

    Set A and N_max for birth regulation, or b and N_max for death regulation.
    """
    from penna_symbolic.results.verhulst import regulated_population

    chosen, values = options.symbolic_model(model)
    out.emit(regulated_population(chosen, regulation, digits, values))
