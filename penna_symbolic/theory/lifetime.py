"""L(l) and χ(l): the sums (55) and (56) over a lifetime."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from penna_symbolic.algebra.cases import Case, split, where
from penna_symbolic.algebra.deadline import TooHard, attempt
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import piecewise, substitute
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.algebra.tidying import MAX_CELLS, assemble
from penna_symbolic.errors import ModelError
from penna_symbolic.model import Model
from penna_symbolic.symbols import L, T, chi, l, l_B, l_max, l_prime, l_S, x
from penna_symbolic.theory.time import Time

SUMMING_SECONDS = 6.0
TIDYING_SECONDS = 3.0
WHOLE_AGES = frozenset({l, l_prime, l_max, l_B, l_S, T})


@dataclass(frozen=True)
class Lifetime:
    L: sp.Expr
    chi: sp.Expr
    assumed: tuple[Any, ...]  # what the formulas need of the parameters
    gave_up: bool

    def insert(self, expr: Any, only: tuple[Any, ...] = (L, chi)) -> Any:
        """Write out every L(...) and χ(...) in `expr`."""
        formulas = {L: self.L, chi: self.chi}
        return written_out(expr, {name: formulas[name] for name in only})


def written_out(expr: Any, formulas: Mapping[Any, sp.Expr]) -> Any:
    """With each call of a named function replaced by its formula in l."""
    calls = expr.atoms(*formulas) if formulas else ()
    return expr.xreplace({c: substitute(formulas[c.func], {l: c.args[0]}) for c in calls})


def ages(model: Model, whole: frozenset[sp.Symbol] = WHOLE_AGES) -> Region:
    return Region.of(whole=() if model.continuous else whole)


def has_stillborn_class(model: Model) -> bool:
    """Whether survival is undefined at l = 0, as it is if it holds x/l."""
    try:
        cases = split(substitute(model.survival, {l: 0}), Region(), x)
    except TooHard:
        return False
    except (TypeError, ValueError, ZeroDivisionError):  # SymPy refuses to compare with 1/0
        return True
    return not all(is_defined(case.value) for case in cases)


def for_every_class(expr: sp.Expr, model: Model) -> sp.Expr:
    """`expr`, which vanishes with survival, made zero in a stillborn class."""
    return piecewise([(0, l <= 0), (expr, True)]) if has_stillborn_class(model) else expr


@lru_cache(maxsize=256)
def lifetime(model: Model, generic: bool, whole: frozenset[sp.Symbol] = WHOLE_AGES) -> Lifetime:
    """With `generic`, tidy formulas and what they assume. Without, formulas that always hold."""
    summands = {"survival": model.survival, "fertility": model.birth * model.survival}
    totals = [over_ages(f, model, name, generic, whole) for name, f in summands.items()]
    (lifespan, first, late), (offspring, second, later) = totals
    return Lifetime(lifespan, offspring, tuple(dict.fromkeys(first + second)), late or later)


@lru_cache(maxsize=512)
def over_ages(
    summand: sp.Expr,
    model: Model,
    name: str,
    generic: bool = False,
    whole: frozenset[sp.Symbol] = WHOLE_AGES,
    start: sp.Expr = sp.S.Zero,
) -> tuple[sp.Expr, tuple[Any, ...], bool]:
    """The total over ages from `start`, what it assumes, and whether the summing gave up."""
    region = ages(model, whole | start.free_symbols)
    stillborn = has_stillborn_class(model)
    born = region.where(l, {1}) if stillborn else region
    summation = Summation(x, born, model.continuous, generic, l)

    def arrange() -> tuple[sp.Expr, list[Any]]:
        cases = split(total, born, l, for_display=True, most=MAX_CELLS)
        cases, needed = _finite(cases, born, name) if generic else (cases, [])
        unborn = [Case(region.where(l, {0}), sp.S.Zero)] * stillborn
        return assemble(cases + unborn, region, l, generic), needed

    total = attempt(SUMMING_SECONDS, lambda: summation.total(summand, start), None)
    if total is None:
        unclosed = Time(model.continuous).total(summand, x, start, sp.oo)
        return for_every_class(unclosed, model), (), True
    tidied, needed = attempt(TIDYING_SECONDS, arrange, None) or (for_every_class(total, model), [])
    assumed = [c for c in summation.assumed if where(sp.And(*needed, sp.Not(c)), born)]
    return tidied, (*assumed, *needed), False


def _finite(cases: list[Case], region: Region, name: str) -> tuple[list[Case], list[Any]]:
    """The cases that are not ruled out by diverging, and the conditions that rule the rest out."""
    needed = []
    for cell, value in cases:
        if is_defined(value) or cell.bounds(l)[1] is not None:
            continue
        if outer := [c for c in cell.beyond(region) if not c.has(l)]:
            needed.append(sp.Not(sp.And(*map(region.condition, outer))).to_nnf())
        elif not cell.where(l - 2, {-1}).is_empty:  # else l_max may be short of the divergence
            raise no_finite_sum(name)
    allowed = where(sp.And(*needed), region)
    if not allowed:
        raise no_finite_sum(name)
    if len(allowed) == 1:
        needed = [region.condition(c) for c in allowed[0].beyond(region)]
    return [case for case in cases if where(sp.And(*needed), case.region)], needed


def no_finite_sum(name: str, place: str = "") -> ModelError:
    return ModelError(
        f"The model's {name} has no finite sum over ages{place}. It must end, as in "
        "`... if x < l else 0`, or fall fast enough with x."
    )


def never_breeds(place: str = "") -> ModelError:
    return ModelError(
        f"The model never breeds{place}: χ(l) is 0. Give it fertility at an age that is reached."
    )
