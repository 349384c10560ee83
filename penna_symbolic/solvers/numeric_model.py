"""A model with a number for every parameter, and its derived formulas in l alone."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import sympy as sp

from penna_symbolic.algebra.balls import Number, to_flint
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import Lifetime, lifetime, written_out
from penna_symbolic.deriving.solution import solve
from penna_symbolic.direct.life import Typed
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.model.evaluation import substituted
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import LARGEST, Values, require, without_aliases_of
from penna_symbolic.symbols import T, beta, chi, l, l_B, l_max, l_S
from penna_symbolic.theory.conditions import fitness
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.time import Time


def _model_at(source: Model, values: Values) -> Model:
    """Only the values that it uses count, so that a sweep over β makes it once."""
    used = frozenset((key, values[key]) for key in values.keys() & {T, *source.typed_parameters})
    return _closed_at(source, source.typed, source.name, used)


@lru_cache(maxsize=64)
def _closed_at(source: Model, _: Typed, __: str, values: frozenset[Any]) -> Model:
    return source.at(dict(values)).closed


@dataclass(frozen=True)
class NumericModel:
    source: Model
    values: Values
    varying: frozenset[sp.Symbol] = frozenset()

    @staticmethod
    def of(
        model: Model, given: Mapping[Any, Any], varying: Collection[sp.Symbol] = ()
    ) -> "NumericModel":
        """Sums are derived with `varying` as symbols, so problems that differ there share them."""
        model = model.expecting(given)
        model.require_formulas()
        values = model.values(given)
        require({beta, T, *model.free_parameters}, values)
        return NumericModel(model, values, frozenset(varying))

    @lazy
    def model(self) -> Model:
        return _model_at(self.source, self.values)

    @property
    def requested_l_max(self) -> sp.Expr | None:
        value = self.values.get(l_max, LARGEST)
        return None if value == LARGEST else value

    @property
    def diseases(self) -> int:
        return self.model.diseases

    @lazy
    def kernel(self) -> Kernel:
        return Kernel(Time(self.model.continuous), self.diseases)

    @property
    def shortest(self) -> int:
        return int(self.kernel.shortest)

    def numeric(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, self._numbers)

    def compiled(
        self, evaluator: Evaluator, general: sp.Expr, variables: list[Any], exact: bool = False
    ) -> Callable[..., Number]:
        """A formula in β or m as a function. SymPy is slow to put in a new β, and need not."""
        rate = self.values[beta]
        if exact or not rate.is_Rational:
            return evaluator.function(self.numeric(general), variables, exact)
        function = evaluator.function(_in_beta(general, self.kernel.time), [beta, *variables])
        return partial(function, to_flint(rate))

    @lazy
    def _numbers(self) -> Values:
        return {key: value for key, value in self.values.items() if key != l_max}

    @lazy
    def _shared(self) -> Model:
        """With symbols for what varies, if its sums then serve this point too."""
        fixed = without_aliases_of(dict.fromkeys(self.varying), self.values)
        finite = all(self.values[s].is_finite for s in self.varying & self.source.free_parameters)
        return _model_at(self.source, fixed) if self.varying and finite else self.model

    @property
    def _whole(self) -> frozenset[sp.Symbol]:
        whole = {s for s in (l_B, l_S) if s in self.values and self.values[s].is_Integer}
        return frozenset({l, *whole} if self.varying else {l})

    @lazy
    def shared_bound(self) -> sp.Expr | None:
        """The closed bound on l_max that all problems of a sweep share, if it holds here."""
        if not self.varying or self._shared.diseases is T:
            return None
        solution = solve(self._shared, True, self._whole | {l_max})
        if solution.l_max_bound is None:
            return None
        needs = (*solution.sums.needs, *solution.domain.conditions, *solution.domain.uncut)
        holds = all(substituted(need, self._numbers) is sp.true for need in needs)
        return solution.l_max_bound if holds else None

    @lazy
    def _sums(self) -> Lifetime:
        sums = lifetime(self._shared, False, self._whole)
        if self._shared is self.model:
            return sums
        both = substituted(sp.Tuple(sums.L, sums.chi), self._numbers)
        if both is None:  # such as 0/0 at k = 0, where the model itself takes the limit
            return lifetime(self.model, False, frozenset({l}))
        return replace(sums, L=both[0], chi=both[1])

    @property
    def L(self) -> sp.Expr:
        return self._sums.L

    @property
    def chi(self) -> sp.Expr:
        return self._sums.chi

    @property
    def faults(self) -> tuple[str, ...]:
        return self._sums.faults

    def written_in(self, general: sp.Expr) -> sp.Expr:
        """A formula of the theory, with this model's χ and numbers."""
        return written_out(self.numeric(general), {chi: self.chi})

    @property
    def fitness_in_beta(self) -> sp.Expr:
        return _fitness(self.kernel, self.chi)

    @lazy
    def fitness(self) -> sp.Expr:
        return self.numeric(self.fitness_in_beta)


@lru_cache(maxsize=256)
def _in_beta(general: sp.Expr, time: Time) -> sp.Expr:
    return time.in_beta(general)


@lru_cache(maxsize=64)
def _fitness(kernel: Kernel, offspring: sp.Expr) -> sp.Expr:
    return written_out(fitness(kernel), {chi: offspring})
