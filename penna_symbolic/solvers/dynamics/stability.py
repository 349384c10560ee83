"""Time scales, the class that wins, and the threshold of oscillation, at one precision."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from flint import arb

from penna_symbolic.algebra.balls import Imprecise, refine, sign_of
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.enclosures.digits import Rounder, bits_for
from penna_symbolic.errors import LimitError, ParameterError, UndecidedError
from penna_symbolic.solvers.columns import Column
from penna_symbolic.solvers.discrete.certified import caveats_of
from penna_symbolic.solvers.dynamics import spectrum
from penna_symbolic.solvers.dynamics.cohorts import Cohorts, contest
from penna_symbolic.solvers.dynamics.death import Crowding, DeathOnset, is_regulated
from penna_symbolic.solvers.dynamics.feedback import Feedback, fittest
from penna_symbolic.solvers.dynamics.onset import Crossings, from_the_start
from penna_symbolic.solvers.dynamics.scenario import Scenario
from penna_symbolic.symbols import A, b, l
from penna_symbolic.theory.dynamics import gain

MAX_L_MAX = 500
MAX_DIGITS = 200
MAX_PAIRS = 400_000
_EXTRA_BITS = 2048
_UNCERTIFIED = {
    "waves": "It is not proved that there are no waves of births that last longer.",
    "birth": "That no smaller `A` starts an oscillation rests on a scan, and is not proved.",
    "death": (
        "The threshold is not certified: it comes from a scan of death rates, in steps of at most "
        "0.01, which can miss a narrow range of oscillation."
    ),
}


@dataclass
class Findings:
    """A number that does not exist is left out."""

    numbers: dict[str, Any] = field(default_factory=dict)
    stable: bool | None = None
    winner: int | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def analyse(scenario: Scenario, digits: int) -> tuple[Findings, dict[str, Column]]:
    if scenario.longest > MAX_L_MAX:
        raise LimitError(f"For stability, l_max may be at most {MAX_L_MAX}.")

    def printed() -> tuple[Findings, dict[str, Column]]:
        found, rounder = _Analysis(scenario).findings(), Rounder(digits)
        return found, {k: Column.of([0], [v], rounder) for k, v in found.numbers.items()}

    # Roots in the complex plane are sought to half the precision.
    return refine(printed, 2 * bits_for(digits) + 128, _EXTRA_BITS)


def growing_modes(scenario: Scenario) -> int | None:
    """Only how many roots have |z| > 1, under Verhulst birth with a given A."""

    def count() -> int | None:
        cohorts = Cohorts(scenario, MAX_PAIRS)
        steady = Feedback(cohorts, "birth", contest(scenario, cohorts.evaluator).winner)
        gain_at = cohorts.evaluator.function(gain("birth").subs(A, scenario.rate), [b])
        return steady.growing_modes(gain_at(steady.b))

    return refine(count)


class _Analysis:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._cohorts = scenario, Cohorts(scenario, MAX_PAIRS)
        self._evaluator, self._found = self._cohorts.evaluator, Findings()
        self._contest = contest(scenario, self._evaluator)
        if self._cohorts.classes[-1].offspring.is_zero:
            raise ParameterError(
                f"Class l_max = {scenario.longest} never breeds, so a population that starts from "
                f"it dies out. Lower l_max, for example to {self._contest.winner}."
            )
        self._steady = Feedback(self._cohorts, scenario.regulation, self._contest.winner)
        self._breeders = [c for c in self._cohorts.classes if not c.offspring.is_zero]

    def findings(self) -> Findings:
        scenario, found = self._scenario, self._found
        found.winner, found.numbers["steady_b"] = self._contest.winner, self._contest.b
        if found.winner != scenario.longest:
            found.notes.append(
                f"`l_max = {scenario.longest}` cannot be sustained. The steady state is that of "
                f"class {found.winner}, which outbreeds it."
            )
        self._time_scales()
        if scenario.rate is not None:
            rate = arb(self._evaluator.number(scenario.rate))
        else:
            rate = self._contest.b * (1 if scenario.regulation == "none" else 2)
        found.numbers["rate"] = rate
        under = {"birth": self._by_birth, "death": self._by_death, "none": self._free}
        under[scenario.regulation](rate)
        found.doubts += caveats_of(self._evaluator)
        return found

    def _time_scales(self) -> None:
        found, winner = self._found, self._steady.winner
        rivals = [
            (self._contest.b / c.cost, c.offspring) for c in self._breeders if c is not winner
        ]
        if self._contest.is_tied:
            found.numbers["relaxation_time"] = arb.pos_inf()
            found.notes.append("A longer class ties with the winner, and gives way only as 1/t.")
        else:
            found.numbers["relaxation_time"] = -1 / spectrum.fastest_growth(rivals) if rivals else 0
        period, damping, is_certain = spectrum.waves(winner.offspring)
        if period is not None:
            found.numbers |= {"wave_period": period, "damping_time": damping}
        else:
            found.notes.append("No waves of births were found.")
        found.doubts += [_UNCERTIFIED["waves"]] * (not is_certain)

    def _excess(self) -> int:
        """The sign of the rate less the steady b. It is exact where the two are equal."""
        scenario = self._scenario
        if scenario.rate is None:
            return int(scenario.regulation != "none")
        copies = scenario.rate * substitute(scenario.problem.fitness, {l: self._contest.winner})
        if (sign := sign_of(self._evaluator.settled(copies - 1, []))) is None:
            raise Imprecise("whether the birth rate is the steady one")
        return sign

    def _require_a_population(self) -> None:
        if self._excess() <= 0:
            raise ParameterError(
                f"The population dies out: {self._scenario.rate_name} must exceed the steady birth "
                f"rate {float(self._contest.b):.6g}."
            )

    def _judge(self, growing: int | None) -> None:
        self._found.stable = None if growing is None else not growing
        if growing is None:
            self._found.doubts.append("A mode is too near to neutral to say whether it is stable.")

    @contextmanager
    def _or_no_threshold(self) -> Iterator[None]:
        """The other results stand without it."""
        try:
            yield
        except UndecidedError as cause:
            self._found.doubts.append(f"The threshold is undecided. {cause}")

    def _free(self, rate: arb) -> None:
        growth = arb(0)
        if self._excess():
            breeders = [(rate / c.cost, c.offspring) for c in self._breeders]
            growth = spectrum.fastest_growth(breeders)
            best = fittest([spectrum.copies(breeder, growth) for breeder in breeders])
            self._found.winner = self._breeders[best].lifespan
        self._found.numbers["growth_rate"] = growth

    def _by_birth(self, rate: arb) -> None:
        self._require_a_population()
        steady, gain_at = self._contest.b, self._evaluator.function(gain("birth"), [A, b])
        is_below = False
        with self._or_no_threshold():
            onset = from_the_start(self._steady) or Crossings(self._steady).first()
            threshold = steady * (1 + onset.gain)
            self._found.numbers |= {"threshold": threshold, "threshold_period": onset.period}
            self._found.doubts += [_UNCERTIFIED["birth"]] * (not onset.is_certain)
            is_below = onset.is_certain and rate < threshold
        self._judge(0 if is_below else self._steady.growing_modes(gain_at(rate, steady)))

    def _by_death(self, rate: arb) -> None:
        self._require_a_population()
        found, crowding = self._found, Crowding(self._cohorts)
        if not is_regulated(self._steady):
            raise ParameterError(
                f"The winning class, l = {found.winner}, breeds only at age 0, before Verhulst "
                "death can act, so that regulates nothing. Use regulation by birth."
            )
        if (death_rate := crowding.death_rate(rate)) is not None:
            found.numbers["gamma"] = death_rate
            found.winner = crowding.state(death_rate).winner.lifespan
            self._judge(crowding.growing_modes(death_rate))
        else:
            found.stable, found.winner = False, None
            found.notes.append("At this `b` there is no steady state: newborns alone replace it.")
        with self._or_no_threshold():
            self._threshold_of_death(crowding)

    def _threshold_of_death(self, crowding: Crowding) -> None:
        found = self._found
        if at_once := from_the_start(self._steady):
            onset: DeathOnset | None = DeathOnset(arb(0), at_once.period, self._steady)
        else:
            found.doubts.append(_UNCERTIFIED["death"])
            onset = crowding.onset()
        if onset is None:
            found.notes.append("No `b` was found at which the steady state oscillates.")
            return
        death_rate, period, state = onset
        found.numbers |= {"threshold": state.b, "threshold_period": period}
        found.numbers |= {"threshold_gamma": death_rate, "threshold_l_max": state.winner.lifespan}
