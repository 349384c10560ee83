"""How slowly a population settles and how much it wanders. These size a run; they judge nothing."""

import math
from dataclasses import dataclass

import numpy as np

from penna_symbolic.simulation.engines.rules import Biology, Regulation


@dataclass(frozen=True)
class Timescales:
    generation: float  # the mean time from an l_max parent's birth to its offspring's
    relaxation: float  # steps in which the slowest departure from the steady state falls by e
    gain: float  # the relative change of births, per relative change of the population
    amplification: float  # the relative change of a class, per relative change of its fitness
    luck: float  # the variance of the number of perfect copies that an l_max newborn leaves


def timescales(biology: Biology, regulation: Regulation, size: float) -> Timescales:
    """A class that leaves R perfect copies for each of l_max's loses ln R a generation."""
    survival = biology.survival_with(regulation.spared(size))
    offspring = survival * biology.fertility
    total = offspring.sum(axis=0)
    fertile = np.flatnonzero(total)
    generations = (np.arange(1, len(offspring) + 1) @ offspring)[fertile] / total[fertile]
    log_copies = np.log(total[fertile]) + fertile * math.log1p(-biology.mutation)
    lag = np.maximum(log_copies[-1] - log_copies[:-1], 1e-15)
    generation = float(generations[-1])
    crowding = size / (regulation.capacity - size)
    gain = crowding * (generation - 1) if regulation.kind == "death" else crowding
    slowest = max(
        (generations[:-1] / lag).max(initial=0),
        generation / gain if gain else 0,
        2 * generation,
        len(offspring),
    )
    dying = -np.diff(survival[:, -1], append=0)
    luck = dying @ (np.cumsum(biology.fertility[:, -1]) / total[-1]) ** 2
    return Timescales(generation, float(slowest), gain, float(1 / lag.min(initial=1)), float(luck))


def burn_in_for(scales: Timescales, individuals: float) -> int:
    """Long enough for the start to fade below the noise, which is at least 1/√individuals."""
    return math.ceil(scales.relaxation * (1 + math.log(individuals) / 2))


def steps_for(scales: Timescales) -> int:
    return math.ceil(max(4 * scales.relaxation, 100 * scales.generation))


def trace_of_start(scales: Timescales, burn_in: int, steps: int) -> float:
    """The mean of e^(−t/τ) over the measured steps."""
    tau = scales.relaxation
    return math.exp(-burn_in / tau) * -math.expm1(-steps / tau) * tau / steps


def population_for(variance: float, scales: Timescales, top_births: float, free: int) -> float:
    """The population at which the l_max class wanders with about this relative variance.

    `top_births` is n0(l_max). Chance adds luck/(births in a generation) to the variance in each
    generation, for half a relaxation time, and for all the `free` steps without regulation.
    """
    generations = (scales.relaxation / 2 + free) / scales.generation
    return scales.luck * generations / (variance * max(top_births, 1e-200) * scales.generation)


def round_up(number: float) -> int:
    """The next of 1, 2, 5, 10, 20, 50, ..."""
    power = 10 ** max(0, math.floor(math.log10(number)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= number)
