"""Quotients of polynomials in many generators, on FLINT."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from flint import fmpq

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard

Polynomial = Any


def _is_tame(poly: Polynomial) -> bool:
    return poly.total_degree() <= budget.POLYNOMIAL_DEGREE and len(poly) <= budget.POLYNOMIAL_TERMS


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > budget.PRODUCT_TERMS:
        raise TooHard
    budget.spend(1 + len(a) * len(b) // 50)
    return a * b


def monomial(ring: Any, powers: tuple[int, ...]) -> Polynomial:
    return ring.from_dict({powers: 1})


def used_generators(poly: Polynomial) -> list[int]:
    return [index for index, degree in enumerate(poly.degrees()) if degree] if poly else []


@dataclass(frozen=True)
class _ByText:
    """FLINT's polynomials cannot be hashed."""

    ring: Any
    text: str
    poly: Polynomial = field(compare=False)


@lru_cache(maxsize=4096)
def _irreducibles(key: _ByText) -> tuple[Any, list[tuple[Polynomial, int]]]:
    constant, factors = key.poly.factor()
    return constant, [(factor, int(power)) for factor, power in factors]


def factorise(poly: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """A constant and factors, irreducible if the polynomial is small enough to factor."""
    if poly.is_zero():
        return fmpq(0), []
    if poly.is_constant():
        return poly.leading_coefficient(), []
    common = poly.term_content()
    ring, powers = poly.context(), common.degrees()
    factors = [(ring.gen(index), int(powers[index])) for index in used_generators(common)]
    rest = poly / common
    if rest.total_degree() > budget.FACTORED_DEGREE or len(rest) > budget.FACTORED_TERMS:
        lead = rest.leading_coefficient()
        return lead, [*factors, (rest / lead, 1)]
    if rest.is_constant():
        return rest.leading_coefficient(), factors
    constant, others = _irreducibles(_ByText(ring, str(rest), rest))
    return constant, factors + others


@dataclass(frozen=True, eq=False)
class Ratio:
    """top/bottom, in lowest terms where that is cheap to find."""

    top: Polynomial
    bottom: Polynomial

    @staticmethod
    def of(top: Polynomial, bottom: Polynomial | None = None) -> "Ratio":
        if bottom is None or top.is_zero():
            if bottom is not None and bottom.is_zero():
                raise ZeroDivisionError
            return Ratio(top, top.context().constant(1))
        if bottom.is_one():
            return Ratio(top, bottom)
        if bottom.is_zero():
            raise ZeroDivisionError
        if not bottom.is_constant():
            tame = _is_tame(top) and _is_tame(bottom)
            common = top.gcd(bottom) if tame else top.term_content().gcd(bottom.term_content())
            top, bottom = top / common, bottom / common
        lead = bottom.leading_coefficient()
        return Ratio(top, bottom) if lead == 1 else Ratio(top / lead, bottom / lead)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return Ratio.of(self.top + other.top, self.bottom)
        top = _times(self.top, other.bottom) + _times(other.top, self.bottom)
        return Ratio.of(top, _times(self.bottom, other.bottom))

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + other.scaled(-1)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio.of(_times(self.top, other.top), _times(self.bottom, other.bottom))

    def __pow__(self, count: int) -> "Ratio":
        if count < 0:
            return Ratio.of(self.bottom, self.top) ** -count
        result, square = Ratio.of(self.top.context().constant(1)), self
        size = max(c.height_bits() for c in (*self.top.coeffs(), *self.bottom.coeffs()))
        if (size - 1 + len(self.top) + len(self.bottom) - 2) * count > budget.POWER_BITS:
            raise TooHard
        while count:
            if count % 2:
                result = Ratio(_times(result.top, square.top), _times(result.bottom, square.bottom))
            if count := count // 2:
                square = Ratio(_times(square.top, square.top), _times(square.bottom, square.bottom))
        return result

    def scaled(self, factor: Any) -> "Ratio":
        return Ratio.of(self.top * factor, self.bottom)

    @property
    def key(self) -> tuple[str, str]:
        return str(self.top), str(self.bottom)

    @property
    def constant(self) -> Any:
        """The value if it is a number, else None."""
        if not (self.top.is_constant() and self.bottom.is_constant()):
            return None
        return fmpq(0) if self.top.is_zero() else self.top.leading_coefficient()

    def terms(self) -> Iterator[tuple[Any, "Ratio"]]:
        """Coefficients and simplest parts whose products add up to this ratio."""
        ring = self.top.context()
        if len(self.bottom) == 1 or not _is_tame(self.top):
            parts = [(self.top, self.bottom)]
        else:
            quotient, remainder = divmod(self.top, self.bottom)
            parts = [(quotient, None), (remainder, self.bottom)]
        for top, bottom in parts:
            for powers, coefficient in top.terms():
                yield coefficient, Ratio.of(monomial(ring, powers), bottom)

    def factors(self) -> tuple[Any, list[tuple[Polynomial, int]]]:
        (above, tops), (below, bottoms) = factorise(self.top), factorise(self.bottom)
        return above / below, tops + [(factor, -power) for factor, power in bottoms]
