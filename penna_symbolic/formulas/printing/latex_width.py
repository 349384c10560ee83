"""How wide our own LaTeX comes out, in points of 11pt Computer Modern, erring on the wide side."""

import re
from collections.abc import Iterator

POINTS_PER_CM = 28.45

_TOKEN = re.compile(r"\\(?:begin|end)\{[a-z]+\}(?:\[t\])?|\\[A-Za-z]+|\\.|.")
_SCRIPT_SCALE = 0.8
_OTHER = 7.3  # most Greek letters, and any command not listed
_WIDTHS = {
    **dict.fromkeys("0123456789/aceghkopqrsvyz", 5.8),
    **dict.fromkeys("lijt.,'!|()[]", 4.3),
    **dict.fromkeys("bdfnux", 6.5),
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZw", 9.2),
    **dict.fromkeys("mMW", 11.8),
    **dict.fromkeys((r"\,", " "), 1.9),
    **dict.fromkeys((r"\quad", r"\infty", r"\Delta", r"\Theta", r"\Omega", r"\Lambda"), 11.0),
    **dict.fromkeys((r"\left", r"\right", r"\Bigl", r"\Bigr", r"\bigl", r"\bigr"), 5.5),
    **dict.fromkeys((r"\mathrm", r"\mathsf", r"\mathcal", r"\operatorname", r"\text"), 2.0),
    **dict.fromkeys((r"\sum", r"\prod", r"\int", r"\sqrt", r"\ln"), 14.0),
    **dict.fromkeys((r"\max", r"\min", r"\exp", r"\log", r"\sin", r"\cos"), 22.0),
    **dict.fromkeys((r"\sinh", r"\cosh", r"\tanh", r"\coth"), 27.0),
    **{r"\arctan": 36.0, r"\bmod": 28.0, r"\cdot": 8.0},
}
_OPERATORS = ("+", "-", "=", "<", ">", r"\le", r"\ge", r"\ne", r"\times")
_OPERATOR, _AROUND_OPERATOR = 8.6, 5.5
_STACKS = {r"\frac": 2.5, r"\binom": 17.0}
_BRACE, _COLUMN_GAP = 13.0, 11.0


def printed_width(source: str) -> float:
    return _table(iter(_TOKEN.findall(source)), in_script=False)


def _table(tokens: Iterator[str], in_script: bool, in_text: bool = False) -> float:
    """Up to the end of the group or environment: the widest cell of each column, added up."""
    columns, column = [0.0], 0
    cell = script = 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end{"):
            break
        if token in ("^", "_"):
            # A subscript and a superscript stand above each other.
            scale = 1.0 if in_script else _SCRIPT_SCALE
            width = scale * _item(next(tokens), tokens, in_script=True) + 0.5
            cell, script = cell + max(width - script, 0.0), width
        elif token in ("&", r"\\"):
            columns[column] = max(columns[column], cell)
            column, cell = column + 1 if token == "&" else 0, 0.0
            columns += [0.0] * (column == len(columns))
        elif token != " " or in_text:
            cell, script = cell + _item(token, tokens, in_script) + 2.0 * (token == " "), 0.0
    columns[column] = max(columns[column], cell)
    return sum(columns)


def _item(token: str, tokens: Iterator[str], in_script: bool) -> float:
    if token == "{" or token.startswith(r"\begin{aligned}"):
        return _table(tokens, in_script)
    if token == r"\begin{cases}":
        width = _BRACE + _COLUMN_GAP + _table(tokens, in_script=False)
        return width / _SCRIPT_SCALE if in_script else width  # cases never shrink
    if token == r"\text":
        next(tokens)
        return _table(tokens, in_script, in_text=True)
    if token in _STACKS:
        return _STACKS[token] + max(_item(next(tokens), tokens, in_script) for _ in range(2))
    if token in _OPERATORS:
        return _OPERATOR + _AROUND_OPERATOR * (not in_script)
    return _WIDTHS.get(token, _OTHER)
