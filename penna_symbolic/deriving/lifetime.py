"""A model's L(l) and χ(l): the sums (55) and (56), closed where they can be."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import Refused, attempt, sympy_may_refuse
from penna_symbolic.algebra.cases import Case, split, where
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.parts import calls_of
from penna_symbolic.algebra.regions import Constraint, Region
from penna_symbolic.algebra.substitution import piecewise, replaced, substitute
from penna_symbolic.algebra.summation import Summation, with_plain_limits
from penna_symbolic.algebra.tidying import assemble
from penna_symbolic.algebra.totals import Closer
from penna_symbolic.deriving.sum_opinion import Total
from penna_symbolic.direct.life import Typed
from penna_symbolic.errors import ModelError, UndecidedError, own_fault
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.model import Model
from penna_symbolic.symbols import L, T, chi, l, l_B, l_max, l_prime, l_S, x
from penna_symbolic.theory.demography import lifetime_total
from penna_symbolic.theory.time import Time

_ONE = Node("number", "1")
WHOLE_AGES = frozenset({l, l_prime, l_max, l_B, l_S, T})


@dataclass(frozen=True)
class Lifetime:
    L: sp.Expr
    chi: sp.Expr
    assumed: tuple[Any, ...]  # what the formulas need of the parameters
    gave_up: bool
    faults: tuple[str, ...]  # where the second opinion overruled a formula
    premises: tuple[Any, ...] = ()  # what only their closed forms need, and not the model

    @property
    def needs(self) -> list[Any]:
        """Both kinds of condition, less those that the premises imply."""
        granted = sp.And(*self.premises)
        kept = (c for c in self.assumed if not self.premises or where(granted & ~c, Region()))
        return [*sorted(self.premises, key=str), *kept]

    def insert(self, expr: Any, only: tuple[Any, ...] = (L, chi)) -> Any:
        """Write out every L(...) and χ(...) in `expr`."""
        formulas = {L: self.L, chi: self.chi}
        return written_out(expr, {name: formulas[name] for name in only})


def written_out(expr: Any, formulas: Mapping[Any, sp.Expr]) -> Any:
    """With each call of a named function replaced by its formula in l."""
    calls = calls_of(expr, *formulas)
    return replaced(expr, {c: substitute(formulas[c.func], {l: c.args[0]}) for c in calls})


def ages(model: Model, whole: frozenset[sp.Symbol] = WHOLE_AGES) -> Region:
    return Region.of(whole=() if model.continuous else whole)


def has_stillborn_class(model: Model) -> bool:
    """Whether survival is undefined at l = 0, as it is if it holds x/l."""
    return _is_undefined_at_zero(model.survival)


@lru_cache(maxsize=512)
def _is_undefined_at_zero(survival: sp.Expr) -> bool:
    def cases() -> list[Case]:
        try:
            with sympy_may_refuse():
                newborn = substitute(survival, {l: 0})
        except Refused:  # a comparison with 1/0
            return [Case(Region(), sp.nan)]
        # 0^k is undefined only for some k, and those are ruled out where the sums are taken.
        zeros = {power: sp.Dummy() for power in newborn.atoms(sp.Pow) if power.base == 0}
        return split(newborn.xreplace(zeros), Region(), x)

    return not all(is_defined(case.value) for case in attempt(budget.SIDE_STEPS, cases, []))


def for_every_class(expr: sp.Expr, model: Model) -> sp.Expr:
    """`expr`, which vanishes with survival, made zero in a stillborn class."""
    return piecewise([(0, l <= 0), (expr, True)]) if has_stillborn_class(model) else expr


class AgeTotal(NamedTuple):
    formula: sp.Expr
    assumed: tuple[Any, ...] = ()
    gave_up: bool = False
    faults: tuple[str, ...] = ()
    premises: tuple[Any, ...] = ()


def lifetime(model: Model, generic: bool, whole: frozenset[sp.Symbol] = WHOLE_AGES) -> Lifetime:
    """With `generic`, tidy formulas and what they assume. Without, formulas that always hold."""
    lived = over_ages(model, False, generic, whole)
    born = lived if model.typed.birth == _ONE else over_ages(model, True, generic, whole)
    assumed, faults, premises = (
        tuple(dict.fromkeys(getattr(lived, part) + getattr(born, part)))
        for part in ("assumed", "faults", "premises")
    )
    gave_up = lived.gave_up or born.gave_up
    return Lifetime(lived.formula, born.formula, assumed, gave_up, faults, premises)


def over_ages(
    model: Model,
    breeding: bool,
    generic: bool = False,
    whole: frozenset[sp.Symbol] = WHOLE_AGES,
    start: sp.Expr = sp.S.Zero,
) -> AgeTotal:
    """The total of survival, or of fertility if `breeding`, over the ages from `start`."""
    return _confirmed(
        Total(model, breeding, whole | start.free_symbols, start), generic, model.typed
    )


@lru_cache(maxsize=512)
def _confirmed(total: Total, generic: bool, _: Typed) -> AgeTotal:
    """Equal models may have been typed differently, so the cache needs what was typed."""
    model = total.model
    summand = model.survival * (model.birth if total.breeding else 1)
    summand = with_plain_limits(summand, ages(model, total.whole | {x}))
    plain = for_every_class(lifetime_total(summand, Time(model.continuous), total.start), model)
    with budget.allowance(math.inf):
        derived = _derived(total, summand, generic) or AgeTotal(plain, gave_up=True)
        within = replace(total, assumed=derived.assumed + derived.premises)
        point = within.disagreement(derived.formula)
    if point is None:
        return derived
    what = f"our formula for `{'chi' if total.breeding else 'L'}(l)` is not its sum at {point}"
    if derived.gave_up or total.disagreement(plain):
        raise UndecidedError(own_fault(f"{what}, and nor is the plain sum as we read it."))
    return AgeTotal(plain, faults=(own_fault(f"{what}, so the plain sum is used."),))


def _derived(wanted: Total, summand: sp.Expr, generic: bool) -> AgeTotal | None:
    model, whole, start = wanted.model, wanted.whole, wanted.start
    name = "fertility" if wanted.breeding else "survival"
    region = ages(model, whole)
    stillborn = has_stillborn_class(model)
    born = region.where(l, {1}) if stillborn else region
    summation = Summation(x, born, model.continuous, generic, l, keeps_fractions=not generic)

    def granted(within: Region) -> Region:
        return within.given(*(c for c in summation.premises if not isinstance(c, sp.Ne)))

    def arrange() -> tuple[sp.Expr, list[Any]]:
        cases = split(total, granted(born), l, for_display=True, most=budget.CELLS)
        cases, needed = _finite(cases, granted(born), name) if generic else (cases, [])
        unborn = [Case(granted(region).where(l, {0}), sp.S.Zero)] * stillborn
        return assemble(cases + unborn, granted(region), l, generic), needed

    def summed() -> sp.Expr:
        closer = Closer(
            generic=generic,
            varying=(x, l),
            all_or_none=True,
            keeps_fractions=not generic,
            assumed=summation.assumed,
            premises=summation.premises,
        )
        term = closer(summand, born if model.continuous else born.with_whole(x))
        summation.region = granted(born)
        return summation.total(term, start)

    total = attempt(budget.SUMMING_STEPS, summed, None)
    if total is None:
        return None
    untidy = for_every_class(total, model), list[Any]()
    tidied, needed = attempt(budget.TIDYING_STEPS, arrange, untidy)
    assumed = [c for c in summation.assumed if where(sp.And(*needed, sp.Not(c)), born)]
    return AgeTotal(tidied, (*assumed, *needed), premises=tuple(summation.premises))


def _finite(cases: list[Case], region: Region, name: str) -> tuple[list[Case], list[Any]]:
    """The cases that are not ruled out by diverging, and the conditions that rule the rest out."""
    needed = []
    for cell, value in cases:
        if is_defined(value) or cell.bounds(l)[1] is not None:
            continue
        if outer := [c for c in cell.beyond(region) if not c.has(l)] or _implied(cell, region):
            needed.append(sp.Not(sp.And(*map(region.condition, outer))).to_nnf())
        elif not cell.where(l - 2, {-1}).is_empty:  # else l_max may be short of the divergence
            raise no_finite_sum(name)
    allowed = where(sp.And(*needed), region)
    if not allowed:
        raise no_finite_sum(name)
    if len(allowed) == 1:
        needed = [region.condition(c) for c in allowed[0].beyond(region)]
    return [case for case in cases if where(sp.And(*needed), case.region)], needed


def _implied(cell: Region, region: Region) -> list[Constraint]:
    """The bounds on single parameters that the cell implies, as l - w > l + 1 does w < -1."""
    parameters = {s for c in cell.constraints for s in c.expr.free_symbols} - {l}
    bounds = (c for s in sorted(parameters, key=str) for c in cell.bounds(s))
    return [c for c in bounds if c is not None and not region.implies(c)]


def no_finite_sum(name: str, place: str = "") -> ModelError:
    return ModelError(
        f"The model's {name} has no finite sum over ages{place}. It must end, as in "
        "`... if x < l else 0`, or fall fast enough with x."
    )


def never_breeds(place: str = "") -> ModelError:
    return ModelError(
        f"The model never breeds{place}: χ(l) is 0. Give it fertility at an age that is reached."
    )
