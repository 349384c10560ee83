"""A text file as people save it: with any mark, common encoding and line ending."""

import codecs
import re
from pathlib import Path

from penna_symbolic.errors import LimitError, ParseError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, most_bytes: int, or_western: bool = False) -> str:
    """With `or_western`, what is not UTF-8 is Latin-1, with the letters that Windows adds."""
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
        if not or_western or encoding != "utf-8" or b"\0" in raw:
            line = raw.count(b"\n", 0, error.start) + 1
            cause = f"the encoding is not {encoding.upper()}. Save the file as UTF-8."
            raise ParseError(f"{path}, line {line}: {cause}") from None
        # Byte by byte, since a file may have been edited in both encodings.
        escaped = raw.decode("utf-8", "surrogateescape")
        text = re.sub("[\udc80-\udcff]", _western, escaped)
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    return re.sub("[\u00a0\u2009\u202f]", " ", text)


def _western(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
