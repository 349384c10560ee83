"""Proofs and counterexamples, held against the claim as it was typed, in plain numbers."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, fmpq

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import Number, precision
from penna_symbolic.algebra.limits import inward
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.sum_opinion import own_fault, plain_life, plain_values
from penna_symbolic.direct import numbers
from penna_symbolic.direct.notation import PlainNotation
from penna_symbolic.direct.numbers import ONE, ZERO, NoOpinion, Undefined, differ
from penna_symbolic.direct.trees import Calculator
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.named_functions import generic_example, tree_written_in
from penna_symbolic.model.parameters import Values, with_aliases
from penna_symbolic.symbols import A, M, N_max, T, b, beta, gamma, l, l_B, l_max, l_S, m, sigma, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import BOUND, EQUAL, Comparison
from penna_symbolic.verification.notation import BY_CLASS, delta
from penna_symbolic.verification.quantities.equations import PopulationByDeath
from penna_symbolic.verification.regimes import SMALL, Regime
from penna_symbolic.verification.sampling import Sampler
from penna_symbolic.verification.subject import Subject

_BITS = 192
_R = sp.Rational
_SMALL = {l_max: 7, l: 3, x: 2, l_B: 2, l_S: 9, T: 3, sigma: _R(9, 10), gamma: _R(1, 10)}
_SMALL |= {beta: _R(1, 15), A: 2, N_max: 10, delta: _R(1, 2)}
_NEAR, _SLACK_AT_A_LIMIT = _R(1, 10**14), 1e-6
_NUDGE = fmpq(1, 2**9)


@dataclass(frozen=True)
class Opinion:
    """At how many points plain computation agreed, and the first at which it did not."""

    agreed: int = 0
    dissent: Mapping[sp.Symbol, Any] | None = None


def _with_births_named(node: Node) -> Node:
    """With a written 0, n(0, l) counts the births, alive or not."""
    parts = tuple(map(_with_births_named, node.children))
    if node.kind == "call" and node.text in BY_CLASS and parts[:-1] == (Node("number", "0"),):
        return Node("call", "u" if node.text == "n_T" else "n0", parts[1:])
    return Node(node.kind, node.text, parts)


def _near(key: sp.Symbol, to: sp.Expr, point: Values, subject: Subject) -> sp.Expr:
    if to.is_infinite:
        return sp.sign(to) / _NEAR
    is_special_case = bool(to.free_symbols) and key in subject.whole
    there = to.xreplace(dict.fromkeys(to.free_symbols, _R(1, 2)) | point)
    return there + (0 if is_special_case else inward(to) * _NEAR)


class _Reading:
    """The claim as it was typed, at one point."""

    def __init__(self, claim: Claim, point: Values, order: int | None, terms: int) -> None:
        subject, self.claim = claim.subject, claim
        model = subject.model
        near = {key: _near(key, to, point, subject) for key, to in subject.limit.items()}
        values = with_aliases({**point, **subject.values, **near}, model.continuous)
        spare = dict.fromkeys(subject.source.typed_parameters, _R(1, 2))
        spare = {key: sp.S(value) for key, value in (spare | _SMALL).items()}
        values = with_aliases(
            {k: v for k, v in spare.items() if k not in (m, gamma)} | values, model.continuous
        )
        example = generic_example(subject.source.abstract)
        self.tree = _with_births_named(tree_written_in(claim.tree, example))
        self.slack = _SLACK_AT_A_LIMIT if near else 0.0
        self.scope = plain_values(values)
        life = plain_life(subject.source, values, terms)
        self.population, self.calculator = PlainNotation(life, self.scope, order), life.calculator
        own = {key.name for key in subject.source.free_parameters}
        self.calculator.functions |= self.population.notation(own)
        self.calculator.functions["N", 0] = lambda _: self._crowd()
        self.calculator.hidden_marks = [
            k for top in ("l", "l_max") for k in life.marks(self.scope[top])
        ]
        self.calculator.last_index = self._last_class

    def move_to(self, point: Values, terms: int) -> None:
        """To another x, l or l_max, with the totals over ages that are known by now."""
        self.scope |= plain_values({key: point[key] for key in (x, l, l_max) if key in point})
        self.population.restart()
        self.calculator.terms = terms

    def _last_class(self, body: Node, index: str) -> Number | None:
        """A total over all classes ends at l_max."""
        calls = (node for node in body.walk() if node.kind == "call" and node.text in BY_CLASS)
        over_classes = any(call.children[-1] == Node("name", index) for call in calls)
        return self.scope["l_max"] if over_classes else None

    def _crowd(self) -> Number:
        scope = self.scope
        if isinstance(self.claim.quantity, PopulationByDeath):
            return scope["N_max"] * scope["gamma"]
        return scope["N_max"] * (1 - numbers.quotient(self.population.b, scope["A"]))

    @property
    def uses_births(self) -> bool:
        names = (*BY_CLASS, "M")
        return any(node.kind == "call" and node.text in names for node in self.claim.tree.walk())

    def with_any_births(self) -> None:
        """For the continuum, whose exact births only our solver knows.

        An identity holds for any births, and the balance for any that are above l.
        """
        population, here = self.population, self.scope["l"]

        def invented(lifespan: Number) -> Number:
            return 1 / (2 + lifespan) if 0 <= lifespan <= population.top else ZERO

        own = population.balanced(here, invented) if self.claim.quantity.is_balance else None
        population.births = lambda k: own if own is not None and k == here else invented(k)

    def scale_births(self, factor: Number) -> None:
        steady = self.population.steady_births
        self.population.births = lambda lifespan: factor * steady(lifespan)

    def sides(self, link: int) -> list[Number]:
        first, *others = self.tree.children
        return [self.calculator.value(side, self.scope) for side in (first, others[link])]

    def sides_with_steady_hazard(self, link: int) -> list[Number]:
        self.calculator.functions["M", 1] = self.population.steady_hazard
        return self.sides(link)

    def differ(self, first: Number, second: Number) -> bool:
        if self.slack and not arb(abs(first) + abs(second)) < 1 / self.slack:
            raise NoOpinion  # it may be on its way to infinity
        return differ(first, second, self.slack) and bool(abs(arb(first - second)) > self.slack)

    def allows(self, longest: Number) -> bool:
        """Whether the claimed inequality holds for this l_max."""
        self.population.top = longest
        truth = self.calculator.value(self.tree, self.scope | {"l_max": longest})
        return bool(truth != 0)

    def beats_its_neighbour(self, longest: Number) -> bool:
        if not self.population.continuous:
            return self.population.beats(longest, longest - 1)
        if any(node.text == delta.name for node in self.claim.tree.walk()) and (
            delta not in self.claim.subject.source.free_parameters
        ):
            return self.population.beats(longest, longest - self.scope[delta.name])
        return self.population.beats(longest, longest * (1 - _NUDGE**2))

    def is_sustainable(self, longest: Number) -> bool:
        population = self.population
        if numbers.sign(population.fitness(longest)) <= 0 or longest < population.shortest:
            return False
        if population.continuous or longest > 40:
            return self.beats_its_neighbour(longest)
        return all(population.beats(longest, fmpq(k)) for k in reversed(range(int(longest))))

    def claimed_bound(self) -> Number:
        (side,) = (s for s in self.claim.tree.children if s != Node("name", "l_max"))
        return self.calculator.value(side, self.scope)

    def around(self, bound: Number) -> list[Number]:
        """Values of l_max on both sides of a bound, other than the shortest class."""
        if self.population.continuous:
            return [numbers.middle(bound) * (1 + side * _NUDGE) for side in (-1, 1) if bound > 0]
        below = fmpq(numbers.middle(bound).floor())
        return [below + k for k in (-1, 0, 1) if below + k > self.population.shortest]

    def ends_at(self, rule: Callable[[Number], bool], last: Number) -> bool:
        """Whether `rule` holds just up to `last`."""
        inside, outside = (
            self.around(last) if self.population.continuous else (fmpq(last), fmpq(last) + 1)
        )
        return (inside < self.population.shortest + 1 or rule(inside)) and not rule(outside)


def on_proof(claim: Claim, comparison: Comparison, first_order: bool) -> Opinion:
    """Try the proved claim at small points of each part of its domain."""
    agreed, spent = 0, 0
    with precision(_BITS):
        for points in _points(claim, comparison):
            reading = None
            for point in filter(claim.subject.admits, points):
                allowed = budget.POINT_TERMS * (1 + claim.subject.model.continuous)
                reading = reading or _Reading(claim, point, 1 if first_order else None, 0)
                reading.move_to(point, allowed)
                with suppress(NoOpinion):
                    if not _holds(reading, comparison):
                        return Opinion(agreed, point)
                    agreed += 1
                spent += allowed - reading.calculator.terms
                if spent > (budget.ENOUGH_TERMS if agreed else budget.OPINION_TERMS):
                    return Opinion(agreed)
                if reading.calculator.terms < 0:
                    break  # longer lives would take longer still
    return Opinion(agreed)


def _holds(reading: _Reading, comparison: Comparison) -> bool:
    if comparison.kind == EQUAL:
        quantity = reading.claim.quantity
        if reading.population.continuous and not quantity.is_ratio:
            if quantity.target == M and not quantity.holds_for_any_births(reading.claim.tree):
                return not reading.differ(*reading.sides_with_steady_hazard(comparison.link))
            reading.with_any_births()
        return not reading.differ(*reading.sides(comparison.link))
    if comparison.kind != BOUND:
        longest = reading.scope["l_max"]
        return reading.allows(longest) == reading.beats_its_neighbour(longest)
    bound = _bound(reading)
    clear = (k for k in reading.around(bound) if not reading.slack or reading.differ(k, bound))
    if not (breeding := [k for k in clear if reading.population.fitness(k) > 0]):
        raise NoOpinion
    return all(reading.allows(k) == reading.is_sustainable(k) for k in breeding)


def _bound(reading: _Reading) -> Number:
    if Node("name", "l_max") not in reading.claim.tree.children:
        raise NoOpinion
    return reading.claimed_bound()


def _points(claim: Claim, comparison: Comparison) -> Iterator[Iterable[Values]]:
    """For a few values of the parameters, the lifespans around every number that is named."""
    subject, regions = claim.subject, comparison.regions
    named = {node.text for node in claim.tree.walk()}
    symbols = {beta, l_max, *subject.at_limit.model.free_parameters}
    symbols |= sp.Tuple(comparison.claimed, comparison.derived, subject.model.diseases).free_symbols
    symbols |= {l} if l.name in named else set()  # SymPy may have cancelled it
    symbols = {s for s in symbols if s.name in claim.vocabulary.symbols} - {m, *subject.limit}
    symbols -= {*subject.values, b, gamma if sigma in subject.model.free_parameters else sigma}
    sampler = Sampler(symbols, {key: sp.S(v) for key, v in _SMALL.items()}, [], False)
    moving = next((s for s in (l, x) if s in symbols), l_max)

    def nearby(point: Values) -> Iterator[Values]:
        yield point
        if comparison.kind == BOUND:
            return
        trees = (claim.tree, *subject.source.typed)
        marks = Calculator(0).marks(trees, moving.name)(plain_values(point | subject.values))
        places = {0, 1, 2, 5, 12, *(int(abs(v).floor()) + k for v in marks for k in (-1, 0, 1))}
        for place in sorted(p for p in places if 0 <= p < 200):
            moved = point | {moving: sp.S(place)}
            if moved != point and any(region.certainly_holds_at(moved) for region in regions):
                yield moved

    for turn in (0, 4, 6):
        for region in regions[: budget.OPINION_REGIONS]:
            if (point := sampler.point(region, turn)) is not None:
                yield nearby(point)


def on_counterexample(
    claim: Claim, comparison: Comparison, point: Values, claimed: Number, derived: Number
) -> Opinion:
    """Compute again both values of a counterexample. `claimed` is None if it has no value."""
    order = 1 if claim.quantity.is_ratio else None
    claimed, derived = (
        fmpq(value) if type(value) is int else value for value in (claimed, derived)
    )
    with suppress(NoOpinion):
        reading = _Reading(claim, point, order, budget.OPINION_TERMS)
        confirmed = _confirms(reading, comparison, claimed, derived)
        return Opinion(1) if confirmed else Opinion(0, point)
    return Opinion()


def _confirms(reading: _Reading, comparison: Comparison, claimed: Number, derived: Number) -> bool:
    population = reading.population
    if claimed is None:
        try:
            found = (
                reading.sides(comparison.link) if comparison.kind != BOUND else [_bound(reading)]
            )
        except Undefined:
            return True
        if reading.slack or not all(arb(value).is_finite() for value in found):
            raise NoOpinion
        return False
    if comparison.kind == BOUND:
        last = (
            derived if population.continuous or comparison.whole else numbers.ceiling(derived) - 1
        )
        if reading.slack or last < population.shortest or not 0 < derived < 1000:
            raise NoOpinion
        if not reading.ends_at(reading.is_sustainable, last):
            return False
        if comparison.whole:
            return reading.ends_at(reading.allows, claimed)
        return not differ(_bound(reading), claimed)
    if comparison.kind != EQUAL:
        longest = reading.scope["l_max"]
        return reading.allows(longest) != reading.beats_its_neighbour(longest)
    if reading.uses_births and reading.claim.quantity.is_ratio:
        own = reading.scope.get("u_l", ONE)
        reading.scale_births(numbers.quotient(own, population.steady_births(reading.scope["l"])))
    elif reading.uses_births and population.continuous:
        raise NoOpinion
    elif reading.uses_births:
        reading.scale_births(numbers.quotient(ONE, population.size()))
    first, second = reading.sides(comparison.link)
    return any(
        not (reading.differ(a, claimed) or reading.differ(c, derived))
        for a, c in ((first, second), (second, first))
    )


def may_hold_at_the_other_order(claim: Claim, comparison: Comparison, point: Values) -> bool:
    """For T > 1 a recursion is tried to first order, and a balance exactly. Try the other."""
    several = {**point, **claim.subject.values}[T] > 1 and not claim.subject.model.continuous
    if not (several and (claim.quantity.is_ratio or claim.quantity.is_balance)):
        return False
    with suppress(NoOpinion):
        order = 1 if claim.quantity.is_balance else None
        reading = _Reading(claim, point, order, budget.OPINION_TERMS)
        return not reading.differ(*reading.sides(comparison.link))
    return True


def contradicts_order(
    claim: Claim, comparison: Comparison, point: Values, regime: Regime, order: float
) -> bool:
    """Whether the error certainly shrinks more slowly than this power, by a look at two points."""
    errors = []
    with precision(2 * _BITS), suppress(NoOpinion):
        for small in (_R(1, 10**9), _R(1, 10**12)):
            moved = {
                key: substitute(to, {**point, SMALL: small}) for key, to in regime.change.items()
            }
            near = point | {key: value for key, value in moved.items() if key in point}
            if comparison.kind != EQUAL or math.isinf(order) or claim.subject.limit:
                return False
            reading = _Reading(
                claim, near, 1 if claim.quantity.is_ratio else None, budget.POINT_TERMS
            )
            if reading.uses_births:
                return False
            first, second = reading.sides(comparison.link)
            errors.append(abs(arb(first - second)))
        if errors[1] > 30 * errors[0] * arb(1000) ** -int(order):
            own_fault("plain addition contradicts our order of an error, so it is withdrawn.")
            return True
    return False
