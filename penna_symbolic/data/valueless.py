"""The cells of a sheet that hold an error, or a formula that was never worked out.

calamine gives them as empty, and an empty cell may be joined across or left out.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from functools import reduce
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from penna_symbolic.errors import ParseError

Cells = dict[tuple[int, int], str]  # what each holds, by its row from 1 and its column from 0
_REPEATS = 200


def valueless_cells(path: Path, sheet: str) -> Cells:
    if not zipfile.is_zipfile(path):
        return _of_xls(path, sheet)
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return _of_xlsx(archive.read(_part_of(archive, sheet)))
        if "content.xml" in archive.namelist():
            return _of_ods(archive.read("content.xml"), sheet)
    raise ParseError(f"{path.name} is a kind of workbook that hides its errors. Save it as .xlsx.")


def _of_xls(path: Path, name: str) -> Cells:
    import xlrd

    try:
        with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True) as book:
            sheet = book.sheet_by_name(name)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, LookupError) as error:
        raise ParseError(f"{path.name} cannot be read: {error}. Save it as .xlsx.") from None
    return {
        (row + 1, column): xlrd.error_text_from_code.get(cell.value, "#ERROR")
        for row in range(sheet.nrows)
        for column, cell in enumerate(sheet.row(row))
        if cell.ctype == xlrd.XL_CELL_ERROR
    }


def _of_ods(content: bytes, sheet: str) -> Cells:
    if not re.search(rb"""formula=|type=["']error""", content):
        return {}
    tables = ElementTree.fromstring(content).iterfind(".//{*}spreadsheet/{*}table")
    table = next(table for table in tables if sheet in _attribute(table, "name"))
    found = {}
    for line, row in _numbered(table.iterfind(".//{*}table-row"), "number-rows-repeated"):
        for column, cell in _numbered(row, "number-columns-repeated"):
            kinds, formula = _attribute(cell, "value-type"), _attribute(cell, "formula")
            if "error" in kinds or (formula and not kinds):
                shown = "".join(cell.itertext()).strip()
                found[line + 1, column] = shown if kinds else f"{formula[0]} (never calculated)"
    return found


def _attribute(element: ElementTree.Element, name: str) -> list[str]:
    """Its values in any namespace."""
    return [value for key, value in element.items() if key.endswith(f"}}{name}")]


def _numbered(elements: Iterable[Any], repeats: str) -> Iterator[tuple[int, Any]]:
    """Equal neighbours are stored once. Empty ones may run on for millions."""
    place = 0
    for element in elements:
        count = int(next(iter(_attribute(element, repeats)), 1))
        has_content = any(_attribute(part, "formula") or part.text for part in element.iter())
        yield from ((place + k, element) for k in range(min(count, _REPEATS) * has_content))
        place += count


def _of_xlsx(content: bytes) -> Cells:
    if not re.search(rb"""t=["']e["']|[<:]f[ >]""", content):
        return {}
    found = {}
    for cell in ElementTree.fromstring(content).iterfind(".//{*}c"):
        value, formula, kind = cell.findtext("{*}v"), cell.findtext("{*}f"), cell.get("t", "n")
        place = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
        if place and (kind == "e" or (kind == "n" and formula is not None and not value)):
            column = reduce(lambda total, letter: 26 * total + ord(letter) - 64, place[1], 0)
            found[int(place[2]), column - 1] = value or f"={formula} (never calculated)"
    return found


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (
        ElementTree.fromstring(archive.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    entries = {entry.get("name"): entry.attrib for entry in book.iterfind(".//{*}sheet")}
    ids = {value for key, value in entries[sheet].items() if key.endswith("}id")}
    target = {link.get("Id") in ids: link.attrib["Target"] for link in links}[True]
    return target[1:] if target.startswith("/") else f"xl/{target}"
