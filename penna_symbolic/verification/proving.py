"""Proofs that a claim agrees with the derivation. Nothing here looks at a number."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra import normal_form
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED, split, where
from penna_symbolic.algebra.derivatives import differentiated
from penna_symbolic.algebra.induction import proves_by_steps
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.shapes import coefficients
from penna_symbolic.algebra.substitution import BINDERS, substitute, unbind
from penna_symbolic.symbols import L, chi, f_s, l, l_max, u, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import CONDITION, EQUAL, Comparison, Proof
from penna_symbolic.verification.notation import fertility, is_over_classes, named_classes
from penna_symbolic.verification.steady_proofs import SteadyProver
from penna_symbolic.verification.subject import Subject

_STEPS = (sp.Piecewise, sp.Heaviside, sp.sign, sp.KroneckerDelta, sp.floor, sp.ceiling, sp.Mod)


def prove(
    claim: Claim, comparison: Comparison, thorough: bool = True, any_order: bool = False
) -> Proof | None:
    """Unless `thorough`, no total is closed. With `any_order`, the quicker first order will do."""
    proof = _prove(claim, comparison, thorough, any_order)
    if proof and proof.first_order and _is_next_to_l_max(claim, comparison):
        return replace(proof, first_order=False)
    return proof


def _is_next_to_l_max(claim: Claim, comparison: Comparison) -> bool:
    """A class just below l_max gains by one new mutation or none, so the first order is exact."""
    gap = comparison.claimed - comparison.derived + comparison.in_births
    if claim.subject.time.continuous or comparison.kind != EQUAL:
        return False
    starts = (unbind(total)[2] for total in parts_of(gap, *BINDERS) if is_over_classes(total))
    classes = [*named_classes(gap), *starts]
    regions = comparison.regions
    return bool(classes) and all(1 not in r.signs(l_max - 1 - k) for r in regions for k in classes)


def _prove(claim: Claim, comparison: Comparison, thorough: bool, any_order: bool) -> Proof | None:
    subject = claim.subject
    if comparison.kind == CONDITION:
        return Proof() if _same_condition(claim, comparison) else None
    if thorough and (found := _from_the_balance(claim, comparison, False)):
        return found
    differences: Any = claim.quantity.differences(comparison)
    if any_order and claim.quantity.is_balance:
        differences = reversed(list(differences))
    for difference, proof in differences:
        if vanishes(subject, difference, comparison.regions, thorough):
            return proof
        steady = subject.at_steady_b(difference)
        if steady != difference and vanishes(subject, steady, comparison.regions, thorough):
            note = "The two sides are equal only at the steady-state `b`."
            return replace(proof, notes=(*proof.notes, note))
    return _from_the_balance(claim, comparison, True) if thorough else None


def _from_the_balance(claim: Claim, comparison: Comparison, thorough: bool) -> Proof | None:
    subject, quantity = claim.subject, claim.quantity
    gap = comparison.in_births if quantity.is_ratio else comparison.claimed - comparison.derived
    is_steady = comparison.needs_steady_state and quantity.target in (None, u)
    if not (is_steady and gap.has(u)) or subject.limit:
        return None
    has_own_sums = not all(map(is_over_classes, parts_of(gap, sp.Sum)))
    if thorough and not (has_own_sums or subject.explicit(sp.Tuple(gap, chi(l))).has(*KINKED)):
        return None  # trying to close its products and integrals is slow, and seldom helps

    def for_any_births(expr: sp.Expr, region: Region) -> bool:
        forms = dict.fromkeys([expr, subject.at_steady_b(expr)])
        return any(vanishes(subject, form, (region,), thorough) for form in forms)

    for kernel in quantity.kernels(comparison):
        if isinstance(kernel.depth, int):
            with suppress(TooHard):
                prover = SteadyProver(subject, kernel, for_any_births)
                if method := prover.method(gap, comparison.regions):
                    steps = tuple(dict.fromkeys(prover.steps))
                    return Proof(kernel != subject.kernel, (), method, steps)
    return None


def _forms(subject: Subject, expr: sp.Expr) -> Iterator[sp.Expr]:
    """First with L and χ unspecified, which is quick and holds for any model."""
    if subject.arbitrary or (expr.has(L, chi) and not subject.limit):
        yield subject.in_one_name(expr)
    if not subject.arbitrary:
        yield (written := subject.explicit(expr))
        if written.has(sp.Derivative) and subject.model.continuous and expr.has(L, chi, f_s):
            for form in (written, subject.with_open_totals(expr)):
                with suppress(TooHard):
                    yield differentiated(form)


def _without_gaps(subject: Subject, regions: tuple[Region, ...]) -> tuple[Region, ...]:
    """Without values such as σ = 1, where a formula with no steps follows from its limit."""
    needs = () if subject.arbitrary else subject.at_limit.sums.assumed
    gaps = [c for c in needs if isinstance(c, sp.Ne) and not c.free_symbols & subject.whole]
    return tuple(part for region in regions for part in where(sp.And(*gaps), region) or [region])


def vanishes(
    subject: Subject, expr: sp.Expr, regions: tuple[Region, ...], thorough: bool = True
) -> bool:
    def on(form: sp.Expr, region: Region) -> bool:
        free, tried = form.free_symbols, []
        variable = next((s for s in (l, x) if s in free), l_max)
        if not thorough and parts_of(form, *BINDERS):
            return not parts_of(form, *KINKED) and proves_zero(form, region, variable)
        for closed in subject.closed(form, region):
            if proves_zero(closed, region, variable):
                return True
            tried.append(closed)
        is_explicit = not form.has(L, chi, u) or subject.arbitrary
        return is_explicit and any(
            proves_by_steps(closed, region, variable, lambda e, r: next(subject.closed(e, r)))
            for closed in dict.fromkeys([tried[0], *tried[2:3], form])
        )

    totals = parts_of(expr, *BINDERS)
    may_hide_a_gap = any(total.has(sp.oo) or not total.has(u) for total in totals)
    if (expr.has(sp.Abs, sp.Min, sp.Max) or may_hide_a_gap) and not expr.has(*_STEPS):
        regions = _without_gaps(subject, regions)
    forms = _forms(subject, expr)
    if any(not f.has(sp.nan) and all(on(f, region) for region in regions) for f in forms):
        return True
    is_over_classes = thorough and not subject.arbitrary and any(t.has(u) for t in totals)
    return is_over_classes and all(
        proves_zero(subject.with_settled_totals(expr, region), region, l) for region in regions
    )


def _same_condition(claim: Claim, comparison: Comparison) -> bool:
    subject, claimed, derived = claim.subject, comparison.claimed, comparison.derived
    if comparison.strict != subject.is_strict(derived):
        return False
    # A growth rate has χ below it, whose sign a closed form may not show.
    scales = [1, chi(l_max)] if derived.has(sp.Derivative) else [1]
    if any(vanishes(subject, claimed - k * derived, comparison.regions) for k in scales):
        return True
    for pair in _forms(subject, sp.Tuple(claimed, derived)):
        regions = comparison.regions
        if pair.has(chi, f_s, fertility):
            regions = tuple(region.where(chi(l_max), {1}) for region in regions)
        pair = differentiated(pair)
        cases = (case for region in regions for case in split(pair, region, l_max))
        if all(_same_sign(first, second, cell) for cell, (first, second) in cases):
            return True
    return False


def _in_slacks(expr: sp.Basic, region: Region) -> tuple[Any, Region]:
    """With l_max = l_S + 1 + s for l_max > l_S, and so on, a sign can be read off the terms."""
    for _ in region.constraints:
        linking = (
            c
            for c in region.beyond(Region((), region.whole))
            if len(c.terms) > 1 and region.is_whole(c.expr)
        )
        choices = [
            (c, a)
            for c in linking
            for a, weight in c.terms
            if weight == 1 and a in region.whole and not a.is_Dummy
        ]
        if not choices:
            break
        (constraint, symbol), slack = choices[0], sp.Dummy(integer=True, nonnegative=True)
        change = {symbol: constraint.edge(symbol) + slack}
        expr, region = substitute(expr, change), region.at(change)
    return expr, region


def _same_sign(first: sp.Expr, second: sp.Expr, region: Region) -> bool:
    if not (is_defined(first) and is_defined(second)):
        return False
    if proves_zero(first - second, region):
        return True
    (first, second), region = _in_slacks(sp.Tuple(first, second), region)
    signs = [normal_form.signs(gap, region) for gap in (first, second)]
    if signs[0] == signs[1] and len(signs[0]) == 1:
        return True
    ratios = (first / second, second / first)
    return all(normal_form.signs(ratio, region) == {1} for ratio in ratios) or any(
        _follows(*pair, region) for pair in ((first, second), (second, first))
    )


def _follows(gap: sp.Expr, other: sp.Expr, region: Region) -> bool:
    """Solve `gap` = t for a symbol in which it is linear. Then `other` must have the sign of t."""
    size = sp.Dummy(positive=True)

    def agrees(symbol: sp.Symbol, offset: sp.Expr, slope: sp.Expr, side: int) -> bool:
        change = {symbol: (side * size - offset) / slope}
        there = Region(region.constraints, region.whole - {symbol}).at(change)
        return there.is_empty or normal_form.signs(substitute(other, change), there) == {side}

    lines = {s: coefficients(gap, s, region) for s in sorted(gap.free_symbols, key=str)}
    return any(
        all(agrees(symbol, line[0], line[1], side) for side in (-1, 0, 1))
        for symbol, line in lines.items()
        if len(line) == 2 and 0 not in normal_form.signs(line[1], region)
    )
