"""The step of a Penna population. The engines differ only in how offspring inherit."""

from abc import ABC, abstractmethod

import numpy as np

from penna_symbolic.errors import LimitError
from penna_symbolic.simulation.engines.rules import Biology, Integers, Regulation

LARGEST_COUNT = 2**53


class Population(ABC):
    """It starts as `size` copies of the founder, with ages that follow its survival curve.

    With `newborn` all are aged 0. `counts[x, l]` is the number alive.
    It may never add up to more than `ceiling`.
    """

    def __init__(
        self,
        biology: Biology,
        regulation: Regulation,
        size: int,
        rng: np.random.Generator,
        ceiling: int = LARGEST_COUNT,
        newborn: bool = False,
    ) -> None:
        self.biology, self.regulation, self.rng, self.ceiling = biology, regulation, rng, ceiling
        curve = biology.survival_with(regulation.spared(size))[:, -1]
        self._lifespans = self._lifespan_of_each_column()
        self.counts: Integers = np.zeros((len(curve), len(self._lifespans)), np.int64)
        curve = curve[:1] if newborn else curve
        self.counts[: len(curve), -1] = rng.multinomial(size, curve / curve.sum())
        self.size = size

        # Chances of exactly 0 or 1 need no random number, and most models have many.
        chance = biology.step_survival().take(self._lifespans, axis=1)
        self._may_survive = (chance > 0).astype(np.int64)
        at_risk = (chance > 0) & ((chance < 1) | (regulation.kind == "death"))
        self._at_risk = np.flatnonzero(at_risk)
        self._chance = chance[at_risk]
        self._viable = biology.survival[0, self._lifespans]
        self._always_viable = self._viable.astype(np.int64)
        self._birth_is_risky = bool((self._viable != self._always_viable).any())
        self._prepare()

    def _lifespan_of_each_column(self) -> Integers:
        return np.arange(self.biology.l_max + 1)

    def by_class(self) -> Integers:
        """The living by age and lifespan."""
        return self.counts

    def step(self) -> None:
        """Everyone counted may breed, then ages or dies. The offspring enter at age 0."""
        offspring = self._breed(self.regulation.birth_rate(self.size))
        counts = np.empty_like(self.counts)
        if self._birth_is_risky:
            counts[0] = self.rng.binomial(offspring, self._viable)
        else:
            np.multiply(offspring, self._always_viable, out=counts[0])
        np.multiply(self.counts[:-1], self._may_survive, out=counts[1:])
        if self._at_risk.size:
            older = counts[1:].reshape(-1)
            chance = self._chance * self.regulation.spared(self.size)
            older[self._at_risk] = self.rng.binomial(older[self._at_risk], chance)
        self.counts, self.size = counts, int(counts.sum())
        self._require_room(self.size)

    def _require_room(self, size: float) -> None:
        if size > self.ceiling:
            raise LimitError(
                f"The population grew past {self.ceiling:,}, the most that this run can hold. "
                "Lower the population or the birth rate."
            )

    @abstractmethod
    def _prepare(self) -> None:
        """Set up what the engine keeps beside `counts`."""

    @abstractmethod
    def _breed(self, rate: float) -> Integers:
        """The number of offspring in each column.

        A parent whose mean is 2.3 has two, and a third with chance 0.3.
        """
