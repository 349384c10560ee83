"""The rows of a table that hold data, without its totals, footnotes and column numbers."""

from collections.abc import Iterator
from fractions import Fraction

from penna_symbolic.data import cells
from penna_symbolic.data.grids import Row
from penna_symbolic.data.layout import Layout
from penna_symbolic.errors import ParseError

_ROUNDING = Fraction(1, 1000)
_FAR = 10


def _is_a_label(cell: str) -> bool:
    return bool(cell) and not cells.is_numeric(cell) and not cells.is_a_total(cell)


def _is_out_of_line(first: Row, second: Row) -> bool:
    """Whether some number of the first row is far from the one below it."""
    below = (cells.number(cell, "point") or cells.number(cell, "comma") for cell in second.cells)
    pairs = zip(map(int, first.cells), below, strict=False)
    return any(own and other and not 1 / _FAR < other / own < _FAR for own, other in pairs)


class AgeRows:
    """`ages` is the column of ages that goes with this column of values."""

    def __init__(self, layout: Layout, column: int) -> None:
        self._layout, self._grid, self._column = layout, layout.grid, column
        self.ages = layout.ages_of(column)

    def rows(self) -> list[Row]:
        body = list(self._with_merged_ages(self._layout.body))
        rows = [r for r in body if cells.age(r(self.ages)) and sum(map(bool, r.cells)) > 1]
        rows = self._without_footnotes(rows)
        kept, headers = {row.line for row in rows}, {r(self.ages) for r in self._layout.headers}
        for row in body:
            label, is_last = row(self.ages), row.line > rows[-1].line
            is_a_total = cells.is_a_total(" ".join(row.cells).strip() if is_last else "")
            is_aside = label in headers - {""} or is_a_total or cells.is_a_total(label)
            has_a_value = row.line not in kept and cells.decimals_of(row(self._column))
            if has_a_value and not is_aside and not (is_last and self._adds_up(rows, row)):
                raise self._no_age(row)
        return rows[1:] if self._starts_with_column_numbers(rows) else rows

    def _with_merged_ages(self, body: list[Row]) -> Iterator[Row]:
        """An age may stand once for rows that a label, such as the sex, tells apart."""
        above = Row(0, [])
        for row in body:
            if not row(self.ages) and row.line == above.line + 1 and self.ages < len(row.cells):
                pairs = zip(row.cells, above.cells, strict=False)
                if any(all(map(_is_a_label, pair)) and pair[0] != pair[1] for pair in pairs):
                    row = Row(row.line, [*row.cells])
                    row.cells[self.ages] = above(self.ages)
            yield (above := row)

    def _adds_up(self, rows: list[Row], last: Row) -> bool:
        """Whether a row with no label is the sum of three or more values, but for rounding."""
        for sign in cells.decimals_of(last(self._column)) if not last(self.ages) else ():
            numbers = (cells.number(row(self._column), sign) for row in (*rows, last))
            *terms, total = (number or Fraction(0) for number in numbers)
            if sum(map(bool, terms)) > 2 and abs(sum(terms) - total) <= total * _ROUNDING:
                return True
        return False

    def _has_a_value(self, row: Row) -> bool:
        if self._grid.separator == "spaces" and len(row.cells) > self._layout.width:
            return False  # it is a sentence
        return any(cells.is_numeric(cell) for k, cell in enumerate(row.cells) if k != self.ages)

    def _without_footnotes(self, rows: list[Row]) -> list[Row]:
        """They are numbered like ages, but stand apart from the table, and have no values."""
        valued = (k for k, row in enumerate(rows, 1) if self._has_a_value(row))
        end = max(valued, default=len(rows))
        if end < len(rows) and rows[end].line > rows[end - 1].line + 1:
            last, following = (cells.age(row(self.ages)) for row in rows[end - 1 : end + 1])
            if last and following and following.first <= last.first:
                return rows[:end]
        return rows

    def _starts_with_column_numbers(self, rows: list[Row]) -> bool:
        """Yearbooks put 1, 2, 3 or 0, 1, 2 under the headers. That could be data too."""
        first, after = rows[0], cells.age(rows[1](self.ages)) if rows[1:] else None
        width = len(first.cells)
        counts = [[str(start + k) for k in range(width)] for start in (0, 1)[width < 3 :]]
        if after is None or first.cells not in counts:
            return False
        step = after.first - int(first(self.ages))
        if step <= 0 or (step > 1 and width > 3 and first(0) == "1"):  # not values by chance
            return True
        if (step > 1 and first(0) == "1") or _is_out_of_line(first, rows[1]):
            raise self._grid.fault(first, "it seems to number the columns. If so, take it out.")
        return False

    def _no_age(self, row: Row) -> ParseError:
        cause = f"{row(self.ages)!r} is no whole age. Write one as 7, 110+, <1 or 1-4"
        return self._grid.fault(row, f"{cause}, or take the row out.")

    def require_no_lost_first_row(self, wanted: str | int) -> None:
        """A first row such as `Birth, 1000` would pass for a header."""
        *above, last = self._layout.headers or [Row(0, [])]
        is_a_value = cells.decimals_of(cell := last(self._column)) and cell != str(wanted)
        beside = [row for row in above[-1:] if row.line == last.line - 1]
        if is_a_value and any(row(self._column) and row(self.ages) for row in beside):
            raise self._no_age(last)
