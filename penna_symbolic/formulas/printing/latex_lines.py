"""Long formulas broken into lines that fit the page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.printing.latex_printer import (
    BIG_OPERATORS,
    FENCES,
    RELATION_SIGNS,
    case_label,
    factor_latex,
    flat_factors,
    function_head,
    is_bracketed_factor,
    is_bracketed_term,
    operator_ends,
    times,
    tree_latex,
)
from penna_symbolic.formulas.printing.latex_width import POINTS_PER_CM, printed_width
from penna_symbolic.formulas.reading.syntax import Node, product_of

_INDENT = r"&\quad "
_LEAD = printed_width(_INDENT + r"\times")
_NARROWEST = 60.0
_CASES_FRAME = printed_width(r"\begin{cases} & \text{for } \end{cases}")
_ONE = Node("number", "1")
# Costs of a break. Each level of brackets adds `_NESTED`.
_AT_SIGN, _AT_TIMES, _NESTED, _LAST_RESORT = 1, 2, 2, 1000


@dataclass(frozen=True)
class _Piece:
    """What stays on one line. It follows `glue` within a line, and `lead` at the start of one."""

    latex: str
    glue: str = " "
    lead: str = ""
    cost: int = _LAST_RESORT


def latex_lines(expr: Any, width: float = 16.0) -> list[str]:
    r"""Lines of at most `width` cm at 11pt, to be joined with \\ inside align* or aligned."""
    tree = expr if isinstance(expr, Node) else arrange(expr, decimals=True)
    room = width * POINTS_PER_CM
    if tree.kind != "compare":
        return _aligned(tree, room)
    left, right = tree.children[0], tree.children[-1]
    if len(tree.children) == 2:
        head = f"{tree_latex(left)} &{RELATION_SIGNS[tree.text]} "
        if printed_width(head + tree_latex(right)) <= room:
            return [head + tree_latex(right)]
        if printed_width(head) <= 0.3 * room:
            if tree.text == "==" and (right.kind, right.text) == ("call", "Piecewise"):
                return _case_by_case(head, right.children, room - printed_width(head))
            first, *rest = _lines(right, room - printed_width(head))
            return [head + first, *(_INDENT + line for line in rest)]
    lines = _aligned(left, room)
    for sign, side in zip(tree.text.split(), tree.children[1:], strict=True):
        first, *rest = _lines(side, room - _LEAD)
        lines += [f"&{RELATION_SIGNS[sign]} {first}", *(_INDENT + line for line in rest)]
    return lines


def _case_by_case(head: str, rows: Sequence[Node], room: float) -> list[str]:
    """One equation for each case: unlike a brace, these have the full width and can span pages."""
    lines: list[str] = []
    for value, condition in (row.children for row in rows):
        first, *rest = _lines(value, room)
        label = r"\text{otherwise, for }" if lines else r"\text{for }"
        spare = room - printed_width(_INDENT + label)
        if condition == Node("name", "True"):
            remark = [r"\text{otherwise}"]
        elif printed_width(tree_latex(condition)) <= spare:
            remark = [f"{label} {tree_latex(condition)}"]
        else:
            remark = _filled(_enclosed(condition, spare - _LEAD), spare)
            remark[0] = f"{label} {remark[0]}"
        block = [head + first, *(_INDENT + line for line in rest)]
        if printed_width(rf"{block[-1].partition('&')[2]} \quad {remark[0]}") <= room:
            block[-1] += rf" \quad {remark.pop(0)}"
        lines += block + [_INDENT + line for line in remark]
    return lines


def _aligned(node: Node, room: float) -> list[str]:
    first, *rest = _lines(node, room)
    return ["&" + first, *(_INDENT + line for line in rest)]


def _lines(node: Node, room: float) -> list[str]:
    whole = tree_latex(node)
    if printed_width(whole) <= room:
        return [whole]
    return _filled(_pieces(node, room - _LEAD), room)


def _filled(pieces: list[_Piece], room: float) -> list[str]:
    lines = []
    while pieces:
        count = _line_length(pieces, room - printed_width(_INDENT))
        first, *rest = pieces[:count]
        lines.append(first.lead + first.latex + "".join(p.glue + p.latex for p in rest))
        pieces = pieces[count:]
    return lines


def _line_length(pieces: list[_Piece], room: float) -> int:
    """How many pieces go on the next line: up to the cheapest break that leaves it fairly full."""
    used = printed_width(pieces[0].lead + pieces[0].latex)
    breaks = []
    for place in range(1, len(pieces)):
        piece = pieces[place]
        breaks.append((piece.cost + 2 * _NESTED * (used < 0.3 * room), -place))
        used += printed_width(piece.glue + piece.latex)
        if used > room:
            return -min(breaks)[1]
    return len(pieces)


def _after(glue: str, lead: str, cost: int, pieces: list[_Piece]) -> list[_Piece]:
    return [replace(pieces[0], glue=glue, lead=lead, cost=cost), *pieces[1:]]


def _pieces(node: Node, room: float) -> list[_Piece]:
    whole, parts = tree_latex(node), node.children
    if printed_width(whole) <= room:
        return [_Piece(whole)]
    match node.kind:
        case "number" if node.text.isdigit() and len(node.text) > _digits_in(room):
            return _term(_in_blocks(node.text, _digits_in(room)), room)
        case "add":
            return _sum(parts, room)
        case "neg":
            return _between("-", parts[0], "", room)
        case "mul":
            return _product(flat_factors(parts), room)
        case "div":
            return _quotient(parts[0], parts[1], room)
        case "pow":
            return _power(parts[0], parts[1], room)
        case "compare":
            return _series(parts, [RELATION_SIGNS[sign] for sign in node.text.split()], room)
        case "and" | "or":
            return _series(parts, [rf"\text{{ {node.kind} }}"] * (len(parts) - 1), room)
        case "not":
            return _enclosed(parts[0], room, r"\neg \Bigl[")
        case "call":
            return _call(node, room)
    return [_Piece(whole)]


def _digits_in(room: float) -> int:
    return max(10, int((room - printed_width(r"\cdot 10^{0000}")) / printed_width("0")) // 10 * 10)


def _in_blocks(digits: str, size: int) -> Node:
    """A long integer as a sum of shorter ones times powers of ten."""
    terms = []
    for end in range(len(digits) % size or size, len(digits) + 1, size):
        if block := digits[max(end - size, 0) : end].lstrip("0"):
            scale = Node("pow", "", (Node("number", "10"), Node("number", str(len(digits) - end))))
            factors = [Node("number", block)] * (block != "1") + [scale] * (end < len(digits))
            terms.append(product_of(factors))
    return Node("add", "", tuple(terms)) if len(terms) > 1 else terms[0]


def _bracketed(pieces: list[_Piece], opening: str, closing: str) -> list[_Piece]:
    """Brackets of a fixed size, since \\left and \\right cannot span lines."""
    inner = [replace(piece, cost=piece.cost + _NESTED) for piece in pieces]
    return [_Piece(opening), *inner, _Piece(closing)]


def _enclosed(
    node: Node, room: float, opening: str = r"\Bigl[", closing: str = r"\Bigr]"
) -> list[_Piece]:
    # Leaves room for the brackets beside what they hold, as long as there is room to spare.
    inner = min(room, max(room - printed_width(opening + closing), 4 * _NARROWEST))
    return _bracketed(_pieces(node, inner), opening, closing)


def _term(node: Node, room: float) -> list[_Piece]:
    return _enclosed(node, room) if is_bracketed_term(node) else _pieces(node, room)


def _between(before: str, term: Node, after: str, room: float) -> list[_Piece]:
    pieces = _term(term, max(room - printed_width(before + after), _NARROWEST))
    pieces[0] = replace(pieces[0], latex=before + pieces[0].latex)
    pieces[-1] = replace(pieces[-1], latex=pieces[-1].latex + after)
    return pieces


def _sum(terms: Sequence[Node], room: float) -> list[_Piece]:
    pieces = (_pieces if terms[0].kind == "neg" else _term)(terms[0], room)
    for term in terms[1:]:
        sign, size = ("-", term.children[0]) if term.kind == "neg" else ("+", term)
        pieces += _after(f" {sign} ", f"{sign} ", _AT_SIGN, _term(size, room))
    return pieces


def _series(parts: Sequence[Node], signs: list[str], room: float) -> list[_Piece]:
    room -= max(printed_width(sign) for sign in signs)
    first, *rest = (
        _enclosed(part, room) if part.kind in ("and", "or") else _pieces(part, room)
        for part in parts
    )
    for sign, pieces in zip(signs, rest, strict=True):
        first += _after(f" {sign} ", f"{sign} ", _AT_SIGN - (sign not in "<>="), pieces)
    return first


def _times(left: list[_Piece], right: list[_Piece], glue: str = r" \times ") -> list[_Piece]:
    return left + _after(glue, r"\times ", _AT_TIMES, right)


def _factor(node: Node, room: float, last: bool) -> list[_Piece]:
    whole = factor_latex(node, last)
    if printed_width(whole) <= room:
        return [_Piece(whole)]
    return _enclosed(node, room) if is_bracketed_factor(node, last) else _pieces(node, room)


def _product(factors: Sequence[Node], room: float, last: bool = True) -> list[_Piece]:
    pieces = _factor(factors[0], room, last and len(factors) == 1)
    for place, node in enumerate(factors[1:], start=1):
        following = _factor(node, room, last and place == len(factors) - 1)
        glue = times(factors[place - 1], node, following[0].latex)
        pieces = _times(pieces, following, glue if len(following) == 1 else r" \times ")
    return pieces


def _quotient(top: Node, bottom: Node, room: float) -> list[_Piece]:
    inverse = tree_latex(Node("div", "", (_ONE, bottom)))
    above = _product(flat_factors((top,)), room, last=False)
    if printed_width(inverse) <= 0.3 * room:
        return _times([_Piece(inverse)], above)
    if bottom.kind == "number" and bottom.text.isdigit():
        bottom = _in_blocks(bottom.text, _digits_in(room))
    below = _enclosed(bottom, room, closing=r"\Bigr]^{-1}")
    return below if top == _ONE else _times(above, below)


def _power(base: Node, exponent: Node, room: float) -> list[_Piece]:
    closing = rf"\Bigr]^{{{tree_latex(exponent, small=True)}}}"
    if printed_width(closing) <= room:
        return _enclosed(base, room, closing=closing)
    logarithm = Node("call", "log", (base,))
    return _enclosed(product_of([exponent, logarithm]), room, r"\exp\Bigl[")


def _call(node: Node, room: float) -> list[_Piece]:
    name, parts = node.text, node.children
    if name == "Piecewise":
        return [_Piece(_cases(parts, room))]
    if name in BIG_OPERATORS:
        before, after = operator_ends(node)
        return _between(before + " ", parts[0], after, room)
    if name in FENCES:
        return _enclosed(parts[0], room, rf"\Bigl{FENCES[name][0]}", rf"\Bigr{FENCES[name][1]}")
    if name in ("sqrt", "factorial"):
        return _enclosed(parts[0], room, closing=r"\Bigr]^{1/2}" if name == "sqrt" else r"\Bigr]!")
    inner = room - printed_width(",")
    pieces = _pieces(parts[0], inner)
    for part in parts[1:]:
        pieces[-1] = replace(pieces[-1], latex=pieces[-1].latex + ",")
        pieces += _after(" ", "", 0, _pieces(part, inner))
    return _bracketed(pieces, function_head(node) + r"\Bigl(", r"\Bigr)")


def _cases(rows: Sequence[Node], room: float) -> str:
    """Values and conditions share the width, and each is broken within its own cell."""
    room = max(room - _CASES_FRAME, 2 * _NARROWEST)
    values, conditions = (
        max(printed_width(tree_latex(row.children[column])) for row in rows) for column in (0, 1)
    )
    conditions = min(max(conditions, printed_width("otherwise")), max(room - values, 0.4 * room))
    cells = (
        f"{_cell(value, room - conditions)} & {case_label(test, _cell(test, conditions))}"
        for value, test in (row.children for row in rows)
    )
    return r"\begin{cases} " + r" \\ ".join(cells) + r" \end{cases}"


def _cell(node: Node, room: float) -> str:
    lines = _aligned(node, room)
    if len(lines) == 1:
        return lines[0].removeprefix("&")
    return r"\begin{aligned}[t] " + r" \\ ".join(lines) + r" \end{aligned}"
