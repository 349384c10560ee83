"""The rows above a table: which header, of one row or of several, belongs to which column."""

import re
from collections.abc import Callable, Collection
from itertools import pairwise

from penna_symbolic.data.grids import Row


def _loosely(text: str) -> str:
    return "".join(text.split()).casefold()


def _bracketed(text: str) -> list[str]:
    return re.findall(r"\[(.*?)\]", text)


Match = Callable[[str, str], bool]
MATCHES: list[Match] = [  # the strictest first
    lambda wanted, header: wanted == header,
    lambda wanted, header: wanted in _bracketed(header),  # the l(x) of Survivors [l(x)]
    lambda wanted, header: _loosely(wanted) == _loosely(header),
    lambda wanted, header: _loosely(wanted) in map(_loosely, _bracketed(header)),
]


def under_all(wanted: list[str], columns: list[list[str]]) -> list[int]:
    """The columns that have all these headers from the top down, as strictly as any has."""

    def has_all(headers: list[str], matches: list[Match]) -> bool:
        below = iter(headers)
        return all(any(m(part, h) for h in below for m in matches) for part in wanted)

    for strictness in (1, 2, len(MATCHES)):
        if found := [k for k, own in enumerate(columns) if has_all(own, MATCHES[:strictness])]:
            return found
    return []


def left_aligned(rows: list[Row], ages: Collection[int]) -> list[Row]:
    """With the name of each group of columns over the first of them, as a merged cell has it."""
    return [*(_over_its_group(*pair, {0, *ages}) for pair in pairwise(rows)), *rows[-1:]]


def _over_its_group(row: Row, below: Row, aside: set[int]) -> Row:
    """Headers that repeat show where the groups start. A name may stand over the middle of one."""
    named = [k for k, cell in enumerate(row.cells) if cell and k not in aside]
    repeated = (k for k, cell in enumerate(below.cells) if cell and below.cells.count(cell) > 1)
    first = next((k for k in repeated if k not in aside), None)
    if first is None or not named or named[0] <= first:
        return row
    starts = [k for k, cell in enumerate(below.cells) if cell == below(first) and k >= first]
    if set(named) <= set(starts):
        return row
    groups = [[k for k in named if a <= k < c] for a, c in pairwise([*starts, len(row.cells)])]
    cells = [row(k) if k in aside else "" for k in range(len(below.cells))]
    if all(len(group) == 1 for group in groups):  # otherwise no name is given to any
        for start, (place,) in zip(starts, groups, strict=True):
            cells[start] = row(place)
    return Row(row.line, cells)
