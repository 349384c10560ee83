"""The outermost items of a display: operands, relation signs, words and layout."""

import re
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
    r"\mapsto \in \notin \subset \lesssim \gtrsim \asymp \eqqcolon \xrightarrow",
}.items():
    _SIGNS |= dict.fromkeys(_forms.split(), _sign)
_IMPLYING = r": \colon ⇒ ⇔ ⟹ \Rightarrow \Longrightarrow \Leftrightarrow \Longleftrightarrow "
_IMPLYING += r"\implies \iff \therefore \Leftarrow \Longleftarrow"
_KINDS = {
    **dict.fromkeys(("+", "-", "−", r"\pm", r"\mp"), "sign"),
    **{form: "times" for form, (kind, _) in MEANINGS.items() if kind == "times"},
    **{"&": "column", r"\quad": "gap", r"\qquad": "gap", r"\cr": "row", ",": "stop", ";": "stop"},
    **dict.fromkeys((r"\forall", "∀", r"\land", r"\wedge"), "words"),
    **dict.fromkeys(_IMPLYING.split(), "implies"),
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
  | (?P<denied> \\not(?![A-Za-z])\s*(?:[=<>]|\\[A-Za-z]+) )
  | \\[A-Za-z@]+ | \\. | [<>:]= | =: | .
    """,
    re.VERBOSE | re.DOTALL,
)
_TYPED_NUMBER = re.compile(r"[(\[]\s*(?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z']?\s*[)\]]")
LAYOUT, OPERATORS = ("row", "column", "gap"), ("relation", "sign", "times")
_ENDS_A_CELL = re.compile(r"[\s.,;]*($|\\right\s*\.|\\\\|&|\}|\\end|\\q?quad)")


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
        self._drop_numbers()
        self.text = "".join(self._letters)

    def _drop_numbers(self) -> None:
        """One that was typed at either end of a row, as (12), is no factor."""
        kinds = ["row", *(item.kind for item in self.items), "row", "row"]
        for place, item in reversed(list(enumerate(self.items))):
            before, after = kinds[place], kinds[place + 2]
            is_last = before in ("gap", "column") and after in ("row", "stop")
            is_first = before == "row" and after == "gap" and kinds[place + 3] != "relation"
            is_number = _TYPED_NUMBER.fullmatch(self._written, item.start, item.end)
            if is_number and (is_first or is_last) and self._last_before(place) not in OPERATORS:
                self._blank(item.start, item.end)
                del self.items[place]

    def _last_before(self, place: int) -> str:
        kinds = (item.kind for item in reversed(self.items[:place]))
        return next((kind for kind in kinds if kind not in LAYOUT), "")

    def _is_system(self, brace: re.Match[str], end: int) -> bool:
        """Whether a brace stands alone before several equations, and not before cases."""
        is_alone = not self.items or self.items[-1].kind in ("row", "stop", "words", "implies")
        if not is_alone or self._last_before(len(self.items)) in OPERATORS:
            return False
        stop = self._bracket_end(brace.end() if brace["cases"] else brace.start(), end)
        return _ENDS_A_CELL.match(self._written, stop) is not None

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
        if (kind == "cases" or written == r"\begin{cases}") and self._is_system(found, end):
            self._blank(start, stop)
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
            is_aside = (
                written in ("(", "[") and starts_a_cell and self._has_relation(start + 1, stop - 1)
            )
            self.items.append(Item("aside" if is_aside else "operand", start, stop))
        elif kind == "stacked":
            base = argument_at(self._written, argument_at(self._written, stop)[1])
            is_sign = self._written[slice(*base)].strip("{} ") in _SIGNS
            sign = DEFINED if DEFINES.fullmatch(self._written, start, base[1]) else OTHER
            self.items.append(
                Item("relation" if is_sign else "operand", start, stop := base[1], sign)
            )
        elif (written in _SIGNS or kind == "denied") and not is_script:
            self.items.append(Item("relation", start, stop, _SIGNS.get(written, OTHER)))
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
            if depth == 0 and found.lastgroup == "close":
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
