"""The verdict on one link of a chain. What could be meant otherwise is never refuted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from penna_symbolic.errors import ParameterError, PennaError, own_fault
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.verification.checking import CheckRequest, in_time
from penna_symbolic.verification.judge import FIRST_ORDER, is_true, judge
from penna_symbolic.verification.manuscript.identities import identity
from penna_symbolic.verification.manuscript.letters import calls_in
from penna_symbolic.verification.verdict import (
    DEFINITION,
    ERROR,
    NOTATION,
    PROVED,
    REFUTED,
    SKIPPED,
    UNDECIDED,
    Verdict,
)

_FEW_TURNS = 2
_RIGHT_AGAIN = "Its right side equals the start of the chain again, so the slip lies before it."
_AS_SUPPOSED = "It is judged under what the text before it supposes."
_OTHER_TIME = "It holds in continuous time. If that is meant, add `% penna: continuous`."


@dataclass(frozen=True)
class Link:
    tree: Node
    request: CheckRequest | None = None  # None if the model has no say in it
    doubt: str = ""  # why it is skipped unless it holds
    is_exact: bool = True  # it is written with =
    # In A = B = C: A against B, and A against C, as claims about what A is.
    from_the_start: tuple[CheckRequest, CheckRequest] | None = None
    stated: Mapping[str, Any] = field(default_factory=dict)  # values that earlier displays gave
    knows_time: bool = True
    has_comments: bool = False
    supposed: tuple[CheckRequest, ...] = ()  # the request, under what the text before it supposes
    unless_a_misprint: str = ""  # why it is skipped if it is false and no small edit mends it
    defined: tuple[str, ...] = ()  # the author's names that were written out
    sources: tuple[str, ...] = ()  # where displays gave the model's functions, in sentences


def our_fault(error: Exception) -> Verdict:
    if isinstance(error, Warning):  # the caller asked for warnings to be errors
        raise error
    cause = f"{type(error).__name__}: {error}".replace("`", "")
    return Verdict(SKIPPED, own_fault(f"an equation could not be judged ({cause})."))


def judged(seconds: float, link: Link) -> Verdict:
    try:
        verdict = in_time(seconds, _verdicts(link))
    except PennaError as error:
        is_bad_comment = link.has_comments and isinstance(error, ParameterError)
        verdict = Verdict(ERROR if is_bad_comment else SKIPPED, str(error))
    except Exception as error:  # one link must not cost the author all the others
        verdict = our_fault(error)
    if link.doubt and verdict.verdict == UNDECIDED:  # the time ran out
        verdict = Verdict(SKIPPED, link.doubt, caveats=verdict.caveats)
    if link.defined and verdict.verdict != SKIPPED:
        remark = f"It uses the definition of {', '.join(f'`{name}`' for name in link.defined)}."
        verdict = replace(verdict, remarks=(*verdict.remarks, remark))
    if verdict.verdict == REFUTED:
        verdict = replace(verdict, remarks=(*verdict.remarks, *link.sources))
    if verdict.verdict == SKIPPED or link.request is None:
        return replace(verdict, trees=(link.tree,))
    model, quantity = link.request.model.name, verdict.quantity or link.request.quantity
    return replace(verdict, model=model, quantity=quantity, trees=verdict.trees or (link.tree,))


def _verdicts(link: Link) -> Iterator[Verdict]:
    left, right = link.tree.children
    if left == right and link.is_exact:
        yield Verdict(PROVED, NOTATION, quantity="identity")
    elif link.doubt or link.request is None:
        found = _if_it_holds(link)
        yield Verdict(SKIPPED, link.doubt) if found is None else found
    elif link.from_the_start and not is_true(link.request.claim()):
        yield from _within_a_chain(link, link.request, *link.from_the_start)
    else:
        yield from _in_earnest(link, link.request)


def _quick_verdict(request: CheckRequest) -> Verdict:
    try:
        *_, verdict = judge(request.claim(), explain=False, turns=_FEW_TURNS)
    except PennaError as error:
        return Verdict(SKIPPED, str(error))
    return verdict


def _briefly(request: CheckRequest, or_first_order: bool = False) -> Verdict | None:
    """The verdict, if it holds."""
    verdict = _quick_verdict(request)
    return verdict if verdict.holds or (or_first_order and verdict.reason == FIRST_ORDER) else None


def _at_stated_values(link: Link, request: CheckRequest) -> Verdict | None:
    if not (stated := {k: v for k, v in link.stated.items() if k not in request.values}):
        return None
    verdict = _briefly(replace(request, values={**stated, **request.values}))
    values = ", ".join(f"`{name} = {text(value)}`" for name, value in stated.items())
    remark = f"It is judged at {values}, as the manuscript has set."
    return verdict and replace(verdict, remarks=(remark, *verdict.remarks))


def _if_it_holds(link: Link) -> Verdict | None:
    if link.request:
        if link.has_comments:
            link.request.claim()  # it refuses a bad one
        found = _briefly(link.request, or_first_order=True)
        if found is not None or (found := _at_stated_values(link, link.request)):
            return found
    # With the model's symbols alone, the model has had the last word.
    is_free = link.request is None or link.request.formula.names
    return identity(link.tree) if link.is_exact and is_free else None


def _in_earnest(link: Link, request: CheckRequest) -> Iterator[Verdict]:
    """No refutation is given out before the other readings have been tried."""
    verdicts = _as_definition(request).verdicts()
    for verdict in verdicts:
        if verdict.verdict == REFUTED:
            break
        yield verdict
    is_open = verdict.verdict in (REFUTED, UNDECIDED)
    if is_open and (other := _another_reading(link, request)) is not None:
        yield other
    elif verdict.verdict == REFUTED and link.unless_a_misprint:
        *_, verdict = verdict, *verdicts
        is_misprint = verdict.edit and verdict.edit.is_single
        yield verdict if is_misprint else Verdict(SKIPPED, link.unless_a_misprint)
    elif verdict.verdict == REFUTED:
        yield verdict
        yield from verdicts


def _as_definition(request: CheckRequest) -> CheckRequest:
    """L and χ as their sums over ages."""
    if request.quantity in ("L", "chi") and request.role is None:
        claim = request.claim()
        if len(set(map(claim.value, claim.tree.children))) == 1:
            return replace(request, role=DEFINITION)
    return request


def _another_reading(link: Link, request: CheckRequest) -> Verdict | None:
    model, called = request.model, {call.text for call in calls_in(link.tree)}
    # In the continuum, whether n_T counts the orders of its sites is a convention.
    is_open = model.continuous and {"n", "n_T"} <= called and request.quantity == "identity"
    if is_open and (found := _briefly(replace(request, role="proportion"))):
        return found
    if not link.knows_time and _briefly(replace(request, model=model.replace(continuous=True))):
        return Verdict(SKIPPED, _OTHER_TIME)
    undecided = None
    for other in link.supposed:
        found = _quick_verdict(replace(other, quantity=request.quantity, formula=request.formula))
        limits = (f"This is in the limit `{k} = {v}`." for k, v in other.limit.items())
        found = replace(found, remarks=(_AS_SUPPOSED, *limits, *found.remarks))
        if found.holds:
            return found
        if found.verdict == UNDECIDED:  # it may hold as it was meant
            undecided = found
    at_values = _at_stated_values(link, request)
    return undecided if at_values is None else at_values


def _within_a_chain(
    link: Link, request: CheckRequest, before: CheckRequest, after: CheckRequest
) -> Iterator[Verdict]:
    """Where B is right, B = C says just that C is, and on the domain of A."""
    first = before.answer(explain=False).verdict
    is_right = first not in (REFUTED, UNDECIDED)
    for other in () if is_right else link.supposed:  # B may be right only as the text supposes
        narrowed = partial(replace, assume=other.assume, limit=other.limit)
        if _briefly(narrowed(before)):
            is_right, after = True, narrowed(after)
            break
    remarks = (_RIGHT_AGAIN,) * (first == REFUTED and not is_right and bool(_briefly(after)))
    for verdict in _in_earnest(link, after if is_right else request):
        edit, (left, _) = verdict.edit, link.tree.children
        if remarks and edit and edit.tree.children[1] != link.tree.children[1]:
            edit = None  # that side is right
        if is_right and edit:
            is_here = edit.tree.children[0] == verdict.trees[0].children[0]
            sides = left, edit.tree.children[1]
            edit = replace(edit, tree=replace(edit.tree, children=sides)) if is_here else None
        yield replace(verdict, trees=(link.tree,), edit=edit, remarks=remarks + verdict.remarks)
