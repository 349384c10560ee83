"""Two or three slips at once.

They are too many to try in full. So all but one are tried, and the formula is solved for the value
that each other part would then need. The last slip is looked up by that value.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, combinations, islice
from typing import NamedTuple

from penna_symbolic.algebra.budget import EDIT_PAIRS
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.verification.misprints.screen import Screen
from penna_symbolic.verification.misprints.slips import (
    TOTALS,
    Path,
    Slip,
    applied,
    names_the_quantity,
    rewritten,
)

_SOLVABLE = ("add", "mul", "div", "neg", "pow", "exp", "log", "sqrt")
_LARGEST_PART = 9  # in nodes, of one that is written anew
_NODES_A_SLIP = 5  # with fewer, almost any formula is a few slips from any other


def _size(node: Node) -> int:
    return sum(1 for _ in node.walk())


def _operation(node: Node) -> str:
    return node.text if node.kind == "call" and len(node.children) == 1 else node.kind


def _key(value: float) -> tuple[bool, int]:
    """The same for values that agree to about nine digits."""
    return value > 0, round(math.log(abs(value)) * 1e9) if abs(value) > 1e-13 else -(10**12)


def _forward(operation: str, parts: Sequence[float]) -> float:
    if operation in ("add", "mul"):
        return sum(parts) if operation == "add" else math.prod(parts)
    if operation in ("div", "pow"):
        return parts[0] / parts[1] if operation == "div" else math.pow(*parts)
    return -parts[0] if operation == "neg" else getattr(math, operation)(parts[0])


def _backward(operation: str, parts: Sequence[float], place: int, whole: float) -> float:
    """The value of one part at which the operation gives `whole`."""
    if operation == "add":
        return whole - sum(parts[:place]) - sum(parts[place + 1 :])
    if operation == "mul":
        return whole / math.prod(parts[:place]) / math.prod(parts[place + 1 :])
    if operation == "div":
        return parts[0] / whole if place else whole * parts[1]
    if operation == "pow":
        return math.log(whole, parts[0]) if place else math.pow(whole, 1 / parts[1])
    if operation in ("exp", "log"):
        return math.log(whole) if operation == "exp" else math.exp(whole)
    return -whole if operation == "neg" else whole * whole


def solvable_parts(node: Node, path: Path) -> Iterator[tuple[Path, Node]]:
    """Those that are reached through arithmetic alone."""
    yield path, node
    if not path or _operation(node) in _SOLVABLE:
        for place, child in enumerate(node.children):
            yield from solvable_parts(child, (*path, place))


class _Option(NamedTuple):
    """A slip, and the value that it gives to the solvable part that it is in."""

    place: Path
    value: float
    slip: Slip
    scale: float | None  # if it only multiplies that part

    def leaves_room_for(self, other: "_Option") -> bool:
        is_inside = other.place[: len(self.place)] == self.place
        return not is_inside or (self.scale is not None and other.place != self.place)


def _pairs(groups: Iterable[list[_Option]]) -> Iterator[tuple[_Option, _Option]]:
    pairs = chain.from_iterable(combinations(group, 2) for group in groups)
    apart = ((a, c) for a, c in pairs if a.leaves_room_for(c) and c.leaves_room_for(a))
    return islice(apart, EDIT_PAIRS)


class Combiner:
    """For a relation with two sides. `right` is a true right side, in whatever arrangement."""

    def __init__(self, tree: Node, screen: Screen, right: Node | None) -> None:
        self._tree, self._screen, self._gap = tree, screen, float(screen.gap)
        self._parts = dict(solvable_parts(tree, ()))
        self._values = {path: self._value(node) for path, node in self._parts.items() if path}
        self._inside = {
            path: (_operation(node), [(*path, k) for k in range(len(node.children))])
            for path, node in self._parts.items()
            if (*path, 0) in self._parts
        }
        self._sides = [(1,)] if names_the_quantity(tree) else [(1,), (0,)]
        self._called = {node.text for node in tree.walk() if node.kind == "call"} | {"exp"}
        self._options: list[_Option] = []
        self._by_value: dict[Path, dict[tuple[bool, int], Slip]] = defaultdict(dict)
        parts = (node for _, node in solvable_parts(right, (1,))) if right else ()
        self._right = self._by_their_values(n for n in parts if n.text not in TOTALS)

    def _value(self, node: Node) -> float:
        return float(self._screen.value(node).mid())

    def _by_their_values(self, nodes: Iterable[Node]) -> dict[tuple[bool, int], Node]:
        valued = ((self._value(node), node) for node in sorted(nodes, key=_size, reverse=True))
        return {_key(value): node for value, node in valued if math.isfinite(value)}

    def _place(self, path: Path) -> Path:
        return next(path[:end] for end in range(len(path), -1, -1) if path[:end] in self._parts)

    def is_quick(self, slip: Slip) -> bool:
        """Whether it is outside every total and every function of the model."""
        return slip.path in self._parts

    def add(self, slips: Iterable[Slip]) -> None:
        for slip in slips:
            if not (place := self._place(slip.path)):
                continue
            if slip.new is None and place == slip.path:
                if _size(self._parts[place]) > _LARGEST_PART:
                    continue
                value = float(self._parts[place[:-1]].kind != "add")
            else:
                value = self._value(applied(self._parts[place], slip, depth=len(place)))
            if math.isfinite(value) and not math.isclose(value, self._values[place]):
                is_scaled = slip.scaling and place == slip.path and self._values[place]
                scale = value / self._values[place] if is_scaled else None
                self._options.append(_Option(place, value, slip, scale))
                self._by_value[place].setdefault(_key(value), slip)

    def _looks_right(self, place: Path) -> bool:
        """Whether it lies in a part that has the value of one of the right formula."""
        around = (place[:end] for end in range(1, len(place) + 1))
        return any(
            self._parts[path].children
            and math.isfinite(self._values[path])
            and _key(self._values[path]) in self._right
            and (path != place or path not in self._inside)
            for path in around
        )

    def combinations(self) -> Iterator[tuple[Slip, ...]]:
        """Those that make the formula right at this point, the fewest slips first."""
        is_right = {place: self._looks_right(place) for place in self._values}
        likely = [option for option in self._options if not is_right[option.place]]
        alike = defaultdict(list)
        for option in likely:
            alike[option.slip.words, option.slip.is_rare and option.slip.quoted[:2]].append(option)
        usual = [option for option in likely if not option.slip.is_rare]
        tried: list[tuple[int, Iterable[tuple[_Option, ...]]]] = [
            (2, [()]),
            (2, ((option,) for option in likely)),
            (3, _pairs(alike.values())),
            (3, _pairs([usual])),
        ]
        for count, choices in tried:
            if _size(self._tree) >= _NODES_A_SLIP * count:
                found = (slips for chosen in choices for slips in self._completed(chosen))
                yield from sorted(found, key=self._oddness)

    def _oddness(self, slips: tuple[Slip, ...]) -> tuple[int, int, int]:
        """Sums seldom start with a minus, and rare slips are seldom the cause."""
        tree = applied(self._tree, *slips)
        starts = (node.children[0] for node in tree.walk() if node.kind == "add")
        changed = sum(1 if s.scaling else _size(s.quoted[0]) for s in slips if s.is_rare)
        return sum(start.kind == "neg" for start in starts), changed, _size(tree)

    def _completed(self, chosen: tuple[_Option, ...]) -> list[tuple[Slip, ...]]:
        changed, found = {option.place: option for option in chosen}, list[Slip]()
        above = {place[:end] for place in changed for end in range(1, len(place))}
        values = self._values | {option.place: option.value for option in chosen}
        try:
            for path in sorted(above, key=len, reverse=True):
                operation, parts = self._inside[path]
                scale = (path in changed and changed[path].scale) or 1
                values[path] = scale * _forward(operation, [values[part] for part in parts])
        except (ArithmeticError, ValueError):
            return []

        def solve(path: Path, needed: float) -> None:
            if not math.isfinite(needed):
                return
            if path in changed:
                if not (scale := changed[path].scale):
                    return
                needed /= scale
            elif path not in above and (slip := self._last_slip(path, needed, values)):
                found.append(slip)
            operation, parts = self._inside.get(path, ("", []))
            known = [values[part] for part in parts]
            for place, part in enumerate(parts):
                with suppress(ArithmeticError, ValueError):
                    solve(part, _backward(operation, known, place, needed))

        for (side,) in self._sides:
            for gap in {self._gap, -self._gap}:
                solve((side,), values[(1 - side,)] + gap)
        return [(*(option.slip for option in chosen), slip) for slip in found]

    def _last_slip(self, path: Path, needed: float, values: Mapping[Path, float]) -> Slip | None:
        """One of the usual slips, or else a small part of the right formula."""
        key, old = _key(needed), self._parts[path]
        if slip := self._by_value[path].get(key):
            return slip
        if (new := self._right.get(key)) is None or math.isclose(needed, values[path]):
            return None
        if any(node.kind == "call" and node.text not in self._called for node in new.walk()):
            return None
        if max(_size(old), _size(new)) > min(_LARGEST_PART, _size(self._tree) // 4):
            return None
        is_alone = list(self._tree.walk()).count(old) == 1
        return rewritten(path, old, new, None if is_alone else self._parts[path[:-1]], True)
