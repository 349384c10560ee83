"""The outermost items of a display: operands, relation signs, words and layout."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from penna_symbolic.errors import ParseError
from penna_symbolic.formulas.reading.latex_meanings import MEANINGS
from penna_symbolic.formulas.reading.latex_tokens import COLUMNS, DEFINES, argument_at

DEFINED, ROUGHLY, PROPORTIONAL, OTHER = "≡", "≈", "∝", "?"

_SIGNS = {form: text for form, (kind, text) in MEANINGS.items() if kind == "relation"}
for _sign, _forms in {
    DEFINED: r":= ≡ \equiv \coloneqq \coloneq \triangleq",
    ROUGHLY: r"≈ ≃ \approx \simeq \approxeq \cong \doteq \thickapprox",
    PROPORTIONAL: r"∝ \propto",
    OTHER: r"=: ≠ != ∈ → ≪ ≫ \ne \neq \sim \ll \gg \to \rightarrow \longrightarrow \leftarrow "
    r"\mapsto \in \notin \subset \lesssim \gtrsim \asymp \eqqcolon \xrightarrow \not",
}.items():
    _SIGNS |= dict.fromkeys(_forms.split(), _sign)
_KINDS = {
    **dict.fromkeys(("+", "-", "−", r"\pm", r"\mp"), "sign"),
    **{form: "times" for form, (kind, _) in MEANINGS.items() if kind == "times"},
    **{"&": "column", r"\quad": "gap", r"\qquad": "gap", r"\cr": "row", ",": "stop", ";": "stop"},
    **dict.fromkeys((r"\forall", "∀", r"\land", r"\wedge"), "words"),
    **dict.fromkeys(
        [
            r"⇒",
            r"⇔",
            r"⟹",
            r"\Rightarrow",
            r"\Longrightarrow",
            r"\Leftrightarrow",
            r"\Longleftrightarrow",
            r"\implies",
            r"\iff",
            r"\therefore",
            r"\Leftarrow",
            r"\Longleftarrow",
        ],
        "implies",
    ),
}
_SPELT_OUT = {r"\forall": "for all", "∀": "for all", r"\land": "and", r"\wedge": "and"}
_LINKING = re.compile(
    r"(?i)(for|if|when|where|with|and|or|otherwise|else|elsewhere|so|hence|thus|then|therefore"
    r"|as|at|since|i\.e|whence|provided)\W*|\W*|.*\w\W+\w.*|\(.*"
)
_GRID = r"\\begin\{(?:array|matrix|aligned|alignedat|gathered|split|multlined)\}"
_PIECE = re.compile(
    rf"""
    (?P<row> \\\\ \*? (?:\[\s*-?[0-9.]+\s*[a-z]{{2}}\s*\])? )
  | (?P<cases> (?:\\left|\\[bB]igg?l?)\s*(?:\\\{{|\\lbrace) (?=[\s{{]*{_GRID}) | \\\{{(?=\s*&) )
  | (?P<layout> {_GRID} {COLUMNS} )
  | (?P<open> \\begin\{{[^{{}}]*\}} | [{{(\[] | \\\{{ | \\l(?:brace|brack|floor|ceil)\b )
  | (?P<close> \\end\{{[^{{}}]*\}} | [}})\]] | \\\}} | \\r(?:brace|brack|floor|ceil)\b )
  | (?P<gap> \\hspace\*?\s*\{{[^{{}}]*\}} | (?:\s*(?:~|\\[ ;:])){{3,}} )
  | (?P<unseen> [\s~] | \\[\s,;:!] | \\(?:displaystyle|textstyle|hfill|left\s*\.|right\s*\.)
      | \\(?:text)?color\s*\{{[^{{}}]*\}} )
  | (?P<text> \\(?:text(?:rm|it|normal|up|sf|bf)?|[mh]box|mathrm|mathit|emph)\s*(?=\{{) )
  | (?P<switch> \\(?:rm|it)\b )
  | (?P<stacked> \\(?:overset|stackrel|underset)\s*(?=\{{) )
  | (?P<number> [0-9]*\.[0-9]+ )
  | \\[A-Za-z@]+ | \\. | [<>:]= | =: | .
    """,
    re.VERBOSE | re.DOTALL,
)
_ENDS_A_CELL = re.compile(r"[\s.,;]*($|\\\\|&|\}|\\end|\\q?quad)")


class Item(NamedTuple):
    """A `relation` has its sign as `text`, and `words` have what they say."""

    kind: str  # operand, aside, sign, times, relation, row, column, gap, stop, words or implies
    start: int
    end: int
    text: str = ""


class Scan:
    """`text` has spaces in place of the environments and braces that only lay a display out."""

    def __init__(self, written: str) -> None:
        self._written, self._letters = written, list(written)
        self._closing: set[int] = set()  # the places of braces whose opening ones were dropped
        self.items: list[Item] = []
        self._scan(0, len(written))
        self.text = "".join(self._letters)

    def _blank(self, start: int, end: int) -> None:
        self._letters[start:end] = " " * (end - start)

    def _scan(self, place: int, end: int) -> None:
        while found := _PIECE.match(self._written, place, end):
            try:
                place = self._item(found, end)
            except ParseError:  # a brace is left open, which the reader will say
                self.items.append(Item("operand", found.start(), place := end))

    def _item(self, found: re.Match[str], end: int) -> int:
        """It returns where the next one starts."""
        kind, written, (start, stop) = found.lastgroup, found[0], found.span()
        last = self.items[-1] if self.items else Item("row", 0, 0)
        starts_a_cell = last.kind not in ("operand", "aside", "sign", "times", "relation")
        is_script = self._written[last.start : last.end] in ("^", "_")
        if kind == "unseen":
            return stop
        is_outer_cases = self._written[stop:].lstrip().startswith(r"\{")
        if (kind == "layout" and starts_a_cell and not is_outer_cases) or (
            kind == "close" and (start in self._closing or written.startswith(r"\end"))
        ):
            self._blank(start, stop)
            return stop
        if words := not is_script and self._words_at(found):
            self._words(start, *words)
            return words[1] + 1
        if kind in ("open", "layout"):
            stop = self._bracket_end(start, end)
            if written == "{" and starts_a_cell and _ENDS_A_CELL.match(self._written, stop, end):
                self._closing.add(stop - 1)
                self._blank(start, start + 1)
                return start + 1
            is_aside = written == "(" and starts_a_cell and self._has_relation(start + 1, stop - 1)
            self.items.append(Item("aside" if is_aside else "operand", start, stop))
        elif kind == "stacked":
            base = argument_at(self._written, argument_at(self._written, stop)[1])
            is_sign = self._written[slice(*base)].strip("{} ") in _SIGNS
            sign = DEFINED if DEFINES.fullmatch(self._written, start, base[1]) else OTHER
            self.items.append(
                Item("relation" if is_sign else "operand", start, stop := base[1], sign)
            )
        elif written in _SIGNS and not is_script:
            self.items.append(Item("relation", start, stop, _SIGNS[written]))
        else:
            plain = "stop" if written == "." else _KINDS.get(written, "operand")
            own = kind if kind in ("row", "gap") else "operand" if is_script else plain
            self.items.append(Item(own, start, stop, _SPELT_OUT.get(written, written)))
        return stop

    def _bracket_end(self, start: int, end: int) -> int:
        """Any bracket closes any other, as in [0, 1)."""
        depth = 0
        for found in _PIECE.finditer(self._written, start, end):
            depth += (found.lastgroup in ("open", "layout")) - (found.lastgroup == "close")
            if depth == 0:
                return found.end()
        return end

    def _has_relation(self, start: int, end: int) -> bool:
        return any(found[0] in _SIGNS for found in _PIECE.finditer(self._written, start, end))

    def _words_at(self, found: re.Match[str]) -> tuple[int, int] | None:
        """The inside of a text that is prose, and no name."""
        text, place = self._written, found.end()
        if found[0] == "{" and (font := re.compile(r"\s*\\(rm|it)\b").match(text, place)):
            span = font.end(), argument_at(text, found.start())[1] - 1
        elif found["text"]:
            span = place + 1, argument_at(text, place)[1] - 1
        else:
            return None
        inside = text[slice(*span)]
        is_mathematics = found[0].startswith((r"\math", "{")) and re.search(
            r"\\[A-Za-z_]|[_^]", inside
        )
        is_name = re.fullmatch(r"(\$\\[A-Za-z]+ ?\$|\$?\\_\$?|\w)+", inside) and "\\" in inside
        return None if is_mathematics or is_name or not _LINKING.fullmatch(_bare(inside)) else span

    def _words(self, first: int, start: int, end: int) -> None:
        """Dollars lead back into mathematics."""
        for turn, piece in enumerate(self._written[start:end].split("$")):
            if turn % 2:
                self._scan(start, start + len(piece))
            elif re.search(r"\w", words := _bare(piece)):
                self.items.append(
                    Item("words", start if turn else first, start + len(piece), words)
                )
            elif not turn and "$" not in self._written[start:end]:
                self.items.append(Item("stop" if words else "gap", first, end + 1))
            start += len(piece) + 1


def _bare(words: str) -> str:
    return " ".join(re.sub(r"\\[ ,;:]|\\q?quad|[~{}]", " ", words).split())


def relations_in(items: list[Item]) -> Iterator[int]:
    return (place for place, item in enumerate(items) if item.kind == "relation")
