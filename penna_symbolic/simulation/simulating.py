"""`simulate`: run a population, and hold it against the derived steady state."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any

from penna_symbolic.errors import ParameterError
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.model.presets import as_model
from penna_symbolic.simulation.execution.options import read_options
from penna_symbolic.simulation.execution.planning import Plan, plan_run
from penna_symbolic.simulation.execution.running import Progress, run_replicas
from penna_symbolic.simulation.inference.diagnosis import judge
from penna_symbolic.simulation.inference.prediction import (
    Experiment,
    predict,
    read_experiment,
    rival_state,
)
from penna_symbolic.simulation.inference.significance import Measured, measure
from penna_symbolic.simulation.result import AgeRow, Estimate, LifespanRow, Simulation
from penna_symbolic.workers import local_executor


def simulate(
    model: Model | str,
    /,
    *,
    population: Any = None,
    steps: Any = None,
    burn_in: Any = None,
    replicas: Any = 10,
    seed: Any = None,
    engine: str | None = None,
    regulation: str = "birth",
    founder: Any = None,
    order: Any = None,
    theory: Mapping[str, Any] | None = None,
    level: Any = 0.01,
    workers: Any = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **values: Any,
) -> Simulation:
    """Simulate independent populations, and test n(l), the mortality and their size.

    Each of so many `replicas` starts as a clone of the longest-lived genome, runs for `burn_in`
    steps, and is then measured for `steps`. Both follow from the relaxation time unless given, as
    does the `population`. `engine` is "counts" or "bits", by default the cheaper. `regulation`
    is "birth", "death" or "none"; the first takes the values A and N_max, the second b and N_max.
    For T > 1, `founder` lists the first genome's T - 1 sites before l_max.

    `order=1` tests the paper's approximation, and `theory={"beta": "1/45"}` a theory with other
    values than the population has. A true theory is rejected with a chance of at most `level`.

    Replicas run on `workers` local processes, or on `executor`; a `seed` gives the same result on
    any of them. `progress` is called with the steps done and the steps in all. After Ctrl-C the
    result holds what was gathered, and is inconclusive.

    >>> simulate("simple", beta="1/10", l_max=6, seed=1).verdict
    'agrees'
    """
    options = read_options(
        population=population,
        steps=steps,
        burn_in=burn_in,
        replicas=replicas,
        seed=seed,
        engine=engine,
        regulation=regulation,
        level=level,
        workers=workers,
        executor=executor,
    )
    if not isinstance(theory, Mapping | None):
        raise ParameterError('theory must map names to values, as in {"beta": "1/45"}.')
    if progress and not callable(progress):
        raise ParameterError("progress must be a function of the steps done and the steps in all.")
    experiment = read_experiment(as_model(model), options.regulation, founder, values)
    plan = plan_run(experiment.setting, options)
    run = plan.run
    tested = exact = predict(experiment.state, experiment.setting.crowding, run)
    state = experiment.state
    if order is not None or theory:
        state, death_rate = rival_state(experiment, options.regulation, order, theory or {})
        tested = predict(state, death_rate, run)

    with nullcontext(executor) if executor else local_executor(plan.at_once) as pool:
        tallies, interrupted = run_replicas(
            run, pool, plan.at_once, plan.stretch, progress, is_borrowed=bool(executor)
        )

    other = None if tested.same_as(exact) else exact
    judgement = judge(plan, tallies, tested, options.level, interrupted, other)
    measured = measure(run, [tally for tally in tallies if tally.steps], tested)
    shortest = min(run.biology.diseases - 1, *state.places)
    rows = [LifespanRow(l, *found) for l, found in enumerate(_estimates(measured["n"]))][shortest:]
    settings = _settings(plan) | {"level": options.level}
    settings |= {"order": state.order} if state.order else {}
    if theory:
        settings["theory"] = FrozenMapping({str(k): str(v) for k, v in theory.items()})
    return Simulation(
        judgement.verdict,
        judgement.reason,
        judgement.problems,
        tuple(rows),
        tuple(AgeRow(x, *found) for x, found in enumerate(_estimates(measured["mortality"]))),
        _estimates(measured["population"])[0],
        _distance(rows),
        judgement.resolution,
        plan.safe_size,
        experiment.model,
        FrozenMapping(_parameters(experiment, plan)),
        FrozenMapping(settings),
        tuple(dict.fromkeys(experiment.notes + state.notes)),
    )


def _estimates(quantity: Measured) -> list[Estimate]:
    def known(value: float) -> float | None:
        return value if math.isfinite(value) else None

    columns = (quantity.simulated.tolist(), quantity.error.tolist(), quantity.theory.tolist())
    return [Estimate(known(s), known(e), t) for s, e, t in zip(*columns, strict=True)]


def _distance(rows: Sequence[LifespanRow]) -> float | None:
    gaps = [abs(row.simulated - row.theory) for row in rows if row.simulated is not None]
    return sum(gaps) / 2 if gaps else None


def _parameters(experiment: Experiment, plan: Plan) -> dict[str, str]:
    regulation = plan.run.regulation
    shown = {key.name: value for key, value in experiment.values.items()}
    shown["b"] = experiment.state.b
    if regulation.kind == "birth":
        shown["Verhulst A" if "A" in shown else "A"] = regulation.rate
    if regulation.kind == "death":
        shown["Verhulst gamma"] = experiment.setting.crowding
    if regulation.kind != "none":
        shown["N_max"] = regulation.capacity
    if reversal := experiment.model.reversal:
        shown |= {"back_mutation": reversal.chance, "sites": reversal.sites}
    return {name: f"{float(value):.12g}" for name, value in sorted(shown.items())}


def _settings(plan: Plan) -> dict[str, Any]:
    run = plan.run
    founder = {"founder": run.biology.founder} if run.biology.founder else {}
    return {
        "engine": run.engine,
        "regulation": run.regulation.kind,
        **founder,
        "population": round(plan.size),
        "replicas": run.replicas,
        "burn_in": run.burn_in,
        "steps": run.steps,
        "relaxation_time": round(plan.scales.relaxation),
        "seed": run.seed,
    }
