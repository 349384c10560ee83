"""Speed and memory of the bits engine, beside a plain whole-array NumPy simulator.

    python benchmarks/simulation_speed.py [POPULATION ...]

The workload is 64 sites, T = 3, m = 1/64, one offspring a step from age 8, Verhulst death with
N_max = 6·N, and 60 steps from mutation-free founders. An individual-step is one living
individual in one step. Times are CPU time on one thread, and the best of three.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from penna_symbolic.simulation.engines.replica import Run, advance
from penna_symbolic.simulation.engines.rules import Biology, Regulation

SITES, DISEASES, MATURITY, STEPS = 64, 3, 8, 60


def bits(size: int) -> float:
    """The engine as `simulate` runs it, with every step measured. Returns individual-steps."""
    x, l = np.ogrid[:SITES, : SITES + 1]
    biology = Biology(1.0 * (x < l), 1.0 * ((x >= MATURITY) & (x < l)), 1 / SITES, DISEASES)
    run = Run(biology, Regulation("death", 1, 6 * size), "bits", size, 0, STEPS, 1, seed=1)
    return float(advance(run, 0, None, 0, STEPS)[1].living.sum())


def plain(size: int) -> float:
    """One array of genomes and one of ages, both filtered and extended in every step."""
    rng = np.random.default_rng(1)
    genomes = np.zeros(size, np.uint64)
    ages = np.minimum(rng.geometric(1 / 6, size) - 1, SITES - 1).astype(np.uint64)
    work = 0
    for _ in range(STEPS):
        work += len(ages)
        offspring = genomes[ages >= MATURITY]
        hits = rng.random((len(offspring), SITES), np.float32) < 1 / SITES
        offspring |= np.packbits(hits, axis=1).view(np.uint64).ravel()
        spared = rng.random(len(ages)) >= len(ages) / (6 * size)
        genomes = np.concatenate([genomes[spared], offspring])
        ages = np.concatenate([ages[spared] + 1, np.zeros_like(offspring)])
        alive = (np.bitwise_count(genomes & ((2 << ages) - 1)) < DISEASES) & (ages < SITES)
        genomes, ages = genomes[alive], ages[alive]
    return work


def speed(simulator: Callable[[int], float], size: int) -> float:
    start = time.process_time()
    return simulator(size) / (time.process_time() - start)


def peak_bytes(simulator: Callable[[int], float], size: int) -> float:
    """For each individual of the mean population."""
    tracemalloc.start()
    work = simulator(size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (work / STEPS)


if __name__ == "__main__":
    print("population  simulator  million individual-steps/s  peak bytes an individual")
    for size in [int(float(word)) for word in sys.argv[1:]] or [10**5, 10**6, 10**7]:
        for simulator in (bits, plain):
            best = max(speed(simulator, size) for _ in range(3)) / 1e6
            memory = peak_bytes(simulator, size)
            print(f"{size:10.0e}  {simulator.__name__:9}  {best:26.1f}  {memory:24.1f}", flush=True)
