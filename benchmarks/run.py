"""Print the figures of docs/performance.md.

    python benchmarks/run.py [sums] [derive] [audit] [tables] [ratios] [simulation]

Commands are timed as whole processes, start-up included, by the best of a few runs.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).parent
# -P: the installed package, not a clone here, which may have no bytecode and so starts slowly.
PENNA = (sys.executable, "-P", "-m", "penna_symbolic")


def measure(*command: object, runs: int = 3) -> tuple[float, float]:
    """Seconds, and the peak memory in MiB."""
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        with subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"Failed: {command}")
        results.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(results)


def report(name: str, *command: object, runs: int = 3) -> float:
    seconds, memory = measure(*command, runs=runs)
    print(f"{name:58} {seconds:7.2f} s {memory:7.0f} MiB", flush=True)
    return seconds


def sums() -> None:
    subprocess.run([sys.executable, HERE / "sums.py"], check=True)


def derive() -> None:
    # Not imported here: a child's peak memory starts from that of its parent.
    listing = subprocess.run(
        [*PENNA, "models", "--format", "json"], capture_output=True, check=True
    )
    report("penna --help", *PENNA, "--help", runs=5)
    for name in (model["name"] for model in json.loads(listing.stdout)["models"]):
        report(f"derive {name} --steps", *PENNA, "derive", name, "--steps")
    for count in (1, 10):
        windows = " or ".join(f"{5 * k} <= x < {5 * k + 3}" for k in range(count))
        report(
            f"derive, external death and {count} breeding window(s)",
            *PENNA,
            "derive",
            "external-death",
            "--birth",
            windows,
        )


def audit() -> None:
    report("verify", *PENNA, "verify", runs=2)
    repeated = "from penna_symbolic import verify\nfor _ in range(10): verify()"
    report("verify, ten times in one process", sys.executable, "-c", repeated, runs=1)
    subprocess.run([sys.executable, HERE / "manuscripts.py"], check=True)


def tables() -> None:
    for rows, runs in ((10**5, 3), (10**6, 1)):
        size = ("--set", f"beta=1/{2 * rows}", "--set", f"l_max={rows}", "--digits", 100)
        ours = report(
            f"table simple, {rows:,} rows at 100 digits",
            *PENNA,
            "table",
            "simple",
            *size,
            "--format",
            "csv",
            runs=runs,
        )
        plain = report(
            "    the plain mpmath loop",
            sys.executable,
            HERE / "mpmath_loop.py",
            rows,
            100,
            runs=runs,
        )
        print(f"    ratio {plain / ours:.1f}")
    for rows in (10**4, 10**5):
        size = ("--set", f"beta=1/{2 * rows}", "--set", f"l_max={rows}", "--digits", 50)
        report(
            f"table, T = 10, {rows:,} rows at 50 digits",
            *PENNA,
            "table",
            "simple",
            "--diseases",
            10,
            *size,
        )
        report(
            f"table --of ages, {rows:,} rows at 50 digits",
            *PENNA,
            "table",
            "simple",
            "--of",
            "ages",
            *size,
        )
    for name in ("continuum", "continuum-multiple-disease"):
        for kind in ("lifespans", "ages"):
            report(
                f"table {name} --of {kind}, 30 digits",
                *PENNA,
                "table",
                name,
                "--of",
                kind,
                "--digits",
                30,
            )
    report(
        "sweep, 100 values of beta",
        *PENNA,
        "sweep",
        "death-thresholds",
        "--over",
        "beta=0.0003:0.03:0.0003",
    )


def ratios() -> None:
    subprocess.run([sys.executable, HERE / "ratios.py"], check=True)


def simulation() -> None:
    subprocess.run([sys.executable, HERE / "simulation_speed.py"], check=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sums, derive, audit, tables, ratios, simulation)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
