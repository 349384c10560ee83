"""`check` without the search for a misprint, which takes most of the time of a refutation."""

from penna_symbolic import preset
from penna_symbolic.verification.checking import CheckRequest


def unexplained(model, quantity, formula, *, limit=None, assume=None, **values):
    model = preset(model) if isinstance(model, str) else model
    request = CheckRequest(model, quantity, formula, values, limit or {}, assume)
    return request.answer(60, explain=False)
