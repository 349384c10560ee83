"""The least gain at which a steady state starts to oscillate.

A mode is neutral, at w = e^(iθ), for the gain -shortfall/felt. Where that is real and positive, a
root crosses the circle. A scan finds a crossing, and discs then rule out any at a smaller gain.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, ctx

from penna_symbolic.algebra.balls import Imprecise, sign_of
from penna_symbolic.enclosures.discs import Arcs, Discs, in_batches, on_circle
from penna_symbolic.enclosures.roots import bracket_root
from penna_symbolic.errors import UndecidedError
from penna_symbolic.solvers.dynamics.feedback import Feedback
from penna_symbolic.solvers.dynamics.spectrum import breeding_cycle

_MOST_CROSSINGS = 20
_SAME_ANGLE = 1e-13


class Onset(NamedTuple):
    gain: arb
    period: arb
    is_certain: bool = True  # that no smaller gain has a neutral mode


def from_the_start(feedback: Feedback) -> Onset | None:
    """Waves that never fade on their own may grow under the least crowding."""
    cycle = breeding_cycle(feedback.winner.offspring)
    turns = range(1, cycle // 2 + 1)
    pushes = {k: feedback((acb(2 * k) / cycle).exp_pi_i())[1].real for k in turns}
    if growing := [k for k in turns if pushes[k] < 0]:
        return Onset(arb(0), arb(cycle) / min(growing, key=lambda k: pushes[k].mid()))
    if not all(push > 0 for push in pushes.values()):
        raise UndecidedError("To first order, crowding neither damps nor feeds a wave of births.")
    return None


class Crossings:
    def __init__(self, feedback: Feedback) -> None:
        self._feedback, self._degree = feedback, feedback.cohorts.length
        cycle = breeding_cycle(feedback.winner.offspring)
        self._at_no_gain = [2 * math.pi * k / cycle for k in range(cycle // 2 + 1)]

    def first(self) -> Onset:
        best = next(filter(None, (self._between(*ends) for ends in self._scanned())), None)
        if best is None:
            raise UndecidedError("The gain at which oscillations start could not be found.")
        is_certain, stretches = True, list(self._not_ruled_out(1.001 * float(best.gain)))
        for low, high in stretches[:_MOST_CROSSINGS]:
            is_certain &= self._crosses_once(low, high)
            if (found := self._between(low, high)) and found.gain < best.gain:
                best = found
        return best._replace(is_certain=is_certain and len(stretches) <= _MOST_CROSSINGS)

    def _gain(self, angle: Any) -> acb:
        shortfall, felt = self._feedback(acb(0, angle).exp())
        return -shortfall / felt

    def _gains(self, discs: Discs) -> Discs:
        shortfall, felt = self._feedback(discs)
        return -shortfall / felt

    def _scanned(self) -> list[tuple[float, float]]:
        """Pairs of angles around crossings, with the likely smallest gain first."""
        angles = np.linspace(0, math.pi, 16 * self._degree + 64)[1:]
        gains = in_batches(
            lambda some: self._gains(on_circle(some, 0)).centre, angles, self._degree
        )
        turns = np.flatnonzero(gains.imag[:-2] * gains.imag[1:-1] < 0)
        found = [(abs(gains[k]) + abs(gains[k + 1]), angles[k], angles[k + 1]) for k in turns]
        found.append((2 * abs(gains[-1]), math.pi, math.pi))
        return [(float(low), float(high)) for _, low, high in sorted(found)]

    def _between(self, low: float, high: float) -> Onset | None:
        """A crossing at a positive gain, if the ends show one."""
        if any(low - _SAME_ANGLE <= angle <= high + _SAME_ANGLE for angle in self._at_no_gain):
            return None
        if high >= math.pi - _SAME_ANGLE:
            shortfall, felt = self._feedback(arb(-1))
            return Onset(-shortfall / felt, arb(2)) if shortfall * felt < 0 else None
        first, last = self._gain(arb(low)), self._gain(arb(high))
        if not first.imag * last.imag < 0 or (first.real < 0 and last.real < 0):
            return None
        ends = bracket_root(lambda angle: self._gain(angle).imag, low, high, 2 * ctx.prec // 3)
        angle = ends[0].union(ends[1])
        gain = self._gain(angle).real
        if gain.is_finite() and sign_of(gain) is None:
            raise Imprecise("the gain at which oscillations start")
        return Onset(gain, 2 * arb.pi() / angle) if gain > 0 else None

    def _not_ruled_out(self, most: float) -> Iterator[tuple[float, float]]:
        """The stretches of angles that may have a crossing at a gain up to `most`."""

        def is_clear(angles: Any) -> Any:
            shortfall, felt = self._feedback(on_circle(angles, arcs.safe_reach))
            heading = -shortfall * felt.conjugate()
            is_off_the_axis = np.maximum(abs(heading.centre.imag), -heading.centre.real)
            return (shortfall.least > most * felt.most) | (is_off_the_axis > heading.radius)

        for _ in (arcs := Arcs(self._degree)):
            arcs.angles = arcs.angles[~in_batches(is_clear, arcs.angles, self._degree)]
        gaps = np.flatnonzero(np.diff(arcs.angles) > 64 * arcs.reach) + 1
        for run in np.split(arcs.angles, gaps) if len(arcs.angles) else ():
            low, high = float(run[0] - arcs.safe_reach), float(run[-1] + arcs.safe_reach)
            yield low, high

    def _crosses_once(self, low: float, high: float) -> bool:
        """Whether the imaginary part is monotonic there, by Cauchy's bound on its curvature."""
        width = high - low
        rise = abs(self._gain(arb(high)).imag - self._gain(arb(low)).imag)
        for reach in (10.0**-k for k in range(1, 10)):
            with suppress(Imprecise), np.errstate(all="ignore"):
                spread = self._gains(on_circle(np.array([low]), reach)).radius[0]
                if 8 * width < reach and rise > 8 * float(spread) * (width / reach) ** 2:
                    return True
        return False
