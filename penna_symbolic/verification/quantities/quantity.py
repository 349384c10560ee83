"""What every quantity does, unless its own class says otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import sympy as sp

from penna_symbolic.algebra.regions import Region
from penna_symbolic.deriving.exposition import Exposition, Step
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary, error_at
from penna_symbolic.symbols import b, l, l_max, u
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.verification.comparison import EQUAL, Comparison, Proof
from penna_symbolic.verification.subject import Subject

SUPPLIED = (0, 0)  # the span of a left side that was not written
_NO_STEADY_STATE = "No `l_max` in this domain is sustainable, so it is judged as algebra only."


@dataclass(frozen=True)
class Quantity:
    subject: Subject

    name: ClassVar[str]
    target: ClassVar[Any] = None  # what an equation must mention
    left: ClassVar[Any] = "0"  # the left side that a bare formula is given
    own_names: ClassVar[str] = ""  # its symbols beyond the usual ones
    own_functions: ClassVar[tuple[str, ...]] = ()  # the names of its target, if that is its own
    is_ratio: ClassVar[bool] = False  # it knows births only relative to class l
    is_balance: ClassVar[bool] = False  # it knows the births of class l from the longer ones

    @staticmethod
    def relation(continuous: bool) -> str:
        """What stands between its two sides."""
        return "="

    @classmethod
    def with_own_functions(cls, words: Vocabulary) -> Vocabulary:
        """A name that the model already uses keeps its meaning."""
        free = (k for k in cls.own_functions if k not in {*words.symbols, *words.functions})
        return replace(words, functions={**words.functions, **{k: {1: cls.target} for k in free}})

    def as_relation(self, text: str, tree: Node) -> Node:
        is_indicator = "==" not in tree.text and text.strip("$ ")[:1] == "["
        if tree.kind != "compare" or is_indicator:
            return self._with_left_side("==", tree)
        if set(tree.text.split()) != {"=="}:
            message = f"A formula for {self.name} is an equation or its right side."
            raise error_at(text, tree.span, message)
        return tree

    def _with_left_side(self, relation: str, *right: Node) -> Node:
        left = replace(read_plain(self.left), span=SUPPLIED)
        return Node("compare", relation, (left, *right), right[-1].span)

    def comparisons(self, tree: Node, sides: list[sp.Expr]) -> Iterator[Comparison]:
        first, *others = sides
        names_it = self.target is None or (
            first.has(self.target) and tree.children[0].kind != "mul"
        )
        for link, side in enumerate(others):
            pair = sp.Tuple(side, first) if first.is_number or names_it else sp.Tuple(first, side)
            yield replace(self._equation(tree, pair), link=link)

    def _equation(self, tree: Node, written: sp.Tuple) -> Comparison:
        subject, both = self.subject, self.expanded(written, tree)
        steady, notes = both.has(b, l_max, u), tuple[str, ...]()
        by_top = steady and not self.holds_for_any_births(tree)
        regions = subject.restricted(subject.tops(True) if by_top else [subject.domain.region])
        if steady and not regions and (regions := subject.restricted(subject.tops(False))):
            steady, notes = False, (_NO_STEADY_STATE,)
        parts = [part for region in regions for part in self.ranges(region, written, both)]
        found = Comparison(EQUAL, both[0], both[1], tuple(parts), True, steady, notes)
        return replace(found, in_births=written[0] - written[1]) if self.is_ratio else found

    def holds_for_any_births(self, tree: Node) -> bool:
        """Even for those that are not steady."""
        return False

    def expanded(self, expr: Any, tree: Node) -> Any:
        """With the derived formula in place of the quantity."""
        return expr

    def ranges(self, region: Region, written: sp.Tuple, both: sp.Tuple) -> list[Region]:
        """The classes and ages at which the formula must hold."""
        return [self.subject.classes(region, l) if l in both.free_symbols else region]

    def ranges_in_words(self, named: set[sp.Symbol]) -> list[str]:
        shortest = self.subject.kernel.shortest
        classes = [f"`l >= {shortest}`"] * (shortest != 0)
        classes += ["`l > 0`, since class 0 is stillborn"] * self.subject.skips_class_0
        return classes if l in named else []

    def differences(self, comparison: Comparison) -> Iterator[tuple[sp.Expr, Proof]]:
        """Expressions of which any one, if it is zero, proves the claim."""
        first_order = self.is_ratio and self._has_several_diseases(comparison)
        yield comparison.claimed - comparison.derived, Proof(first_order)

    def is_first_order(self, tree: Node) -> bool:
        """Whether it is meant so. Only an exact balance has binomials, or powers of m."""
        bases = (node.children[0].text for node in tree.walk() if node.kind == "pow")
        is_exact = {"m", "beta"} & set(bases) or any(n.text == "binomial" for n in tree.walk())
        is_cut = self.is_ratio or (self.is_balance and not is_exact)
        return is_cut and self.subject.model.diseases != 1

    def kernels(self, comparison: Comparison) -> list[Kernel]:
        """The exact one, and the first order if that is another."""
        exact = self.subject.kernel
        return [exact] + [exact.first_order] * self._has_several_diseases(comparison)

    def _has_several_diseases(self, comparison: Comparison) -> bool:
        beyond_one = sp.S(self.subject.model.diseases) - 1
        return any(1 in region.signs(beyond_one) for region in comparison.regions)

    def margin(self) -> sp.Expr:
        """What must be positive at a counterexample."""
        return sp.S.One

    def correction(self, exposition: Exposition, tree: Node) -> Step | None:
        return exposition.result(self.name)
