"""The independent quantities that an expression is a rational function of, and their signs."""

import itertools
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import precision, to_flint, to_sympy
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.compiler import enclosure
from penna_symbolic.algebra.ratios import Polynomial, Ratio, used_generators
from penna_symbolic.algebra.regions import ANY_SIGN, Region

Signs = frozenset[int]
POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})


class Restart(Exception):
    """The ring must be built again, with more generators or finer roots."""


@dataclass(frozen=True)
class Generator:
    expr: sp.Expr
    logarithm: Ratio | None = None  # if it is a real exponential
    argument: Ratio | None = None  # if it is a logarithm
    root: tuple[int, Ratio] | None = None  # (d, p) if its d-th power is p
    real: bool = True


def product_of_signs(*factors: Signs) -> Signs:
    result = POSITIVE
    for signs in factors:
        result = frozenset(a * b for a, b in itertools.product(result, signs))
    return result


class Generators:
    """A polynomial ring whose generators are added as they are met."""

    def __init__(self, region: Region, size: int) -> None:
        self.region = region
        self.ring = fmpq_mpoly_ctx.get(("g", size), "lex")
        self._found: dict[int, Generator] = {}
        self._places: dict[Hashable, int] = {}
        self._signs: dict[str, Signs] = {}

    def __getitem__(self, index: int) -> Generator:
        return self._found[index]

    def get(self, key: Hashable, make: Callable[[], Generator]) -> Ratio:
        if key not in self._places:
            generator = make()
            # Later ones lead in the ordering, so that g^d = p reduces g and not p.
            index = self.ring.nvars() - 1 - len(self._found)
            if index < 0:
                raise Restart
            self._found[index], self._places[key] = generator, index
        return Ratio.of(self.ring.gen(self._places[key]))

    def number(self, value: Any) -> Ratio:
        return Ratio.of(self.ring.constant(value))

    def alone(self, poly: Polynomial) -> Generator | None:
        """The generator that this polynomial is, if it is one."""
        if len(poly) == 1 and poly.total_degree() == 1 and poly.leading_coefficient() == 1:
            return self[used_generators(poly)[0]]
        return None

    def used(self, ratio: Ratio) -> list[Generator]:
        return [self[i] for poly in (ratio.top, ratio.bottom) for i in used_generators(poly)]

    def to_sympy(self, value: Polynomial | Ratio) -> sp.Expr:
        if isinstance(value, Ratio):
            top = self.to_sympy(value.top)
            return top if value.bottom.is_one() else top / self.to_sympy(value.bottom)
        used = used_generators(value)
        budget.spend(budget.TERM_STEPS * len(value) * len(used))
        if len(used) == 1 and value == self.ring.gen(used[0]):
            return self[used[0]].expr
        terms = (
            sp.Mul(to_sympy(c), *(self[i].expr ** int(powers[i]) for i in used))
            for powers, c in value.terms()
        )
        return sp.Add(*terms)

    def reduced(self, ratio: Ratio) -> Ratio:
        """With sin² as 1 - cos², so that equal arguments of a function look the same."""
        top = ratio.top
        for index in sorted(used_generators(top)):
            if (root := self[index].root) and isinstance(self[index].expr, sp.sin):
                top %= self.ring.gen(index) ** root[0] - root[1].top
        return ratio if top == ratio.top else Ratio.of(top, ratio.bottom)

    def vanishes(self, poly: Polynomial) -> bool:
        for index in sorted(self._found):
            if (root := self[index].root) and poly.degrees()[index] >= root[0]:
                degree, power = root
                if poly.degrees()[index] > budget.ROOT_POWER * degree:
                    raise TooHard
                poly *= power.bottom ** int(poly.degrees()[index] // degree)
                poly %= self.ring.gen(index) ** degree * power.bottom - power.top
        return bool(poly.is_zero())

    def signs(self, value: Polynomial | Ratio) -> Signs:
        """The signs that it may have in the region, wherever it is defined."""
        if isinstance(value, Ratio):
            constant, factors = value.factors()
            each = (self._signs_of_power(factor, power) for factor, power in factors)
            signs = product_of_signs(frozenset({(constant > 0) - (constant < 0)}), *each)
            if len(signs) > 1 and len(factors) > 1:  # 1 + g³ shows its sign, and its factors do not
                signs &= product_of_signs(
                    self.signs(value.top), self._signs_of_power(value.bottom, -1)
                )
            return signs or ANY_SIGN
        key = str(value)
        if key not in self._signs:
            self._signs[key] = ANY_SIGN  # what a circular question gets
            self._signs[key] = self._find_signs(value)
        return self._signs[key]

    def _signs_of_power(self, factor: Polynomial, power: int) -> Signs:
        signs = self.signs(factor) - (ZERO if power < 0 else frozenset())
        return frozenset(sign ** abs(power) for sign in signs) or ANY_SIGN

    def _find_signs(self, poly: Polynomial) -> Signs:
        used = [self[index] for index in used_generators(poly)]
        if all(generator.expr.is_number for generator in used):
            if self.vanishes(poly):
                return ZERO
            ends = enclosure(self.to_sympy(poly))
            return frozenset({int(sp.sign(ends[0]))}) if ends else ANY_SIGN
        if not all(generator.real for generator in used):
            return ANY_SIGN
        generator = self.alone(poly)
        if generator and generator.logarithm:
            return POSITIVE
        if generator and generator.argument:
            return self.signs(generator.argument - self.number(1))
        is_short = len(poly) <= budget.LINEAR_TERMS
        signs = (is_short and self.region.signs(self.to_sympy(poly))) or ANY_SIGN
        if len(signs) > 1 and not generator:
            signs &= self._signs_by_coefficients(poly)
        if len(signs) > 1 and len(used) == 1 and not generator:
            signs &= self._signs_by_roots(poly)
        if len(signs) > 1 and len(poly) == 2 and all(g.logarithm for g in used):
            signs &= self._signs_by_logarithm(poly)
        return signs or ANY_SIGN

    def _signs_by_roots(self, poly: Polynomial) -> Signs:
        """In one generator, such as g² - g + 1, it keeps its sign if no root is in the range."""
        (index,) = used_generators(poly)
        if poly.total_degree() > budget.NEAT_DEGREE:
            return ANY_SIGN
        terms = {int(powers[index]): c for powers, c in poly.terms()}
        single = fmpq_poly([terms.get(power, 0) for power in range(max(terms) + 1)])
        low, high, _ = self._range(index)
        with precision(64):
            for root, _ in single.complex_roots():
                is_outside = (low is not None and root.real < low) or (
                    high is not None and root.real > high
                )
                if root.imag.contains(0) and not is_outside:
                    return ANY_SIGN
        return (
            POSITIVE if single(next((e for e in (low, high) if e is not None), 0)) > 0 else NEGATIVE
        )

    def _signs_by_logarithm(self, poly: Polynomial) -> Signs:
        """a·e^s - c·e^t has the sign of s - t + ln(a/c)."""
        (first, a), (second, c) = poly.terms()
        if a * c > 0:
            return ANY_SIGN
        gap = self.log_of_rational(-a / c)
        for index in used_generators(poly):
            logarithm = self[index].logarithm
            assert logarithm is not None
            gap += logarithm.scaled(first[index] - second[index])
        return product_of_signs(self.signs(gap), POSITIVE if a > 0 else NEGATIVE)

    def log_of_rational(self, value: Any) -> Ratio:
        total = self.number(0)
        for whole, side in ((value.p, 1), (value.q, -1)):
            # Only small primes are taken out: a long decimal could take years to factor.
            for prime, power in whole.factor_smooth(12):
                total += self.log_atom(self.number(prime), real=True).scaled(side * power)
        return total

    def log_atom(self, argument: Ratio, real: bool) -> Ratio:
        def make() -> Generator:
            expr = sp.log(self.to_sympy(argument), evaluate=False)
            return Generator(expr, argument=argument, real=real)

        return self.get(("log", argument.key), make)

    def _range(self, index: int) -> tuple[Any, Any, bool]:
        """The lower and upper end of a generator, and whether both are excluded."""
        generator = self[index]
        if generator.expr.is_number and (ends := enclosure(generator.expr)):
            return to_flint(ends[0]), to_flint(ends[1]), ends[0] != ends[1]
        if generator.logarithm:
            signs = self.signs(generator.logarithm)
            low, high = 0 if -1 in signs else 1, None if 1 in signs else 1
            return low, high, 0 not in signs or signs == ANY_SIGN
        if generator.expr.is_Symbol:
            limits = self.region.bounds(generator.expr)
            lower, upper = (c and to_flint(c.edge(generator.expr)) for c in limits)
            return lower, upper, all(c.strict for c in limits if c)
        signs = self.signs(self.ring.gen(index))
        return None if -1 in signs else 0, None if 1 in signs else 0, 0 not in signs

    def _signs_by_coefficients(self, poly: Polynomial) -> Signs:
        """Map each generator's range onto s ≥ 0, and see if all coefficients agree in sign."""
        used, degrees = used_generators(poly), poly.degrees()
        if math.prod(degrees[index] + 1 for index in used) > budget.SIGN_TERMS:
            return ANY_SIGN
        maps, may_vanish, closed = {}, [], []
        for index in used:
            low, high, is_open = self._range(index)
            s, one = self.ring.gen(index), self.ring.constant(1)
            if low is None and high is None:
                return ANY_SIGN
            if low is None or high is None:
                maps[index] = (high - s if low is None else low + s, one)
                may_vanish += [index] * (not is_open)
            else:
                maps[index] = (low + high * s, 1 + s)
                closed += [index] * (not is_open)
        mapped = self.ring.constant(0)
        for powers, coefficient in poly.terms():
            term = self.ring.constant(coefficient)
            for index, (top, bottom) in maps.items():
                term *= top ** int(powers[index]) * bottom ** int(degrees[index] - powers[index])
            mapped += term
        found = frozenset(1 if c > fmpq(0) else -1 for c in mapped.coeffs())
        # At an end that a range includes, only the lowest or the highest power of its s is left.
        lasting = (p for p in mapped.monoms() if not any(p[i] for i in may_vanish))
        left = {tuple(powers[i] for i in closed) for powers in lasting}
        certain = left.issuperset(itertools.product(*((0, degrees[i]) for i in closed)))
        return found if certain and len(found) == 1 else found | ZERO
