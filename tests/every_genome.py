"""The process for each genome and age, in mpmath, with none of the package's mathematics."""

import json
from itertools import combinations
from pathlib import Path

import mpmath
import numpy as np

from penna_symbolic import Model

REFERENCE = json.loads((Path(__file__).parent / "data" / "reference-extensions.json").read_text())


def reference_cases(kind):
    return [case for case in REFERENCE if case["kind"] == kind]


def reference_model(case):
    """The model, and the values that are no argument of it."""
    values = {k: v for k, v in case["parameters"].items() if k != "clone_at_age_0"}
    more = {"back_mutation": values.pop("p"), "sites": values.pop("G")} if "p" in values else {}
    return Model(case["survival"], case["birth"], values.pop("T", 1), **more), values


class Genomes:
    """`survival` and `birth` are Python functions of x and l. Nobody lives `ages` steps."""

    def __init__(self, survival, birth, sites, diseases, m, p=0, ages=None):
        self.sites, self.diseases, self.ages = sites, diseases, ages or sites
        every = range(2**sites)
        self.l = [
            ([s for s in range(sites) if g >> s & 1] + [sites] * diseases)[diseases - 1]
            for g in every
        ]
        by_age = [[(survival(x, l), birth(x, l)) for l in self.l] for x in range(self.ages)]
        self.survival, self.birth = np.array(by_age, object).transpose(2, 0, 1) * mpmath.mpf(1)
        one = np.array([[1 - m, p], [m, 1 - p]], object) * mpmath.mpf(1)
        self.mutation = np.ones((1, 1), object)
        for _ in range(sites):
            self.mutation = np.kron(one, self.mutation)

    def clone(self, size, founder=None):
        """Births by age and genome. With no founder, the equal mixture."""
        tops = combinations(range(self.sites), self.diseases - 1) if founder is None else [founder]
        tops = [sum(1 << site for site in sites) for sites in tops]
        births = self.survival * 0
        births[0, tops] = size / len(tops) / self.survival[0, tops]
        return births

    def step(self, births, regulation, rate, capacity):
        room = max(0, 1 - self.size(births) / capacity)
        born = rate * self.mutation @ (births * self.survival * self.birth).sum(axis=0)
        born, older = born * (room if regulation == "birth" else 1), births[:-1]
        return np.vstack([born, older * (room if regulation == "death" else 1)])

    def size(self, births):
        return (births * self.survival).sum()

    def living(self, births):
        by_genome = (births * self.survival).sum(axis=0)
        return {l: by_genome[np.array(self.l) == l].sum() for l in sorted(set(self.l))}

    def steady_state(self):
        """b and the living of each class, by squaring the matrix of one generation."""
        matrix = self.mutation * (self.survival * self.birth).sum(axis=0)
        power = mpmath.matrix(matrix.tolist())
        for _ in range(24):
            power = power * power
            power /= mpmath.mnorm(power, 1)
        births = np.array(power.tolist()).sum(axis=1)
        living = self.living(np.tile(births, (self.ages, 1)))
        total = sum(living.values())
        return births.sum() / (matrix @ births).sum(), {l: n / total for l, n in living.items()}
