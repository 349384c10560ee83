"""From the options to a run: its engine, size and length, and where it executes."""

from dataclasses import dataclass, replace

from penna_symbolic.errors import LimitError, ParameterError
from penna_symbolic.simulation.engines.replica import Run
from penna_symbolic.simulation.engines.rules import Biology, Regulation
from penna_symbolic.simulation.execution.options import MAX_POPULATION, Options
from penna_symbolic.simulation.execution.resources import (
    MAX_COUNTED_CELLS,
    can_count,
    cost_of,
    fit_in_memory,
)
from penna_symbolic.simulation.execution.timescales import (
    Timescales,
    burn_in_for,
    population_for,
    round_up,
    steps_for,
    timescales,
    with_waves,
)
from penna_symbolic.workers import available_cores

# Relative variances of the l_max class: at which it is safe from the ratchet, and at which a run
# of the default length resolves n(l) well enough to agree.
_SAFE, _SHARP = 0.02, 0.01
_USUAL = {"counts": 10**7, "bits": 10**5}  # the least populations by default
_LONGEST_UNASKED = 3 * 3600  # seconds for one replica, unless the caller chose its length
_WORTH_A_PROCESS = 1.5  # seconds


@dataclass(frozen=True)
class Setting:
    """The population that is asked for, and rough figures by which to size the run."""

    biology: Biology
    rate: float  # A under Verhulst birth, otherwise b
    crowding: float  # N/N_max
    capacity: float | None  # N_max, if it was given
    births: float  # for each individual in each step
    top_births: float  # those into the l_max class
    top_share: float  # n(l_max)
    decay: float | None = None  # with back mutation: of the slowest departure, in a generation


@dataclass(frozen=True)
class Plan:
    run: Run
    scales: Timescales
    size: float  # the population aimed at
    safe_size: int  # one that keeps its l_max class
    at_once: int  # replicas alive at a time
    stretch: int  # steps in one task


def plan_run(setting: Setting, options: Options) -> Plan:
    kind, biology = options.regulation, setting.biology
    engines = _engines(options.engine, biology)
    capacity_each = 1 / setting.crowding if setting.crowding else float("inf")
    scales = timescales(biology, Regulation(kind, setting.rate, capacity_each), 1, setting.decay)
    scales = with_waves(scales, biology, 1 - setting.crowding * (kind == "death"))
    if kind == "death" and scales.generation == 1:
        raise ParameterError(
            "All breeding is at age 0, before Verhulst death can act, so it regulates nothing. "
            "Use regulation by birth."
        )
    steps = options.steps or steps_for(scales)

    def burn_in_at(size: float) -> int:
        given = options.burn_in
        return burn_in_for(scales, size * options.replicas) if given is None else given

    def size_for(variance: float) -> int:
        free = burn_in_at(1e7) + steps if kind == "none" else 0
        return round_up(max(1000, population_for(variance, scales, setting.top_births, free)))

    sizes = {name: _size(setting, options, max(size_for(_SHARP), _USUAL[name])) for name in engines}
    costs = {name: cost_of(name, biology, sizes[name], setting.births) for name in engines}
    engine = min(engines, key=lambda name: costs[name].seconds_per_step)
    size, cost = sizes[engine], costs[engine]
    burn_in = burn_in_at(size)
    # Without regulation, the founders stay as the l_max class and the rest grows around them.
    founders = max(1, round(size * setting.top_share if kind == "none" else size))
    regulation = Regulation(kind, setting.rate, setting.capacity or size * capacity_each)
    run = Run(biology, regulation, engine, founders, burn_in, steps, options.replicas, options.seed)

    seconds = cost.seconds_per_step * run.length
    if options.executor is not None:
        most = min(options.workers or run.replicas, run.replicas)
    else:
        cores = available_cores() if seconds * run.replicas > _WORTH_A_PROCESS else 1
        most = min(options.workers or cores, run.replicas)
    at_once, ceiling = fit_in_memory(run, cost, most)
    if seconds > _LONGEST_UNASKED and (options.steps is None or options.burn_in is None):
        raise LimitError(
            f"With a relaxation time of {scales.relaxation:.2g} steps, each replica would take "
            f"about {seconds / 3600:.2g} hours. Lower l_max or the population, or run it anyway "
            f"by giving both the burn-in ({burn_in:,}) and the steps ({steps:,})."
        )
    return Plan(replace(run, ceiling=ceiling), scales, size, size_for(_SAFE), at_once, cost.stretch)


def _engines(asked: str | None, biology: Biology) -> list[str]:
    """Those to choose from. For T = 1 counts are as cheap as can be."""
    if asked == "counts" and biology.clearing:
        raise ParameterError("The counts engine has no back mutation. Use the bits engine.")
    if asked == "counts" and not can_count(biology):
        raise LimitError(
            f"The counts engine keeps at most {MAX_COUNTED_CELLS:,} pairs of age and genome, and "
            "this founder's descendants need more. Use the bits engine, or a founder with earlier "
            "sites."
        )
    if asked or not can_count(biology):
        return [asked or "bits"]
    return ["counts", *["bits"] * (biology.diseases > 1)]


def _size(setting: Setting, options: Options, default: int) -> float:
    if setting.capacity is not None and options.population is not None:
        raise ParameterError("N_max decides the population. Give only one of the two.")
    size = setting.capacity * setting.crowding if setting.capacity else options.population
    if size is None and default > MAX_POPULATION:
        raise LimitError(
            f"The l_max class is only {setting.top_share:.1e} of this population, so a comparison "
            f"needs about {default:.0e} individuals, and the limit is {MAX_POPULATION:.0e}. "
            "Lower l_max."
        )
    if size is not None and not 1 <= size <= MAX_POPULATION:
        raise ParameterError(
            f"N_max gives a population of {size:.3g}. Choose it for one from 1 to "
            f"{MAX_POPULATION:.0e}."
        )
    return size or default
