"""One independent population, run in stretches so that any executor can report progress."""

from dataclasses import dataclass, field

import numpy as np

from penna_symbolic.simulation.engines.bits import BitsPopulation
from penna_symbolic.simulation.engines.counts import CountsPopulation
from penna_symbolic.simulation.engines.genome_counts import GenomeCountsPopulation
from penna_symbolic.simulation.engines.rules import Biology, Floats, Regulation
from penna_symbolic.simulation.engines.step import LARGEST_COUNT, Population


def engine_for(name: str, biology: Biology) -> type[Population]:
    if name == "bits":
        return BitsPopulation
    return CountsPopulation if biology.diseases == 1 else GenomeCountsPopulation


@dataclass(frozen=True)
class Run:
    """Everything that decides what the replicas do."""

    biology: Biology
    regulation: Regulation
    engine: str
    founders: int  # the size of the first population
    burn_in: int
    steps: int  # measured after the burn-in
    replicas: int
    seed: int
    ceiling: int = LARGEST_COUNT

    @property
    def length(self) -> int:
        return self.burn_in + self.steps

    @property
    def middle(self) -> int:
        """Where the second half of the measured steps begins. No stretch runs across it."""
        return self.burn_in + self.steps // 2

    def populate(self, replica: int) -> Population:
        """Each replica has its own stream, so nothing depends on where or when it runs."""
        stream = np.random.SeedSequence(self.seed, spawn_key=(replica,))
        rng = np.random.Generator(np.random.SFC64(stream))
        engine = engine_for(self.engine, self.biology)
        return engine(self.biology, self.regulation, self.founders, rng, self.ceiling)


@dataclass(frozen=True, eq=False)
class Tally:
    """What a replica has shown so far. The sums have a row for each half of the measured steps."""

    living: Floats  # by l
    at_risk: Floats  # by x
    deaths: Floats  # by x: of those at risk, the ones not alive a step later
    pieces: tuple[Floats, ...] = field(repr=False)  # of `history`, a stretch each
    time: int
    lost_at: int | None  # the first step without the l_max class
    extinct_at: int | None

    @property
    def history(self) -> Floats:
        """Three rows, by measured step: the population, its leading classes, and its newborns."""
        return np.concatenate(self.pieces, axis=1)

    @property
    def steps(self) -> int:
        return sum(piece.shape[1] for piece in self.pieces)

    def followed_by(self, later: "Tally") -> "Tally":
        return Tally(
            self.living + later.living,
            self.at_risk + later.at_risk,
            self.deaths + later.deaths,
            self.pieces + later.pieces,
            later.time,
            self.lost_at or later.lost_at,
            later.extinct_at,
        )


def advance(
    run: Run, replica: int, population: Population | None, time: int, until: int
) -> tuple[Population | None, Tally]:
    """Take a replica from `time` to `until`. The population returned is None once it is done."""
    population = population or run.populate(replica)
    biology = run.biology
    census, survivors = np.zeros((2, *biology.survival.shape))
    history: list[tuple[int, int, int]] = []
    lost_at, half = None, np.eye(2)[int(time >= run.middle)]
    while time < until and population.size:
        if time >= run.burn_in:
            counts = population.by_class()
            if not history:
                survivors -= counts
            census += counts
            history.append((population.size, counts[:, biology.leading :].sum(), counts[0].sum()))
        population.step()
        time += 1
        if not (lost_at or biology.clearing or np.count_nonzero(population.counts[:, -1])):
            lost_at = time
    if history:  # the same sum as the census, one step later
        survivors += census + population.by_class()
    at_risk = census.sum(axis=1)
    deaths = at_risk - np.append(survivors[1:].sum(axis=1), 0)
    piece = np.array(history, float).reshape(-1, 3).T
    extinct_at = None if population.size else time
    living, at_risk, deaths = (np.outer(half, row) for row in (census.sum(axis=0), at_risk, deaths))
    tally = Tally(living, at_risk, deaths, (piece,), time, lost_at, extinct_at)
    return population if population.size and time < run.length else None, tally
