"""The paper's figures at the paper's sizes, then T > 1 and the Fermi plateau.

    python benchmarks/simulation_paper.py [CASE ...]

Each run is judged twice: against the exact theory, and against a wrong one that it should reject.
"""

import sys
import time

from penna_symbolic.model.presets import preset
from penna_symbolic.simulation.execution.options import read_options
from penna_symbolic.simulation.execution.planning import plan_run
from penna_symbolic.simulation.execution.running import run_replicas
from penna_symbolic.simulation.inference.diagnosis import judge
from penna_symbolic.simulation.inference.prediction import predict, read_experiment, rival_state
from penna_symbolic.simulation.inference.significance import measure
from penna_symbolic.workers import InlineExecutor

LEVEL = 0.01
WRONG_BETA = (None, {"beta": "0.0202"})
FIRST_ORDER = (1, {})
CASES = {  # preset, its values, population, and the order and values of the wrong theory
    "fig1": ("simple", {}, 10**7, WRONG_BETA),
    "fig2": ("thresholds", {}, 10**7, WRONG_BETA),
    "fig3": ("external-death", {}, 10**8, WRONG_BETA),
    "fig4": ("death-thresholds", {}, 10**8, WRONG_BETA),
    "fig4x10": ("death-thresholds", {}, 10**9, WRONG_BETA),
    "fermi": ("fermi", {}, 10**8, WRONG_BETA),
    "T3": ("multiple-disease", {"T": 3, "l_max": 12, "beta": "0.03"}, 2 * 10**5, FIRST_ORDER),
    "fig5": ("multiple-disease", {}, 10**8, FIRST_ORDER),
    "long": ("multiple-disease", {"T": 2, "l_max": 70, "beta": "0.002"}, 2 * 10**5, FIRST_ORDER),
}


def study(case: str) -> None:
    name, values, population, wrong = CASES[case]
    defaults = dict.fromkeys(("steps", "burn_in", "engine", "executor"))
    options = read_options(
        population=population,
        replicas=10,
        seed=1,
        regulation="birth",
        level=LEVEL,
        workers=1,
        **defaults,
    )
    experiment = read_experiment(preset(name), "birth", None, values)
    plan = plan_run(experiment.setting, options)
    run, start = plan.run, time.process_time()
    tallies, _ = run_replicas(run, InlineExecutor(), plan.at_once, plan.stretch)
    seconds = (time.process_time() - start) / run.replicas
    cost = f"{run.length:,} steps, {seconds:.1f} s of CPU a replica"
    print(f"{case}: {run.engine}, N = {population:.0e}, {cost}")

    exact = predict(experiment.state, 0, run)
    rival = predict(*rival_state(experiment, "birth", *wrong), run)
    for label, theory in (("exact", exact), ("wrong", rival)):
        judgement, shares = judge(plan, tallies, theory, LEVEL), measure(run, tallies, theory)["n"]
        distance = abs(shares.simulated - shares.theory).sum() / 2
        print(f"  {label}: {judgement.verdict}, distance {distance:.2g}. {judgement.reason}")
    if case == "fermi":
        found = measure(run, tallies, exact)["mortality"]
        for x in range(10, len(found.theory), 10):
            simulated = f"{found.simulated[x]:.5f} ± {found.error[x]:.5f}"
            print(f"  M({x}) = {simulated}, theory {found.theory[x]:.5f}")
    sys.stdout.flush()


if __name__ == "__main__":
    for chosen in sys.argv[1:] or CASES:
        study(chosen)
