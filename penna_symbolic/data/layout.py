"""Where the table lies in a grid: its ages, its body and its headers."""

import re
from collections import Counter
from itertools import pairwise

from penna_symbolic.data import cells
from penna_symbolic.data.grids import Grid, Row
from penna_symbolic.data.headers import MATCHES, left_aligned, under_all
from penna_symbolic.errors import ParseError, suggestion

_SAMPLE = 600  # rows that decide which column has the ages
_NAMES_AN_AGE = re.compile(
    rf"(?i)x|t|age(grp|group)(start)?|(.*\W)?({'|'.join(cells.WORDS_FOR_AGE)})(\b|_|(?<![ -~])).*"
)
_NAMES_A_TIME = re.compile(r"(?i).*(year|yr|month|week|day|hour|time|period|interval|class).*")
_NAMES_NO_START = re.compile(r"(?i)interval|width|length|span|\bto$|end$")
_NUMBERS_THE_ROWS = re.compile(r"(?i:|\.\.\.1|unnamed.*|#|id|index|row|n[or]\.?|lp\.?)|X")


class NoTable(ParseError):
    """Another sheet may have one."""


class Layout:
    """Columns are counted from 0 here, and from 1 in every message."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        rows = [row for row in grid.rows if sum(map(bool, row.cells)) > 1]
        self._rising = _rising_columns(rows[:_SAMPLE])
        if len(grid.rows) < 2:
            raise NoTable(f"{grid.name} has no column of ages: it is empty, or only a header.")
        if not self._rising:
            raise NoTable(
                f"{grid.name} has no column of ages beside numbers. Ages run down it in order, "
                f"and are written as 7, 110+, <1 or 1-4.{_why_no_ages(rows[:_SAMPLE])}"
            )
        first = self._first_line()
        self.body = [row for row in grid.rows if row.line >= first]
        self.width = Counter(len(row.cells) for row in self.body[:_SAMPLE]).most_common(1)[0][0]
        above = [row for row in grid.rows if row.line < first and not _is_a_rule(row)]
        if above[1:] and self._is_a_total(above[-1]):
            del above[-1]
        if above and len(above[-1].cells) == self.width - 1 and _has_row_numbers(self.body):
            above[-1] = Row(above[-1].line, ["", *above[-1].cells])  # as R writes a table
        # With spaces between cells, the words of a title would pass for headers.
        if grid.separator == "spaces":
            kept = above if grid.is_aligned else above[-1:]
            above = [row for row in kept if len(row.cells) == self.width]
        self.headers = above[:-4] + left_aligned(above[-4:], self._rising)

    def _first_line(self) -> int:
        """The table may start with ages that have no values yet."""
        first, column = min((line, column) for column, line in self._rising.items())
        upwards = [row for row in self.grid.rows if row.line <= first][::-1]
        for row, above in pairwise(upwards):
            age, earlier = cells.age(row(column)), cells.age(above(column))
            is_next_to_it = above.line == row.line - 1 and len(above.cells) == len(row.cells)
            if not (age and earlier and is_next_to_it and earlier.first < age.first):
                return row.line
        return upwards[-1].line

    def _is_a_total(self, row: Row) -> bool:
        """Such as a first row for all ages."""
        is_named = any(cells.is_a_total(row(column)) for column in self._rising)
        return is_named and any(map(cells.is_numeric, row.cells))

    def label(self, column: int) -> str:
        """Its headers from the top down. One with empty cells to its right heads those too."""
        rows = [row for row in self.headers[-4:] if any(row.cells[1:])]  # not a title
        groups = (next(filter(None, row.cells[: column + 1][::-1]), "") for row in rows[:-1])
        return " / ".join(filter(None, (*groups, *(row(column) for row in rows[-1:]))))

    def named(self, column: int) -> str:
        return f"{column + 1} ({label})" if (label := self.label(column)) else str(column + 1)

    def _holds_numbers(self, column: int) -> bool:
        return any(cells.decimals_of(row(column)) for row in self.body[:20])

    def matching(self, wanted: str) -> list[int]:
        """The columns under this header: exactly if any is, and else without case or spaces."""
        for matches in MATCHES:
            for row in reversed(self.headers):
                found = [k for k, header in enumerate(row.cells) if matches(wanted, header)]
                if found and row is self.headers[-1]:
                    return found
                spans = (k for start in found for k in self._span(row, start))
                if numeric := [k for k in spans if self._holds_numbers(k)]:
                    return numeric
        columns = [self.label(k).split(" / ") for k in range(self.width) if " " in wanted]
        found = under_all(wanted.split(" / "), columns) if " / " in wanted else []
        found = found or [k for k, own in enumerate(columns) if " ".join(own) == wanted]  # wrapped
        return [k for k in found if self._holds_numbers(k)] or found  # not their flags

    def _span(self, row: Row, start: int) -> range:
        return range(start, next((k for k in range(start + 1, self.width) if row(k)), self.width))

    def column(self, wanted: str | int) -> int:
        found = [] if isinstance(wanted, int) else self.matching(wanted)
        if len(found) > 1:
            raise ParseError(
                f"{self.grid.name} has {len(found)} columns under {wanted}. Give the position of "
                f"one: {', '.join(map(self.named, found))}."
            )
        if found:
            return found[0]
        if re.fullmatch(r"[0-9]{1,6}", str(wanted)) and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        hint = suggestion(str(wanted), (c for row in self.headers[-3:] for c in row.cells if c))
        if not str(wanted).isascii() and self.grid.separator != "workbook":
            hint += " If the headers below look garbled, save the file as UTF-8."
        numeric = [k for k in range(self.width) if self._holds_numbers(k)]
        choices = ", ".join(map(self.named, numeric[:40]))
        if self.grid.separator == "spaces" and not self.headers and not str(wanted).isdigit():
            raise NoTable(
                f"In {self.grid.name} it is unclear which column is {wanted}: no line above the "
                f"numbers has a header for each of the {self.width} columns. Look for a missing "
                f"value, or a space inside a number or a header; or give a position: {choices}."
            )
        raise NoTable(f"{self.grid.name} has no column {wanted}.{hint} Its columns are {choices}.")

    def ages_of(self, column: int) -> int:
        """A column whose header says so, the nearest to the left; or else the first that rises."""
        rising = [k for k in self._rising if k != column]
        even = [k for k in rising if self._steps_evenly(k)]
        if len(even) > 1 and _NUMBERS_THE_ROWS.fullmatch(self.label(even[0])):
            rising.remove(even.pop(0))
        named = [k for k in rising if any(_NAMES_AN_AGE.fullmatch(r(k)) for r in self.headers[-3:])]
        named = [k for k in named if not _NAMES_NO_START.search(self.label(k))] or named
        if not rising:
            raise ParseError(f"{self.grid.name} has no ages beside column {self.named(column)}.")
        if named:
            near = max((k for k in named if k < column), default=named[0])
            if near - 1 in named and self._first_ages(near - 1) != self._first_ages(near):
                raise self._unclear([near - 1, near])
            return near
        start = [row(rising[0]) for row in self.body[:2]]
        label = self.label(rising[0])
        if label.lower() == "time":
            return rising[0]
        may_count = start == ["1", "2"] or (label and rising[0] > 0 and "".join(start).isdigit())
        is_an_index = start == ["0", "1"] and len(rising) > 1 and _NUMBERS_THE_ROWS.fullmatch(label)
        if self.label(column) and not _NAMES_A_TIME.fullmatch(label) and (may_count or is_an_index):
            raise self._unclear(rising)
        if len(even) > 1 or (len(rising) > 1 and rising[0] not in (0, *even)):
            raise self._unclear(rising)
        return rising[0]

    def _unclear(self, columns: list[int]) -> ParseError:
        return ParseError(
            f"In {self.grid.name} it is unclear which column has the ages, and which only numbers "
            f"the rows or holds something else: {', '.join(map(self.named, columns))}. Give the "
            "header age to that column alone. Ages that run along a row are not read."
        )

    def _first_ages(self, column: int) -> list[int]:
        return [age.first for row in self.body[:20] if (age := cells.age(row(column)))]

    def _steps_evenly(self, column: int) -> bool:
        steps = (later - age for age, later in pairwise(self._first_ages(column)))
        return len({step for step in steps if step > 0}) == 1


def _why_no_ages(rows: list[Row]) -> str:
    if date := next((cell for row in rows for cell in row.cells[:3] if cells.is_a_date(cell)), ""):
        return f" Has a spreadsheet turned them into dates, such as {date}?"
    for row in rows:
        if cells.decimals_of(row(0)) and not cells.age(row(0)):
            return f" They are whole, and {row(0)} is not: give the start of each interval."
    return ""


def _is_a_rule(row: Row) -> bool:
    return bool(re.fullmatch(r"[-=_+: ]{3,}", "".join(row.cells)))


def _has_row_numbers(body: list[Row]) -> bool:
    first = [row(0) for row in body[:3]]
    counts = any(first == [str(start + k) for k in range(len(first))] for start in (0, 1))
    # Survivors that were split at their thousands have one more cell too, but they fall.
    return counts and 1 in _rising_columns(body[:_SAMPLE])


def _rising_columns(rows: list[Row]) -> dict[int, int]:
    """The columns of ages that mostly do not fall and at times rise, each with its first line."""
    found = {}
    for column in range(min(200, max((len(row.cells) for row in rows), default=0))):
        ages = [(row, age.first) for row in rows if (age := cells.age(row(column)))]
        if len(ages) > 2 and ages[0][1] > ages[1][1] < ages[2][1] and ages[0][1] > 1000:
            del ages[0]  # a year, as the header
        if len(ages) > 2 and not ages[0][0](column).isdigit() and ages[1][1] >= 1000:
            del ages[0]  # a header such as Year1
        steps = [later - age for (_, age), (_, later) in pairwise(ages)]
        rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
        with_numbers = sum(any(map(cells.is_numeric, row.cells)) for row in rows)
        is_named = any(_NAMES_AN_AGE.fullmatch(row(column)) for row in rows[:10])
        is_in_order = rises > falls or (is_named and column == 0 and falls > 0)
        if is_in_order and 2 * len(ages) >= with_numbers and min(age for _, age in ages) < 1000:
            found[column] = ages[0][0].line
    if found:  # a header of numbers, such as years, starts a column of values a row too early
        start = found[min(found)]
        found = {column: max(line, start) for column, line in found.items()}
    return found
