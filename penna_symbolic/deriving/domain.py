"""The parameter values for which a model describes a population."""

import random
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import precision
from penna_symbolic.algebra.cases import KINKED, split, where
from penna_symbolic.algebra.regions import Region
from penna_symbolic.deriving.lifetime import WHOLE_AGES, Lifetime, ages
from penna_symbolic.deriving.sum_opinion import plain_life
from penna_symbolic.direct.numbers import NoOpinion, Undefined
from penna_symbolic.model.model import Model
from penna_symbolic.symbols import T, beta, gamma, l, l_B, l_S, m, sigma, x


@dataclass(frozen=True)
class Domain:
    """`conditions` cut `region` out. Those of `uncut` hold too, but one region cannot show them."""

    region: Region
    conditions: tuple[Any, ...]
    uncut: tuple[Any, ...] = ()


def age_parameters(model: Model) -> frozenset[sp.Symbol]:
    """The parameters that are compared with x as they stand, like k in x < l - k."""
    found: set[sp.Symbol] = set()
    functions = sp.Tuple(model.survival, model.birth, *[model.hazard] * (model.hazard is not None))
    for node in functions.atoms(sp.Rel, *KINKED[1:]):
        two_sided = isinstance(node, (sp.Rel, sp.Min, sp.Max, sp.KroneckerDelta))
        gap = node.args[0] - node.args[1] if two_sided else node.args[0]
        for factor in sp.Mul.make_args(gap):
            terms = factor.as_coefficients_dict()
            if slope := abs(terms.get(x, 0)) or abs(terms.get(l, 0)):
                found |= {s for s in model.free_parameters if abs(terms.get(s, 0)) == slope}
    return frozenset(found - {beta, m, sigma, gamma})


def whole_ages(model: Model) -> frozenset[sp.Symbol]:
    """In discrete time l_B and l_S are whole, unless their default values say otherwise."""
    return WHOLE_AGES - _fractional(model)


def whole_parameters(model: Model) -> frozenset[sp.Symbol]:
    """The same, for every parameter that is an age."""
    return (WHOLE_AGES | age_parameters(model)) - _fractional(model)


def _fractional(model: Model) -> set[sp.Symbol]:
    defaults = model.defaults.items()
    return {s for s, value in defaults if value.is_finite and not value.is_Integer}


def domain(
    model: Model,
    sums: Lifetime,
    whole: frozenset[sp.Symbol] = WHOLE_AGES,
    closed: bool = False,
    assumed: Any = sp.true,
) -> Domain:
    """Where the sums are finite and the model breeds, within the usual ranges if they allow that.

    With `closed`, a survival rate may be 1. What the user has `assumed` replaces a usual range.
    """
    region = ages(model, whole).given(*([T >= 1] if model.diseases is T else []))
    needed = [c for c in sums.assumed if not isinstance(c, sp.Ne)] + _to_breed(sums.chi, region)
    ranges = _ranges(model, closed)
    freed = _bounded_by(assumed, ranges)
    usual = _sound_ranges(model, ranges, freed)
    if _excludes(usual, assumed, region):
        usual = _sound_ranges(model, ranges, assumed.free_symbols)
    usual = [c for c in usual if not _excludes([c], sp.And(*needed), region)]
    conditions, uncut = [], []
    for condition in (*usual, *needed):
        parts = where(condition, region)
        if len(parts) != 1:
            uncut.append(condition)
        elif parts != [region]:
            region = parts[0]
            conditions.append(condition)
    return Domain(region, tuple(conditions), tuple(uncut))


def _bounded_by(assumed: Any, ranges: dict[sp.Symbol, "_Range"]) -> set[sp.Symbol]:
    """k in k ≤ 3, k ≠ 0 and -a < k < a, but not in k ≤ l, which is about l."""
    freed, below, above = set[sp.Symbol](), set[sp.Symbol](), set[sp.Symbol]()
    for c in assumed.atoms(sp.Rel):
        if isinstance(c, sp.Ne):
            freed |= (
                {c.lhs}
                if c.rhs == 0 and c.lhs in ranges and ranges[c.lhs].usual == (c.lhs > 0)
                else set()
            )
        elif len(c.free_symbols) == 1:
            freed |= c.free_symbols
        elif not isinstance(c, sp.Eq) and c.free_symbols <= ranges.keys():
            below.add(c.gts)
            above.add(c.lts)
    return freed | (below & above & ranges.keys())


def _excludes(ranges: list[Any], condition: Any, region: Region) -> bool:
    """Whether the ranges leave no more of `condition` than their own edge."""
    inside = region.given(*(c.gts > c.lts for c in ranges if c is not sp.true))
    return condition is not sp.true and not where(condition, inside)


@dataclass(frozen=True)
class _Range:
    """The usual range of one parameter, and the rest of its values. Each has values to try."""

    always: tuple[Any, ...]
    usual: Any
    other: Any
    usual_values: tuple[sp.Expr, ...]
    other_values: tuple[sp.Expr, ...]


def _ranges(model: Model, closed: bool) -> dict[sp.Symbol, _Range]:
    """Rates are positive and ages are not negative, unless a default value says otherwise."""

    def numbers(text: str) -> tuple[sp.Expr, ...]:
        return tuple(map(sp.Rational, text.split()))

    at_most, negative = sp.Le if closed else sp.Lt, numbers("-1/10 -1/1000 -3 -1000")
    powers = model.closed.survival.atoms(sp.Pow)
    bases = {power.base for power in powers if power.exp.has(x)}
    age_like, defaults, ranges = age_parameters(model), model.values({}), {}
    for p in sorted(model.free_parameters - {beta, m, T, l_B, l_S}, key=str):
        if p in age_like:
            found = _Range((), p >= 0, p <= 0, numbers("3 1 12"), numbers("-3 -1 -12"))
        elif p in bases:
            values = numbers("9/10 1/2 1/1000"), numbers("11/10 3 1000")
            found = _Range((p > 0,), at_most(p, 1), p > 1, *values)
        elif 1 - p in bases:
            found = _Range((p < 1,), at_most(0, p), p < 0, numbers("1/10 1/2"), negative)
        else:
            always = tuple(base > 0 for base in bases if base.free_symbols == {p})
            found = _Range(always, p > 0, p < 0, numbers("1/10 1/1000 9/10 3 1000"), negative)
        default = {p: defaults[p]} if p in defaults else {}
        if all(_weak(c).subs(default) is not sp.false for c in (*found.always, found.usual)):
            own = [
                value for value in default.values() if _weak(found.other).subs(default) is sp.false
            ]
            ranges[p] = replace(found, usual_values=(*own, *found.usual_values))
    return ranges


def _weak(condition: Any) -> Any:
    return sp.Ge(condition.gts, condition.lts) if isinstance(condition, sp.Rel) else condition


def _sound_ranges(model: Model, ranges: dict[sp.Symbol, _Range], freed: Any) -> list[Any]:
    """The usual ranges, with the fewest turned round that leave a sound model.

    A range of `freed` is dropped, unless the model is sound only within it.
    """

    def is_sound(turned: Any) -> bool:
        pools = {p: r.other_values if p in turned else r.usual_values for p, r in ranges.items()}
        return _has_sound_point(model, pools, in_doubt=not turned)

    turnable = [p for p, r in ranges.items() if r.other is not sp.false]
    sound: list[set[sp.Symbol]] = []
    for count in range(min(len(turnable), budget.TURNED_RANGES) + 1 if turnable else 0):
        if sound := [set(turned) for turned in combinations(turnable, count) if is_sound(turned)]:
            break
    sound = sound or [set()]
    conditions: list[Any] = []
    for p, r in ranges.items():
        kept = {r.other if p in turned else r.usual for turned in sound}
        if len(kept) > 1 or (p in freed and p in turnable and is_sound(sound[0] ^ {p})):
            kept = set()
        conditions += map(_weak, (*r.always, *kept)) if p in freed else (*r.always, *kept)
    return conditions


def _has_sound_point(
    model: Model, pools: dict[sp.Symbol, tuple[sp.Expr, ...]], in_doubt: bool
) -> bool:
    """`in_doubt` is the answer if none is found, and some point could not be computed."""
    chance, defaults, is_unsure = random.Random(0), model.values({}), False
    others = {p: defaults.get(p, sp.S(2) if p != l_S else sp.S(20)) for p in model.free_parameters}
    others |= {p: sp.Rational(1, 50) for p in (beta, m) if p in others and p not in defaults}
    draws = (tuple(map(chance.choice, pools.values())) for _ in range(budget.SOUNDNESS_TURNS))
    for values in dict.fromkeys([tuple(pool[0] for pool in pools.values()), *draws]):
        point = others | dict(zip(pools, values, strict=True))
        try:
            with precision(96):
                if plain_life(model, point, budget.POINT_TERMS).looks_sound():
                    return True
        except Undefined:
            continue
        except NoOpinion:  # as at a pole of the hazard, which is no reason to turn a range round
            is_unsure = True
    return is_unsure and in_doubt


def _to_breed(offspring: sp.Expr, region: Region) -> list[Any]:
    """What the parameters satisfy wherever χ is not zero, such as l_B < l_S."""
    try:
        cases = split(offspring, region, l, for_display=True, most=budget.CELLS)
    except budget.TooHard:
        return []
    cells = [case.region for case in cases if case.value != 0]
    candidates = dict.fromkeys(c for cell in cells for c in cell.constraints if not c.has(l))
    return [region.condition(c) for c in candidates if all(cell.implies(c) for cell in cells)]
