"""The steady b, between two values at which the signs of the pivots are certain."""

import math
from collections.abc import Sequence
from operator import mul

from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number, divide, sign_of
from penna_symbolic.deriving.lifetime import never_breeds
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.roots import bracket_root
from penna_symbolic.solvers.back_mutation.one_disease import OneDisease
from penna_symbolic.solvers.back_mutation.several_diseases import SeveralDiseases
from penna_symbolic.solvers.back_mutation.sites import Sites
from penna_symbolic.solvers.columns import Scaled
from penna_symbolic.solvers.discrete.classes import Classes, Lifetimes
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import m

_LEAST_HALVINGS = 7  # before that, the determinant is too curved for false position


def extra_bits(problem: NumericModel) -> int:
    """What the elimination is likely to lose. For T > 1, each site of the tail loses some."""
    chance, sites = problem.source.back_mutation, problem.source.sites or 0
    each = int((1 + problem.values[m] / chance).n(15)).bit_length()
    return 2 * each + (sites * (each + 2) if problem.diseases > 1 else 0)


class BackMutationSolver:
    """Works at the current precision."""

    def __init__(self, problem: NumericModel, evaluator: Evaluator) -> None:
        self._lifetimes = own = Lifetimes(problem, problem.source.sites or 0, evaluator, False)
        if not any(offspring > 0 for offspring in own.chi):
            raise never_breeds(f" up to l = {own.lifespans[-1]}, the number of sites")
        self._sites, self._diseases = Sites.of(problem, evaluator), problem.diseases
        self._elimination = self._eliminating(own.chi)
        self._guard = 40 + (2 * own.lifespans[-1] if problem.diseases > 1 else 0)

    def _eliminating(self, offspring: Sequence[Number]) -> OneDisease | SeveralDiseases:
        if self._diseases == 1:
            return OneDisease(self._sites, offspring)
        return SeveralDiseases(self._sites, offspring, self._diseases)

    def solve(self) -> Classes:
        own, b = self._lifetimes, self.steady_rate()
        births = self._elimination.births(b)
        if not all(value > 0 for value in births):
            raise Imprecise("the births of a class")
        scale = divide(1, sum(map(mul, births, own.L)))
        n0, n = Scaled(scale, births), Scaled(scale, births, own.L)
        return Classes(own.lifespans, b, own.L, own.chi, n0, n, False)

    def _growing(self, b: arb) -> float:
        """How many modes grow at this b: one for each negative pivot."""
        if (pivots := self._elimination.pivots(b)) is None:
            return math.inf
        if not all(map(sign_of, pivots)):
            raise Imprecise("the sign of a pivot")
        return sum(pivot < 0 for pivot in pivots)

    def determinant(self, b: arb, offspring: Sequence[Number] = ()) -> arb:
        """Smooth near the steady b, and positive exactly below it. χ may be given anew."""
        elimination = self._eliminating(offspring) if offspring else self._elimination
        pivots = elimination.pivots(b) or [arb(-1)]
        if not all(map(sign_of, pivots)):
            return arb(0, 1)
        return abs(math.prod(pivots)) * (1 if all(pivot > 0 for pivot in pivots) else -1)

    def steady_rate(self) -> arb:
        # No genome has more offspring than the best class.
        low = high = (arb(0.99) / max(map(arb, self._lifetimes.chi), key=arb.upper)).mid()
        while not (growing := self._growing(high := 2 * high)):
            low = high
        halvings = 0
        while growing > 1 or halvings < _LEAST_HALVINGS:
            if (halvings := halvings + 1) > ctx.prec - self._guard:
                raise Imprecise("which of two modes grows faster")
            if count := self._growing(middle := ((low + high) / 2).mid()):
                high, growing = middle, count
            else:
                low = middle
        low, high = bracket_root(self.determinant, low, high, ctx.prec - self._guard)
        return low.union(high)

    def slowest_decay(self, b: arb) -> float:
        """Roughly the share of the slowest departure from the steady state that a generation
        removes. A site that selection never sees settles at the rate m + p.
        """
        gap = float(self._sites.eigenvalues[1] - 1)
        while self._growing((b * (1 + gap)).mid()) > 1 and gap > 1e-12:
            gap /= 1.5
        return gap
