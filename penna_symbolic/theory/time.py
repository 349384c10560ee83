"""All that differs between discrete and continuous time."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import bind, substitute, unbind
from penna_symbolic.parameters import mutation_chance
from penna_symbolic.symbols import beta, l, l_max, l_prime, m


@dataclass(frozen=True)
class Time:
    continuous: bool

    def in_beta(self, expr: Any) -> Any:
        return substitute(expr, {m: mutation_chance(self.continuous)})

    def total(self, body: sp.Expr, index: sp.Symbol, start: Any, end: Any) -> sp.Expr:
        return bind(sp.Integral if self.continuous else sp.Sum, body, index, start, end)

    def shortest(self, diseases: Any) -> Any:
        """The least l: T diseases need T sites, unless sites have no width."""
        return sp.S.Zero if self.continuous else sp.sympify(diseases) - 1

    def copying_cost(self, diseases: Any) -> sp.Expr:
        """Births for each faithful copy of a genome: its clean sites before l must stay clean."""
        return sp.exp(beta * (l - self.shortest(diseases)))

    def genomes(self, diseases: Any) -> sp.Expr:
        """The ways to place the diseases before the last: (49), and (50) up to a constant."""
        return self.placings(diseases, l if self.continuous else l + 1)

    def placings(self, count: Any, distance: Any) -> sp.Expr:
        """The ways to place `count` - 1 of the parent's diseases between l and l + distance."""
        if self.continuous:
            return distance ** (count - 1) / sp.factorial(count - 1)
        return sp.binomial(distance - 1, count - 1)

    def tail(self, term: sp.Expr) -> sp.Expr:
        """The total of `term`, a function of l', over the longer lifespans."""
        return self.total(term, l_prime, l if self.continuous else l + 1, l_max)

    def difference(self, expr: sp.Expr) -> sp.Expr:
        """What undoes a tail: the value at l less that at l + 1, or the derivative in l."""
        if self.continuous:
            return sp.Derivative(expr, l)
        return expr - substitute(expr, {l: l + 1})

    def difference_of_tail(self, tail: sp.Expr) -> sp.Expr:
        """The one term by which neighbouring tails differ."""
        term, index, start, _ = unbind(tail)
        return substitute(term, {index: start}) * (-1 if self.continuous else 1)
