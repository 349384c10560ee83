"""The model that a formula is held against, and the domain on which the formula must be right."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra.balls import Imprecise
from penna_symbolic.algebra.budget import SIDE_STEPS, TooHard, attempt, sympy_may_refuse
from penna_symbolic.algebra.cases import KINKED, split, where
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.limits import limit_of_cases
from penna_symbolic.algebra.parts import calls_of, parts_of
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.special import SPECIAL
from penna_symbolic.algebra.substitution import BINDERS, bind, replaced, substitute, unbind
from penna_symbolic.algebra.summation import OpenSummation
from penna_symbolic.algebra.tabulated import tabulated
from penna_symbolic.algebra.totals import close_totals, from_zero, stretched_by, with_simplest_body
from penna_symbolic.deriving.bounds import l_max_bound
from penna_symbolic.deriving.domain import Domain, domain
from penna_symbolic.deriving.lifetime import for_every_class, has_stillborn_class, written_out
from penna_symbolic.deriving.solution import Solution, solve
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.model.model import Model
from penna_symbolic.model.named_functions import with_formulas
from penna_symbolic.model.parameters import FrozenMapping, with_aliases
from penna_symbolic.symbols import L, T, b, beta, chi, f_s, gamma, l, l_max, m, sigma, u, x
from penna_symbolic.theory.conditions import birth_rate
from penna_symbolic.verification import notation
from penna_symbolic.verification.limiting import model_in_limit, sums_follow


@dataclass(frozen=True)
class Subject:
    """`source` at the `given` values, in the `limit`, where `assumed` holds.

    With `arbitrary`, a proof may not use the model's functions; they only supply counterexamples.
    """

    source: Model
    given: Mapping[sp.Symbol, sp.Expr]
    whole: frozenset[sp.Symbol]
    limit: Mapping[sp.Symbol, sp.Expr] = FrozenMapping()
    assumed: Any = sp.true
    arbitrary: bool = False

    @lazy
    def model(self) -> Model:
        return self.source.at(dict(self.given))

    @lazy
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        fixed = {} if self.model.diseases is T else {T: sp.Integer(self.model.diseases)}
        values = with_aliases(dict(self.given), self.model.continuous) | fixed
        return {key: value for key, value in values.items() if key != l_max}

    @property
    def solution(self) -> Solution:
        return solve(self.model, True, self.whole)

    @lazy
    def at_limit(self) -> Solution:
        """The model whose domain counts: the one in the limit, if that is a model."""
        try:
            models = self._towards_the_limit
            there = solve(
                models[-1] if models else self.model.at(self._own_limits), True, self.whole
            )
            return self.solution if there.sums.chi == 0 else there
        except PennaError:
            return self.solution

    @lazy
    def _own_limits(self) -> dict[sp.Symbol, sp.Expr]:
        own = self.model.free_parameters - {beta, m}
        return {key: point for key, point in self.limit.items() if key in own}

    @lazy
    def _towards_the_limit(self) -> list[Model]:
        """After each limit in turn. It is empty if one of them could not be taken."""
        models = [self.model]
        for key, point in self._own_limits.items():
            if (there := model_in_limit(models[-1], key, point)) is None:
                return []
            models.append(there)
        return models

    @lazy
    def _sums_follow(self) -> bool:
        if len(self._towards_the_limit) < 2 or self.model.free_parameters & {beta, m}:
            return False
        steps = zip(pairwise(self._towards_the_limit), self._own_limits.items(), strict=True)
        return all(sums_follow(*models, *limit, self.domain.region) for models, limit in steps)

    kernel = property(lambda self: self.solution.kernel)
    time = property(lambda self: self.solution.time)
    skips_class_0 = property(lambda self: has_stillborn_class(self.model) and not self.arbitrary)

    @property
    def closed_mortality(self) -> sp.Expr | None:
        return solve(self.model, False, self.whole).closed_mortality

    @lazy
    def l_max_bound(self) -> sp.Expr | None:
        """What is assumed may settle a sign that the model's own bound was missing."""
        if (bound := self.solution.l_max_bound) is not None or self.assumed is sp.true:
            return bound
        regions = self.restricted([self.domain.region])
        if len(regions) != 1 or self.limit or self.assumed.has(l, l_max, x):
            return None
        derived = partial(l_max_bound, self.explicit(chi(l)), regions[0], self.kernel)
        return attempt(SIDE_STEPS, derived, None)

    def at_steady_b(self, expr: Any) -> Any:
        return substitute(expr, {b: birth_rate(self.kernel)})

    def is_strict(self, gap: sp.Expr) -> bool:
        """Whether a condition compares l_max with a class that is a step, or (44)'s δ, below."""
        has_step = gap.has(notation.delta) and notation.delta not in self.model.free_parameters
        return has_step or not self.time.continuous

    @property
    def by_class(self) -> bool:
        return self.arbitrary or self.model.birth.has(l)

    def vocabulary(self, more: str, extra: frozenset[sp.Symbol]) -> Vocabulary:
        names = frozenset(s.name for s in self.source.typed_parameters | extra)
        words = notation.vocabulary(self.kernel, names, more, self.by_class)
        formulas = with_formulas(self.source.functions)
        counts = {name: len(f.variables) for name, f in formulas.items()} | self.source.unwritten
        own = {name: {count: sp.Function(name)} for name, count in counts.items()}
        own |= {name: {1: tabulated(name, values)} for name, values in self.source.data.items()}
        if counts.get("f_b") == 1:
            own["b"] = {**words.functions["b"], 1: lambda age: b * sp.Function("f_b")(age)}
        return replace(words, functions={**words.functions, **own}, abstract=frozenset(counts))

    @lazy
    def domain(self) -> Domain:
        solution = self.at_limit
        found = domain(
            solution.model, solution.sums, self.whole, True, self.in_one_name(self.assumed)
        )
        region = found.region.with_whole(*() if self.model.continuous else (x,))
        if l_max in self.given:
            region = region.where(l_max - self.given[l_max], {0})
        return replace(found, region=region)

    def restricted(self, regions: list[Region]) -> list[Region]:
        assumed = self.assumed if self.arbitrary else self._with_functions(self.assumed, True)
        condition = sp.And(self.in_one_name(assumed), *self.domain.uncut)
        return [
            part for region in regions for part in where(condition, region) if not part.is_empty
        ]

    def classes(self, region: Region, lifespan: sp.Expr) -> Region:
        """Where `lifespan` is a class that is born alive."""
        region = region.where(lifespan - self.kernel.shortest, {0, 1})
        return region.where(lifespan, {1}) if self.skips_class_0 else region

    def living(self, region: Region, lifespan: sp.Expr) -> list[Region]:
        """Where `lifespan` is a class with L > 0."""
        region, parts = self.classes(region, lifespan), []
        if self.arbitrary:
            return [region.where(lifespan, {1})]
        for cell, value in split(substitute(self.at_limit.L, {l: lifespan}), region, l):
            if value == 0:
                continue
            for edge in (lifespan, *(c.expr for c in cell.beyond(region) if c.coefficient(l) > 0)):
                if proves_zero(value, cell.where(edge, {0})):
                    cell = cell.where(edge, {1})
            parts.append(cell)
        return parts

    def tops(self, sustainable: bool) -> list[Region]:
        """Where class l_max breeds, and if `sustainable` does so more than the class below."""
        region, solution = self.domain.region, self.at_limit
        if self.arbitrary:
            return [region.where(chi(l_max), {1}).where(l_max - 1, {0, 1})]
        if sustainable:
            cases = solution.leading_cases(region)
        else:
            cases = split(substitute(solution.chi, {l: l_max}), self.classes(region, l_max), l_max)
        cells = [(cell, value) for cell, value in cases if value != 0]
        return [c.where(l_max, {1}) if proves_zero(v, c.where(l_max, {0})) else c for c, v in cells]

    def in_one_name(self, expr: Any) -> Any:
        """With the given values, and with one name for each parameter."""
        expr = self.solution.time.in_beta(substitute(expr, self.values))
        if sigma in self.model.free_parameters:
            return substitute(expr, {gamma: 1 - sigma})
        return substitute(expr, {sigma: 1 - gamma})

    def admits(self, point: Mapping[sp.Symbol, Any]) -> bool:
        """Whether an assumption on b, L, χ or the like is met, which a region may not show."""
        if not self.assumed.has(AppliedUndef, b):
            return True
        with suppress(PennaError, Imprecise, TooHard), sympy_may_refuse():
            there = substitute(self.explicit(self.at_steady_b(self.assumed), False), point)
            return not there.free_symbols and bool(Evaluator().number(there, exact=True))
        return False

    @lazy
    def _meets_premises(self) -> bool:
        """Whether the tidy formulas hold throughout the domain."""
        premises = self.solution.sums.premises + self.at_limit.sums.premises
        met = sp.And(self.in_one_name(self.assumed), *self.domain.uncut)
        return not any(where(sp.And(met, sp.Not(c)), self.domain.region) for c in premises)

    def _with_functions(self, expr: Any, generic: bool, model: Model | None = None) -> Any:
        model = model or self.model
        sums = solve(model, generic and self._meets_premises, self.whole).sums
        functions = {f_s: for_every_class(model.survival, model), notation.fertility: model.birth}
        written = {
            call: substitute(functions[call.func], dict(zip((x, l), call.args, strict=True)))
            for call in calls_of(expr, *functions)
        }
        expr = replaced(expr, written)
        # In a total over classes, a χ with branches is better left by its name.
        formulas = {L: sums.L, chi: sums.chi}
        smooth = tuple(name for name, formula in formulas.items() if not formula.has(*KINKED))
        return sums.insert(
            expr, smooth if parts_of(expr, *BINDERS) and calls_of(expr, u) else (L, chi)
        )

    def explicit(self, expr: sp.Expr, generic: bool = True) -> sp.Expr:
        """With the model's own functions written in, and the limit taken."""
        try:
            return self._in_the_limit(self.in_one_name(self._with_functions(expr, generic)))
        except TooHard:
            if not self.limit or not self._sums_follow:
                raise
        named = self._in_the_limit(self.in_one_name(expr))
        if named.has(sp.zoo):  # L and χ, which stood still, might have made up for that
            raise TooHard
        return self.in_one_name(self._with_functions(named, generic, self._towards_the_limit[-1]))

    def in_elementary_terms(self, expr: Any) -> Any:
        """`explicit`, with totals in place of special functions, which have no plain series."""
        written = self.explicit(expr)
        if not written.has(*SPECIAL) or expr.has(*SPECIAL):
            return written
        return self.with_open_totals(expr)

    def with_open_totals(self, expr: Any) -> Any:
        """`explicit`, with L and χ split at their breakpoints but not closed."""
        model = self.model.closed
        summation = OpenSummation(x, self.domain.region, model.continuous)
        formulas = {L: model.survival, chi: model.survival * model.birth}
        totals = {name: summation.total(term) for name, term in formulas.items()}
        return self.explicit(written_out(expr, totals))

    def with_settled_totals(self, expr: sp.Expr, region: Region) -> sp.Expr:
        """`explicit`, and in a total over classes the one branch of L or χ that its range has."""
        written, settled = self.explicit(expr), {}
        for total in parts_of(written, *BINDERS):
            body, index, start, end = unbind(total)
            is_discrete = not isinstance(total, sp.Integral)
            if end.is_infinite or not (is_discrete or -1 not in region.signs(end - start)):
                continue
            sides = {0, 1} if is_discrete else {1}
            inside = region.with_whole(*[index] * is_discrete)
            inside = inside.where(index - start, sides).where(end - index, sides)
            cases = split(self._with_every_call(body), inside, index)
            for _, value in cases:  # neighbouring branches may agree where they meet
                if all(other == value or proves_zero(other - value, c) for c, other in cases):
                    settled[total] = bind(total.func, value, index, start, end)
                    break
        return self._with_every_call(replaced(written, settled))

    def _with_every_call(self, expr: sp.Expr) -> sp.Expr:
        return replaced(expr, {call: self.explicit(call) for call in calls_of(expr, L, chi)})

    def _in_the_limit(self, expr: sp.Expr) -> sp.Expr:
        for key, point in self.limit.items():
            if any(total.has(key) for total in expr.atoms(*BINDERS)):
                raise TooHard  # a limit and a total need not commute
            expr = limit_of_cases(expr, key, point, self.domain.region, l)
        return expr

    def closed(self, expr: sp.Expr, region: Region) -> Iterator[sp.Expr]:
        """Forms with each sum and integral closed if it can be, and empty ranges made zero."""
        if not expr.has(*BINDERS):
            yield expr
            return
        is_scaled = any(total.function.has(l) for total in parts_of(expr, sp.Integral))
        stretchings = [partial(stretched_by, l)] * is_scaled
        for placing in (None, from_zero, with_simplest_body, *stretchings):
            yield (closed := close_totals(expr, region, notation.is_over_classes, placing))
            if not closed.has(*BINDERS):
                return
        if expr.has(u):
            yield close_totals(expr, region, lambda _: False)
