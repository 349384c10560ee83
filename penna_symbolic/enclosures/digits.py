"""Balls to decimal text, only when every digit is certain."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb, fmpq, fmpz
from mpmath.libmp import from_man_exp

from penna_symbolic.algebra.balls import Imprecise, Number

MAX_DIGITS = 10_000
DEFAULT_DIGITS = 15
_TIE_BITS = 200  # this near the middle between two decimals, a number counts as being there
_LEAST_FIXED = -5


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


class Rounder:
    """Rounds to nearest, at `digits` significant digits. Use one at one precision only."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self._least, self._most = fmpz(10) ** (digits - 1), fmpz(10) ** digits
        self._half = arb(0.5)
        self._scales: dict[int, arb] = {}

    def __call__(self, number: Number) -> str:
        if not isinstance(number, arb):
            if number.denominator == 1 and abs(number) < self._most:
                return str(fmpz(number.numerator))
            number = arb(number)
        if not number > 0:
            return self._not_positive(number)
        size = float(number)
        if 1e-300 < size < 1e300:
            if size.is_integer() and number.is_integer() and number < self._most:
                return str(number.unique_fmpz())
            exponent = math.floor(math.log10(size))
        elif number.is_finite():
            exponent = int((number.mid().log() / arb.const_log10()).mid().floor().unique_fmpz())
        elif number == arb.pos_inf():
            return "inf"
        else:
            raise Imprecise("the size of a number")
        whole = self._rounded(number, exponent)
        if not self._least < whole < self._most:  # near a power of ten, the exponent may be off
            exponent -= 2
            while (whole := self._rounded(number, exponent)) >= self._most:
                exponent += 1
        digits, (head, cut, point, tail) = whole.str(), _layout(self.digits, exponent)
        return f"{head}{digits[:cut]}{point}{digits[cut:]}{tail}"

    def column(self, numbers: Sequence[Number]) -> list[str]:
        """The same for many numbers. Neighbours mostly share a power of ten, which saves time."""
        texts, half, small = [], self._half, min(int(self._most), 10**18)
        low = high = 0.0
        for number in numbers:
            if type(number) is int and 0 <= number < small:
                texts.append(str(number))
                continue
            size = float(number) if type(number) is arb else 0.0
            if not low < size < high and 1e-300 < size < 1e300:
                exponent = math.floor(math.log10(size))
                low, high = 10.0**exponent * (1 + 1e-9), 10.0**exponent * 9.4
                scale, (head, cut, point, tail) = (
                    self._scale(exponent),
                    _layout(self.digits, exponent),
                )
            if low < size < high and not size.is_integer():
                shifted = number * scale + half
                if (whole := shifted.floor().unique_fmpz()) is not None and not shifted.is_exact():
                    digits = whole.str()
                    texts.append(f"{head}{digits[:cut]}{point}{digits[cut:]}{tail}")
                    continue
            texts.append(self(number))
        return texts

    def _scale(self, exponent: int) -> arb:
        if exponent not in self._scales:
            self._scales[exponent] = arb(10) ** (self.digits - 1 - exponent)
        return self._scales[exponent]

    def _not_positive(self, number: arb) -> str:
        if number < 0:
            return "-" + self(-number)
        if number.is_zero():
            return "0"
        raise Imprecise("whether a number is zero")

    def _rounded(self, number: arb, exponent: int) -> fmpz:
        shifted = number * self._scale(exponent) + self._half
        whole = shifted.floor().unique_fmpz()
        if whole is not None and not shifted.is_exact():
            return whole
        if shifted.rad() < arb(2) ** -_TIE_BITS:
            edge = shifted.unique_fmpz()
            return whole if edge is None else edge - edge % 2  # a tie goes to the even digit
        raise Imprecise("a last digit")


def _layout(digits: int, exponent: int) -> tuple[str, int, str, str]:
    """What stands before the digits, where the point goes, the point, and what follows."""
    if _LEAST_FIXED <= exponent < 0:
        return f"0.{'0' * (-exponent - 1)}", 0, "", ""
    cut, tail = (exponent + 1, "") if 0 <= exponent < digits else (1, f"e{exponent:+d}")
    return "", cut, "." * (cut < digits), tail


def fraction_text(number: Number) -> str:
    return str(fmpq(number))  # FLINT has no limit on the digits that it prints


def to_mpf(number: Number) -> mpmath.mpf:
    """The midpoint with all its bits, whatever the precision of mpmath."""
    if not isinstance(number, arb):
        return mpmath.mp.make_mpf(from_man_exp(int(number), 0))
    if not number.is_finite():
        return mpmath.inf if number > 0 else -mpmath.inf if number < 0 else mpmath.nan
    mantissa, exponent = number.mid().man_exp()
    return mpmath.mp.make_mpf(from_man_exp(int(mantissa), int(exponent)))


def to_fraction(number: Any) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def widened(new: Number, old: Number) -> Number:
    """A result with an error that is estimated from how far it is from a coarser one."""
    if not isinstance(new, arb) or new == old:
        return new
    return new + arb(0, 4 * abs(new.mid() - arb(old).mid()).upper())
