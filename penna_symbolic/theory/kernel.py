"""How a child's genome follows from its parent's.

A genome's lifespan l is the site of its T-th disease. A child inherits its parent's diseases, and
each other site gains one with chance m. Only its first T count, so each new one displaces one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import bind, piecewise
from penna_symbolic.symbols import beta, l, l_prime, m
from penna_symbolic.theory.time import Time

j = sp.Dummy("j", integer=True, nonnegative=True)
_MAX_WRITTEN_OUT = 4


@dataclass(frozen=True)
class Kernel:
    """With `order`, only births with at most so many new mutations count; the paper keeps one.

    `founder` lists sites that every genome has inherited. With none, all are equally common.

    >>> Kernel().cost, Kernel().mutants, Kernel().genomes
    (exp(beta*l), m, 1)
    >>> Kernel(diseases=2).cost, Kernel(diseases=2).mutants, Kernel(diseases=2).genomes
    (exp(beta*(l - 1)), m**2*(-l + l_prime - 1) + 2*m, l)
    """

    time: Time = Time()
    diseases: Any = 1
    order: int | None = None
    founder: tuple[int, ...] | None = None

    @property
    def first_order(self) -> "Kernel":
        return replace(self, order=1)

    @property
    def depth(self) -> Any:
        """The most new mutations that count in one birth."""
        return self.order or self.diseases

    @property
    def shortest(self) -> Any:
        """The least l: T diseases need T sites, unless sites have no width."""
        return sp.S.Zero if self.time.continuous else sp.sympify(self.diseases) - 1

    @property
    def cost(self) -> sp.Expr:
        """One over the chance that no clean site before l mutates: the e^(βl) of (57)."""
        return sp.exp(beta * (l - self.shortest))

    def weight(self, new: Any, inherited: Any) -> sp.Expr:
        """The Tm of (47), for `new` new diseases. The founder's `inherited` ones cannot be new."""
        return sp.binomial(self.diseases - inherited, new) * m**new

    def placings(self, count: Any, sites: Any) -> sp.Expr:
        """The ways to place `count` diseases on so many sites."""
        if self.time.continuous:
            return sites**count / sp.factorial(count)
        return sp.binomial(sites, count)

    @property
    def mutants(self) -> sp.Expr:
        """K(l, l'): the weight of a parent's class l' in the births of a child's class l."""
        inherited = self._founder_sites(lambda site: site <= l)
        passed = self._founder_sites(lambda site: (l < site) & (site < l_prime))
        between = l_prime - l - (0 if self.time.continuous else 1)
        term = self.weight(j, inherited) * self.placings(j - 1 - passed, between - passed)
        return short_sum(term, j, 1, self.depth)

    def genomes_with(self, inherited: Any) -> sp.Expr:
        """The genomes of class l that share `inherited` sites with the founder."""
        return self.placings(self.diseases - 1 - inherited, l - inherited)

    @property
    def genomes(self) -> sp.Expr:
        """(49), (50): the ways to place the diseases before the last."""
        return self.genomes_with(self._founder_sites(lambda site: site < l))

    def _founder_sites(self, counts: Callable[[int], Any]) -> sp.Expr:
        inside = map(counts, self.founder or ())
        return sp.Add(*(piecewise([(1, condition), (0, True)]) for condition in inside))


def short_sum(term: sp.Expr, index: sp.Symbol, first: int, last: Any) -> sp.Expr:
    """A sum, written out if it has only a few terms."""
    if isinstance(last, int) and last <= _MAX_WRITTEN_OUT:
        return sp.Add(*(term.subs(index, i) for i in range(first, last + 1)))
    return bind(sp.Sum, term, index, first, last)


ONE_DISEASE = Kernel()
