"""A file as rows of text, whether it is a workbook or text with any common separator."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import dropwhile, starmap
from pathlib import Path
from typing import Any, NamedTuple

from penna_symbolic.data import cells, spaced
from penna_symbolic.data.valueless import valueless_cells
from penna_symbolic.errors import LimitError, ParseError, suggestion
from penna_symbolic.text_files import read_text

MAX_BYTES = 10_000_000
MAX_UNPACKED = 100_000_000
MAX_ROWS = 200_000
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE = 400  # rows that decide the separator


class Row(NamedTuple):
    line: int
    cells: list[str]

    def __call__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Grid(NamedTuple):
    """`separator` is "workbook", "spaces", or the character between cells."""

    name: str
    rows: list[Row]
    separator: str
    is_aligned: bool = False  # its cells were told apart by their places

    def fault(self, row: Row, message: str) -> ParseError:
        unit = "row" if self.separator == "workbook" else "line"
        return ParseError(f"{self.name}, {unit} {row.line}: {message}")


def read_grids(name: str, folder: Path, expected: list[str]) -> list[Grid]:
    """One for each sheet, or for the one that FILE#SHEET names. `expected` are words in it."""
    file, sheet = name, None
    if "#" in name and not _is_file(folder / name):
        file, _, sheet = name.rpartition("#")
    start = b""
    with suppress(OSError, ValueError), (folder / file).open("rb") as opened:
        start = opened.read(4)
    if start in _WORKBOOKS:
        return list(_sheets(folder / file, file, sheet))
    text = read_text(folder / file, MAX_BYTES, [*expected, *cells.WORDS_FOR_AGE, *cells.UNIT_WORDS])
    if sheet is not None:
        raise ParseError(f"{file} is no workbook, so it has no sheet {sheet}.")
    if text.count("\n") > MAX_ROWS:
        raise LimitError(f"{file} has more than the limit of {MAX_ROWS:,} lines.")
    return [_split(file, text)]


def _is_file(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.is_file()
    return False


def split_source(source: str, folder: Path) -> tuple[str, str]:
    """FILE:COLUMN, where either part may hold a colon of its own."""
    pairs = [(source[: m.start()], source[m.end() :]) for m in re.finditer(":", source)]
    if not pairs or not pairs[-1][1].strip():
        raise ParseError(f"Name a file and its column, as in life.csv:lx, not {source!r}.")
    exists = (p for p in pairs if _is_file(folder / p[0]) or _is_file(folder / p[0].split("#")[0]))
    file, column = next(exists, pairs[-1])
    return file, column.strip()


def _sheets(path: Path, file: str, wanted: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        unpacked = 0
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                unpacked = sum(part.file_size for part in archive.infolist())
        if path.stat().st_size > MAX_BYTES or unpacked > MAX_UNPACKED:
            raise LimitError(
                f"{file} is larger than the limit of {MAX_BYTES:,} bytes, or {MAX_UNPACKED:,} "
                "unpacked."
            )
        with path.open("rb") as opened:
            book = CalamineWorkbook.from_filelike(opened)
        names = book.sheet_names
        chosen = [n for n in names if wanted in (None, n)] or [
            n for n in names if n.strip().lower() == str(wanted).strip().lower()
        ]
        if not chosen:
            hint = f"{suggestion(str(wanted), names)} Its sheets are {', '.join(names)}."
            raise ParseError(f"{file} has no sheet {wanted}.{hint}")
        for name in chosen:
            sheet = book.get_sheet_by_name(name)
            if (sheet.total_height + 1) * (sheet.total_width + 1) > 10 * MAX_ROWS:
                raise LimitError(f"{file}#{name} has more than {10 * MAX_ROWS:,} cells.")
            table = sheet.to_python(skip_empty_area=False)
            rows = [Row(line, [*map(_as_text, row)]) for line, row in enumerate(table, 1)]
            for (line, column), content in valueless_cells(path, name).items():
                for row in rows[line - 1 : line]:
                    row.cells.extend([""] * (column + 1 - len(row.cells)))
                    row.cells[column] = content
            yield Grid(f"{file}#{name}", [row for row in rows if any(row.cells)], "workbook")
    except (CalamineError, zipfile.BadZipFile, OSError, KeyError, SyntaxError) as error:
        raise ParseError(f"{file} cannot be read as a workbook: {error}.") from None


def _as_text(value: Any) -> str:
    """A float has the 15 digits that a spreadsheet shows, and never looks like 1.234 thousands."""
    if isinstance(value, float):
        return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{value:.15g}")
    return " ".join(str(value).split())


def _delimited(separator: str) -> Callable[[str], Iterator[Row]]:
    def rows(text: str) -> Iterator[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return (Row(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader)

    return rows


def _spaced(split: Callable[..., list[list[str]]], *how: str) -> Callable[[str], Iterator[Row]]:
    return lambda text: starmap(Row, enumerate(split(text, *how), 1))


_BY_PLACES = _spaced(spaced.by_places)
_SPLITTERS = [
    *((mark, _delimited(mark)) for mark in "\t;|,"),
    ("spaces", _BY_PLACES),
    *(("spaces", _spaced(spaced.by_gaps, gap)) for gap in (r"\s+", r"\s{2,}")),
]


def _split(file: str, text: str) -> Grid:
    """By the separator that gives the most rows of numbers, then a header, then one width."""

    start = "\n".join(text.split("\n", _SAMPLE)[:_SAMPLE])

    def merit(splitter: Callable[[str], Iterator[Row]]) -> tuple[int, bool, int]:
        with suppress(csv.Error):
            rows = [row.cells for row in splitter(start) if any(row.cells)]
            found = [k for k, row in enumerate(rows) if cells.has_age_and_number(row)]
            widths = Counter(len(rows[k]) for k in found)
            # A title such as "Table 1, 2020" has an age and a number too.
            found = [*dropwhile(lambda k: widths[len(rows[k])] == 1 < max(widths.values()), found)]
            fits = any(k > 0 and len(rows[k - 1]) == len(rows[k]) for k in found[:1])
            return len(found), fits, -len({len(rows[k]) for k in found})
        return -1, False, 0

    ranked = sorted(_SPLITTERS, key=lambda pair: merit(pair[1]), reverse=True)
    try:
        for separator, splitter in ranked:  # text that starts aligned may not stay so
            if rows := [row for row in splitter(text) if any(row.cells)]:
                return Grid(file, rows, separator, splitter is _BY_PLACES)
    except csv.Error as error:
        raise ParseError(f"{file} cannot be split into cells: {error}.") from None
    return Grid(file, [], "spaces")
