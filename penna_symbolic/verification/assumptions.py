"""Everything that a verdict took for granted, in words."""

from typing import Any

import sympy as sp

from penna_symbolic.algebra.printing.text_printer import conditions_in_prose
from penna_symbolic.symbols import T, b, beta, l, l_max, m, u, x
from penna_symbolic.theory.lifetime import has_stillborn_class
from penna_symbolic.verification.comparison import EQUAL, Claim, Comparison
from penna_symbolic.verification.subject import Subject


def assumptions(claim: Claim, comparison: Comparison) -> tuple[str, ...]:
    subject, both = claim.subject, sp.Tuple(comparison.claimed, comparison.derived)
    model, notes = subject.model, []
    named = both.free_symbols | ({l_max} if comparison.needs_steady_state else set())
    named |= sp.S(model.diseases).free_symbols
    named |= set() if subject.arbitrary else subject.at_limit.model.free_parameters
    named -= {*subject.values, *subject.limit}
    if subject.arbitrary:
        notes.append("It holds for any birth and survival function.")
    if conditions := _conditions(subject, named):
        notes.append(f"The domain has {conditions_in_prose(conditions)}.")
    whole = sorted(f"`{s}`" for s in named if subject.domain.region.is_whole(s))
    if whole:
        notes.append(f"These are whole numbers: {', '.join(whole)}.")
    if comparison.needs_steady_state and claim.quantity != "mortality":
        rate = ", and `b` is its birth rate" * (both.has(b, u) or claim.quantity == "birth_rate")
        notes.append(f"The population is in the steady state of a sustainable `l_max`{rate}.")
    elif comparison.kind != EQUAL and any(node.text == "b" for node in claim.tree.walk()):
        notes.append("`b` is the steady-state birth rate of `l_max`.")
    if where := _range_of(claim, named):
        notes.append(where)
    if has_stillborn_class(model) and l in named:
        notes.append("The stillborn class `l = 0` is left out.")
    needs = () if subject.arbitrary else subject.at_limit.sums.assumed
    gaps = [conditions_in_prose([sp.Not(c)]) for c in needs if isinstance(c, sp.Ne)]
    if gaps:
        notes.append(f"At {' or '.join(gaps)}, a formula that is 0/0 means its limit.")
    return tuple(notes)


def _conditions(subject: Subject, named: set[sp.Symbol]) -> list[Any]:
    """The ranges of the parameters, with those that their symbols carry."""
    domain, conditions = subject.domain, []
    for symbol in sorted(named - {x, l, l_max, b, T, beta, m}, key=str):
        if symbol.is_nonnegative and not symbol.is_Dummy and symbol.name != "u_l":
            conditions.append((sp.Gt if symbol.is_positive else sp.Ge)(symbol, 0, evaluate=False))
    if not subject.arbitrary:
        conditions += [*domain.conditions, *domain.uncut]
    return conditions + sorted(set(sp.And.make_args(subject.assumed)) - {sp.true}, key=str)


def _range_of(claim: Claim, named: set[sp.Symbol]) -> str:
    subject = claim.subject
    shortest = subject.balance.time.shortest(subject.model.diseases)
    if claim.quantity in ("recursion", "balance") and l in named:
        return "`l` is a class below `l_max` in which some are alive."
    if claim.quantity == "mortality" and x in named:
        return "`x` is an age below `l_max`."
    return f"`l` is any class from `{shortest}` on." if l in named else ""
