"""A model with a number for every parameter, and its derived formulas in l alone."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.model import Model
from penna_symbolic.parameters import LARGEST, Values, require, without_aliases_of
from penna_symbolic.symbols import T, beta, l, l_B, l_max, l_S
from penna_symbolic.theory.balance import Balance
from penna_symbolic.theory.lifetime import Lifetime, lifetime
from penna_symbolic.theory.time import Time


@dataclass(frozen=True)
class Problem:
    source: Model
    values: Values
    varying: frozenset[sp.Symbol] = frozenset()

    @staticmethod
    def of(
        model: Model, given: Mapping[Any, Any], varying: Collection[sp.Symbol] = ()
    ) -> "Problem":
        """Sums are derived with `varying` as symbols, so problems that differ there share them."""
        model = model.expecting(given)
        values = model.values(given)
        require({beta, T, *model.free_parameters}, values)
        return Problem(model, values, frozenset(varying))

    @lazy
    def model(self) -> Model:
        return self.source.at(self.values)

    @property
    def requested_l_max(self) -> sp.Expr | None:
        value = self.values.get(l_max, LARGEST)
        return None if value == LARGEST else value

    @property
    def diseases(self) -> int:
        return self.model.diseases

    @lazy
    def balance(self) -> Balance:
        return Balance(Time(self.model.continuous), self.diseases)

    @property
    def shortest(self) -> int:
        return int(self.balance.time.shortest(self.diseases))

    def numeric(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, {key: v for key, v in self.values.items() if key != l_max})

    @lazy
    def _sums(self) -> Lifetime:
        fixed = without_aliases_of(dict.fromkeys(self.varying), self.values)
        whole = {s for s in (l_B, l_S) if s in self.values and self.values[s].is_Integer}
        finite = all(self.values[s].is_finite for s in self.varying & self.source.free_parameters)
        shared = self.source.at(fixed) if self.varying and finite else self.model
        sums = lifetime(shared, False, frozenset({l, *whole} if self.varying else {l}))
        return replace(sums, L=self.numeric(sums.L), chi=self.numeric(sums.chi))

    @property
    def L(self) -> sp.Expr:
        return self._sums.L

    @property
    def chi(self) -> sp.Expr:
        return self._sums.chi

    @property
    def faults(self) -> tuple[str, ...]:
        return self._sums.faults

    @property
    def fitness(self) -> sp.Expr:
        """χ(l)e^(-βl), up to a constant: the faithful copies of class l for each unit of b."""
        return self.chi / self.numeric(self.balance.cost)
