"""What the sentences just before an equation say of it. That can clear it, but never refute it."""

import re
from typing import NamedTuple

_INLINE = re.compile(r"\$([^$]+)\$|\\\((.+?)\\\)")
_RELATION = re.compile(r"[=<>≤≥→]|\\(?:[lg]eq?(?:slant)?|to|rightarrow|ll|gg|in)(?![A-Za-z])")
_SUPPOSING = re.compile(r"(?i)\b(consider|case|assum\w+|suppose)\b")
_WIDENING = re.compile(r"(?i)\b(?:in general|generally|whereas|otherwise|always)\b")
_IN_WORDS = re.compile(r"(?i)\b(without|absence of|with no|neglecting|ignoring|special case)\b")
_NEWBORNS = re.compile(r"(?i)\b(number|density|fraction) of (new-?borns?|births)\b")
_TO_BE_SOLVED = re.compile(
    r"(?i)\b(thresholds?(?! ages?)|maximum|maximi[sz]\w+|minimum|modal|peaks?|roots?|solves"
    r"|solution of|at which|equat(e|ing)|crosses|critical|optim\w+|fittest|in the limit)\b"
)
LIMIT = re.compile(r"(.+?)(?:\\to|\\rightarrow|→)(?![A-Za-z])(.+?)(?:\^\s*\{?\s*[-+]\s*\}?)?\s*")


class Said(NamedTuple):
    conditions: tuple[str, ...]  # as LaTeX
    is_to_be_solved: bool
    is_narrowed_in_words: bool
    counts_newborns: bool


def said_in(text: str) -> Said:
    """The last sentence counts, and the one before it if that supposes something."""
    earlier, last = ["", *re.split(r"(?<=[.!?])\s+(?=[A-Z\\])", text.strip())][-2:]
    if len(parts := _WIDENING.split(last)) > 1 and parts[0].strip():
        earlier, last = "", parts[-1]
    cue = _SUPPOSING.search(earlier)
    inline = [*(_INLINE.finditer(earlier, cue.end()) if cue else ()), *_INLINE.finditer(last)]
    conditions = [found[1] or found[2] for found in inline if _RELATION.search(found[0])]
    return Said(
        tuple(conditions[-3:]),
        _TO_BE_SOLVED.search(last) is not None,
        not conditions and _IN_WORDS.search(last) is not None,
        _NEWBORNS.search(f"{earlier} {last}") is not None,
    )
