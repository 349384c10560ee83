"""The same claim about other functions or values, for a counterexample or a hint."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from penna_symbolic.algebra.budget import EXAMPLE_TURNS
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.model.named_functions import examples
from penna_symbolic.model.parameters import FrozenMapping, with_aliases
from penna_symbolic.symbols import T, symbol
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.judge import STILL_FIRST_ORDER, correction, is_true, judge
from penna_symbolic.verification.verdict import REFUTED, UNDECIDED, Verdict

if TYPE_CHECKING:
    from penna_symbolic.verification.checking import CheckRequest

_OTHER_FUNCTIONS = {"survival": "(9/10)^(x + 1) if x < l else 0", "birth": "1 + x"}


def refuted_by_other_functions(request: "CheckRequest") -> Iterator[Verdict]:
    """What is true of this model may still be false of another."""
    other = replace(request, model=request.model.replace(**_OTHER_FUNCTIONS, parameters={}))
    with suppress(PennaError):
        *_, verdict = judge(replace(other, arbitrary=False).claim(), explain=False)
        if verdict.verdict == REFUTED:
            remark = "It fails for survival `{survival}` and birth `{birth}`."
            yield replace(verdict, remarks=(remark.format(**_OTHER_FUNCTIONS),), corrected=None)


def refuted_by_an_example(
    request: "CheckRequest", claim: Claim, verdict: Verdict
) -> Iterator[Verdict]:
    """A claim about abstract functions is false if it fails for one choice of them."""
    for named in examples(request.model.abstract) if verdict.verdict == UNDECIDED else ():
        with suppress(PennaError):
            concrete = replace(request, model=request.model.replace(functions=named)).claim()
            *_, found = judge(concrete, explain=False, turns=EXAMPLE_TURNS)
            if found.verdict == REFUTED and found.counterexample:
                point = {**found.counterexample.point}
                point |= {text(sp.Function(n)(*f.variables)): f.expr for n, f in named.items()}
                shown = replace(found.counterexample, point=FrozenMapping(point))
                yield replace(
                    found,
                    counterexample=shown,
                    trees=verdict.trees,
                    remarks=verdict.remarks,
                    corrected=correction(claim),
                )
                return


def without_limits_it_ignores(request: "CheckRequest", claim: Claim, verdict: Verdict) -> Verdict:
    """A formula with no l_S was probably written for the default, l_S = ∞."""
    written = {node.text for node in claim.tree.walk()}
    defaults = claim.subject.model.parameters.items()
    endless = {name: v for name, v in defaults if v == sp.oo and name not in written}
    if not endless:
        return verdict
    try:
        *_, there = judge(replace(request, values={**request.values, **endless}).claim())
    except PennaError:  # what was assumed may rule that value out
        return verdict
    there_at = " and ".join(f"`{name} = oo`" for name in endless)
    if there.holds:
        return replace(verdict, remarks=(*verdict.remarks, f"It is right for {there_at}."))
    if there.edit:
        description = f"{there.edit.description} Then it is right for {there_at}."
        return replace(verdict, edit=replace(there.edit, description=description))
    return verdict


def at_defaults(request: "CheckRequest", claim: Claim, verdict: Verdict) -> Verdict:
    """A formula with 0.98 in it was probably written for the model's own value of σ."""
    defaults = {k: v for k, v in claim.subject.model.parameters.items() if k != "l_max"}
    if claim.subject.model.diseases is T and "T" in request.model.parameters:
        defaults["T"] = request.model.parameters["T"]
    written = {node.text for node in claim.tree.walk()}
    missing = {
        k: v
        for k, v in defaults.items()
        if not written & {s.name for s in with_aliases({symbol(k): v}, False)}
    }
    has_a_hint = set(verdict.remarks) - {STILL_FIRST_ORDER}
    if (verdict.edit and verdict.edit.is_single) or has_a_hint or not missing:
        return verdict
    there = replace(request, values={**request.values, **missing})
    with suppress(PennaError):
        if is_true(there.claim()):
            shown = ", ".join(f"`{name} = {text(value)}`" for name, value in missing.items())
            remark = f"It is right at the model's default values, {shown}."
            remarks = (f"{remark} Set them to check it there.",)
            return replace(verdict, edit=None, remarks=remarks)
    return verdict
