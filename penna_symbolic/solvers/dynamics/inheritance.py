"""From the offspring of each kind of parent to the births of each kind of child.

Both are lists with an entry for each class, which lists the kinds in that class.
"""

from functools import reduce

from flint import arb, arb_mat

from penna_symbolic.solvers.back_mutation.sites import Matrix, Sites
from penna_symbolic.solvers.dynamics.cohorts import Cohorts

ByClass = list[list[arb]]
MAX_SITES = 16
_TOGETHER = 4  # sites in one product of matrices


class ByLifespan:
    """With no back mutation, all genomes of a class count as one kind."""

    def __init__(self, cohorts: Cohorts) -> None:
        self._cohorts, self.kinds = cohorts, [1] * len(cohorts.classes)
        self.work = len(self.kinds) * (40 + 4 * cohorts.scenario.kernel.diseases)

    def __call__(self, offspring: ByClass) -> ByClass:
        mutants, births = self._cohorts.mutants.afresh(), []
        for cohort, (own,) in zip(self._cohorts.classes[::-1], offspring[::-1], strict=True):
            genomes = mutants.genomes(cohort.lifespan)
            births.append([(own + genomes * mutants.supply()) / cohort.cost])
            mutants.add(cohort.lifespan, own / genomes)
        return births[::-1]


class ByGenome:
    """With back mutation, the sites beyond l matter too. The clean genome leads its class."""

    def __init__(self, cohorts: Cohorts) -> None:
        scenario = cohorts.scenario
        sites, diseases = scenario.longest, scenario.kernel.diseases
        self._genomes: list[list[int]] = [[] for _ in scenario.lifespans]
        for genome in range(2**sites):
            found = [site for site in range(sites) if genome >> site & 1] + [sites] * diseases
            self._genomes[found[diseases - 1] - scenario.lifespans.start].append(genome)
        self.kinds, self.work = [*map(len, self._genomes)], 2 * sites * 2**sites
        one = Sites.of(scenario.problem, cohorts.evaluator).mutation
        groups = (min(_TOGETHER, sites - first) for first in range(0, sites, _TOGETHER))
        self._matrices = [arb_mat(reduce(_kronecker, [one] * size)) for size in groups]

    def __call__(self, offspring: ByClass) -> ByClass:
        entries = [arb(0)] * sum(self.kinds)
        for genomes, values in zip(self._genomes, offspring, strict=True):
            for genome, value in zip(genomes, values, strict=True):
                entries[genome] = value
        for matrix in self._matrices:  # it mutates the highest sites, which then become the lowest
            parents = arb_mat(matrix.ncols(), len(entries) // matrix.ncols(), entries)
            entries = (matrix * parents).transpose().entries()
        return [[entries[genome] for genome in genomes] for genomes in self._genomes]


def _kronecker(first: Matrix, second: Matrix) -> Matrix:
    return [[a * c for a in upper for c in lower] for upper in first for lower in second]
