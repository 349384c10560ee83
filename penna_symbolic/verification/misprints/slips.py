"""The small edits of a formula as it was written."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from penna_symbolic.formulas.printing.text_printer import tree_text
from penna_symbolic.formulas.reading.syntax import Node, with_values

Path = tuple[int, ...]  # from the root of a tree to one of its parts
_ONE = Node("number", "1")
_FACTORS = Node("number", "2"), Node("call", "exp", (Node("neg", "", (Node("name", "beta"),)),))
_OTHER_RELATION = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_COUNTS = ("x", "l", "l_max", "l_B", "l_S", "T")
TOTALS = ("Sum", "Integral", "Product")


@dataclass(frozen=True)
class Slip:
    """`new` goes in place of the part at `path`, or with None that part is left out.

    One that only multiplies the part has that `scaling`, and may hold another slip within it.
    """

    path: Path
    new: Node | None
    words: str  # with a {} for each of the parts that are `quoted`
    quoted: tuple[Node, ...] = field(compare=False)
    is_rare: bool = False
    scaling: Callable[[Node], Node] | None = field(default=None, compare=False)

    @property
    def description(self) -> str:
        return self.words.format(*(f"`{tree_text(node)}`" for node in self.quoted))


def applied(node: Node, *slips: Slip, depth: int = 0) -> Node:
    """`node` is at this `depth` on the path of each slip."""
    outer, *inner = sorted(slips, key=lambda slip: slip.path)
    if len(outer.path) == depth:
        assert outer.new is not None
        if inner and outer.scaling:
            return outer.scaling(applied(node, *inner, depth=depth))
        return outer.new
    children = []
    for place, child in enumerate(node.children):
        inside = [slip for slip in slips if slip.path[depth] == place]
        if not inside:
            children.append(child)
        elif inside[0].new is not None or len(inside[0].path) > depth + 1:
            children.append(applied(child, *inside, depth=depth + 1))
    if len(children) < min(2, len(node.children)):
        return children[0] if children else Node("number", str(int(node.kind != "add")))
    return Node(node.kind, node.text, tuple(children), node.span)


def described(slips: Sequence[Slip]) -> str:
    """From left to right, and a repeated slip once."""
    said = [slip.description for slip in sorted(slips, key=lambda slip: slip.path)]
    times = {1: "", 2: ", in both places", 3: ", in all three places"}
    return " ".join(f"{words}{times[said.count(words)]}." for words in dict.fromkeys(said))


def rewritten(path: Path, old: Node, new: Node, parent: Node | None, is_rare: bool) -> Slip:
    if parent is None or parent.kind == "compare":
        return Slip(path, new, "Write {} for {}", (new, old), is_rare)
    return Slip(path, new, "Write {} for {} in {}", (new, old, parent), is_rare)


@dataclass(frozen=True)
class _Place:
    """Each method gives one kind of slip in `node`. `names` are the letters that may be meant."""

    node: Node
    path: Path
    parent: Node | None
    names: list[str]

    def _in(self, child: int, new: Node | None, words: str, *quoted: Node) -> Slip:
        return Slip((*self.path, child), new, words, quoted)

    def _whole(self, new: Node, words: str) -> Slip:
        return Slip(self.path, new, words, (self.node,))

    def _flip(self, child: int, words: str, *quoted: Node) -> Slip:
        new = _negated(self.node.children[child])
        return Slip((*self.path, child), new, words, quoted, scaling=_negated)

    def signs(self) -> Iterator[Slip]:
        node = self.node
        if node.kind == "add":
            for place, term in enumerate(node.children):
                bare = _negated(term) if term.kind == "neg" else term
                yield self._flip(place, "Change the sign of {} in {}", bare, node)
        elif node.kind == "neg":
            words = "Remove the minus sign of {}"
            yield Slip(self.path, node.children[0], words, (node,), scaling=_negated)
        elif node.kind == "pow" or (node.kind, node.text) == ("call", "exp"):
            yield self._flip(len(node.children) - 1, "Change the sign of the exponent in {}", node)
        elif node.kind == "call" and node.text not in (*TOTALS, "Piecewise"):
            for place, part in enumerate(node.children):
                slip = self._flip(place, "Change the sign of {} in {}", part, node)
                yield from [replace(slip, is_rare=True)] * (part.kind in ("div", "mul"))
        elif node.kind == "compare":
            signs = node.text.split()
            for place, sign in enumerate(signs):
                if other := _OTHER_RELATION.get(sign):
                    text = " ".join([*signs[:place], other, *signs[place + 1 :]])
                    yield self._whole(replace(node, text=text), f"Write {other} for {sign} in {{}}")

    def strays(self) -> Iterator[Slip]:
        node = self.node
        if node.kind in ("mul", "add"):
            words = f"Remove the stray {'factor' if node.kind == 'mul' else 'term'} {{}} from {{}}"
            for place, part in enumerate(node.children):
                yield self._in(place, None, words, part, node)
        elif node.kind == "div":
            yield self._in(1, None, "Remove the stray divisor {}", node.children[1])
            turned = replace(node, children=node.children[::-1])
            yield self._whole(turned, "Turn the fraction {} over")

    def shifts(self) -> Iterator[Slip]:
        node = self.node
        is_a_rate = node.text in self.names and node.text not in _COUNTS
        is_a_limit = self.parent and self.parent.kind == "tuple" and len(self.parent.children) == 3
        if is_a_limit and self.path[-1] == 0:
            return
        is_a_name = node.kind == "name" and node.text not in ("oo", "pi", "E", "True")
        takes_a_term = is_a_name or (is_a_limit and node.kind == "call")
        is_a_term = self.parent and self.parent.kind in ("add", "neg")
        others = self.parent.children if self.parent else ()
        for new in _plus_or_minus_one(node) if takes_a_term else _shifted(node, []):
            undoes = is_a_term and new.children and _negated(new.children[1]) in others
            if not (undoes or (is_a_term and new.text == "0")):  # either is a stray term
                yield rewritten(self.path, node, new, self.parent, is_a_rate)

    def powers(self) -> Iterator[Slip]:
        is_in_a_power = self.parent is not None and self.parent.kind in ("pow", "tuple")
        is_a_base = self.node.text in self.names or self.node.kind == "add"
        if is_a_base and self.node.kind != "call" and not is_in_a_power:
            squared = Node("pow", "", (self.node, Node("number", "2")))
            yield rewritten(self.path, self.node, squared, self.parent, True)

    def letters(self) -> Iterator[Slip]:
        for new in _other_letters(self.node, self.names):
            yield rewritten(self.path, self.node, new, self.parent, True)

    def missing(self) -> Iterator[Slip]:
        """At the sides of the relation, the terms of a sum, and the body of a total."""
        node, parts = self.node, self.node.children
        if node.kind == "call" and node.text in TOTALS and parts[1].kind == "tuple":
            yield from self._scaled(0, parts[1].children[0], False)
        factors = [*(Node("name", name) for name in self.names), *_FACTORS]
        for place, part in enumerate(parts if node.kind in ("add", "compare") else ()):
            if node.kind == "compare":
                yield self._flip(place, "Change the sign of {}", part)
                for words, step in (("Add 1 to {}", _ONE), ("Subtract 1 from {}", _negated(_ONE))):
                    yield self._in(place, Node("add", "", (part, step)), words, part)
            for factor in factors:
                yield from self._scaled(place, factor, True)

    def _scaled(self, place: int, factor: Node, is_rare: bool) -> Iterator[Slip]:
        pair = self.node.children[place], factor
        for words, kind in (("Multiply {} by {}", "mul"), ("Divide {} by {}", "div")):
            scaling = partial(_joined, kind, factor)
            if kind == "mul" and (product := _whole_number(pair[0]) * _whole_number(factor)) > 0:
                new = Node("number", str(product))
                yield rewritten((*self.path, place), pair[0], new, self.node, is_rare)
                continue
            yield Slip((*self.path, place), scaling(pair[0]), words, pair, is_rare, scaling)

    def within(self) -> Iterator["_Place"]:
        yield self
        for place, child in reversed(list(enumerate(self.node.children))):
            yield from _Place(child, (*self.path, place), self.node, self.names).within()


_KINDS: tuple[Callable[[_Place], Iterator[Slip]], ...] = (
    _Place.signs,
    _Place.strays,
    _Place.shifts,
    _Place.letters,
    _Place.powers,
    _Place.missing,
)


def _negated(node: Node) -> Node:
    """The minus of -β·l may belong to the product, or to its first factor."""
    if node.kind == "mul" and node.children[0].kind == "neg":
        return replace(node, children=(_negated(node.children[0]), *node.children[1:]))
    return node.children[0] if node.kind == "neg" else Node("neg", "", (node,))


def _joined(kind: str, factor: Node, part: Node) -> Node:
    if part.kind == "neg":
        return _negated(_joined(kind, factor, part.children[0]))
    if kind == part.kind == "div":
        top, bottom = part.children
        squared = Node("pow", "", (bottom, Node("number", "2")))
        more = squared if bottom == factor else _joined("mul", factor, bottom)
        return replace(part, children=(top, more))
    is_first = kind == "mul" and not factor.children
    return Node(kind, "", (factor, part) if is_first else (part, factor))


def _plus_or_minus_one(node: Node) -> list[Node]:
    return [Node("add", "", (node, step)) for step in (_ONE, _negated(_ONE))]


def _shifted(node: Node, names: list[str]) -> list[Node]:
    if node.kind == "name" and node.text in names:
        return _plus_or_minus_one(node)
    if node.kind == "number" and node.text.isdigit() and len(node.text) < 20:
        return [Node("number", str(k)) for k in (int(node.text) + 1, int(node.text) - 1) if k >= 0]
    return []


def _other_letters(node: Node, names: list[str]) -> list[Node]:
    if node == _ONE or (node.kind == "name" and node.text in names):
        return [other for other in (_ONE, *(Node("name", n) for n in names)) if other != node]
    return []


def names_the_quantity(tree: Node) -> bool:
    """Whether the left side does no more than that, so that it is left alone."""
    return not any(node.kind in ("mul", "pow") for node in tree.children[0].walk())


def slips_in(tree: Node, names: list[str]) -> Iterator[Slip]:
    """The likeliest first."""
    places, is_spared = list(_Place(tree, (), None, names).within()), names_the_quantity(tree)
    for kind in _KINDS:
        for slip in (slip for place in places for slip in kind(place)):
            if not (is_spared and slip.path[:1] == (0,)):
                yield slip


def repeated_slips(tree: Node, names: list[str]) -> Iterator[Slip]:
    """Such as an index that is off by one throughout the right side."""
    side, path = tree.children[-1], (len(tree.children) - 1,)
    for old in dict.fromkeys(node for node in side.walk() if node.kind == "name"):
        for new in (*_shifted(old, names), *_other_letters(old, names)):
            whole = _with_shifts_joined(with_values(side, {old.text: new}), new)
            yield Slip(path, whole, "On the right, write {} for every {}", (new, old), True)


def _with_shifts_joined(node: Node, shifted: Node) -> Node:
    """x + 2 in place of (x + 1) + 1."""
    parts = tuple(_with_shifts_joined(child, shifted) for child in node.children)
    steps = [_whole_number(part) for part in (shifted.children[-1:] + parts[1:])]
    if (
        node.kind == shifted.kind == "add"
        and parts[0] == shifted
        and len(steps) == 2
        and all(steps)
    ):
        name, step = shifted.children[0], Node("number", str(abs(total := sum(steps))))
        return Node("add", "", (name, step if total > 0 else _negated(step))) if total else name
    return Node(node.kind, node.text, parts, node.span)


def _whole_number(node: Node) -> int:
    """0 if it is none."""
    if node.kind == "neg":
        return -_whole_number(node.children[0])
    return int(node.text) if node.kind == "number" and node.text.isdigit() else 0
