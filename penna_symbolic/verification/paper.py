"""The audit of Coe and Mao. `paper.toml` holds their claims as printed, and no verdicts."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy as sp

from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.reading.formulas import read_tree
from penna_symbolic.symbols import b, l, symbol
from penna_symbolic.theory.verhulst import CROWDED_BIRTH, N
from penna_symbolic.verification import prose
from penna_symbolic.verification.assumptions import assumptions
from penna_symbolic.verification.checking import TIME_LIMIT, Question, in_time
from penna_symbolic.verification.claims_file import ClaimsFile, Progress, verify_file
from penna_symbolic.verification.comparison import Claim
from penna_symbolic.verification.subject import Subject
from penna_symbolic.verification.verdict import (
    DEFINITION,
    GRAVITY,
    PROVED,
    UNDECIDED,
    Audit,
    Verdict,
)

__all__ = ["verify"]

PAPER = Path(__file__).with_name("paper.toml")


def verify(
    claims: str | os.PathLike[str] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    progress: Progress | None = None,
) -> Audit:
    """Judge each claim of a claims file or, with none, of the paper.

    `time_limit` is in seconds for each claim. `progress` is called with (done, total).
    """
    if claims is not None:
        return verify_file(claims, time_limit, progress)
    file = ClaimsFile(PAPER)
    return file.audit(lambda entry: judge_entry(file, entry, time_limit), progress)


def judge_entry(
    file: ClaimsFile, entry: Mapping[str, Any], seconds: float = TIME_LIMIT, explain: bool = True
) -> Verdict:
    """Beyond the keys of a user's claim, an entry may have those that paper.toml explains."""
    if "parts" in entry:
        shared = {key: value for key, value in entry.items() if key != "parts"}
        parts = [judge_entry(file, shared | part, seconds, explain) for part in entry["parts"]]
        gravest = max(parts, key=lambda part: GRAVITY.index(part.verdict))
        notes: dict[str, Any] = {
            kind: tuple(dict.fromkeys(note for part in parts for note in getattr(part, kind)))
            for kind in ("remarks", "assumed", "caveats")
        }
        trees = () if "statement" in entry else tuple(tree for part in parts for tree in part.trees)
        return replace(gravest, trees=trees, **notes)
    if "equation" in entry:
        entry = {
            "formula": next(e["formula"] for e in file.entries if e["label"] == entry["equation"]),
            **entry,
        }

    def verdicts() -> Iterator[Verdict]:
        if "test" in entry:
            yield getattr(prose, entry["test"])(file, entry)
            return
        question = replace(file.question(entry), arbitrary=entry.get("arbitrary", False))
        if "role" in entry:
            yield _ROLES[entry["role"]](question)
        else:
            yield from question.verdicts(explain)

    return replace(in_time(seconds, verdicts()), statement=entry.get("statement", ""))


def _definition(question: Question) -> Verdict:
    """It must be the definition that the derivation uses."""
    *_, verdict = question.verdicts()
    if verdict.verdict != PROVED:
        return verdict
    return replace(
        verdict,
        verdict=DEFINITION,
        reason="It introduces a symbol, as the derivation does.",
        remarks=(),
        assumed=(),
    )


def _verhulst_birth(question: Question) -> Verdict:
    subject = Subject(question.model, {}, frozenset())
    steady = {symbol("b_i"): b, symbol("N_i"): N}
    words = subject.vocabulary("population_birth", frozenset(steady))
    claim = Claim(subject, "identity", question.formula, read_tree(question.formula, words), words)
    left, right = (claim.value(side).xreplace(steady) for side in claim.tree.children)
    same = left == b and proves_zero(right - CROWDED_BIRTH, subject.domain.region)
    reason = (
        "It introduces the Verhulst birth rate."
        if same
        else "It is not the rate that the derivation uses."
    )
    return Verdict(
        DEFINITION if same else UNDECIDED, reason, model=question.model.name, trees=(claim.tree,)
    )


def _proportion(question: Question) -> Verdict:
    """For a distribution, whose normalisation is free."""
    claim = question.claim()
    (comparison,) = claim.comparisons()
    ratio = claim.subject.explicit(comparison.claimed / comparison.derived)
    if not all(proves_zero(sp.diff(ratio, l), region) for region in comparison.regions):
        return [*question.verdicts()][-1]
    reason = "The ratio of the two sides does not depend on `l`."
    notes = ("It holds up to a constant factor, which normalisation removes.",)
    return Verdict(
        PROVED,
        reason,
        "",
        question.model.name,
        question.quantity,
        trees=(claim.tree,),
        remarks=notes,
        assumed=assumptions(claim, comparison),
    )


_ROLES = {"definition": _definition, "verhulst birth": _verhulst_birth, "proportion": _proportion}
