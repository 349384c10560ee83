"""Verhulst death, under which a higher b means more deaths, and in the end a shorter winner."""

import cmath
import math
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from penna_symbolic.algebra.balls import Imprecise
from penna_symbolic.enclosures.discs import in_batches, on_circle
from penna_symbolic.enclosures.roots import bracket_root, root_near
from penna_symbolic.errors import UndecidedError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.dynamics.cohorts import Cohorts
from penna_symbolic.solvers.dynamics.feedback import Feedback
from penna_symbolic.symbols import gamma
from penna_symbolic.theory.dynamics import gain

# The death rates that are tried: by factors while they are small, and then in equal steps.
_SCANNED = [0.0101 * 0.7**k for k in range(18, 0, -1)] + [0.0101 * k for k in range(1, 100)]
_HALVINGS = 14


class DeathOnset(NamedTuple):
    death_rate: arb
    period: arb
    state: Feedback


def is_regulated(state: Feedback) -> bool:
    """Whether the winner breeds after age 0, when Verhulst death can first act."""
    offspring = state.winner.offspring
    return offspring.head.degree() > 0 or offspring.size != 0


class Crowding:
    def __init__(self, cohorts: Cohorts) -> None:
        self._cohorts = cohorts
        self._gain = cohorts.evaluator.function(gain("death"), [gamma])

    def state(self, death_rate: arb) -> Feedback:
        return Feedback.under_death(self._cohorts, death_rate)

    def growing_modes(self, death_rate: arb) -> int | None:
        return self.state(death_rate).growing_modes(self._gain(death_rate))

    def death_rate(self, b: arb) -> arb | None:
        """The one at which the best class is steady. None if its newborns alone replace it."""

        def surplus(rate: arb) -> arb:
            copies = (c.offspring(1 - rate) / c.cost for c in self._cohorts.classes)
            return b * reduce(arb.max, copies) - 1

        if (least := surplus(arb(1))) >= 0:
            return None
        if not (least < 0 and surplus(arb(0)) > 0):
            raise Imprecise("the Verhulst death rate")
        low, high = bracket_root(surplus, 0, 1, ctx.prec - 32)
        return low.union(high)

    def onset(self) -> DeathOnset | None:
        """The first death rate of a scan at which a mode grows, narrowed down. It is no proof."""
        stable = _SCANNED[0] / 1000
        for rate in counted(_SCANNED, "Scanning death rates"):
            with suppress(Imprecise):  # two classes tie there
                if not is_regulated(self.state(arb(rate))):
                    return None
                if count := self.growing_modes(arb(rate)):
                    break
                stable = stable if count is None else rate
        else:
            return None
        for _ in range(_HALVINGS):
            middle = (stable + rate) / 2
            if (count := self.growing_modes(arb(middle))) is None:
                break
            stable, rate = (stable, middle) if count else (middle, rate)
        return self._crossing(arb(stable), arb(rate))

    def _crossing(self, stable: arb, unstable: arb) -> DeathOnset:
        def root(rate: arb, start: acb) -> acb:
            return root_near(self.state(rate).characteristic(self._gain(rate)), start)

        for angle in self._dips(unstable):
            with suppress(Imprecise):
                start = root(unstable, acb(cmath.rect(1, angle)))
                if abs(start) < 1 < abs(root(stable, start)):
                    break
        else:
            raise UndecidedError("The mode that starts to grow could not be followed.")
        bits = ctx.prec // 2
        ends = bracket_root(lambda rate: abs(root(rate, start)).mid() - 1, stable, unstable, bits)
        rate, blur = ends[0].union(ends[1]), arb(1, arb(2) ** (16 - bits))
        period = 2 * arb.pi() / abs(root(ends[0], start).arg())
        return DeathOnset(rate * blur, period * blur, self.state(rate * blur))

    def _dips(self, rate: arb) -> list[float]:
        """The angles at which a root may be near the circle, the nearest first."""
        function, degree = self.state(rate).characteristic(self._gain(rate)), self._cohorts.length
        angles = np.linspace(0, math.pi, 32 * degree + 256)
        sizes = abs(in_batches(lambda some: function(on_circle(some, 0)).centre, angles, degree))
        around = np.pad(sizes, 1, mode="reflect")
        sharpness = sizes / np.maximum(around[:-2], around[2:])
        dips = np.flatnonzero((sizes <= around[:-2]) & (sizes <= around[2:]))
        return angles[dips[np.argsort(sharpness[dips])]][:20].tolist()
