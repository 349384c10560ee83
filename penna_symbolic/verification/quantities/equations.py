"""The quantities whose formula is an equation."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.algebra.tidying import tidy
from penna_symbolic.algebra.totals import close_totals
from penna_symbolic.deriving.exposition import Exposition, Step
from penna_symbolic.errors import ParameterError
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.symbols import L, M, b, chi, f_s, l, l_max, n, n0, u, x
from penna_symbolic.theory import verhulst
from penna_symbolic.theory.balance import balance, balanced_births, equation
from penna_symbolic.theory.demography import mortality
from penna_symbolic.theory.ratio import (
    birth_ratio,
    birth_slope,
    births_below,
    multiplied,
    neighbour,
)
from penna_symbolic.verification.comparison import Comparison, Proof
from penna_symbolic.verification.notation import BY_CLASS, has_slopes, n_T
from penna_symbolic.verification.quantities.quantity import Quantity

_MAX_OFFSET = 4
_AS_A_BALANCE = "Check it as a `balance`."
_births = sp.Symbol("u_l", positive=True)


class Identity(Quantity):
    """n(l) is that of a class in the table, unless the user assumes something else of l."""

    name = "identity"

    def ranges(self, region: Region, written: sp.Tuple, both: sp.Tuple) -> list[Region]:
        in_table = both.has(u) and l in both.free_symbols and not self.subject.assumed.has(l)
        return super().ranges(
            region.where(l_max - l, {0, 1}) if in_table else region, written, both
        )

    def differences(self, comparison: Comparison) -> Iterator[tuple[sp.Expr, Proof]]:
        yield from super().differences(comparison)
        gap, kernel = comparison.claimed - comparison.derived, self.subject.kernel
        is_product = gap.atoms(u) == {u(l), u(l_max)} and not kernel.time.continuous
        if is_product and all(-1 not in region.signs(l_max - l) for region in comparison.regions):
            by_product = gap.xreplace({u(l): u(l_max) * births_below(kernel)})
            yield by_product, Proof(self._has_several_diseases(comparison))

    def ranges_in_words(self, named: set[Any]) -> list[str]:
        names_births = any(part.has(u) for part in named)
        in_table = names_births and l in named and not self.subject.assumed.has(l)
        return super().ranges_in_words(named) + ["`l <= l_max`"] * in_table


class Lifespan(Quantity):
    name, target, left = "L", L, "L(l)"

    def as_relation(self, text: str, tree: Node) -> Node:
        tree = super().as_relation(text, tree)
        is_bare = tree.children[0] == Node("name", self.name)
        return self._with_left_side(tree.text, *tree.children[1:]) if is_bare else tree


class Offspring(Lifespan):
    name, target, left = "chi", chi, "chi(l)"


class BirthRate(Quantity):
    name, target, left = "birth_rate", b, "b"

    def expanded(self, expr: Any, tree: Node) -> Any:
        return self.subject.at_steady_b(expr)


class Recursion(Quantity):
    name, target, is_ratio = "recursion", u, True
    left = property(lambda self: f"n(l + {neighbour(self.subject.kernel) - l})/n(l)")

    def expanded(self, expr: Any, tree: Node) -> Any:
        if self.subject.time.continuous:
            expr = expr.xreplace({u(l).diff(l): u(l) * birth_slope(self.subject.kernel)})
        if any(slope.has(u) for slope in expr.atoms(sp.Derivative)):
            raise ParameterError(
                f"A recursion relates values of n, but this has its derivative. {_AS_A_BALANCE}"
            )
        return expr.xreplace({call: self._relative_births(call.args[0]) for call in expr.atoms(u)})

    def _relative_births(self, lifespan: sp.Expr) -> sp.Expr:
        kernel, offset = self.subject.kernel, lifespan - l
        ratio, step = multiplied(birth_ratio(kernel)), neighbour(kernel) - l
        if offset in (0, step):
            return _births * ratio ** (offset / step)
        if kernel.time.continuous or not offset.is_Integer or abs(offset) > _MAX_OFFSET:
            raise ParameterError(
                f"A recursion relates n(l + {step}) to n(l), but this one has n({lifespan}). "
                f"{_AS_A_BALANCE}"
            )
        steps = [substitute(ratio, {l: l + k}) for k in range(min(offset, 0), max(offset, 0))]
        return _births * sp.Mul(*steps) ** sp.sign(offset)

    def ranges(self, region: Region, written: sp.Tuple, both: sp.Tuple) -> list[Region]:
        continuous, regions = self.subject.time.continuous, [region]
        named = {c.args[0] for c in written.atoms(u) if c.free_symbols <= written.free_symbols}
        for lifespan in sorted(named | {l}, key=str):
            living = (part for r in regions for part in self.subject.living(r, lifespan))
            regions = [r.where(l_max - lifespan, {1} if continuous else {0, 1}) for r in living]
        return [r.where(x, {1}) for r in regions] if continuous else regions

    def ranges_in_words(self, named: set[sp.Symbol]) -> list[str]:
        return ["a living class `l < l_max`"] * (l in named)

    def correction(self, exposition: Exposition, tree: Node) -> Step | None:
        if not any(node.text == "n_T" for node in tree.walk()):
            return super().correction(exposition, tree)
        left = n_T(neighbour(self.subject.kernel)) / n_T(l)
        return Step(equation(left, exposition.ratio(per_genome=True)))


class Balance(Quantity):
    name, target, own_names, is_balance = "balance", u, "b_x", True
    ranges_in_words: Any = Recursion.ranges_in_words

    def ranges(self, region: Region, written: sp.Tuple, both: sp.Tuple) -> list[Region]:
        if l not in both.free_symbols:
            return [region]
        return [part.where(l_max - l, {1}) for part in self.subject.living(region, l)]

    def differences(self, comparison: Comparison) -> Iterator[tuple[sp.Expr, Proof]]:
        gap, exact = comparison.claimed - comparison.derived, self.subject.kernel
        for kernel in () if has_slopes(gap) else self.kernels(comparison):
            yield gap.xreplace({u(l): balanced_births(kernel)}), Proof(kernel != exact)

    def correction(self, exposition: Exposition, tree: Node) -> Step:
        """As the paper arranges (57) and (47), and to the order that was meant."""
        kernel = self.subject.kernel
        kernel = kernel.first_order if self.is_first_order(tree) else kernel
        living = n if kernel.diseases == 1 else n_T
        left, right = (s.replace(u, lambda k: living(k) / L(k)) for s in balance(kernel).args)
        terms = (sp.powsimp(t / kernel.cost, combine="exp") for t in sp.Add.make_args(right - left))
        return Step(equation(0, exposition.shown(sp.Add(*terms))))


class Mortality(Quantity):
    """A formula that names the births is held to (64), and any other to the closed form."""

    name, target, left = "mortality", M, "M(x)"

    def holds_for_any_births(self, tree: Node) -> bool:
        names_births = any(node.kind == "call" and node.text in BY_CLASS for node in tree.walk())
        return names_births or self.subject.arbitrary or self.subject.closed_mortality is None

    def expanded(self, expr: Any, tree: Node) -> Any:
        subject, is_sum = self.subject, self.holds_for_any_births(tree)
        derived = self._derived(tree) if is_sum else subject.closed_mortality
        found = expr.xreplace({c: substitute(derived, {x: c.args[0]}) for c in expr.atoms(M)})
        return found if is_sum else subject.at_steady_b(found)

    def correction(self, exposition: Exposition, tree: Node) -> Step | None:
        is_sum = self.holds_for_any_births(tree)
        return exposition.result("mortality" if is_sum else "closed_mortality")

    def _derived(self, tree: Node) -> sp.Expr:
        subject, time = self.subject, self.subject.time

        def over_classes(body: sp.Expr) -> sp.Expr:
            total = time.total(body.xreplace({n0(l): subject.kernel.genomes * u(l)}), l, 0, l_max)
            is_general = subject.arbitrary or any(node.text == "f_s" for node in tree.walk())
            if is_general or not time.continuous:
                return total
            # A step in survival adds a term at its edge to the hazard, so the range is split first.
            region = subject.domain.region.given(x > 0, x < l_max)
            return tidy(close_totals(subject.explicit(total), region, lambda _: False), region, x)

        def slope(total: sp.Expr, *variables: Any) -> sp.Expr:
            if any(integral.function.has(*KINKED) for integral in total.atoms(sp.Integral)):
                raise TooHard
            return total.diff(*variables)

        return mortality(time, f_s(x, l), over_classes).replace(sp.Derivative, slope)

    def ranges(self, region: Region, written: sp.Tuple, both: sp.Tuple) -> list[Region]:
        ages = region.where(l_max - x, {1}).where(
            x, {1} if self.subject.time.continuous else {0, 1}
        )
        return super().ranges(ages, written, both)

    def ranges_in_words(self, named: set[sp.Symbol]) -> list[str]:
        return ["`x < l_max`"] if x in named else super().ranges_in_words(named)


class PopulationByBirth(Quantity):
    name, target, left, own_names = "population_birth", verhulst.N, "N", "N A N_max"

    def size(self, birth_rate: sp.Expr) -> sp.Expr:
        return verhulst.population_birth(birth_rate)

    def expanded(self, expr: Any, tree: Node) -> Any:
        return substitute(expr, {verhulst.N: self.size(self.subject.at_steady_b(b))})

    def margin(self) -> sp.Expr:
        return self.size(self.subject.at_steady_b(b))

    def correction(self, exposition: Exposition, tree: Node) -> Step:
        size = self.size(self.subject.solution.birth_rate)
        return Step(equation(verhulst.N, exposition.shown(size)))


class PopulationByDeath(PopulationByBirth):
    name, own_names = "population_death", "N N_max gamma"

    def size(self, birth_rate: sp.Expr) -> sp.Expr:
        return verhulst.population_death()
