"""Whether a population held by the Verhulst birth rate (8) stays at its steady state.

A small departure that grows as z^t obeys the linearised balance. It is self-consistent at the
zeros of `characteristic`; one with |z| > 1 proves that the steady state is unstable.
"""

import cmath
from collections.abc import Callable
from typing import Any

from flint import acb, acb_mat, arb

from penna_symbolic.algebra.balls import precision
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.solvers.discrete.solver import DiscreteSolver
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import l, x
from penna_symbolic.theory.balance import supply

_ARCS = 512


def _characteristic(problem: NumericModel, longest: int, strength: Any) -> Callable[[acb], acb]:
    """For one disease, and lives that end by l_max."""
    evaluator, model = Evaluator(), problem.model
    classes = DiscreteSolver(problem, longest, evaluator, exact=False).solve(problem.kernel)
    survival, offspring = (
        evaluator.function(f, [x, l]) for f in (model.survival, model.birth * model.survival)
    )
    cost = evaluator.function(problem.numeric(problem.kernel.cost), [l])
    mutation = evaluator.number(problem.numeric(supply(1, problem.kernel)))
    feedback = (evaluator.number(strength) - classes.b) / classes.b  # -d ln b / d ln N
    lifespans = classes.lifespans[::-1]
    living, breeding = (
        acb_mat([[f(age, i) for age in range(longest)] for i in lifespans])
        for f in (survival, offspring)
    )
    costs, newborns = [*map(cost, lifespans)], [classes.n0[i] for i in lifespans]

    def characteristic(z: acb) -> acb:
        delays = acb_mat([[z**-age] for age in range(longest)])
        totals = (living * delays).entries(), (breeding * delays).entries()
        mutants, crowd = acb(0), acb(0)
        for alive, born, price, steady in zip(*totals, costs, newborns, strict=True):
            births = (mutation * mutants / price + steady) / (z - classes.b * born / price)
            mutants, crowd = mutants + classes.b * born * births, crowd + alive * births
        return 1 + feedback * crowd

    return characteristic


def growing_mode(problem: NumericModel, longest: int, strength: Any) -> complex | None:
    """A factor z with |z| > 1 by which a departure changes each step, if one can be certified."""
    with precision(128):
        f = _characteristic(problem, longest, strength)
        for turn in range(1, 13):
            root = _secant(lambda z: complex(f(acb(z))), cmath.rect(1.05, cmath.pi * turn / 12))
            if root is not None and abs(root) > 1 + 1e-6 and _encloses_zero(f, root):
                return root
    return None


def _secant(f: Callable[[complex], complex], start: complex) -> complex | None:
    points, values = [start, start * 1.01], [f(start), f(start * 1.01)]
    for _ in range(40):
        if abs(values[1]) < 1e-12:
            return points[1]
        if values[0] == values[1] or not 0.5 < abs(points[1]) < 100:
            break
        new = points[1] - values[1] * (points[1] - points[0]) / (values[1] - values[0])
        points, values = [points[1], new], [values[1], f(new)]
    return None


def _encloses_zero(f: Callable[[acb], acb], centre: complex) -> bool:
    """An analytic function that is smaller at the centre than on a circle has a zero inside."""
    radius, inside = arb(min(1e-7, (abs(centre) - 1) / 4)), abs(f(acb(centre)))
    if not f(acb(centre) + acb(arb(0, radius), arb(0, radius))).is_finite():
        return False

    def is_larger(arc: int, arcs: int) -> bool:
        """On one of so many equal arcs, which is halved where its enclosure is too wide."""
        blur = arb(0, radius * 4 / arcs)
        middle = acb(centre) + radius * acb(arb(2 * arc + 1) / arcs).exp_pi_i()
        return bool(abs(f(middle + acb(blur, blur))) > inside) or (
            arcs < _ARCS and all(is_larger(2 * arc + half, 2 * arcs) for half in (0, 1))
        )

    return all(is_larger(arc, 8) for arc in range(8))
