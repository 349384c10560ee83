"""The parts of a formula at one point, far faster than SymPy could build them."""

from dataclasses import replace
from functools import reduce
from operator import add, mul, truediv
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, to_flint
from penna_symbolic.algebra.budget import EDIT_BUILDS, TooHard, sympy_may_refuse
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.reading.building import exact_decimal
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.symbols import f_s, l, l_max, u
from penna_symbolic.theory.balance import balanced_births
from penna_symbolic.verification.comparison import BOUND, CONDITION
from penna_symbolic.verification.refuting import Search
from penna_symbolic.verification.witness import Witness

_ARITHMETIC: dict[str, Any] = {"add": add, "mul": mul, "div": truediv, "pow": pow}
_BY_ARB = ("exp", "log", "sinh", "cosh", "tanh", "sqrt")


def _binomial(n: arb, k: arb) -> arb:
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


class Screen:
    """`gap` is how far apart the sides of a true formula are: the margin of a condition, or 0."""

    def __init__(self, search: Search, witness: Witness) -> None:
        self._claim, self._witness, self._evaluator = search.claim, witness, witness.evaluator()
        if l_max not in witness.point:  # any births in the formula cancel, so any values will do
            functions = self._evaluator.functions
            self._evaluator = Evaluator({**functions, u: lambda at: 1 / (arb(at) ** 2 + 7)})
        self._known: dict[Node, Any] = {}
        self._builds = 0  # the parts that SymPy had to build after all
        if self._claim.quantity.is_balance and self._claim.is_first_order and l in witness.point:
            self._balance_to_first_order()
        kind, derived = search.comparison.kind, self._of_expr(search.comparison.derived)
        self.gap = abs(derived) if kind == CONDITION else arb(0)
        if kind == BOUND:
            self._known[Node("name", "l_max")] = derived

    def _balance_to_first_order(self) -> None:
        own = self._of_expr(balanced_births(self._claim.subject.kernel.first_order))
        here, functions = to_flint(self._witness.point[l]), self._evaluator.functions
        self._evaluator = Evaluator(
            {**functions, u: lambda at: own if at == here else functions[u](at)}
        )

    def _of_expr(self, expr: sp.Expr) -> arb:
        subject = self._claim.subject
        explicit = subject.explicit(subject.at_steady_b(expr))
        # A symbol that the counterexample did not need may have any value.
        others = {s: sp.Rational(3, 7) for s in explicit.free_symbols - set(self._witness.point)}
        witness = replace(self._witness, point=FrozenMapping({**self._witness.point, **others}))
        return arb(witness.value(explicit, self._evaluator))

    def value(self, node: Node) -> arb:
        """It is NaN if there is none, or if too many parts have been built."""
        if node not in self._known:
            self._known[node] = self._compute(node)
        return self._known[node]

    def _compute(self, node: Node) -> Any:
        parts = map(self.value, node.children)
        if node.kind == "number":
            return arb(to_flint(exact_decimal(node.text)))
        if node.kind in _ARITHMETIC:
            return reduce(_ARITHMETIC[node.kind], parts)
        if node.kind == "neg":
            return -next(parts)
        if node.kind == "call" and node.text in _BY_ARB and len(node.children) == 1:
            return getattr(next(parts), node.text)()
        if (node.kind, node.text) == ("call", "binomial"):
            return _binomial(*parts)
        try:
            with sympy_may_refuse():
                return self._of_the_model(node)
        except (PennaError, Imprecise, TooHard):
            return arb.nan()

    def _of_the_model(self, node: Node) -> arb:
        claim = self._claim
        if node.kind == "call" and len(node.children) == 1 and not claim.subject.limit:
            function = claim.vocabulary.functions.get(node.text, {}).get(1)
            if function in self._evaluator.functions and function != u:
                place = self.value(node.children[0])
                whole = place.unique_fmpz() if place.is_integer() else None
                at = place if whole is None else int(whole)
                return arb(self._evaluator.functions[function](at)) if place.is_finite() else place
        self._builds += 1
        if self._builds > EDIT_BUILDS:
            return arb.nan()
        built = claim.quantity.expanded(claim.value(node), claim.tree)
        endless = (total for total in parts_of(built, *BINDERS) if total.has(sp.oo))
        if claim.quantity.is_balance and not all(total.has(u, f_s) for total in endless):
            return arb.nan()  # without the population, it would take long to diverge
        return self._of_expr(built)

    def passes(self, tree: Node) -> bool:
        first, *others = map(self.value, tree.children)
        gaps = [abs(other - first) - self.gap for other in others]
        return all(gap.is_finite() and gap.contains(0) for gap in gaps)
