"""How much the second opinion adds to the time of a command, over all presets."""

import subprocess
import sys

from penna_symbolic.model.presets import PRESETS

# Both times come from one process, so a machine that changes its speed changes both alike.
TIMED = """
import sys, time
from penna_symbolic.cli import main
from penna_symbolic.deriving.sum_opinion import Total
from penna_symbolic.verification import judge, refuting

spent = 0.0

def timed(function):
    def call(*arguments):
        global spent
        start = time.process_time()
        try:
            return function(*arguments)
        finally:
            spent += time.process_time() - start
    return call

Total.disagreement = timed(Total.disagreement)
judge.on_proof = timed(judge.on_proof)
refuting.on_counterexample = timed(refuting.on_counterexample)
try:
    main()
finally:
    print(spent / (time.process_time() - spent), file=sys.stderr)
"""


def added(*arguments: str) -> float:
    done = subprocess.run([sys.executable, "-c", TIMED, *arguments], capture_output=True, text=True)
    return float(done.stderr.splitlines()[-1])


for command, *rest in (
    ["derive"],
    ["table"],
    ["check", "birth_rate", "exp(beta*l_max)/chi(l_max)"],
):
    shares = {name: added(command, name, *rest) for name in PRESETS}
    worst = max(shares, key=shares.__getitem__)
    print(f"{command:7} adds {min(shares.values()):.0%} to {shares[worst]:.0%} ({worst})")
print(f"verify  adds {added('verify'):.0%}")
