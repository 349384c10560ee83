"""The engine that keeps a bit-string genome for each individual."""

from itertools import pairwise
from typing import Any

import numpy as np

from penna_symbolic.simulation.engines.genomes import genome_of, lifespans, mutate, successes
from penna_symbolic.simulation.engines.rules import Array, Integers
from penna_symbolic.simulation.engines.step import Population

SPARE_ROOM = 2  # the pool is this many times the population when it is allocated


class BitsPopulation(Population):
    """Genomes lie in one pool, oldest first, in a block for each age and lifespan.

    The members of a block share every risk, and are shuffled at birth. So when k of them die,
    the last k are a fair choice: the block shrinks, and no genome is touched. A step costs only
    what its births cost.
    """

    def _prepare(self) -> None:
        founder = genome_of(self.biology.founder, self.biology.l_max)
        self._pool = np.empty((len(founder), SPARE_ROOM * self.size), founder.dtype)
        self._pool[:, : self.size] = founder
        self._close_ranks()
        self._fertile = np.flatnonzero(self.biology.fertility)
        self._fertility = self.biology.fertility.take(self._fertile)

    def genomes(self) -> Array:
        """The genomes of the living, from the oldest to the youngest and then by lifespan."""
        starts, lengths = self._starts[::-1].ravel(), self.counts[::-1].ravel()
        dead_before = starts - np.concatenate([[0], (starts + lengths)[:-1]])
        runs = np.column_stack([dead_before, lengths]).ravel()
        alive = np.repeat(np.tile([False, True], len(starts)), runs)
        words = [word[: len(alive)][alive] for word in self._pool]
        return words[0][None] if len(words) == 1 else np.array(words)

    def __getstate__(self) -> dict[str, Any]:
        """Only the living travel between processes."""
        return self.__dict__ | {"_pool": self.genomes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._close_ranks()

    def _breed(self, rate: float) -> Integers:
        biology = self.biology
        offspring = self._pool.take(self._parents(rate), axis=1, mode="clip")
        mutate(self.rng, offspring, biology.l_max, biology.mutation, biology.clearing)
        lifespan = lifespans(offspring, biology.diseases, biology.l_max)
        born = np.bincount(lifespan, minlength=biology.l_max + 1)
        order = lifespan.argsort(kind="stable")  # a radix sort, for integers this small
        ends = np.cumsum(born)
        if self._at_risk.size or self._birth_is_risky:  # otherwise blocks only die whole
            for start, end in pairwise([0, *ends.tolist()]):
                if end - start > 1:
                    self.rng.shuffle(order[start:end])
        self._make_room(len(order))
        for word, new in zip(self._pool, offspring, strict=True):
            new.take(order, out=word[self._end : self._end + len(order)], mode="clip")
        self._starts[1:] = self._starts[:-1]
        self._starts[0] = self._end + ends - born
        self._end += len(order)
        return born

    def _parents(self, rate: float) -> Integers:
        """The place in the pool of each offspring's parent."""
        starts, lengths = self._starts.take(self._fertile), self.counts.take(self._fertile)
        mean = rate * self._fertility
        self._require_room(self.size + (lengths * mean).sum())
        whole = mean.astype(np.int64)
        lucky = self._choose(starts, lengths, mean - whole)
        if not whole.any():
            return lucky
        starts, lengths = np.repeat(starts, whole), np.repeat(lengths, whole)
        certain = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        certain += np.arange(len(certain))
        return np.concatenate([certain, lucky]) if len(lucky) else certain

    def _choose(self, starts: Integers, lengths: Integers, chances: Array) -> Integers:
        """Pick each member of each block with that block's chance."""
        highest = float(chances.max())
        ends = np.cumsum(lengths)
        picked = successes(self.rng, int(ends[-1]), highest)
        per_block = np.searchsorted(picked, ends)
        per_block[1:] -= per_block[:-1].copy()
        picked += np.repeat(starts - (ends - lengths), per_block)
        if chances.min() == highest:
            return picked
        return picked[self.rng.random(len(picked)) * highest < np.repeat(chances, per_block)]

    def _make_room(self, needed: int) -> None:
        """When the pool is full, drop the dead, and enlarge it if that frees too little."""
        words, capacity = self._pool.shape
        if self._end + needed <= capacity:
            return
        living = self.genomes()
        if self.size + needed > 0.75 * capacity:
            del self._pool
            self._pool = np.empty((words, SPARE_ROOM * (self.size + needed)), living.dtype)
        self._pool[:, : self.size] = living
        self._close_ranks()

    def _close_ranks(self) -> None:
        """Find the blocks in a pool that holds no dead."""
        lengths = self.counts[::-1].ravel()
        self._starts = (np.cumsum(lengths) - lengths).reshape(self.counts.shape)[::-1].copy()
        self._end = self.size
