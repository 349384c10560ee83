"""Survival, mortality and expectancy by age in discrete time, from the births of each class."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, islice
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number, divide, is_finite, sign_of
from penna_symbolic.algebra.budget import TIDYING_STEPS, attempt
from penna_symbolic.algebra.cases import Case, split
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.regions import Region, whole_end
from penna_symbolic.deriving.lifetime import for_every_class
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.model.model import Model
from penna_symbolic.progress import counted
from penna_symbolic.solvers.discrete.classes import Classes
from penna_symbolic.solvers.survivors import as_products, last_age, nobody_reaches, remaining_life
from penna_symbolic.symbols import l, x
from penna_symbolic.theory.demography import deaths

_SHORT = 16


class _RangeSums:
    """Sums over runs of a column, in constant time."""

    def __init__(self, column: Sequence[Number]) -> None:
        self._column = column
        self._asked = False

    @lazy
    def _from(self) -> list[Number]:
        return list(accumulate(reversed(self._column[:]), initial=0))[::-1]

    @lazy
    def _before(self) -> list[Number]:
        return list(accumulate(self._column, initial=0))

    def __call__(self, start: int, stop: int) -> Number:
        once, self._asked = not self._asked, True  # running totals pay only from the second sum
        if once:
            return sum(islice(self._column, start, stop))
        if stop - start <= _SHORT:
            return sum(self._column[start:stop])
        # Taking the difference from the smaller end loses the fewest digits.
        if abs(self._from[stop]) <= abs(self._before[start]):
            return self._from[start] - self._from[stop]
        return self._before[stop] - self._before[start]


class OverClasses:
    """Σ n0(l)·f(x, l) as a function of x.

    Where f is a sum of products of a function of x and one of l, on a run of classes, an age costs
    a constant time. Otherwise every class is visited.
    """

    def __init__(self, f: sp.Expr, classes: Classes, evaluator: Evaluator, exact: bool) -> None:
        self._f, self._classes, self._evaluator, self._exact = f, classes, evaluator, exact
        self._region = Region.of(whole=[x, l])
        self._parts = attempt(TIDYING_STEPS, self._separate, None)

    def _separate(self) -> list[Callable[[int], Number]] | None:
        cases = [case for case in split(self._f, self._region, l) if case.value != 0]
        products = [as_products(case.value) for case in cases]
        linear = all(c.is_linear_in(l) for case in cases for c in case.region.constraints)
        if not linear or None in products:
            return None
        return list(map(self._over_run, cases, products))

    def _sums(self, of_class: sp.Expr) -> _RangeSums:
        births = self._classes.n0
        if of_class == 1:
            return _RangeSums(births)
        weights = map(self._evaluator.function(of_class, [l], self._exact), self._classes.lifespans)
        return _RangeSums(
            [n0 * w if is_finite(w) else 0 for n0, w in zip(births, weights, strict=True)]
        )

    def _over_run(self, case: Case, products: Any) -> Callable[[int], Number]:
        lifespans, compile_ = self._classes.lifespans, self._evaluator.function
        starts, stops, conditions = [sp.S(lifespans.start)], [sp.S(lifespans.stop)], []
        for c in case.region.constraints:
            if weight := c.coefficient(l):
                (starts if weight > 0 else stops).append(whole_end(c, l, self._region))
            else:
                conditions.append(self._region.condition(c))
        applies = compile_(sp.And(*conditions), [x])
        first, beyond = ([compile_(end, [x], True) for end in ends] for ends in (starts, stops))
        terms = [(compile_(of_age, [x], self._exact), self._sums(g)) for of_age, g in products]
        undefined = lifespans[0] == 0 and not all(
            is_finite(compile_(g, [l])(0)) for _, g in products
        )

        def total(age: int) -> Number:
            if not applies(age):
                return 0
            start, stop = int(max(f(age) for f in first)), int(min(f(age) for f in beyond))
            if start >= stop:
                return 0
            if undefined and start == 0:
                return arb.nan()
            rows = start - lifespans.start, stop - lifespans.start
            return sum(of_age(age) * sums(*rows) for of_age, sums in terms)

        return total

    def roughly(self, age: int) -> Number:
        """Perhaps a ball around zero, where the sum is zero."""
        if self._parts is not None:
            total = sum(part(age) for part in self._parts)
            if sign_of(total) is not None:
                return total
        return self._directly(self._evaluator.function(self._f, [x, l], self._exact), age)

    def __call__(self, age: int) -> Number:
        total = self.roughly(age)
        if sign_of(total) is not None:
            return total
        return self._directly(partial(self._evaluator.settled, self._f, [x, l]), age)

    def _directly(self, f: Callable[..., Number], age: int) -> Number:
        return sum(
            n0 * f(age, i) for i, n0 in zip(self._classes.lifespans, self._classes.n0, strict=True)
        )


def age_columns(
    model: Model, classes: Classes, at: list[int] | None, evaluator: Evaluator, exact: bool
) -> tuple[list[int], dict[str, list[Number]], bool]:
    """The ages, their columns, and whether some outlive the table."""
    survival = model.survival
    alive = OverClasses(for_every_class(survival, model), classes, evaluator, exact)
    dying = OverClasses(for_every_class(deaths(survival), model), classes, evaluator, exact)
    ahead = OverClasses(remaining_life(model), classes, evaluator, exact)
    endless = False
    if at is None:
        last, endless = last_age(alive.roughly, classes.lifespans[-1])
        at = list(range(last + 1))
    living: dict[int, Number] = {}
    years: dict[int, Number] = {}
    for age in counted(sorted(at, reverse=True), "Survivors"):
        living[age] = alive(age)
        if living[age] == 0:
            raise nobody_reaches(age)
        if not living[age] > 0:
            raise Imprecise(f"how many reach age {age}")
        years[age] = living[age] + (years[age + 1] if age + 1 in years else ahead(age + 1))
    newborn = alive(0)
    columns = {
        "survival": [divide(living[age], newborn) if age else 1 for age in at],
        "mortality": [divide(dying(age), living[age]) for age in counted(at, "Deaths")],
        "share": [living[age] for age in at],
        "expectancy": [divide(years[age], living[age]) for age in at],
    }
    return at, columns, endless
