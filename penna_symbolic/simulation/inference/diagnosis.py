"""From the tallies to a verdict, and what stood in its way, in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from penna_symbolic.simulation.engines.replica import Tally
from penna_symbolic.simulation.execution.planning import Plan
from penna_symbolic.simulation.execution.timescales import (
    burn_in_for,
    round_up,
    steps_for,
    trace_of_start,
)
from penna_symbolic.simulation.inference.fluctuations import oscillation, relative_variance
from penna_symbolic.simulation.inference.significance import (
    Measured,
    Outcome,
    Prediction,
    allowance,
    measure,
    t_test,
)

RESOLUTION = 0.05  # in total variation: a run any coarser cannot agree
_WILDEST = 0.1  # the relative variance of the l_max class, beyond which errors are not normal
_LEAST_GENERATIONS = 20

Problem = tuple[str, str]  # a name, and its explanation


@dataclass(frozen=True)
class Judgement:
    verdict: str
    reason: str
    problems: tuple[str, ...] = ()
    resolution: float | None = None


def judge(
    plan: Plan,
    tallies: Sequence[Tally],
    prediction: Prediction,
    level: float,
    interrupted: bool = False,
    exact: Prediction | None = None,
) -> Judgement:
    """`exact` is the model's own theory, when `prediction` is a rival that differs from it."""
    problems = list(_obstacles(plan, tallies, interrupted))
    if problems:
        return _inconclusive(problems)
    run = plan.run
    allowed = allowance(run, plan.scales, tallies)
    measured = measure(run, tallies, prediction)
    outcome = t_test(measured, run.replicas, allowed, level)
    if outcome.failures:
        return Judgement("disagrees", _rejection(outcome, measured, level), (), outcome.resolution)
    if outcome.resolution > RESOLUTION:
        return _inconclusive([("resolution", _too_coarse(plan, outcome))], outcome.resolution)
    if exact and not t_test(measure(run, tallies, exact), run.replicas, allowed, level).failures:
        reason = (
            "This run rejects neither the theory under test nor the model's exact theory, so it "
            "cannot tell them apart. Use a larger population or more replicas."
        )
        return _inconclusive([("resolution", reason)], outcome.resolution)
    reason = (
        f"None of {outcome.comparisons} comparisons fails at the {100 * level:g}% level. "
        f"An n(l) further than {outcome.resolution:.2g} in total variation would have failed."
    )
    return Judgement("agrees", reason, (), outcome.resolution)


def _inconclusive(problems: list[Problem], resolution: float | None = None) -> Judgement:
    names, reasons = zip(*problems, strict=True)
    return Judgement("inconclusive", " ".join(reasons), names, resolution)


def _obstacles(plan: Plan, tallies: Sequence[Tally], interrupted: bool) -> Iterator[Problem]:
    run = plan.run
    if interrupted:
        finished = sum(tally.time == run.length for tally in tallies)
        measured = sum(tally.steps for tally in tallies)
        reason = (
            f"Interrupted with {finished} of {run.replicas} replicas finished, and {measured:,} "
            "steps measured in all."
        )
        yield "interrupted", reason
    failures = [*_oscillation(plan, tallies), *_losses(plan, tallies)]
    yield from failures
    if not interrupted and not failures:
        yield from _too_little_data(plan, tallies)


def _oscillation(plan: Plan, tallies: Sequence[Tally]) -> Iterator[Problem]:
    longest = 8 * max(plan.scales.generation, len(plan.run.biology.survival) / 2)
    swings = [
        swing
        for tally in tallies
        if tally.steps and (swing := oscillation(tally.history[0], longest, plan.scales.gain))
    ]
    if 2 * len(swings) > sum(tally.steps > 0 for tally in tallies):
        reason = (
            f"The population oscillates between {swings[0].low:,} and {swings[0].high:,} with a "
            f"period of about {swings[0].period:.0f} steps, so it has no steady state to compare. "
        )
        yield "oscillation", reason + _calmer(plan)


def _calmer(plan: Plan) -> str:
    regulation = plan.run.regulation
    if regulation.kind == "birth" and plan.scales.gain > 0.5:
        calm = (1 + min(1, plan.scales.gain / 4)) * regulation.birth_rate(plan.size)
        return f"A weaker Verhulst factor may calm it: try A = {calm:.3g}, nearer to b."
    if regulation.kind == "death":
        return "Try a lower b, or regulation by birth."
    return "Births come in waves that do not fade. Try a longer burn-in, or another regulation."


def _losses(plan: Plan, tallies: Sequence[Tally]) -> Iterator[Problem]:
    run = plan.run
    extinct = [tally.extinct_at for tally in tallies if tally.extinct_at]
    lost = [t.lost_at for t in tallies if t.lost_at and t.lost_at != t.extinct_at]
    remedy = _larger(plan)
    if plan.size >= plan.safe_size and run.regulation.kind != "none":
        remedy = f"A steady population of this size would have been safe. {_calmer(plan)}"
    if extinct:
        reason = (
            f"{len(extinct)} of {run.replicas} replicas died out, the first at step "
            f"{min(extinct):,}."
        )
        yield "extinction", reason if lost else f"{reason} {remedy}"
    if lost:
        reason = (
            f"{len(lost)} of {run.replicas} replicas lost the class l_max = {run.biology.l_max}, "
            f"the first at step {min(lost):,}. No mutation brings it back (Muller's ratchet)."
        )
        yield "ratchet", f"{reason} {remedy}"


def _too_little_data(plan: Plan, tallies: Sequence[Tally]) -> Iterator[Problem]:
    run, scales = plan.run, plan.scales
    if run.replicas < 2:
        yield "replicas", "One replica gives no error bars. Use 10 or so."
    if run.steps < _LEAST_GENERATIONS * scales.generation:
        reason = (
            f"The measurement is shorter than {_LEAST_GENERATIONS} generations. "
            f"Use about {steps_for(scales):,} steps."
        )
        yield "steps", reason
    if trace_of_start(scales, run.burn_in, run.steps) > 0.01:
        reason = (
            f"A burn-in of {run.burn_in:,} steps is too short for a relaxation time of "
            f"{scales.relaxation:,.0f}. Use about "
            f"{burn_in_for(scales, max(plan.size, plan.safe_size) * run.replicas):,}."
        )
        yield "burn-in", reason
    elif (variance := relative_variance([tally.history[1] for tally in tallies])) > _WILDEST:
        top = "share of the longest classes" if run.biology.clearing else "l_max class"
        reason = f"The {top} varies by {variance**0.5:.0%}, and is close to being lost. "
        yield "population", reason + _larger(plan)


def _larger(plan: Plan) -> str:
    size = max(plan.safe_size, round_up(2 * plan.size))
    return f"A population of {size:,} or more should be safe."


def _too_coarse(plan: Plan, outcome: Outcome) -> str:
    reason = (
        f"Nothing fails, but this run resolves n(l) only to {outcome.resolution:.2g} in total "
        f"variation, and agreement needs {RESOLUTION}. "
    )
    if plan.run.replicas < 6:
        return reason + "So few replicas leave the error bars uncertain: use 10 or so."
    size = round_up(plan.size * 2 * (outcome.resolution / RESOLUTION) ** 2)
    return reason + f"Use a population of about {size:,}, or more steps or replicas."


def _rejection(outcome: Outcome, measured: dict[str, Measured], level: float) -> str:
    name, index = outcome.worst
    quantity = measured[name]
    label = {"n": f"n({index})", "mortality": f"the mortality at age {index}"}
    return (
        f"{outcome.failures} of {outcome.comparisons} comparisons fail at the {100 * level:g}% "
        f"level. The worst is {label.get(name, 'the population')}: "
        f"{quantity.simulated[index]:.6g} against the theory's {quantity.theory[index]:.6g}, "
        f"which is {outcome.excess:.3g} standard errors too far, where {outcome.critical:.3g} "
        "are allowed."
    )
