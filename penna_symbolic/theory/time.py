"""Sums and differences in discrete time, which are integrals and derivatives in the continuum."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import bind, substitute, unbind
from penna_symbolic.model.parameters import mutation_chance
from penna_symbolic.symbols import l, l_max, l_prime, m


@dataclass(frozen=True)
class Time:
    """A tail is a total over the longer lifespans, and a difference undoes it.

    >>> Time().tail(l_prime**2), Time().difference(l**2)
    (Sum(l_prime**2, (l_prime, l + 1, l_max)), l**2 - (l + 1)**2)
    """

    continuous: bool = False

    def in_beta(self, expr: Any) -> Any:
        return substitute(expr, {m: mutation_chance(self.continuous)})

    def total(self, body: sp.Expr, index: sp.Symbol, start: Any, end: Any) -> sp.Expr:
        return bind(sp.Integral if self.continuous else sp.Sum, body, index, start, end)

    def tail(self, term: sp.Expr) -> sp.Expr:
        """The total of `term`, a function of l', over the longer lifespans."""
        return self.total(term, l_prime, l if self.continuous else l + 1, l_max)

    def difference(self, expr: sp.Expr) -> sp.Expr:
        """The value at l less that at l + 1, or the derivative in l."""
        if self.continuous:
            return sp.Derivative(expr, l)
        return expr - substitute(expr, {l: l + 1})

    def difference_of_tail(self, tail: sp.Expr) -> sp.Expr:
        """The one term by which neighbouring tails differ."""
        term, index, start, _ = unbind(tail)
        first = substitute(term, {index: start})
        return -first if self.continuous else first
