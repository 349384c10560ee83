"""Reports as plain text and CSV."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.printing.terminal import drawn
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
_NARROWEST = 24  # of a last column of words that wraps
_WHOLE_PART = re.compile(r"(-?\d+)(?:[./]\d+)?(?:e[-+]\d+)?")
_NO_NUMBERS = ("", "...", "inf", "n/a", "true", "false")
_LONGEST_ALIGNED = 30  # digits before the point, or above a fraction
_ROWS_A_PIECE = 4096
_KEPT = "\u00a0"  # a space at which no line breaks
NUMBER = re.compile(r"-?(\d+(\.\d+)?(e[-+]\d+)?|\d+/\d+|inf)")


def as_text(report: Report, screen: int | None = None) -> str:
    """`screen` is the width of a terminal. Without one, formulas are in SymPy syntax."""
    blocks = [Heading(report.title), *report.shown]
    pieces = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        follows = isinstance(block, (Equations, Source)) and isinstance(before, Paragraph)
        follows |= isinstance(block, Entry) and isinstance(before, Entry)
        shown = _block(block, screen)
        follows &= not (screen and isinstance(block, Equations) and "\n" in shown)
        pieces += ["" if before is None else "\n" if follows else "\n\n", shown]
    return "".join([*pieces, "\n"])


def _printable(words: str) -> str:
    return "".join(c if c.isprintable() or c == _KEPT else " " for c in words)


def _block(block: Block, screen: int | None) -> str:
    if isinstance(block, Comments):
        return ""
    if isinstance(block, Entry):
        inner = (_block(part, screen and screen - 4) for part in block.blocks)
        below = (textwrap.indent(text, "    ") for text in inner if text)
        heading = _block(Paragraph(block.heading), screen) if screen else plain(block.heading)
        return "\n".join([heading if screen else _printable(heading), *below])
    if isinstance(block, Source):
        return "\n".join(f"    {_printable(line)}" for line in block.text.split("\n"))
    if isinstance(block, Equations):
        shown = [_formula(formula, screen) for formula in block.formulas]
        gap = "\n\n" if any("\n" in lines for lines in shown) else "\n"
        return textwrap.indent(gap.join(shown), "    ")
    if isinstance(block, Grid):
        return _grid(block, screen)
    width = min(screen or _WIDTH, _WIDTH)
    pieces = (
        piece.replace(" ", _KEPT) if maths and len(piece) < 60 else piece
        for piece, maths in spans(block.text)
    )
    words = _printable("".join(pieces))
    if isinstance(block, Heading):
        words += f"\n{('-' if block.minor else '=') * min(len(words), width)}"
    else:
        words = textwrap.fill(words, width, break_long_words=bool(screen), break_on_hyphens=False)
    return words.replace(_KEPT, " ")


def _formula(formula: Any, screen: int | None) -> str:
    if screen:
        return drawn(formula if isinstance(formula, Node) else arrange(formula), screen - 4)
    return tree_text(formula) if isinstance(formula, Node) else text(formula)


def _plain_columns(grid: Grid) -> Sequence[Sequence[str]]:
    return (
        grid.columns
        if grid.numeric
        else [[plain(cell_prose(c)) for c in column] for column in grid.columns]
    )


def whole_parts(column: Sequence[str]) -> list[str] | None:
    """What stands before the decimal point of each cell. None for a column of words."""
    found = [_WHOLE_PART.fullmatch(cell) for cell in column]
    words = (cell for part, cell in zip(found, column, strict=True) if not part)
    if not any(found) or any(cell not in _NO_NUMBERS for cell in words):
        return None
    return [part[1] if part else "" for part in found]


def _aligned(column: Sequence[str]) -> Sequence[str]:
    if (wholes := whole_parts(column)) is None:
        return column
    if (most := max(map(len, wholes))) > _LONGEST_ALIGNED:
        return column
    return [" " * (most - len(w)) * bool(w) + cell for w, cell in zip(wholes, column, strict=True)]


def _grid(grid: Grid, screen: int | None) -> str:
    """On a terminal, columns that do not fit go into a further table below."""
    cells = map(_aligned, _plain_columns(grid))
    columns = [[key, *column] for key, column in zip(grid.keys, cells, strict=True)]
    widths = [max(map(len, column)) + 2 for column in columns]
    room = (screen or 0) - sum(widths[:-1])
    wraps = room >= _NARROWEST and not grid.numeric and whole_parts(grid.columns[-1]) is None
    groups = side_by_side(widths, grid.naming, screen + 2 if screen and not wraps else math.inf)

    def table(group: list[int]) -> Iterator[str]:
        room = (screen or 0) - sum(widths[k] for k in group[:-1])
        wraps = room >= _NARROWEST and widths[group[-1]] - 2 > room
        padded = ([cell.ljust(widths[k]) for cell in columns[k]] for k in group[:-1])
        for *first, last in zip(*padded, columns[group[-1]], strict=True):
            start = "".join(first)
            for line in textwrap.wrap(last, room) if wraps and len(last) > room else [last]:
                yield (start + line).rstrip()
                start = " " * len(start)

    return "\n\n".join("\n".join(table(group)) for group in groups)


def side_by_side(widths: Sequence[float], naming: int, page: float) -> list[list[int]]:
    """Groups of columns that fit a page. Each starts with those that name the row."""
    groups: list[list[int]] = []
    for place in range(naming, len(widths)):
        if not groups or sum(widths[i] for i in groups[-1]) + widths[place] > page:
            groups.append(list(range(naming)))
        groups[-1].append(place)
    return groups or [list(range(naming))]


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
