"""`evolve`: the deterministic course of a population in time."""

from dataclasses import dataclass, field
from typing import Any

from penna_symbolic.enclosures.digits import DEFAULT_DIGITS
from penna_symbolic.errors import ParameterError, one_of
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping, read_count, read_number
from penna_symbolic.model.presets import as_model
from penna_symbolic.results.scenarios import default_rate, scenario_shown
from penna_symbolic.solvers.columns import Table, parameter_text, read_places
from penna_symbolic.solvers.dynamics.scenario import read_scenario
from penna_symbolic.solvers.dynamics.trajectory import MAX_STEPS, USUAL_CAPACITY, Course

USUAL_STEPS = 200
MAX_DIGITS = 1000


@dataclass(frozen=True, repr=False)
class Trajectory(Table):
    """`N` maps each step t to the size of the population.

    With `of="lifespans"`, `n` maps each class l to its individuals at the last step.

    >>> float(evolve("simple", 1, regulation="none", b="1/10", m="1/10", l_max=2).N[1])
    1090.0
    """

    model: Model
    _course: Course = field(compare=False)

    N = property(lambda self: self._column("N", "population"), doc="The living, by step.")
    n = property(lambda self: self._column("n", "lifespans"), doc="The living at the end, by l.")

    def _column(self, name: str, of: str) -> Any:
        return (
            self.columns[name] if name in self.columns else _table(self._course, of).columns[name]
        )


def evolve(
    model: Model | str,
    /,
    steps: Any = None,
    *,
    start: Any = 1000,
    regulation: str = "birth",
    founder: Any = None,
    at: Any = None,
    of: str = "population",
    digits: int = DEFAULT_DIGITS,
    **values: Any,
) -> Trajectory:
    """Follow an infinite population for so many `steps`, from `start` newborns of class l_max.

    `regulation` is "birth" (with the values A and N_max), "death" (b and N_max) or "none" (b).
    By default N_max is a million, and the rate is twice the steady b, or with "none" that b. For
    T > 1 the newborns are the equal mixture of genomes, or the clone of a `founder`. `of` is
    "population", for N at each step, or "lifespans", for n(l) at the last. `at` lists the rows.
    `digits` are significant digits.

    >>> evolve("simple", 1, A="1/5", N_max=10_000, digits=6).N.text
    ('1000', '1176.44')
    """
    one_of("kind", of, ("population", "lifespans"))
    scenario = read_scenario(as_model(model), regulation, founder, values)
    places = (
        None if at is None else read_places(at, "step" if of == "population" else "class", False)
    )
    if steps is None:
        steps = max(places) if places and of == "population" else USUAL_STEPS
    steps, size = read_count("steps", steps, 0, MAX_STEPS), read_number("start", start)
    if not (size > 0 and size.is_finite):
        raise ParameterError(f"start must be a positive number of newborns, not {size}.")
    every = range(steps + 1) if of == "population" else scenario.lifespans
    if beyond := [place for place in places or () if place not in every]:
        raise ParameterError(
            f"There is no row {beyond[0]}. They run from {every[0]} to {every[-1]}."
        )
    course = Course(scenario, size, steps, read_count("digits", digits, 1, MAX_DIGITS))
    return _table(course, of, places)


def _table(course: Course, of: str, places: list[int] | None = None) -> Trajectory:
    scenario, digits, found = course.scenario, course.digits, course.table(of, places)
    shown = scenario_shown(scenario, found.totals["rate"].text[0], digits)
    if scenario.regulation != "none":
        shown["N_max"] = parameter_text(scenario.capacity or USUAL_CAPACITY, digits)
    shown |= {"start": parameter_text(course.start, digits), "steps": course.steps}
    return Trajectory(
        "t" if of == "population" else "l",
        FrozenMapping(found.columns),
        FrozenMapping(shown),
        digits,
        found.certified,
        scenario.notes + default_rate(scenario) + found.notes,
        scenario.problem.source,
        course,
    )
