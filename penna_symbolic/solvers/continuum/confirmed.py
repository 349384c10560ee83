"""Tables in continuous time, confirmed by solving twice with different precision and steps."""

import itertools
import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number, precision, sign_of, to_flint
from penna_symbolic.enclosures.digits import Rounder, bits_for, widened
from penna_symbolic.enclosures.quadrature import GUARD_BITS
from penna_symbolic.enclosures.roots import bracket_root
from penna_symbolic.errors import UndecidedError
from penna_symbolic.solvers.columns import ENDLESS, Column, Computed, as_place
from penna_symbolic.solvers.continuum.births import Births, Selection
from penna_symbolic.solvers.continuum.life_table import OverLifespans, age_columns
from penna_symbolic.solvers.request import TableRequest
from penna_symbolic.solvers.survivors import last_age
from penna_symbolic.symbols import l

_ATTEMPTS = 5
CONFIRMED = (
    "The digits are confirmed, not certified: two solutions with different precision, series "
    "orders and steps agree on every one."
)
Numbers = dict[str, list[Number]]


def compute(request: TableRequest, kind: str, places: list[Any] | None) -> Computed:
    bits, endless = bits_for(request.digits) + GUARD_BITS + 32, False
    if places is None:
        places, endless = _default_rows(request, kind)
    solutions: list[tuple[Numbers, Numbers]] = []
    for _ in range(_ATTEMPTS):
        with precision(bits), suppress(Imprecise):
            solutions.append(_solve(request, kind, places))
            if len(solutions) > 1:
                rounder = Rounder(request.digits)
                columns, totals = (
                    {k: Column.of(rows, list(map(widened, new[k], old[k])), rounder) for k in new}
                    for rows, old, new in zip((places, [0]), *solutions[-2:], strict=True)
                )
                return Computed(columns, totals, False, (CONFIRMED,) + (ENDLESS,) * endless)
        bits += 32 if len(solutions) == 1 else bits // 2
    raise UndecidedError(
        f"Solutions up to {bits} bits did not agree to {request.digits} digits. Ask for fewer."
    )


def _default_rows(request: TableRequest, kind: str) -> tuple[list[Any], bool]:
    """Whole numbers, or a round step that gives between 10 and 100 rows."""
    longest = sp.sympify(request.l_max)
    step = Fraction(10) ** math.ceil(math.log10(float(longest) / 100))
    count, endless = int(sp.ceiling(longest / step)), False
    if kind == "ages":
        with precision(96):
            selection = Selection(request.problem, longest)
            population = Births(
                selection, request.kernel, _nearest(selection, [(count - 1) * step])
            )
            alive = OverLifespans(request.problem.model.survival, population)
            last, endless = last_age(lambda k: alive(to_flint(sp.Rational(k * step))), count)
        count = last + 1
    rows = [as_place(sp.Rational(k * step)) for k in range(count)]
    return rows + [request.l_max] * (kind != "ages"), endless


def _nearest(selection: Selection, places: list[Any]) -> arb:
    """How close to l_max the density is needed."""
    gaps = [selection.top - arb(selection.evaluator.number(sp.sympify(place))) for place in places]
    return min(
        [selection.top / 30, *(gap for gap in gaps if gap > selection.top * 2.0**-60)], key=arb.mid
    )


def _solve(request: TableRequest, kind: str, places: list[Any]) -> tuple[Numbers, Numbers]:
    problem = request.problem
    selection = Selection(problem, sp.sympify(request.l_max))
    nearest = _nearest(selection, places)
    population = Births(selection, request.kernel, nearest)
    totals = {
        "b": selection.b,
        "mean_lifespan": population.moment(l * problem.L, arb(0), selection.top),
        "life_expectancy": 1 / OverLifespans(problem.model.survival, population)(0),
    }
    if problem.diseases > 1 and request.compares:
        full, first = (
            population if kernel == request.kernel else Births(selection, kernel, nearest)
            for kernel in request.kernels_to_compare
        )
        totals["first_order_distance"] = _distance(full, first)
    columns = (
        age_columns(population, places)
        if kind == "ages"
        else _by_lifespan(request, population, places)
    )
    return columns, {name: [value] for name, value in totals.items()}


def _by_lifespan(request: TableRequest, population: Births, places: list[Any]) -> Numbers:
    problem, evaluator = request.problem, population.evaluator
    exact = [evaluator.number(sp.sympify(place), True) for place in places]
    lifespan, offspring = (
        [evaluator.settled(f, [l], p) for p in exact] for f in (problem.L, problem.chi)
    )
    births = [
        population.births_at_top() if place == request.l_max else population.births(number)
        for place, number in zip(places, exact, strict=True)
    ]
    for place, value in zip(places, births, strict=True):
        if value == 0 and 0 < place < request.l_max:
            raise UndecidedError(f"l = {place} is too close to l_max to resolve.")
    return {
        "n": [a * c for a, c in zip(births, lifespan, strict=True)],
        "n0": births,
        "L": lifespan,
        "chi": offspring,
    }


def _distance(first: Births, second: Births) -> arb:
    """The total variation: half the mass between the two densities, which cross a few times."""
    top, lifespan = first.top, first.selection.problem.L

    def excess(place: arb) -> arb:
        return (first.births(place) - second.births(place)).mid()

    grid = [(top * (1 - (arb.pi() * k / 200).cos()) / 2).mid() for k in range(1, 200)]
    signs = [(place, sign) for place in grid if (sign := sign_of(excess(place)))]
    crossings = [
        bracket_root(excess, a, c, ctx.prec // 2)[0]
        for (a, before), (c, after) in itertools.pairwise(signs)
        if before != after
    ]
    cuts = [arb(0), *crossings, top]
    pieces = list(itertools.pairwise(cuts))
    return sum(abs(first.moment(lifespan, *p) - second.moment(lifespan, *p)) for p in pieces) / 2
