"""From a claim to a verdict: prove it, or else refute it, or else say that neither was done."""

import time
from dataclasses import replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.deadline import attempt
from penna_symbolic.algebra.printing.text_printer import conditions_in_prose
from penna_symbolic.errors import PennaError
from penna_symbolic.symbols import T, l, u
from penna_symbolic.theory.balance import equation
from penna_symbolic.theory.domain import age_parameters
from penna_symbolic.theory.lifetime import WHOLE_AGES, has_stillborn_class
from penna_symbolic.theory.steps import Exposition, Step
from penna_symbolic.theory.verhulst import N, population_birth, population_death
from penna_symbolic.verification.approximation import first_order_error, truncation
from penna_symbolic.verification.comparison import Claim, Comparison
from penna_symbolic.verification.edits import find_edit
from penna_symbolic.verification.notation import balance_in_classes, n_T
from penna_symbolic.verification.proving import Proof, prove
from penna_symbolic.verification.refuting import Search
from penna_symbolic.verification.verdict import (
    APPROXIMATE,
    GRAVITY,
    PROVED,
    REFUTED,
    UNDECIDED,
    Verdict,
)

FIRST_ORDER = "It is the first order in mutations: it keeps only births with one new mutation."
_EDIT_SECONDS = 4.0


def judge(claim: Claim, seconds: float, explain: bool = True) -> Verdict:
    """With `explain`, a refutation also looks for the misprint."""
    end = time.monotonic() + seconds
    comparisons = attempt(seconds, claim.comparisons, None, passing=PennaError)
    if comparisons is None:
        verdict = Verdict(UNDECIDED, "The domain of the claim could not be worked out in time.")
    else:
        verdicts = [_judge(claim, comparison, end, explain) for comparison in comparisons]
        verdict = max(verdicts, key=lambda v: GRAVITY.index(v.verdict))
    return replace(
        verdict, model=claim.subject.source.name, quantity=claim.quantity, trees=(claim.tree,)
    )


def _judge(claim: Claim, comparison: Comparison, end: float, explain: bool) -> Verdict:
    def left() -> float:
        return end - time.monotonic()

    search = Search(claim, comparison)
    proof = attempt(left() / 2, lambda: prove(claim, comparison), None)
    if proof is None:
        attempt(left(), lambda: search.run(0.8 * left()), None)
    elif not (claim.subject.arbitrary or comparison.claimed.has(u)):
        # A proof holds wherever the formula is defined, so see that it is defined somewhere.
        attempt(left() / 2, lambda: search.run(1, tries=1, at_breakpoints=False), None)
        if search.undefined and not search.agreed:
            attempt(left() / 2, lambda: search.run(1, tries=12, at_breakpoints=False), None)
    if search.found is None and (proof is None or not search.agreed):
        attempt(max(left(), 1), search.try_undefined, None)
    if search.found is not None:
        return _refuted(search, left, explain)
    if proof is not None:
        return _proved(search, proof)
    reason = "It could not be proved, and no counterexample was found."
    if search.agreed:
        closeness = f", to {search.digits} digits" if search.digits < 10**6 else ""
        reason += f" The two sides agreed at {len(search.agreed)} points{closeness}."
    return Verdict(UNDECIDED, reason)


def _proved(search: Search, proof: Proof) -> Verdict:
    notes = (*proof.notes, *search.comparison.notes, *_assumptions(search.claim, search.comparison))
    if not proof.first_order:
        return Verdict(
            PROVED, "The difference reduces to zero on every branch of the domain.", notes=notes
        )
    return Verdict(APPROXIMATE, FIRST_ORDER, error_size=_first_order_size(search), notes=notes)


def _first_order_size(search: Search) -> str:
    def measure() -> str | None:
        for witness in search.witnesses(40, at_breakpoints=False):
            for steady in witness.made_sustainable(search.comparison.regions):
                if steady.problem.values[T] > 1 and steady.is_valid():
                    return first_order_error(steady)
        return None

    try:
        return attempt(20, measure, None) or "Its size could not be computed."
    except PennaError:
        return "Its size could not be computed."


def _assumptions(claim: Claim, comparison: Comparison) -> tuple[str, ...]:
    subject, notes = claim.subject, []
    if subject.arbitrary:
        return ("It holds for any birth and survival function.",)
    conditions = [*subject.domain.conditions, *[subject.assumed] * (subject.assumed is not sp.true)]
    if conditions:
        notes.append(f"The domain has {conditions_in_prose(conditions)}.")
    ages = sorted(s.name for s in age_parameters(subject.model) & subject.whole - WHOLE_AGES)
    if ages and not subject.model.continuous:
        listed = ", ".join(f"`{age}`" for age in ages)
        notes.append(f"As ages in discrete time, these are whole numbers: {listed}.")
    if (
        has_stillborn_class(subject.model)
        and l in sp.Tuple(comparison.claimed, comparison.derived).free_symbols
    ):
        notes.append("The stillborn class `l = 0` is left out.")
    return tuple(notes)


def is_true(claim: Claim) -> bool:
    try:
        return attempt(
            _EDIT_SECONDS, lambda: all(prove(claim, c) for c in claim.comparisons()), False
        )
    except PennaError:
        return False


def _refuted(search: Search, left: Any, explain: bool) -> Verdict:
    assert search.found is not None
    claim, (witness, counterexample) = search.claim, search.found
    verdict = Verdict(
        REFUTED,
        "The two sides differ at a point of the domain.",
        counterexample=counterexample,
        corrected=attempt(_EDIT_SECONDS, lambda: _correction(claim, search.comparison), None),
    )
    if series := attempt(max(left(), 1) / 2, lambda: truncation(claim, search.comparison), None):
        parameter, terms = series
        if terms > 1:
            point = ", ".join(f"`{k} = {v}`" for k, v in counterexample.point.items())
            size = (
                f"At {point} it gives `{counterexample.claimed}`, against "
                f"`{counterexample.derived}`."
            )
            reason = f"It is the first {terms} terms of the series in `{parameter}`."
            return replace(verdict, verdict=APPROXIMATE, reason=reason, error_size=size)
        verdict = replace(verdict, notes=(f"It is only the leading term for small `{parameter}`.",))
    if claim.subject.model.diseases != 1 and claim.quantity in ("recursion", "balance"):
        verdict = replace(
            verdict,
            notes=(*verdict.notes, "Even when corrected, it is only first order in mutations."),
        )
    if explain and claim.quantity != "balance" and not claim.subject.limit:
        seconds = min(_EDIT_SECONDS, max(left(), 1))
        verdict = replace(
            verdict, edit=attempt(seconds, lambda: find_edit(search, witness, is_true), None)
        )
    return verdict


def _correction(claim: Claim, comparison: Comparison) -> Step:
    subject, quantity = claim.subject, claim.quantity
    exposition = Exposition(subject.solution, subject.values)
    if subject.limit or quantity == "identity":
        name = sp.Symbol("limit" if subject.limit else "derived")
        return Step(equation(name, subject.explicit(comparison.derived)), "")
    if quantity == "balance":
        return Step(equation(0, exposition.shown(balance_in_classes(subject.balance).rhs)), "")
    if quantity.startswith("population"):
        size = (
            population_death()
            if quantity.endswith("death")
            else population_birth(subject.solution.birth_rate)
        )
        return Step(equation(N, exposition.shown(size)), "")
    if quantity == "recursion" and any(node.text == "n_T" for node in claim.tree.walk()):
        return Step(
            equation(n_T(subject.balance.step) / n_T(l), exposition.ratio(per_genome=True)), ""
        )
    return exposition.results()[quantity]
