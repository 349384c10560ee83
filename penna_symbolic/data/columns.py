"""`read_column`: one column of a life table, by age. What the file leaves open is an error."""

import os
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from penna_symbolic.data import cells
from penna_symbolic.data.age_rows import AgeRows
from penna_symbolic.data.grids import Grid, Row, read_grids
from penna_symbolic.data.layout import Layout, NoTable
from penna_symbolic.data.values import NEEDS_BETWEEN, AgeValues, first_gap
from penna_symbolic.errors import ParameterError, ParseError, one_of, runs_of

_LONGEST_FIRST_RANGE = 5
_CUT_SHORT = re.compile(r"^(\.{2,3} )+\.{2,3}$|\d more rows|omitted \d+ rows")  # pandas and R
_LISTED = 8  # choices or lines in one message


def read_column(
    path: str | os.PathLike[str],
    column: str | int,
    where: Mapping[str, Any] | None = None,
    between: str | None = None,
    *,
    decimal: str | None = None,
) -> AgeValues:
    """The values of a column by age, as exact fractions, to be a function of a `Model`.

    `path` is a text file or a workbook, where "FILE#SHEET" names a sheet. `column` is a header, or
    a position counted from 1. `where`, such as {"Year": 2019}, picks rows. `between` is "step",
    "linear" or "geometric", and fills gaps between ages. `decimal` is "point" or "comma", for a
    file whose numbers do not show which. The result's `source` says what was read.

    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "life.csv")
    >>> _ = file.write_text("age;alive\\n0;1\\n1;0,75\\n2+;0,5")
    >>> read_column(file, "alive")[1]
    Fraction(3, 4)
    """
    values, unused = read_in(Path(), os.fspath(path), column, where, between, decimal)
    require_used(unused)
    return values


def require_used(unused: set[str]) -> None:
    if unused:
        raise ParameterError(f"No file has a column {min(unused)} to pick rows by.")


def read_in(
    folder: Path, name: str, column: Any, where: Any, between: Any, decimal: Any
) -> tuple[AgeValues, set[str]]:
    """Also the names in `where` that this file has no column for."""
    if not isinstance(where, Mapping | None):
        raise ParameterError('where must map headers to values, as in {"Year": 2019}.')
    if decimal is not None:
        one_of("decimal sign called", decimal, cells.DECIMALS)
    asked = [*str(column).split(" / "), *map(str, chain(*(where or {}).items()))]
    grids = read_grids(name, folder, asked)
    layout, place = _find(grids, column if isinstance(column, int) else str(column))
    finder = AgeRows(layout, place)
    reader = _Column(layout, place, finder.ages, finder.rows())
    finder.require_no_lost_first_row(column)
    unused = {key for key, value in (where or {}).items() if not reader.pick(str(key), str(value))}
    return reader.values(between, decimal), unused


def _find(grids: list[Grid], column: str | int) -> tuple[Layout, int]:
    layouts, faults = [], []
    for grid in grids:
        try:
            layout = Layout(grid)
        except NoTable as fault:
            faults.append(fault)
            continue
        if isinstance(column, int) or column.isdigit() or layout.matching(column):
            layouts.append(layout)
        else:
            try:
                layout.column(column)
            except NoTable as fault:
                faults.insert(0, fault)
    if len(layouts) > 1:
        sheets = _listed([layout.grid.name for layout in layouts])
        raise ParseError(f"Several sheets have a column {column}. Name one of {sheets}.")
    if not layouts:
        raise ParseError(str(faults[0]) if faults else "The workbook has no sheet.")
    return layouts[0], layouts[0].column(column)


def _listed(items: list[Any]) -> str:
    shown = items if len(items) <= _LISTED else [*items[: _LISTED - 2], "...", items[-1]]
    return ", ".join(map(str, shown))


class _Column:
    def __init__(self, layout: Layout, column: int, ages: int, rows: list[Row]) -> None:
        self._layout, self._grid, self._column, self._ages = layout, layout.grid, column, ages
        self._all = self._rows = rows
        self._picked = list[str]()

    def _keys(self, column: int) -> dict[int, str]:
        """By line. As in merged cells, a label holds for the empty cells below it."""
        keys, label = {}, ""
        for row in self._all:
            keys[row.line] = label = row(column) or label
        return keys

    def pick(self, header: str, wanted: str) -> bool:
        """Keep the rows with this value. False if there is no such column."""
        if not self._layout.matching(header):
            return False
        column, number = self._layout.column(header), cells.number(wanted, "point")
        keys = self._keys(column)
        seen = list(dict.fromkeys(keys[row.line] for row in self._rows))
        same = [cell for cell in seen if cell == wanted] or [
            cell
            for cell in seen
            if cell.casefold() == wanted.casefold()
            or (number is not None and cells.number(cell, "point") == number)
        ]
        if not same:
            raise ParseError(
                f"{self._grid.name} has no row with {header} = {wanted}. It has {_listed(seen)}."
            )
        self._rows = [row for row in self._rows if keys[row.line] in same]
        self._picked.append(f"{header} = {wanted}")
        return True

    def values(self, between: str | None, decimal: str | None) -> AgeValues:
        self._require_whole_rows()
        by_age = self._by_age()
        filled = {age: row for age, row in sorted(by_age.items()) if row(self._column)}
        if not filled:
            raise ParseError(
                f"{self._grid.name}: column {self._layout.named(self._column)} is empty."
            )
        if between is None and (gap := first_gap(list(filled))):
            empty = by_age.get(gap[0] + 1)
            what = "the cell is empty" if empty else f"the ages go from {gap[0]} to {gap[1]}"
            raise self._grid.fault(empty or filled[gap[1]], f"{what}. {NEEDS_BETWEEN}")
        sign = decimal or self._decimal_sign(list(filled.values()))
        values = {age: self._number(row, sign) for age, row in filled.items()}
        rows = list(filled.values())
        return AgeValues(values, between, self._source(rows, between, len(by_age)), self._end(rows))

    def _require_whole_rows(self) -> None:
        """A stray separator, or a missing one, would put a value under the wrong header."""
        layout = self._layout
        for row in layout.body:
            if _CUT_SHORT.search(" ".join(filter(None, row.cells))):
                raise self._grid.fault(row, "the printout leaves out rows. Save the whole table.")
        most = max((len(row.cells) for row in layout.headers[-3:]), default=layout.width)
        for row in self._rows if self._grid.separator != "workbook" else ():
            is_spaced = self._grid.separator == "spaces"
            if len(row.cells) != layout.width if is_spaced else any(row.cells[max(most, 2) :]):
                expected = layout.width if is_spaced else most
                raise self._grid.fault(
                    row,
                    f"it has {len(row.cells)} cells, not {expected}. Look for a missing value, or "
                    "a separator inside a number.",
                )

            around = row.cells[max(self._column - 1, self._ages + 1) : self._column + 2]
            pairs = map(self._grid.separator.join, pairwise(around))
            if any(re.fullmatch(r"[1-9]\d{0,2}(,|spaces)0\d\d", pair) for pair in pairs):
                cause = "a number seems to be split at its thousands. Put it in quotes"
                raise self._grid.fault(row, f"{cause}, or take that separator out.")

    def _by_age(self) -> dict[int, Row]:
        found: dict[int, Row] = {}
        units: set[str] = set()
        for row in self._rows:
            age = cells.age(row(self._ages))
            assert age is not None
            if len(units := units | {age.unit} if age.unit else units) > 1:
                raise self._grid.fault(
                    row, f"the ages are in {'s and '.join(sorted(units))}s. Use one."
                )
            if age.first in found:
                if age.last and age.last > (cells.age(found[age.first](self._ages)) or age).end:
                    raise self._overlap(row)
                raise self._stacked(found[age.first], row)
            found[age.first] = row
        open_ended = [first for first, row in found.items() if row(self._ages).endswith("+")]
        if len(open_ended) < len(found) and min(open_ended, default=max(found)) < max(found):
            raise self._overlap(found[min(open_ended)])  # but fish are all of ages 0+, 1+, 2+
        self._require_a_known_start(found)
        return found

    def _overlap(self, row: Row) -> ParseError:
        return self._grid.fault(row, f"{row(self._ages)} overlaps other ages. Take totals out.")

    def _require_a_known_start(self, rows: dict[int, Row]) -> None:
        """Mothers "under 20" are not of every age from 0, as children "under 5" are."""
        first, *later = sorted(rows)
        age = cells.age(rows[first](self._ages))
        if age and age.is_open_below and later and later[0] > _LONGEST_FIRST_RANGE:
            written = f"0-{later[0] - 1} or {later[0] - _LONGEST_FIRST_RANGE}-{later[0] - 1}"
            cause = f"{rows[first](self._ages)!r} does not say at which age it starts"
            raise self._grid.fault(rows[first], f"{cause}. Write a range, such as {written}.")

    def _stacked(self, first: Row, again: Row) -> ParseError:
        message = f"age {again(self._ages)} comes again, as if several tables were stacked."
        for column in range(self._layout.width):
            keys = self._keys(column)
            seen = list(dict.fromkeys(keys[row.line] for row in self._rows))
            header = self._layout.label(column).rpartition(" / ")[2]
            is_a_key = header and column != self._column and 2 * len(seen) <= len(self._rows)
            if is_a_key and keys[first.line] != keys[again.line]:
                advice = f"Pick one with `--where {header}={seen[0]}`. {header} is {_listed(seen)}."
                return self._grid.fault(again, f"{message} {advice}")
        return self._grid.fault(again, f"{message} Keep one row for each age.")

    def _decimal_sign(self, rows: list[Row]) -> str:
        """What the column shows; else the other columns; else a separator that rules one out."""
        possible = set(cells.DECIMALS)
        for row in rows:
            if not (own := cells.decimals_of(row(self._column))):
                raise self._grid.fault(row, self._no_number(row))
            if not (possible := possible & own):
                raise self._grid.fault(
                    row, f"{row(self._column)} has another decimal sign than above."
                )
        readings = ((row, {self._number(row, sign) for sign in possible}) for row in rows)
        doubtful = next((row for row, numbers in readings if len(numbers) > 1), None)
        if doubtful is None:
            return max(possible)
        separator, cell = self._grid.separator, doubtful(self._column)
        if separator == "workbook":  # the cell is text, and its number cells say nothing of that
            shown = set()
        elif separator == "," and "." in cell:
            shown = {"point"}
        else:
            signs = (cells.decimals_of(c) for row in self._all[:2000] for c in row.cells)
            shown = {sign for own in signs if len(own) == 1 for sign in own}
        if len(shown) == 1:
            return shown.pop()
        point, comma = (f"{float(self._number(doubtful, sign)):g}" for sign in cells.DECIMALS)
        raise self._grid.fault(
            doubtful,
            f"{cell} is {point} with `--decimal point`, and {comma} with `--decimal comma`. "
            "Nothing in the file says which.",
        )

    def _no_number(self, row: Row) -> str:
        return f"{row(self._column)!r} in column {self._layout.named(self._column)} is no number."

    def _number(self, row: Row, sign: str) -> Fraction:
        if (found := cells.number(row(self._column), sign)) is None:
            raise self._grid.fault(row, self._no_number(row))
        return found

    def _end(self, rows: list[Row]) -> int | None:
        """A last range of 45-49 ends at 50, unless the ranges run as 0-1, 1-2."""
        *before, last = (cells.age(row(self._ages)) for row in rows[-2:])
        if last is None or last.last is None or last.last <= last.first:
            return None
        return last.last + (not any(age and age.last == last.first for age in before))

    def _source(self, rows: list[Row], between: str | None, ages: int) -> str:
        layout, first, last = self._layout, rows[0](self._ages), rows[-1](self._ages)
        said = f"column {layout.named(self._column)} of {self._grid.name}, at the ages {first} to "
        said += f"{last} in column {layout.named(self._ages)}"
        said += f", where {' and '.join(self._picked)}" * bool(self._picked)
        said += f", with {between} joins" * bool(between)
        said += f". Its cell is empty at {ages - len(rows)} of the ages" * (ages > len(rows))
        used = {row.line for row in (*rows, *layout.headers[-1:])}
        if left := [row for row in self._grid.rows if row.line not in used]:
            kind = "rows" if self._grid.separator == "workbook" else "lines"
            said += f". Left out: {kind} {_listed(runs_of(row.line for row in left))}"
        return f"{said}.".replace("`", "'")
