"""The steady state of a model, by adding over ages and solving the balance class by class."""

from dataclasses import dataclass
from functools import cache
from itertools import count, pairwise
from math import comb

from .arithmetic import (
    MOST_TERMS,
    OutOfReach,
    Undefined,
    add,
    compiled,
    evaluate,
    exp,
    largest_value,
    log,
    mp,
    multiply,
    real,
    subtract,
    total,
)


def with_both_names(values):
    """The mutation rate and the external death rate each have two names."""
    values = dict(values)
    for name, other, convert in (
        ("m", "beta", lambda m: -log(subtract(1, m))),
        ("beta", "m", lambda beta: subtract(1, exp(-beta))),
        ("gamma", "sigma", lambda gamma: subtract(1, gamma)),
        ("sigma", "gamma", lambda sigma: subtract(1, sigma)),
    ):
        if name in values and other not in values:
            values[other] = convert(values[name])
    return values


class Life:
    """A model at given values. It remembers what it has added, so keep to one precision."""

    def __init__(self, model, values):
        self.model, self.values = model, with_both_names(values)
        self.diseases = int(values.get("T", model.diseases))
        self.shortest = self.diseases - 1
        self.latest_age = model.latest_age + int(min(largest_value(values), 1000))
        self._survival, self._birth = compiled(model.survival), compiled(model.birth)
        self.course, self.L, self.chi = cache(self.course), cache(self.L), cache(self.chi)
        try:
            self._survival({**self.values, "x": 0, "l": 0})
            self.stillborn = False
        except Undefined:
            self.stillborn = True

    def survival(self, x, l):
        return 0 if l <= 0 and self.stillborn else self._survival({**self.values, "x": x, "l": l})

    def course(self, l):
        """Survival and births at each age, for as long as they count."""
        rows, offspring = [], 0
        for x in count():
            alive = self.survival(x, l)
            late = x > l + self.latest_age
            if not alive or (late and abs(real(alive)) < mp.eps * min(1, real(offspring) or 1)):
                return rows
            if x > MOST_TERMS:
                raise OutOfReach
            rows.append((alive, multiply(alive, self._birth({**self.values, "x": x, "l": l}))))
            offspring = offspring or abs(rows[-1][1])

    def L(self, l):
        if self.model.continuous:
            return self._integral(self.model.survival, l)
        return total(alive for alive, _ in self.course(l))

    def chi(self, l):
        if self.model.continuous:
            return self._integral(f"({self.model.survival})*({self.model.birth})", l)
        return total(births for _, births in self.course(l))

    def _integral(self, text, l):
        # Every continuous model here is cut at l.
        return evaluate(f"Integral({text}, (x, 0, Max(l, 0)))", {**self.values, "l": l})

    def defect(self, classes):
        """What is unsound in these classes, or None."""
        for l in classes:
            try:
                rows = self.course(l)
                after = [self.survival(len(rows) + step, l) for step in range(8)]
            except Undefined:
                return f"class {l} is undefined"
            levels = [1, *(alive for alive, _ in rows), *after, 0]
            for x, (earlier, later) in enumerate(pairwise(levels)):
                if subtract(later, earlier) > 0:
                    return f"survival rises or leaves [0, 1] near age {x} of class {l}"
            if any(births < 0 for _, births in rows):
                return f"fertility is negative in class {l}"
        return None

    def growth(self, l, beta):
        return real(self.chi(l)) * mp.exp(-real(beta) * real(l))

    def records(self, beta, last):
        """The sustainable l_max up to `last`."""
        found, best = [], 0
        for l in range(self.shortest, last + 1):
            if subtract(growth := self.growth(l, beta), best) > 0:
                found.append(l)
                best = growth
        return found

    def all_records(self, beta, at_least=0):
        """The search goes well past the last record, and as far as anyone claims another."""
        last = max(self.model.latest_age, at_least)
        while (found := self.records(beta, last)) and found[-1] + 12 > last:
            last = found[-1] + 12
            if last > 400:
                raise OutOfReach
        return found

    def birth_rate(self, beta, l_max):
        shift = 0 if self.model.continuous else self.shortest
        return mp.exp(real(beta) * real(l_max - shift)) / real(self.chi(l_max))

    def table(self, beta, l_max, first_order=False):
        T, beta = self.diseases, real(beta)
        m, b = -mp.expm1(-beta), self.birth_rate(beta, l_max)
        orders = [1] if first_order else range(1, T + 1)
        kernel = {
            d: sum(comb(T, j) * comb(d - 1, j - 1) * m**j for j in orders)
            for d in range(1, l_max + 1)
        }
        classes = range(self.shortest, l_max + 1)
        L, chi = ({l: real(column(l)) for l in classes} for column in (self.L, self.chi))
        genome = {l_max: mp.one}
        for l in reversed(classes[:-1]):
            fed = mp.fsum(kernel[longer - l] * chi[longer] * u for longer, u in genome.items())
            genome[l] = b * fed / (mp.exp(beta * (l - T + 1)) - b * chi[l])
        living = sum(L[l] * comb(l, T - 1) * genome[l] for l in classes)
        n0 = {l: comb(l, T - 1) * genome[l] / living for l in classes}
        return Table(self, b, L, chi, {l: L[l] * n0[l] for l in classes}, n0)


@dataclass
class Table:
    life: Life
    b: object
    L: dict
    chi: dict
    n: dict
    n0: dict

    @property
    def mean_lifespan(self):
        return sum(l * share for l, share in self.n.items())

    @property
    def life_expectancy(self):
        return 1 / self.aged(0)

    def aged(self, x):
        return sum(born * real(self.life.survival(x, l)) for l, born in self.n0.items())

    def ages(self, x):
        def rest_of_life(l):
            rows = self.life.course(l)[x:]
            return real(total(alive for alive, _ in rows))

        share = self.aged(x)
        return {
            "survival": share / self.aged(0),
            "mortality": real(add(share, -self.aged(x + 1))) / share,
            "share": share,
            "expectancy": sum(born * rest_of_life(l) for l, born in self.n0.items()) / share,
        }
