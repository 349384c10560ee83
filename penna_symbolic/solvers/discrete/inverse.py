"""The births that sustain a survivorship: the balance, solved downward for the offspring."""

from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number, divide, is_finite, sign_of
from penna_symbolic.algebra.substitution import replaced, substitute
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import ModelError
from penna_symbolic.solvers.discrete.mutants import Mutants
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import M, beta, l, m, x
from penna_symbolic.theory import inverse

_MOST_EXACT = 400  # ages that are worth fractions, to tell a zero
_RATES = [
    sp.Rational(10 ** (k % 10 / 10 + 3)).floor() / sp.S(10) ** (11 - k // 10) for k in range(86)
]


class Schedule(NamedTuple):
    """`births` are by age, and None where no number will do."""

    births: list[Number | None]
    faults: list[int]


def with_mortality(general: sp.Expr, mortality: sp.Expr) -> sp.Expr:
    return replaced(general, {c: substitute(mortality, {x: c.args[0]}) for c in general.atoms(M)})


class Inverse:
    """At the current precision. The survivorship is the problem's survival, and has no l."""

    def __init__(self, problem: NumericModel, longest: int, evaluator: Evaluator) -> None:
        self._problem, self._longest, self._evaluator = problem, longest, evaluator
        self._curve, self._exact = problem.model.survival, longest <= _MOST_EXACT
        self._alive = [self._at(self._curve, age) for age in range(longest)]
        falls = self._curve - substitute(self._curve, {x: x + 1})
        self._dying = [self._at(falls, age) for age in range(longest - 1)] + self._alive[-1:]
        for age, (alive, dying) in enumerate(zip(self._alive, self._dying, strict=True)):
            if not alive > 0:
                advice = f"Set l_max to {age} or less." if age else "It must start above 0."
                raise ModelError(f"The survivorship is not positive at age {age}. {advice}")
            if dying < 0:
                raise ModelError(
                    f"The survivorship rises from age {age} to {age + 1}. It can only fall."
                )

    def _at(self, function: sp.Expr, age: int) -> Number:
        value = self._evaluator.function(function, [x], self._exact)(age)
        if not is_finite(value):
            raise ModelError(f"The survivorship has no value near age {age}.")
        if sign_of(value) is None:
            value = self._evaluator.settled(function, [x], age)
        if sign_of(value) is None:
            raise Imprecise(f"the survivorship at age {age}")
        return value

    def schedule(self, problem: NumericModel | None = None) -> Schedule:
        """At the problem's own mutation rate, or at that of another."""
        problem = problem or self._problem
        first, offspring = max(1, problem.shortest), self._offspring(problem)
        births: list[Number | None] = [offspring[0] and divide(offspring[0], first)] * first
        births += [None if a is None or c is None else c - a for a, c in pairwise(offspring)]
        for age, value in enumerate(births):
            if value is not None and sign_of(value) is None:
                births[age] = self._settled(problem, age)
        # Nobody can die of T diseases before the age T - 1.
        early = [age for age in range(first - 1) if self._dying[age] != 0]
        barren = [age for age in range(first - 1, self._longest) if self._dying[age] == 0]
        negative = [age for age, value in enumerate(births) if value is not None and value < 0]
        return Schedule(births, sorted({*early, *barren, *negative}))

    def _offspring(self, problem: NumericModel) -> list[Number | None]:
        """bχ(l) from l = max(1, T - 1) on. The births of class l are those who die at l - 1."""
        kernel, evaluator, exact = problem.kernel, self._evaluator, self._exact
        exact &= bool(problem.values[m].is_Rational)
        mutants = Mutants.of(
            kernel, lambda e: problem.compiled(evaluator, e, [], exact)(), evaluator
        )
        cost, found = problem.compiled(evaluator, kernel.cost, [l], exact), []
        for lifespan in range(self._longest, max(0, problem.shortest - 1), -1):
            genome = divide(self._dying[lifespan - 1], mutants.genomes(lifespan))
            offspring = cost(lifespan) * genome - mutants.supply()
            found.append(divide(offspring, genome) if genome else None)
            mutants.add(lifespan, offspring)
        return found[::-1]

    def _settled(self, problem: NumericModel, age: int) -> Number:
        """For one disease, the formula can show that a birth rate is exactly 0."""
        if problem.diseases == 1 and age < self._longest - 1:
            general = inverse.birth() if age else inverse.offspring_so_far()
            formula = problem.numeric(with_mortality(general, inverse.mortality_of(self._curve)))
            if sign_of(value := self._evaluator.settled(formula, [x], age)) is not None:
                return value
        raise Imprecise(f"whether the birth rate at age {age} is negative")

    def most_mutation(self) -> Number:
        """For one disease: the largest m that works. None does if it is not positive."""
        if any(dying == 0 for dying in self._dying):
            return 0
        rates = [arb(divide(*pair)) for pair in zip(self._dying, self._alive, strict=True)]
        before, now = sp.Dummy(), sp.Dummy()
        bound = inverse.most_mutation().xreplace({M(x - 1): before, M(x): now})
        most = rates[0]
        for value in map(self._evaluator.function(bound, [before, now]), rates, rates[1:]):
            most = most.min(arb(value))
        return most

    def sampled_rates(self) -> list[tuple[Any, Any]]:
        """For several diseases: the runs of β that work, among ten in each decade from 10⁻⁸."""

        def works(rate: sp.Expr) -> bool:
            values = self._problem.values | {beta: rate, m: 1 - sp.exp(-rate)}
            return not self.schedule(replace(self._problem, values=values)).faults

        runs = (list(run) for is_good, run in groupby(_RATES, works) if is_good)
        return [(run[0], run[-1]) for run in runs]
