"""Proofs that survival falls within [0, 1] and fertility is not negative, at all ages at once."""

import math

import sympy as sp

from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.normal_form import is_zero, signs
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.regularity import is_regular
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.symbols import l, x

_later, _between = sp.Dummy("later", positive=True), sp.Dummy("between", nonnegative=True)


def classes_up_to(longest: float, least: int, continuous: bool) -> Region:
    region = Region.of([l > 0] if continuous else [l >= least], () if continuous else (x, l))
    return region if math.isinf(longest) else region.given(l <= sp.Rational(longest))


def is_proved_sound(survival: sp.Expr, birth: sp.Expr, classes: Region) -> bool:
    def proof() -> bool:
        return (
            _is_nonnegative(survival, classes)
            and _is_nonnegative(1 - substitute(survival, {x: 0}), classes)
            and _never_rises(survival, classes)
            and all(
                alive == 0 or _is_nonnegative(birth, cell)
                for cell, alive in split(survival, classes, x)
            )
        )

    return attempt(SIDE_STEPS, proof, False)


def longest_class_suffices(survival: sp.Expr, birth: sp.Expr, classes: Region, top: int) -> bool:
    """Whether each class lives and breeds as the class `top` does, until it dies for good."""

    def proof() -> bool:
        own = sp.Tuple(survival, birth if birth.has(l) else 1)
        pairs = split(sp.Tuple(own, substitute(own, {l: top})), classes, x)
        steps = split(sp.Tuple(survival, substitute(survival, {x: x + 1})), classes, x)
        return all(first[0] == 0 or first == second for _, (first, second) in pairs) and all(
            after == 0 or now != 0 for _, (now, after) in steps
        )

    return attempt(SIDE_STEPS, proof, False)


def _is_nonnegative(expr: sp.Expr, region: Region) -> bool:
    if isinstance(expr, sp.Piecewise) and all(v.is_Rational and v >= 0 for v, _ in expr.args):
        return True  # many windows need not be taken apart
    return all(
        is_regular(value, cell) and -1 not in signs(value, cell)
        for cell, value in split(expr, region, x)
    )


def _never_rises(survival: sp.Expr, classes: Region) -> bool:
    later = x + (1 if x in classes.whole else _later)

    def falls(now: sp.Expr, then: sp.Expr, cell: Region) -> bool:
        if then == 0 or -1 not in signs(now - then, cell):
            return True
        # One of the two formulas falls all the way, and is on the right side of the other.
        first, second = substitute(now, {x: later}), substitute(then, {x: 2 * x - later})
        return any(
            (is_zero(gap, cell) or -1 not in signs(gap, cell)) and _slopes_down(f, later, cell)
            for f, gap in ((now, first - then), (second, now - second))
        )

    steps = split(sp.Tuple(survival, substitute(survival, {x: later})), classes, x)
    return all(falls(now, then, cell) for cell, (now, then) in steps)


def _slopes_down(formula: sp.Expr, later: sp.Expr, cell: Region) -> bool:
    if any(node.has(x) for node in formula.atoms(sp.floor, sp.ceiling, sp.Mod)):
        return False
    curve, stretch = (
        substitute(formula, {x: _between}),
        cell.given(x <= _between, _between <= later),
    )
    return is_regular(curve, stretch) and 1 not in signs(curve.diff(_between), stretch)
