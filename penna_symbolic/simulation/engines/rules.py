"""What an engine needs to know: plain tables and numbers, free of SymPy and of the theory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Array = NDArray[Any]


@dataclass(frozen=True)
class Regulation:
    """How the size N of the population acts on it.

    "birth": the birth rate is `rate`·(1 − N/`capacity`), equation (8), or 0 above the capacity.
    "death": the birth rate is `rate`, and everyone risks N/`capacity` in each step.
    "none": the birth rate is `rate`.
    """

    kind: str
    rate: float
    capacity: float = float("inf")

    def birth_rate(self, size: float) -> float:
        return self.rate * self._room(size) if self.kind == "birth" else self.rate

    def spared(self, size: float) -> float:
        """The chance of escaping Verhulst death in one step."""
        return self._room(size) if self.kind == "death" else 1.0

    def _room(self, size: float) -> float:
        return max(0.0, 1 - size / self.capacity)


@dataclass(frozen=True, eq=False)
class Biology:
    """A model as numbers. Both tables are indexed [x, l], and nobody outlives their last row."""

    survival: Floats  # f_s(x, l)
    fertility: Floats  # b(x, l)/b
    mutation: float  # m
    diseases: int = 1
    founder: tuple[int, ...] = ()  # the sites below l_max that are set in the first genome
    clearing: float = 0.0  # the chance of back mutation. With it, `l_max` is the number of sites
    first_leading: int | None = None  # the classes from here on leave the lasting descendants

    @property
    def leading(self) -> int:
        return self.l_max if self.first_leading is None else self.first_leading

    @property
    def l_max(self) -> int:
        return self.survival.shape[1] - 1

    def step_survival(self) -> Floats:
        """The chance of reaching x + 1 from x, for every age but the last."""
        before, after = self.survival[:-1], self.survival[1:]
        chance = np.divide(after, before, out=np.zeros_like(after), where=before > 0)
        return np.minimum(chance, 1.0)

    def survival_with(self, spared: float) -> Floats:
        """f_s(x, l) with a further chance `spared` of surviving each step."""
        return self.survival * spared ** np.arange(len(self.survival))[:, None]
