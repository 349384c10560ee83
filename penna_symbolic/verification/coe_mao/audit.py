"""`paper.toml` holds the claims of Coe and Mao as printed, and no verdicts."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from penna_symbolic.verification.checking import in_time
from penna_symbolic.verification.claims_file import ClaimsFile
from penna_symbolic.verification.coe_mao import prose
from penna_symbolic.verification.verdict import Verdict

PAPER = Path(__file__).with_name("paper.toml")


class Paper(ClaimsFile):
    """Its equations are claims like any user's. Only its claims in words have a `test`."""

    def judge(self, entry: Mapping[str, Any], seconds: float, explain: bool = True) -> Verdict:
        if "test" not in entry:
            return super().judge(entry, seconds, explain)
        verdicts = (test(self, entry) for test in [getattr(prose, entry["test"])])
        return replace(in_time(seconds, verdicts), statement=entry.get("statement", ""))
