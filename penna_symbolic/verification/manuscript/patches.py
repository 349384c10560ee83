"""A misprint's correction, as the author's own line with the least change."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

from penna_symbolic.deriving.exposition import Step
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.printing.latex_names import latex_name
from penna_symbolic.formulas.printing.latex_printer import RELATION_SIGNS, tree_latex
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.parameters import mutation_chance
from penna_symbolic.symbols import gamma, m, sigma
from penna_symbolic.tex.pieces import Piece
from penna_symbolic.verification.manuscript.letters import Letters
from penna_symbolic.verification.manuscript.statements import Passage, Span
from penna_symbolic.verification.misprints.slips import Path, Slip, applied
from penna_symbolic.verification.verdict import Edit, Patch

# A span of the display, and what goes there: text, and spans that stay as they were typed.
Change = tuple[Span, list[str | Span]]
_SIZE = re.compile(r"\\(?:left|[bB]igg?l?)\s*$")
_JOINT = r"\s*(?:\\times|\\cdot|\+)?\s*"
_SLOT = re.compile(r"\\mathrm\{Slot([0-9]+)\}")


class Patcher:
    """`means(text, tree)` says whether the display's text, so changed, reads as the tree."""

    def __init__(
        self, passage: Passage, letters: Letters, sign: Span, means: Callable[..., bool]
    ) -> None:
        self._passage, self._letters, self._sign, self._means = passage, letters, sign, means
        self._text = passage.text

    def in_their_words(self, old: Node, edit: Edit) -> Edit:
        def renamed(quoted: re.Match[str]) -> str:
            return re.sub(r"[^\W\d]\w*", lambda name: self._letters.their_name(name[0]), quoted[0])

        description = re.sub("`[^`]*`", renamed, edit.description)
        return replace(edit, description=description, patch=self._patch(old, edit.tree))

    def printed(self, corrected: Step, written: Node, continuous: bool) -> str:
        """A whole formula in the author's letters."""

        def theirs(node: Node) -> Node:
            name = self._letters.their_name(node.text) if node.kind in ("name", "call") else None
            return Node(node.kind, name or node.text, tuple(map(theirs, node.children)))

        used = {node.text for node in written.walk()} | {*self._letters.renamed.values()}
        spare = {gamma: 1 - sigma, m: mutation_chance(continuous)}
        changes = {key: value for key, value in spare.items() if key.name not in used}
        sides = (side.xreplace(changes) for side in corrected.equation.args)
        equation = corrected.equation.func(*sides, evaluate=False)
        is_bare = str(equation.lhs) in ("derived", "limit")
        return tree_latex(theirs(arrange(equation.rhs if is_bare else equation, decimals=True)))

    def _patch(self, old: Node, new: Node) -> Patch | None:
        self._spellings = {
            node.text: node.span
            for node in old.walk()
            if node.kind == "name" and self._is_name(node)
        }
        for changes in self._attempts(old, new):
            found = (
                self._in_the_source(changes) if all(map(self._is_typed_apart, changes)) else None
            )
            if found and self._means(self._applied(changes), new):
                return found
        return None

    def _is_name(self, node: Node) -> bool:
        """Not so for a bracket, or for a part of a definition."""
        written = self._text[slice(*node.span)]
        own = latex_name(self._letters.their_name(node.text))
        bare = [re.sub(r"\\(mathrm|text|rm)|[\\{}\s]", "", text) for text in (written, own)]
        return bare[0] == bare[1] and self._source(node.span) is not None

    def _attempts(self, old: Node, new: Node) -> Iterator[list[Change]]:
        """The narrowest first."""
        if old.text != new.text:
            yield [(self._sign, [RELATION_SIGNS[new.text] + " "])]
            return
        for level in reversed(range(1, old.depth)):
            found = list(_differences(old, new, level, ()))
            options = [list(self._changes(before, after)) for _, before, after in found]
            if len(found) > 1:  # each may need another kind of change
                options = [
                    self._first_that_means(changes, applied(old, Slip(path, after, "", ())))
                    for changes, (path, _, after) in zip(options, found, strict=True)
                ]
            for turn in range(max(map(len, options), default=0)):
                yield [changes[min(turn, len(changes) - 1)] for changes in options]

    def _first_that_means(self, changes: list[Change], tree: Node) -> list[Change]:
        """It, and then all of them."""
        apart = filter(self._is_typed_apart, changes)
        return [*islice((c for c in apart if self._means(self._applied([c]), tree)), 1), *changes]

    def _widened(self, span: Span) -> Span:
        size = _SIZE.search(self._text, max(0, span[0] - 12), span[0])
        return size.start() if size else span[0], span[1]

    def _changes(self, old: Node, new: Node) -> Iterator[Change]:
        start, end = span = self._widened(old.span)
        before = len(self._text[:start].rstrip(" &"))
        if new == Node("neg", "", (old,)) and self._text[before - 1 : before] == "+":
            yield (before - 1, before), ["-"]
        if old == Node("neg", "", (new,)) and self._text[start] == "-":
            is_first = re.search(r"(^|[{(\[=<&]|\\le\w*)$", self._text[:before])
            yield (start, start + 1), ["" if is_first else "+"]
        for part in old.children if old.kind in ("add", "mul") else ():
            if len(new.children) < len(old.children) or new in old.children:
                first, last = self._widened(part.span)
                after = re.compile(_JOINT).match(self._text, last)
                ahead = re.compile(f"{_JOINT}$").search(self._text, max(start, first - 12), first)
                yield (first, after.end() if after and last < end else last), []
                yield (ahead.start() if ahead else first, last), []
        kept = {node: node.span for node in chain([old], old.children) if node.children}
        for parts, brackets in ((kept, False), (kept, True), ({}, False)):
            written = self._written(new, parts, brackets)
            for left, right in (("", ""), ("{", "}"), ("(", ")"), ("{(", ")}")):
                yield span, [left, *written, right]

    def _written(self, new: Node, kept: dict[Node, Span], brackets: bool) -> list[str | Span]:
        """With its names, and the parts that are `kept`, as the author typed them."""
        slots: list[list[str | Span]] = []

        def with_slots(node: Node) -> Node:
            if node in kept or (node.text in self._spellings and node.kind == "name"):
                span = self._widened(kept.get(node) or self._spellings[node.text])
                slots.append(["(", span, ")"] if brackets and node in kept else [span])
                return Node("name", f"Slot{len(slots) - 1}")
            is_named = node.kind in ("name", "call")
            name = self._letters.their_name(node.text) if is_named else node.text
            return Node(node.kind, name, tuple(map(with_slots, node.children)))

        printed = tree_latex(with_slots(new)).replace(r" \, ", " ").replace(r" \cdot ", " ")
        parts = enumerate(_SLOT.split(printed))
        return [p for turn, part in parts for p in (slots[int(part)] if turn % 2 else [part])]

    def _applied(self, changes: list[Change]) -> Callable[[Span], str]:
        """The text of a span, with the changes that lie in it."""

        def within(span: Span) -> str:
            inside = [c for c in changes if span[0] <= c[0][0] and c[0][1] <= span[1]]
            spelt = [(at, [_slice(self._text, part) for part in parts]) for at, parts in inside]
            return " " * span[0] + _spliced(self._text, span, spelt)

        return within

    def _source(self, span: Span) -> tuple[Piece, Span] | None:
        """Where it was typed, unless that is inside a macro, or serves another place too."""
        origins = self._passage.origins
        inside = origins[slice(*span)]
        if not inside or any(piece.file is not inside[0].file for piece in inside):
            return None
        start, end = min(p.start for p in inside), max(p.end for p in inside)
        outside = chain(range(span[0]), range(span[1], len(origins)))
        others = (origins[k] for k in outside if self._text[k] != " ")
        is_shared = any(
            p.file is inside[0].file and start <= p.start and p.end <= end for p in others
        )
        return None if is_shared else (inside[0], (start, end))

    def _is_typed_apart(self, change: Change) -> bool:
        return all(self._source(p) for p in (change[0], *change[1]) if not isinstance(p, str))

    def _in_the_source(self, changes: list[Change]) -> Patch | None:
        def typed(part: str | Span) -> str:
            found = None if isinstance(part, str) else self._source(part)
            return found[0].file.text[slice(*found[1])] if found else str(part)

        places = [place for span, _ in changes if (place := self._source(span))]
        file = places[0][0].file
        if any(piece.file is not file for piece, _ in places):
            return None
        edits = [(at, [*map(typed, c[1])]) for (_, at), c in zip(places, changes, strict=True)]
        start = file.text.rfind("\n", 0, min(at[0] for at, _ in edits)) + 1
        end = (file.text + "\n").find("\n", max(at[1] for at, _ in edits))
        lines = _spliced(file.text, (start, end), edits)
        if _balance(lines) != _balance(file.text[start:end]):
            return None
        return Patch(str(file.path), file.line_of(start), file.line_of(end), lines)


def _balance(text: str) -> tuple[int, int, int]:
    sizes = [len(re.findall(rf"\\{side}(?![a-z])", text)) for side in ("left", "right")]
    return sizes[0] - sizes[1], text.count("{") - text.count("}"), text.count(r"\end")


def _slice(text: str, part: str | Span) -> str:
    return part if isinstance(part, str) else text[slice(*part)]


def _spliced(text: str, span: Span, edits: list[tuple[Span, list[str]]]) -> str:
    pieces, place = [], span[0]
    for (start, end), parts in sorted(edits):
        pieces += [text[place:start], *parts]
        place = max(place, end)
    joined = ""
    for piece in [*pieces, text[place : span[1]]]:
        runs_on = piece[:1].isalpha() and re.search(r"\\[A-Za-z]+$", joined)
        joined += " " * bool(runs_on) + piece
    return joined


def _differences(
    old: Node, new: Node, levels: int, path: Path
) -> Iterator[tuple[Path, Node, Node]]:
    """The smallest parts that differ, at most so many levels down."""
    is_alike = (old.kind, old.text, len(old.children)) == (new.kind, new.text, len(new.children))
    if old != new and is_alike and levels and old.children != new.children[::-1]:
        for place, pair in enumerate(zip(old.children, new.children, strict=True)):
            yield from _differences(*pair, levels - 1, (*path, place))
    elif old != new:
        yield path, old, new
