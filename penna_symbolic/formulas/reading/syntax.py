"""The syntax tree that both readers produce, and the names that it may use."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from penna_symbolic.errors import LimitError, ParseError

MAX_LENGTH = 20_000
MAX_DEPTH = 100
AGES = ("x", "l")

GREEK = {
    chr(code): unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(ord("α"), ord("ω") + 1)
}
GREEK |= {capital: GREEK[capital.lower()].title() for capital in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_SPELLINGS = {"lmax": "l_max", "lB": "l_B", "lS": "l_S", "Nmax": "N_max", "lamda": "lambda"}


@dataclass(frozen=True)
class Node:
    """One piece of a formula as it was written. `span` is its place in the text.

    kind      text                      children
    number    the decimal literal
    name      the canonical name
    add, mul                            two or more; a subtracted term is a `neg`
    neg, not                            one
    div, pow                            two
    and, or                             two or more
    compare   operators, as "<= <"      one more than operators, which are < <= > >= == !=
    call      the function's name       arguments; `Piecewise` and `Sum` take `tuple`s
    tuple                               any number
    """

    kind: str
    text: str = ""
    children: tuple["Node", ...] = ()
    span: tuple[int, int] = field(default=(0, 0), compare=False)
    depth: int = field(init=False, compare=False, repr=False)
    _hash: int = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        depth = 1 + max((child.depth for child in self.children), default=0)
        if depth > MAX_DEPTH:
            raise LimitError(f"The formula is nested more than {MAX_DEPTH} deep. Flatten it.")
        object.__setattr__(self, "depth", depth)
        object.__setattr__(self, "_hash", hash((self.kind, self.text, self.children)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process hashes text differently."""
        return Node, (self.kind, self.text, self.children, self.span)

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


def spanning(kind: str, *children: Node, text: str = "") -> Node:
    """A node that covers its children in the text."""
    start = min(child.span[0] for child in children)
    return Node(kind, text, children, (start, max(child.span[1] for child in children)))


def with_values(node: Node, values: Mapping[str, Node]) -> Node:
    """With a number for each of these names, except where it is the index of a sum or the like."""
    if node.kind == "name":
        return values.get(node.text, node)
    parts = list(node.children)
    if node.kind == "call" and node.text in ("Sum", "Product", "Integral"):
        for place in reversed(range(1, len(parts))):  # the last range is the outermost
            index, *ends = parts[place].children
            parts[place] = Node("tuple", "", (index, *(with_values(e, values) for e in ends)))
            values = {name: value for name, value in values.items() if name != index.text}
        parts[0] = with_values(parts[0], values)
    else:
        parts = [with_values(part, values) for part in parts]
    return Node(node.kind, node.text, tuple(parts), node.span)


def with_other_indices(node: Node, taken: Collection[str]) -> Node:
    """With primes on each index whose name is `taken`, so that it captures nothing."""
    parts = [with_other_indices(part, taken) for part in node.children]
    if node.kind == "call" and node.text in ("Sum", "Product", "Integral"):
        for place in range(1, len(parts)):
            index, *ends = parts[place].children
            if index.text in taken:
                used, name = {*taken, *(part.text for part in node.walk())}, index.text
                while name in used:
                    name += "_prime"
                inner = Node("call", node.text, tuple(parts[:place]))
                renamed = with_values(inner, {index.text: Node("name", name)})
                parts[: place + 1] = (
                    *renamed.children,
                    Node("tuple", "", (Node("name", name), *ends)),
                )
    return Node(node.kind, node.text, tuple(parts), node.span)


def with_calls(node: Node, bodies: Mapping[str, Callable[..., Node]]) -> Node:
    """With each call of these functions replaced by what its arguments give."""
    parts = tuple(with_calls(part, bodies) for part in node.children)
    if node.kind == "call" and node.text in bodies:
        return replace(bodies[node.text](*parts), span=node.span)
    return Node(node.kind, node.text, parts, node.span)


def free_names(node: Node, indices: tuple[str, ...] = ()) -> Iterator[tuple[Node, tuple[str, ...]]]:
    """Each name that is no index, with the indices of the sums and the like around it."""
    parts = list(node.children)
    if node.kind == "name" and node.text not in indices:
        yield node, indices
    while node.text in ("Sum", "Product", "Integral") and parts[1:] and parts[-1].children:
        index, *ends = parts.pop().children
        for end in ends:
            yield from free_names(end, indices)
        indices += (index.text,)
    for part in parts:
        yield from free_names(part, indices)


def product_of(factors: Sequence[Node]) -> Node:
    if len(factors) > 1:
        return spanning("mul", *factors)
    return factors[0] if factors else Node("number", "1")


@dataclass(frozen=True)
class Vocabulary:
    """What names mean in a formula.

    `symbols` are the known names; with `closed`, any other is an error, except the index of a
    sum, product or integral. `functions` maps a name to its forms by number of arguments. A name
    that is both, like b, is a function only with a number of arguments that it has a form for.

    In a model, `defines` is "survival", "birth" or "hazard", `valued` are the names that were
    given a number, and `doubt` is told of each reading that may not be what was meant.
    """

    make_symbol: Callable[[str], sp.Symbol] = lambda name: sp.Symbol(name, real=True)
    symbols: frozenset[str] = frozenset()
    functions: Mapping[str, Mapping[int, Callable[..., Any]]] = field(default_factory=dict)
    closed: bool = False
    defines: str = ""
    valued: frozenset[str] = frozenset()
    doubt: Callable[[str], None] = lambda message: None
    abstract: frozenset[str] = frozenset()  # the user's own functions, which also take a subscript


def with_derivatives(node: Node, vocabulary: Vocabulary) -> Node:
    """L'(l) as a derivative, for a function that is known."""
    parts = tuple(with_derivatives(part, vocabulary) for part in node.children)
    stem, order = node.text.replace("_prime", ""), node.text.count("_prime")
    is_primed = order and stem in vocabulary.functions and node.text not in vocabulary.functions
    # χ depends on l_B in other ways too, so χ'(l_B) is no derivative by l_B.
    others = set() if stem in vocabulary.abstract else vocabulary.symbols - {*AGES, "l_max"}
    at_a_variable = len(parts) == 1 and parts[0].kind == "name" and parts[0].text not in others
    if node.kind == "call" and is_primed and at_a_variable:
        call = Node("call", stem, parts, node.span)
        return Node("call", "Derivative", (call, *parts * order), node.span)
    return Node(node.kind, node.text, parts, node.span)


def canonical_name(name: str) -> str:
    r"""One spelling for β, \beta and beta, lmax, l_{\max} and l_max, l' and l_prime."""
    name = unicodedata.normalize("NFKC", name.strip())
    name = re.sub(r"\\(?:mathrm|text|rm) ?|\\(?=[A-Za-z])|[{}]", "", name)
    name = "".join(GREEK.get(letter, letter) for letter in name)
    name = re.sub("['′]", "_prime", name)
    return _SPELLINGS.get(name, name)


def check_length(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise LimitError(f"The formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")


def error_at(text: str, span: tuple[int, int], message: str) -> ParseError:
    """An error that shows the line of `text` with carets under `span`."""
    start = min(span[0], len(text))
    line_start = text.rfind("\n", 0, start) + 1
    line_end = text.find("\n", start) if "\n" in text[start:] else len(text)
    left, right = max(line_start, start - 60), min(line_end, start + 60)
    shown = "".join(c if c.isprintable() else " " for c in text[left:right])
    carets = " " * (start - left) + "^" * max(1, min(span[1], right) - start)
    return ParseError(f"{message}\n    {shown}\n    {carets}")
