"""Reports of verdicts, and of audits, which lead with what is wrong."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import sympy as sp

from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.reports.blocks import (
    Block,
    Comments,
    Equations,
    Grid,
    Heading,
    Literal,
    Paragraph,
    Prose,
    Report,
    Sentence,
    Source,
    plain,
)
from penna_symbolic.reports.derivation import steps_as_data
from penna_symbolic.verification.verdict import (
    APPROXIMATE,
    ERROR,
    GRAVITY,
    NOTATION,
    REFUTED,
    UNDECIDED,
    Audit,
    Counterexample,
    Verdict,
)

_SECTIONS = {
    ERROR: "Could not be read",
    REFUTED: "Wrong as written",
    APPROXIMATE: "Only approximate",
    UNDECIDED: "Undecided",
}


def verdict_data(verdict: Verdict) -> dict[str, Any]:
    reason = verdict.reason if verdict.verdict == ERROR else plain(verdict.reason)
    data: dict[str, Any] = {"label": verdict.label, "verdict": verdict.verdict, "reason": reason}
    data |= {"model": verdict.model, "quantity": verdict.quantity, "read_as": verdict.read_as}
    data["statement"] = plain(verdict.statement)
    if found := verdict.counterexample:
        data["counterexample"] = {
            "point": {name: text(sp.S(value)) for name, value in found.point.items()},
            "claimed": found.claimed,
            "derived": found.derived,
            "certified": found.certified,
        }
    if verdict.corrected:
        data["correction"] = text(verdict.correction)
        data["corrected_equation"] = text(verdict.corrected.equation)
    if verdict.edit:
        data["edit"] = {
            "description": plain(verdict.edit.description),
            "formula": verdict.edit.formula,
        } | ({"patch": asdict(verdict.edit.patch)} if verdict.edit.patch else {})
    data["corrected_latex"] = verdict.corrected_latex
    data["steps"] = steps_as_data(verdict.steps)
    data["is_rough"] = verdict.is_rough
    data["error_size"] = plain(verdict.error_size or "")
    return {key: value for key, value in data.items() if value} | {
        "notes": list(map(plain, verdict.notes))
    }


def _counterexample(found: Counterexample) -> Paragraph:
    point = ", ".join(f"`{name} = {text(sp.S(value))}`" for name, value in found.point.items())
    claimed, derived = (_number_or_words(side) for side in (found.claimed, found.derived))
    caveat = "" if found.certified else " The error of these values is estimated, not bounded."
    return Paragraph(
        f"Counterexample{f' at {point}' if point else ''}. Claimed: {claimed}. Derived: "
        f"{derived}.{caveat}"
    )


def _number_or_words(side: str) -> str:
    return f"`{side}`" if " " not in side or side.startswith("l_max") else side


def _is_the_correction(verdict: Verdict) -> bool:
    """An audit has room for one right formula, and a single verdict need not print it twice."""
    assert verdict.edit and verdict.corrected
    return bool(verdict.label) or verdict.edit.formula == text(verdict.corrected.equation)


def details(verdict: Verdict) -> list[Block]:
    if verdict.verdict == ERROR:
        return [Paragraph(Literal(verdict.reason))]
    blocks: list[Block] = [Paragraph(f"The claim: {verdict.statement}")] * bool(verdict.statement)
    # So that what is printed can itself be verified.
    again = Comments(verdict.comments or ("model none",))
    if verdict.trees:
        about = "Read as ", Literal(f"{verdict.quantity} of the model {verdict.model}:")
        blocks += [
            Paragraph(about if verdict.file and verdict.model else "As written:"),
            again,
            Equations(verdict.trees),
        ]
    misprint = "Misprint." if verdict.edit and verdict.edit.is_single else "Misprints."
    if verdict.edit and (patch := verdict.edit.patch):
        lines = (
            f"Line {patch.line}"
            if patch.line == patch.last_line
            else (f"Lines {patch.line} to {patch.last_line}")
        )
        where = Literal(f"{lines}{f' of {patch.file}' * (patch.file != verdict.file)} should read:")
        lead = f"{misprint} {verdict.edit.description} "
        blocks += [Paragraph((lead, where)), Source(patch.text)]
    elif verdict.edit:
        lead = f"{misprint} {verdict.edit.description} That gives:"
        blocks += [Paragraph(lead), again, Equations((verdict.edit.tree,))]
    is_side = str(verdict.corrected and verdict.corrected.equation.lhs) in ("derived", "limit")
    right = "Its left side comes to:" if is_side else "The right formula is:"
    if verdict.corrected_latex and not verdict.edit:
        blocks += [Paragraph(right), Source(verdict.corrected_latex)]
    elif verdict.corrected and not (verdict.edit and _is_the_correction(verdict)):
        lead = verdict.corrected.reason if verdict.statement else right
        blocks += [Paragraph(lead), again, Equations((verdict.corrected.equation,))]
    for step in verdict.steps:
        blocks += [Paragraph(step.reason), Comments(["skip"]), Equations((step.equation,))]
    if verdict.verdict != REFUTED or verdict.statement or verdict.is_rough:
        blocks.append(Paragraph(" ".join(filter(None, (verdict.reason, verdict.error_size)))))
    if verdict.counterexample and verdict.verdict == REFUTED:
        blocks.append(_counterexample(verdict.counterexample))
    return blocks + [Paragraph(" ".join(verdict.notes))] * bool(verdict.notes)


def describe_verdict(verdict: Verdict) -> Report:
    subject: Prose = (
        (Literal(verdict.label),)
        if verdict.label
        else (Literal(verdict.quantity), " of the model ", Literal(verdict.model))
    )
    return Report(
        (f"Verdict: {verdict.verdict}, for ", *subject),
        details(verdict),
        lambda: verdict_data(verdict),
    )


def _name(claim: Verdict) -> Prose:
    label = (
        ("Equation (", Literal(claim.label), ")")
        if claim.label.isdigit()
        else (Literal(claim.label),)
    )
    return (
        (*label, ", for the model ", Literal(claim.model)) if claim.model and claim.trees else label
    )


def describe_audit(audit: Audit) -> Report:
    if audit.is_manuscript:
        from penna_symbolic.reports.manuscript import describe_manuscript  # it builds on this

        return describe_manuscript(audit)
    counts = Counter(claim.verdict for claim in audit)
    tally = ", ".join(f"{name} {counts[name]}" for name in reversed(GRAVITY) if counts[name])
    blocks: list[Block] = [Paragraph(f"The verdicts, {len(audit.claims)} in all: {tally}.")]
    for kind, title in _SECTIONS.items():
        blocks += [Heading(title)] * bool(counts[kind])
        for claim in (claim for claim in audit if claim.verdict == kind):
            blocks += [Heading(_name(claim), minor=True), *details(claim)]
    rows = [(c.label, c.verdict, _remark(c)) for c in audit]
    keys = ("label", "verdict", "remarks")
    blocks += [Heading("All claims"), Grid(keys, keys, tuple(zip(*rows, strict=True)))]

    def data() -> dict[str, Any]:
        return {"title": audit.title, "claims": list(map(verdict_data, audit))}

    return Report(("Audit: ", Literal(audit.title)), blocks, data, tabular=True)


def _remark(claim: Verdict) -> str:
    said = [
        claim.statement and claim.statement.rstrip(".") + ".",
        *[NOTATION] * (claim.reason == NOTATION),
        *claim.notes,
    ]
    return Sentence(" ".join(said).strip()) if claim.holds else ""
