"""Tests of the claims that the paper makes in words. Each is given its models by paper.toml."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import precision
from penna_symbolic.algebra.limits import limit
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.deriving.exposition import Step
from penna_symbolic.deriving.solution import solve
from penna_symbolic.enclosures.digits import Rounder
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.results.steady_state import steady_state, sustainable_l_max
from penna_symbolic.solvers.discrete.sustainability import Fitness
from penna_symbolic.solvers.dynamics.scenario import read_scenario
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import beta, l, l_max, symbol
from penna_symbolic.theory.conditions import replacement
from penna_symbolic.verification.claims_file import ClaimsFile
from penna_symbolic.verification.judge import NEITHER
from penna_symbolic.verification.verdict import (
    APPROXIMATE,
    PROVED,
    REFUTED,
    UNDECIDED,
    Counterexample,
    Verdict,
)

Entry = Mapping[str, Any]
_NOT_FOUND = Verdict(UNDECIDED, NEITHER)


def remark_on_limit(file: ClaimsFile, entry: Entry) -> Verdict:
    """What becomes of a printed equation in a limit. It is a remark, and refutes nothing."""
    (printed,) = (e["formula"] for e in file.entries if e["label"] == entry["equation"])
    *_, found = file.request({**entry, "formula": printed}).verdicts(explain=False)
    if found.verdict == UNDECIDED:
        return found
    diverges = found.counterexample is not None and "no finite" in found.counterexample.claimed
    outcome = "diverges" if diverges else "agrees" if found.holds else "does not agree"
    return Verdict(
        PROVED, "", remarks=(f"As printed, ({entry['equation']}) {outcome} in that limit.",)
    )


def caps_l_max(file: ClaimsFile, entry: Entry) -> Verdict:
    """No l_max beyond the parameter `cap` is sustainable."""
    model, cap = file.model(entry["model"]), symbol(entry["cap"])
    solution = solve(model)
    if solution.leading_cases(solution.domain.region.where(l_max - cap, {1})):
        return _NOT_FOUND
    reached = sustainable_l_max(model, **{cap.name: 20})[-1] == 20
    notes = (f"`l_max = {cap}` itself is allowed.",) * reached
    reason = f"Beyond `{cap}`, χ is constant, so a shorter class always does better."
    return Verdict(PROVED, reason, remarks=notes)


def conditions_suffice(file: ClaimsFile, entry: Entry) -> Verdict:
    """Look for an l_max that beats its neighbour, as (60) asks, and loses to a shorter class."""
    problem = NumericModel.of(file.model(entry["model"]), {})
    with precision(128):
        fitness = Fitness(problem, Evaluator())
        for longest in range(2, 50):
            rival = max(range(longest), key=lambda lifespan: arb(fitness(lifespan)).mid())
            if fitness.beats(longest, longest - 1) and fitness.beats(rival, longest):
                return _outbred(problem, longest, rival, fitness(rival) / fitness(longest))
    return _NOT_FOUND


def _outbred(problem: NumericModel, longest: int, rival: int, copies: arb) -> Verdict:
    point = {
        "birth": problem.model.birth,
        "beta": problem.values[beta],
        "l_max": longest,
        "l": rival,
    }
    sides = "fewer than 1 faithful copy", f"{Rounder(10)(copies)} faithful copies"
    rule = sp.Lt(replacement(problem.kernel), 1, evaluate=False)
    return Verdict(
        REFUTED,
        "Both conditions hold at this point, yet a shorter class more than replaces itself, and "
        "grows without end.",
        counterexample=Counterexample(FrozenMapping(point), *sides),
        corrected=Step(rule, "What is needed is this, for every `l < l_max`:"),
    )


def _agree_in_limit(model: Model, other: Model, small: sp.Symbol) -> bool:
    """Whether the integrals of `model` tend to the L and χ of `other` as `small` vanishes."""
    region, (width, lifespan) = Region.of([l > 0]), sp.symbols("w l", cls=sp.Dummy, positive=True)
    smooth, target = solve(model.replace(continuous=True)), solve(other)
    for formula, wanted in ((smooth.L, target.L), (smooth.chi, target.chi)):
        sharp = limit(formula.subs({l: lifespan, small: 1 / width}), width, sp.oo, region)
        if not proves_zero(sharp.subs(lifespan, l) - wanted, region):
            return False
    return True


def same_sums(file: ClaimsFile, entry: Entry) -> Verdict:
    """Whether a model has the L and χ of another, exactly or as its `small` parameter vanishes."""
    model, other = file.model(entry["model"]), file.model(entry["against"])
    small, first = symbol(entry["small"]), steady_state(model, digits=6)
    second = steady_state(other, digits=6, l_max=first.l_max)
    if first.L[first.l_max] == second.L[first.l_max] or not _agree_in_limit(model, other, small):
        requests = (file.request({**entry, "quantity": name}) for name in ("L", "chi"))
        verdicts = ([*request.verdicts(explain=False)][-1] for request in requests)
        return max(verdicts, key=lambda verdict: verdict.gravity)
    distance = sum(abs(first.n[place] - second.n[place]) for place in first.places) / 2
    size = (
        f"At `{small} = {first.parameters[small.name]}` and `l_max = {first.l_max}`, `L(l_max)` is "
        f"{float(first.L[first.l_max]):.4f} against {float(second.L[first.l_max]):g}, and the "
        f"total variation between the two distributions is {float(distance):.3g}."
    )
    reason = (
        f"It holds if the sum over ages is replaced by an integral, to leading order in `{small}`."
    )
    return Verdict(APPROXIMATE, reason, error_size=size)


def settles(file: ClaimsFile, entry: Entry) -> Verdict:
    """Look for a departure from the steady state that grows under the Verhulst birth rate."""
    from penna_symbolic.solvers.dynamics.stability import growing_modes  # it loads NumPy

    scenario = read_scenario(file.model(entry["model"]), "birth", None, {"A": entry["A"]})
    if not (count := growing_modes(scenario)):
        return _NOT_FOUND
    point = {"A": scenario.rate, "beta": scenario.problem.values[beta], "l_max": scenario.longest}
    sides = "small departures die away", f"{count} of their modes grow"
    lead = "What is needed is this, for every factor `z` by which a small departure can change"
    return Verdict(
        REFUTED,
        "The steady state exists at this point but is unstable, so the population oscillates.",
        counterexample=Counterexample(FrozenMapping(point), *sides),
        corrected=Step(sp.Lt(sp.Abs(sp.Symbol("z")), 1, evaluate=False), f"{lead} in a step:"),
    )
