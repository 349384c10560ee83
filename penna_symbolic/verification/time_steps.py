"""A formula with n at the steps j and j + 1 is about the step in time, from any population.

The steady state cannot tell the two apart, so it can refute such a formula but never prove it.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import precision
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.substitution import piecewise, replaced, substitute
from penna_symbolic.direct.numbers import NoOpinion
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.symbols import b, f_s, l, l_prime, u, x
from penna_symbolic.theory import dynamics
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.claim_opinion import small_points
from penna_symbolic.verification.comparison import EQUAL, Comparison, Proof
from penna_symbolic.verification.notation import NOW, THEN
from penna_symbolic.verification.plain_claim import PlainClaim
from penna_symbolic.verification.proving import vanishes
from penna_symbolic.verification.verdict import REFUTED, UNDECIDED, Counterexample, Verdict

STEADY_ONLY = "It says that the population is steady, and holds only then."
_history = sp.Function("history")  # births x steps before step j, over u(l)
_FAILS = "It does not hold from step `j` to step `j + 1`."
_REVERSED = "Time is reversed: it is right with the two steps exchanged."
_INVENTED = (
    "The population of the counterexample had `1/(2 + x + l)` births a genome, `x` steps ago."
)


def _arguments(claim: Claim, label: str) -> set[Any]:
    return {
        node.children for node in claim.tree.walk() if (node.kind, node.text) == ("call", label)
    }


def says_it_is_steady(claim: Claim) -> bool:
    """As n_{j+1}(l) = n_j(l) does."""
    has_rate = any(node.text in ("b", "b_x", "m", "beta") for node in claim.tree.walk())
    return not has_rate and _arguments(claim, NOW) == _arguments(claim, THEN) != set()


def has_step(claim: Claim, comparison: Comparison) -> bool:
    has_both = bool(_arguments(claim, NOW) and _arguments(claim, THEN))
    return has_both and comparison.kind == EQUAL and not says_it_is_steady(claim)


def proof(claim: Claim, comparison: Comparison, now: str = NOW, then: str = THEN) -> Proof | None:
    """For every population, and so for the steady one too."""
    if (exact := claim.subject.kernel).time.continuous:
        return None
    for kernel in [exact] + [exact.first_order] * (claim.subject.model.diseases != 1):
        for names_births in (False, True)[claim.subject.arbitrary :]:
            words = {
                **claim.vocabulary.functions,
                **_in_time(claim, kernel, now, then, names_births),
            }
            timed = replace(claim, vocabulary=replace(claim.vocabulary, functions=words))
            if budget.attempt(budget.SIDE_STEPS, partial(_holds, timed, comparison), False):
                return Proof(kernel != exact)
    return None


def refutation(claim: Claim, comparison: Comparison) -> Verdict | None:
    """For T > 1, it must fail to first order in mutations too."""
    if claim.subject.model.continuous:
        return Verdict(UNDECIDED, "It relates the steps `j` and `j + 1`, and this time has none.")
    found = None if comparison.is_rough else counterexample(claim, comparison, False)
    if not found or (
        claim.subject.model.diseases != 1 and not counterexample(claim, comparison, True)
    ):
        return None
    remarks = (*[_REVERSED] * bool(proof(claim, comparison, THEN, NOW)), _INVENTED)
    return Verdict(REFUTED, _FAILS, counterexample=found, remarks=remarks)


def _in_time(
    claim: Claim, kernel: Kernel, now: str, then: str, names_births: bool
) -> dict[str, Any]:
    age, parent = sp.Dummy("x", nonnegative=True), sp.Dummy("l_prime", nonnegative=True)
    birth = claim.vocabulary.functions["b"][2] if names_births else None

    def born(ago: sp.Expr, lifespan: sp.Expr) -> sp.Expr:
        return u(lifespan) * _history(ago, lifespan)

    def offspring(at: sp.Expr, lifespan: sp.Expr) -> sp.Expr:
        own = substitute(claim.subject.model.birth, {x: at, l: lifespan})
        return f_s(at, lifespan) * (birth(at, lifespan) / b if birth else own)

    def newborns(lifespan: sp.Expr) -> sp.Expr:
        step = dynamics.step(kernel).rhs.xreplace({x: age, l_prime: parent})
        meanings = {c: born(dynamics.t - c.args[1], c.args[0]) for c in step.atoms(u)}
        meanings |= {call: offspring(*call.args) for call in step.atoms(dynamics.phi)}
        return substitute(replaced(step, meanings), {l: lifespan})

    def born_later(ago: sp.Expr, lifespan: sp.Expr) -> sp.Expr:
        return piecewise([(newborns(lifespan), ago <= 0), (born(ago - 1, lifespan), True)])

    def meanings(births: Any) -> dict[int, Any]:
        def aged(at: sp.Expr, lifespan: sp.Expr) -> sp.Expr:
            alive = 1 if at == 0 else f_s(at, lifespan)
            return substitute(kernel.genomes, {l: lifespan}) * alive * births(at, lifespan)

        return {2: aged, 1: lambda k: kernel.time.total(aged(age, k), age, 0, sp.oo)}

    return {now: meanings(born), then: meanings(born_later)}


def _holds(claim: Claim, comparison: Comparison) -> bool:
    first, *others = claim.tree.children
    gap = claim.value(first) - claim.value(others[comparison.link])
    plain = claim.subject.in_one_name(gap)
    return all(is_zero(plain, region) for region in comparison.regions) or vanishes(
        claim.subject, gap, comparison.regions
    )


def counterexample(
    claim: Claim, comparison: Comparison, first_order: bool
) -> Counterexample | None:
    points = (point for near in small_points(claim, comparison) for point in near)
    for _, point in zip(range(4), filter(claim.subject.admits, points), strict=False):
        with precision(128), suppress(NoOpinion):
            order = 1 if first_order else None
            reading = PlainClaim(claim, point, order, budget.POINT_TERMS, in_time=True)
            if reading.differ(*(sides := reading.sides(comparison.link))):
                derived, claimed = (f"{float(side):.10g}" for side in sides)
                named = FrozenMapping({key.name: point[key] for key in sorted(point, key=str)})
                return Counterexample(named, claimed, derived, certified=False)
    return None
