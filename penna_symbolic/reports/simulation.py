"""The report of a simulation."""

from collections.abc import Mapping, Sequence
from typing import Any

from penna_symbolic.reports.blocks import Block, Grid, Heading, Literal, Paragraph, Report, plain
from penna_symbolic.reports.tables import assignments
from penna_symbolic.simulation.result import AgeRow, LifespanRow, Simulation

_MISSING = "n/a"
_REGULATIONS = {"birth": "Verhulst birth", "death": "Verhulst death", "none": "no regulation"}


def describe_simulation(result: Simulation) -> Report:
    blocks: list[Block] = [
        Paragraph(_setting(result)),
        Heading("Genetic lifespans"),
        _grid("l", result.rows),
    ]
    if result.mortality:
        blocks += [Heading("Mortality"), _grid("x", result.mortality)]
    blocks += [Heading(f"Verdict: {result.verdict}"), Paragraph(result.reason)]
    simulated, error, theory = result.population
    if simulated is not None:
        bar = "" if error is None else f", with a standard error of {error:,.1f}"
        totals = (
            f"The mean population is {simulated:,.1f}{bar}; the theory gives {theory:,.1f}. The "
            f"simulated `n(l)` is {result.distance:.2g} from the theory's in total variation."
        )
        blocks.append(Paragraph(totals))
    title = ("Simulation of the model ", Literal(result.model.name))
    return Report(title, blocks, lambda: _data(result), result.notes, tabular=True)


def _setting(result: Simulation) -> tuple[str, ...]:
    run = result.settings
    given = {name: value for name, value in result.parameters.items() if name.isidentifier()}
    given |= {"founder": run["founder"]} if "founder" in run else {}
    others = [f"{name} = {value}" for name, value in result.parameters.items() if name not in given]
    replicas = "1 replica" if run["replicas"] == 1 else f"{run['replicas']} replicas"
    sentences = [
        f"{', '.join([assignments(given), *others])}. {replicas} of {run['population']:,} "
        f"individuals with {_REGULATIONS[run['regulation']]}, on the {run['engine']} engine with "
        f"seed {run['seed']}. The burn-in is {run['burn_in']:,} steps, for a relaxation time of "
        f"{run['relaxation_time']:,}, and the measurement {run['steps']:,} steps."
    ]
    if "theory" in run:
        changes = ", ".join(f"{name} = {value}" for name, value in run["theory"].items())
        sentences.append(Literal(f" The theory under test has {changes}."))
    return tuple(sentences)


def _grid(index: str, rows: Sequence[LifespanRow | AgeRow]) -> Grid:
    places, *numbers = zip(*rows, strict=True)
    columns = [
        [_text(value, digits) or _MISSING for value in column]
        for column, digits in zip(numbers, (8, 2, 8), strict=True)
    ]
    keys = ("simulated", "error", "theory")
    return Grid((index, *keys), (f"`{index}`", *keys), (list(map(str, places)), *columns))


def _text(value: float | None, digits: int = 12) -> str | None:
    return None if value is None else f"{value:#.{digits}g}".rstrip(".") if value else "0"


def _data(result: Simulation) -> dict[str, Any]:
    def record(row: Any) -> dict[str, Any]:
        return {k: v if k in ("l", "x") else _text(v) for k, v in row._asdict().items()}

    settings = {k: dict(v) if isinstance(v, Mapping) else v for k, v in result.settings.items()}
    return {
        "verdict": result.verdict,
        "reason": result.reason,
        "problems": list(result.problems),
        "parameters": dict(result.parameters),
        "settings": settings,
        "population": record(result.population),
        "safe_population": result.safe_population,
        "distance": _text(result.distance),
        "resolution": _text(result.resolution),
        "notes": list(map(plain, result.notes)),
        "rows": list(map(record, result.rows)),
        "mortality": list(map(record, result.mortality)),
    }
