"""The parameter values for which a model describes a population."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.cases import KINKED, split, where
from penna_symbolic.algebra.deadline import TooHard
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.tidying import MAX_CELLS
from penna_symbolic.model import Model
from penna_symbolic.symbols import T, beta, gamma, l, l_B, l_S, m, sigma, x
from penna_symbolic.theory.lifetime import WHOLE_AGES, Lifetime, ages


@dataclass(frozen=True)
class Domain:
    region: Region
    conditions: tuple[Any, ...]


def age_parameters(model: Model) -> frozenset[sp.Symbol]:
    """The parameters that are compared with x as they stand, like k in x < l - k."""
    found: set[sp.Symbol] = set()
    for node in sp.Tuple(model.survival, model.birth).atoms(sp.Rel, *KINKED[1:]):
        two_sided = isinstance(node, (sp.Rel, sp.Min, sp.Max, sp.KroneckerDelta))
        gap = node.args[0] - node.args[1] if two_sided else node.args[0]
        for factor in sp.Mul.make_args(gap):
            terms = factor.as_coefficients_dict()
            if slope := abs(terms.get(x, 0)) or abs(terms.get(l, 0)):
                found |= {s for s in model.free_parameters if abs(terms.get(s, 0)) == slope}
    return frozenset(found - {beta, m, sigma, gamma})


def whole_parameters(model: Model) -> frozenset[sp.Symbol]:
    """In discrete time an age is whole, unless its default value says otherwise."""
    fractional = {
        s for s, value in model.defaults.items() if value.is_finite and not value.is_Integer
    }
    return (WHOLE_AGES | age_parameters(model)) - fractional


def domain(
    model: Model, sums: Lifetime, whole: frozenset[sp.Symbol] = WHOLE_AGES, closed: bool = False
) -> Domain:
    """The usual ranges, the conditions for finite sums, and those for breeding at all.

    With `closed`, a survival rate may be 1.
    """
    region = ages(model, whole).given(*([T >= 1] if model.diseases is T else []))
    conditions = []
    needed = [c for c in sums.assumed if not isinstance(c, sp.Ne)]
    for condition in [*_usual_ranges(model, closed), *needed, *_to_breed(sums.chi, region)]:
        parts = where(condition, region)
        if len(parts) == 1 and parts != [region]:
            region = parts[0]
            conditions.append(condition)
    return Domain(region, tuple(conditions))


def _usual_ranges(model: Model, closed: bool) -> list[Any]:
    """Rates are positive and ages are not negative, unless a default value says otherwise."""
    at_most = sp.Le if closed else sp.Lt
    bases = {power.base for power in model.survival.atoms(sp.Pow) if power.exp.has(x)}
    age_like, values, ranges = age_parameters(model), model.values({}), []
    for parameter in sorted(model.free_parameters - {beta, m, T, l_B, l_S}, key=str):
        if parameter in age_like:
            wanted = [parameter >= 0]
        elif parameter in bases:
            wanted = [parameter > 0, at_most(parameter, 1)]
        elif 1 - parameter in bases:
            wanted = [at_most(0, parameter), parameter < 1]
        else:
            wanted = [parameter > 0]
        default = {parameter: values[parameter]} if parameter in values else {}
        relaxed = [sp.Ge(c.gts, c.lts) if c is not sp.true else c for c in wanted]
        if all(c.subs(default) is not sp.false for c in relaxed):
            ranges += wanted
    return ranges


def _to_breed(offspring: sp.Expr, region: Region) -> list[Any]:
    """What the parameters satisfy wherever χ is not zero, such as l_B < l_S."""
    try:
        cases = split(offspring, region, l, for_display=True, most=MAX_CELLS)
    except TooHard:
        return []
    cells = [case.region for case in cases if case.value != 0]
    candidates = dict.fromkeys(c for cell in cells for c in cell.constraints if not c.has(l))
    return [region.condition(c) for c in candidates if all(cell.implies(c) for cell in cells)]
