"""The cells of an .xlsx sheet that hold an error, or a formula that was never worked out.

calamine gives them as empty, and an empty cell may be joined across or left out.
"""

import re
import zipfile
from functools import reduce
from pathlib import Path
from xml.etree import ElementTree


def valueless_cells(path: Path, sheet: str) -> dict[tuple[int, int], str]:
    """What each holds, by its row from 1 and its column from 0."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        content = archive.read(_part_of(archive, sheet))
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
