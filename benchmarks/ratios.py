"""Slow work against a plain command, measured side by side. The exit status is 1 on a miss."""

import math
import sys
import timeit
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from run import PENNA, measure

CUT = " if x < l else 0"
LAWS = {
    "Gompertz": ("--survival", "exp(-0.02*(exp(x/10) - 1))" + CUT),
    "Makeham": ("--hazard", "0.005 + 0.002*exp(x/10)"),
    "Siler": ("--hazard", "0.05*exp(-x/2) + 0.005 + 0.002*exp(x/10)"),
    "Weibull, shape 1.5": ("--survival", "exp(-(x/40)^1.5)" + CUT),
    "Weibull, shape 0.5": ("--survival", "exp(-(x/400)^0.5)" + CUT),
    "gamma-Gompertz": ("--survival", "(1 + 0.004*(exp(x/10) - 1))^(-5)" + CUT),
    "Kannisto": ("--hazard", "0.002*exp(x/10)/(1 + 0.002*exp(x/10))"),
    "log-logistic": ("--survival", "1/(1 + (x/40)^2.5)" + CUT),
    "de Moivre": ("--survival", "(1 - x/80)^0.5" + CUT),
    "Heligman-Pollard": (
        "--hazard",
        "0.0005^((x + 0.01)^0.1) + 0.001*exp(-10*log(x/20)^2) + 0.00005*1.1^x",
    ),
    "Hadwiger": ("--birth", "(12/x)^1.5*exp(-9*(12/x + x/12 - 2))/4 if x > 0 else 0"),
    "gamma fertility": ("--birth", "x^1.5*exp(-x/8)"),
    "beta fertility": ("--birth", "(x - 3)^1.5*(30 - x)^2.5 if 3 < x < 30 else 0"),
    "Brass": ("--birth", "(x - 3)*(36 - x)^2 if 3 < x < 36 else 0"),
}
COMMANDS = {
    "sweep, 1,000 values of beta": (5, "sweep external-death --over beta=0.00002:0.02:0.00002"),
    "fermi, l_max = 1,000": (5, "table fermi --set l_max=1000 --set beta=1/2000"),
    "verify": (7, "verify"),
}
LONG_CSV = "table simple --set beta=1/2000000 --set l_max=1000000 --digits 100 --format csv"


def meets(name: str, figure: float, target: float) -> bool:
    print(
        f"{name:44} {figure:7.1f}   at most {target:g}{'  MISSED' * (figure > target)}", flush=True
    )
    return figure <= target


def against(baseline: str, *command: str, pairs: int = 3) -> float:
    """The median of pairs of runs, since the speed of a shared machine drifts."""
    pair = (command, ("table", baseline))
    times = ([measure(*PENNA, *words, runs=1)[0] for words in pair] for _ in range(pairs))
    return median(ours / plain for ours, plain in times)


def on_arrays(count: int, gamma: float) -> float:
    import numpy as np
    import sympy as sp

    from penna_symbolic import derive
    from penna_symbolic.symbols import l, l_B, sigma

    derived, lifespans = derive("death-thresholds"), np.linspace(0, 100, count)
    ours, plain = derived.lambdify("chi", "numpy"), sp.lambdify([l, l_B, sigma], derived.chi)
    calls = lambda: ours(l=lifespans, l_B=5, gamma=gamma), lambda: plain(lifespans, 5, 1 - gamma)
    first, second = (min(timeit.repeat(call, number=1, repeat=9)) for call in calls)
    return first / second


def life_table(folder: Path, ages: int) -> list[str]:
    rows = (f"{x},{1e5 * math.exp(-((1.3 * x / ages) ** 8)):.2f}" for x in range(ages + 1))
    (file := folder / f"{ages}.csv").write_text("\n".join(["age,lx", *rows]))
    flags = f"--function S={file}:lx --set beta=1e-8 --set l_max={ages} --of ages".split()
    return ["table", "custom", "--survival", "S(x)/S(0)" + CUT, *flags]


def main() -> int:
    # First, since a child's peak memory starts from that of its parent.
    met = [
        meets("10^6 rows as CSV, MB", measure(*PENNA, *LONG_CSV.split(), runs=1)[1] * 1.049, 500)
    ]
    for name, flags in LAWS.items():
        ratio = against("continuum", "table", "continuum", "--set", "l_max=15", *flags)
        met.append(meets(f"continuous table, {name}", ratio, 5))
    for name, (target, command) in COMMANDS.items():
        met.append(meets(name, against("simple", *command.split(), pairs=9), target))
    with TemporaryDirectory() as folder:
        tables = [life_table(Path(folder), ages) for ages in (110, 1100)]
        met.append(meets("a table from 110 ages of data", against("simple", *tables[0]), 2))
        short, long = (measure(*PENNA, *table)[0] for table in tables)
        met.append(meets("ten times the ages, against that", long / short, 10))
    met.append(meets("NumPy, 10^6 values", on_arrays(10**6, 0.02), 3))
    met.append(meets("NumPy, 20,000 values at gamma = 1e-7", on_arrays(20_000, 1e-7), 20))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
