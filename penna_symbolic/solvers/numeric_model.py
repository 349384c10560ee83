"""A model with a number for every parameter, and its derived formulas in l alone."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import Lifetime, lifetime, written_out
from penna_symbolic.model.evaluation import substituted
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import LARGEST, Values, require, without_aliases_of
from penna_symbolic.symbols import T, beta, chi, l, l_B, l_max, l_S
from penna_symbolic.theory.conditions import fitness
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.time import Time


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
        return self.source.at(self.values).closed()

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

    @lazy
    def _numbers(self) -> Values:
        return {key: value for key, value in self.values.items() if key != l_max}

    @lazy
    def _sums(self) -> Lifetime:
        fixed = without_aliases_of(dict.fromkeys(self.varying), self.values)
        whole = {s for s in (l_B, l_S) if s in self.values and self.values[s].is_Integer}
        finite = all(self.values[s].is_finite for s in self.varying & self.source.free_parameters)
        shared = self.source.at(fixed) if self.varying and finite else self.model
        sums = lifetime(shared, False, frozenset({l, *whole} if self.varying else {l}))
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

    @lazy
    def fitness(self) -> sp.Expr:
        return self.written_in(fitness(self.kernel))
