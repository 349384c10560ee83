"""Which l_max can be sustained in discrete time: the strict record highs of χ(l)e^(-βl).

The paper's conditions (59) and (60) compare l_max only with its neighbour, which is not enough.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, refine, sign_of, to_flint
from penna_symbolic.algebra.substitution import substitute, unbind
from penna_symbolic.deriving.lifetime import never_breeds, no_finite_sum
from penna_symbolic.enclosures.breakpoints import breakpoints, landmarks
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.majorants import Beyond
from penna_symbolic.errors import LimitError, UnsustainableError, runs_of
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import l, x

MAX_L_MAX = 1_000_000
MAX_L_MAX_UNCLOSED = 5000
_FALLEN = 100  # with no bound to hand, the search ends this many times below the record


@dataclass(frozen=True)
class Records:
    values: tuple[int, ...]
    searched_to: int
    complete: bool  # whether it is proved that there are no more
    cut_short: bool = False

    @property
    def doubts(self) -> tuple[str, ...]:
        searched = (
            f"The search for a sustainable `l_max` ended at `l = {self.searched_to}`. That no "
            "longer class does better is an estimate."
        )
        return () if self.complete else (searched,)

    def __str__(self) -> str:
        shown = runs_of(self.values)
        listed = ", ".join(shown if len(shown) <= 40 else [*shown[:30], "...", *shown[-5:]])
        return listed + ("" if self.complete else f" (searched up to {self.searched_to})")


def row_limit(problem: NumericModel) -> int:
    """Each class costs a sum of its own if a summand with no closed form depends on l."""
    return _row_limit(problem.L, problem.chi)


@lru_cache(maxsize=64)
def _row_limit(*formulas: sp.Expr) -> int:
    totals = sp.Tuple(*formulas).atoms(sp.Sum)
    return MAX_L_MAX_UNCLOSED if any(unbind(t)[0].has(l) for t in totals) else MAX_L_MAX


class Fitness:
    """Compares classes by their faithful copies, exactly."""

    def __init__(self, problem: NumericModel, evaluator: Evaluator) -> None:
        self.problem, self.evaluator = problem, evaluator
        self.chi = problem.chi
        self.summand = "survival" if problem.chi == problem.L else "fertility"
        self._function = problem.compiled(evaluator, problem.fitness_in_beta, [l])

    def __call__(self, lifespan: int) -> Number:
        value = self._function(lifespan)
        if value > 0 and is_finite(value):
            return value
        offspring = self.evaluator.settled(self.chi, [l], lifespan)
        if offspring == arb.pos_inf():
            raise no_finite_sum(self.summand, f" in class l = {lifespan}")
        if sign_of(offspring) in (0, -1):
            return 0
        raise Imprecise(f"whether class {lifespan} breeds")

    def beats(self, first: int, second: int) -> bool:
        gap = self(first) - self(second)
        if sign_of(gap) is None:
            other = sp.Dummy(nonnegative=True)
            difference = self.problem.fitness - substitute(self.problem.fitness, {l: other})
            gap = self.evaluator.settled(difference, [l, other], first, second)
        if (sign := sign_of(gap)) is None:
            raise Imprecise(f"whether class {first} outbreeds class {second}")
        return sign > 0


def records(problem: NumericModel, limit: int | None = None) -> Records:
    """Every sustainable l_max, up to `limit`."""
    if problem.source.hazard is not None:  # the classes that are used are checked as they are
        problem = replace(problem, source=problem.source.clipped())
    last = min(limit or MAX_L_MAX, row_limit(problem))
    return refine(lambda: _search(problem, last), 80, extra=4096)


def _search(problem: NumericModel, last: int) -> Records:
    evaluator = Evaluator()
    fitness = Fitness(problem, evaluator)
    edges = [float(e) for e in breakpoints(problem.chi, l) if e.is_number]
    birth = problem.model.birth
    named = (*birth.atoms(sp.Rational), *landmarks(birth, x), *breakpoints(birth, x))
    edges += [float(abs(n)) for n in named if n.is_number and abs(n) < MAX_L_MAX_UNCLOSED]
    found: list[int] = []
    best: Number = 0
    checkpoint = problem.shortest + 4
    for lifespan in range(problem.shortest, last + 1):
        value = fitness(lifespan)
        if value > best or (found and not value < best and fitness.beats(lifespan, found[-1])):
            best = value
            found.append(lifespan)
        elif lifespan >= checkpoint:
            checkpoint += 1 + checkpoint // 8
            envelope = Beyond(evaluator, l, lifespan, {}).above(problem.fitness)
            if envelope and (envelope.size == 0 or (envelope.rate <= 0 and envelope.size <= best)):
                return Records(tuple(found), lifespan, complete=True)
            far = found and lifespan > 2 * found[-1] + 8
            if far and envelope is None and _stays_below(fitness, lifespan, best, edges):
                return Records(tuple(found), lifespan, complete=False)
    return Records(tuple(found), last, complete=False, cut_short=True)


def _stays_below(fitness: Fitness, lifespan: int, best: Number, edges: list[float]) -> bool:
    """By a spread of longer lifespans, which reaches past every age that the model names."""
    while lifespan <= 4 * MAX_L_MAX_UNCLOSED:
        if not (value := fitness(lifespan)) < best:
            return False
        if value * _FALLEN < best and lifespan > 2 * max(edges, default=0):
            return True
        ahead = [int(edge) + 2 for edge in edges if edge + 1 > lifespan and edge < MAX_L_MAX]
        lifespan = max(lifespan + 1, min([lifespan + 1 + lifespan // 4, *ahead]))
    return False


def last_record(problem: NumericModel) -> tuple[int, tuple[str, ...]]:
    """From a closed bound if its neighbours confirm it, and else by a search, with its doubts."""

    def by_bound(bound: sp.Expr) -> int | None:
        evaluator, values = Evaluator(), problem.values
        exact = {
            key: to_flint(values[key]) for key in bound.free_symbols if values[key].is_Rational
        }
        if len(exact) < len(bound.free_symbols):
            bound, exact = problem.numeric(bound), {}
        value = arb(evaluator.function(bound, list(exact))(*exact.values()))
        if not problem.shortest + 2 < value < row_limit(problem):
            return None
        longest, fitness = math.ceil(float(value)) - 1, Fitness(problem, evaluator)
        is_peak = fitness.beats(longest, longest - 1) and not fitness.beats(longest + 1, longest)
        return longest if is_peak else None

    if (bound := problem.shared_bound) is not None and (longest := refine(lambda: by_bound(bound))):
        return longest, ()
    found = all_records(problem)
    return found.values[-1], found.doubts


def all_records(problem: NumericModel) -> Records:
    limit = row_limit(problem)
    too_long = LimitError(
        f"The largest sustainable l_max is beyond the limit of {limit:,} rows, or there is no "
        "largest. Give l_max a value, or raise beta."
    )

    def rises_to_the_limit() -> bool:
        fitness = Fitness(problem, Evaluator())
        rivals = {limit - 1, *(limit >> k for k in range(1, limit.bit_length()))}
        return all(fitness.beats(limit, rival) for rival in sorted(rivals))

    found = records(problem, 2000)
    if found.cut_short:
        if refine(rises_to_the_limit):
            raise too_long
        found = records(problem)
    if not found.values:
        raise never_breeds("" if found.complete else f" up to l = {found.searched_to:,}")
    if found.cut_short:
        raise too_long
    return found


def refuse(problem: NumericModel, l_max: int, rival: int | None) -> Exception:
    """The error for an l_max that `rival` outbreeds, or that does not breed at all."""
    found = records(problem, max(2000, min(2 * l_max, 200_000)))
    if not found.values:
        return never_breeds("" if found.complete else f" up to l = {found.searched_to:,}")
    rival = max((value for value in found.values if value < l_max), default=rival)
    cause = "that class never breeds"
    if rival is not None:
        cause = f"class {rival} makes at least as many faithful copies of itself"
    return UnsustainableError(
        f"l_max = {l_max} cannot be sustained: {cause}. Sustainable values are {found}. "
        "Choose one of them, or l_max=max."
    )


def likely_rivals(problem: NumericModel, l_max: int, fitness: Fitness) -> Iterator[int | None]:
    """Shorter classes that do as well, or None if l_max does not breed. Only a few are tried."""
    if fitness(l_max) == 0:
        yield None
    for rival in {l_max - 1, *(l_max >> k for k in range(1, l_max.bit_length(), 2))}:
        if rival >= problem.shortest and not fitness.beats(l_max, rival):
            yield rival
