"""Names and users' text in LaTeX, and the way back for names."""

import re
import unicodedata

from penna_symbolic.formulas.reading.syntax import GREEK

GREEK_COMMANDS = frozenset(GREEK.values()) - {"omicron"}
# Before a bracket these suggest a function, so nobody may take them for a factor unasked.
FUNCTION_LETTERS = frozenset((*"fghFHS", "Gamma", "Theta", "Phi", "Psi", "theta", "delta", "zeta"))
# These are as often a function as a factor.
FUNCTION_LIKE = FUNCTION_LETTERS | {*"GIPU", "Lambda", "Pi", "phi", "psi"}

_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308", "`'^~=u.\"", strict=True))
_ACCENTS |= {"\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"}
_LETTERS = dict(zip("ßæÆœŒøØłŁ", ["ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L"], strict=True))
_MATHS = {
    **{letter: rf"\{name}" for letter, name in GREEK.items() if name in GREEK_COMMANDS},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∝": r"\propto", "≡": r"\equiv"},
    **{"∞": r"\infty", "×": r"\times", "·": r"\cdot", "±": r"\pm", "→": r"\to", "∈": r"\in"},
    **{"∑": r"\sum", "∏": r"\prod", "∫": r"\int", "√": r"\surd", "∂": r"\partial", "≪": r"\ll"},
    **{"−": "-", "′": "'", "<": "<", ">": ">", "|": "|", "\\": r"\backslash", "~": r"\sim"},
    **{"½": r"\frac{1}{2}", "°": r"^\circ", "µ": r"\mu", "ℓ": r"\ell", "≫": r"\gg"},
}
_TEXT = {
    **{character: rf"\{character}" for character in "#$%&_{}"},
    **{letter: rf"{{\{command}}}" for letter, command in _LETTERS.items()},
    # In braces, [ and * cannot be taken for the option of a line break before them.
    **{"^": r"\^{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}", '"': "''", "…": r"\dots{}"},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "§": r"\S{}"},
}
_SCRIPTS = re.compile("([⁰¹²³⁴-⁹⁺⁻]+|[₀-₉₊₋]+)")


def escape(text: str) -> str:
    """Any text as LaTeX text that pdflatex compiles with no package but amsmath and amssymb."""
    pieces = _SCRIPTS.split(unicodedata.normalize("NFC", text))
    escaped = "".join(
        _script(piece) if place % 2 else "".join(map(_character, piece))
        for place, piece in enumerate(pieces)
    )
    return re.sub(" +", " ", escaped)


def _script(run: str) -> str:
    plain = unicodedata.normalize("NFKC", run).replace("−", "-")
    return f"${'_' if '₀' <= run[0] <= '₋' else '^'}{{{plain}}}$"


def _character(character: str) -> str:
    if character in _MATHS:
        return f"${_MATHS[character]}$"
    if character in _TEXT:
        return _TEXT[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def unescape_name(written: str) -> str:
    """The name that `escape` wrote like this."""
    marks = {command: mark for mark, command in _ACCENTS.items()}
    written = re.sub(
        r"\\(.)\{([A-Za-z])\}",
        lambda found: found[2] + marks[found[1]] if found[1] in marks else found[0],
        written,
    )
    for letter in (*_LETTERS, "_"):
        written = written.replace(_TEXT[letter], letter)
    written = re.sub(r"\(U\+(0?[0-9A-F]{4,5})\)", lambda found: chr(int(found[1], 16)), written)
    return unicodedata.normalize("NFC", written)


def latex_name(name: str) -> str:
    r"""l_{\max} for l_max, l' for l_prime, \mathrm{peak\_age} for peak_age."""
    primes = ""
    while name.endswith("_prime") and name != "_prime":
        name, primes = name.removesuffix("_prime"), primes + "'"
    stem, _, index = name.partition("_")
    if not _is_letter(stem) or not re.fullmatch(r"([^\W_]|[-+])+", index):
        # An italic e is Euler's number.
        return (r"\mathsf{e}" if name == "e" else _word(name)) + primes
    if index in ("max", "min"):
        return rf"{_word(stem)}_{{\{index}}}{primes}"
    if not re.fullmatch(r"[0-9]+|[A-Za-z][-+][0-9]+", index):
        index = _word(index)
    return f"{_word(stem)}_{index if len(index) == 1 else f'{{{index}}}'}{primes}"


def _is_letter(word: str) -> bool:
    return word in GREEK_COMMANDS or bool(re.fullmatch("[A-Za-z]", word))


def _word(word: str) -> str:
    if _is_letter(word):
        return word if len(word) == 1 else rf"\{word}"
    return (
        rf"\mathrm{{{escape(word)}}}"
        if re.fullmatch(r"(?a)\w+", word)
        else rf"\text{{{escape(word)}}}"
    )
