"""What the histories of the replicas say: how much they wander and oscillate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from penna_symbolic.simulation.engines.rules import Floats


@dataclass(frozen=True)
class Oscillation:
    period: float
    low: int
    high: int


def relative_variance(series: Sequence[Floats]) -> float:
    """Over all steps of all replicas, so it holds even if each is too short to wander."""
    count = sum(map(len, series))
    mean = sum(float(part.sum()) for part in series) / count
    if mean == 0:
        return 0.0
    return sum(float(((part - mean) ** 2).sum()) for part in series) / count / mean**2


def oscillation(sizes: Floats, longest_period: float, gain: float) -> Oscillation | None:
    """A swing of one period that is large both beside chance and in its effect on births."""
    mean, spread = sizes.mean(), sizes.std()
    if len(sizes) < 16 or spread * max(gain, 1) < 0.02 * mean or spread < 5 * math.sqrt(mean):
        return None
    power = np.abs(np.fft.rfft((sizes - mean) * np.hanning(len(sizes)))) ** 2
    peak = int(power.argmax())
    if peak < 4 or len(sizes) / peak > longest_period:  # a slow wander, or too few cycles to say
        return None
    width = 2 + peak // 20
    if power[peak - width : peak + width + 1].sum() < 0.3 * power.sum():
        return None
    return Oscillation(len(sizes) / peak, int(sizes.min()), int(sizes.max()))
