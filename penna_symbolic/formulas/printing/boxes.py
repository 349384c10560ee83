"""Rectangles of text that are set side by side on a common baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

_TALL = {"(": "⎛⎜⎝", ")": "⎞⎟⎠", "{": "⎧⎪⎩", "|": "│││", "⌊": "⎢⎢⎣", "⌋": "⎥⎥⎦"}
_TALL |= {"⌈": "⎡⎢⎢", "⌉": "⎤⎥⎥"}


@dataclass(frozen=True)
class Box:
    lines: tuple[str, ...]  # all of one length
    baseline: int = 0

    @property
    def width(self) -> int:
        return len(self.lines[0])

    def __str__(self) -> str:
        return "\n".join(line.rstrip() for line in self.lines)


def row(*parts: Box | str) -> Box:
    boxes = [Box((part,)) if isinstance(part, str) else part for part in parts]
    above = max(box.baseline for box in boxes)
    below = max(len(box.lines) - box.baseline for box in boxes)

    def line(box: Box, height: int) -> str:
        place = height + box.baseline
        return box.lines[place] if 0 <= place < len(box.lines) else " " * box.width

    return Box(tuple("".join(line(b, h) for b in boxes) for h in range(-above, below)), above)


def stack(parts: Sequence[Box | str], on: int | None = None, centred: bool = True) -> Box:
    """The baseline is that of the part `on`, or else the middle."""
    boxes = list(map(row, parts))
    width, fit = max(box.width for box in boxes), str.center if centred else str.ljust
    lines = tuple(fit(line, width) for box in boxes for line in box.lines)
    if on is None:
        return Box(lines, (len(lines) - 1) // 2)
    return Box(lines, sum(len(box.lines) for box in boxes[:on]) + boxes[on].baseline)


def fraction(top: Box, bottom: Box) -> Box:
    return stack([top, "─" * max(top.width, bottom.width), bottom], on=1)


def raised(base: Box, exponent: Box) -> Box:
    return row(
        base,
        Box(
            (*exponent.lines, *[" " * exponent.width] * (base.baseline + 1)),
            len(exponent.lines) + base.baseline,
        ),
    )


def bracketed(box: Box, opening: str = "(", closing: str = ")") -> Box:
    def bracket(sign: str) -> Box | str:
        if len(box.lines) == 1 or not sign:
            return sign
        top, middle, bottom = list(_TALL[sign])
        lines = [top, *[middle] * (len(box.lines) - 2), bottom]
        if sign == "{" and 0 < box.baseline < len(lines) - 1:
            lines[box.baseline] = "⎨"
        return Box(tuple(lines), box.baseline)

    return row(bracket(opening), box, bracket(closing))
