"""A link that holds whatever its letters mean. It is proved, or left alone."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import sympy as sp
from flint import fmpq

from penna_symbolic.algebra.balls import Number, precision
from penna_symbolic.algebra.budget import POINT_TERMS, SIDE_STEPS, attempt
from penna_symbolic.algebra.induction import proves_by_steps
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.algebra.totals import close_totals, from_zero, with_simplest_body
from penna_symbolic.direct.numbers import SMOOTH, NoOpinion, differ
from penna_symbolic.direct.trees import Calculator
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary
from penna_symbolic.verification.manuscript.letters import calls_in, names_in
from penna_symbolic.verification.verdict import PROVED, Verdict

_REASON = "It is an identity: the difference reduces to zero, whatever the symbols stand for."
_POINTS = 3


def identity(tree: Node) -> Verdict | None:
    """For real values, or else for positive ones. What ends a sum is a whole number."""
    names = sorted(names_in(tree))
    totals = (node for node in tree.walk() if node.text in ("Sum", "Product") and node.children)
    ends = (end for total in totals for span in total.children[1:] for end in span.children[1:])
    whole = sorted(names_in(*ends) & {*names})
    for is_positive in (False, True):
        with suppress(PennaError):
            if attempt(SIDE_STEPS, partial(_is_proved, tree, whole, is_positive), False):
                if _is_contradicted(tree, whole):
                    return None
                rest = [f"`{name}`" for name in names if name not in whole]
                said = [f"positive {', '.join(rest)}"] * bool(is_positive and rest)
                kind = "whole, positive" if is_positive else "whole, not negative"
                said += [f"{kind} {', '.join(f'`{name}`' for name in whole)}"] * bool(whole)
                notes = [f"It assumes {'; '.join(said)}."] * bool(said)
                is_calculus = any(node.text in ("Derivative", "Integral") for node in tree.walk())
                notes += ["A symbol with no argument is taken for a constant."] * is_calculus
                notes += ["It holds wherever both sides have a value."]
                return Verdict(PROVED, _REASON, quantity="identity", assumed=tuple(notes))
    return None


def _is_proved(tree: Node, whole: list[str], is_positive: bool) -> bool:
    def make_symbol(name: str) -> sp.Symbol:
        sign = "positive" if is_positive else "nonnegative" if name in whole else "real"
        return sp.Symbol(name, **{sign: True})

    functions: dict[str, dict[int, Callable[..., sp.Expr]]] = {}
    for call in calls_in(tree):
        functions.setdefault(call.text, {})[len(call.children)] = sp.Function(call.text)
    builder = Builder("", Vocabulary(make_symbol, frozenset(names_in(tree)), functions, True))
    left, right = map(builder.value, tree.children)
    gap, region = left - right, Region.of(whole=map(make_symbol, whole))
    if gap.has(sp.nan) or not gap.has(*BINDERS):
        return not gap.has(sp.nan) and proves_zero(gap, region)

    def closed(expr: sp.Expr, within: Region, placing: object = None) -> sp.Expr:
        return close_totals(expr, within, lambda _: False, placing)  # type: ignore[arg-type]

    forms = (closed(gap, region, placing) for placing in (None, from_zero, with_simplest_body))
    return (
        proves_zero(gap, region)
        or any(proves_zero(form, region) for form in forms)
        or any(proves_by_steps(closed(gap, region), region, make_symbol(n), closed) for n in whole)
    )


def _is_contradicted(tree: Node, whole: list[str]) -> bool:
    """The second opinion, with some smooth function for each that is not known."""

    def example(place: int, *arguments: Number) -> Number:
        spread = sum((z + fmpq(k + 1, 7)) ** 2 * (k + 1) for k, z in enumerate(arguments))
        return SMOOTH["exp"](-spread / (9 + place)) * (2 + spread) / (3 + place + spread)

    for turn in range(_POINTS):
        calculator = Calculator(POINT_TERMS)
        for place, key in enumerate(sorted({(c.text, len(c.children)) for c in calls_in(tree)})):
            calculator.functions[key] = partial(example, place)
        point = {
            name: fmpq(2 + turn + place % 3)
            if name in whole
            else fmpq(3 + 2 * place, 13 + 9 * turn)
            for place, name in enumerate(sorted(names_in(tree)))
        }
        with precision(128), suppress(NoOpinion):
            left, right = (calculator.value(side, point) for side in tree.children)
            if differ(left, right, 1e-9):
                return True
    return False
