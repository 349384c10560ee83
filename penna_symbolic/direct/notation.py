"""The paper's notation in numbers: b, the births of each class, and what is built from them."""

import math
from collections.abc import Callable, Collection
from functools import cache
from typing import Any

from flint import arb, fmpq

from penna_symbolic.direct.life import Life
from penna_symbolic.direct.numbers import (
    ONE,
    SMOOTH,
    ZERO,
    NoOpinion,
    Number,
    is_whole,
    middle,
    power,
    quotient,
    sign,
)
from penna_symbolic.direct.trees import Scope

Births = Callable[[Number], Number]  # of one genome, by its lifespan

_binomial, _exp = SMOOTH["binomial"], SMOOTH["exp"]
_MOST_CLASSES = 300
_INSTANT = fmpq(1, 2**18)


class PlainNotation:
    """The classes up to `point["l_max"]`. `order` keeps births with so many new mutations."""

    def __init__(self, life: Life, point: Scope, order: int | None = None) -> None:
        self.life, self.point, self.continuous = life, point, life.continuous
        self.beta, self.diseases = point["beta"], int(point["T"])
        self.shortest = ZERO if self.continuous else fmpq(self.diseases - 1)
        self.m = self.beta if self.continuous else -arb(-self.beta).expm1()
        new = range(1, (order or self.diseases) + 1)
        self._weights = {j: math.comb(self.diseases, j) * self.m**j for j in new}
        self.is_first_order = len(new) == 1
        self._whole_chance = cache(lambda distance: self._chance(fmpq(distance)))
        self.restart()

    def restart(self) -> None:
        """After the point has moved."""
        self.top = self.point["l_max"]
        self._steady: dict[int, Number] = {}
        self._offspring: dict[int, Number] = {}  # of the classes that feed a known one
        self.births: Births = self.steady_births

    def _cost(self, lifespan: Number) -> Number:
        return _exp(self.beta * (lifespan - self.shortest))

    def fitness(self, lifespan: Number) -> Number:
        return self.life.chi(lifespan) / self._cost(lifespan)

    @property
    def b(self) -> Number:
        return quotient(ONE, self.fitness(self.top))

    def beats(self, first: Number, second: Number) -> bool:
        """Whether the first class leaves more faithful copies than the second."""
        return second < self.shortest or sign(self.fitness(first) - self.fitness(second)) > 0

    def _placings(self, count: int, distance: Number) -> Number:
        if count == 1:
            return ONE
        if self.continuous:
            return power(distance, fmpq(count - 1)) / math.factorial(count - 1)
        return _binomial(distance - 1, fmpq(count - 1))

    def _genomes(self, lifespan: Number) -> Number:
        return self._placings(self.diseases, lifespan + (not self.continuous))

    def _over_classes(self, f: Births, start: Number) -> Number:
        if self.continuous:
            marks = [*self.life.marks(start), *map(middle, (self.point["x"], self.point["l"]))]
            return self.life.calculator.integral(f, start, self.top, marks)[0]
        if self.top > _MOST_CLASSES:
            raise NoOpinion
        return sum((f(fmpq(k)) for k in range(int(start), int(self.top) + 1)), ZERO)

    def _chance(self, distance: Number) -> Number:
        """The weight of a parent in the births of a class that is so much shorter."""
        return sum(weight * self._placings(j, distance) for j, weight in self._weights.items())

    def _mutants(self, lifespan: Number, offspring: Births) -> Number:
        def of_class(parent: Number) -> Number:
            return self._chance(parent - lifespan) * offspring(parent)

        return self._over_classes(of_class, lifespan + (not self.continuous))

    def balanced(self, lifespan: Number, above: Births) -> Number:
        """The births that the longer classes, with the births `above`, sustain in this one."""
        supply = self._mutants(lifespan, lambda parent: self.life.chi(parent) * above(parent))
        return self._fed_by(supply, lifespan)

    def _fed_by(self, supply: Number, lifespan: Number) -> Number:
        return quotient(self.b * supply, self._cost(lifespan) - self.b * self.life.chi(lifespan))

    def steady_births(self, lifespan: Number) -> Number:
        """Relative to the longest class; in the continuum to first order, and relative to l."""
        if self.continuous:
            return self._first_order_density(lifespan)
        if not is_whole(lifespan):
            return ZERO
        if (known := self._steady.get(int(lifespan))) is not None:
            return known
        if not self.shortest <= lifespan <= self.top:
            return ZERO
        for place in range(min(self._steady, default=int(self.top) + 1) - 1, int(lifespan) - 1, -1):
            self._steady[place] = self._fed_from_above(place) if self._steady else ONE
        return self._steady[int(lifespan)]

    def _fed_from_above(self, place: int) -> Number:
        if self.top > _MOST_CLASSES:
            raise NoOpinion
        above = self._offspring
        above[place + 1] = self.life.chi(fmpq(place + 1)) * self._steady[place + 1]
        supply = sum(self._whole_chance(parent - place) * born for parent, born in above.items())
        return self._fed_by(supply, fmpq(place))

    def _first_order_density(self, lifespan: Number) -> Number:
        """The supply of mutants falls with l at the rate at which class l adds to it."""
        b, chi = self.b, self.life.chi

        def share(place: Number) -> Number:
            return quotient(self.diseases * self.m * b, self._cost(place) - b * chi(place))

        start, calculator = self.point["l"], self.life.calculator
        lost = calculator.integral(
            lambda z: share(z) * chi(z), start, lifespan, self.life.marks(start)
        )
        return share(lifespan) * _exp(-lost[0])

    def _alive(self, age: Number, lifespan: Number) -> Number:
        births = self.births(lifespan)
        return births if births == 0 else births * self.life.survival(age, lifespan)

    def _living(self, lifespan: Number) -> Number:
        births = self.births(lifespan)
        return births if births == 0 else births * self.life.L(lifespan)

    def size(self) -> Number:
        return self._over_classes(lambda k: self._genomes(k) * self._living(k), self.shortest)

    def _mortality(self, age: Number) -> Number:
        def aged(at: Number) -> Number:
            def of_class(k: Number) -> Number:
                return self._genomes(k) * self.births(k) * self.life.survival(at, k)

            return self._over_classes(of_class, self.shortest)

        now = aged(age)
        if not self.continuous:
            return quotient(now - aged(age + 1), now)
        near, far = (quotient(now - aged(age + h), now * h) for h in (_INSTANT, 2 * _INSTANT))
        return arb(near) + arb(0, 4 * arb(near - far).abs_upper())

    def steady_hazard(self, age: Number) -> Number:
        """For one disease in the continuum, if survival ends at l and is otherwise shared.

        The births of the longer classes fall at the rate at which class `age` is fed by them.
        """
        top, b, chi = self.top, self.b, self.life.chi
        genetic = quotient(self.m * self._cost(age), self._cost(age) - b * chi(age))
        now = self.life.survival(age, top)
        near, far = (
            quotient(now - self.life.survival(age + h, top), now * h)
            for h in (_INSTANT, 2 * _INSTANT)
        )
        return genetic + arb(near) + arb(0, 4 * arb(near - far).abs_upper())

    def _offspring_from(self, start: Number, weight: Callable[[Number], Number]) -> Number:
        life, top = self.life, self.top

        def term(age: Number) -> Number:
            alive = life.survival(age, top)
            return alive if alive == 0 else alive * life.birth(age, top) * weight(age)

        return quotient(life.total(term, start, top)[0], life.chi(top))

    def _selection(self) -> dict[tuple[str, int], Callable[..., Any]]:
        def generation(_: Any = None) -> Number:
            return self._offspring_from(ZERO, lambda age: age + (not self.continuous))

        def later(age: Number) -> Number:
            return self._offspring_from(age, lambda _: ONE)

        def value(age: Number) -> Number:
            return quotient(later(age), self.life.survival(age, self.top))

        return {
            ("T_g", 0): generation,
            ("load", 0): lambda _: 1 - 1 / self._cost(self.top),
            **dict.fromkeys((("v", 1), ("reproductive_value", 1)), value),
            ("force_on_survival", 1): lambda age: later(age + 1) / generation(),
            ("force_on_birth", 1): lambda age: (
                self.life.survival(age, self.top) / (self.life.chi(self.top) * generation())
            ),
        }

    def one_step(self) -> dict[tuple[str, int], Callable[..., Any]]:
        """n at the steps j and j + 1, for a population that is far from steady."""
        life = self.life

        def over_ages(term: Callable[[Number], Number], lifespan: Number) -> Number:
            return life.calculator.series(term, ZERO, life.marks(lifespan))[0]

        def born(ago: Number, k: Number) -> Number:
            return 1 / (2 + ago + k) if self.shortest <= k <= self.top and ago >= 0 else ZERO

        def offspring(k: Number) -> Number:
            def at(age: Number) -> Number:
                alive = life.survival(age, k)
                return alive if alive == 0 else alive * life.birth(age, k) * born(age, k)

            return over_ages(at, k)

        def born_later(ago: Number, k: Number) -> Number:
            if ago != 0:
                return born(ago - 1, k)
            return self.b * (offspring(k) + self._mutants(k, offspring)) / self._cost(k)

        def meanings(name: str, births: Any) -> dict[tuple[str, int], Callable[..., Any]]:
            def aged(age: Number, k: Number) -> Number:
                return self._genomes(k) * births(age, k) * life.survival(age, k)

            return {
                (f"{name} births", 1): lambda k: self._genomes(k) * births(ZERO, k),
                (name, 1): lambda k: over_ages(lambda age: aged(age, k), k),
                (name, 2): aged,
            }

        return meanings("n_j", born) | meanings("n_j+1", born_later)

    def notation(self, taken: Collection[str]) -> dict[tuple[str, int], Callable[..., Any]]:
        """What each of the paper's names means, unless it is `taken` by the model."""
        life, genomes = self.life, self._genomes
        meanings: dict[tuple[str, int], Callable[..., Any]] = {
            ("L", 1): life.L,
            ("chi", 1): life.chi,
            ("chi_gamma", 1): life.chi,
            ("f_s", 2): life.survival,
            ("b", 1): lambda age: self.b * life.birth(age, ZERO),
            ("b", 2): lambda age, k: self.b * life.birth(age, k),
            ("u", 1): lambda k: self.births(k),
            ("n0", 1): lambda k: genomes(k) * self.births(k),
            ("n_T", 1): self._living,
            ("n_T", 2): self._alive,
            ("M", 1): self._mortality,
            ("O", 1): lambda _: ZERO,
            ("b", 0): lambda _: self.b,
            ("m", 0): lambda _: self.m,
            ("b_x", 0): lambda scope: self.b * life.birth(scope["x"], scope["l"]),
        }
        for name in ("n", "n_j", "n_j+1"):
            meanings[name, 1] = lambda k: genomes(k) * self._living(k)
            meanings[name, 2] = lambda age, k: genomes(k) * self._alive(age, k)
        return {
            key: meaning
            for key, meaning in (meanings | self._selection()).items()
            if key[0] not in taken
        }
