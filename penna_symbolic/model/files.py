"""Models kept in TOML files."""

import codecs
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from penna_symbolic.errors import LimitError, ParseError, PennaError, suggestion
from penna_symbolic.model.model import Model
from penna_symbolic.model.presets import preset

FORMAT_VERSION = 1
MAX_FILE_BYTES = 2_000_000
_OF_THE_MODEL = ("survival", "birth", "diseases", "continuous")
MODEL_KEYS = ("preset", "name", *_OF_THE_MODEL, "hazard", "functions", "parameters")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model file."""
    table = read_toml(Path(path))
    try:
        return model_from_table(table, Path(path).stem)
    except PennaError as error:
        raise type(error)(f"{path}: {error}") from None


def model_from_table(table: Mapping[str, Any], name: str) -> Model:
    check_keys(table, MODEL_KEYS, " Values of parameters go under [parameters].")
    if not table:
        raise ParseError("The model is empty. Give at least survival, birth or [parameters].")
    arguments = {"name": name, **table}
    if not isinstance(arguments.get("parameters", {}), dict):
        raise ParseError("parameters must be a table: write [parameters] above the values.")
    values = arguments.get("parameters", {})
    # A parameter may be called hazard, but then a function uses it.
    has_moved = "hazard" in values and "hazard" not in str([table.get(k) for k in MODEL_KEYS[2:-1]])
    misplaced = set(values) & {*_OF_THE_MODEL, *["hazard"] * has_moved}
    if misplaced:
        raise ParseError(f"Move {min(misplaced)} above the line [parameters].")
    if "preset" in arguments:
        return preset(str(arguments.pop("preset"))).replace(**arguments)
    return Model(**arguments)


def check_keys(table: Mapping[str, Any], known: Collection[str], advice: str = "") -> None:
    for key in table:
        if key not in known:
            raise ParseError(
                f"Unknown key {key!r}.{suggestion(key, known)} "
                f"The keys are {', '.join(known)}.{advice}"
            )


def read_toml(path: Path) -> dict[str, Any]:
    """The file's table, less its format version. Decimals stay text, so no digit is lost."""
    text = _read_text(path)
    try:
        table = tomllib.loads(text, parse_float=lambda literal: literal.replace("_", ""))
    except (ValueError, RecursionError) as error:
        raise ParseError(f"{path} is not valid TOML: {error}.{_advice(text, error)}") from None
    version = table.pop("format", FORMAT_VERSION)
    if not isinstance(version, int) or isinstance(version, bool):
        raise ParseError(f"{path}: format is a whole number without quotes, as in format = 1.")
    if version != FORMAT_VERSION:
        raise ParseError(
            f"{path} has format {version!r}, and this release reads format {FORMAT_VERSION}. "
            "Upgrade penna-symbolic."
        )
    return table


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ParseError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise LimitError(f"{path} is larger than the limit of {MAX_FILE_BYTES:,} bytes.")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:  # UTF-16 that starts in ASCII, with no mark
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ParseError(
            f"{path}, line {line}: the encoding is not {encoding.upper()}. Save the file as UTF-8."
        ) from None
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    text = re.sub("[\u00a0\u2009\u202f]", " ", text)
    # TOML wants quotes around a key such as β.
    return re.sub(r"(?m)^([ \t]*)(\w*[α-ω]\w*)(?=[ \t]*=)", r'\1"\2"', text)


def _advice(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
    if re.search("[“”‘’]", line):
        advice = "Use straight quotes, not curly ones."
    elif line.startswith("```"):
        advice = "Take out the lines of backticks, which belong to Markdown."
    elif "\\" in line:
        advice = "Put LaTeX in single quotes, which keep backslashes."
    else:
        advice = 'Formulas and fractions need quotes, as in beta = "1/50".'
    return f"\n    {line[:120]}\n{advice}"
