"""Certified tables in discrete time."""

from collections.abc import Mapping, Sequence
from operator import mul

from flint import arb

from penna_symbolic.algebra.balls import Number, divide, refine
from penna_symbolic.deriving.lifetime import for_every_class
from penna_symbolic.enclosures.digits import Rounder, bits_for
from penna_symbolic.enclosures.evaluator import QUADRATURE, TAIL_ESTIMATE, Evaluator
from penna_symbolic.errors import ParameterError
from penna_symbolic.solvers.back_mutation.solver import BackMutationSolver, extra_bits
from penna_symbolic.solvers.columns import ENDLESS, Column, Computed
from penna_symbolic.solvers.discrete.classes import Classes
from penna_symbolic.solvers.discrete.life_table import OverClasses, age_columns
from penna_symbolic.solvers.discrete.selection import LEFT_OUT, Selection
from penna_symbolic.solvers.discrete.solver import DiscreteSolver
from penna_symbolic.solvers.request import TableRequest

_CAVEATS = {
    TAIL_ESTIMATE: (
        "The digits are not certified: the tail of an infinite sum falls too slowly to bound, and "
        "rests on an estimate by Gregory's formula."
    ),
    LEFT_OUT: (
        "The digits are not certified: survival never ends, and the ages that next to nobody "
        "reaches are left out with no bound."
    ),
    QUADRATURE: "The digits are not certified: the error of an integral is estimated, not bounded.",
}


def compute(request: TableRequest, kind: str, places: list[int] | None) -> Computed:
    bits = bits_for(request.digits) + 40 + 3 * request.l_max.bit_length()
    bits += extra_bits(request.problem) if request.problem.source.sites else 0
    return refine(lambda: _at_this_precision(request, kind, places), bits)


def _at_this_precision(request: TableRequest, kind: str, places: list[int] | None) -> Computed:
    problem, evaluator, exact = request.problem, Evaluator(), request.exact
    rounder = None if exact else Rounder(request.digits)
    solver = (
        None if problem.source.sites else DiscreteSolver(problem, request.l_max, evaluator, exact)
    )
    classes = (
        solver.solve(request.kernel) if solver else BackMutationSolver(problem, evaluator).solve()
    )
    newborn = OverClasses(
        for_every_class(problem.model.survival, problem.model), classes, evaluator, exact
    )
    totals = {
        "b": classes.b,
        "mean_lifespan": sum(map(mul, classes.lifespans, classes.n)),
        "life_expectancy": divide(1, newborn(0)),
    }
    if solver and problem.diseases > 1 and request.compares:
        totals["first_order_distance"] = _first_order_distance(solver, classes, request)
    notes: tuple[str, ...] = ()
    columns: Mapping[str, Sequence[Number]]
    if kind == "ages":
        places, columns, endless = age_columns(problem.model, classes, places, evaluator, exact)
        if exact and any(isinstance(v, arb) for column in columns.values() for v in column):
            raise ParameterError("This life table is not rational. Ask for digits instead.")
        notes += (ENDLESS,) * endless
    elif kind == "selection":
        selection = Selection(problem, classes, evaluator)
        (places, columns, endless), totals = selection.columns(places), totals | selection.totals()
        notes += (ENDLESS,) * endless
    else:
        columns = {"n": classes.n, "n0": classes.n0, "L": classes.L, "chi": classes.chi}
        if places is not None:
            columns = {k: [c[p - problem.shortest] for p in places] for k, c in columns.items()}
    rows = classes.lifespans if places is None else places
    printed: dict[int, Column] = {}  # L and χ are often one list
    for column in columns.values():
        printed[id(column)] = printed.get(id(column)) or Column.of(rows, column, rounder)
    caveats = caveats_of(evaluator)
    return Computed(
        {name: printed[id(column)] for name, column in columns.items()},
        {name: Column.of([0], [value], rounder) for name, value in totals.items()},
        not caveats,
        notes + caveats,
    )


def caveats_of(evaluator: Evaluator) -> tuple[str, ...]:
    return tuple(_CAVEATS[kind] for kind in sorted(evaluator.estimates))


def _first_order_distance(
    solver: DiscreteSolver, classes: Classes, request: TableRequest
) -> Number:
    full, first = (
        classes if kernel == request.kernel else solver.solve(kernel)
        for kernel in request.kernels_to_compare
    )
    if not full.has_multiple_mutants:  # balls could never show that the two are equal
        return 0
    return divide(sum(abs(a - b) for a, b in zip(full.n, first.n, strict=True)), 2)
