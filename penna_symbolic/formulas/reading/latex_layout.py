"""What the rows and columns of a displayed formula mean."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from penna_symbolic.formulas.reading.latex_tokens import Token
from penna_symbolic.formulas.reading.syntax import error_at

Tokens = Sequence[Token]
ONE_AT_A_TIME = "A second formula starts here. Give one relation at a time."
_JOINING = ("sign", "times", "relation", "logic")
_NUMBER = re.compile(r"\(\s*(?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-h']?\s*\)")


@dataclass(frozen=True)
class Case:
    """One row of a definition by cases. An empty `condition` stands for "otherwise"."""

    value: Tokens
    condition: Tokens
    span: tuple[int, int]


def span_of(tokens: Tokens) -> tuple[int, int]:
    return tokens[0].span[0], tokens[-1].span[1]


def without_layout(tokens: Iterable[Token]) -> list[Token]:
    return [token for token in tokens if token.kind != "layout"]


def trimmed(tokens: Iterable[Token]) -> list[Token]:
    """Without layout and closing punctuation."""
    kept = without_layout(tokens)
    while kept and kept[-1].kind == "stop":
        kept.pop()
    return kept


def first_of(kind: str, tokens: Tokens) -> int | None:
    return next((place for place, token in enumerate(tokens) if token.kind == kind), None)


def _split(tokens: Tokens, *separators: str) -> list[list[Token]]:
    runs = groupby(tokens, lambda token: token.kind == "layout" and token.text in separators)
    pieces = (list(run) for is_separator, run in runs if not is_separator)
    return [piece for piece in pieces if trimmed(piece)]


def _without_number(text: str, row: list[Token]) -> list[Token]:
    r"""Without the (12) of `\qquad (12)`, which numbers the equation."""
    *before, last = trimmed(row)
    if not before or last.text != "(" or not _NUMBER.fullmatch(text, *last.span):
        return row
    if before[-1].kind in (*_JOINING, "function", "script"):
        return row
    gap = text[before[-1].span[1] : last.span[0]]
    if "quad" in gap or "&" in gap or before[-1].kind == "stop":
        return row[: row.index(last)]
    if len(re.findall(r"\\.|[\s~]", gap)) > 1:
        message = r"If this numbers the equation, leave it out. For a factor, put \cdot before it."
        raise error_at(text, last.span, message)
    return row


def one_formula(text: str, tokens: Tokens) -> list[Token]:
    """The rows of a display joined up, provided that each continues the one before."""
    joined: list[Token] = []
    has_relation = closed = False
    for row in _split(tokens, "row"):
        row = _without_number(text, row)
        relations = [token for token in row if token.kind == "relation"]
        for column, piece in enumerate(_split(row, "&", "quad")):
            start = piece[0]
            if joined and joined[-1].kind not in _JOINING and start.kind != "relation":
                # Conditions in brackets, as in `\quad (l > 0)`, are remarks and not factors.
                follows = relations or first_of("relation", start.inside) is not None
                if start.kind in _JOINING:
                    is_new = has_relation and bool(relations) and column == 0
                    is_new = is_new and start.kind == "sign"
                else:
                    is_new = closed or (has_relation and bool(follows))
                    is_new = is_new or (column == 0 and not has_relation)
                if is_new:
                    raise error_at(text, span_of(piece), ONE_AT_A_TIME)
            kept = trimmed(piece)
            if joined and joined[-1].text == start.text == "*":
                kept = kept[1:]  # a \times at the end of a line may be repeated on the next
            joined += kept
            closed = piece[-1].kind == "stop"
            passed = sum(token.kind == "relation" for token in piece)
            has_relation, relations = has_relation or passed > 0, relations[passed:]
    return joined


def cases_in(text: str, tokens: Tokens) -> list[Case]:
    return [_case(text, row) for row in _split(tokens, "row")]


def rows_of_cases(text: str, tokens: Tokens) -> list[Case]:
    """Cases without a brace. Each runs on to the end of the row that holds its condition."""
    cases, pending = [], list[Token]()
    for row in _split(tokens, "row"):
        pending += row
        if first_of("case", row) is None:
            pending.append(Token("layout", "row", row[-1].span))
        else:
            cases.append(_case(text, pending))
            pending = []
    if pending:
        raise error_at(text, span_of(pending), "This case needs a condition, or `otherwise`.")
    return cases


def rows_of_a_column(tokens: Tokens) -> list[list[Token]] | None:
    """None if there are several columns."""
    rows = _split(tokens, "row")
    return rows if all(len(_split(row, "&")) == 1 for row in rows) else None


def _with_bare_cells(row: Tokens) -> list[Token]:
    """MathType puts braces around each cell."""
    bare: list[Token] = []
    for _, run in groupby(row, lambda token: token.text == "&"):
        cell = list(run)
        while len(cell) == 1 and cell[0].text == "{":
            cell = list(cell[0].inside)
        bare += cell
    return bare


def _case(text: str, row: Tokens) -> Case:
    row = _without_number(text, _with_bare_cells(row))
    word = first_of("case", row)
    if word is None:
        columns = _split(row, "&")
        if len(columns) != 2:
            message = r"Write each case as `value & \text{for } condition`."
            raise error_at(text, span_of(row), message)
        return Case(trimmed(columns[0]), trimmed(columns[1]), span_of(row))
    value = one_formula(text, row[:word])
    if [token.text for token in row[word : word + 2]] == ["otherwise", "when"]:
        word += 1
    condition = trimmed(row[word + 1 :])
    if first_of("stop", condition) is None:
        condition = one_formula(text, row[word + 1 :])
    if not value or bool(condition) != (row[word].text == "when"):
        message = "A case is a value followed by `for` and a condition, or by `otherwise` alone."
        raise error_at(text, span_of(row), message)
    return Case(value, condition, span_of(row))
