"""Proofs and counterexamples, held against the claim as it was typed, in plain numbers."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sympy as sp
from flint import arb, fmpq

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import Number, precision
from penna_symbolic.algebra.regions import lies_in
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.sum_opinion import plain_values
from penna_symbolic.direct import numbers
from penna_symbolic.direct.numbers import ONE, NoOpinion, Undefined, differ
from penna_symbolic.direct.trees import Calculator
from penna_symbolic.errors import own_fault
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.parameters import Values
from penna_symbolic.symbols import M, T, b, beta, gamma, l, l_max, m, sigma, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import BOUND, EQUAL, Comparison, Proof
from penna_symbolic.verification.plain_claim import SMALL_VALUES, PlainClaim
from penna_symbolic.verification.regimes import SMALL, Regime
from penna_symbolic.verification.sampling import Sampler

_BITS = 192


@dataclass(frozen=True)
class Opinion:
    """At how many points plain computation agreed, and the first at which it did not."""

    agreed: int = 0
    dissent: Mapping[sp.Symbol, Any] | None = None
    has_no_value: bool = False  # at any of the points that were tried


def on_proof(claim: Claim, comparison: Comparison, proof: Proof) -> Opinion:
    """Try the proved claim at small points of each part of its domain."""
    agreed, spent, undefined = 0, 0, list[bool]()
    with precision(_BITS):
        for points in small_points(claim, comparison):
            reading = None
            for point in filter(claim.subject.admits, points):
                allowed = budget.ENOUGH_TERMS if agreed else budget.POINT_TERMS
                allowed *= 1 + claim.subject.model.continuous
                reading = reading or PlainClaim(claim, point, 1 if proof.first_order else None, 0)
                reading.move_to(point, allowed)
                try:
                    if not _holds(reading, comparison, proof.steady_method is not None):
                        return Opinion(agreed, point)
                    agreed += 1
                except NoOpinion as silence:
                    undefined.append(isinstance(silence, Undefined))
                spent += allowed - reading.calculator.terms
                if spent > (budget.ENOUGH_TERMS if agreed else budget.OPINION_TERMS):
                    return Opinion(agreed)
                if reading.calculator.terms < 0:
                    break  # longer lives would take longer still
    is_own_fault = comparison.kind == EQUAL and not comparison.needs_steady_state
    return Opinion(agreed, has_no_value=is_own_fault and not agreed and set(undefined) == {True})


def looks_false(claim: Claim, comparison: Comparison, first_order: bool) -> bool:
    """By a quick look at two small points."""
    firsts = (next(iter(points)) for points in small_points(claim, comparison))
    with precision(_BITS):
        for point in islice(filter(claim.subject.admits, firsts), 2):
            with suppress(NoOpinion):
                order = 1 if first_order else None
                if not _holds(PlainClaim(claim, point, order, budget.ENOUGH_TERMS), comparison):
                    return True
    return False


def _holds(reading: PlainClaim, comparison: Comparison, is_steady: bool = False) -> bool:
    if comparison.kind == EQUAL:
        quantity = reading.claim.quantity
        if reading.population.continuous and not quantity.is_ratio:
            if quantity.target == M and not quantity.holds_for_any_births(reading.claim.tree):
                return not reading.differ(*reading.sides_with_steady_hazard(comparison.link))
            if is_steady:
                reading.require_plain_density()
            else:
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


def _bound(reading: PlainClaim) -> Number:
    if Node("name", "l_max") not in reading.claim.tree.children:
        raise NoOpinion
    return reading.claimed_bound()


def small_points(claim: Claim, comparison: Comparison) -> Iterator[Iterable[Values]]:
    """For a few values of the parameters, the lifespans around every number that is named."""
    subject, regions = claim.subject, comparison.regions
    named = {node.text for node in claim.tree.walk()}
    symbols = {beta, l_max, *subject.at_limit.model.free_parameters}
    symbols |= sp.Tuple(comparison.claimed, comparison.derived, subject.model.diseases).free_symbols
    symbols |= {l} if l.name in named else set()  # SymPy may have cancelled it
    symbols = {s for s in symbols if s.name in claim.vocabulary.symbols} - {m, *subject.limit}
    symbols -= {*subject.values, b, gamma if sigma in subject.model.free_parameters else sigma}
    sampler = Sampler(symbols, {key: sp.S(v) for key, v in SMALL_VALUES.items()}, [], False)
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
            if moved != point and lies_in(moved, regions):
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
        reading = PlainClaim(claim, point, order, budget.OPINION_TERMS)
        confirmed = _confirms(reading, comparison, claimed, derived)
        return Opinion(1) if confirmed else Opinion(0, point)
    return Opinion()


def _confirms(
    reading: PlainClaim, comparison: Comparison, claimed: Number, derived: Number
) -> bool:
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
        reading = PlainClaim(claim, point, order, budget.OPINION_TERMS)
        return not reading.differ(*reading.sides(comparison.link))
    return True


def contradicts_order(
    claim: Claim, comparison: Comparison, point: Values, regime: Regime, order: float
) -> bool:
    """Whether the error certainly shrinks more slowly than this power, by a look at two points."""
    errors = []
    with precision(2 * _BITS), suppress(NoOpinion):
        for small in (sp.Rational(1, 10**9), sp.Rational(1, 10**12)):
            moved = {
                key: substitute(to, {**point, SMALL: small}) for key, to in regime.change.items()
            }
            near = point | {key: value for key, value in moved.items() if key in point}
            if comparison.kind != EQUAL or math.isinf(order) or claim.subject.limit:
                return False
            reading = PlainClaim(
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
