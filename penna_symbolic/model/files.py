"""Models kept in TOML files."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from penna_symbolic.errors import ParseError, PennaError, suggestion
from penna_symbolic.model.data_functions import READING, with_files_read
from penna_symbolic.model.model import Model
from penna_symbolic.model.presets import preset
from penna_symbolic.text_files import read_text

FORMAT_VERSION = 1
MAX_FILE_BYTES = 2_000_000
_OF_THE_MODEL = ("survival", "birth", "diseases", "continuous")
_REVERSAL = ("back_mutation", "sites")
MODEL_KEYS = (
    "preset",
    "name",
    *_OF_THE_MODEL,
    "hazard",
    "functions",
    *READING,
    *_REVERSAL,
    "parameters",
)


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read the TOML file at `path`, whose keys are the arguments of `Model`.

    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "mine.toml")
    >>> _ = file.write_text('birth = "x^2"')
    >>> load_model(file).birth
    x**2
    """
    table = read_toml(Path(path))
    try:
        return model_from_table(table, Path(path).stem, Path(path).parent)
    except PennaError as error:
        raise type(error)(f"{path}: {error}") from None


def model_from_table(table: Mapping[str, Any], name: str, folder: Path) -> Model:
    """Files of data are sought from `folder`."""
    check_keys(table, MODEL_KEYS, " Values of parameters go under [parameters].")
    if not table:
        raise ParseError("The model is empty. Give at least survival, birth or [parameters].")
    arguments = {"name": name, **table}
    if not isinstance(arguments.get("parameters", {}), dict):
        raise ParseError("parameters must be a table: write [parameters] above the values.")
    values = arguments.get("parameters", {})
    # A parameter may be called hazard or sites, but then a function uses it.
    written = str([table.get(key) for key in MODEL_KEYS[2:-1]])
    unused = (key for key in ("hazard", *_REVERSAL) if key not in written)
    misplaced = set(values) & {*_OF_THE_MODEL, *unused}
    if misplaced:
        raise ParseError(f"Move {min(misplaced)} above the line [parameters].")
    options = {key: arguments.pop(key, None) for key in READING}
    if functions := with_files_read(arguments.pop("functions", {}), folder, options):
        arguments["functions"] = functions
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
    text = read_text(path, MAX_FILE_BYTES)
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
