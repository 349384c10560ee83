"""One model's formulas: the general solution with its own L and χ written in."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import attempt
from penna_symbolic.algebra.cases import Case, split, where
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import piecewise, substitute, unbind
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.algebra.tidying import assemble, tidy
from penna_symbolic.deriving.bounds import l_max_bound
from penna_symbolic.deriving.domain import Domain, domain, whole_ages
from penna_symbolic.deriving.lifetime import Lifetime, has_stillborn_class, lifetime, never_breeds
from penna_symbolic.direct.life import Typed
from penna_symbolic.model.model import Model
from penna_symbolic.symbols import chi, l, l_max, x
from penna_symbolic.theory import conditions, demography, ratio
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.time import Time

SHORTEST_CLASS = "If the bound is below `T`, then `l_max = T - 1` can still be sustained."


@dataclass(frozen=True)
class Solution:
    """`generic` formulas are tidy, and assume `sums.assumed`. The others hold for all values."""

    model: Model
    generic: bool
    whole: frozenset[sp.Symbol]

    @property
    def time(self) -> Time:
        return Time(self.model.continuous)

    @property
    def kernel(self) -> Kernel:
        return Kernel(self.time, self.model.diseases)

    @lazy
    def sums(self) -> Lifetime:
        return lifetime(self.model, self.generic, self.whole)

    @property
    def L(self) -> sp.Expr:
        return self.explicit(self.sums.L)

    @property
    def chi(self) -> sp.Expr:
        return self.explicit(self.sums.chi)

    def explicit(self, expr: Any) -> Any:
        """With L and χ written out, and β for m."""
        written = self.time.in_beta(self.sums.insert(expr))
        return written.replace(lambda part: isinstance(part, sp.Piecewise), _where_defined)

    @lazy
    def domain(self) -> Domain:
        plain = Domain(Region.of(whole=() if self.model.continuous else self.whole), ())
        return _attempt(lambda: domain(self.model, self.sums, self.whole), plain)

    @lazy
    def recursion(self) -> sp.Expr:
        return self.explicit(ratio.multiplied(ratio.ratio(self.kernel)))

    @property
    def product_form(self) -> sp.Expr:
        return self.explicit(ratio.product_form(self.kernel))

    def leading_cases(self, region: Region) -> list[Case]:
        """χ(l_max), where l_max can be: χ is not zero there, and not the same just below."""
        here = substitute(self.sums.chi, {l: l_max})
        if here == 0:
            raise never_breeds()
        shortest = self.kernel.shortest
        region = region.where(l_max - shortest, {1} if self.model.continuous else {0, 1})
        cases = split(here, region, l_max, for_display=True, most=budget.CELLS)
        kept = []
        for part, value in cases:
            if value == 0:
                continue
            if value.has(l_max):
                kept.append(Case(part, value))
            elif self.model.continuous:
                starts = [c for c in part.beyond(region) if c.coefficient(l_max) > 0]
                kept += [Case(part.where(c.expr, {0}), value) for c in starts if not c.strict]
            else:
                below = substitute(here, {l_max: l_max - 1})
                inner = split(below, part.where(l_max - shortest, {1}), l_max)
                kept += [
                    Case(p, value) for p, before in inner if not proves_zero(before - value, p)
                ]
                kept.append(Case(part.where(l_max - shortest, {0}), value))
        return [case for case in kept if not case.region.is_empty]

    @lazy
    def birth_rate(self) -> sp.Expr:
        general = conditions.birth_rate(self.kernel)
        if not self.generic:
            return self.explicit(general)
        region = Region.of(whole=self.domain.region.whole)

        def without_impossible_branches() -> sp.Expr | None:
            cases = self.leading_cases(region)
            cases = [Case(part, general.xreplace({chi(l_max): value})) for part, value in cases]
            return assemble(cases, region, l_max) if cases else None

        tidied = _attempt(without_impossible_branches, None)
        return self.explicit(general if tidied is None else tidied)

    @lazy
    def l_max_bound(self) -> sp.Expr | None:
        return _attempt(lambda: l_max_bound(self.chi, self.domain.region, self.kernel), None)

    def with_shortest_class(self, bound: sp.Expr) -> sp.Expr:
        """A numeric bound is raised to T, since no shorter class can outbreed class T - 1."""
        diseases = self.model.diseases
        known = isinstance(diseases, int) and bound.is_number and not self.model.continuous
        return sp.Integer(diseases) if known and bound <= diseases - 1 else bound

    @lazy
    def mortality(self) -> sp.Expr:
        """In terms of the births n0(l), with its sums closed if survival has a step."""
        first = sp.S(int(has_stillborn_class(self.model) and not self.model.continuous))

        def written(body: sp.Expr) -> sp.Expr:
            return self.time.total(body, l, first, l_max)

        def closed() -> sp.Expr:
            region = Region.of([x < l_max] * self._ends_at_l(), whole=self._whole_ages)

            def total(body: sp.Expr) -> sp.Expr:
                summation = Summation(l, region, self.model.continuous)
                return tidy(
                    summation.total(body * piecewise([(1, l <= l_max), (0, True)]), first),
                    region,
                    x,
                )

            return demography.mortality(self.time, self.model.survival, total)

        tidied = _attempt(closed, None) if self.model.survival.has(sp.Piecewise) else None
        if tidied is None or tidied.has(sp.Piecewise):
            return demography.mortality(self.time, self.model.survival, written)
        return tidied

    @lazy
    def closed_mortality(self) -> sp.Expr | None:
        """In terms of b and χ, for x < l_max. It needs T = 1, and survival that ends at l."""
        curve = _attempt(self._shared_curve, None) if self.model.diseases == 1 else None
        if curve is None:
            return None
        genetic = demography.genetic_mortality(self.kernel)
        return _with_last_factors(demography.with_external_death(genetic, curve, self.time), curve)

    def _shared_curve(self) -> sp.Expr | None:
        """Survival at the ages below l, if that is the same in every class, and has no jump."""
        ages, survival = Region.of([x < l], self._whole_ages), self.model.survival
        if isinstance(survival, sp.Piecewise):
            value, test = next(branch for branch in survival.args if where(branch.cond, ages))
            survival = survival if where(sp.Not(test), ages) else value
        is_kept = not (survival.has(l) or self.model.continuous)
        curves = {survival} if is_kept else {value for _, value in split(survival, ages, x)}
        if not self._ends_at_l() or len(curves) != 1 or (curve := curves.pop()).has(l):
            return None
        outside = curve.replace(lambda part: isinstance(part, sp.Integral), lambda _: sp.Dummy())
        has_steps = self.model.continuous and outside.has(
            sp.floor, sp.ceiling, sp.Mod, sp.Sum, sp.Product
        )
        return None if curve == 0 or has_steps else curve

    @property
    def _whole_ages(self) -> frozenset[sp.Symbol]:
        return frozenset() if self.model.continuous else self.whole | {x}

    def _ends_at_l(self) -> bool:
        """Whether nobody outlives l, so that only ages below l_max matter."""
        cases = split(self.model.survival, Region.of([x >= l], self._whole_ages), x)
        return all(case.value == 0 for case in cases)


def _with_last_factors(mortality: sp.Expr, curve: sp.Expr) -> sp.Expr:
    """A product up to x + 1 as that up to x, times one factor, so that the two cancel."""
    longer = {}
    for product in curve.atoms(sp.Product):
        body, index, start, end = unbind(product)
        if end - start + 1 == x and not (body.has(x) or start.has(x)):
            longer[substitute(product, {x: x + 1})] = product * substitute(body, {index: end + 1})
    return mortality.xreplace(longer)


def _where_defined(branches: sp.Piecewise) -> sp.Expr:
    """SymPy writes 1/L with a branch of 1/0 where L is zero. Leave that case out instead."""
    kept, excluded = [], []
    for value, condition in branches.args:
        if value.has(sp.zoo):
            excluded.append(sp.Not(condition).to_nnf())
        else:
            kept.append((value, sp.And(condition, *excluded)))
    return piecewise(kept) if excluded else branches


def _attempt(work: Any, otherwise: Any) -> Any:
    return attempt(budget.TIDYING_STEPS, work, otherwise)


def solve(
    model: Model, generic: bool = True, whole: frozenset[sp.Symbol] | None = None
) -> Solution:
    return _solution(model, generic, whole_ages(model) if whole is None else whole, model.typed)


@lru_cache(maxsize=256)
def _solution(model: Model, generic: bool, whole: frozenset[sp.Symbol], _: Typed) -> Solution:
    return Solution(model, generic, whole)
