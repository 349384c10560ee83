"""The characteristic function of a steady state under a Verhulst factor.

It is that of `theory.dynamics`, in w = 1/z, times the shortfall of the winning class. That takes
out its poles, so its zeros in |w| < 1 are the departures that grow.
"""

from collections.abc import Callable
from typing import Any

from flint import arb

from penna_symbolic.algebra.balls import Imprecise
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.enclosures.discs import zeros_inside
from penna_symbolic.enclosures.power_series import PowerSeries, evaluator_at
from penna_symbolic.solvers.dynamics.cohorts import Cohort, Cohorts


class Feedback:
    """Around the steady state of the class `winner`, with a chance `spared` in each step."""

    def __init__(self, cohorts: Cohorts, regulation: str, winner: int, spared: Any = 1) -> None:
        self.cohorts, self.regulation, self._spared = cohorts, regulation, arb(spared)
        self.winner = cohorts.classes[winner - cohorts.scenario.lifespans.start]
        self.b = self.winner.cost / self.winner.offspring(self._spared)

    @staticmethod
    def under_death(cohorts: Cohorts, death_rate: arb) -> "Feedback":
        fitness = [c.offspring(1 - death_rate) / c.cost for c in cohorts.classes]
        best = fittest(fitness) + cohorts.scenario.lifespans.start
        return Feedback(cohorts, "death", best, 1 - death_rate)

    def _descend(self, total: Callable[[PowerSeries], Any], pushed: Any) -> tuple[list[Any], Any]:
        """The births of a genome in each class from the winner down, and the living in all.

        `pushed` gives the births that a class has from elsewhere; those of the winner are all.
        """
        mutants, births, living = self.cohorts.mutants.afresh(), list[Any](), 0
        for cohort in reversed(self.cohorts.classes):
            if cohort.lifespan > self.winner.lifespan:
                mutants.add(cohort.lifespan, 0)
                continue
            offspring, own = total(cohort.offspring) * self.b, pushed(cohort, len(births))
            if births:
                own = (own * cohort.cost + mutants.supply()) / (cohort.cost - offspring)
            births.append(own)
            living += total(cohort.survival) * own * mutants.genomes(cohort.lifespan)
            mutants.add(cohort.lifespan, offspring * own)
        return births, living

    @lazy
    def _steady_births(self) -> list[arb]:
        births, living = self._descend(
            lambda series: series(self._spared), lambda _, row: arb(row == 0)
        )
        if not living > 0:
            raise Imprecise("by how much one class outbreeds another")
        return [value / living for value in births]

    @lazy
    def _later_offspring(self) -> PowerSeries:
        return self.winner.offspring.sums_from_each_term(self._spared)

    def __call__(self, delay: Any) -> tuple[Any, Any]:
        """The winner's shortfall, and what is felt times that, at a ball or on discs."""
        at = evaluator_at(delay * self._spared, self.cohorts.length)
        share = self.b / self.winner.cost
        shortfall = 1 - delay * at(self.winner.offspring) * share

        def pushed(_: Cohort, row: int) -> Any:
            return shortfall * self._steady_births[row] if row else self._steady_births[0]

        felt = self._descend(lambda series: delay * at(series), pushed)[1]
        if self.regulation == "death":
            later = evaluator_at(delay, len(self._later_offspring.floats))(self._later_offspring)
            felt = delay * later * share - felt
        return shortfall, felt

    def characteristic(self, gain: arb) -> Callable[[Any], Any]:
        def function(delay: Any) -> Any:
            shortfall, felt = self(delay)
            return shortfall + felt * gain

        return function

    def growing_modes(self, gain: arb) -> int | None:
        """None if a mode is too near to neutral to tell."""
        return zeros_inside(self.characteristic(gain), self.cohorts.length)


def fittest(values: list[arb]) -> int:
    """The place of the value that is certainly the largest."""
    best = max(range(len(values)), key=lambda place: values[place].mid())
    if not all(value < values[best] for place, value in enumerate(values) if place != best):
        raise Imprecise("which of two classes wins")
    return best
