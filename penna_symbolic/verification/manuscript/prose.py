"""What the sentences just before an equation say of it. That can clear it, but never refute it."""

import re
from typing import NamedTuple

_INLINE = re.compile(r"\$([^$]+)\$|\\\((.+?)\\\)")
_RELATION = re.compile(r"[=<>≤≥→]|\\(?:[lg]eq?(?:slant)?|to|rightarrow|ll|gg|in)(?![A-Za-z])")
_SUPPOSING = r"consider|case|assum\w+|suppose"
_NARROWING = rf"{_SUPPOSING}|for|if|when|whenever|with|limit|provided|setting|at|as|taking"
_TO_BE_SOLVED = re.compile(
    r"(?i)\b(thresholds?(?! ages?)|maximum|maximi[sz]\w+|minimum|modal|peaks?|roots?|solves"
    r"|solution of|at which|equat(e|ing)|crosses|critical|in the limit)\b"
)
LIMIT = re.compile(r"(.+?)(?:\\to|\\rightarrow|→)(?![A-Za-z])(.+?)(?:\^\s*\{?\s*[-+]\s*\}?)?\s*")


class Said(NamedTuple):
    conditions: tuple[str, ...]  # as LaTeX
    is_to_be_solved: bool


def said_in(text: str) -> Said:
    """The last sentence counts, and the one before it if that supposes something."""
    earlier, last = ["", *re.split(r"(?<=[.!?])\s+(?=[A-Z\\])", text.strip())][-2:]
    conditions = []
    for sentence, cues in ((earlier, _SUPPOSING), (last, _NARROWING)):
        cue = re.search(rf"(?i)\b({cues})\b", sentence)
        for found in _INLINE.finditer(sentence):
            if cue and cue.start() < found.start() and _RELATION.search(found[0]):
                conditions.append(found[1] or found[2])
    return Said(tuple(conditions[-3:]), _TO_BE_SOLVED.search(last) is not None)
