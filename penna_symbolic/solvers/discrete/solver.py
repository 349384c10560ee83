"""The steady state in discrete time, solved downward from l_max in positive terms only."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import accumulate, repeat
from operator import mul

import sympy as sp

from penna_symbolic.algebra.balls import Imprecise, Number, divide
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import UnsustainableError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.columns import Scaled
from penna_symbolic.solvers.discrete.classes import Classes, Lifetimes
from penna_symbolic.solvers.discrete.mutants import Mutants
from penna_symbolic.solvers.discrete.sustainability import Fitness, likely_rivals, refuse
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import b, chi, l, l_max
from penna_symbolic.theory.balance import surplus
from penna_symbolic.theory.conditions import birth_rate
from penna_symbolic.theory.kernel import Kernel

_COST, _OFFSPRING = sp.Dummy("cost"), sp.Dummy("offspring")


@lru_cache(maxsize=64)
def _formulas(kernel: Kernel) -> tuple[sp.Expr, ...]:
    """b, the first cost of copying and its growth from row to row, and the surplus of a row."""
    return (
        birth_rate(kernel).xreplace({chi(l_max): _OFFSPRING}),
        substitute(kernel.cost, {l: kernel.shortest}),
        sp.exp(sp.log(kernel.cost).diff(l)),
        surplus(kernel).xreplace({kernel.cost: _COST, chi(l): _OFFSPRING}),
    )


class DiscreteSolver(Lifetimes):
    """Works at the current precision, or in fractions if `exact`."""

    def __init__(
        self,
        problem: NumericModel,
        longest: int,
        evaluator: Evaluator,
        exact: bool,
        explain: bool = True,
    ) -> None:
        self._fitness = Fitness(problem, evaluator)
        self._refusal: Callable[[int | None], Exception] = (
            # Naming the values that would work takes a search, which a caller may not want.
            partial(refuse, problem, longest) if explain else lambda _: UnsustainableError()
        )
        for rival in likely_rivals(problem, longest, self._fitness):
            raise self._refusal(rival)
        super().__init__(problem, longest, evaluator, exact)
        steady, first, growth, general = _formulas(problem.kernel)
        self.b = problem.compiled(evaluator, steady, [l_max, _OFFSPRING], exact)(
            longest, self.chi[-1]
        )
        first, growth = self.number(first), self.number(growth)
        costs = accumulate(repeat(growth, len(self.lifespans) - 2), mul, initial=first)
        at_row = evaluator.function(general, [b, _COST, _OFFSPRING], exact)
        self._surplus = list(map(at_row, repeat(self.b), costs, self.chi[:-1]))
        self._require_records()

    def _require_records(self) -> None:
        longest = self.lifespans[-1]
        for lifespan, shortfall in zip(self.lifespans, self._surplus, strict=False):
            if not shortfall > 0:
                if not self._fitness.beats(longest, lifespan):
                    raise self._refusal(lifespan)
                raise Imprecise(f"by how much class {longest} outbreeds class {lifespan}")

    def solve(self, kernel: Kernel) -> Classes:
        births, multiple = self._births(kernel)
        scale = divide(1, sum(map(mul, births, self.L)))
        n0, n = Scaled(scale, births), Scaled(scale, births, self.L)
        return Classes(self.lifespans, self.b, self.L, self.chi, n0, n, multiple)

    def _births(self, kernel: Kernel) -> tuple[list[Number], bool]:
        mutants = Mutants.of(kernel, self.number, self.evaluator)
        births: list[Number] = []
        genome, multiple = 1, False
        # One disease is solved only once, so the births can take the surplus's place in memory.
        shortfalls = self._surplus if kernel.diseases == 1 else list(self._surplus)
        for row in counted(range(len(self.lifespans))[::-1], "Solving"):
            lifespan = self.lifespans[row]
            if births:
                genome = mutants.supply() / shortfalls.pop()
            if kernel.depth > 1 and not multiple and self.L[row] > 0:
                multiple = mutants.has_several()
            births.append(genome * mutants.genomes(lifespan))
            mutants.add(lifespan, self.b * self.chi[row] * genome)
        births.reverse()
        return births, multiple
