"""The steady state in discrete time, solved downward from l_max in positive terms only."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, repeat
from operator import mul

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number, divide, is_finite, sign_of
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import no_finite_sum
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import ParameterError, UnsustainableError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.columns import Scaled
from penna_symbolic.solvers.discrete.sustainability import Fitness, likely_rivals, refuse
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import b, chi, l, l_max
from penna_symbolic.theory.balance import supply, surplus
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


@dataclass(frozen=True)
class Classes:
    """Columns over l = T - 1, ..., l_max. Births are scaled so that the living sum to 1."""

    lifespans: range
    b: Number
    L: list[Number]
    chi: list[Number]
    n0: Sequence[Number]
    n: Sequence[Number]
    has_multiple_mutants: bool  # whether any of the living were born with several new mutations


class DiscreteSolver:
    """Works at the current precision, or in fractions if `exact`."""

    def __init__(
        self,
        problem: NumericModel,
        longest: int,
        evaluator: Evaluator,
        exact: bool,
        explain: bool = True,
    ) -> None:
        self.problem, self.evaluator, self.exact = problem, evaluator, exact
        self.lifespans = range(problem.shortest, longest + 1)
        self._fitness = Fitness(problem, evaluator)
        self._explain = explain
        for rival in likely_rivals(problem, longest, self._fitness):
            raise self._refusal(rival)
        self.chi = self._column(problem.chi, "fertility")
        self.L = self.chi if problem.L == problem.chi else self._column(problem.L, "survival")
        steady, first, growth, general = _formulas(problem.kernel)
        self.b = problem.compiled(evaluator, steady, [l_max, _OFFSPRING], exact)(
            longest, self.chi[-1]
        )
        first, growth = self._number(first), self._number(growth)
        costs = accumulate(repeat(growth, len(self.lifespans) - 2), mul, initial=first)
        at_row = evaluator.function(general, [b, _COST, _OFFSPRING], exact)
        self._surplus = list(map(at_row, repeat(self.b), costs, self.chi[:-1]))
        self._require_records()

    def _refusal(self, rival: int | None) -> Exception:
        """Naming the values that would work takes a search, which a caller may not want."""
        longest = self.lifespans[-1]
        return refuse(self.problem, longest, rival) if self._explain else UnsustainableError()

    def _number(self, expr: sp.Expr) -> Number:
        return self._in_mode(self.problem.compiled(self.evaluator, expr, [], self.exact)())

    def _in_mode(self, value: Number) -> Number:
        if self.exact and isinstance(value, arb):
            raise ParameterError(
                "Fractions need a rational m and a model with rational values. Give m, as in "
                "`--set m=1/50`, and not beta; or ask for digits instead."
            )
        return value

    def _column(self, expr: sp.Expr, name: str) -> list[Number]:
        rows = counted(self.lifespans, f"Adding up {name}")
        column = list(map(self.evaluator.function(expr, [l], self.exact), rows))
        for row, value in enumerate(column):
            if type(value) is int or (not self.exact and value > 0 and is_finite(value)):
                continue
            lifespan = self.lifespans[row]
            if value == arb.pos_inf():
                raise no_finite_sum(name, f" in class l = {lifespan}")
            column[row] = self._in_mode(
                value if self.exact else self.evaluator.settled(expr, [l], lifespan)
            )
            if sign_of(column[row]) is None:
                raise Imprecise(f"the sum of {name} in class {lifespan}")
            if column[row] < 0:
                raise ParameterError(
                    f"The sum of {name} is negative in class l = {lifespan}. Clip it with Max(0, "
                    "...)."
                )
        return column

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
        """`tails[j]` is the sum over l' that j + 1 new mutations draw on.

        Each tail feeds the next, which counts the kernel's placings by Pascal's rule.
        """
        sites, depth = frozenset(kernel.founder or ()), kernel.depth
        inherited = len(sites)  # the founder's sites up to l, which no descendant can lose
        weights, genomes = [], []
        for count in range(inherited + 1):
            weights.append([self._number(supply(j + 1, kernel, count)) for j in range(depth)])
            genomes.append(self.evaluator.function(kernel.genomes_with(count), [l], True))
        tails: list[Number] = [0] * depth
        births: list[Number] = []
        genome, multiple = 1, False
        # One disease is solved only once, so the births can take the surplus's place in memory.
        shortfalls = self._surplus if kernel.diseases == 1 else list(self._surplus)
        for row in counted(range(len(self.lifespans))[::-1], "Solving"):
            lifespan = self.lifespans[row]
            if births:
                genome = sum(map(mul, weights[inherited], tails)) / shortfalls.pop()
            if depth > 1 and not multiple and self.L[row] > 0:
                multiple = any(tail > 0 for tail in tails[1 : kernel.diseases - inherited])
            feed = self.b * self.chi[row] * genome
            if lifespan in sites:
                inherited -= 1
                tails = [feed, *tails[:-1]]
            elif depth == 1:
                tails[0] += feed
            else:
                tails = [own + fed for own, fed in zip(tails, [feed, *tails], strict=False)]
            births.append(genome * genomes[inherited](lifespan))
        births.reverse()
        return births, multiple
