"""The displays of a document, row by row, with the labels and numbers that TeX gives them."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from penna_symbolic.tex.counters import Counters
from penna_symbolic.tex.expansion import Expander
from penna_symbolic.tex.pieces import PARAGRAPH, Piece, joined, typed

_WITH_COLUMNS = ("alignat", "xalignat", "IEEEeqnarray")
_NUMBERED_CASES = ("numcases", "subnumcases")
_BY_ROW = ("align", "eqnarray", "gather", "flalign", "empheq", *_WITH_COLUMNS, *_NUMBERED_CASES)
_AS_ONE = ("equation", "multline", "dmath", "displaymath")
# Without \begin and \end, as \let and \newenvironment use them.
_BARE = {rf"\{name}": rf"\begin {name}" for name in (*_BY_ROW, *_AS_ONE)}
_BARE |= {rf"\end{name}": rf"\end {name}" for name in (*_BY_ROW, *_AS_ONE)}
_REMEMBERED_PROSE = 400
_SILENT = (r"\begingroup", r"\endgroup", r"\allowdisplaybreaks")


@dataclass
class Row:
    pieces: list[Piece] = field(default_factory=list)
    label: str = ""
    number: str | None = None
    is_numbered: bool = True
    before: str = ""  # the prose that leads up to it


@dataclass
class Display:
    """`rows` are what can have a number: an `equation` is one, whatever lines it has."""

    start: Piece
    rows: list[Row]
    section: int  # how many have begun
    is_closed: bool = True


@dataclass(frozen=True)
class Comment:
    """What follows `% penna:`, with the macros in it written out."""

    at: Piece
    text: str


class Document:
    def __init__(self, path: Path) -> None:
        self._tex = Expander(path)
        self._counters = Counters(self._tex)
        self._numbers: dict[str, str] = {}  # by label
        self._tex.commands |= dict.fromkeys((r"\ref", r"\eqref"), self._refer)
        self.missing = self._tex.missing
        self._prose = deque[Piece](maxlen=_REMEMBERED_PROSE)
        self._lead_in = ""  # the prose before the last display

    def __iter__(self) -> Iterator[Display | Comment]:
        """A comment inside a display comes before it."""
        tex, is_inline, documents = self._tex, False, 0
        for piece in tex:
            text = _BARE.get(piece.text, piece.text)
            name = text.removeprefix(r"\begin ")
            self._prose.extend([] if piece.is_comment else [piece])
            if piece.is_comment:
                yield self._comment(piece)
            elif text == "$" and not is_inline and self._is_second_dollar():
                yield from self._display(piece, "$", "$")
            elif text in ("$", PARAGRAPH):
                is_inline = text == "$" and not is_inline
            elif text == r"\[":
                yield from self._display(piece, text, r"\]")
            elif name != text and name.removesuffix("*") in (*_BY_ROW, *_AS_ONE):
                yield from self._display(piece, name, rf"\end {name}")
            elif text.endswith(" document"):  # a subfile has one of its own
                documents += 1 if name != text else -1
                if documents <= 0:
                    return

    def _is_second_dollar(self) -> bool:
        following = self._tex.take()
        self._tex.put_back([following] if following and following.text != "$" else [])
        return following is not None and following.text == "$"

    def _comment(self, piece: Piece) -> Comment:
        parts = (self._tex.expanded(typed(part, piece)) for part in piece.text[1:].split("%"))
        written = " % ".join(parts) if "\\" in piece.text else piece.text[1:]
        return Comment(piece, re.sub(r"\\(begin|end) (\S+?)(?=\W|$)", r"\\\1{\2}", written))

    def _refer(self, command: Piece) -> None:
        number = self._numbers.get(self._tex.word(), "??")
        self._tex.put_back(typed(number if command.text == r"\ref" else f"({number})", command))

    def _display(self, start: Piece, name: str, ending: str) -> Iterator[Display | Comment]:
        tex, depth = self._tex, 0
        said = [piece for piece in list(self._prose)[:-1] if piece.text not in _SILENT]
        prose = joined(said).replace(PARAGRAPH, " ")
        if prose.lstrip()[:1].islower():  # its sentence began before the last display
            prose = f"{self._lead_in[-_REMEMBERED_PROSE:]} {prose}"
        self._lead_in = prose
        display = Display(start, [Row(before=prose)], self._counters.headings, is_closed=False)
        self._prose.clear()
        if name == "empheq":  # it wraps the environment that it names
            tex.optional()
            name = tex.word().partition("=")[0]
        kind = name.removesuffix("*")
        is_numbered = name in (*_BY_ROW, *_AS_ONE) and name != "displaymath"
        if kind in _WITH_COLUMNS:
            tex.argument()
        if kind == "subnumcases":
            self._counters.open_subequations(start)
        if kind in _NUMBERED_CASES:
            tex.put_back([*tex.argument(), *typed(r"\@cases ", start)])
        tex.in_mathematics(True)
        for piece in tex:
            text, row = _BARE.get(piece.text, piece.text), display.rows[-1]
            side, _, inner = text.partition(" ")
            if text == ending and (text != "$" or (depth <= 0 and self._is_second_dollar())):
                display.is_closed = True
                break
            if text == PARAGRAPH and name in ("$", r"\["):
                break
            if inner == "document" or (
                side == r"\begin" and inner.rstrip("*") in _BY_ROW + _AS_ONE
            ):
                tex.put_back([piece])
                break
            if piece.is_comment:
                yield self._comment(piece)
            elif text in (r"\intertext", r"\shortintertext"):
                words = tex.argument()
                yield from (self._comment(p) for p in words if p.is_comment)
                if joined(row.pieces).strip():
                    self._close(row, is_numbered, start)
                    display.rows.append(Row())
                display.rows[-1].before = tex.expanded(words)
            elif text == r"\@cases":
                row.pieces.append(piece._replace(text=r"\begin{cases}"))
            elif text == "\\\\" and depth == 0 and kind in _BY_ROW:
                self._skip_spacing()
                self._close(row, is_numbered, start)
                display.rows.append(Row())
            elif not self._marks(row, text, kind) and text not in _SILENT:
                depth += (side in ("{", r"\begin")) - (side in ("}", r"\end"))
                shown = " " if text == PARAGRAPH else f"{side}{{{inner}}}" if inner else piece.text
                row.pieces.append(piece._replace(text=shown))
        tex.in_mathematics(False)
        self._close(display.rows[-1], is_numbered, start)
        if kind in _NUMBERED_CASES:
            display.rows[-1].pieces.append(start._replace(text=r"\end{cases}"))
        if kind == "subnumcases":
            self._counters.close_subequations(start)
        yield display

    def _skip_spacing(self) -> None:
        """The * and [2pt] of a new row. Any other bracket starts the row."""
        self._tex.accept("*")
        given = self._tex.optional()
        if given and not re.search(r"[0-9.] *(pt|mm|cm|em|ex|in)|skip|\\jot", joined(given)):
            self._tex.put_back([*typed("[", given[0]), *given, *typed("]", given[-1])])

    def _marks(self, row: Row, text: str, kind: str) -> bool:
        """Whether this only says how the row is numbered or labelled."""
        tex = self._tex
        if text == r"\label":
            label = tex.expanded(tex.argument())
            row.label = row.label or label
        elif text == r"\tag":
            tex.accept("*")
            row.number = _as_printed(tex.expanded(tex.argument()))
        elif text in (r"\eqno", r"\leqno"):
            written = tex.until("$", "$")
            tex.put_back(typed("$$", written[-1]) if written else [])
            row.number = _as_printed(tex.expanded(written)).removeprefix("(").removesuffix(")")
        elif text in (r"\nonumber", r"\notag", r"\IEEEnonumber"):
            row.is_numbered = kind == "equation" and not self._counters.has_amsmath
        else:
            return False
        return True

    def _close(self, row: Row, is_numbered: bool, at: Piece) -> None:
        if row.number is None and is_numbered and row.is_numbered:
            number = _as_printed(self._counters.next_equation(at))
            row.number = number if self._counters.shows_all else None
        if row.label and row.number:
            self._numbers[row.label] = row.number


def _as_printed(number: str) -> str:
    number = re.sub(r"\^\s*\{?\s*\\prime\s*\}?", "'", number).replace(r"\ast", "*")
    return re.sub(r"\\(text|math)[a-z]*|\\rm|\\relax|\\mbox|[{}$\s]", "", number)
