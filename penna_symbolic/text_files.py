"""A text file as people save it: with any mark, common encoding and line ending."""

import codecs
import re
from collections.abc import Collection
from itertools import islice
from pathlib import Path

from penna_symbolic.errors import LimitError, ParseError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLDER_ENCODINGS = (
    *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 949, 950)),
    *("gb18030", "euc-jp", "iso8859-2", "iso8859-5", "koi8-r", "cp850", "cp866", "mac-roman"),
)
_SAMPLE = 2000  # cells that decide among them


def read_text(path: Path, most_bytes: int, expected: Collection[str] | None = None) -> str:
    """Given words that are `expected`, an older encoding is read too: the one that shows them."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise ParseError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if len(raw) > most_bytes:
        raise LimitError(f"{path} is larger than the limit of {most_bytes:,} bytes.")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:  # UTF-16 that starts in ASCII, with no mark
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if expected is None or encoding != "utf-8" or b"\0" in raw:
            line = raw.count(b"\n", 0, error.start) + 1
            cause = f"the encoding is not {encoding.upper()}. Save the file as UTF-8."
            raise ParseError(f"{path}, line {line}: {cause}") from None
        text = _in_an_older_encoding(raw, expected)
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    # In a table, one at the thousands of a number tells it from two cells.
    spared = r"(?!(?<=\d.)\d{3}\b)" * (expected is not None)
    return re.sub(f"[\u00a0\u2009\u202f]{spared}", " ", text)


def _in_an_older_encoding(raw: bytes, expected: Collection[str]) -> str:
    """The bytes alone cannot tell which it is, so with no evidence it is Western."""
    foreign = dict.fromkeys(cell for cell in re.split(rb"[\n\r\t,;]", raw) if not cell.isascii())
    sample = b"\n".join(islice(foreign, _SAMPLE))
    words = {_bare(word) for word in expected if not word.isascii()}

    def evidence(text: str) -> int:
        return sum(map(_bare(text).__contains__, words))

    found = {name: evidence(sample.decode(name, "replace")) for name in _OLDER_ENCODINGS}
    best = max(found, key=found.__getitem__)
    return (
        raw.decode(best, "replace") if found[best] > evidence(_western(sample)) else _western(raw)
    )


def _bare(text: str) -> str:
    return "".join(text.split()).casefold()


def _western(raw: bytes) -> str:
    """Byte by byte, since a file may have been edited in UTF-8 too."""

    def letter(escaped: re.Match[str]) -> str:
        return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")

    return re.sub("[\udc80-\udcff]", letter, raw.decode("utf-8", "surrogateescape"))
