"""Reports as Markdown with mathematics, and as the LaTeX that a notebook can draw."""

import re
from collections.abc import Callable

from penna_symbolic.formulas.printing.latex_lines import latex_lines
from penna_symbolic.formulas.printing.latex_printer import escape
from penna_symbolic.reports.blocks import (
    Block,
    Equations,
    Grid,
    Heading,
    Paragraph,
    Prose,
    Report,
    cell_prose,
    spans,
)
from penna_symbolic.reports.latex import inline, number
from penna_symbolic.reports.text import NUMBER


def _prose(text: Prose) -> str:
    def words(piece: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$#&~])", r"\\\1", " ".join(piece.splitlines()))

    return "".join(f"${inline(piece)}$" if maths else words(piece) for piece, maths in spans(text))


def _aligned(block: Equations) -> str:
    lines = " \\\\\n".join(line for formula in block.formulas for line in latex_lines(formula))
    return f"$$\n\\begin{{aligned}}\n{lines}\n\\end{{aligned}}\n$$"


def _markdown(block: Block) -> str:
    if isinstance(block, Equations):
        return _aligned(block)
    if isinstance(block, Grid):
        rows = [map(_prose, block.headings), ["---"] * len(block.keys)]
        rows += [
            [_prose(cell_prose(cell)) for cell in row] for row in zip(*block.columns, strict=True)
        ]
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)
    mark = "" if isinstance(block, Paragraph) else "### " if block.minor else "## "
    return mark + _prose(block.text)


def _in_maths(text: Prose) -> str:
    return "".join(
        inline(piece) if maths else rf"\text{{{escape(piece)}}}" for piece, maths in spans(text)
    )


def _mathjax(block: Block) -> str:
    if isinstance(block, Equations):
        return _aligned(block)
    if isinstance(block, Grid):
        rows = [" & ".join(map(_in_maths, block.headings)) + r" \\ \hline"]
        for row in zip(*block.columns, strict=True):
            cells = (number(c) if NUMBER.fullmatch(c) else _in_maths(cell_prose(c)) for c in row)
            rows.append(" & ".join(cells) + r" \\")
        body = "\n".join(rows)
        return f"$$\n\\begin{{array}}{{{'l' * len(block.keys)}}}\n{body}\n\\end{{array}}\n$$"
    return f"$${_in_maths(block.text)}$$"


def _joined(report: Report, title: str, draw: Callable[[Block], str]) -> str:
    return "\n\n".join([title, *map(draw, [*report.blocks, *map(Paragraph, report.notes)])]) + "\n"


def as_markdown(report: Report, title_mark: str = "#") -> str:
    return _joined(report, f"{title_mark} {_prose(report.title)}", _markdown)


def as_mathjax(report: Report) -> str:
    return _joined(report, _mathjax(Heading(report.title)), _mathjax).rstrip()
