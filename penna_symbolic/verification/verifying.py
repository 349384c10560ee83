"""`verify`: a manuscript, a file of claims, or the paper."""

import os
from pathlib import Path

from penna_symbolic.errors import ParameterError
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import read_count
from penna_symbolic.verification.checking import TIME_LIMIT, require_seconds
from penna_symbolic.verification.claims_file import ClaimsFile, Progress
from penna_symbolic.verification.coe_mao.audit import PAPER, Paper
from penna_symbolic.verification.verdict import Audit

_MANUSCRIPTS = (".tex", ".ltx", ".latex")


def verify(
    claims: str | os.PathLike[str] | None = None,
    *,
    model: Model | str | os.PathLike[str] | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Progress | None = None,
    workers: int = 1,
) -> Audit:
    """Judge each equation of a .tex file, each claim of a claims file or, with none, the paper.

    `model` is the one that a manuscript starts with: a Model, a preset's name or a model file.
    `time_limit` is in seconds for each claim. `progress` is called with (done, total).
    `workers` is the most processes to use, this one included.

    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "paper.tex")
    >>> _ = file.write_text("$$ L(l) = l + 1 $$")
    >>> [claim.verdict for claim in verify(file, model="simple")]
    ['refuted']
    """
    path, workers = (
        None if claims is None else Path(claims),
        read_count("workers", workers, 1, 1024),
    )
    if path is not None and path.suffix.lower() in _MANUSCRIPTS:
        # Most commands never need these.
        from penna_symbolic.verification.manuscript.audit import audit_manuscript
        from penna_symbolic.verification.manuscript.setting import named_model

        require_seconds(time_limit)
        if not (model is None or isinstance(model, Model)):
            model = named_model(str(model), Path())
        return audit_manuscript(path, model, time_limit, progress, workers)
    if model is not None:
        raise ParameterError("Only a .tex file takes a model. In a claims file each names its own.")
    return (Paper(PAPER) if path is None else ClaimsFile(path)).audit(time_limit, progress, workers)
