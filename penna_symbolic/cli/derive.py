"""`penna models` and `penna derive`."""

from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import OutputFlags


def models(
    out: OutputFlags,
) -> None:
    """List the presets."""
    from penna_symbolic.reports.derivation import describe_presets

    out.emit(describe_presets())


def derive(
    model: options.ModelFlags,
    steps: Annotated[bool, typer.Option("--steps", help="Show the whole derivation.")] = False,
    *,
    out: OutputFlags,
) -> None:
    """Derive the formulas of a model.

    They stay symbolic in everything but what --set names.
    """
    from penna_symbolic.reports.derivation import describe_derivation
    from penna_symbolic.results import derivation

    chosen, values = options.symbolic_model(model)
    out.emit(describe_derivation(derivation.derive(chosen, **values), steps))
