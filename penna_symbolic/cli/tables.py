"""`penna table` and `penna population`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import check_output, emit


def table(
    model: options.ModelName,
    survival: options.Survival = None,
    birth: options.Birth = None,
    diseases: options.Diseases = None,
    continuous: options.Continuous = False,
    settings: options.Settings = None,
    of: Annotated[str, typer.Option(metavar="KIND", help="lifespans or ages.")] = "lifespans",
    digits: options.Digits = 15,
    at: Annotated[str | None, typer.Option(metavar="5,10,20", help="Only these rows.")] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Fractions, for a rational m and model.")
    ] = False,
    order: options.Order = None,
    founder: options.Founder = None,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Tabulate the steady state, with every digit right.

    With --set l_max=max, or with no l_max, it takes the largest that can be sustained.
    """
    format = check_output(format, standalone, output)
    options.choice("--of", of, ("lifespans", "ages"))
    from penna_symbolic.numerics.problem import Problem
    from penna_symbolic.numerics.request import make_request
    from penna_symbolic.numerics.steady_state import life_table, lifespan_table

    chosen = options.numeric_model(model, survival, birth, diseases, continuous, settings)
    request = make_request(Problem.of(chosen, {}), digits, exact, order, founder)
    emit((life_table if of == "ages" else lifespan_table)(request, at), format, standalone, output)


def population(
    model: options.ModelName,
    survival: options.Survival = None,
    birth: options.Birth = None,
    diseases: options.Diseases = None,
    continuous: options.Continuous = False,
    settings: options.Settings = None,
    regulation: Annotated[str, typer.Option(metavar="KIND", help="birth or death.")] = "birth",
    digits: options.Digits = 15,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Find the steady population under a Verhulst factor.

    Set A and N_max for birth regulation, or b and N_max for death regulation.
    """
    format = check_output(format, standalone, output)
    from penna_symbolic.numerics.population import regulated_population

    chosen, values = options.symbolic_model(model, survival, birth, diseases, continuous, settings)
    emit(regulated_population(chosen, regulation, digits, values), format, standalone, output)
