"""`penna check` and `penna verify`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from penna_symbolic.cli import options
from penna_symbolic.cli.options import text
from penna_symbolic.cli.output import OutputFlags, progress_bar
from penna_symbolic.cli.status import BAD_INPUT, FAILED, UNDECIDED
from penna_symbolic.errors import ParameterError

TimeLimit = Annotated[float, text("SECONDS", "For each formula.")]
_VERIFYING, _AUDIT_WORKERS = "penna_symbolic.verification.verifying", 5
_STATUS = {"error": BAD_INPUT, "refuted": FAILED, "approximate": FAILED, "undecided": UNDECIDED}


def _exit(verdicts: Iterable[str]) -> None:
    found = set(verdicts)
    raise typer.Exit(next((status for name, status in _STATUS.items() if name in found), 0))


def check(
    model: options.ModelFlags,
    quantity: Annotated[
        str,
        typer.Argument(metavar="QUANTITY", help="Such as L, chi, recursion or birth_rate."),
    ],
    formula: Annotated[
        str | None, typer.Argument(metavar="FORMULA", help="In SymPy syntax or LaTeX.")
    ] = None,
    limit: Annotated[
        list[str] | None, text("NAME=VALUE", "Take this limit or special case first.")
    ] = None,
    against: Annotated[str | None, text("MODEL", "Use this model's formula as the claim.")] = None,
    assume: Annotated[
        str | None, text("CONDITION", "Narrow the domain, as with 'l_max <= l_S'.")
    ] = None,
    arbitrary: Annotated[
        bool, typer.Option("--arbitrary", help="It must hold for any birth and survival function.")
    ] = False,
    role: Annotated[str | None, typer.Option(help="definition or proportion.")] = None,
    define: Annotated[list[str] | None, text("NAME=FORMULA", "A symbol of your own.")] = None,
    time_limit: TimeLimit = 10.0,
    steps: Annotated[bool, typer.Option("--steps", help="Show the cases of a proof.")] = False,
    *,
    out: OutputFlags,
) -> None:
    """Judge one formula: proved, refuted, approximate or undecided."""
    if (formula is None) == (against is None):
        raise ParameterError("Give a FORMULA, or else --against MODEL, but not both.")
    from penna_symbolic.verification.checking import CheckRequest

    chosen, values = options.symbolic_model(model)
    claim = formula if against is None else options.named_model(against)
    limits, names = options.pairs(limit, "--limit"), options.pairs(define, "--define")
    request = CheckRequest(chosen, quantity, claim, values, limits, assume, arbitrary, role, names)
    verdict = request.answer(time_limit, steps=steps)
    out.emit(verdict)
    _exit([] if verdict.holds else [verdict.verdict])


def verify(
    claims: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A .tex manuscript, or a TOML file of claims."),
    ] = None,
    model: Annotated[
        str | None, text("MODEL", "The model that a manuscript starts with.", "--model")
    ] = None,
    time_limit: TimeLimit = 10.0,
    workers: Annotated[int | None, text("N", "The most processes. By default, one a core.")] = None,
    *,
    out: OutputFlags,
) -> None:
    """Judge every equation of a manuscript, a file of claims, or the paper."""
    from penna_symbolic.workers import available_cores, head_start

    most = available_cores() if workers is None else workers
    early = head_start(min(most, _AUDIT_WORKERS) if claims is None else 1, _VERIFYING)
    with early, progress_bar("Verifying") as progress:
        from penna_symbolic.verification.verifying import verify as judge_all

        first = model if model in (None, "arbitrary") else options.named_model(str(model))
        audit = judge_all(
            claims, model=first, time_limit=time_limit, progress=progress, workers=most
        )
    out.emit(audit)
    for claim in audit:
        if claim.verdict == "error":
            typer.echo(f"Error in {claim.label}: {claim.reason}", err=True)
    # Finding the paper's faults is success; only a claim left without a verdict is not.
    faults = [claim.verdict for claim in audit if not claim.holds]
    faults += ["undecided"] * (not audit.has_judged)
    _exit(fault for fault in faults if claims is not None or fault in ("error", "undecided"))
