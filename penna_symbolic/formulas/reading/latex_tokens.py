"""LaTeX source as nested tokens, without what only affects its looks."""

import re
import unicodedata
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

from penna_symbolic.errors import LimitError, suggestion
from penna_symbolic.formulas.printing.latex_names import GREEK_COMMANDS, unescape_name
from penna_symbolic.formulas.reading.latex_meanings import ADVICE, MEANINGS, WORDS
from penna_symbolic.formulas.reading.syntax import canonical_name, error_at

MAX_BRACKETS = 50
TOO_DEEP = f"The formula is nested more than {MAX_BRACKETS} deep. Flatten it."
PRESCRIPT = (
    "A subscript before a name, as in {}_x p_0, stands for a function that is not known here. "
    "Write that function out."
)


@dataclass(frozen=True)
class Token:
    """`kind` is one of those in `MEANINGS`, or one of these.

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


_ENVIRONMENTS = "equation eqnarray align aligned split multline gather gathered displaymath math"
_ENVIRONMENTS += " flalign multlined subequations dmath alignat alignedat"
_GRIDS = "array|matrix|aligned|alignedat|gathered|split|smallmatrix"
_UNSEEN = (
    "nonumber notag displaystyle textstyle scriptstyle limits nolimits thinspace medspace "
    "thickspace negthinspace enspace enskip allowbreak displaybreak hfill hfil funcapply strut "
    "mathstrut relax protect middle mathop mathord mathbin mathrel mathinner ensuremath"
)
# How many arguments of each command are dropped, and whether the next one stays.
_WRAPPERS = dict.fromkeys(("label", "tag", "hspace", "mspace", "color"), (1, False))
_WRAPPERS |= dict.fromkeys(("phantom", "hphantom", "vphantom"), (1, False))
_WRAPPERS |= dict.fromkeys(("boxed", "smash", "underbrace", "overbrace"), (0, True))
_WRAPPERS |= {"textcolor": (1, True)}
_STACKERS = dict.fromkeys(("underset", "munderset"), "_")
_STACKERS |= dict.fromkeys(("overset", "moverset", "stackrel"), "^")
_ACCENTS = {"overline": "bar", "widehat": "hat", "widetilde": "tilde"}
_ACCENTS |= {accent: accent for accent in _ACCENTS.values()}
# Braces around one of these alone, as other programs write them, mean nothing.
_NO_OPERANDS = ("case", "logic", "relation", "times", "binder", "function")
_SIZE = r"\\(?:left|right|[bB]igg?[lrm]?)(?![A-Za-z])\s*"
_TEXT_FONTS = "text|textrm|textit|textnormal|textup|textsf|texttt|mbox|hbox"
_FONTS = "mathrm|mathit|mathsf|mathcal|mathscr|mathbf|operatorname|boldsymbol|bm(?![A-Za-z])"
_SWITCHES = "rm|it|sf|cal|bf"
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
COLUMNS = rf"(?: \s*\[[tbc]\] )? (?: (?:(?<=array\}})|(?<=at\}})|(?<=\])) \s*{_BRACED} )?"
_WORD = r"(?:[\w\s~]|\\[_,; ])+"
_SCANNER = re.compile(
    rf"""
    (?P<row> \\\\ \*? (?: \[ \s*-?[0-9.]+\s*(?:pt|mm|cm|em|ex|in)\s* \] )? )
  | (?P<cases> (?: {_SIZE} | (?P<outer> \\begin\{{array\}}\{{cc\}}\s* ) ) (?:\\\{{|\\lbrace) [\s&]*
      (?P<braces> (?:\{{\s*)* ) \\begin\s*\{{(?:{_GRIDS})\}} {COLUMNS} )
  | (?P<plain_cases> \\cases\s*\{{ )
  | \\(?P<wrapper>{"|".join((*_WRAPPERS, *_STACKERS))})\*? (?=\s*\{{)
  | \\(?P<accent>{"|".join(_ACCENTS)}) (?![A-Za-z]) \s*(?P<brace>\{{\s*)?
      (?P<accented>\\[A-Za-z]+|[A-Za-z]) (?(brace)\s*\}})
  | (?P<star> \^\s* (?: \* | \\(?:ast|star)(?![A-Za-z]) | \{{\s*(?:\*|\\ast|\\star)\s*\}} ) )
  | (?P<bar> \\(?:left|right|[bB]igg?[lr])\s*(?:\||\\vert(?![A-Za-z])) )
  | (?P<tilde> (?: ^ | (?<=[(*]) ) ~(?=\() )
  | (?P<gauss> (?: \{{\s*\}}\s* | (?<![\w}}]) ) _\s*(?:2|\{{2\}})\s* (?:\\!\s*)?
      (?: F | \\(?:{_FONTS}|text)\{{F\}} ) \s*_\s*(?:1|\{{1\}})
      | \{{\s*(?:\{{\}})?_(?:2|\{{2\}})\s*F_(?:1|\{{1\}})\}}
      | ₂F₁ )
  | (?P<indicator> \\math(?:bb|bbm|ds|bf)\s*(?:\{{\s*1\s*\}}|1) | \\mathbb\s*(?:\{{I\}}|I) | 𝟙 )
  | (?P<prescript> (?<![\w}}]) \{{\}} \s* _ )
  | (?P<unseen> [\s~$\ufeff\u200b]+ | %[^\n]* | \\[\s,;:!>\[\]()] | \{{\}} | {_SIZE}\.?
      | [_^]\s*\{{\s*\}}
      | \\m?kern\s*-?\s*(?:[0-9.]+\s*[a-z]{{2}}|\\nulldelimiterspace)
      | \\(?:{"|".join(_UNSEEN.split())})(?![A-Za-z]) )
  | (?P<environment> \\(?P<side>begin|end)\s*\{{(?P<which>[A-Za-z]*)\*?\}} )
  | \\(?:{_TEXT_FONTS})\s*(?P<prose>{_BRACED})
  | \\(?P<font>{_FONTS})\*?(?: \s*\{{(?P<word>{_WORD})\}} | \s+(?P<letter>[A-Za-z]) )
  | \{{\s*\\(?:{_SWITCHES}) (?: \s(?P<switched>{_WORD}) | \s*\{{(?P<twice>{_WORD})\}} ) \}}
  | (?P<plain_font> \\(?:{_FONTS}|{_SWITCHES})(?![A-Za-z]) )
  | (?P<number> [0-9]+(?:\.[0-9]+)? | \.[0-9]+ )
  | (?P<letters> [A-Za-z]+ )
  | (?P<raised> ⁻?[⁰¹²³⁴-⁹]+ )
  | \\[A-Za-z]+ | \\. | [<>=:!]= | .
    """,
    re.VERBOSE | re.DOTALL,
)
_AFTER_BEGIN = re.compile(COLUMNS, re.VERBOSE)
_PIECE = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_LABEL = re.compile(r"\s*[_^]")
_CLOSERS = {"cases": ("cases", "lines", "grid"), "plain cases": ("{",), "lines": ("lines", "grid")}
DEFINES = re.compile(
    r"\\(?:overset|stackrel)\s*\{[^=]{0,40}(?:[dD]ef|\\Delta|\\triangle)[^=]{0,9}\}\s*(?:\{\s*=\s*\}|=)"
)


def tokenize(text: str) -> tuple[Token, ...]:
    """The tokens of `text`, with whatever stands in brackets gathered into groups."""
    opened: list[Token] = []
    levels: list[list[Token]] = [[]]
    for token in _scan(text, 0, len(text)):
        if token.text in ("lines", "grid") and token.kind in ("open", "close") and not opened:
            continue  # the outermost environments only lay out the rows
        if token.kind == "open":
            if len(opened) == MAX_BRACKETS:
                raise LimitError(TOO_DEEP)
            opened.append(token)
            levels.append([])
        elif token.kind == "close":
            if not opened or token.text not in _CLOSERS.get(
                opened[-1].text, opened[-1].text.split()
            ):
                raise error_at(text, token.span, "This closes no bracket of its kind.")
            opening, inside = opened.pop(), tuple(levels.pop())
            takers = [t.kind for t in levels[-1][-2:] if t.kind in ("stacked", "script", "root")]
            if inside or opening.text != "{" or takers:  # {\,} is only a space
                levels[-1] += _grouped(opening.text, (opening.span[0], token.span[1]), inside)
        elif token.kind == "star":
            levels[-1] = _starred(text, levels[-1], token)
        else:
            levels[-1].append(token)
    if opened:
        raise error_at(text, opened[-1].span, "This bracket is not closed.")
    return tuple(levels[0])


def _grouped(opening: str, span: tuple[int, int], inside: tuple[Token, ...]) -> tuple[Token, ...]:
    """Without the spare braces that equation editors put around everything."""
    opening = {"lines": "{", "plain cases": "cases"}.get(opening, opening)
    if opening == "{" and len(inside) == 1 and inside[0].kind in _NO_OPERANDS:
        return (replace(inside[0], span=span),)
    while opening != "{" and len(inside) == 1 and inside[0].text == "{":
        inside = inside[0].inside
    return (Token("group", opening, span, inside),)


def _starred(text: str, before: list[Token], star: Token) -> list[Token]:
    """b^* is the name b_star, and q_e^* is q_star_e."""
    place = len(before) - (3 if [token.text for token in before[-2:-1]] == ["_"] else 1)
    if place < 0 or before[place].kind not in ("letters", "name"):
        raise error_at(text, star.span, "A star can stand only on a letter.")
    stem = before[place]
    name, (start, end) = stem.text[-1] if stem.kind == "letters" else stem.text, stem.span
    rest = stem.text.removesuffix(name)
    others = [replace(stem, text=rest, span=(start, end - 1))] * bool(rest)
    starred = Token("name", f"{name}_star", (start + len(rest), star.span[1]))
    return [*before[:place], *others, starred, *before[place + 1 :]]


def argument_at(text: str, place: int) -> tuple[int, int]:
    """The span of the braces, or of the one command or character, that follow."""
    depth = 0
    for found in _PIECE.finditer(text, place):
        place = place if depth else found.start()
        depth += {"{": 1, "}": -1}.get(found[0], 0)
        if depth <= 0:
            return place, found.end()
    raise error_at(text, (place, place + 1), "This bracket is not closed.")


def _scan(text: str, place: int, end: int, depth: int = 0) -> Iterator[Token]:
    if depth > MAX_BRACKETS:
        raise LimitError(TOO_DEEP)
    while found := _SCANNER.match(text, place, end):
        place = found.end()
        if found["wrapper"]:
            place = yield from _unwrapped(text, found, depth + 1)
        elif found["environment"]:
            yield _environment(text, found)
            if found["side"] == "begin" and re.fullmatch(f"{_GRIDS}|alignat", found["which"]):
                place = (_AFTER_BEGIN.match(text, place, end) or found).end()
        elif not (found["unseen"] or found["plain_font"]):
            yield from _tokens(text, found)


def _unwrapped(text: str, found: re.Match[str], depth: int) -> Generator[Token, None, int]:
    """What a command that only decorates leaves of its arguments. It returns where they end."""
    name, place = found["wrapper"], found.end()
    dropped, keeps = _WRAPPERS.get(name, (1, True))
    spans = [(place, place)]
    for _ in range(dropped + keeps):
        spans.append(argument_at(text, spans[-1][1]))

    def inside(start: int, end: int) -> list[Token]:
        is_braced = text[start] == "{"
        return list(_scan(text, start + is_braced, end - is_braced, depth))

    kept, place = inside(*spans[-1]) if keeps else [], spans[-1][1]
    yield from kept
    if name in _STACKERS and any(token.kind == "binder" for token in kept[:2]):
        yield Token("script", _STACKERS[name], spans[1])
        yield from _scan(text, *spans[1], depth)
    elif name in _STACKERS and not DEFINES.fullmatch(text, found.start(), place):
        message = "Only a sum, a product or an integral can have limits above and below it."
        raise error_at(text, (found.start(), place), message)
    elif name.endswith("brace") and (label := _LABEL.match(text, place)):
        return argument_at(text, label.end())[1]
    return place


def _tokens(text: str, found: re.Match[str]) -> Iterator[Token]:
    written, span = found[0], found.span()
    if found["prescript"]:
        raise error_at(text, span, PRESCRIPT)
    if found["gauss"]:
        yield Token("upright", "hyp2f1", span)
    elif found["indicator"] or found["star"]:
        yield Token("star" if found["star"] else "indicator", "1", span)
    elif found["row"]:
        yield Token("layout", "row", span)
    elif found["cases"]:
        around = ["lines"] * bool(found["outer"]) + ["{"] * found["braces"].count("{")
        yield from (Token("open", opening, span) for opening in (*around, "cases"))
    elif found["plain_cases"]:
        yield Token("open", "plain cases", span)
    elif found["bar"]:
        yield Token("open" if re.match(r"\\(left|[bB]igg?l)", written) else "close", "Abs", span)
    elif found["accent"]:
        letter = _single(text, found["accented"], found.span("accented"))
        if letter.kind != "name":
            raise error_at(text, span, "An accent can stand only on a letter.")
        yield Token("name", f"{letter.text}_{_ACCENTS[found['accent']]}", span)
    elif found["prose"]:
        yield from _prose(text, found)
    elif word := found["word"] or found["letter"] or found["switched"] or found["twice"]:
        yield from _in_font(text, span, word, found["font"])
    elif written in ("for", "if", "otherwise") and text[: span[0]].rstrip().endswith("&"):
        yield Token(*WORDS[written], span)  # the second column of plain TeX's cases is text
    elif found["number"] or found["letters"]:
        yield Token("number" if found["number"] else "letters", written, span)
    elif found["raised"]:
        digits = Token("number", unicodedata.normalize("NFKC", written.lstrip("⁻")), span)
        sign = (Token("sign", "-", span),) * written.startswith("⁻")
        yield from (Token("script", "^", span), Token("group", "{", span, (*sign, digits)))
    else:
        yield _single(text, written, span)


def _single(text: str, written: str, span: tuple[int, int]) -> Token:
    if written in MEANINGS:
        return Token(*MEANINGS[written], span)
    if written.isalpha():
        return Token("name", canonical_name(written), span)
    advice = ADVICE.get(written, "")
    if not advice and len(written) > 2:
        advice = suggestion(written, MEANINGS).strip() or "If it is a macro, write it out."
    shown = written if written.isprintable() else repr(written)
    raise error_at(text, span, f"{shown} has no meaning in a formula. {advice}".strip())


def _environment(text: str, found: re.Match[str]) -> Token:
    kind, which = "open" if found["side"] == "begin" else "close", found["which"]
    if which in ("cases", "dcases"):
        return Token(kind, "cases", found.span())
    if which in ("array", "matrix", "pmatrix"):
        return Token(kind, "column" if which == "pmatrix" else "grid", found.span())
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
        letters = [MEANINGS.get(mark, ("", canonical_name(mark)))[1] for mark in written]
        if not GREEK_COMMANDS.issuperset(set(letters) - {"_"}):
            return None
        parts[place] = "".join(letters)
    name, parts = "".join(parts).strip(), [part.strip() for part in parts if part.strip()]
    is_name = name.isidentifier() and not any(part.lower() in WORDS for part in parts)
    return canonical_name(name) if is_name and len(parts) > 1 else None


def _in_font(text: str, span: tuple[int, int], written: str, font: str | None) -> Iterator[Token]:
    words = re.sub(r"\\[,; ]|[,;.~]", " ", unescape_name(written)).split()
    if len(words) > 1 and not all(word.lower() in WORDS for word in words):
        message = "Words cannot stand in a formula, apart from for, if, and, or, otherwise."
        raise error_at(text, span, message)
    for word in words:
        if word.lower() in WORDS:
            yield Token(*WORDS[word.lower()], span)
        elif re.fullmatch("[0-9]+", word):
            yield Token("number", word, span)
        elif not f"_{word}".isidentifier():
            raise error_at(text, span, "This is not a name. Put only the name in the braces.")
        elif font in ("mathit", "mathsf") and word in ("d", "e"):
            yield Token("variable", word, span)
        else:
            yield Token("upright", word, span)
