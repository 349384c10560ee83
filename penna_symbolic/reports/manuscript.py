"""The report on a manuscript: a line for each link that an editor can follow, faults first."""

import textwrap
from collections import Counter
from dataclasses import replace
from typing import Any

from penna_symbolic.reports.blocks import (
    Block,
    Entry,
    Grid,
    Literal,
    Paragraph,
    Prose,
    Report,
    Sentence,
    Source,
)
from penna_symbolic.reports.verdicts import details, verdict_data
from penna_symbolic.verification.verdict import (
    DEFINITION,
    ERROR,
    GRAVITY,
    REFUTED,
    SKIPPED,
    Audit,
    Verdict,
)

_UNJUDGED = {SKIPPED: "skipped", DEFINITION: "taken as definitions", ERROR: "with a bad comment"}
_NARROWER = "If the text narrows it, add `% penna: assume CONDITION` or `% penna: set NAME=VALUE`."


def _is_fault(claim: Verdict) -> bool:
    return not claim.holds and claim.verdict != SKIPPED


def _reason(claim: Verdict) -> tuple[str, ...]:
    """A message from the reader goes on to show the place, and may quote any text."""
    first, *shown = claim.reason.split("\n")
    if shown or claim.verdict == ERROR:
        return (Literal(first.replace("`", "")),)
    return (first,)


def _heading(claim: Verdict) -> Prose:
    place = f"{claim.file}:{claim.line}"
    names = [f"({claim.number})"] * bool(claim.number)
    names += [claim.label] * (claim.label not in (claim.number, place))
    parts = [place, claim.verdict, *[" ".join(names)] * bool(names), ""]
    return Literal(": ".join(parts)), *_reason(claim)


def _entry(claim: Verdict) -> Entry:
    if claim.verdict in (ERROR, SKIPPED):
        shown = textwrap.dedent(claim.reason.partition("\n")[2])
        blocks: list[Block] = [Source(shown)] * bool(shown)
        return Entry(_heading(claim), blocks + [Paragraph(note) for note in claim.caveats])
    if not _is_fault(claim):
        said = " ".join(filter(None, (claim.error_size, *claim.notes)))
        return Entry(_heading(claim), [Paragraph(said)] * bool(said))
    blocks = [b for b in details(replace(claim, reason="")) if b != Paragraph("")]
    is_unexplained = claim.verdict == REFUTED and not claim.edit
    return Entry(_heading(claim), blocks + [Paragraph(_NARROWER)] * is_unexplained)


def _summary(audit: Audit) -> str:
    counts = Counter(claim.verdict for claim in audit)
    judged = [f"{counts[v]} {v}" for v in GRAVITY[::-1] if counts[v] and v not in _UNJUDGED]
    others = [f"{counts[v]} {words}" for v, words in _UNJUDGED.items() if counts[v]]
    parts = [
        f"Judged {sum(counts[v] for v in counts if v not in _UNJUDGED)} of {len(audit.claims)}",
        f": {', '.join(judged)}." if judged else ".",
        f" Not judged: {', '.join(others)}." * bool(others),
        " No displayed equation was found." * (not audit.claims),
        f" Files not found: {len(audit.missing)}." * bool(audit.missing),
    ]
    return "".join(parts)


def describe_manuscript(audit: Audit) -> Report:
    def order(claim: Verdict) -> tuple[int, int]:
        return (0, -claim.gravity[1]) if _is_fault(claim) else (1, claim.verdict != SKIPPED)

    blocks: list[Block] = [*map(_entry, sorted(audit, key=order)), Paragraph(_summary(audit))]
    keys = ("file", "line", "number", "label", "verdict", "reason")
    rows = [
        (c.file or "", str(c.line), c.number or "", c.label, c.verdict, _cell(c)) for c in audit
    ]
    table = Grid(keys, keys, tuple(zip(*rows, strict=True)) or ((),) * len(keys))

    def data() -> dict[str, Any]:
        places = ({"file": c.file, "line": c.line, "number": c.number} for c in audit)
        claims = [verdict_data(c) | place for c, place in zip(audit, places, strict=True)]
        counts = dict(Counter(claim.verdict for claim in audit))
        return {"title": audit.title, "counts": counts, "missing": audit.missing, "claims": claims}

    return Report(("Audit: ", Literal(audit.title)), blocks, data, tabular=True, table=table)


def _cell(claim: Verdict) -> str:
    (reason,) = _reason(claim)
    return reason if isinstance(reason, Literal) else Sentence(reason)
