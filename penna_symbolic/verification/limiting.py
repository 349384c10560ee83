"""The model in a limit, and whether its sums are the limits of the sums."""

import sympy as sp

from penna_symbolic.algebra.budget import SIDE_STEPS, TooHard, attempt
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.limits import (
    inward,
    is_defined,
    is_defined_at,
    jumping_powers,
    sided_limit,
)
from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.regularity import is_regular
from penna_symbolic.algebra.substitution import piecewise, replaced, substitute
from penna_symbolic.deriving.lifetime import has_stillborn_class
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.model.evaluation import function_at, substituted
from penna_symbolic.model.functions import Function
from penna_symbolic.model.model import Model
from penna_symbolic.symbols import l, x


def _ages(model: Model, key: sp.Symbol, point: sp.Expr) -> Region:
    region = Region.of([l > 0] * has_stillborn_class(model), () if model.continuous else (x, l))
    return region.where(key if point.is_infinite else inward(point) * (key - point), {1})


def model_in_limit(model: Model, key: sp.Symbol, point: sp.Expr) -> Model | None:
    """Age by age, or None if the functions have no limit that can be found."""
    region = _ages(model, key, point)

    def in_limit(function: sp.Expr) -> sp.Expr:
        jumps = [] if model.continuous else jumping_powers(function, key, point, region)
        if any(signs(power.exp, region) != {1} for power in jumps):
            raise TooHard
        function = replaced(
            function, {p: piecewise([(0, sp.Eq(p.base, 0)), (p, True)]) for p in jumps}
        )
        if not model.continuous and point.is_finite:
            function = _with_age_0_apart(function, key, point, region)
        if point.is_infinite:
            return sided_limit(function, key, point, region)
        if is_defined_at(function, key, point):
            return substitute(function, {key: point})
        # What is 0/0 for every age is removable, and has had a second opinion in the model.
        is_removable = not jumps and substituted(function, {key: point}) is None
        found = is_removable and function_at(Function(function, arrange(function)), {key: point})
        return found.expr if found else sided_limit(function, key, point, region)

    found = attempt(SIDE_STEPS, lambda: [in_limit(f) for f in (model.survival, model.birth)], [])
    if not found or sp.Tuple(*found).has(sp.zoo, sp.nan):
        return None
    stillborn = piecewise([(0, l <= 0), (1, True)]) if has_stillborn_class(model) else 1
    return model.replace(survival=stillborn * found[0], birth=found[1], hazard=None)


def _with_age_0_apart(function: sp.Expr, key: sp.Symbol, point: sp.Expr, ages: Region) -> sp.Expr:
    """a/(a + x) tends to 0 with a, except at x = 0. At any other age that is too hard."""
    divisors = (p.base for p in function.atoms(sp.Pow) if p.exp.is_negative and p.base.has(key))
    there = (substitute(divisor, {key: point}) for divisor in divisors)
    poles = [d for d in there if d.has(x) and is_defined(d) and 0 in signs(d, ages)]
    if any(0 in signs(divisor, ages.where(x, {1})) for divisor in poles):
        raise TooHard
    cases = [(substitute(function, {x: 0}), sp.Eq(x, 0))] if poles else []
    return piecewise([*cases, (function, True)])


def sums_follow(model: Model, there: Model, key: sp.Symbol, point: sp.Expr, usual: Region) -> bool:
    """Whether L and χ tend to those of the model `there`: by dominated or monotone convergence."""

    def is_bounded(cell: Region) -> bool:
        return any(c.coefficient(x) < 0 and not c.has(key) for c in cell.constraints)

    def follows(term: sp.Expr, birth: sp.Expr, cell: Region) -> bool:
        if not term.has(key) or (model.continuous and any(c.has(x) for c in cell.equalities())):
            return True
        # Survival is at most 1, so over a finite range only fertility could pile up.
        is_calm = not birth.has(key) or (
            is_defined_at(birth, key, point)
            and is_regular(birth, cell.closure(x, key), key)
            and not substitute(birth, {key: point}).has(sp.oo)
        )
        if is_bounded(cell) and (is_calm or not model.continuous):
            return True
        return not {-1, 1} <= signs(term.diff(key), cell)

    def everywhere() -> bool:
        region = _ages(model, key, point).plus(*(c for c in usual.constraints if not c.has(key)))
        both = sp.Tuple(model.survival, model.birth, there.survival, there.birth)
        cases = split(both, region, x)
        # Under an edge that moves, a total can stay while each of its terms vanishes.
        moves = any(c.has(key) for cell, _ in cases for c in cell.beyond(region))
        if moves and (point.is_infinite or not is_defined_at(both, key, point)):
            return False
        return all(
            follows(alive, sp.S.One, cell) and follows(alive * birth, birth, cell)
            for cell, (alive, birth, *_) in cases
        )

    return attempt(SIDE_STEPS, everywhere, False)


def only_moves_edges(model: Model, age: sp.Symbol, point: sp.Expr) -> bool:
    """Not so for a window of width w and height 1/w, whose total stays as w goes to 0 or ∞."""
    functions = sp.Tuple(model.survival, model.birth)
    if point.is_finite:
        return is_defined_at(functions, age, point)
    edges = functions.atoms(sp.Rel, sp.Min, sp.Max, sp.Heaviside, sp.KroneckerDelta)

    def is_left() -> bool:
        moved = {edge: substitute(edge, {age: point}) for edge in edges if edge.has(age)}
        return substitute(functions, moved).has(age)

    return not attempt(SIDE_STEPS, is_left, False)
