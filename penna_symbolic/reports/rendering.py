"""Any result in any format."""

import json
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from typing import Any

from penna_symbolic.errors import ParameterError, one_of
from penna_symbolic.reports.blocks import Grid, Report
from penna_symbolic.reports.text import as_csv, as_text

FORMATS = ("text", "markdown", "latex", "json", "csv")
_NOTEBOOK_ROWS = 70

# The module and function that describe each kind of result. They load only when needed, so that
# a table does not wait for NumPy or the prover.
_DESCRIBERS = {
    "Model": ("derivation", "describe_model"),
    "Derivation": ("derivation", "describe_derivation"),
    "Table": ("tables", "describe_table"),
    "VerhulstPopulation": ("tables", "describe_population"),
    "Stability": ("stability", "describe_stability"),
    "Fertility": ("fertility", "describe_fertility"),
    "Sweep": ("sweeps", "describe_sweep"),
    "Verdict": ("verdicts", "describe_verdict"),
    "Audit": ("verdicts", "describe_audit"),
    "Simulation": ("simulation", "describe_simulation"),
}


def describe(result: Any, columns: Any = None, **options: Any) -> Report:
    if columns is not None:
        return _with_columns(describe(result, **options), columns)
    if isinstance(result, Report):
        return result
    module, name = next(
        _DESCRIBERS[k.__name__] for k in type(result).__mro__ if k.__name__ in _DESCRIBERS
    )
    return getattr(import_module(f"penna_symbolic.reports.{module}"), name)(result, **options)


def _with_columns(report: Report, columns: Any) -> Report:
    """Only these columns of its table, after those that name the row."""
    grid = report.table or next((b for b in report.blocks if isinstance(b, Grid)), None)
    if grid is None or not report.tabular:
        raise ParameterError("This result has no table to choose columns from.")
    names = columns.replace(",", " ").split() if isinstance(columns, str) else list(columns)
    chosen = (one_of("column", name, grid.keys) for name in names)
    keys = [*dict.fromkeys([*grid.keys[: grid.naming], *chosen])]
    places = list(map(grid.keys.index, keys))
    headings, cells = (
        tuple(grid.headings[k] for k in places),
        tuple(grid.columns[k] for k in places),
    )
    narrow = replace(grid, keys=tuple(keys), headings=headings, columns=cells)

    def data() -> Any:
        found, dropped = report.data(), set(grid.keys) - set(keys)
        rows = [{k: v for k, v in row.items() if k not in dropped} for row in found.get("rows", ())]
        return found | {"rows": rows} if rows else {k: found[k] for k in found if k not in dropped}

    def narrowed(block: Any) -> Any:
        if block is grid or not isinstance(block, Grid):
            return narrow if block is grid else block
        is_turned = len(grid.columns[0]) == 1 and set(block.columns[0]) <= set(grid.keys)
        rows = [k for k, name in enumerate(block.columns[0]) if name in keys or not is_turned]
        return replace(block, columns=tuple([column[k] for k in rows] for column in block.columns))

    blocks = list(map(narrowed, report.blocks))
    return replace(report, blocks=blocks, data=data, table=narrow)


def render(
    result: Any, format: str, *, standalone: bool = False, width: int | None = None, **options: Any
) -> str:
    report = describe(result, **options)
    one_of("format", format, (name for name in FORMATS if name != "csv" or report.tabular))
    if standalone and format != "latex":
        raise ParameterError("Only LaTeX can be standalone. Add `--format latex`.")
    if format == "json":
        return _as_json(report.data())
    if format in ("text", "csv"):
        return as_text(report, width) if format == "text" else "".join(as_csv(report))
    from penna_symbolic.reports.latex import as_latex
    from penna_symbolic.reports.markdown import as_markdown

    return as_latex(report, standalone) if format == "latex" else as_markdown(report)


def in_pieces(report: Report, format: str, standalone: bool, width: int | None) -> Iterable[str]:
    if format == "csv" and report.tabular:
        return as_csv(report)
    return [render(report, format, standalone=standalone, width=width)]


def _as_json(data: dict[str, Any]) -> str:
    """One row to a line: that reads like a table, and indenting would be ten times slower."""

    def value(key: str) -> str:
        if key == "rows" and data[key]:
            return "[\n    " + ",\n    ".join(map(json.dumps, data[key])) + "\n  ]"
        return json.dumps(data[key], indent=2).replace("\n", "\n  ")

    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {value(key)}" for key in data) + "\n}\n"


def for_notebook(result: Any, format: str) -> str:
    """Long tables lose their middle."""
    from penna_symbolic.reports.markdown import as_markdown, as_mathjax

    report = describe(result)
    report = replace(
        report, blocks=[_shortened(b) if isinstance(b, Grid) else b for b in report.blocks]
    )
    return as_mathjax(report) if format == "latex" else as_markdown(report, "###")


def as_mathematics(result: Any) -> str:
    """Its tables, and its formulas with their captions, for LaTeX's math mode."""
    from penna_symbolic.reports.markdown import in_math_mode

    return in_math_mode(describe(result))


def _shortened(grid: Grid) -> Grid:
    if len(grid.columns[0]) <= _NOTEBOOK_ROWS:
        return grid
    return replace(grid, columns=tuple([*c[:20], "...", *c[-20:]] for c in grid.columns))
