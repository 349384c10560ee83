"""The options of `simulate`, checked. None leaves the choice to the plan."""

import secrets
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from penna_symbolic.errors import ParameterError, one_of
from penna_symbolic.model.parameters import read_count, read_number

MAX_POPULATION = 10**12
MAX_STEPS = 10**8
_COUNTS = {
    "population": (1, MAX_POPULATION),
    "steps": (1, MAX_STEPS),
    "burn_in": (0, MAX_STEPS),
    "workers": (1, 1024),
}


@dataclass(frozen=True)
class Options:
    population: int | None
    steps: int | None
    burn_in: int | None
    workers: int | None
    replicas: int
    seed: int
    engine: str | None
    regulation: str
    level: float
    executor: Executor | None


def read_options(**given: Any) -> Options:
    counts = {
        name: None if given[name] is None else read_count(name, given[name], *limits)
        for name, limits in _COUNTS.items()
    }
    seed, engine, executor = given["seed"], given["engine"], given["executor"]
    level = read_number("level", given["level"])
    if not 1e-6 <= float(level) <= 0.5:
        raise ParameterError(f"level must be between 0.000001 and 0.5, not {given['level']}.")
    if executor is not None and not isinstance(executor, Executor):
        raise ParameterError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
            "For a Dask client, pass client.get_executor()."
        )
    return Options(
        **counts,
        replicas=read_count("replicas", given["replicas"], 1, 10_000),
        seed=secrets.randbits(32) if seed is None else read_count("seed", seed, 0, 2**128),
        engine=None if engine is None else one_of("engine", engine, ("bits", "counts")),
        regulation=one_of("regulation", given["regulation"], ("birth", "death", "none")),
        level=float(level),
        executor=executor,
    )
