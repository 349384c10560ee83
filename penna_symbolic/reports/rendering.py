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


def describe(result: Any, **options: Any) -> Report:
    if isinstance(result, Report):
        return result
    module, name = next(
        _DESCRIBERS[k.__name__] for k in type(result).__mro__ if k.__name__ in _DESCRIBERS
    )
    return getattr(import_module(f"penna_symbolic.reports.{module}"), name)(result, **options)


def render(result: Any, format: str, *, standalone: bool = False, **options: Any) -> str:
    report = describe(result, **options)
    one_of("format", format, (name for name in FORMATS if name != "csv" or report.tabular))
    if standalone and format != "latex":
        raise ParameterError("Only LaTeX can be standalone. Add `--format latex`.")
    if format == "json":
        return _as_json(report.data())
    if format in ("text", "csv"):
        return as_text(report) if format == "text" else "".join(as_csv(report))
    from penna_symbolic.reports.latex import as_latex
    from penna_symbolic.reports.markdown import as_markdown

    return as_latex(report, standalone) if format == "latex" else as_markdown(report)


def in_pieces(report: Report, format: str, standalone: bool) -> Iterable[str]:
    if format == "csv" and report.tabular:
        return as_csv(report)
    return [render(report, format, standalone=standalone)]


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


def _shortened(grid: Grid) -> Grid:
    if len(grid.columns[0]) <= _NOTEBOOK_ROWS:
        return grid
    return replace(grid, columns=tuple([*c[:20], "...", *c[-20:]] for c in grid.columns))
