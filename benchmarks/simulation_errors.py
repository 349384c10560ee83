"""How often `simulate` gives each verdict, over many seeds, for true and for wrong theories.

python benchmarks/simulation_errors.py [SEEDS]
"""

import sys
from collections import Counter

from penna_symbolic import simulate

SMALL = {"beta": "1/10", "l_max": 5}
CASES = {
    "defaults": ("simple", {}),
    "level 0.2": ("simple", {"level": 0.2}),
    "N = 1e12": ("simple", {"population": 10**12}),
    "N = 1,000": ("simple", {"population": 1000}),
    "3 replicas": ("simple", {"replicas": 3}),
    "no regulation": ("simple", {"regulation": "none"}),
    "Fermi, Verhulst death, N = 1e5": ("fermi", {"regulation": "death", "population": 10**5}),
    "T = 2, N = 5,000": ("simple", {"T": 2, "population": 5000}),
    "beta 0.1% off": ("simple", {"theory": {"beta": "0.1001"}}),
    "beta 1% off, N = 1e5": ("simple", {"theory": {"beta": "0.101"}, "population": 10**5}),
}

if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
    for label, (name, options) in CASES.items():
        results = (simulate(name, **SMALL | options, seed=seed, workers=1) for seed in seeds)
        print(f"{label}: {dict(Counter(result.verdict for result in results))}", flush=True)
