"""The kernel's sums over longer lifespans, kept up while the classes are passed from the top."""

from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

import sympy as sp

from penna_symbolic.algebra.balls import Number
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.symbols import l
from penna_symbolic.theory.balance import supply
from penna_symbolic.theory.kernel import Kernel


class Mutants:
    """`tails[j]` is the sum over l' that j + 1 new mutations draw on.

    Each tail feeds the next, which counts the kernel's placings by Pascal's rule. Both lists are
    by the number of the founder's sites up to l, which no descendant can lose.
    """

    def __init__(
        self, kernel: Kernel, weights: Sequence[list[Number]], genomes: Sequence[Callable[..., int]]
    ) -> None:
        self._kernel, self._weights, self._genomes = kernel, weights, genomes
        self._sites = frozenset(kernel.founder or ())
        self._inherited = len(self._sites)
        self._tails: list[Any] = [0] * kernel.depth

    @staticmethod
    def of(kernel: Kernel, number: Callable[[sp.Expr], Number], evaluator: Evaluator) -> "Mutants":
        counts, new = range(len(kernel.founder or ()) + 1), range(1, kernel.depth + 1)
        weights = [[number(supply(j, kernel, count)) for j in new] for count in counts]
        genomes = [evaluator.function(kernel.genomes_with(count), [l], True) for count in counts]
        return Mutants(kernel, weights, genomes)

    def afresh(self) -> "Mutants":
        return Mutants(self._kernel, self._weights, self._genomes)

    def supply(self) -> Any:
        """What the classes that were added give to one genome of the next, times its cost."""
        return sum(map(mul, self._tails, self._weights[self._inherited]))

    def has_several(self) -> bool:
        """Whether some of that comes with more than one new mutation."""
        return any(tail > 0 for tail in self._tails[1 : self._kernel.diseases - self._inherited])

    def genomes(self, lifespan: int) -> int:
        """Those of the next class."""
        return self._genomes[self._inherited - (lifespan in self._sites)](lifespan)

    def add(self, lifespan: int, offspring: Any) -> None:
        """Pass the next class, in which one genome has these offspring."""
        tails = self._tails
        if lifespan in self._sites:
            self._inherited -= 1
            self._tails = [offspring, *tails[:-1]]
        elif len(tails) == 1:
            tails[0] += offspring
        else:
            self._tails = [own + fed for own, fed in zip(tails, [offspring, *tails], strict=False)]
