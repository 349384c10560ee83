"""The statistical test: replicas against a prediction, whatever made the prediction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from penna_symbolic.simulation.engines.replica import Run, Tally
from penna_symbolic.simulation.engines.rules import Floats
from penna_symbolic.simulation.execution.timescales import Timescales, trace_of_start
from penna_symbolic.simulation.inference.fluctuations import relative_variance
from penna_symbolic.simulation.inference.statistics import (
    counting_error,
    ratio_of_sums,
    standard_error,
    student_critical,
)

LEAST_AT_RISK = 100  # an age reached by fewer, over the whole run, is not reported
_FINITE_SIZE = 2  # bounds the relative bias, over the relative variance of the l_max class
_DRIFT_LEVEL = 0.02
_START = 10  # bounds the relative trace of the start, over e^(−t/τ)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A theory's numbers. Arrays count from l = 0 and x = 0."""

    shares: Floats  # n(l)
    births: Floats  # n0(l)
    mortality: Floats  # as far as anyone lives
    size: float

    def same_as(self, other: "Prediction") -> bool:
        mine, theirs = (np.append(theory.shares, theory.size) for theory in (self, other))
        return len(mine) == len(theirs) and np.allclose(mine, theirs, rtol=1e-9, atol=0)


@dataclass(frozen=True, eq=False)
class Measured:
    """One quantity, by l or by x. `floor` is the error that counting alone would give."""

    simulated: Floats
    error: Floats
    theory: Floats
    floor: Floats
    sensitivity: Floats  # its change when every class is off by a relative amount of 1 at most
    drift: Floats  # its change between the halves of the run, where that is more than chance


@dataclass(frozen=True)
class Outcome:
    comparisons: int
    critical: float  # in standard errors
    allowance: float  # relative
    resolution: float  # what passes is within this total variation of the simulated n(l)
    failures: int
    worst: tuple[str, int]  # the quantity nearest to failing, or furthest past it
    excess: float  # its distance from the theory beyond the allowance, in standard errors


def measure(run: Run, tallies: Sequence[Tally], prediction: Prediction) -> dict[str, Measured]:
    """The estimates of "n", "mortality" and "population", beside the prediction."""
    classes = max(run.biology.l_max + 1, len(prediction.shares))
    living = _stack([tally.living for tally in tallies], classes)
    everyone = living.sum(axis=2, keepdims=True)
    shares, births = _stack([np.array([prediction.shares, prediction.births])], classes)[0]
    born = np.array(sum(tally.history[2].sum() for tally in tallies))
    # Births are the independent events, and each adds a whole life to its class.
    weight = np.divide(shares * births.sum(), births, out=np.ones(classes), where=births > 0)
    share_floor = np.maximum(weight, 1) * counting_error(births / births.sum(), born)

    at_risk = _stack([tally.at_risk for tally in tallies], len(run.biology.survival))
    trials = at_risk.sum(axis=(0, 1))
    ages = min(int((trials >= LEAST_AT_RISK).sum()), len(prediction.mortality))
    deaths = _stack([tally.deaths for tally in tallies], ages)
    mortality = prediction.mortality[:ages]
    mortality_floor = counting_error(mortality, trials[:ages])
    odds = 2 * np.abs(mortality * (1 - mortality))

    early = [min(tally.steps, run.middle - run.burn_in) for tally in tallies]
    halves = [(first, tally.steps - first) for first, tally in zip(early, tallies, strict=True)]
    steps, size = np.array(halves, float).reshape(-1, 2, 1), np.array([prediction.size])
    return {
        "n": _estimate(living, everyone, shares, share_floor, shares),
        "mortality": _estimate(deaths, at_risk[..., :ages], mortality, mortality_floor, odds),
        "population": _estimate(everyone, steps, size, np.ones(1) / max(steps.sum(), 1), size),
    }


def _estimate(
    numerators: Floats, denominators: Floats, theory: Floats, floor: Floats, sensitivity: Floats
) -> Measured:
    """The sums are indexed [replica, half, place]."""
    simulated, pulls = ratio_of_sums(numerators.sum(axis=1), denominators.sum(axis=1))
    halves, half_pulls = ratio_of_sums(numerators, denominators)
    change = np.abs(halves[1] - halves[0])
    noise = np.maximum(standard_error(half_pulls[:, 1] - half_pulls[:, 0]), 2 * floor)
    beyond_chance = change > student_critical(_DRIFT_LEVEL, max(len(pulls) - 1, 1)) * noise
    drift = np.where(beyond_chance, change, 0)
    return Measured(simulated, standard_error(pulls), theory, floor, sensitivity, drift)


def allowance(run: Run, scales: Timescales, tallies: Sequence[Tally]) -> float:
    """The relative distance from the theory that a correct, finite run may keep for ever.

    Error bars shrink with more replicas and these biases do not, so without the allowance
    enough replicas would reject any theory.
    """
    sizes, tops, births = zip(*(tally.history for tally in tallies), strict=True)
    top_shares = [top / size for top, size in zip(tops, sizes, strict=True)]
    # The theory is for an infinite population. It misses terms of second order in the noise.
    variance = relative_variance(top_shares)
    if run.regulation.kind != "none":
        variance += scales.amplification * max(scales.gain, 1) ** 2 * relative_variance(sizes)
    start = _START * trace_of_start(scales, run.burn_in, run.steps)
    # Waves of births do not cancel over steps that hold no whole number of them.
    waves = relative_variance(births) ** 0.5 * 2 * scales.generation / run.steps
    return _FINITE_SIZE * variance + start + waves


def t_test(measured: dict[str, Measured], replicas: int, allowed: float, level: float) -> Outcome:
    """Student's t on every quantity, with Bonferroni's correction, which allows any correlation."""
    comparisons = sum(len(quantity.theory) for quantity in measured.values())
    critical = student_critical(level / comparisons, replicas - 1)
    errors = {name: np.fmax(q.error, q.floor) for name, q in measured.items()}
    excesses = {
        (name, index): max(float(excess), 0.0)
        for name, q in measured.items()
        for index, excess in enumerate(
            (np.abs(q.simulated - q.theory) - allowed * q.sensitivity - q.drift - 1e-12)
            / errors[name]
        )
    }
    worst = max(excesses, key=excesses.__getitem__)
    failures = sum(excess > critical for excess in excesses.values())
    resolution = float(critical * errors["n"].sum() + allowed + measured["n"].drift.sum()) / 2
    return Outcome(comparisons, critical, allowed, resolution, failures, worst, excesses[worst])


def _stack(pairs: Sequence[Floats], width: int) -> Floats:
    """Pairs of rows, cut or padded with zeros to one width."""
    table = np.zeros((len(pairs), 2, width))
    for target, pair in zip(table, pairs, strict=True):
        target[:, : pair.shape[1]] = pair[:, :width]
    return table
