"""What `simulate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from penna_symbolic.display import Plottable, Tabular
from penna_symbolic.model.model import Model


class Estimate(NamedTuple):
    """`error` is one standard error. What was not measured is None."""

    simulated: float | None
    error: float | None
    theory: float


class LifespanRow(NamedTuple):
    """The share n(l) of the population."""

    l: int
    simulated: float | None
    error: float | None
    theory: float


class AgeRow(NamedTuple):
    """The mortality at age x, equation (64)."""

    x: int
    simulated: float | None
    error: float | None
    theory: float


@dataclass(frozen=True, repr=False)
class Simulation(Plottable, Tabular):
    """A simulated population, held against the theory.

    `verdict` is "agrees", "disagrees" or "inconclusive", and `reason` says why in words.
    `problems` names what kept the run from a verdict. `settings` holds what is needed to repeat it.

    >>> from penna_symbolic import simulate
    >>> last = simulate("simple", m="1/10", l_max=2, seed=1, workers=1).rows[-1]
    >>> round(last.simulated, 3), round(last.theory, 3)
    (0.889, 0.889)
    """

    verdict: str
    reason: str
    problems: tuple[str, ...]
    rows: tuple[LifespanRow, ...]
    mortality: tuple[AgeRow, ...]
    population: Estimate
    distance: float | None  # total variation between the simulated n(l) and the theory's
    resolution: float | None  # the largest distance that could have passed the test
    safe_population: int  # one that keeps its l_max class
    model: Model
    parameters: Mapping[str, str]
    settings: Mapping[str, Any]
    notes: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.verdict == "agrees"

    def to_records(self) -> list[dict[str, Any]]:
        """`rows` as `pandas.DataFrame` takes them."""
        return [row._asdict() for row in self.rows]

    def __repr__(self) -> str:
        return f"<Simulation of {self.model.name}: {self.verdict}>"
