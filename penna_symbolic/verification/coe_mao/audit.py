"""`verify`. `paper.toml` holds the claims of Coe and Mao as printed, and no verdicts."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from penna_symbolic.model.parameters import read_count
from penna_symbolic.verification.checking import TIME_LIMIT, in_time
from penna_symbolic.verification.claims_file import ClaimsFile, Progress
from penna_symbolic.verification.coe_mao import prose
from penna_symbolic.verification.verdict import Audit, Verdict

PAPER = Path(__file__).with_name("paper.toml")


def verify(
    claims: str | os.PathLike[str] | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    progress: Progress | None = None,
    workers: int = 1,
) -> Audit:
    """Judge each claim of a claims file or, with none, of the paper.

    `time_limit` is in seconds for each claim. `progress` is called with (done, total).
    `workers` is the most processes to use, this one included.
    """
    file = Paper(PAPER) if claims is None else ClaimsFile(Path(claims))
    return file.audit(time_limit, progress, read_count("workers", workers, 1, 1024))


class Paper(ClaimsFile):
    """Its equations are claims like any user's. Only its claims in words have a `test`."""

    def judge(self, entry: Mapping[str, Any], seconds: float, explain: bool = True) -> Verdict:
        if "test" not in entry:
            return super().judge(entry, seconds, explain)
        verdicts = (test(self, entry) for test in [getattr(prose, entry["test"])])
        return replace(in_time(seconds, verdicts), statement=entry.get("statement", ""))
