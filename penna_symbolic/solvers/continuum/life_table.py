"""Survival, hazard and expectancy by age in continuous time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from penna_symbolic.algebra.balls import Number, is_finite, precision, to_flint, vanishes
from penna_symbolic.algebra.budget import TIDYING_STEPS, attempt
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.normal_form import is_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.enclosures.breakpoints import derivative, jump_places
from penna_symbolic.enclosures.primitives import has_primitive
from penna_symbolic.enclosures.quadrature import integrate, tolerance
from penna_symbolic.errors import UndecidedError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.continuum.births import Births
from penna_symbolic.solvers.survivors import as_products, nobody_reaches, remaining_life
from penna_symbolic.symbols import l, x

_MOMENT = fmpq(1, 10**40)  # "just after" an age


@dataclass(frozen=True)
class _Band:
    """One formula in x and l, on the lifespans between two edges that move with x."""

    value: sp.Expr
    low: sp.Expr
    high: sp.Expr | None  # None for l_max


class OverLifespans:
    """∫ n0(l)·f(x, l) dl as a function of x, with its rate of change."""

    def __init__(self, f: sp.Expr, population: Births) -> None:
        self._population = population
        self._region = Region.of([l > 0])
        cases = attempt(TIDYING_STEPS, lambda: split(f, self._region, l), None)
        if cases is None or not all(
            c.is_linear_in(l) for case in cases for c in case.region.constraints
        ):
            raise UndecidedError(
                "The conditions of the survival function could not be solved for l, which a life "
                "table in the continuum needs. Write them as comparisons with l."
            )
        self._cases = [case for case in cases if case.value != 0]
        self._products: dict[sp.Expr, Any] = {}

    def _at(self, expr: Any, age: Number) -> Any:
        return self._population.evaluator.function(expr, [x], True)(age)

    def _bands(self, age: Number) -> Iterator[_Band]:
        def size(edge: sp.Expr) -> arb:
            return arb(self._at(edge, age)).mid()

        for region, value in self._cases:
            if not all(
                self._at(region.condition(c), age) for c in region.constraints if not c.has(l)
            ):
                continue
            edges = [(c.coefficient(l), c.edge(l)) for c in region.constraints if c.has(l)]
            low = max((edge for side, edge in edges if side > 0), key=size)
            uppers = [
                edge for side, edge in edges if side < 0 and size(edge) < self._population.top
            ]
            high = min(uppers, key=size, default=None)
            if size(low) < (self._population.top if high is None else size(high)):
                yield _Band(value, low, high)

    def _over(self, band: _Band, value: sp.Expr, age: Number) -> Number:
        population = self._population
        low = arb(self._at(band.low, age)).mid()
        high = population.top if band.high is None else arb(self._at(band.high, age)).mid()
        if value == 0 or not low < high:
            return 0
        if value not in self._products:
            self._products[value] = attempt(TIDYING_STEPS, lambda: as_products(value), None)
        if products := self._products[value]:
            factors = [(self._at(of_age, age), of_class) for of_age, of_class in products]
            total = sum(k * population.moment(g, low, high) for k, g in factors if not vanishes(k))
            if arb(total).is_finite():
                return total
        return population.integral(
            partial(population.evaluator.function(value, [x, l]), age), low, high
        )

    def __call__(self, age: Number) -> Number:
        return sum(self._over(band, band.value, age) for band in self._bands(age))

    def _just_after(self, band: _Band, age: Number) -> _Band:
        steps = [node for node in band.value.atoms(sp.floor, sp.ceiling) if not node.has(l)]
        frozen = {node: sp.Integer(self._at(node, age + _MOMENT)) for node in steps}
        return replace(band, value=band.value.xreplace(frozen))

    def _deaths_within(self, bands: list[_Band], age: Number) -> Number:
        """Where a slope has no value, as that of √x at 0, it is the limit from later ages."""
        slopes = [derivative(band.value, x) for band in bands]

        def deaths(at: Number) -> Number:
            return -sum(self._over(*pair, at) for pair in zip(bands, slopes, strict=True))

        function, top = self._population.evaluator.function, self._population.top
        if all(is_finite(function(slope, [x, l])(age, top)) for slope in slopes):
            return deaths(age)
        with precision(8 * (bits := ctx.prec)):
            near, nearer = (
                arb(
                    sum(
                        function(slope, [x, l])(age + fmpq(1, 2 ** (k * bits)), top)
                        for slope in slopes
                    )
                )
                for k in (2, 4)
            )
        if abs(nearer) > abs(near) * (1 + tolerance().sqrt()):
            return arb.pos_inf()
        if abs(nearer) < abs(near) * tolerance().sqrt():
            return 0
        return deaths(age + fmpq(1, 2 ** (4 * bits)))

    def decline(self, age: Number) -> Number:
        """Minus the derivative from the right: deaths within each band, and at its moving edges."""
        bands = list(self._bands(age + _MOMENT))
        if bands != list(self._bands(age)) or any(
            band.value.has(sp.floor, sp.ceiling) for band in bands
        ):
            stairs = [self._just_after(band, age) for band in bands]
            after = sum(self._over(band, band.value, age) for band in stairs)
            if self(age) - after > abs(after) * tolerance().sqrt():
                return arb.pos_inf()  # a share dies at this very age
        total = self._deaths_within(bands, age)
        steps: dict[sp.Expr, sp.Expr] = {}  # how much survival rises with l across each edge
        for band in bands:
            for edge, side in ((band.low, 1), (band.high, -1)):
                if edge is not None and edge.has(x):
                    steps[edge] = steps.get(edge, 0) + side * substitute(band.value, {l: edge})
        for edge, step in steps.items():
            speed = self._at(derivative(edge, x), age)
            if speed != 0 and not is_zero(step, Region()):
                height = self._at(step, age)
                height = height if is_finite(height) else self._at(step, age + _MOMENT)
                total += (
                    speed
                    * height
                    * self._population.births(self._at(edge, age), 1 if speed > 0 else -1)
                )
        return total


def age_columns(population: Births, ages: list[Any]) -> dict[str, list[Number]]:
    model = population.selection.problem.model
    exact = [to_flint(sp.Rational(age)) for age in ages]
    alive = OverLifespans(model.survival, population)
    living = list(map(alive, counted(exact, "Survivors")))
    for age, share in zip(ages, living, strict=True):
        if share == 0:
            raise nobody_reaches(age)
    ahead = remaining_life(model)
    if not all(map(has_primitive, ahead.atoms(sp.Integral))):
        years = _years_by_quadrature(alive, population, exact)
    else:
        years = list(map(OverLifespans(ahead, population), counted(exact, "Expectancies")))
    newborn = alive(0)

    def per_head(totals: Any) -> list[Number]:
        return [total / share for total, share in zip(totals, living, strict=True)]

    return {
        "survival": [
            share / newborn if age else 1 for age, share in zip(ages, living, strict=True)
        ],
        "mortality": per_head(map(alive.decline, counted(exact, "Hazards"))),
        "share": living,
        "expectancy": per_head(years),
    }


def _years_by_quadrature(alive: OverLifespans, population: Births, ages: list[Any]) -> list[arb]:
    """Integrate the living over ages, where each class's remaining life has no closed form."""
    selection = population.selection
    survival, least = selection.problem.model.survival, arb(min(ages)).mid()
    corners = [population.top, *selection.kinks(selection.problem.chi)]
    cuts = [arb(age).mid() for age in ages]
    reaches = [k * population.top for k in (2, 10, 1000)]
    horizon = next((age for age in reaches if alive(age.mid().fmpq()) == 0), reaches[-1])
    for corner in corners:
        in_class = substitute(survival, {l: sp.Rational(str(corner.fmpq()))})
        cuts += jump_places(in_class, x, least, horizon)
    totals, total, end = {}, arb(0), arb.pos_inf()
    for cut in counted(sorted(cuts, reverse=True), "Expectancies"):
        total += integrate(lambda age: alive(age.fmpq()), cut, end)
        totals[cut.fmpq()], end = total, cut
    return [totals[arb(age).mid().fmpq()] for age in ages]
