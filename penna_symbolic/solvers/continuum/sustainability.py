"""Which l_max can be sustained in the continuum: where χ(l)e^(-βl) is at a record high."""

import math
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Number, is_finite, precision, sign_of, to_flint, to_sympy
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.special import SPECIAL
from penna_symbolic.deriving.lifetime import never_breeds, no_finite_sum
from penna_symbolic.deriving.solution import solve
from penna_symbolic.enclosures.breakpoints import breakpoints, derivative, landmarks
from penna_symbolic.enclosures.chebyshev import Panel
from penna_symbolic.enclosures.digits import Rounder, bits_for
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.primitives import Interpolator
from penna_symbolic.enclosures.quadrature import tolerance
from penna_symbolic.enclosures.roots import bracket_root
from penna_symbolic.errors import LimitError, UndecidedError, UnsustainableError
from penna_symbolic.solvers.columns import as_place
from penna_symbolic.solvers.lambdify import value_at
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import beta, chi, l, x
from penna_symbolic.theory.conditions import gain

_GRID = 32  # points for each 1/β
_REACH = 60  # in units of 1/β, past the last breakpoint
_FALLEN = 10**4
ON_A_GRID = "That no shorter class outbreeds `l_max` was checked by a search on a grid."


def growth_rate(problem: NumericModel) -> sp.Expr:
    """χ'/χ - β, the relative slope of the fitness."""
    rate = problem.numeric(sp.expand(gain(problem.kernel) / chi(l)))
    return rate.xreplace({chi(l).diff(l): derivative(problem.chi, l), chi(l): problem.chi})


def slope_below(problem: NumericModel, longest: sp.Expr, evaluator: Evaluator) -> tuple[arb, int]:
    """The growth rate just below l_max, and to how many bits it is that at l_max."""
    given = sp.Tuple(longest, *problem.values.values()).atoms(sp.Rational)
    bits = ctx.prec + 2 * max(int(r.q).bit_length() for r in given)
    probe = longest * (1 - sp.Rational(1, 2 ** (bits + 32)))
    wanted = ctx.prec // 2 if problem.chi.has(sp.Integral) else bits
    slope = value_at(growth_rate(problem), {l: probe}, max(wanted, ctx.prec - 48), evaluator)
    return arb(slope), wanted


@dataclass(frozen=True)
class _Run:
    start: float
    end: Any  # a breakpoint, or a bracket of a smooth peak


def _record_runs(problem: NumericModel) -> list[_Run]:
    """The intervals of record highs, as seen on a grid that includes every breakpoint."""
    with precision(96):
        evaluator = Interpolator()
        fitness, rate = (
            evaluator.function(f, [l]) for f in (problem.fitness, growth_rate(problem))
        )
        unit = 1 / float(problem.values[beta])
        edges = {float(e): e for e in breakpoints(problem.chi, l) if e.is_positive and e.is_finite}
        marks = (*landmarks(problem.chi, l), *landmarks(problem.model.birth, x))
        starts = [0.0, *edges, *(float(mark) for mark in marks if mark.is_number and mark > 0)]
        grid = {a + unit * 2.0**-k / _GRID for a in starts for k in range(1, 20, 2)}
        grid |= {a + unit * k / _GRID for a in starts for k in range(1, _GRID * _REACH)}
        runs: list[_Run] = []
        best, before, rising = arb(0), 0.0, False
        for place in sorted(grid | set(edges)):
            try:
                at = evaluator.number(edges[place], True) if place in edges else arb(place)
                value = arb(fitness(at))
            except UndecidedError:
                if rising or not runs:
                    raise
                break  # the model ends here, as at a pole of its hazard
            if value == arb.pos_inf():
                raise no_finite_sum("fertility")
            turned = place not in edges and rising and not rate(arb(place)) > 0
            if value > best and value.is_finite():
                start = runs.pop().start if rising else before
                runs.append(_Run(start, edges.get(place, (before, place))))
                best, rising = value, not turned
            elif rising:
                if before not in edges or rate(arb(before) * (1 + arb(2) ** -40)) > 0:
                    runs[-1] = _Run(runs[-1].start, (before, place))
                rising = False
            elif value * _FALLEN < best and place > max(starts):
                break
            before = place
    if not runs:
        raise never_breeds()
    if rising:
        raise LimitError(
            "χ grows faster than e^(βl), so there is no largest l_max. Give it a value."
        )
    return runs


def _summit(problem: NumericModel, between: tuple[float, float], bits: int) -> arb:
    """Just below the peak. An end may be a kink, or the peak itself, so it is nudged either way."""
    rate = Interpolator().function(growth_rate(problem), [l])

    def nudged(end: float, side: int) -> arb | None:
        tries = (arb(end * (1 + way * 1e-12)) for way in (side, -side))
        return next((near for near in tries if sign_of(rate(near)) == side), None)

    ends = nudged(between[0], 1), nudged(between[1], -1)
    if ends[0] is None or ends[1] is None:
        raise UndecidedError("The largest sustainable l_max was not found. Give l_max a value.")
    return bracket_root(rate, ends[0], ends[1], bits)[0]


def closed_bound(problem: NumericModel) -> sp.Expr | None:
    if problem.chi.has(sp.Integral, *SPECIAL):
        return None
    bound = solve(problem.model, True, frozenset()).l_max_bound
    exact = sp.nan if bound is None else problem.numeric(bound)
    return exact if is_defined(exact) and exact.is_positive else None


def highest_peak(problem: NumericModel, digits: int) -> tuple[Any, tuple[str, ...]]:
    """The largest sustainable l_max, and notes on what is not proved."""
    if (exact := closed_bound(problem)) is not None:
        return as_place(exact), ()
    end = _record_runs(problem)[-1].end
    caveat = "That `l_max` was found by a numerical search on a grid."
    if not isinstance(end, tuple):
        return as_place(end), (caveat,)
    bits = bits_for(digits + 12)
    with precision(bits + 80):
        root = _summit(problem, end, bits)
        # A peak at a short decimal is taken as it is. Any other is rounded down, to stay
        # sustainable.
        nearest = sp.Rational(Rounder(digits + 6)(root.mid()))
        unit = sp.Integer(10) ** (math.floor(math.log10(float(root))) - digits - 9)
        below = sp.floor(to_sympy(root) / unit) * unit
        exact = Evaluator().settled(growth_rate(problem), [l], to_flint(nearest)) == 0
        return as_place(nearest if exact else below), (
            caveat + " It is rounded down." * (not exact),
        )


def refuse(problem: NumericModel, longest: Any, cause: str) -> Exception:
    def end_of(run: _Run) -> float:
        if not isinstance(run.end, tuple):
            return float(run.end)
        with precision(96):
            return float(_summit(problem, run.end, 30))

    try:
        runs = ", ".join(f"{run.start:.4g} to {end_of(run):.8g}" for run in _record_runs(problem))
        advice = f"Sustainable values are about {runs}. Choose one of them, or l_max=max."
    except (LimitError, UndecidedError):
        advice = "Choose another."
    return UnsustainableError(
        f"l_max = {float(longest):.15g} cannot be sustained: {cause}. {advice}"
    )


def rival(replacement: list[Panel], top: arb) -> Number | None:
    """A shorter lifespan that replaces itself too, if the panels show one."""
    for panel in replacement:
        slope = panel.polynomial.derivative()
        grid = [arb(k) / 64 - 1 for k in range(129)]
        slopes = [slope(z).mid() for z in grid]
        summits = [
            bracket_root(slope, a, c, ctx.prec // 2)[0]
            for a, c, left, right in zip(grid, grid[1:], slopes, slopes[1:], strict=False)
            if left > 0 >= right and panel.polynomial(a) > 0.5
        ]
        for z in (grid[0], grid[-1], *summits):
            place = (panel.low + panel.high + z * (panel.high - panel.low)) / 2
            apart = top - place > top * tolerance().root(4)
            if apart and is_finite(place) and panel.polynomial(z) > 1 - 1000 * tolerance():
                return to_sympy(place)
    return None
