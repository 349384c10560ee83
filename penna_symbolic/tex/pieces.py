"""A source file as TeX's tokens, each of which remembers where it stood."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

COMMENT = "%"  # starts the text of a piece that is a `% penna:` comment
PARAGRAPH = r"\par"

_VERBATIM = "[vV]erbatim|lstlisting|minted|comment|alltt|filecontents|[BL]Verbatim"
_SCANNER = re.compile(
    rf"""
    (?P<comment> %+ [ \t]* (?i:penna) [ \t]* : (?P<said>[^\n]*) )
  | (?P<ignored> %[^\n]* (?: \n[ \t]* (?![ \t]*\n) )?
      | \\begin\s*\{{(?P<verbatim>(?:{_VERBATIM})\*?)\}} .*? (?: \\end\{{(?P=verbatim)\}} | \Z )
      | \\(?:verb\*?|lstinline(?:\[[^]\n]*\])?) (?P<mark>[^A-Za-z\s{{]) [^\n]*? (?P=mark)
      | \\(?:url|href|lstinline) \{{[^{{}}\n]*\}} )
  | (?P<paragraph> [ \t]*\n (?:[ \t]*\n)+ )
  | (?P<space> [ \t]*\n[ \t]* | [ \t]+ )
  | \\[A-Za-z@]+ | \\. | .
    """,
    re.VERBOSE | re.DOTALL,
)


class File:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, text
        self._starts = [0, *(found.end() for found in re.finditer("\n", text))]

    def line_of(self, place: int) -> int:
        return bisect_right(self._starts, place)


class Piece(NamedTuple):
    """A character or a command. One from a macro's body has the place of the macro's use."""

    text: str
    file: File
    start: int
    end: int
    depth: int = 0  # how many macros it came through
    is_final: bool = False  # \let gave it a meaning that no later definition changes

    @property
    def line(self) -> int:
        return self.file.line_of(self.start)

    @property
    def place(self) -> str:
        return f"{self.file.path}:{self.line}"

    @property
    def is_comment(self) -> bool:
        return self.text.startswith(COMMENT)


def pieces_of(file: File) -> Iterator[Piece]:
    """Without verbatim text, and without comments other than ours."""
    for found in _SCANNER.finditer(file.text):
        kind = found.lastgroup
        if kind == "comment":
            yield Piece(COMMENT + found["said"].strip(), file, *found.span())
        elif kind != "ignored":
            text = PARAGRAPH if kind == "paragraph" else " " if kind == "space" else found[0]
            yield Piece(text, file, *found.span())


def typed(text: str, at: Piece) -> list[Piece]:
    """Our own text, as if a macro at that place had made it."""
    return [at._replace(text=p.text, depth=at.depth + 1) for p in pieces_of(File(Path(), text))]


def spelt(pieces: Iterable[Piece]) -> Iterator[tuple[str, Piece]]:
    """The text of each, with a space before a letter that would run into a command."""
    before = ""
    for piece in pieces:
        runs_on = before[:1] == "\\" and before[-1].isalpha() and piece.text[0].isalpha()
        yield " " * runs_on + (before := piece.text), piece


def joined(pieces: Iterable[Piece]) -> str:
    return "".join(text for text, _ in spelt(pieces))
