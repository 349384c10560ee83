"""Estimates from independent replicas, and the critical values that go with them."""

import math

import numpy as np

from penna_symbolic.simulation.engines.rules import Floats


def ratio_of_sums(numerators: Floats, denominators: Floats) -> tuple[Floats, Floats]:
    """Σ numerators / Σ denominators over the replicas (axis 0), and each replica's pull on it.

    Pooling first avoids the bias of a mean of ratios, and lets replicas differ in length.
    What cannot be estimated is nan.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        total = denominators.sum(axis=0)
        ratio = numerators.sum(axis=0) / total
        return ratio, (numerators - ratio * denominators) / total


def standard_error(pulls: Floats) -> Floats:
    replicas = len(pulls)
    return np.sqrt((pulls**2).sum(axis=0) * (replicas / (replicas - 1) if replicas > 1 else np.nan))


def counting_error(chance: Floats, trials: Floats) -> Floats:
    """The error of a proportion from counting alone, with one event to spare.

    Replicas that all saw a rare event equally often have no scatter, yet prove nothing.
    """
    trials = np.maximum(trials, 1)
    return np.sqrt(trials * np.maximum(chance * (1 - chance), 0) + 1) / trials


def student_tail(t: float, freedom: int) -> float:
    """P(|T| > t) for Student's distribution, by its finite series in the cosine."""
    angle = math.atan(t / math.sqrt(freedom))
    odd = freedom % 2
    term, total = math.cos(angle) ** odd, 0.0
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    total *= math.sin(angle)
    return 1 - (2 / math.pi * (angle + total) if odd else total)


def student_critical(tail: float, freedom: int) -> float:
    """The t that |T| exceeds with this probability."""
    low, high = 1e-6, 1e15
    for _ in range(50):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if student_tail(middle, freedom) > tail else (low, middle)
    return high
