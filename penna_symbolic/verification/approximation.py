"""Recognising a formula as a named truncation of the exact result, and measuring its error."""

from dataclasses import replace

import sympy as sp

from penna_symbolic.algebra.budget import remembered
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.limits import is_defined, limit
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.results.steady_state import lifespan_table
from penna_symbolic.solvers.columns import parameter_text
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import make_request
from penna_symbolic.symbols import T, beta, gamma, l, l_max, m, sigma
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.comparison import CONDITION, Comparison
from penna_symbolic.verification.witness import Witness

_MAX_TERMS = 4
_small = sp.Dummy("small", positive=True)


def truncation(claim: Claim, comparison: Comparison) -> tuple[sp.Symbol, int] | None:
    """A small parameter, and how many terms of the series in it the claim is."""
    subject = claim.subject
    if comparison.kind == CONDITION or subject.arbitrary or subject.limit or claim.proportion:
        return None
    pair = subject.explicit(sp.Tuple(comparison.claimed, comparison.derived))
    if pair.has(*BINDERS):
        return None
    changes = {gamma: {sigma: 1 - _small, gamma: _small}, beta: {beta: _small}}
    changes |= {} if subject.model.continuous else {m: {beta: -sp.log(1 - _small)}}
    others = subject.model.free_parameters - subject.whole - {sigma, gamma}
    changes |= {other: {other: _small} for other in sorted(others, key=str)}
    for parameter, change in changes.items():
        if pair[1].has(*change) and not _rules_out_a_series(substitute(pair[0], change)):
            cases = (case for region in comparison.regions for case in split(pair, region, l))
            found = (_terms(substitute(sides, change), cell) for cell, sides in cases)
            counts = {count for count in found if count != 0}
            if len(counts) == 1 and None not in counts:
                return parameter, counts.pop() or 0
    return None


def _rules_out_a_series(claimed: sp.Expr) -> bool:
    """A truncated series holds the small parameter only in whole powers."""
    smooth = claimed.atoms(sp.exp, sp.log) | {
        p for p in claimed.atoms(sp.Pow) if not p.exp.is_Integer
    }
    return any(part.has(_small) for part in smooth)


def _terms(sides: sp.Tuple, region: Region) -> int | None:
    """How many terms of the Laurent series of the second side make the first; 0 if equal."""
    claimed, exact = sides
    if is_zero(claimed - exact, region):
        return 0
    scaled = sp.cancel(claimed * _small)
    if not scaled.is_polynomial(_small) or sp.degree(scaled, _small) > _MAX_TERMS:
        return None
    rest, series, count = exact * _small, sp.S.Zero, 0
    for power in range(max(0, sp.degree(scaled, _small)) + 1):
        coefficient = limit(rest / _small**power, _small, sp.S.Zero, region)
        if not is_defined(coefficient):
            return None
        count += bool(count) or not is_zero(coefficient, region)
        series += coefficient * _small**power
        rest -= coefficient * _small**power
    return count if count and proves_zero(series - scaled, region) else None


def first_order_error(witness: Witness) -> str:
    """How far the paper's solution for T > 1 is from the exact one, at this point."""
    model = witness.subject.at_limit.model
    shown = sorted({beta, l_max, T, *model.free_parameters}, key=str)
    return _first_order_error(model, FrozenMapping({k: witness.problem.values[k] for k in shown}))


@remembered(16)
def _first_order_error(model: Model, values: FrozenMapping) -> str:
    problem = NumericModel.of(model, values)
    exact = lifespan_table(make_request(problem, 6))
    first = lifespan_table(replace(make_request(problem, 6, order=1), compares=False))
    inner = [place for place in exact.places if 0 < exact.n[place] < float("inf")]
    errors = {place: float(first.n[place] / exact.n[place] - 1) for place in inner}
    worst = max(errors, key=lambda place: abs(errors[place]))
    at = ", ".join(f"`{key} = {parameter_text(value, 6)}`" for key, value in values.items())
    return (
        f"At {at} the total variation from the exact distribution is "
        f"{float(exact.first_order_distance):.3g}, "
        f"and `n({parameter_text(worst, 6)})` is {abs(errors[worst]):.0%} too "
        f"{'low' if errors[worst] < 0 else 'high'}."
    )
