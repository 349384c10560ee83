"""The counts engine for T > 1, where a genome is its first T set sites. The last is its l."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from penna_symbolic.simulation.engines.counts import CountsPopulation
from penna_symbolic.simulation.engines.rules import Biology, Integers


class _Descendants(NamedTuple):
    lifespans: Integers  # of each genome, in order. The founder is the last
    moves: list[tuple[Integers, Integers]]  # by site: the genomes that can gain it, and as which


def genomes_by_class(biology: Biology) -> list[int]:
    """How many descend from the founder. Those of its sites that lie before l are never lost."""
    before = (sum(site < l for site in biology.founder) for l in range(biology.l_max + 1))
    return [math.comb(l - kept, biology.diseases - 1 - kept) for l, kept in enumerate(before)]


@lru_cache(maxsize=2)
def _descendants(founder: tuple[int, ...], longest: int) -> _Descendants:
    def gains(genomes: list[tuple[int, ...]], site: int) -> dict[tuple[int, ...], tuple[int, ...]]:
        clear = (genome for genome in genomes if site < genome[-1] and site not in genome)
        return {genome: tuple(sorted((*genome[:-1], site))) for genome in clear}

    genomes = [(*founder, longest)]
    for site in range(longest):
        genomes = list({*genomes, *gains(genomes, site).values()})
    genomes.sort(key=lambda genome: genome[::-1])
    places, moves = {genome: place for place, genome in enumerate(genomes)}, []
    for site in range(longest):
        if found := gains(genomes, site):
            sources, targets = ([places[g] for g in side] for side in (found, found.values()))
            moves.append((np.array(sources), np.array(targets)))
    return _Descendants(np.array([genome[-1] for genome in genomes]), moves)


class GenomeCountsPopulation(CountsPopulation):
    """`counts` has a column for each genome."""

    def _lifespan_of_each_column(self) -> Integers:
        return _descendants(self.biology.founder, self.biology.l_max).lifespans

    def by_class(self) -> Integers:
        found = np.zeros(self.biology.survival.shape, np.int64)
        first = self._lifespans[0]
        starts = np.searchsorted(self._lifespans, np.arange(first, self.biology.l_max + 1))
        found[:, first:] = np.add.reduceat(self.counts, starts, axis=1)
        return found

    def _mutate(self, by_parent: Integers) -> Integers:
        """Site by site upward, so that a later site counts only if it still lies before l."""
        for sources, targets in _descendants(self.biology.founder, self.biology.l_max).moves:
            mutants = self.rng.binomial(by_parent[sources], self.biology.mutation)
            by_parent[sources] -= mutants
            np.add.at(by_parent, targets, mutants)
        return by_parent
