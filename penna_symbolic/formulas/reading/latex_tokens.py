"""LaTeX source as nested tokens, without what only affects its looks."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from penna_symbolic.errors import LimitError, suggestion
from penna_symbolic.formulas.printing.latex_names import GREEK_COMMANDS, unescape_name
from penna_symbolic.formulas.reading.syntax import canonical_name, error_at

MAX_BRACKETS = 50
TOO_DEEP = f"The formula is nested more than {MAX_BRACKETS} deep. Flatten it."
PRESCRIPT = (
    "A subscript before a name, as in {}_x p_0, stands for a function that is not known here. "
    "Write that function out."
)


@dataclass(frozen=True)
class Token:
    """`kind` is one of those in `_MEANINGS`, or one of these.

    number    a decimal literal
    letters   adjacent Latin letters: a product or a word
    upright   a name in a font of its own
    variable  a d or an e in a font that makes it an ordinary name
    indicator a bold 1, before the condition that it stands for
    group     `inside` a pair of brackets; `text` is the opening one
    """

    kind: str
    text: str
    span: tuple[int, int]
    inside: tuple["Token", ...] = ()


def _spelt(kind: str, spellings: dict[str, str]) -> dict[str, tuple[str, str]]:
    return {form: (kind, text) for text, forms in spellings.items() for form in forms.split()}


_FUNCTIONS = "exp ln log sinh cosh tanh coth sech csch sin cos tan cot min max erf erfc"
_MEANINGS = {
    **_spelt("sign", {"+": "+", "-": "- − –"}),
    **_spelt("times", {"*": r"* × · ⋅ \times \cdot \ast", "/": r"/ ÷ \div"}),
    **_spelt("relation", {"<": r"< \lt", ">": r"> \gt", "==": r"= == := \equiv \coloneqq"}),
    **_spelt("relation", {"<=": r"<= ≤ ⩽ \le \leq \leqslant", "!=": r"≠ \ne \neq"}),
    **_spelt("relation", {">=": r">= ≥ ⩾ \ge \geq \geqslant"}),
    **_spelt("logic", {"and": r"∧ \land \wedge", "or": r"∨ \lor \vee", "not": r"¬ \neg \lnot"}),
    **_spelt("script", {"^": "^", "_": "_", "'": r"' ′ ’ \prime"}),
    **_spelt("stop", {",": ",", ".": ".", ";": ";"}),
    **_spelt("layout", {"&": "&", "quad": r"\quad \qquad", "row": r"\\ \cr"}),
    **_spelt("mark", {"!": "!", "|": r"| \vert"}),
    **_spelt("open", {"(": "(", "[": r"[ \lbrack", "{": "{", r"\{": r"\{ \lbrace"}),
    **_spelt("close", {"(": ")", "[": r"] \rbrack", "{": "}", r"\{": r"\} \rbrace"}),
    **_spelt("open", {"Abs": r"\lvert", "floor": r"\lfloor ⌊", "ceiling": r"\lceil ⌈"}),
    **_spelt("close", {"Abs": r"\rvert", "floor": r"\rfloor ⌋", "ceiling": r"\rceil ⌉"}),
    **_spelt("binder", {"Sum": r"\sum ∑", "Product": r"\prod ∏", "Integral": r"\int ∫"}),
    **_spelt(
        "stacked",
        {
            "div": r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac",
            "binomial": r"\binom \dbinom \tbinom",
        },
    ),
    **_spelt("infix", {"div": r"\over", "binomial": r"\choose", "Mod": r"\bmod \mod"}),
    **_spelt("root", {"sqrt": r"\sqrt"}),
    **_spelt("function", {"atan": r"\arctan"} | {name: rf"\{name}" for name in _FUNCTIONS.split()}),
    **_spelt("name", {name: rf"\{name} \var{name}" for name in GREEK_COMMANDS}),
    **_spelt("name", {"B": r"\Beta"}),
    **_spelt("upright", {"∂": r"\partial ∂"}),
    **_spelt("name", {"oo": r"\infty ∞", "l": r"\ell ℓ"}),
}
_WORDS = {
    **_spelt("case", {"when": "for if when where", "otherwise": "otherwise else elsewhere"}),
    **_spelt("logic", {"and": "and", "or": "or"}),
    **_spelt("name", {"True": "true", "False": "false"}),
    **_spelt("function", {"sign": "sgn"}),
}
_ENVIRONMENTS = "equation eqnarray align aligned split multline gather gathered displaymath math"
_ENVIRONMENTS += " flalign multlined subequations dmath"
_SIZE = r"\\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z])\s*"
_TEXT_FONTS = "text|textrm|textit|textnormal|textup|mbox|hbox"
_FONTS = "mathrm|mathit|mathsf|mathcal|mathscr|mathbf|operatorname"
_SWITCHES = "rm|it|sf|cal|bf"
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_SCANNER = re.compile(
    rf"""
    (?P<row> \\\\ \*? (?: \[ \s*-?[0-9.]+\s*(?:pt|mm|cm|em|ex|in)\s* \] )? )
  | (?P<array> \\left\s*(?:\\\{{|\\lbrace)\s* \\begin\s*\{{array\}}\s*{_BRACED} )
  | (?P<bar> \\(?:left|right|[bB]igg?[lr])\s*(?:\||\\vert(?![A-Za-z])) )
  | (?P<tilde> (?: ^ | (?<=[(*]) ) ~(?=\() )
  | (?P<gauss> (?: \{{\s*\}}\s* | (?<![\w}}]) ) _\s*(?:2|\{{2\}})\s* (?:\\!\s*)?
      (?: F | \\(?:{_FONTS}|text)\{{F\}} ) \s*_\s*(?:1|\{{1\}})
      | \{{\s*(?:\{{\}})?_(?:2|\{{2\}})\s*F_(?:1|\{{1\}})\}}
      | ₂F₁ )
  | (?P<indicator> \\math(?:bb|bbm|ds|bf)\s*(?:\{{\s*1\s*\}}|1) | \\mathbb\s*(?:\{{I\}}|I) | 𝟙 )
  | (?P<prescript> (?<![\w}}]) \{{\}} \s* _ )
  | (?P<unseen> [\s~$\ufeff\u200b]+ | %[^\n]* | \\[\s,;:!>\[\]()] | \{{\}} | {_SIZE}\.?
      | \\(?:label|tag|hspace|[hv]?phantom)\*?\s*{_BRACED}
      | \\(?:nonumber|notag|displaystyle|textstyle|limits|nolimits|thinspace|enspace|allowbreak
          |displaybreak)(?![A-Za-z]) )
  | (?P<environment> \\(?P<side>begin|end)\s*\{{(?P<which>[A-Za-z]*)\*?\}}
      (?: (?<=ed\}})\[[tbc]\] )? )
  | \\(?:{_TEXT_FONTS})\s*(?P<prose>{_BRACED})
  | \\(?P<font>{_FONTS})\*?(?: \s*\{{(?P<word>(?:[\w\s]|\\[_,; ])+)\}} | \s+(?P<letter>[A-Za-z]) )
  | \{{\s*\\(?:{_SWITCHES})\s(?P<switched>(?:[\w\s]|\\[_,; ])+)\}}
  | (?P<plain_font> \\(?:{_FONTS}|{_SWITCHES})(?![A-Za-z]) )
  | (?P<number> [0-9]+(?:\.[0-9]+)? | \.[0-9]+ )
  | (?P<letters> [A-Za-z]+ )
  | (?P<raised> ⁻?[⁰¹²³⁴-⁹]+ )
  | \\[A-Za-z]+ | \\. | [<>=:!]= | .
    """,
    re.VERBOSE | re.DOTALL,
)
_ADVICE = {
    r"\lim": "Give the formula without the limit.",
    "!=": r"Write \neq for unequal, or put a space between a factorial's ! and =.",
    r"\not": r"Write \neq for unequal, or \neg for the opposite of a condition.",
    "~": r"For the opposite of a condition, write \neg.",
    **dict.fromkeys((r"\approx", r"\simeq", r"\sim", r"\propto", "≈", "∝"), "Write = instead."),
    **dict.fromkeys((r"\pm", r"\mp", "±"), "Give one sign at a time."),
    **dict.fromkeys((r"\dots", r"\ldots", r"\cdots", "…"), r"Write it with \sum or \prod."),
    **dict.fromkeys((r"\hat", r"\bar", r"\tilde"), "Use a name without an accent."),
    **dict.fromkeys((r"\in", "∈"), r"Write an inequality, as in a \le x < b."),
}


def tokenize(text: str) -> tuple[Token, ...]:
    """The tokens of `text`, with whatever stands in brackets gathered into groups."""
    opened: list[Token] = []
    levels: list[list[Token]] = [[]]
    for token in _scan(text, 0, len(text)):
        if token.text == "lines" and token.kind in ("open", "close") and not opened:
            continue  # the outermost environments only lay out the rows
        if token.kind == "open":
            if len(opened) == MAX_BRACKETS:
                raise LimitError(TOO_DEEP)
            opened.append(token)
            levels.append([])
        elif token.kind == "close":
            if not opened or opened[-1].text != token.text:
                raise error_at(text, token.span, "This closes no bracket of its kind.")
            span = opened.pop().span[0], token.span[1]
            inside = tuple(levels.pop())
            levels[-1].append(Token("group", token.text.replace("lines", "{"), span, inside))
        else:
            levels[-1].append(token)
    if opened:
        raise error_at(text, opened[-1].span, "This bracket is not closed.")
    return tuple(levels[0])


def _scan(text: str, start: int, end: int) -> Iterator[Token]:
    for found in _SCANNER.finditer(text, start, end):
        written, span = found[0], found.span()
        if found["unseen"] or found["plain_font"]:
            continue
        if found["prescript"]:
            raise error_at(text, span, PRESCRIPT)
        if found["gauss"]:
            yield Token("upright", "hyp2f1", span)
        elif found["indicator"]:
            yield Token("indicator", "1", span)
        elif found["row"]:
            yield Token("layout", "row", span)
        elif found["array"]:
            yield Token("open", "cases", span)
        elif found["bar"]:
            yield Token(
                "open" if re.match(r"\\(left|[bB]igg?l)", written) else "close", "Abs", span
            )
        elif found["environment"]:
            yield _environment(text, found)
        elif found["prose"]:
            yield from _prose(text, found)
        elif word := found["word"] or found["letter"] or found["switched"]:
            yield from _in_font(text, span, word, found["font"])
        elif found["number"] or found["letters"]:
            yield Token("number" if found["number"] else "letters", written, span)
        elif found["raised"]:
            digits = Token("number", unicodedata.normalize("NFKC", written.lstrip("⁻")), span)
            sign = (Token("sign", "-", span),) * written.startswith("⁻")
            yield from (Token("script", "^", span), Token("group", "{", span, (*sign, digits)))
        else:
            yield _single(text, written, span)


def _single(text: str, written: str, span: tuple[int, int]) -> Token:
    if written in _MEANINGS:
        return Token(*_MEANINGS[written], span)
    if written.isalpha():
        return Token("name", canonical_name(written), span)
    advice = _ADVICE.get(written, "")
    if not advice and len(written) > 2:
        advice = suggestion(written, _MEANINGS).strip() or "If it is a macro, write it out."
    shown = written if written.isprintable() else repr(written)
    raise error_at(text, span, f"{shown} has no meaning in a formula. {advice}".strip())


def _environment(text: str, found: re.Match[str]) -> Token:
    kind, which = "open" if found["side"] == "begin" else "close", found["which"]
    if which in ("cases", "dcases") or (kind, which) == ("close", "array"):
        return Token(kind, "cases", found.span())
    if which in _ENVIRONMENTS.split():
        return Token(kind, "lines", found.span())
    message = f"The environment {which} is not supported; use equation, align or cases."
    raise error_at(text, found.span(), message)


def _prose(text: str, found: re.Match[str]) -> Iterator[Token]:
    """The inside of \\text, where dollars lead back into mathematics."""
    start = found.start("prose") + 1
    pieces = found["prose"][1:-1].split("$")
    if name := _spliced_name(pieces):
        yield Token("upright", name, found.span())
        return
    for place, piece in enumerate(pieces):
        if place % 2:
            yield from _scan(text, start, start + len(piece))
        else:
            yield from _in_font(text, found.span(), piece, None)
        start += len(piece) + 1


def _spliced_name(pieces: list[str]) -> str | None:
    r"""Mathematica writes the name μ0 as \text{$\mu $0}, and l_B as \text{l$\_$B}."""
    parts = [unescape_name(piece) for piece in pieces]
    for place in range(1, len(parts), 2):
        written = re.findall(r"\\[A-Za-z]+|\S", parts[place])
        letters = [_MEANINGS.get(mark, ("", canonical_name(mark)))[1] for mark in written]
        if not GREEK_COMMANDS.issuperset(set(letters) - {"_"}):
            return None
        parts[place] = "".join(letters)
    name, parts = "".join(parts).strip(), [part.strip() for part in parts if part.strip()]
    is_name = name.isidentifier() and not any(part.lower() in _WORDS for part in parts)
    return canonical_name(name) if is_name and len(parts) > 1 else None


def _in_font(text: str, span: tuple[int, int], written: str, font: str | None) -> Iterator[Token]:
    words = re.sub(r"\\[,; ]|[,;.~]", " ", unescape_name(written)).split()
    if len(words) > 1 and not all(word.lower() in _WORDS for word in words):
        message = "Words cannot stand in a formula, apart from for, if, and, or, otherwise."
        raise error_at(text, span, message)
    for word in words:
        if word.lower() in _WORDS:
            yield Token(*_WORDS[word.lower()], span)
        elif re.fullmatch("[0-9]+", word):
            yield Token("number", word, span)
        elif not f"_{word}".isidentifier():
            raise error_at(text, span, "This is not a name. Put only the name in the braces.")
        elif font in ("mathit", "mathsf") and word in ("d", "e"):
            yield Token("variable", word, span)
        else:
            yield Token("upright", word, span)
