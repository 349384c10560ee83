"""Each class by age: who is alive, and how many offspring they have, as series in the age."""

from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, sign_of
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.deriving.lifetime import for_every_class, never_breeds
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.majorants import Beyond
from penna_symbolic.enclosures.power_series import PowerSeries
from penna_symbolic.errors import LimitError, ModelError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.discrete.mutants import Mutants
from penna_symbolic.solvers.discrete.sustainability import Fitness
from penna_symbolic.solvers.dynamics.scenario import Scenario
from penna_symbolic.symbols import l, x


class Cohort(NamedTuple):
    lifespan: int
    cost: arb  # of copying a genome
    survival: PowerSeries
    offspring: PowerSeries  # survival times fertility


class Cohorts:
    """At the current precision. Ages are kept until the rest is negligible, or up to `last_age`."""

    def __init__(self, scenario: Scenario, most_pairs: int, last_age: int | None = None) -> None:
        self.scenario, self.evaluator = scenario, Evaluator()
        problem, self._last_age, self._most_pairs = scenario.problem, last_age, most_pairs
        self._survival = for_every_class(problem.model.survival, problem.model)
        self.pairs = 0
        cost = problem.compiled(self.evaluator, scenario.kernel.cost, [l])
        lifespans = counted(scenario.lifespans, "Tabulating ages")
        self.classes = [Cohort(k, arb(cost(k)), *self._series(k)) for k in lifespans]
        self.mutants = Mutants.of(scenario.kernel, self._number, self.evaluator)

    @lazy
    def length(self) -> int:
        """The most ages that floats can feel."""
        return max(len(series.floats) for c in self.classes for series in (c.survival, c.offspring))

    def _number(self, expr: sp.Expr) -> arb:
        return arb(self.scenario.problem.compiled(self.evaluator, expr, [])())

    def _value(self, function: sp.Expr, age: int, lifespan: int) -> Number:
        value = self.evaluator.settled(function, [x, l], age, lifespan)
        if not is_finite(value) or sign_of(value) is None:
            raise Imprecise(f"the model's functions at x = {age}, l = {lifespan}")
        if value < 0:
            raise ModelError(f"Survival or fertility is negative at x = {age}, l = {lifespan}.")
        return value

    def _series(self, lifespan: int) -> tuple[PowerSeries, PowerSeries]:
        birth, alive, born = self.scenario.problem.model.birth, [], []
        age, checkpoint = 0, lifespan + 16
        while (share := self._value(self._survival, age, lifespan)) != 0:
            alive.append(share)
            born.append(share if birth == 1 else share * self._value(birth, age, lifespan))
            age, self.pairs = age + 1, self.pairs + 1
            if self._last_age is not None and age > self._last_age:
                break
            if self.pairs > self._most_pairs:
                raise LimitError(
                    f"This needs more than {self._most_pairs:,} pairs of age and class. Lower "
                    "l_max or the digits, or end survival at some age."
                )
            if age == checkpoint:
                checkpoint += checkpoint // 3
                living = self._bounded(alive, self._survival, lifespan)
                if living and (breeding := self._bounded(born, self._survival * birth, lifespan)):
                    return living, breeding
        living = PowerSeries(alive or [0])
        return living, living if birth == 1 else PowerSeries(born or [0])

    def _bounded(self, terms: list[Number], term: sp.Expr, lifespan: int) -> PowerSeries | None:
        small = arb(sum(terms)) * arb(2) ** -ctx.prec
        if terms[-1] > small:
            return None
        envelope = Beyond(self.evaluator, x, len(terms), {l: lifespan}).above(term)
        if envelope is None:
            return None
        series = PowerSeries(terms, envelope.size.abs_upper(), envelope.rate.exp().abs_upper())
        return series if series.rest(arb(1)) <= small else None


class Contest(NamedTuple):
    """The class that wins under Verhulst birth, and the b at which it is steady."""

    winner: int
    b: arb
    is_tied: bool  # with a longer class, which then gives way more slowly than any exponential


def contest(scenario: Scenario, evaluator: Evaluator) -> Contest:
    """The last record of the fitness. Of equals the shorter wins, since the longer feeds it."""
    fitness, winner, is_tied = Fitness(scenario.problem, evaluator), None, False
    best = arb(0)
    for lifespan in scenario.lifespans:
        if (value := arb(fitness(lifespan))) == 0 or value < best:
            continue
        if winner is None or value > best or fitness.beats(lifespan, winner):
            winner, best, is_tied = lifespan, value, False
        elif not fitness.beats(winner, lifespan):
            is_tied = True
    if winner is None:
        raise never_breeds(f" up to l = {scenario.longest}")
    return Contest(winner, 1 / best, is_tied)
