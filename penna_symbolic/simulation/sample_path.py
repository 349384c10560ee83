"""One stochastic population from the start of a trajectory, to be drawn beside it."""

from typing import Any

import numpy as np

from penna_symbolic.errors import LimitError, ParameterError
from penna_symbolic.model.parameters import read_count
from penna_symbolic.results.trajectory import Trajectory
from penna_symbolic.simulation.engines.replica import engine_for
from penna_symbolic.simulation.engines.rules import Floats, Regulation
from penna_symbolic.simulation.execution.grids import tabulate
from penna_symbolic.simulation.execution.resources import can_count

_MOST_GENOMES_KEPT = 10**8


def sample_path(trajectory: Trajectory, seed: Any = None) -> tuple[Floats, Floats]:
    """The size at each step, and the living of each class at the last."""
    course = trajectory._course
    scenario, problem = course.scenario, course.scenario.problem
    if problem.diseases > 1 and scenario.kernel.founder is None and not problem.source.sites:
        raise ParameterError("For T > 1 a simulation starts from one genome. Give a founder.")
    if not course.start.is_Integer:
        raise ParameterError("A simulation starts from a whole number of newborns.")
    founder = scenario.kernel.founder or ()
    biology = tabulate(problem.source, problem.values, scenario.longest, founder)
    rate = float(trajectory.parameters[scenario.rate_name])
    capacity = float(trajectory.parameters.get("N_max", "inf"))
    rng = np.random.default_rng(None if seed is None else read_count("seed", seed, 0, 2**128))
    kind, ceiling = ("counts", 2**53) if can_count(biology) else ("bits", _MOST_GENOMES_KEPT)
    if course.start > ceiling:
        raise LimitError(f"This simulation can start from at most {ceiling:,} newborns.")
    regulation, engine = Regulation(scenario.regulation, rate, capacity), engine_for(kind, biology)
    population = engine(biology, regulation, int(course.start), rng, ceiling, newborn=True)
    sizes = np.zeros(course.steps + 1)
    for step in range(course.steps + 1):
        if step and population.size:
            population.step()
        sizes[step] = population.size
    return sizes, population.by_class().sum(axis=0).astype(float)
