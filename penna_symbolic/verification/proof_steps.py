"""The cases of a proof, and what the two sides come to in each."""

from collections.abc import Iterator

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.limits import any_limit, is_defined_at
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.algebra.tidying import neat, tidy
from penna_symbolic.deriving.exposition import Step
from penna_symbolic.deriving.ranges import sentence, where_it_holds
from penna_symbolic.formulas.printing.text_printer import conditions_in_prose
from penna_symbolic.symbols import L, chi, l, l_max, u, x
from penna_symbolic.theory import dynamics
from penna_symbolic.theory.balance import balanced_births, equation
from penna_symbolic.verification import time_steps
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import CONDITION, Comparison
from penna_symbolic.verification.proving import prove, vanishes
from penna_symbolic.verification.quantities.bound import SAME_WHOLE, least_excluded
from penna_symbolic.verification.subject import Subject

_MOST_CASES = 24
_SIDES = "the claim, on the left, must equal what is derived."
_EXCLUDED = "the claim and the derived bound must rule out the same least whole `l_max`."
_DIFFERENCE = "the claim, less what is derived, must be zero."
_VALUE_BY_VALUE = "The difference cancels when each value or residue in this case is put in."
_BY_INDUCTION = (
    "The difference is zero where this case starts, and its step or derivative cancels. So it "
    "stays zero."
)
_IN_BIRTHS = "In terms of the births `u(l)` of one genome, it says this."


def proof_steps(claim: Claim, first_order: bool) -> tuple[Step, ...]:
    """For a claim that has been proved."""

    def steps() -> tuple[Step, ...]:
        return tuple(s for c in claim.comparisons() for s in _of_a_link(claim, c, first_order))

    return budget.attempt(budget.PROVING_STEPS, steps, ())


def _of_a_link(claim: Claim, comparison: Comparison, first_order: bool) -> Iterator[Step]:
    subject, pair = claim.subject, sp.Tuple(comparison.claimed, comparison.derived)
    kernel = subject.kernel.first_order if first_order else subject.kernel
    if time_steps.has_step(claim, comparison):
        why = "Put this step in time for the births at step `j + 1`. The difference then cancels."
        yield Step(dynamics.step(kernel), why)
        return
    names_births = pair.has(u) or claim.quantity.is_ratio
    proof = names_births and (prove(claim, comparison, False) or prove(claim, comparison))
    if proof and proof.steps:
        said = equation(comparison.in_births, 0) if claim.quantity.is_ratio else equation(*pair)
        yield from (Step(said, _IN_BIRTHS), *proof.steps)
        return
    if claim.quantity.is_balance:
        yield Step(equation(*pair), _IN_BIRTHS)
        births = balanced_births(kernel)
        yield Step(equation(u(l), births), "The derived balance, solved for `u(l)`, is:")
        left = (pair[0] - pair[1]).xreplace({u(l): births})
        yield Step(equation(left, 0), "With that put in, the terms of the difference cancel.")
        return
    pair, said = _what_is_equal(claim, comparison)
    pair = subject.in_one_name(pair)
    is_general = pair.has(L, chi) and not subject.limit and comparison.kind != CONDITION
    if subject.arbitrary or (
        is_general and all(is_zero(pair[0] - pair[1], r) for r in comparison.regions)
    ):
        yield Step(equation(*pair), sentence("with `L` and `chi` left as they are, ", said))
        yield from _reduction(pair, comparison.regions[0])
        return
    for region in comparison.regions:
        steady = subject.explicit(subject.at_steady_b(pair))
        plain = subject.explicit(pair)
        for both in (plain, steady):
            written, both = both, next(subject.closed(both, region))
            variable = next((s for s in (l, x) if s in both.free_symbols), l_max)
            if proves_zero(both[0] - both[1], region, variable):
                break
        else:
            written, both = plain, next(subject.closed(plain, region))
        cases = split(both, region, variable, for_display=True, most=_MOST_CASES)
        is_prepared = comparison.kind != CONDITION and (written != both or len(cases) > 1)
        if is_prepared:
            lead = where_it_holds(region, subject.domain.region)
            yield Step(equation(*written), sentence(lead, said))
            yield from _closings(written, region, subject)
        for cell, sides in cases:
            lead, sides = _at_its_only_values(sides, cell, subject.domain.region)
            if comparison.kind == CONDITION:
                why = sentence(lead, "these two are positive at the same values.")
                yield Step(equation(*(sp.sign(side, evaluate=False) for side in sides)), why)
            else:
                what = "the two sides come to this." if is_prepared else said
                yield Step(equation(*sides), sentence(lead, what))
                yield from _reduction(sides, cell)


def _what_is_equal(claim: Claim, comparison: Comparison) -> tuple[sp.Tuple, str]:
    """The proof may not have been about the two sides as they stand."""
    pair, subject = sp.Tuple(comparison.claimed, comparison.derived), claim.subject
    if comparison.kind == CONDITION:
        return pair, _SIDES
    for difference, proof in claim.quantity.differences(comparison):
        forms = dict.fromkeys([difference, subject.at_steady_b(difference)])
        if not any(vanishes(subject, form, comparison.regions) for form in forms):
            continue
        if SAME_WHOLE in proof.notes:
            return least_excluded(comparison), _EXCLUDED
        if difference == pair[0] - pair[1]:
            return pair, _SIDES
        return sp.Tuple(difference, 0), _DIFFERENCE
    raise budget.TooHard


def _closings(pair: sp.Tuple, region: Region, subject: Subject) -> Iterator[Step]:
    for total in sorted(parts_of(pair, *BINDERS), key=str):
        if total.free_symbols <= pair.free_symbols:
            closed = next(subject.closed(total, region))
            if not closed.has(*BINDERS):
                yield Step(equation(total, tidy(closed, region, l)), "This has a closed form.")


def _at_its_only_values(sides: sp.Tuple, cell: Region, domain: Region) -> tuple[str, sp.Tuple]:
    """The start of a sentence, and the sides. For σ ≥ 1 in a domain with σ ≤ 1, it says σ = 1."""
    pinned, is_limit = {}, False
    for symbol in sorted(sides.free_symbols, key=str):
        low, high = cell.bounds(symbol)
        if low and high and low.edge(symbol) == high.edge(symbol):
            pinned[symbol] = value = low.edge(symbol)
            is_limit |= not is_defined_at(sides, symbol, value)
            sides = sp.Tuple(*(any_limit(side, symbol, value, cell) for side in sides))
    others = [c for c in cell.beyond(domain) if not c.expr.free_symbols <= pinned.keys()]
    said = [sp.Eq(*pair) for pair in pinned.items()] + [domain.condition(c, l) for c in others]
    lead = f"For {conditions_in_prose(said)}, " if said else ""
    return lead + "as a limit, " * is_limit, sides


def _reduction(sides: sp.Tuple, cell: Region) -> Iterator[Step]:
    claimed, derived = sides
    gap = sp.Add(claimed, -derived, evaluate=False)
    if claimed == derived:
        return
    if not is_zero(claimed - derived, cell):
        is_proved = proves_zero(claimed - derived, cell)
        yield Step(equation(gap, 0), _VALUE_BY_VALUE if is_proved else _BY_INDUCTION)
        return
    numerator = sp.together(claimed - derived).as_numer_denom()[0]
    if numerator != 0 and not numerator.has(u, *BINDERS):
        why = "Over a common denominator the difference has this numerator, whose terms cancel."
        yield Step(equation(numerator, 0), why)
    elif sides.has(*BINDERS):
        yield Step(equation(gap, 0), "The totals cancel over the ranges that they share.")
    else:
        tidied = equation(neat(claimed, cell), neat(derived, cell))
        yield Step(tidied, "Over a common denominator, the two sides are the same.")
