"""What narrows a link without a comment: a limit before a side, or the text before the display."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from penna_symbolic.errors import ParseError, PennaError
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.symbols import l_max, symbol
from penna_symbolic.verification.checking import CheckRequest
from penna_symbolic.verification.manuscript.letters import calls_in, names_in
from penna_symbolic.verification.manuscript.prose import LIMIT, said_in

if TYPE_CHECKING:
    from penna_symbolic.verification.manuscript.links import Chain

LIM = re.compile(
    r"\\lim(?:\\limits)?\s*_\s*\{((?:[^{}]|\{[^{}]*\})+?)\\(?:to|rightarrow)(?![A-Za-z])([^{}^]+)\}"
)
_IN_THE_TEXT = (
    "It does not hold throughout, but the text before it reads as a condition. Add "
    "`% penna: assume CONDITION`, or `% penna: quantity identity` to have it judged as it is."
)
_NEWBORNS = "It does not hold with `n(l)` as all ages. For the newborns, write `n(0, l)`."


def _limit(chain: "Chain", variable: str, point: str) -> dict[str, Any]:
    letters, model = chain.letters, chain.setting.model
    name = letters.read(variable)
    if name.kind != "name" or model is None or symbol(name.text) not in model.settable - {l_max}:
        raise ParseError("Only the limit of one of the model's parameters can be judged.")
    return {name.text: Builder(point, letters.ours).value(letters.read(point))}


def written_limit(chain: "Chain", place: int, tree: Node) -> dict[str, Any]:
    """A limit before one side is taken of both, so the other may not depend on its variable."""
    spans = chain.statement.sides[place : place + 2]
    heads = (LIM.match(chain.passage.text, *span) for span in spans)
    found = [_limit(chain, *head.groups()) if head else {} for head in heads]
    for own, other, side in zip(found, found[::-1], tree.children, strict=True):
        twins = {"m", "beta"} if {"m", "beta"} & other.keys() else {"sigma", "gamma"}
        varying = {*other, "b", *(twins if twins & other.keys() else ())}
        if other and own != other and (own or calls_in(side) or names_in(side) & varying):
            raise ParseError("A limit on one side can be judged only against its value.")
    return found[0] | found[1]


def supposed(
    chain: "Chain", place: int, request: CheckRequest
) -> tuple[tuple[CheckRequest, ...], str]:
    """The request under what the text supposes, and a doubt that only a misprint outweighs."""
    at = chain.statement.signs[place].start if place else chain.statement.start
    (row,) = chain.passage.rows_over(at, at + 1)
    said = said_in(row.before or chain.passage.rows[0].before)
    conditions, limit, is_unclear = list[Node](), dict[str, Any](), False
    for text in said.conditions:
        try:
            if found := LIMIT.fullmatch(text):
                limit |= _limit(chain, *found.groups())
            elif (condition := chain.meant(chain.letters.read(text))).kind == "compare":
                conditions += [condition] * (not any(chain.foreign(condition)))
        except PennaError:
            is_unclear = True
    chosen = chain.setting.chosen * ("l_max" in names_in(request.formula.tree))
    choices = [[condition] for condition in (*conditions, *chosen)]
    choices += [conditions] * (len(conditions) > 1)
    own = [request.assume] * (request.assume is not None)
    others = [replace(request, assume=Node("and", "", (*own, *more))) for more in choices]
    others += [replace(request, limit={**limit, **request.limit})] * bool(limit)
    is_open = said.is_to_be_solved and request.quantity in ("identity", "L", "chi")
    is_open |= is_unclear or (said.is_narrowed_in_words and not chain.options.assume)
    doubt = _IN_THE_TEXT * is_open
    calls = calls_in(request.formula.tree)
    if said.counts_newborns and any(c.text == "n" and len(c.children) == 1 for c in calls):
        doubt = _NEWBORNS
    return tuple(others), doubt * (not chain.options.quantity)
