"""The verdicts on a manuscript."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from penna_symbolic.errors import PennaWarning
from penna_symbolic.model.model import Model
from penna_symbolic.verification.claims_file import CLAIMS_A_WORKER, Progress
from penna_symbolic.verification.manuscript.judging import Link, judged
from penna_symbolic.verification.manuscript.reading import Entry, Manuscript
from penna_symbolic.verification.verdict import Audit, Verdict
from penna_symbolic.workers import shared_out


def audit_manuscript(
    path: Path, model: Model | None, seconds: float, progress: Progress | None, workers: int
) -> Audit:
    manuscript = Manuscript(path, model, seconds)
    entries = list(manuscript.entries())
    for at, name in manuscript.document.missing:
        message = f"{at.place}: {name} was not found, so its equations are not judged."
        warnings.warn(message, PennaWarning, stacklevel=3)
    links = [entry.work for entry in entries if isinstance(entry.work, Link)]
    workers = min(workers, sum(link.request is not None for link in links) // CLAIMS_A_WORKER)
    verdicts = []
    for verdict in shared_out(partial(judged, seconds), links, workers):
        verdicts.append(verdict)
        if progress:
            progress(len(verdicts), len(links))
    found = iter(verdicts)
    claims = (_placed(e, e.work if isinstance(e.work, Verdict) else next(found)) for e in entries)
    missing = tuple(name for _, name in manuscript.document.missing)
    return Audit(path.name, tuple(claims), is_manuscript=True, missing=missing)


def _placed(entry: Entry, verdict: Verdict) -> Verdict:
    blank, edit = entry.blank, verdict.edit
    if entry.patcher and edit:
        edit = entry.patcher.in_their_words(verdict.trees[0], edit)
    theirs, request = "", entry.work.request if isinstance(entry.work, Link) else None
    if entry.patcher and verdict.corrected and request:
        continuous = request.model.continuous
        theirs = entry.patcher.printed(verdict.corrected, verdict.trees[0], continuous)
    place = {key: getattr(blank, key) for key in ("label", "file", "line", "number")}
    return replace(verdict, edit=edit, corrected_latex=theirs, **place)
