"""The steady state of a model, as tables in which every digit is right."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import sympy as sp

from penna_symbolic.enclosures.digits import DEFAULT_DIGITS
from penna_symbolic.errors import ModelError, ParameterError, PennaWarning
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.model.presets import as_model
from penna_symbolic.solvers.columns import Computed, Table, parameter_text, read_places
from penna_symbolic.solvers.continuum import confirmed
from penna_symbolic.solvers.discrete import certified
from penna_symbolic.solvers.discrete.sustainability import all_records
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import TableRequest, largest_l_max, make_request, read_digits
from penna_symbolic.symbols import l_max


def _column(name: str, doc: str) -> Any:
    return property(lambda self: self.columns[name], doc=doc)


@dataclass(frozen=True, repr=False)
class LifeTable(Table):
    """The life table. Each column maps an age x to a number.

    `survival` is the share of live newborns that reach x, and `mortality` the chance of dying
    before x + 1 (in continuous time, the hazard). `share` is the part of the population aged x,
    and `expectancy` the steps that they have left, the present one included.

    >>> steady_state("simple", m="1/10", l_max=2, exact=True).ages().mortality[0]
    Fraction(1, 5)
    """

    model: Model

    survival = _column("survival", "Relative to age 0.")
    mortality = _column("mortality", "(64), or the hazard.")
    share = _column("share", "The fraction aged x.")
    expectancy = _column("expectancy", "Steps left, with this one.")


@dataclass(frozen=True, repr=False)
class SelectionTable(Table):
    """Selection on class l_max, which alone has lasting descendants. Columns are by age.

    `reproductive_value` is the offspring still to come to one who is alive at that age.
    `force_on_survival` and `force_on_birth` are how much the growth rate gains from a rise in
    ln survival, or in the birth function, at that age. `generation_time` is the mean age of
    parenthood, and `load` the share of offspring that mutation takes. `parental_age`,
    `life_disparity`, `keyfitz_entropy` and `demetrius_entropy` are as in docs/demography.md.

    >>> float(steady_state("simple", m="1/10", l_max=2).selection().load)  # 1 - 0.9**2
    0.19
    """

    model: Model
    load: Any  # the share of its offspring that mutation takes out of the class
    generation_time: Any
    parental_age: Any  # the mean delay of a birth in the whole population
    keyfitz_entropy: Any
    life_disparity: Any  # the steps of life that a death takes away, on average
    demetrius_entropy: Any

    reproductive_value = _column("reproductive_value", "Offspring still to come, if alive at x.")
    force_on_survival = _column("force_on_survival", "Selection on surviving from x to x + 1.")
    force_on_birth = _column("force_on_birth", "Selection on births at age x.")


@dataclass(frozen=True, repr=False)
class SteadyState(Table):
    """Each column maps a genetic lifespan l to an mpmath number, or to a fraction if `exact`.

    `n` is the share of the population in class l, and `n0` its births in each step. `L` is the
    time that a newborn of the class can expect to live, and `chi` its offspring if b were 1.
    `b` is the steady birth rate. `certified` says whether every digit is proved.

    >>> state = steady_state("simple", m="1/10", l_max=2, exact=True)
    >>> state.b, state.n[2]
    (Fraction(50, 81), Fraction(8, 9))
    """

    model: Model
    l_max: Any
    b: Any
    mean_lifespan: Any  # of the living: the mean of l under n
    life_expectancy: Any  # of a live newborn
    first_order_distance: Any  # the total variation between exact and first order; 0 for T = 1
    _request: TableRequest = field(compare=False)

    n = _column("n", "The living; sums or integrates to 1.")
    n0 = _column("n0", "Births a step, on the scale of n.")
    L = _column("L", "The expected lifespan of each class.")
    chi = _column("chi", "The expected offspring of each class, in units of b.")
    order = property(lambda self: self._request.kernel.order, doc="1, or None if it is exact.")
    founder = property(lambda self: self._request.kernel.founder, doc="Its sites, if one was set.")

    @property
    def values(self) -> Mapping[str, sp.Expr]:
        """The exact value of every parameter."""
        values = self._request.problem.values | {l_max: sp.sympify(self.l_max)}
        return FrozenMapping({key.name: value for key, value in values.items()})

    def at(self, lifespans: Any, digits: int | None = None) -> "SteadyState":
        """The same steady state at other rows, or to other digits.

        >>> steady_state("simple", m="1/10", l_max=2).at([1], digits=3).n.text
        ('0.111',)
        """
        request = self._request
        if digits is not None:
            request = replace(request, digits=read_digits(request.problem, digits))
        return lifespan_table(request, lifespans)

    def ages(self, at: Any = None) -> LifeTable:
        """The life table, at every age or at those listed.

        >>> steady_state("simple", m="1/10", l_max=2, exact=True).ages([1]).survival[1]
        Fraction(4, 5)
        """
        return life_table(self._request, at)

    def selection(self, at: Any = None) -> SelectionTable:
        """Reproductive value and Hamilton's forces, at every age or at those listed.

        >>> steady_state("simple", digits=4).selection().parameters["generation_time"]
        '15.50'
        """
        return selection_table(self._request, at)


class SustainableValues(tuple[int, ...]):
    """A tuple of lifespans. `notes` say what was only searched or sampled."""

    notes: tuple[str, ...] = ()


def steady_state(
    model: Model | str,
    /,
    *,
    digits: int = DEFAULT_DIGITS,
    at: Any = None,
    exact: bool = False,
    order: int | None = None,
    founder: Any = None,
    **values: Any,
) -> SteadyState:
    """Solve the model at these parameter values; those not given take the model's defaults.

    With no l_max, or l_max="max", it is the largest that can be sustained. `at` lists the rows.
    `digits` are significant digits, and `exact` gives fractions. For T > 1, `order=1` gives the
    paper's approximation, and `founder` the descendants of one genome with these T - 1 sites
    before l_max.

    >>> steady_state("simple", digits=20).parameters["b"]
    '0.060737293346350299163'
    """
    problem = NumericModel.of(as_model(model), values)
    return lifespan_table(make_request(problem, digits, exact, order, founder), at)


def sustainable_l_max(model: Model | str, /, **values: Any) -> SustainableValues:
    """Every l_max that has a steady state, in discrete time. There may be gaps.

    If the list rests on a search or a sample, its `notes` say so, and so does a PennaWarning.

    `values` are parameters by name, in place of the model's defaults.

    >>> max(sustainable_l_max("simple", m="2/21"))  # the bound is 1/m = 10.5
    10
    """
    problem = NumericModel.of(as_model(model), values)
    if problem.model.continuous:
        raise ParameterError(
            'In the continuum they form intervals. Use l_max="max" for the largest.'
        )
    doubts = largest_l_max(problem)[1]
    found = SustainableValues(all_records(problem).values)
    found.notes = doubts + problem.faults
    warn_of(doubts)
    return found


def warn_of(doubts: tuple[str, ...]) -> None:
    """For a result that is a bare number or list, and would not show its notes."""
    for doubt in doubts:
        warnings.warn(doubt.replace("`", ""), PennaWarning, stacklevel=3)


def lifespan_table(request: TableRequest, at: Any = None) -> SteadyState:
    continuous = request.problem.model.continuous
    places = None if at is None else read_places(at, "lifespan", continuous)
    for place in places or ():
        if not request.problem.shortest <= place <= request.l_max:
            raise ParameterError(
                f"There is no class l = {place}. Lifespans run from {request.problem.shortest} "
                f"to l_max = {parameter_text(request.l_max, request.digits)}."
            )
    found = _compute(request, "lifespans", places)
    totals = {name: column[0] for name, column in found.totals.items()}
    return SteadyState(
        index="l",
        l_max=request.l_max,
        _request=request,
        **_table_fields(request, found),
        **{"first_order_distance": 0, **totals},
    )


def life_table(request: TableRequest, at: Any = None) -> LifeTable:
    places = None if at is None else read_places(at, "age", request.problem.model.continuous)
    found = _compute(request, "ages", places)
    if request.doubts:  # the sample may have missed an age of this table
        for age, mortality in found.columns["mortality"].items():
            if mortality < 0:
                raise ModelError(f"Survival rises at age x = {age}. It can only fall.")
    return LifeTable(index="x", **_table_fields(request, found))


def selection_table(request: TableRequest, at: Any = None) -> SelectionTable:
    model = request.problem.source
    model.require_no_back_mutation("one class that selection acts on")
    if model.continuous or request.exact:
        what = "discrete time" if model.continuous else "digits, since the entropies are logarithms"
        raise ParameterError(f"A table of selection needs {what}.")
    found = _compute(request, "selection", None if at is None else read_places(at, "age", False))
    names = {own.name for own in fields(SelectionTable)} & found.totals.keys()
    totals = {name: found.totals[name][0] for name in names}
    return SelectionTable(index="x", **_table_fields(request, found), **totals)


def _table_fields(request: TableRequest, found: Computed) -> dict[str, Any]:
    problem = request.problem
    shown: dict[str, Any] = {"b": found.totals["b"].text[0]}
    shown |= given_values(problem, request.l_max, request.digits, request.exact)
    shown |= {"order": request.kernel.order} if request.kernel.order else {}
    shown |= {"founder": request.kernel.founder} if request.kernel.founder is not None else {}
    shown |= {name: column.text[0] for name, column in found.totals.items()}
    return {
        "columns": FrozenMapping(found.columns),
        "parameters": FrozenMapping(shown),
        "digits": request.digits,
        "certified": found.certified,
        "notes": request.notes + found.notes,
        "model": problem.source,
    }


def given_values(
    problem: NumericModel, longest: Any, digits: int, exact: bool = False
) -> dict[str, Any]:
    """The parameters as they are printed."""
    shown = {"l_max": longest if isinstance(longest, int) else parameter_text(longest, digits)}
    for key in sorted(problem.values.keys() - {l_max}, key=str):
        value = problem.values[key]
        shown[key.name] = (
            str(value) if exact and value.is_Rational else parameter_text(value, digits)
        )
    shown["T"] = problem.diseases
    return shown | back_mutation_values(problem.source, digits)


def back_mutation_values(model: Model, digits: int) -> dict[str, Any]:
    if model.reversal is None:
        return {}
    return {"back_mutation": parameter_text(model.back_mutation, digits), "sites": model.sites}


def _compute(request: TableRequest, kind: str, places: list[Any] | None) -> Computed:
    solver = confirmed if request.problem.model.continuous else certified
    return solver.compute(request, kind, places)
