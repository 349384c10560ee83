"""A report, apart from any format. Each kind of result has a module that builds one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from penna_symbolic.formulas.reading.syntax import Node


class Literal(str):
    """A user's text, which stays text in every format. Elsewhere `backticks` hold formulas."""


class Sentence(str):
    """A cell of a grid that is prose. Any other cell is a number or a user's text."""


Prose = str | tuple[str, ...]


@dataclass(frozen=True)
class Heading:
    text: Prose
    minor: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: Prose


@dataclass(frozen=True)
class Equations:
    """SymPy relations or expressions, or syntax trees to be shown as written."""

    formulas: tuple[Any | Node, ...]
    numbered: bool = False


@dataclass(frozen=True)
class Grid:
    """Columns of text. `keys` head them in text and CSV, and `headings` elsewhere.

    The first `naming` columns name the row, and are repeated if a wide grid is split.
    """

    keys: tuple[str, ...]
    headings: tuple[Prose, ...]
    columns: tuple[Sequence[str], ...]
    naming: int = 1
    numeric: bool = False  # every cell is a number, so none needs quoting


@dataclass(frozen=True)
class Source:
    """A user's lines, shown as they were typed."""

    text: str


@dataclass(frozen=True)
class Comments:
    """`% penna:` comments, which only LaTeX has."""

    said: Sequence[str]


@dataclass(frozen=True)
class Entry:
    """Except on a terminal, its heading is one line of text, so that programs can follow it."""

    heading: Prose
    blocks: Sequence["Block"] = ()


Block = Heading | Paragraph | Equations | Grid | Source | Comments | Entry


@dataclass(frozen=True)
class Report:
    """`data` makes the JSON. If `tabular`, CSV is the `table`, or else the first grid."""

    title: Prose
    blocks: Sequence[Block]
    data: Callable[[], Any]
    notes: tuple[str, ...] = ()
    tabular: bool = False
    table: Grid | None = None

    @property
    def shown(self) -> list[Block]:
        """With its notes, and without what only LaTeX has."""
        blocks = [block for block in self.blocks if not isinstance(block, Comments)]
        return [*blocks, *map(Paragraph, self.notes)]


def spans(prose: Prose) -> list[tuple[str, bool]]:
    """The pieces of the text, and whether each is a formula."""
    found = []
    for part in (prose,) if isinstance(prose, str) else prose:
        pieces = [part] if isinstance(part, Literal) else part.split("`")
        found += [(p, place % 2 == 1 and is_formula(p)) for place, p in enumerate(pieces) if p]
    return found


def is_formula(piece: str) -> bool:
    """What stands in backticks may also be a comment or a flag."""
    return not piece.startswith(("%", "--"))


def plain(prose: Prose) -> str:
    return "".join(piece for piece, _ in spans(prose))


def cell_prose(cell: str) -> Prose:
    return cell if isinstance(cell, Sentence) else Literal(cell)
