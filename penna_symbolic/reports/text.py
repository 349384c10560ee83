"""Reports as plain text and CSV."""

import csv
import io
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from penna_symbolic.formulas.printing.text_printer import text, tree_text
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.reports.blocks import (
    Block,
    Comments,
    Entry,
    Equations,
    Grid,
    Heading,
    Paragraph,
    Report,
    Source,
    cell_prose,
    plain,
    spans,
)

_WIDTH = 100
_ROWS_A_PIECE = 4096
_KEPT = "\u00a0"  # a space at which no line breaks
NUMBER = re.compile(r"-?(\d+(\.\d+)?(e[-+]\d+)?|\d+/\d+|inf)")


def as_text(report: Report) -> str:
    blocks = [Heading(report.title), *report.shown]
    pieces = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        follows = isinstance(block, (Equations, Source)) and isinstance(before, Paragraph)
        follows |= isinstance(block, Entry) and isinstance(before, Entry)
        pieces += ["" if before is None else "\n" if follows else "\n\n", _block(block)]
    return "".join([*pieces, "\n"])


def _printable(words: str) -> str:
    return "".join(c if c.isprintable() or c == _KEPT else " " for c in words)


def _block(block: Block) -> str:
    if isinstance(block, Comments):
        return ""
    if isinstance(block, Entry):
        below = (textwrap.indent(text, "    ") for b in block.blocks if (text := _block(b)))
        return "\n".join([_printable(plain(block.heading)), *below])
    if isinstance(block, Source):
        return "\n".join(f"    {_printable(line)}" for line in block.text.split("\n"))
    if isinstance(block, Equations):
        return "\n".join(f"    {_formula(formula)}" for formula in block.formulas)
    if isinstance(block, Grid):
        return _grid(block)
    pieces = (
        piece.replace(" ", _KEPT) if maths and len(piece) < 60 else piece
        for piece, maths in spans(block.text)
    )
    words = _printable("".join(pieces))
    if isinstance(block, Heading):
        words += f"\n{('-' if block.minor else '=') * min(len(words), _WIDTH)}"
    else:
        words = textwrap.fill(words, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return words.replace(_KEPT, " ")


def _formula(formula: Any) -> str:
    return tree_text(formula) if isinstance(formula, Node) else text(formula)


def _plain_columns(grid: Grid) -> Sequence[Sequence[str]]:
    return (
        grid.columns
        if grid.numeric
        else [[plain(cell_prose(c)) for c in column] for column in grid.columns]
    )


def _grid(grid: Grid) -> str:
    columns = [[key, *column] for key, column in zip(grid.keys, _plain_columns(grid), strict=True)]
    for column in columns[:-1]:
        width = max(map(len, column))
        column[:] = [cell.ljust(width) for cell in column]
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def as_csv(report: Report) -> Iterator[str]:
    """In pieces, so that a long table is never held whole."""
    grid = report.table or next(block for block in report.blocks if isinstance(block, Grid))
    columns = (
        grid.columns
        if grid.numeric
        else [list(map(_cell, column)) for column in _plain_columns(grid)]
    )
    rows = map(",".join, zip(*columns, strict=True))
    yield ",".join(map(_cell, grid.keys)) + "\n"
    while piece := list(islice(rows, _ROWS_A_PIECE)):
        yield "\n".join([*piece, ""])


def _cell(cell: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    if cell[:1] in tuple("=+-@\t\r") and not NUMBER.fullmatch(cell):
        cell = f"'{cell}"
    buffer = io.StringIO()
    csv.writer(buffer).writerow([cell, ""])
    return buffer.getvalue().removesuffix(",\r\n")
