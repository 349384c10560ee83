"""A formula as it was written, about one quantity of one model."""

from dataclasses import dataclass, replace

import sympy as sp

from penna_symbolic.algebra.derivatives import smooth_parts
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.errors import ParameterError
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.syntax import AGES, Node, Vocabulary, error_at
from penna_symbolic.symbols import L, chi, f_s, l
from penna_symbolic.verification.comparison import EQUAL, Comparison
from penna_symbolic.verification.notation import (
    BY_CLASS,
    big_o,
    has_slopes,
    with_lifetime_sums,
    with_plain_sums,
)
from penna_symbolic.verification.quantities.quantity import Quantity

_OFF_THE_KINKS = "A derivative is judged away from 0 and from the edges of the cases."
_TWINS = {"beta": "m", "m": "beta", "sigma": "gamma", "gamma": "sigma"}
_BOUNDED = sp.Dummy("bounded", real=True)  # O(g) is this times g


@dataclass(frozen=True)
class Reading:
    """A relation that has been read from `text` already. It may use further `names`."""

    text: str
    tree: Node
    names: frozenset[str] = frozenset()
    is_rough: bool = False


@dataclass(frozen=True)
class Claim:
    """`tree` is a relation, read from `text`. A `proportion` may be off by a constant factor."""

    quantity: Quantity
    text: str
    tree: Node
    vocabulary: Vocabulary
    proportion: bool = False
    rough_from: int | None = None  # the first link of a chain that is written with ≈

    subject = property(lambda self: self.quantity.subject)
    is_first_order = property(lambda self: self.quantity.is_first_order(self.tree))

    @staticmethod
    def of(quantity: Quantity, text: str, tree: Node, words: Vocabulary) -> "Claim":
        tree = quantity.as_relation(text, _with_left_side_outside(tree))
        if tree.children[0] == tree.children[-1]:
            raise error_at(text, tree.span, "The two sides are the same, so this claims nothing.")
        for node in tree.walk():
            if node.kind == "name" and node.text in ("L", "chi") and node.text in words.functions:
                raise error_at(text, node.span, f"{node.text} is a function; give its argument.")
            is_calculus = node.kind == "call" and node.text in ("Derivative", "Integral")
            if is_calculus and (found := _hidden_dependence(node, words)):
                what = "a derivative" if node.text == "Derivative" else "an integral"
                message = f"{{}} depends on {{}} in a way that {what} cannot see. Write it out."
                raise error_at(text, node.span, message.format(*found))
        return Claim(quantity, text, tree, words)

    @property
    def as_written(self) -> Node:
        """The tree, with ≈ where that was written."""
        signs, first = self.tree.text.split(), self.rough_from
        rough = signs if first is None else signs[:first] + ["~="] * len(signs[first:])
        return replace(self.tree, text=" ".join(rough))

    def value(self, node: Node) -> sp.Expr:
        """A part of the formula, with L, χ and u still named."""
        built = Builder(self.text, self.vocabulary).value(node)
        return with_lifetime_sums(built, self.subject.time, self.subject.by_class)

    def comparisons(self) -> list[Comparison]:
        quantity, written = self.quantity, map(self.value, self.tree.children)
        sides = [side.replace(big_o, lambda size: _BOUNDED * size) for side in written]
        if quantity.target is not None and not sp.Tuple(*sides).has(quantity.target):
            advice = f"Write `{quantity.left} = ...`, or only the right side."
            message = f"This says nothing about {quantity.name}. {advice}"
            raise error_at(self.text, self.tree.children[0].span, message)
        found = map(self._with_its_error, quantity.comparisons(self.tree, sides))
        return list(map(self._on_its_domain, found))

    def _with_its_error(self, comparison: Comparison) -> Comparison:
        both = sp.Tuple(comparison.claimed, comparison.derived)
        is_rough = self.rough_from is not None and comparison.link >= self.rough_from
        if not both.has(_BOUNDED):
            return replace(comparison, is_rough=is_rough)
        scale = (both[0] - both[1]).diff(_BOUNDED)
        claimed, derived, scale = substitute(sp.Tuple(*both, scale), {_BOUNDED: 0})
        return replace(
            comparison, claimed=claimed, derived=derived, is_rough=True, error_scale=scale
        )

    def _on_its_domain(self, comparison: Comparison) -> Comparison:
        if not (regions := [region for region in comparison.regions if not region.is_empty]):
            raise ParameterError(
                "No point of the model's domain meets what was set and assumed. Relax that."
            )
        parts = sp.Tuple(comparison.claimed, comparison.derived, comparison.in_births)
        *both, gap = with_plain_sums(parts, regions, self.subject.time, self.subject.by_class)
        comparison = replace(
            comparison, claimed=both[0], derived=both[1], regions=tuple(regions), in_births=gap
        )
        return self._off_the_kinks(comparison) if comparison.kind == EQUAL else comparison

    def _off_the_kinks(self, comparison: Comparison) -> Comparison:
        """L, χ and f_s have no derivative at 0, or where their formula changes."""
        both, regions = sp.Tuple(comparison.claimed, comparison.derived), comparison.regions
        slopes = [d for d in both.atoms(sp.Derivative) if d.expr.func in (L, chi, f_s)]
        slopes += [chi(l).diff(l)] * has_slopes(both)  # the births follow χ
        if not (slopes and self.subject.time.continuous):
            return comparison
        for slope in sorted(slopes, key=str):
            curve = slope.expr if self.subject.arbitrary else self.subject.explicit(slope.expr)
            born = self.subject.domain.region.where(slope.expr.args[0], {1})
            parts = smooth_parts(curve, born, slope.variables[0])
            met = (region.plus(*part.constraints) for region in regions for part in parts)
            regions = tuple(region for region in met if not region.is_empty)
        if not regions:
            raise ParameterError("The derivative does not exist at what was assumed. Relax that.")
        return replace(comparison, regions=regions, notes=(*comparison.notes, _OFF_THE_KINKS))


def _hidden_dependence(calculus: Node, words: Vocabulary) -> tuple[str, str] | None:
    """A name in it, and the parameter behind that name that is the variable."""
    body, *steps = calculus.children
    variables = ((step.children or (step,))[0].text for step in steps)
    for by in (name for name in variables if name in words.symbols):
        if by in (*AGES, "b"):
            hidden = set[str]()
        elif by == "l_max":
            hidden = {*BY_CLASS, "M"}
        else:
            hidden = {*words.functions, "b_x", _TWINS.get(by, "")} - words.abstract - {"O", "", by}
        for node in body.walk():
            # The a of ∫ f_s(a, l) da is an age, even if the model has an a too.
            is_age = calculus.text == "Integral" and Node("name", by) in list(node.walk())[1:]
            if node.text in hidden and not is_age:
                return node.text, by
    return None


def _with_left_side_outside(tree: Node) -> Node:
    """`L = a if c else b` parses as `(L = a) if c else b`."""
    first = tree.children[0] if (tree.kind, tree.text) == ("call", "Piecewise") else None
    if first is None or first.kind != "tuple" or first.children[0].kind != "compare":
        return tree
    relation, *condition = first.children
    branch = replace(first, children=(relation.children[-1], *condition))
    cases = replace(tree, children=(branch, *tree.children[1:]))
    return replace(relation, children=(*relation.children[:-1], cases))
