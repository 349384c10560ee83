"""Everything that a verdict took for granted, in words."""

from typing import Any

import sympy as sp

from penna_symbolic.formulas.printing.text_printer import conditions_in_prose
from penna_symbolic.symbols import T, b, beta, l, l_max, m, u, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import CONDITION, Comparison
from penna_symbolic.verification.subject import Subject


def assumptions(claim: Claim, comparison: Comparison) -> tuple[str, ...]:
    subject, both = claim.subject, sp.Tuple(comparison.claimed, comparison.derived)
    model, notes = subject.model, []
    named = both.free_symbols | ({l_max} if comparison.needs_steady_state else set())
    named |= sp.S(model.diseases).free_symbols
    named |= set() if subject.arbitrary else subject.at_limit.model.free_parameters
    named -= {*subject.values, *subject.limit}
    if subject.arbitrary:
        notes.append("It is judged for any birth and survival function.")
    if conditions := [conditions_in_prose([c]) for c in _conditions(subject, named)]:
        notes.append(f"The domain has {_listed(conditions)}.")
    whole = [f"`{s}`" for s in sorted(named, key=str) if subject.domain.region.is_whole(s)]
    clauses = [f"whole {_listed(whole)}"] if whole else []
    if comparison.needs_steady_state and not claim.quantity.holds_for_any_births(claim.tree):
        clauses.append("the steady state of a sustainable `l_max`")
    elif comparison.kind == CONDITION:
        clauses.append("an `l_max` with `chi(l_max) > 0`, and its steady `b`")
    clauses += claim.quantity.ranges_in_words(named | both.atoms(u))
    if clauses:
        notes.append(f"It assumes {'; '.join(clauses)}.")
    needs = () if subject.arbitrary else subject.at_limit.sums.assumed
    gaps = [conditions_in_prose([sp.Not(c)]) for c in needs if isinstance(c, sp.Ne)]
    if gaps:
        notes.append(f"At {' or '.join(gaps)}, 0/0 means its limit.")
    return tuple(notes)


def _conditions(subject: Subject, named: set[sp.Symbol]) -> list[Any]:
    """The ranges of the parameters, with those that their symbols carry."""
    domain, conditions = subject.domain, []
    for symbol in sorted(named - {x, l, l_max, b, T, beta, m}, key=str):
        if symbol.is_nonnegative and not symbol.is_Dummy and symbol.name != "u_l":
            conditions.append((sp.Gt if symbol.is_positive else sp.Ge)(symbol, 0, evaluate=False))
    if not subject.arbitrary:
        conditions += [*domain.conditions, *domain.uncut]
    strict = {(c.gts, c.lts) for c in conditions if isinstance(c, (sp.Gt, sp.Lt))}
    conditions = [c for c in conditions if not isinstance(c, sp.Ge) or c.args not in strict]
    return conditions + sorted(set(sp.And.make_args(subject.assumed)) - {sp.true}, key=str)


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
