"""Reports as LaTeX: a fragment to paste, or a document in which nothing runs off the page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.latex_lines import latex_lines
from penna_symbolic.formulas.printing.latex_printer import escape, tree_latex
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.reports.blocks import (
    Block,
    Comments,
    Entry,
    Equations,
    Grid,
    Heading,
    Paragraph,
    Prose,
    Report,
    Sentence,
    Source,
    plain,
    spans,
)
from penna_symbolic.reports.text import NUMBER, side_by_side, whole_parts

PACKAGES = "amsmath,amssymb,booktabs,longtable"
_PREAMBLE = rf"""\documentclass[11pt,a4paper]{{article}}
\usepackage[margin=2.2cm]{{geometry}}
\usepackage{{{PACKAGES}}}
\allowdisplaybreaks
\raggedright
\setlength{{\parskip}}{{0.5em}}
\begin{{document}}"""

# Widths are counted in digits of the 11 pt font.
_PAGE, _GAP, _LINE_CM = 84, 2.4, 16.4
_FORMULA_CM = 15.4  # leaves room for a number
_ROWS_ON_A_PAGE = 40
_LONGEST_CELL = 2500
_LONGEST_WORD = 40


def as_latex(report: Report, standalone: bool) -> str:
    body = _blocks([*report.blocks, *map(Paragraph, report.notes)])
    if not standalone:
        return f"% Needs the packages {PACKAGES.replace(',', ', ')}.\n{body.strip()}\n"
    return f"{_PREAMBLE}\n\\section*{{{prose(report.title)}}}{body}\n\\end{{document}}\n"


def _blocks(blocks: Sequence[Block]) -> str:
    joins = ("\n" if isinstance(block, (Equations, Comments)) else "\n\n" for block in blocks)
    return "".join(join + _block(block) for join, block in zip(joins, blocks, strict=True))


@lru_cache(maxsize=4096)
def inline(formula: str) -> str:
    """A formula in a sentence, as it is written."""
    try:
        maths = tree_latex(_with_signs(read_plain(formula)))
        return re.sub(r"\\frac\{(\d{12,})\}\{(\d+)\}", r"\1/\2", maths)  # this can break
    except PennaError:
        return rf"\text{{{escape(formula)}}}"


def _with_signs(node: Node) -> Node:
    """x = 7 for Eq(x, 7)."""
    node = replace(node, children=tuple(map(_with_signs, node.children)))
    sign = {"Eq": "==", "Ne": "!="}.get(node.text) if node.kind == "call" else None
    return Node("compare", sign, node.children) if sign and len(node.children) == 2 else node


def prose(text: Prose) -> str:
    return "".join(
        f"${_breakable(inline(piece))}$" if is_formula else _words(piece)
        for piece, is_formula in spans(text)
    )


def _words(text: str) -> str:
    parts = re.split(rf"(\S{{{_LONGEST_WORD},}})", text)
    for place in range(1, len(parts), 2):
        pieces = (parts[place][i : i + 10] for i in range(0, len(parts[place]), 10))
        parts[place] = r"\allowbreak{}".join(map(escape, pieces))
    return "".join(part if place % 2 else escape(part) for place, part in enumerate(parts))


def _breakable(maths: str, beyond: int = 40) -> str:
    def broken(run: re.Match[str]) -> str:
        return r"\allowbreak ".join(run[0][i : i + 10] for i in range(0, len(run[0]), 10))

    return re.sub(rf"[\d./]{{{beyond},}}", broken, maths)


def number(cell: str) -> str:
    """A printed number as mathematics."""
    return re.sub(r"e\+?(-?)0*(\d+)$", r"\\times10^{\1\2}", cell).replace("inf", r"\infty")


def _aligned(block: Equations) -> str:
    """A formula of several lines has its number on the last."""
    within = " \\nonumber \\\\\n" if block.numbered else " \\\\\n"
    lines = " \\\\\n".join(within.join(latex_lines(f, _FORMULA_CM)) for f in block.formulas)
    name = "align" if block.numbered else "align*"
    return f"\\begin{{{name}}}\n{lines}\n\\end{{{name}}}"


def _block(block: Block) -> str:
    if isinstance(block, Comments):
        return "\n".join(f"% penna: {' '.join(said.split())}" for said in block.said) or "%"
    if isinstance(block, Entry):
        place, *rest = (block.heading,) if isinstance(block.heading, str) else block.heading
        return rf"\textbf{{{prose(place)}}}{prose(tuple(rest))}{_blocks(block.blocks)}"
    if isinstance(block, Source):  # the line of carets would not line up
        lines = (line for line in block.text.split("\n") if line.strip(" ^"))
        return "\n\n".join(rf"{{\ttfamily {_words(line)}}}" for line in lines)
    if isinstance(block, Heading):
        return rf"\{'sub' * block.minor}subsection*{{{prose(block.text)}}}"
    if isinstance(block, Paragraph):
        return prose(block.text)
    if isinstance(block, Equations):
        return _aligned(block)
    return "\n\n".join(_tables(block))


def _width(cell: str) -> float:
    if NUMBER.fullmatch(cell):
        return len(cell) + 2 * ("e" in cell)
    return sum(1.9 if c.isupper() or c in "mw@%&" or not c.isascii() else 1.1 for c in cell)


def pads(column: Sequence[str]) -> list[str]:
    """Unseen digits and signs that bring the decimal points of a column into line."""
    wholes = whole_parts(column) or [""] * len(column)
    most = max((len(whole.lstrip("-")) for whole in wholes), default=0)
    sign = "-" * any(whole.startswith("-") for whole in wholes)
    return [
        sign * (whole[0] != "-") + "0" * (most - len(whole.lstrip("-"))) if whole else ""
        for whole in wholes
    ]


def _padded_width(cell: str, pad: str) -> float:
    return _width(cell) + len(pad)


def _tables(grid: Grid) -> Iterator[str]:
    """As many columns side by side as fit. One that is too wide even alone is wrapped."""
    widths = [
        max(_width(plain(heading)), *map(_padded_width, column, pads(column))) + _GAP
        for heading, column in zip(grid.headings, grid.columns, strict=True)
    ]
    if max(widths) > _LONGEST_CELL:
        yield from _as_paragraphs(grid)
        return
    widths[0] = min(widths[0], _PAGE / 3)
    groups = side_by_side(widths, grid.naming, _PAGE)
    is_words = not all(NUMBER.fullmatch(cell) for cell in grid.columns[-1] if cell)
    if is_words and sum(widths[:-1]) < 0.7 * _PAGE:
        groups = [list(range(len(widths)))]  # a last column of words wraps instead
    for group in groups:
        yield _table(grid, group, [widths[i] for i in group])


def _table(grid: Grid, group: Sequence[int], widths: list[float]) -> str:
    limits: list[float | None] = [None] * len(group)
    if widths[0] >= _PAGE / 3:
        limits[0] = widths[0]
    if sum(widths) > _PAGE:
        limits[-1] = _PAGE - sum(widths[:-1])
    layout = "".join(
        "l" if w is None else f"p{{{(w - _GAP) / _PAGE * _LINE_CM:.1f}cm}}" for w in limits
    )

    def cell(text: str, pad: str, wrapped: bool) -> str:
        if NUMBER.fullmatch(text):
            shown = f"${_breakable(number(text), 20) if wrapped else number(text)}$"
            shown = rf"\phantom{{${pad}$}}{shown}" if pad and not wrapped else shown
        else:
            shown = prose(text) if isinstance(text, Sentence) else _words(text)
        return rf"\parbox[t]{{\linewidth}}{{\raggedright {shown}\strut}}" if wrapped else shown

    columns = [
        [
            cell(*pair, w is not None)
            for pair in zip(grid.columns[i], pads(grid.columns[i]), strict=True)
        ]
        for i, w in zip(group, limits, strict=True)
    ]
    head = " & ".join(prose(grid.headings[i]) for i in group)
    rows = "".join(f"{' & '.join(row)} \\\\\n" for row in zip(*columns, strict=True))
    rows = re.sub(r"(?m)^([\[*])", r"{}\1", rows)  # after \\ these would be read as options
    if len(columns[0]) <= _ROWS_ON_A_PAGE and limits == [None] * len(group):
        table = (
            f"\\begin{{tabular}}{{{layout}}}\n\\toprule\n{head} "
            f"\\\\\n\\midrule\n{rows}\\bottomrule\n\\end{{tabular}}"
        )
        return f"\\begin{{center}}\n{table}\n\\end{{center}}"
    # An unprinted row of the widest cells aligns the heading in the first run of pdflatex.
    widest = " & ".join("" if w else max(c, key=len) for c, w in zip(columns, limits, strict=True))
    return (
        f"\\begin{{longtable}}{{{layout}}}\n{{}}{head} \\kill\n{{}}{widest} "
        f"\\kill\n\\toprule\n{head} \\\\\n\\midrule\n\\endhead\n"
        f"\\bottomrule\n\\endfoot\n{rows}\\end{{longtable}}"
    )


def _as_paragraphs(grid: Grid) -> Iterator[str]:
    """A cell longer than a page cannot be in a table."""
    for first, *cells in zip(*grid.columns, strict=True):
        for heading, text in zip(grid.headings[1:], cells, strict=True):
            value = f"${_breakable(number(text))}$" if NUMBER.fullmatch(text) else _words(text)
            yield f"{prose(heading)} at {prose(grid.headings[0])} = {_words(first)}: {value}"
