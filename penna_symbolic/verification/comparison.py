"""What a claim asserts: that two expressions agree on some regions."""

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED
from penna_symbolic.algebra.reading.building import Builder
from penna_symbolic.algebra.reading.plain_reader import read_plain
from penna_symbolic.algebra.reading.syntax import Node, Vocabulary, error_at
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.algebra.summation import close_totals
from penna_symbolic.algebra.tidying import tidy
from penna_symbolic.errors import ParameterError
from penna_symbolic.symbols import L, b, chi, l, l_max, n0, u, x
from penna_symbolic.theory.balance import multiplied
from penna_symbolic.theory.solution import SHORTEST_CLASS
from penna_symbolic.theory.steps import M, f_s
from penna_symbolic.theory.verhulst import N, population_birth, population_death
from penna_symbolic.verification.notation import delta, with_lifetime_sums, with_plain_sums
from penna_symbolic.verification.subject import Subject

# The left side that a bare formula is given, and what an equation must mention.
QUANTITIES: dict[str, tuple[str, Any]] = {
    "L": ("L(l)", L),
    "chi": ("chi(l)", chi),
    "recursion": ("n(l + 1)/n(l)", u),
    "birth_rate": ("b", b),
    "l_max_bound": ("l_max", l_max),
    "mortality": ("M(x)", M),
    "population_birth": ("N", N),
    "population_death": ("N", N),
    "balance": ("0", u),
    "identity": ("0", None),
}
STANDARD = (0, 0)  # the span of a left side that was supplied, not written
_MAX_OFFSET = 4
_births = sp.Symbol("u_l", positive=True)

EQUAL, BOUND, CONDITION = "equal", "bound", "condition"


@dataclass(frozen=True)
class Comparison:
    """For a CONDITION, the two are gaps that must be positive in the same places."""

    kind: str
    claimed: sp.Expr
    derived: sp.Expr
    regions: tuple[Region, ...]
    strict: bool = True
    needs_steady_state: bool = False  # whether l_max must be sustainable in a counterexample
    notes: tuple[str, ...] = ()
    whole: bool = False  # whether a BOUND is judged only by the whole l_max that it allows
    link: int = 0  # in a chain A = B = C, 0 compares A with B, and 1 with C


def _derivative(total: sp.Expr, *variables: Any) -> sp.Expr:
    if any(integral.function.has(*KINKED) for integral in total.atoms(sp.Integral)):
        raise TooHard
    return total.diff(*variables)


def _with_left_side_outside(tree: Node) -> Node:
    """`L = a if c else b` parses as `(L = a) if c else b`."""
    first = tree.children[0] if (tree.kind, tree.text) == ("call", "Piecewise") else None
    if first is None or first.kind != "tuple" or first.children[0].kind != "compare":
        return tree
    relation, *condition = first.children
    branch = replace(first, children=(relation.children[-1], *condition))
    cases = replace(tree, children=(branch, *tree.children[1:]))
    return replace(relation, children=(*relation.children[:-1], cases))


@dataclass(frozen=True)
class Claim:
    """`tree` is a relation; `text` is what it was read from."""

    subject: Subject
    quantity: str
    text: str
    tree: Node
    vocabulary: Vocabulary

    @staticmethod
    def of(subject: Subject, quantity: str, text: str, tree: Node, words: Vocabulary) -> "Claim":
        continuous, left = subject.model.continuous, QUANTITIES[quantity][0]
        standard = read_plain("n(l + x)/n(l)" if quantity == "recursion" and continuous else left)
        standard, tree = replace(standard, span=STANDARD), _with_left_side_outside(tree)
        if tree.kind != "compare":
            relation = "==" if quantity != "l_max_bound" else "<=" if continuous else "<"
            tree = Node("compare", relation, (standard, tree), tree.span)
        elif quantity in ("L", "chi") and (tree.children[0].kind, tree.children[0].text) == (
            "name",
            quantity,
        ):
            tree = Node("compare", tree.text, (standard, *tree.children[1:]), tree.span)
        if tree.children[0] == tree.children[-1]:
            raise error_at(text, tree.span, "The two sides are the same, so this claims nothing.")
        if quantity == "l_max_bound":
            if tree.text not in ("<", "<=", ">", ">="):
                raise error_at(text, tree.span, "A bound is one inequality, such as `l_max < ...`.")
        elif set(tree.text.split()) != {"=="}:
            raise error_at(
                text, tree.span, f"A formula for {quantity} is an equation or its right side."
            )
        for node in tree.walk():
            if node.kind == "name" and node.text in ("L", "chi") and node.text in words.functions:
                raise error_at(text, node.span, f"{node.text} is a function; give its argument.")
        return Claim(subject, quantity, text, tree, words)

    def value(self, node: Node) -> sp.Expr:
        """A part of the formula, with L, χ and u still named."""
        built = Builder(self.text, self.vocabulary).value(node)
        return with_lifetime_sums(built, self.subject.balance, self.subject.by_class)

    def comparisons(self) -> list[Comparison]:
        sides = [self.value(side) for side in self.tree.children]
        left, target = QUANTITIES[self.quantity]
        if target is not None and not sp.Tuple(*sides).has(target):
            raise error_at(
                self.text,
                self.tree.children[0].span,
                f"This says nothing about {self.quantity}. Write `{left} = ...`, or only the "
                "right side.",
            )
        if self.quantity == "l_max_bound":
            return [self._inequality(*sides)]
        leads = (
            sides[0].is_number
            or target is None
            or (sides[0].has(target) and self.tree.children[0].kind != "mul")
        )
        pairs = [(side, sides[0]) if leads else (sides[0], side) for side in sides[1:]]
        return [replace(self._equation(*pair), link=link) for link, pair in enumerate(pairs)]

    def expanded(self, expr: sp.Expr) -> sp.Expr:
        """With the derived formula in place of the quantity."""
        balance = self.subject.balance
        if self.quantity == "recursion":
            return expr.xreplace(
                {call: self._relative_births(call.args[0]) for call in expr.atoms(u)}
            )
        if self.quantity == "birth_rate":
            return substitute(expr, {b: balance.birth_rate})
        if self.quantity.startswith("population"):
            births = self.quantity == "population_birth"
            return substitute(
                expr, {N: population_birth(balance.birth_rate) if births else population_death()}
            )
        if not expr.has(M):
            return expr
        return expr.xreplace(
            {call: substitute(self._mortality(), {x: call.args[0]}) for call in expr.atoms(M)}
        )

    def _mortality(self) -> sp.Expr:
        subject, balance = self.subject, self.subject.balance
        # A step in survival adds a term at its edge to the hazard, so the range is split first.
        stepped = balance.time.continuous and not any(
            node.text == "f_s" for node in self.tree.walk()
        )

        def over_classes(body: sp.Expr) -> sp.Expr:
            births = body.xreplace({n0(l): balance.time.genomes(balance.diseases) * u(l)})
            total = balance.time.total(births, l, 0, l_max)
            region = subject.domain.region.given(x > 0, x < l_max)
            return (
                tidy(close_totals(subject.explicit(total), region, lambda _: False), region, x)
                if stepped
                else total
            )

        return balance.mortality(f_s(x, l), over_classes).replace(sp.Derivative, _derivative)

    def _relative_births(self, lifespan: sp.Expr) -> sp.Expr:
        ratio, offset = multiplied(self.subject.balance.genome_ratio), lifespan - l
        if offset == 0:
            return _births
        if self.subject.model.continuous and offset == x:
            return _births * ratio
        if self.subject.model.continuous or not offset.is_Integer or abs(offset) > _MAX_OFFSET:
            step = "x" if self.subject.model.continuous else "1"
            raise ParameterError(
                f"A recursion relates n(l + {step}) to n(l), but this one has n({lifespan})."
            )
        steps = [substitute(ratio, {l: l + k}) for k in range(min(offset, 0), max(offset, 0))]
        return _births * sp.Mul(*steps) ** sp.sign(offset)

    def _equation(self, claimed: sp.Expr, derived: sp.Expr) -> Comparison:
        subject, both = self.subject, sp.Tuple(claimed, derived)
        lifespans = {
            call.args[0] for call in both.atoms(u) if call.free_symbols <= both.free_symbols
        }
        claimed, derived = self.expanded(claimed), self.expanded(derived)
        both = sp.Tuple(claimed, derived)
        steady = both.has(b, l_max, u)
        by_top = steady and self.quantity != "mortality"  # which holds for any births
        regions = subject.restricted(subject.tops(True) if by_top else [subject.domain.region])
        notes: tuple[str, ...] = ()
        if steady and not regions and (regions := subject.restricted(subject.tops(False))):
            steady, notes = (
                False,
                ("It is what a steady state would need there, but there is none.",),
            )
        if self.quantity == "recursion":
            for lifespan in sorted(lifespans | {l}, key=str):
                below_top = {1} if subject.model.continuous else {0, 1}
                regions = [
                    p.where(l_max - lifespan, below_top)
                    for r in regions
                    for p in subject.living(r, lifespan)
                ]
            regions = [r.where(x, {1}) for r in regions] if subject.model.continuous else regions
        elif l in both.free_symbols:
            regions = [subject.classes(region, l) for region in regions]
            if self.quantity == "balance":
                regions = [
                    p.where(l_max - l, {1}) for region in regions for p in subject.living(region, l)
                ]
        if self.quantity == "mortality":
            ages = {1} if subject.model.continuous else {0, 1}
            regions = [region.where(l_max - x, {1}).where(x, ages) for region in regions]
        return self._comparison(EQUAL, claimed, derived, regions, True, steady, notes)

    def _inequality(self, left: sp.Expr, right: sp.Expr) -> Comparison:
        subject, balance = self.subject, self.subject.balance
        smaller, larger = (left, right) if "<" in self.tree.text else (right, left)
        strict = "=" not in self.tree.text
        bound = None if subject.arbitrary else subject.solution.l_max_bound
        if smaller == l_max and bound is not None and not larger.has(l_max, b, *BINDERS):
            return self._bound(larger, bound, strict)
        gap, regions = substitute(larger - smaller, {b: balance.birth_rate}), subject.tops(False)
        if subject.model.continuous and not self.has_small_step(gap):
            derived = balance.condition.gts - balance.condition.lts
        else:
            below = l_max - (delta if subject.model.continuous else 1)
            derived = 1 - substitute(balance.replacement, {l: below, b: balance.birth_rate})
            regions = [subject.classes(r, below).where(l_max - below, {1}) for r in regions]
        notes = (
            "It is the condition against the nearest shorter lifespan, which is necessary but "
            "not always sufficient.",
        )
        return self._comparison(
            CONDITION,
            gap,
            derived,
            subject.restricted(regions),
            strict,
            False,
            notes * (bound is None),
        )

    def has_small_step(self, expr: sp.Expr) -> bool:
        """Whether it has the δ of (44), which is no parameter of the model."""
        return expr.has(delta) and delta not in self.subject.model.free_parameters

    def _bound(self, claimed: sp.Expr, derived: sp.Expr, strict: bool) -> Comparison:
        subject = self.subject
        regions = subject.restricted([subject.domain.region])
        if subject.model.continuous:
            return self._comparison(BOUND, claimed, derived, regions, strict)
        derived = subject.solution.with_shortest_class(subject.in_one_name(derived))
        notes = (SHORTEST_CLASS,) * (subject.model.diseases != 1 and not derived.is_number)
        # A number after `l_max <` is a condition. On its own it is the value of the bound.
        is_condition = self.tree.children[0].span != STANDARD and derived.is_number
        whole = not strict or is_condition or claimed.has(sp.floor, sp.ceiling)
        return self._comparison(BOUND, claimed, derived, regions, strict, False, notes, whole)

    def _comparison(
        self, kind: str, claimed: Any, derived: Any, regions: list[Region], *rest: Any
    ) -> Comparison:
        if not (regions := [region for region in regions if not region.is_empty]):
            raise ParameterError(
                "No point of the model's domain meets what was set and assumed. Relax that."
            )
        sides = (
            with_plain_sums(side, regions, self.subject.balance, self.subject.by_class)
            for side in (claimed, derived)
        )
        return Comparison(kind, next(sides), next(sides), tuple(regions), *rest)
