"""The deterministic trajectory from newborns of the longest class, step by step in balls."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_mat, ctx

from penna_symbolic.algebra.balls import Imprecise, precision, refine
from penna_symbolic.enclosures.digits import Rounder, bits_for, widened
from penna_symbolic.errors import LimitError, ModelError, UndecidedError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.back_mutation.solver import BackMutationSolver
from penna_symbolic.solvers.columns import Column, Computed
from penna_symbolic.solvers.discrete.certified import caveats_of
from penna_symbolic.solvers.dynamics.cohorts import Cohort, Cohorts, contest
from penna_symbolic.solvers.dynamics.inheritance import MAX_SITES, ByGenome, ByLifespan
from penna_symbolic.solvers.dynamics.scenario import Scenario
from penna_symbolic.solvers.request import require_few_genomes
from penna_symbolic.symbols import A, N_max
from penna_symbolic.theory.verhulst import CROWDED_BIRTH, CROWDED_DEATH, N

MAX_STEPS = 100_000
MAX_WORK = 500_000_000  # steps times the products in one
USUAL_CAPACITY = sp.Integer(10**6)
_MAX_PAIRS = 2_500_000
_MOST_BITS = 4096  # beyond those of the digits
_CONFIRMED = (
    "The digits are confirmed, not certified: over so many steps the bounds on rounding grow too "
    "wide, but two runs at different precision agree on every digit."
)


class _BallsOutgrow(Exception):
    """At their present rate they would need too many bits by the last step."""


class _Path(NamedTuple):
    sizes: list[arb]  # by step
    living: list[arb]  # by class, at the last step
    rate: arb
    caveats: tuple[str, ...]


class _Living:
    """One class, as the births of each earlier step less what crowding has taken since."""

    def __init__(self, cohort: Cohort, kinds: int) -> None:
        both = cohort.survival, cohort.offspring
        self._ages, self._kinds = len(cohort.survival), kinds
        self._weights = arb_mat([series.terms for series in both])
        self._rests = [series.rest(arb(1)) for series in both]
        self._births = [arb(0)] * (self._ages * kinds)  # the newest first
        self._dropped = arb(0)  # the most of any that are too old to be kept

    def count(self) -> tuple[arb, list[arb]]:
        """How many are alive, and the offspring of each kind if b were 1."""
        rows = (self._weights * arb_mat(self._ages, self._kinds, self._births)).tolist()
        if self._dropped:
            blurs = (arb(0, self._dropped * rest) for rest in self._rests)
            rows = [[v + blur for v in row] for row, blur in zip(rows, blurs, strict=True)]
        return sum(rows[0]), rows[1]

    def grow_older(self, newborns: list[arb], spared: arb | None = None) -> None:
        kept = self._births[: -self._kinds]
        if any(self._rests):
            oldest = map(arb.abs_upper, self._births[-self._kinds :])
            self._dropped = arb(0) if spared == 0 else max(self._dropped, *oldest)
        self._births = newborns + (kept if spared is None else [v * spared for v in kept])


@dataclass(frozen=True)
class Course:
    scenario: Scenario
    start: sp.Expr
    steps: int
    digits: int

    def table(self, of: str, places: list[int] | None) -> Computed:
        sites = self.scenario.problem.source.sites or 0
        if sites > MAX_SITES:
            raise LimitError(
                f"With back mutation a trajectory follows every genome, so it takes at most "
                f"{MAX_SITES} sites, not {sites}."
            )
        every = range(self.steps + 1) if of == "population" else self.scenario.lifespans
        rows = every if places is None else places

        def printed(path: _Path, notes: tuple[str, ...] = ()) -> Computed:
            name, numbers = ("N", path.sizes) if of == "population" else ("n", path.living)
            rounder = Rounder(self.digits)
            column = Column.of(rows, [numbers[row - every.start] for row in rows], rounder)
            rate, notes = Column.of([0], [path.rate], rounder), notes + path.caveats
            return Computed({name: column}, {"rate": rate}, not notes, notes)

        def confirmed() -> Computed:
            first = self._path(False)
            with precision(ctx.prec + 64):
                second = self._path(False)
            sizes, living = ([*map(widened, second[k], first[k])] for k in (0, 1))
            return printed(first._replace(sizes=sizes, living=living), (_CONFIRMED,))

        bits = bits_for(self.digits) + 128
        with suppress(_BallsOutgrow):
            return refine(lambda: printed(self._path(True)), bits, _MOST_BITS)
        try:
            return refine(confirmed, bits, _MOST_BITS)
        except UndecidedError:
            raise UndecidedError(
                f"This trajectory magnifies rounding too much to be followed for {self.steps:,} "
                "steps. It may be chaotic. Ask for fewer steps."
            ) from None

    def _rate(self, cohorts: Cohorts) -> arb:
        """By default, the steady b with no regulation, and twice that with it."""
        scenario, evaluator = self.scenario, cohorts.evaluator
        if scenario.rate is not None:
            return arb(evaluator.number(scenario.rate))
        if scenario.problem.source.back_mutation:
            require_few_genomes(scenario.problem, f"Or set {scenario.rate_name}.")
            steady = BackMutationSolver(scenario.problem, evaluator).steady_rate()
        else:
            steady = contest(scenario, evaluator).b
        return steady * (1 if scenario.regulation == "none" else 2)

    def _crowding(self, cohorts: Cohorts, rate: arb) -> Callable[[arb], tuple[arb, arb | None]]:
        """From the size to the birth rate and the chance of being spared. Both stop at 0."""
        kind, capacity = self.scenario.regulation, self.scenario.capacity or USUAL_CAPACITY
        factor = CROWDED_BIRTH / A if kind == "birth" else 1 - CROWDED_DEATH
        function = cohorts.evaluator.function(sp.together(factor).subs(N_max, capacity), [N])
        full = arb(cohorts.evaluator.number(capacity))

        def crowded(size: arb) -> tuple[arb, arb | None]:
            room = arb(0) if size >= full else arb(function(size)).max(arb(0))
            return (rate * room, None) if kind == "birth" else (rate, room)

        return crowded if kind != "none" else lambda _: (rate, None)

    def _path(self, certified: bool) -> _Path:
        """Unless `certified`, each step goes on from the middles of the balls."""
        cohorts = Cohorts(self.scenario, _MAX_PAIRS, self.steps)
        inherit = (ByGenome if self.scenario.problem.source.sites else ByLifespan)(cohorts)
        pairs = list(zip(cohorts.classes, inherit.kinds, strict=True))
        work = inherit.work + sum(len(cohort.survival) * kinds for cohort, kinds in pairs)
        if work * self.steps > MAX_WORK:
            raise LimitError(f"This model can be followed for at most {MAX_WORK // work:,} steps.")
        if (viable := cohorts.classes[-1].survival.terms[0]) == 0:
            raise ModelError(f"No newborn of class l = {self.scenario.longest} is alive.")
        rate, size = self._rate(cohorts), arb(cohorts.evaluator.number(self.start))
        crowding, classes = self._crowding(cohorts, rate), [_Living(*pair) for pair in pairs]
        classes[-1].grow_older([size / viable, *[arb(0)] * (inherit.kinds[-1] - 1)])
        living, offspring = zip(*(members.count() for members in classes), strict=True)
        sizes = [size]
        for step in counted(range(1, self.steps + 1), "Evolving"):
            birth_rate, spared = crowding(size)
            for members, births in zip(classes, inherit(list(offspring)), strict=True):
                births = [value * birth_rate for value in births]
                members.grow_older(births if certified else [*map(arb.mid, births)], spared)
            living, offspring = zip(*(members.count() for members in classes), strict=True)
            size = arb(sum(living))
            sizes.append(size := size if certified else size.mid())
            if size.rel_accuracy_bits() < (needed := bits_for(self.digits) + 24):
                if step > 100 and (ctx.prec - needed) * self.steps / step > _MOST_BITS:
                    raise _BallsOutgrow
                raise Imprecise(f"the population at step {step}")
        return _Path(sizes, list(living), rate, caveats_of(cohorts.evaluator))
