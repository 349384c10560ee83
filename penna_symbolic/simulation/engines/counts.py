"""The engine for T = 1, where age and lifespan say everything about an individual."""

import numpy as np

from penna_symbolic.simulation.engines.rules import Integers
from penna_symbolic.simulation.engines.step import Population


class CountsPopulation(Population):
    """Each random event is one binomial draw for a whole class, whatever its size."""

    def _prepare(self) -> None:
        fertility = self.biology.fertility.take(self._lifespans, axis=1)
        # Ages of one column and one fertility breed as a single group.
        cells = np.flatnonzero(fertility)
        columns, levels = cells % fertility.shape[1], fertility.reshape(-1)[cells]
        order = np.lexsort((levels, columns))
        columns, levels = columns[order], levels[order]
        is_first = (np.diff(columns, prepend=-1) != 0) | (np.diff(levels, prepend=-1) != 0)
        self._cells, self._group_starts = cells[order], np.flatnonzero(is_first)
        self._columns, self._levels = columns[is_first], levels[is_first]
        self._highest_level = float(fertility.max())

        m = self.biology.mutation
        sites = np.arange(self.biology.l_max + 2)
        self._hit_below = -np.expm1(sites * np.log1p(-m))  # some site below this one mutates
        first_hit = m * (1 - m) ** sites[:-1] / self._hit_below[1:]
        first_hit[0] = 1.0
        self._first_hit = first_hit.tolist()  # the first mutation is here, given that none is later

    def _breed(self, rate: float) -> Integers:
        parents = np.add.reduceat(self.counts.take(self._cells), self._group_starts)
        mean = rate * self._levels
        if rate * self._highest_level <= 1:
            born = self.rng.binomial(parents, mean)
        else:
            self._require_room(parents @ mean)
            whole = mean.astype(np.int64)
            born = parents * whole + self.rng.binomial(parents, mean - whole)
        by_parent = np.zeros(len(self._lifespans), np.int64)
        np.add.at(by_parent, self._columns, born)
        return self._mutate(by_parent)

    def _mutate(self, by_parent: Integers) -> Integers:
        """Walk down the sites. Mutants still unplaced are alike, whoever their parent was."""
        binomial = self.rng.binomial
        mutants = binomial(by_parent, self._hit_below[:-1])
        arrivals, unplaced = [], 0
        for chance, leaving in zip(self._first_hit[::-1], mutants[::-1].tolist(), strict=True):
            arriving = binomial(unplaced, chance)
            arrivals.append(arriving)
            unplaced += leaving - arriving
        return by_parent - mutants + arrivals[::-1]
