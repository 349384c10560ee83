"""The bound on l_max, whose formula is an inequality."""

from collections.abc import Iterator

import sympy as sp

from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.deriving.solution import SHORTEST_CLASS
from penna_symbolic.formulas.reading.syntax import Node, error_at
from penna_symbolic.symbols import b, l, l_max
from penna_symbolic.theory.conditions import condition, replacement
from penna_symbolic.verification.comparison import BOUND, CONDITION, Comparison, Proof
from penna_symbolic.verification.notation import delta
from penna_symbolic.verification.quantities.quantity import SUPPLIED, Quantity

_NECESSARY = (
    "It is the condition against the nearest shorter lifespan, which is necessary but not always "
    "sufficient."
)
SAME_WHOLE = "It allows the same whole `l_max` as the derived bound."


def least_excluded(bound: Comparison) -> sp.Tuple:
    """The least whole l_max that the claim rules out, and the least that the derived bound does."""
    claimed = sp.ceiling(bound.claimed) if bound.strict else sp.floor(bound.claimed) + 1
    return sp.Tuple(claimed, sp.ceiling(bound.derived))


class LongestLifespan(Quantity):
    name, target, left, own_names = "l_max_bound", l_max, "l_max", "delta"

    @staticmethod
    def relation(continuous: bool) -> str:
        return "≤" if continuous else "<"

    def as_relation(self, text: str, tree: Node) -> Node:
        if tree.kind != "compare":
            return self._with_left_side("<=" if self.subject.time.continuous else "<", tree)
        if tree.text not in ("<", "<=", ">", ">="):
            raise error_at(text, tree.span, "A bound is one inequality, such as `l_max < ...`.")
        return tree

    def comparisons(self, tree: Node, sides: list[sp.Expr]) -> Iterator[Comparison]:
        smaller, larger = sides if "<" in tree.text else sides[::-1]
        strict = "=" not in tree.text
        bound = None if self.subject.arbitrary else self.subject.l_max_bound
        if smaller == l_max and bound is not None and not larger.has(l_max, b, *BINDERS):
            yield self._bound(larger, bound, strict, tree.children[0].span == SUPPLIED)
        else:
            yield self._condition(larger - smaller, strict, (_NECESSARY,) * (bound is None))

    def _bound(self, claimed: sp.Expr, derived: sp.Expr, strict: bool, bare: bool) -> Comparison:
        subject = self.subject
        regions = tuple(subject.restricted([subject.domain.region]))
        if subject.time.continuous:
            return Comparison(BOUND, claimed, derived, regions, strict)
        derived = subject.solution.with_shortest_class(subject.in_one_name(derived))
        notes = (SHORTEST_CLASS,) * (subject.model.diseases != 1 and not derived.is_number)
        # A number after `l_max <` is a condition. On its own it is the value of the bound.
        whole = not strict or (derived.is_number and not bare) or claimed.has(sp.floor, sp.ceiling)
        return Comparison(BOUND, claimed, derived, regions, strict, False, notes, whole)

    def _condition(self, gap: sp.Expr, strict: bool, notes: tuple[str, ...]) -> Comparison:
        subject, kernel = self.subject, self.subject.kernel
        gap, regions = subject.at_steady_b(gap), subject.tops(False)
        if subject.is_strict(gap):
            below = l_max - (delta if kernel.time.continuous else 1)
            derived = 1 - subject.at_steady_b(substitute(replacement(kernel), {l: below}))
            regions = [subject.classes(r, below).where(l_max - below, {1}) for r in regions]
        else:
            derived = condition(kernel).gts - condition(kernel).lts
        parts = tuple(subject.restricted(regions))
        return Comparison(CONDITION, gap, derived, parts, strict, False, notes)

    def differences(self, comparison: Comparison) -> Iterator[tuple[sp.Expr, Proof]]:
        claimed, derived, model = comparison.claimed, comparison.derived, self.subject.model
        if comparison.strict != model.continuous:
            yield claimed - derived, Proof()
        if not model.continuous and comparison.strict and self._has_several_diseases(comparison):
            yield claimed - sp.Max(model.diseases, derived), Proof()  # class T - 1 has no rival
        if comparison.whole:
            first, second = least_excluded(comparison)
            yield first - second, Proof(notes=(SAME_WHOLE,))
