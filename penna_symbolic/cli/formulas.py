"""`penna models` and `penna derive`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import check_output, emit


def models(
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """List the presets."""
    format = check_output(format, standalone, output)
    from penna_symbolic.reports.derivation import describe_presets

    emit(describe_presets(), format, standalone, output)


def derive(
    model: options.ModelName,
    survival: options.Survival = None,
    birth: options.Birth = None,
    diseases: options.Diseases = None,
    continuous: options.Continuous = False,
    settings: options.Settings = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the whole derivation.")] = False,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Derive the formulas of a model.

    They stay symbolic in everything but what --set names.
    """
    format = check_output(format, standalone, output)
    from penna_symbolic import derivation
    from penna_symbolic.reports.derivation import describe_derivation

    chosen, values = options.symbolic_model(model, survival, birth, diseases, continuous, settings)
    emit(
        describe_derivation(derivation.derive(chosen, **values), steps), format, standalone, output
    )
