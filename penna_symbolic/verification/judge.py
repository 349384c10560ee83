"""From a claim to a verdict: prove it, or else refute it, or else say that neither was done.

The work is bounded by counts. It yields its best verdict so far, for when a time limit ends it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import PROVING_STEPS, SEARCH_TURNS, SIDE_STEPS, attempt
from penna_symbolic.deriving.exposition import Exposition, Step
from penna_symbolic.errors import PennaError, own_fault
from penna_symbolic.symbols import T, u
from penna_symbolic.theory.balance import equation
from penna_symbolic.verification import time_steps
from penna_symbolic.verification.approximation import first_order_error, truncation
from penna_symbolic.verification.assumptions import assumptions
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.claim_opinion import on_proof
from penna_symbolic.verification.comparison import Comparison, Proof
from penna_symbolic.verification.misprints.finding import find_edit
from penna_symbolic.verification.proportion import UP_TO_A_FACTOR, with_factor
from penna_symbolic.verification.proving import prove
from penna_symbolic.verification.quantities.bound import SAME_WHOLE
from penna_symbolic.verification.refuting import Finding, Search
from penna_symbolic.verification.rough_claims import RoughClaim
from penna_symbolic.verification.verdict import (
    APPROXIMATE,
    NOTATION,
    PROVED,
    REFUTED,
    UNDECIDED,
    Verdict,
)

FIRST_ORDER = "It is the first order in mutations: it keeps only births with one new mutation."
STILL_FIRST_ORDER = "Even when corrected, it rests on the first order of the balance in `m`."
NEITHER = "It could not be proved, and no counterexample was found."
_REDUCES = "The difference reduces to zero on every branch of the domain."
_ROUNDS_ALIKE = "Rounded to whole numbers, the two bounds are equal throughout the domain."
_NO_VALUE = "As it is written, it has no value at any point that was tried: look for a 1/0."
_UNCONFIRMED = "Plain addition could not confirm this independently."


def judge(claim: Claim, explain: bool = True, turns: int = SEARCH_TURNS) -> Iterator[Verdict]:
    """The last verdict is the final one. With `explain`, a refutation names the misprint."""

    def gravest(*verdicts: Verdict) -> Verdict:
        verdict = max(verdicts, key=lambda v: v.gravity)
        name = claim.subject.source.name
        return replace(verdict, model=name, quantity=claim.quantity.name, trees=(claim.as_written,))

    unjudged = Verdict(UNDECIDED, NEITHER, assumed=(UP_TO_A_FACTOR,) * claim.proportion)
    yield gravest(unjudged)
    if claim.proportion:
        if (scaled := attempt(PROVING_STEPS, lambda: with_factor(claim), None)) is None:
            return
        claim = scaled
    comparisons = attempt(PROVING_STEPS, claim.comparisons, None)
    if comparisons is None:
        yield gravest(Verdict(UNDECIDED, "The domain of the claim could not be worked out."))
        return
    judged: list[Verdict] = []
    for place, comparison in enumerate(comparisons, 1):
        for verdict in _judge(claim, comparison, explain, turns):
            waiting = place < len(comparisons) and verdict.verdict != REFUTED
            yield gravest(unjudged) if waiting else gravest(*judged, verdict)
        judged.append(verdict)


def _judge(claim: Claim, comparison: Comparison, explain: bool, turns: int) -> Iterator[Verdict]:
    search = Search(claim, comparison)
    assumed = assumptions(claim, comparison) + claim.subject.solution.sums.faults
    assumed = (UP_TO_A_FACTOR,) * claim.proportion + assumed
    proof = _proof_unless_plainly_false(search, PROVING_STEPS)
    if proof is None and search.found is None and time_steps.has_step(claim, comparison):
        verdict = time_steps.refutation(claim, comparison)
        yield replace(Verdict(UNDECIDED, NEITHER) if verdict is None else verdict, assumed=assumed)
        return
    if proof is None:
        for _ in search.run(turns) if search.found is None else ():
            yield _undecided(search, assumed)
    elif not (claim.subject.arbitrary or comparison.claimed.has(u)):
        # A proof holds wherever the formula is defined, so see that it is defined somewhere.
        list(search.run(turns=1, at_breakpoints=False))
        if search.undefined and not search.agreed:
            list(search.run(turns=12, at_breakpoints=False))
    if search.found is None and (proof is None or not search.agreed):
        search.try_undefined()
    if search.found is not None and search.found.opinion.dissent:
        yield _overruled("counterexample", search.found.opinion.dissent, assumed)
    elif search.found is not None and comparison.is_rough:
        verdict = replace(RoughClaim(claim, comparison, search.found).verdict(), assumed=assumed)
        yield replace(
            verdict,
            is_rough=True,
            corrected=correction(claim) if verdict.verdict == REFUTED else None,
        )
    elif search.found is not None:
        for verdict in _refuted(search, search.found, explain):
            yield replace(verdict, assumed=assumed)
    elif proof is not None:
        yield from _proved(search, proof, assumed)
    else:
        yield _undecided(search, assumed)


def _proof_unless_plainly_false(
    search: Search, steps: int, any_order: bool = False
) -> Proof | None:
    """Most false claims fail at the first point, which is quicker than every way of proving."""
    claim, comparison = search.claim, search.comparison
    if time_steps.has_step(claim, comparison):
        if (proof := time_steps.proof(claim, comparison)) is None:
            list(search.run(turns=1, at_breakpoints=False))
        return proof
    proof = attempt(steps, lambda: prove(claim, comparison, False, any_order), None)
    # Only a proof tells a first order in mutations from a mistake in these.
    is_identity = claim.quantity.target is None and claim.subject.model.diseases != 1
    if proof is None and not (
        (is_identity or claim.subject.model.continuous)
        and sp.Tuple(comparison.claimed, comparison.derived).has(u)
    ):
        list(search.run(turns=1, at_breakpoints=False))
    if proof is None and search.found is None:
        return attempt(steps, lambda: prove(claim, comparison, True, any_order), None)
    return proof


def _undecided(search: Search, assumed: tuple[str, ...]) -> Verdict:
    reason = NEITHER
    if search.agreed:
        closeness = f", to {search.digits} digits" if search.digits < 10**6 else ""
        reason += f" The two sides agreed at {len(search.agreed)} points{closeness}."
    else:
        reason += " The two sides could not be compared at any point."
    return Verdict(UNDECIDED, reason, assumed=assumed)


def _overruled(what: str, point: Mapping[Any, Any], assumed: tuple[str, ...]) -> Verdict:
    place = ", ".join(f"`{key} = {value}`" for key, value in sorted(point.items(), key=str))
    reason = own_fault(f"plain addition contradicts our {what} at {place}, so it is withdrawn.")
    return Verdict(UNDECIDED, reason, assumed=assumed)


def _proved(search: Search, proof: Proof, assumed: tuple[str, ...]) -> Iterator[Verdict]:
    opinion = on_proof(search.claim, search.comparison, proof)
    if opinion.dissent:
        yield _overruled("proof", opinion.dissent, assumed)
        return
    if time_steps.has_step(search.claim, search.comparison) and (
        found := time_steps.counterexample(search.claim, search.comparison, proof.first_order)
    ):
        yield _overruled("proof", found.point, assumed)
        return
    if opinion.has_no_value:  # SymPy takes 0 times anything for 0
        yield Verdict(UNDECIDED, _NO_VALUE, assumed=assumed)
        return
    remarks = (*proof.notes, *search.comparison.notes, *(_UNCONFIRMED,) * (not opinion.agreed))
    remarks += (time_steps.STEADY_ONLY,) * time_steps.says_it_is_steady(search.claim)
    if not proof.first_order:
        reason = NOTATION if _only_unfolds(search.claim, search.comparison) else _REDUCES
        reason = _ROUNDS_ALIKE if SAME_WHOLE in proof.notes else proof.steady_method or reason
        yield Verdict(PROVED, reason, remarks=remarks, assumed=assumed)
        return
    verdict = Verdict(
        APPROXIMATE,
        FIRST_ORDER,
        remarks=remarks,
        assumed=assumed,
        is_rough=search.comparison.is_rough,
    )
    yield verdict
    yield replace(verdict, error_size=_first_order_size(search))


def _only_unfolds(claim: Claim, comparison: Comparison) -> bool:
    if claim.quantity.target is not None or not comparison.claimed.has(u):
        return False
    return sp.expand_mul(comparison.claimed - comparison.derived) == 0


def _first_order_size(search: Search) -> str:
    def measure() -> str | None:
        for witness in search.witnesses(40, at_breakpoints=False):
            for steady in witness.made_sustainable(search.comparison.regions):
                if steady.problem.values[T] > 1 and steady.doubts() is not None:
                    return first_order_error(steady)
        return None

    try:
        return attempt(PROVING_STEPS, measure, None) or "Its size could not be computed."
    except PennaError:
        return "Its size could not be computed."


def is_true(claim: Claim) -> bool:
    """Whether it is proved, and the second opinion has nothing against it."""

    def holds(comparison: Comparison) -> bool:
        proof = _proof_unless_plainly_false(Search(claim, comparison), SIDE_STEPS, any_order=True)
        if proof is None:
            return False
        if dissent := on_proof(claim, comparison, proof).dissent:
            _overruled("proof of a remark", dissent, ())
        return not dissent

    try:
        return attempt(SIDE_STEPS, lambda: all(map(holds, claim.comparisons())), False)
    except PennaError:
        return False


def _refuted(search: Search, found: Finding, explain: bool) -> Iterator[Verdict]:
    claim, counterexample = search.claim, found.counterexample
    verdict = Verdict(
        REFUTED,
        "The two sides differ at a point of the domain.",
        counterexample=counterexample,
        caveats=found.doubts + (_UNCONFIRMED,) * (not found.opinion.agreed),
    )
    # Until this is known, "refuted" could stand where a quicker machine says "approximate".
    series = attempt(SIDE_STEPS, lambda: truncation(claim, search.comparison), None)
    parameter, terms = series or (None, 0)
    if terms > 1:
        point = ", ".join(f"`{k} = {v}`" for k, v in counterexample.point.items())
        size = (
            f"At {point} it gives `{counterexample.claimed}`, against `{counterexample.derived}`."
        )
        reason = f"It is the first {terms} terms of the series in `{parameter}`."
        verdict = replace(verdict, verdict=APPROXIMATE, reason=reason, error_size=size)
    else:
        remarks = [f"It is only the leading term for small `{parameter}`."] * bool(parameter)
        if claim.is_first_order:
            remarks.append(STILL_FIRST_ORDER)
        verdict = replace(verdict, remarks=tuple(remarks))
    yield verdict
    if not claim.subject.arbitrary:  # the model's own formula would not hold for any other
        corrected = attempt(SIDE_STEPS, lambda: _correction(claim, search.comparison), None)
        yield (verdict := replace(verdict, corrected=corrected))
    if terms <= 1 and explain and not (claim.subject.limit or claim.proportion):
        mend = partial(find_edit, search, found.witness, is_true, verdict.corrected, not parameter)
        yield replace(verdict, edit=attempt(SIDE_STEPS, mend, None))


def correction(claim: Claim) -> Step | None:
    return attempt(SIDE_STEPS, lambda: _correction(claim, claim.comparisons()[0]), None)


def _correction(claim: Claim, comparison: Comparison) -> Step | None:
    subject, exposition = claim.subject, Exposition(claim.subject.solution, claim.subject.values)
    known = None if subject.limit else claim.quantity.correction(exposition, claim.tree)
    name = sp.Symbol("limit" if subject.limit else "derived")
    if known or (derived := subject.explicit(comparison.derived)).has(sp.zoo, sp.nan, u):
        return known
    return Step(equation(name, derived))
