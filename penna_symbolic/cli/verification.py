"""`penna check` and `penna verify`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.output import check_output, emit, progress_bar
from penna_symbolic.cli.status import BAD_INPUT, FAILED, UNDECIDED
from penna_symbolic.errors import ParameterError

TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each formula.")]
_STATUS = {"error": BAD_INPUT, "refuted": FAILED, "approximate": FAILED, "undecided": UNDECIDED}


def _exit(verdicts: Iterable[str]) -> None:
    found = set(verdicts)
    raise typer.Exit(next((status for name, status in _STATUS.items() if name in found), 0))


def check(
    model: options.ModelName,
    quantity: Annotated[
        str,
        typer.Argument(metavar="QUANTITY", help="L, chi, recursion, birth_rate or l_max_bound."),
    ],
    formula: Annotated[
        str | None, typer.Argument(metavar="FORMULA", help="In SymPy syntax or LaTeX.")
    ] = None,
    survival: options.Survival = None,
    birth: options.Birth = None,
    diseases: options.Diseases = None,
    continuous: options.Continuous = False,
    settings: options.Settings = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Take this limit or special case first."),
    ] = None,
    against: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Use this model's formula as the claim.")
    ] = None,
    assume: Annotated[
        str | None,
        typer.Option(metavar="CONDITION", help="Narrow the domain, as with 'l_max <= l_S'."),
    ] = None,
    time_limit: TimeLimit = 10.0,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Judge one formula: proved, refuted, approximate or undecided."""
    format = check_output(format, standalone, output)
    if (formula is None) == (against is None):
        raise ParameterError("Give a FORMULA, or else --against MODEL, but not both.")
    from penna_symbolic.verification.checking import Question

    chosen, values = options.symbolic_model(model, survival, birth, diseases, continuous, settings)
    claim = formula if against is None else options.named_model(against)
    verdict = Question(
        chosen, quantity, claim, values, options.pairs(limit, "--limit"), assume
    ).answer(time_limit)
    emit(verdict, format, standalone, output)
    _exit([verdict.verdict])


def verify(
    claims: Annotated[
        Path | None, typer.Argument(metavar="[CLAIMS.toml]", help="Your own claims.")
    ] = None,
    time_limit: TimeLimit = 10.0,
    format: options.Format = None,
    standalone: options.Standalone = False,
    output: options.Output = None,
) -> None:
    """Audit the paper, or a file of your own claims."""
    format = check_output(format, standalone, output)
    with progress_bar("Verifying") as progress:
        from penna_symbolic.verification import paper

        audit = paper.verify(claims, time_limit=time_limit, progress=progress)
    emit(audit, format, standalone, output)
    for claim in audit:
        if claim.verdict == "error":
            typer.echo(f"Error in {claim.label}: {claim.reason}", err=True)
    # Finding the paper's faults is success; only a claim left without a verdict is not.
    _exit(c.verdict for c in audit if claims is not None or c.verdict in ("error", "undecided"))
