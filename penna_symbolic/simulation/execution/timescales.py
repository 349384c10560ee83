"""How slowly a population settles and how much it wanders. These size a run; they judge nothing."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, precision
from penna_symbolic.enclosures.power_series import PowerSeries
from penna_symbolic.simulation.engines.rules import Biology, Floats, Regulation
from penna_symbolic.solvers.dynamics.spectrum import fastest_growth, waves

_LEAST_LAG = 1e-13  # that floats can tell
_RIVALS = 4  # the classes that lose slowest, to first order


@dataclass(frozen=True)
class Timescales:
    generation: float  # the mean time from an l_max parent's birth to its offspring's
    relaxation: float  # steps in which the slowest departure from the steady state falls by e
    gain: float  # the relative change of births, per relative change of the population
    amplification: float  # the relative change of a class, per relative change of its fitness
    luck: float  # the variance of the number of perfect copies that an l_max newborn leaves


def timescales(
    biology: Biology, regulation: Regulation, size: float, decay: float | None = None
) -> Timescales:
    """By the roots of the Euler-Lotka equation, or with back mutation by its `decay`.

    A class that leaves R perfect copies for each of l_max's loses about ln R a generation.
    """
    survival = biology.survival_with(regulation.spared(size))[:, : biology.leading + 1]
    fertility = biology.fertility[:, : biology.leading + 1]
    offspring = survival * fertility
    total = offspring.sum(axis=0)
    fertile = np.flatnonzero(total)
    generations = (np.arange(1, len(offspring) + 1) @ offspring)[fertile] / total[fertile]
    log_copies = np.log(total[fertile]) + fertile * math.log1p(-biology.mutation)
    lag = np.maximum(log_copies[-1] - log_copies[:-1], _LEAST_LAG)
    generation = float(generations[-1])
    crowding = size / (regulation.capacity - size)
    gain = crowding * (generation - 1) if regulation.kind == "death" else crowding
    if decay:
        lag, sorting = np.array([decay]), generation / decay
    else:
        rivals = np.argsort(lag / generations[:-1])[:_RIVALS]
        copies = offspring[:, fertile[rivals]] / total[fertile[rivals]] * np.exp(-lag[rivals])
        sorting = _sorting_time(copies)
    slowest = max(sorting, generation / gain if gain else 0, 2 * generation, len(offspring))
    dying = -np.diff(survival[:, -1], append=0)
    luck = dying @ (np.cumsum(fertility[:, -1]) / total[fertile[-1]]) ** 2
    return Timescales(generation, float(slowest), gain, float(1 / lag.min(initial=1)), float(luck))


def _sorting_time(copies: Floats) -> float:
    """From the faithful copies of some classes by age, a column each."""
    with precision(96):
        breeders = [(arb(1), PowerSeries(ages.tolist())) for ages in copies.T if ages.any()]
        return -1 / float(fastest_growth(breeders)) if breeders else 0.0


def with_waves(scales: Timescales, biology: Biology, spared: float) -> Timescales:
    """Waves of births that fade, but slowly, can outlast the sorting of the classes."""
    offspring = (biology.survival_with(spared) * biology.fertility)[:, biology.leading]
    with precision(96), suppress(Imprecise):
        damping = waves(PowerSeries(offspring.tolist())).damping
        if damping is not None and scales.relaxation < damping < arb.pos_inf():
            return replace(scales, relaxation=float(damping))
    return scales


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
