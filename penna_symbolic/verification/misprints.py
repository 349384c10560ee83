"""Misprints: the small edits of a formula as it was written, and which of them makes it true."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import Imprecise, precision, to_flint
from penna_symbolic.algebra.budget import TooHard, sympy_may_refuse
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.text_printer import tree_text
from penna_symbolic.formulas.reading.building import exact_decimal
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Node, with_values
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.symbols import u
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import BOUND, CONDITION
from penna_symbolic.verification.refuting import BITS, Search
from penna_symbolic.verification.verdict import Edit
from penna_symbolic.verification.witness import Witness

Change = Iterator[tuple[str, Node]]
_ONE = Node("number", "1")
_OTHER_RELATION = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}


def _quoted(node: Node) -> str:
    return f"`{tree_text(node)}`"


def _negated(node: Node) -> Node:
    return node.children[0] if node.kind == "neg" else Node("neg", "", (node,))


def _with(node: Node, place: int, child: Node | None) -> Node:
    children = (*node.children[:place], *([child] if child else []), *node.children[place + 1 :])
    return children[0] if child is None and len(children) == 1 else replace(node, children=children)


def _signs(node: Node, _: list[str]) -> Change:
    if node.kind == "add":
        for place, term in enumerate(node.children):
            positive = _negated(term) if term.kind == "neg" else term
            yield (
                f"Change the sign of {_quoted(positive)} in {_quoted(node)}",
                _with(node, place, _negated(term)),
            )
    elif node.kind == "neg":
        yield f"Remove the minus sign of {_quoted(node)}", node.children[0]
    elif node.kind == "pow" or (node.kind, node.text) == ("call", "exp"):
        yield (
            f"Change the sign of the exponent in {_quoted(node)}",
            _with(node, len(node.children) - 1, _negated(node.children[-1])),
        )
    elif node.kind == "compare":
        signs = node.text.split()
        for place, sign in enumerate(signs):
            if other := _OTHER_RELATION.get(sign):
                text = " ".join([*signs[:place], other, *signs[place + 1 :]])
                yield f"Write {other} for {sign} in {_quoted(node)}", replace(node, text=text)


def _strays(node: Node, _: list[str]) -> Change:
    if node.kind in ("mul", "add"):
        for place, part in enumerate(node.children):
            what = "factor" if node.kind == "mul" else "term"
            yield (
                f"Remove the stray {what} {_quoted(part)} from {_quoted(node)}",
                _with(node, place, None),
            )
    elif node.kind == "div":
        yield f"Remove the stray divisor {_quoted(node.children[1])}", node.children[0]
        yield f"Turn the fraction {_quoted(node)} over", replace(node, children=node.children[::-1])


def _shifts(node: Node, names: list[str]) -> Change:
    if node.kind == "name" and node.text in names:
        for step in (_ONE, _negated(_ONE)):
            yield "", Node("add", "", (node, step))
    elif node.kind == "number" and node.text.isdigit() and len(node.text) < 20:
        yield from (
            ("", Node("number", str(int(node.text) + k)))
            for k in (1, -1)
            if int(node.text) + k >= 0
        )


def _letters(node: Node, names: list[str]) -> Change:
    if node == _ONE or (node.kind == "name" and node.text in names):
        yield from (
            ("", other) for other in (_ONE, *(Node("name", n) for n in names)) if other != node
        )


def _missing(node: Node, names: list[str]) -> Change:
    """At the sides of the relation and the terms of sums."""
    if node.kind not in ("add", "compare"):
        return
    factors = [
        *(Node("name", name) for name in names),
        Node("number", "2"),
        read_plain("exp(-beta)"),
    ]
    for place, part in enumerate(node.children):
        if node.kind == "compare":
            yield f"Change the sign of {_quoted(part)}", _with(node, place, _negated(part))
            for word, step in (("Add 1 to", _ONE), ("Subtract 1 from", _negated(_ONE))):
                yield f"{word} {_quoted(part)}", _with(node, place, Node("add", "", (part, step)))
        for factor in factors:
            for word, kind in (("Multiply", "mul"), ("Divide", "div")):
                yield (
                    f"{word} {_quoted(part)} by {_quoted(factor)}",
                    _with(node, place, Node(kind, "", (part, factor))),
                )


def _anywhere(node: Node, change: Any, names: list[str], context: Node | None = None) -> Change:
    for description, new in change(node, names):
        within = f" in {_quoted(context)}" if context and context.kind != "compare" else ""
        yield description or f"Write {_quoted(new)} for {_quoted(node)}{within}", new
    for place, child in reversed(list(enumerate(node.children))):
        for description, new in _anywhere(child, change, names, node):
            yield description, _with(node, place, new)


def _everywhere(side: Node, names: list[str]) -> Change:
    """One slip repeated, such as an index that is off by one throughout."""

    for old in dict.fromkeys(node for node in side.walk() if node.kind == "name"):
        for _, new in (*_shifts(old, names), *_letters(old, names)):
            yield (
                f"Write {_quoted(new)} for every {_quoted(old)}",
                with_values(side, {old.text: new}),
            )


def candidates(tree: Node, names: list[str]) -> Iterator[Edit]:
    """The likeliest misprints first. A left side that only names the quantity is left alone."""
    left = tree.children[0]
    is_name = not any(node.kind in ("mul", "pow") for node in left.walk())
    for change in (_signs, _strays, _shifts, _letters, _missing):
        for description, new in _anywhere(tree, change, names):
            if not is_name or new.children[0] == left:
                yield Edit(f"{description}.", new)
    for description, new in _everywhere(tree.children[-1], names):
        yield Edit(f"{description}.", _with(tree, len(tree.children) - 1, new))


def _binomial(n: arb, k: arb) -> arb:
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


class _Screen:
    """Evaluates trees at the counterexample, far faster than SymPy could build them."""

    def __init__(self, search: Search, witness: Witness) -> None:
        self._claim, self._witness, self._evaluator = search.claim, witness, witness.evaluator()
        self._known: dict[Node, Any] = {}
        self.builds = 0  # the parts that SymPy had to build after all
        kind, self._target = search.comparison.kind, arb(0)
        derived = self._of_expr(search.comparison.derived)
        if kind == BOUND:
            self._known[Node("name", "l_max")] = derived
        elif kind == CONDITION:
            self._target = derived

    def _of_expr(self, expr: sp.Expr) -> arb:
        subject = self._claim.subject
        explicit = subject.explicit(subject.at_steady_b(expr))
        # A symbol that the counterexample did not need may have any value.
        others = {s: sp.Rational(3, 7) for s in explicit.free_symbols - set(self._witness.point)}
        witness = replace(self._witness, point=FrozenMapping({**self._witness.point, **others}))
        return arb(witness.value(explicit, self._evaluator))

    def value(self, node: Node) -> Any:
        if node not in self._known:
            self._known[node] = self._compute(node)
        return self._known[node]

    def _compute(self, node: Node) -> Any:
        parts = map(self.value, node.children)
        if node.kind == "number":
            return arb(to_flint(exact_decimal(node.text)))
        if node.kind in ("add", "mul", "div", "pow"):
            return reduce(getattr(operator, node.kind.replace("div", "truediv")), parts)
        if node.kind == "neg":
            return -next(parts)
        if (
            node.kind == "call"
            and node.text in ("exp", "log", "sinh", "cosh", "tanh", "sqrt")
            and len(node.children) == 1
        ):
            return getattr(next(parts), node.text)()
        if (node.kind, node.text) == ("call", "binomial"):
            return _binomial(*parts)
        if node.kind == "call" and len(node.children) == 1 and not self._claim.subject.limit:
            function = self._claim.vocabulary.functions.get(node.text, {}).get(1)
            if function in self._evaluator.functions and function != u:
                place = next(parts)
                whole = place.unique_fmpz() if place.is_integer() else None
                return arb(
                    self._evaluator.functions[function](place if whole is None else int(whole))
                )
        self.builds += 1
        claim = self._claim
        return self._of_expr(claim.quantity.expanded(claim.value(node), claim.tree))

    def passes(self, tree: Node) -> bool:
        try:
            with sympy_may_refuse():
                first, *others = map(self.value, tree.children)
            gaps = [abs(other - first) - abs(self._target) for other in others]
        except (PennaError, Imprecise, TooHard):
            return False
        return all(gap.is_finite() and gap.contains(0) for gap in gaps)


def find_edit(search: Search, witness: Witness, is_true: Callable[[Claim], bool]) -> Edit | None:
    claim = search.claim
    written = {node.text for node in claim.tree.walk() if node.kind == "name"}
    usual = {s.name for s in claim.subject.model.free_parameters}
    usual |= {"l", "l_max", "m", "b", "gamma", "sigma"}
    names = sorted(
        (written | usual) & claim.vocabulary.symbols, key=lambda name: (name not in written, name)
    )
    with precision(BITS):
        try:
            screen, proofs = _Screen(search, witness), 0
        except (PennaError, Imprecise):
            return None
        for edit in candidates(claim.tree, names):
            if screen.builds > budget.EDIT_BUILDS or proofs >= budget.EDIT_PROOFS:
                break
            if len(set(edit.tree.children)) == 1:  # a = a mends nothing
                continue
            if edit.tree.children == claim.tree.children or screen.passes(edit.tree):
                proofs += 1
                if is_true(replace(claim, tree=edit.tree)):
                    return edit
    return None
