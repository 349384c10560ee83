"""The report of a sweep."""

from typing import Any

from penna_symbolic.reports.blocks import Block, Grid, Literal, Paragraph, Report, plain
from penna_symbolic.reports.tables import assignments
from penna_symbolic.results.sweeps import Sweep

HEADINGS = {
    "l_max": "`l_max`",
    "largest_l_max": "largest `l_max`",
    "b": "`b`",
    "mean_lifespan": "mean lifespan",
    "life_expectancy": "life expectancy",
    "first_order_distance": "first-order error",
}


def heading(sweep: Sweep, key: str) -> str:
    return f"`{key}`" if key in sweep.axes else HEADINGS.get(key, key.replace("_", " "))


def _cell(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def describe_sweep(sweep: Sweep) -> Report:
    keys = tuple(key for key in sweep.rows[0] if key != "reason")
    columns = tuple([_cell(row[key]) for row in sweep.rows] for key in keys)
    grid = Grid(keys, tuple(heading(sweep, key) for key in keys), columns, naming=len(sweep.axes))
    first: dict[str, str] = {}
    for row in (row for row in sweep.rows if row["status"] in ("invalid", "undecided")):
        first.setdefault(row["status"], row["reason"])
    notes = tuple(Literal(f"The first {status} point: {why}") for status, why in first.items())

    def data() -> dict[str, Any]:
        return {
            "parameters": dict(sweep.parameters),
            "notes": list(map(plain, sweep.notes)),
            "rows": list(map(dict, sweep.rows)),
        }

    blocks: list[Block] = [Paragraph(f"{assignments(sweep.parameters)}.")] * bool(sweep.parameters)
    blocks.append(grid)
    return Report(
        ("Sweep of the model ", Literal(sweep.model.name)),
        blocks,
        data,
        sweep.notes + notes,
        tabular=True,
    )
