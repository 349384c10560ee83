"""The report of `fertility`."""

from typing import Any

from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.reports.blocks import Block, Comments, Grid, Paragraph, Report, plain
from penna_symbolic.reports.derivation import steps_as_blocks, steps_as_data
from penna_symbolic.reports.tables import assignments
from penna_symbolic.results.fertility import Fertility


def describe_fertility(result: Fertility) -> Report:
    blocks: list[Block] = [Comments(["model none"]), *steps_as_blocks(result.steps)]
    texts = dict(zip(result.birth.places, result.birth.text, strict=True)) if result.birth else {}
    ages = range(result.parameters.get("l_max", 0))
    columns = [*map(str, ages)], [texts.get(age, "") for age in ages]
    grid = Grid(("x", "birth"), ("`x`", "`b(x)`"), columns)
    if result.feasible is not None:
        verdict = "These births sustain it." if result.feasible else "It is not feasible."
        blocks += [Paragraph(f"{assignments(result.parameters)}. {verdict}"), grid]

    def data() -> dict[str, Any]:
        return {
            "feasible": result.feasible,
            "faults": list(result.faults),
            "largest_m": result.text.get("largest_m"),
            "formula": None if result.formula is None else text(result.formula),
            "steps": steps_as_data(result.steps),
            "parameters": dict(result.parameters),
            "digits": result.digits,
            "certified": result.certified,
            "notes": list(map(plain, result.notes)),
            "rows": [{"x": age, "birth": texts.get(age)} for age in ages],
        }

    title = "The births that sustain a survivorship"
    return Report(title, blocks, data, result.notes, tabular=True, table=grid)
