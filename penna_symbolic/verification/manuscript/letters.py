"""The author's own letters and definitions, and a formula read with them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any

import sympy as sp

from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.errors import LimitError
from penna_symbolic.formulas.reading.building import FUNCTIONS
from penna_symbolic.formulas.reading.expressions import read_tree
from penna_symbolic.formulas.reading.latex_reader import read_latex
from penna_symbolic.formulas.reading.special_calls import SPECIAL_CALLS
from penna_symbolic.formulas.reading.subscripts import with_subscripts_as_ages
from penna_symbolic.formulas.reading.syntax import (
    Node,
    Vocabulary,
    error_at,
    free_names,
    spanning,
    with_derivatives,
    with_other_indices,
    with_values,
)

MAX_PARTS = 5000
CONSTANTS = frozenset(("pi", "oo", "e", "True", "False"))
_OPERATORS = frozenset((*FUNCTIONS, *SPECIAL_CALLS, "Sum", "Product", "Integral"))
_OPERATORS |= {"Derivative", "Piecewise"}
CROWD = ("N", "N_max", "A")  # they are the model's only where N and N_max stand together
_FONTS = r"\{?\s*\\(?:math(?:cal|scr|bf)|boldsymbol|bm|cal|bf)(?![A-Za-z])"
_FONT, _FONT_BEFORE = re.compile(_FONTS), re.compile(_FONTS + r"\s*\{?\s*$")
_VARIABLES = ("x", "l", "j", "j+1")


@dataclass(frozen=True)
class Definition:
    arguments: tuple[str, ...] | None  # None for a symbol
    body: Node
    model: object = None  # the one that was in force
    section: int = 0


def names_in(*trees: Node) -> set[str]:
    return {node.text for tree in trees for node, _ in free_names(tree)} - CONSTANTS


def calls_in(*trees: Node) -> list[Node]:
    """Of functions other than the mathematical ones."""
    nodes = (node for tree in trees for node in tree.walk())
    return [node for node in nodes if node.kind == "call" and node.text not in _OPERATORS]


def as_typed(name: str) -> str:
    """Without the marks that keep an author's own letter apart from ours."""
    return re.sub("_(own|of|bold|curly)(?![a-z])", "", name)


def _at(span: tuple[int, int], node: Node) -> Node:
    return Node(node.kind, node.text, tuple(_at(span, part) for part in node.children), span)


@dataclass(frozen=True)
class Letters:
    """`ours` are the model's names, and `renamed` leads from the author's to them."""

    ours: Vocabulary
    renamed: Mapping[str, str] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    spelt: dict[str, str] = field(default_factory=dict, compare=False)  # ours, as last written

    def is_ours(self, name: str) -> bool:
        return name in self.ours.symbols or name in self.ours.functions

    def our_name(self, name: str, strictly: bool = True) -> str:
        """With Λ for l, Λ_max is l_max. Then, `strictly`, the author's l is something else."""
        primes = "_prime" * name.count("_prime")
        if name in self.renamed or (name := name.replace("_prime", "")) in self.renamed:
            return self.renamed[name] + primes * ("_prime" not in name)
        stem, _, subscript = name.partition("_")
        first, plus, rest = subscript.partition("+")
        for parts in product(*((self.renamed.get(p, p), p) for p in (stem, first))):
            whole = "_".join(parts) + plus + rest
            if subscript and not self.is_ours(name) and (self.is_ours(whole) or whole in CROWD):
                return whole + primes
        return name + "_own" * (strictly and name in self.renamed.values()) + primes

    def their_name(self, name: str) -> str:
        back = {ours: theirs for theirs, ours in self.renamed.items()}
        stem, mark, subscript = name.partition("_")
        return back.get(name) or self.spelt.get(name) or back.get(stem, stem) + mark + subscript

    @lazy
    def _functions(self) -> dict[str, Any]:
        """The model's, and those that the author defined."""
        defined = {name: d.arguments for name, d in self.definitions.items() if d.arguments}
        own = {name: {len(arguments): sp.Function(name)} for name, arguments in defined.items()}
        return {**self.ours.functions, **own}

    @lazy
    def theirs(self) -> Vocabulary:
        """What steers the reader: which names are numbers, and which take arguments."""
        back = {ours: theirs for theirs, ours in self.renamed.items()}
        back |= {"j+1": f"{back['j']}+1"} if "j" in back else {}
        functions, crowd = self._functions, CROWD if self.ours.symbols else ()
        symbols = {*self.ours.symbols, *crowd} - self.definitions.keys()
        symbols |= {name for name, found in self.definitions.items() if found.arguments is None}
        spellings = {*self.renamed, *symbols, *functions}
        for stem, mark, subscript in [name.partition("_") for name in spellings]:
            subscripts = {subscript, back.get(subscript, subscript)}
            spellings |= {back.get(stem, stem) + mark + other for other in subscripts}
            spellings |= {stem + mark + other for other in subscripts if subscript in _VARIABLES}
        meant = {name: self.our_name(name) for name in spellings}
        return replace(
            self.ours,
            symbols=frozenset(name for name in meant if meant[name] in symbols),
            functions={n: functions[meant[n]] for n in meant if meant[n] in functions},
            abstract=frozenset(name for name in meant if meant[name] in self.ours.abstract),
        )

    def read(self, text: str, numbers: Collection[str] = ()) -> Node:
        """A display's LaTeX in our letters. `numbers` are further names that are no functions."""
        functions = {name: f for name, f in self.theirs.functions.items() if name not in numbers}
        words = replace(self.theirs, symbols=self.theirs.symbols | {*numbers}, functions=functions)
        if "gamma" not in {*words.symbols, *words.functions} and r"\gamma" in text:
            arguments = text.partition(r"\gamma")[2].partition(")")[0]
            if "," not in arguments:  # or else it is the incomplete gamma function
                words = replace(words, functions={**words.functions, "gamma": {1: sp.Function}})
        tree = with_subscripts_as_ages(read_latex(text, words), words)
        tree = self._in_our_letters(with_fonts(text, _with_lone_arguments(text, tree)))
        # Only in our letters is it known which names are ages.
        return with_derivatives(tree, replace(self.ours, functions=self._functions))

    def read_comment(self, text: str) -> Node:
        """In either syntax, and in either's letters."""
        words = replace(self.theirs, symbols=self.theirs.symbols | self.ours.symbols)
        return self.written_out(self._in_our_letters(read_tree(text, words), strictly=False))

    def read_function(self, text: str, words: Vocabulary, is_latex: bool) -> Node:
        """A model's function, in which a name that is not known is a parameter."""
        known = {name: f for name, f in self.theirs.functions.items() if not self.is_ours(name)}
        known = {n: f for n, f in known.items() if self.our_name(n) in self.definitions}
        numbers = {*self.renamed, *self.definitions} - known.keys()
        words = replace(words, functions={**known, **words.functions}, valued=frozenset(numbers))
        if is_latex:
            tree = with_fonts(text, with_subscripts_as_ages(read_latex(text, words), words))
        else:
            tree = read_tree(text, words)
        return self.written_out(self._in_our_letters(tree, strictly=is_latex))

    def _in_our_letters(self, node: Node, strictly: bool = True) -> Node:
        parts = tuple(self._in_our_letters(part, strictly) for part in node.children)
        if node.kind == "call" and node.text.endswith("_of"):
            stem = self.our_name(node.text.removesuffix("_of"), strictly)
            if stem == "b" and "b" in self.ours.functions and parts[0].kind == "name":
                return Node("call", "b", (*parts, Node("name", "l", span=node.span)), node.span)
            return Node("call", f"{stem}_of", parts, node.span)
        is_own = node.kind == "name" or (
            node.kind == "call" and (node.text not in _OPERATORS or node.text in self.renamed)
        )
        name = self.our_name(node.text, strictly) if is_own else node.text
        if is_own and strictly and self.is_ours(name) and "_" in name:
            self.spelt[name] = node.text
        return Node(node.kind, name, parts, node.span)

    def written_out(self, node: Node, but: Collection[str] = ()) -> Node:
        """With each definition in the place of its name. Its parts take the span of that name."""
        if node.text in ("Sum", "Product", "Integral"):
            but = {*but, *(span.children[0].text for span in node.children[1:])}
        parts = tuple(self.written_out(part, but) for part in node.children)
        found = None if node.text in but else self.definitions.get(node.text)
        if found is None or len(parts) != len(found.arguments or ()):
            return Node(node.kind, node.text, parts, node.span)
        body = with_other_indices(_at(node.span, found.body), names_in(*parts))
        body = with_values(body, dict(zip(found.arguments or (), parts, strict=True)))
        if sum(1 for _ in islice(body.walk(), MAX_PARTS + 1)) > MAX_PARTS:
            raise LimitError(f"With its definitions written out, it has over {MAX_PARTS:,} parts.")
        return body


def with_fonts(text: str, node: Node) -> Node:
    """A bold or curly letter is another symbol, except for the paper's M and for O(...)."""
    parts, start = tuple(with_fonts(text, part) for part in node.children), node.span[0]
    if node.kind == "pow" and parts[1].kind in ("name", "number") and text[parts[1].span[0]] == "(":
        raise error_at(text, parts[1].span, "A superscript in brackets may be an order or a label.")
    is_letter = node.kind == "name" or (node.kind == "call" and node.text not in _OPERATORS)
    font = _FONT.match(text, start) or _FONT_BEFORE.search(text, max(0, start - 16), start)
    if is_letter and font:
        mark = "_bold" if "b" in font[0] else "_curly" * (node.text not in ("M", "O"))
        return Node(node.kind, node.text + mark, parts, node.span)
    return Node(node.kind, node.text, parts, node.span)


def _with_lone_arguments(text: str, node: Node) -> Node:
    """Nobody brackets a lone name or digit to multiply it, so m(x) is a function: m_of."""
    parts = [_with_lone_arguments(text, part) for part in node.children]
    if node.kind == "call" and node.text == "gamma":
        return Node("call", "gamma_of", tuple(parts), node.span)
    place = 1
    while node.kind == "mul" and place < len(parts):
        head, factor = parts[place - 1 : place + 1]
        lone = factor.children[0] if factor.kind == "pow" else factor
        is_bracketed = lone.kind in ("name", "number") and text[lone.span[0]] == "("
        between = text[head.span[1] : lone.span[0]]
        if (
            head.kind == "name"
            and is_bracketed
            and "times" not in between
            and "cdot" not in between
        ):
            call = spanning("call", lone, text=f"{head.text}_of")
            call = replace(call, span=(head.span[0], lone.span[1]))
            whole = spanning("pow", call, factor.children[1]) if factor.kind == "pow" else call
            parts[place - 1 : place + 1] = [whole]
        place += 1
    if node.kind == "mul" and len(parts) == 1:
        return parts[0]
    return replace(node, children=tuple(parts))
