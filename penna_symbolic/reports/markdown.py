"""Reports as Markdown with mathematics, and as the LaTeX that a notebook can draw."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest

from penna_symbolic.formulas.printing.latex_lines import latex_lines
from penna_symbolic.formulas.printing.latex_printer import escape
from penna_symbolic.reports.blocks import (
    Block,
    Comments,
    Entry,
    Equations,
    Grid,
    Heading,
    Literal,
    Paragraph,
    Prose,
    Report,
    Source,
    cell_prose,
    spans,
)
from penna_symbolic.reports.latex import inline, number, pads
from penna_symbolic.reports.text import NUMBER

Plain = Heading | Paragraph | Equations | Grid | Source


def _prose(text: Prose) -> str:
    def words(piece: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$#&~])", r"\\\1", " ".join(piece.splitlines()))

    return "".join(f"${inline(piece)}$" if maths else words(piece) for piece, maths in spans(text))


def _aligned(block: Equations) -> str:
    lines = " \\\\\n".join(line for formula in block.formulas for line in latex_lines(formula))
    return f"$$\n\\begin{{aligned}}\n{lines}\n\\end{{aligned}}\n$$"


def _flat(blocks: Iterable[Block]) -> Iterator[Plain]:
    for block in blocks:
        if isinstance(block, Entry):
            yield Heading(block.heading, minor=True) if block.blocks else Paragraph(block.heading)
            yield from _flat(block.blocks)
        elif not isinstance(block, Comments):
            yield block


def _markdown(block: Plain) -> str:
    if isinstance(block, Source):
        return "\n".join(f"    {line}" for line in block.text.splitlines())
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


def _cell(text: str, pad: str) -> str:
    if not NUMBER.fullmatch(text):
        return _in_maths(cell_prose(text))
    return rf"\phantom{{{pad}}}" * bool(pad) + number(text)


def _mathjax(block: Plain) -> str:
    if isinstance(block, Source):
        return f"$${_in_maths(Literal(block.text))}$$"
    if isinstance(block, Equations):
        return _aligned(block)
    if isinstance(block, Grid):
        rows = [" & ".join(map(_in_maths, block.headings)) + r" \\ \hline"]
        columns = (map(_cell, column, pads(column)) for column in block.columns)
        rows += [" & ".join(row) + r" \\" for row in zip(*columns, strict=True)]
        body = "\n".join(rows)
        return f"$$\n\\begin{{array}}{{{'l' * len(block.keys)}}}\n{body}\n\\end{{array}}\n$$"
    return f"$${_in_maths(block.text)}$$"


def _joined(report: Report, title: str, draw: Callable[[Plain], str]) -> str:
    return "\n\n".join([title, *map(draw, _flat(report.shown))]) + "\n"


def as_markdown(report: Report, title_mark: str = "#") -> str:
    return _joined(report, f"{title_mark} {_prose(report.title)}", _markdown)


def in_math_mode(report: Report) -> str:
    """A formula keeps its caption, which may say that it is wrong, approximate, or one case."""
    shown = [b for b in _flat(report.shown) if isinstance(b, (Equations, Grid, Paragraph))]
    blocks: list[Plain] = [
        block
        for block, following in zip_longest(shown, shown[1:])
        if not isinstance(block, Paragraph) or isinstance(following, Equations)
    ]
    if not blocks or any(isinstance(block, Paragraph) for block in blocks):
        blocks.insert(0, Heading(report.title))
    parts = [_mathjax(block).strip("$\n") for block in blocks]
    gaps = [" \\\\\n" if isinstance(b, Paragraph) else " \\\\[1ex]\n" for b in blocks[:-1]]
    body = "".join(part + gap for part, gap in zip_longest(parts, gaps, fillvalue=""))
    return body if len(parts) == 1 else f"\\begin{{array}}{{l}}\n{body}\n\\end{{array}}"


def as_mathjax(report: Report) -> str:
    return _joined(report, _mathjax(Heading(report.title)), _mathjax).rstrip()
