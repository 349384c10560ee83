"""A display, split into statements: chains of relations, each with the conditions beside it."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate, pairwise, takewhile

from penna_symbolic.tex.displays import Display, Row
from penna_symbolic.tex.pieces import Piece, spelt
from penna_symbolic.verification.manuscript.items import LAYOUT, OPERATORS, OTHER, Item, Scan

Span = tuple[int, int]
_BREAKS = ("stop", "words", "implies")
_LEADS = {
    "for": r"(for|if|when|whenever|provided( that)?|given)( all| any| each| every)?",
    "otherwise": r"otherwise|else|elsewhere",
    "where": r"where|with",
    "and": r"and",
    "or": r"or",
    "implies": r"(and )?(so|so that|hence|thus|then|therefore|whence|that is|i\.e)",
}
_SIDE_BY_SIDE = "It is unclear which of the equations in a row the next row goes on with."
_NARROWING = re.compile(
    r"(?i)\b(for|if|when|as|at|limit|small|large|approx\w*|order|only|case|assum\w*|near|except"
    r"|unless|until|provided|where|wrong|not|false|incorrect)\b"
)


class Passage:
    """A display as one text, which knows where each of its characters was typed."""

    def __init__(self, display: Display) -> None:
        self.section = display.section
        self.rows, self.origins = display.rows, list[Piece]()
        lines = []
        for row in display.rows:
            parts = [*spelt(row.pieces), (r" \\ ", display.start)]
            self.origins += (piece for text, piece in parts for _ in text)
            lines.append("".join(text for text, _ in parts))
        self._row_ends = list(accumulate(map(len, lines)))
        scan = Scan("".join(lines))
        self.text, self.items = scan.text, scan.items

    def rows_over(self, start: int, end: int) -> list[Row]:
        first, last = (bisect_right(self._row_ends, place) for place in (start, end - 1))
        return self.rows[first : last + 1]


@dataclass
class Statement:
    """`signs` stand between `sides`. A first side that was not written is empty."""

    sides: list[Span]
    signs: list[Item]
    lead: str = ""  # the kind of word before it
    conditions: list[Span] = field(default_factory=list)
    doubt: str = ""  # why it may mean less than it seems to
    is_case: bool = False  # it has a condition of its own, or `otherwise`
    is_cases: bool = False  # its last side is several such rows
    column: int | None = None  # of the & at which its first sign is aligned
    end: int = 0  # with its conditions

    @property
    def start(self) -> int:
        return self.sides[0][0]


@dataclass
class _Clause:
    lead: str
    starts_row: bool
    items: list[Item] = field(default_factory=list)
    words: Item | None = None
    doubt: str = ""
    column: int | None = None

    @property
    def span(self) -> Span:
        return self.items[0].start, self.items[-1].end

    @property
    def relates(self) -> bool:
        return any(item.kind == "relation" for item in self.items)


def _lead(item: Item) -> str:
    if item.kind != "words":
        return "implies" if item.kind == "implies" else ""
    words = item.text.lower().strip(" ,.;:()")
    return next((lead for lead, form in _LEADS.items() if re.fullmatch(form, words)), "remark")


def _starts_anew(clause: _Clause, layout: list[str], ahead: list[Item]) -> bool:
    """Whether what follows some layout is another statement, or goes on with this one."""
    item, has_relation = ahead[0], clause.relates
    if clause.items[-1].kind in OPERATORS:
        return False
    if item.kind == "relation":  # it is joined again, to the chain in its own column
        is_apart = "row" in layout or layout.count("column") > 1
        return is_apart and (has_relation or clause.lead in ("for", "remark"))
    if "row" in layout and item.kind in OPERATORS and not clause.starts_row and clause.column:
        clause.doubt = _SIDE_BY_SIDE
    if item.kind == "times":
        return False
    row = list(takewhile(lambda later: later.kind not in ("row", *_BREAKS), ahead))
    relates = any(later.kind == "relation" for later in row)
    if item.kind != "sign":
        is_lone = "row" in layout and (not has_relation or clause.lead == "for")
        return is_lone or (has_relation and (relates or item.kind == "aside"))
    if item.text == "+" or not (has_relation and relates):
        return False
    if layout[-1] == "row" and not any(later.kind == "column" for later in row):
        clause.doubt = "It is unclear whether the row that starts with a minus goes on with it."
    return layout[-1] == "row" or "row" not in layout


def _clauses(items: list[Item]) -> Iterator[_Clause]:
    clause, layout, column = _Clause("", True), list[str](), 0
    for place, item in enumerate(items):
        column = 0 if item.kind == "row" else column + (item.kind == "column")
        if item.kind in LAYOUT:
            if item.kind == "row" and not clause.items and clause.lead in ("otherwise", "remark"):
                yield clause
                clause = _Clause("", True)
            clause.starts_row |= item.kind == "row" and not clause.items
            layout.append(item.kind)
            continue
        if item.kind in _BREAKS:
            if clause.items or clause.lead in ("otherwise", "remark"):
                yield clause
                clause = _Clause("", "row" in layout)
            if lead := _lead(item):
                clause.lead, clause.words = lead, item
        else:
            if clause.items and layout and _starts_anew(clause, layout, items[place:]):
                yield clause
                clause = _Clause("", "row" in layout, doubt=clause.doubt)
            if item.kind == "relation" and not clause.relates:
                following = [later.kind for later in items[place + 1 : place + 2]]
                if "column" in (*layout, *following):
                    clause.column = column + ("column" not in layout)
            clause.items.append(item)
        layout = []
    if clause.items or clause.words:
        yield clause


def _chain(clause: _Clause) -> Statement:
    sides, signs, side = list[Span](), list[Item](), list[Item]()
    for item in [*clause.items, Item("relation", clause.span[1], clause.span[1])]:
        if item.kind != "relation":
            side.append(item)
        elif side or not signs or item.text != signs[-1].text:  # = may be repeated on a new row
            sides.append((side[0].start, side[-1].end) if side else (item.start, item.start))
            signs.append(item)
            side = []
    return Statement(
        sides, signs[:-1], clause.lead, doubt=clause.doubt, column=clause.column, end=clause.span[1]
    )


def _is_condition(clause: _Clause, before: _Clause, narrows: Callable[[Span], bool]) -> bool:
    if clause.lead == "for" or (before.lead == "for" and not clause.starts_row):
        return clause.lead not in ("where", "implies")
    if clause.starts_row or clause.lead == "implies":
        return False
    signs = {item.text for item in clause.items if item.kind == "relation"}
    return (
        OTHER in signs or clause.items[0].kind == "aside" or (bool(signs) and narrows(clause.span))
    )


def statements(passage: Passage, narrows: Callable[[Span], bool]) -> list[Statement]:
    """`narrows` tells a condition, such as l > l_B, from a second claim in the same row."""
    found, before = list[Statement](), _Clause("", True)
    opening: list[Span] = []  # conditions that come before what they are about
    in_row: list[Statement] = []
    clauses = list(_clauses(passage.items))
    for clause, following in pairwise([*clauses, _Clause("", True)]):
        is_case = following.lead in ("for", "otherwise") and not following.starts_row
        is_case &= before.lead == "for" and clause.lead in ("", "and")
        last = found[-1] if found else None
        said = clause.words.text if clause.words else ""
        if last and clause.lead == "remark" and _NARROWING.search(said):
            last.doubt = f'The words "{said}" may narrow it.'
        if last and clause.words and clause.lead == "otherwise":
            last.is_case, last.end = True, passage.text.find("}", clause.words.end) + 1
            last.doubt = "It holds only otherwise, and it is unclear when that is."
        if not clause.items:
            continue
        if clause.lead == "for" and (last is None or last.is_case) and clause.starts_row:
            opening = [clause.span]
        elif last and not is_case and _is_condition(clause, before, narrows):
            joins = clause.lead == "or" and last.conditions
            start = last.conditions.pop()[0] if joins else clause.span[0]
            last.conditions.append((start, clause.span[1]))
            last.is_case = True
            for other in in_row[:-1]:  # it may be meant for the whole row
                other.conditions += last.conditions[-1:] * (not other.is_case)
            last.end, clause.lead = clause.span[1], "for"
        elif clause.relates or clause.starts_row or is_case or last is None:
            found.append(_chain(clause))
            found[-1].conditions += opening
            in_row = [*in_row * (not clause.starts_row), found[-1]]
            for other in found[-2:] if clause.doubt == _SIDE_BY_SIDE else ():
                other.doubt = clause.doubt
        elif clause.lead != "remark":
            last.doubt = "Something that is no relation follows it."
        before = clause
    return _joined(passage, found)


def _text(passage: Passage, span: Span) -> str:
    return "".join(passage.text[slice(*span)].split())


def _start_a_row(passage: Passage, end: int, start: int, value: int) -> None:
    """Each case gets a row of its own, without the left side. All else keeps its place."""
    text = passage.text[:start] + " " * (value - start) + passage.text[value:]
    gap = re.search(r"\\q?quad|&[ &]|[,;] ", text[end:value])
    if gap and "\\\\" not in text[end:value]:
        row = "\\\\".ljust(len(gap[0]))
        text = text[: end + gap.start()] + row + text[end + gap.end() :]
    passage.text = text


def _joined(passage: Passage, found: list[Statement]) -> list[Statement]:
    """Rows of cases become one statement, and so do the parts of a chain that words divide."""
    joined: list[Statement] = []
    for new in found:
        last, left = joined[-1] if joined else None, _text(passage, new.sides[0])
        if not left and new.column:
            last = next((other for other in joined[::-1] if other.column == new.column), last)
        if last is None or not last.signs:
            joined.append(new)
            continue
        same = not new.signs or left in ("", _text(passage, last.sides[0]))
        if last.is_case and new.is_case and same and len(last.signs) == 1 and len(new.signs) < 2:
            last.is_cases, last.conditions, last.doubt = True, [], ""
            value = new.signs[0].end if new.signs else new.start
            _start_a_row(passage, last.end, new.start, value)
            end = new.end + len(re.findall(r"^\$[^{}]*\}|$", passage.text[new.end :])[0])
            last.sides[-1], last.end = (last.sides[-1][0], end), end
        elif new.signs and not left and not last.is_cases:
            last.sides += new.sides[1:]
            last.signs += new.signs
            last.conditions += new.conditions
            last.doubt, last.end = last.doubt or new.doubt, new.end
        else:
            joined.append(new)
    return joined
