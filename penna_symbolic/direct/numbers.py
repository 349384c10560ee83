"""Functions on exact fractions and Arb balls, at the precision that the caller has set."""

from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

Number = Any  # an `fmpq` is exact, and an `arb` encloses the value

ZERO, ONE = fmpq(0), fmpq(1)
_EXACT_BITS = 400


class NoOpinion(Exception):
    """Plain computation cannot tell the value at this point."""


class Undefined(NoOpinion):
    """There is no real value at this point."""


def sign(value: Number) -> int:
    if value > 0 or value < 0 or value == 0:
        return (value > 0) - (value < 0)
    raise NoOpinion


def is_whole(value: Number) -> bool:
    return isinstance(value, fmpq) and value.q == 1


def is_endless(value: Number) -> bool:
    return isinstance(value, arb) and value in (arb.pos_inf(), arb.neg_inf())


def middle(value: Number) -> fmpq:
    """A fraction at the centre of a finite value."""
    if isinstance(value, arb) and not (value.is_finite() and abs(value) < 2.0**900):
        raise NoOpinion
    if isinstance(value, arb):
        return value.mid().fmpq() if abs(value.mid()) > 2.0**-900 else ZERO
    return value


def floor(value: Number) -> fmpq:
    whole = fmpq(middle(value).floor())
    if not whole <= value < whole + 1:
        raise NoOpinion
    return whole


def ceiling(value: Number) -> fmpq:
    return -floor(-value)


def quotient(top: Number, bottom: Number) -> Number:
    if bottom == 0:
        raise Undefined
    return top / bottom


def power(base: Number, exponent: Number) -> Number:
    if base == 0:
        return quotient(ONE, ZERO) if exponent < 0 else fmpq(sign(exponent) == 0)
    if not is_whole(exponent):
        if base < 0 and isinstance(exponent, fmpq):
            raise Undefined
        return arb(base) ** arb(exponent)
    count = int(exponent)
    if is_endless(base) and count > 0:
        return base if count % 2 else abs(base)
    small = isinstance(base, fmpq) and (base.height_bits() - 1) * abs(count) <= _EXACT_BITS
    return base**count if small and abs(count) < 2**60 else arb(base) ** count


def _log(value: Number, base: Number = None) -> Number:
    if value < 0:
        raise Undefined
    if value == 0 and base is None:
        return arb.neg_inf()
    natural = ZERO if value == 1 else arb(value).log()
    return natural if base is None else quotient(natural, _log(base))


def _exp(value: Number) -> Number:
    return ONE if value == 0 else arb(value).exp()


def _factorial(value: Number) -> Number:
    if is_whole(value) and value < 0:
        raise Undefined
    result = arb(value).fac()
    return result.fmpq() if is_whole(value) and value < 500 and result.is_exact() else result


def _binomial(n: Number, k: Number) -> Number:
    if not is_whole(k) or k > 1000:
        return _factorial(n) * arb(k + 1).rgamma() * arb(n - k + 1).rgamma()
    result = fmpq(k >= 0)
    for i in range(int(k)):
        result = result * (n - i) / (i + 1)
    return result


def _gamma(s: Number, start: Number = ZERO) -> Number:
    return _factorial(s - 1) if start == 0 else arb(start).gamma_upper(arb(s))


def _gauss(a: Number, b: Number, c: Number, z: Number) -> Number:
    whole = map(is_whole, (a - b, a - c, b - c, a + b - c))
    flags = dict(zip(("ab", "ac", "bc", "abc"), whole, strict=True))
    return arb(z).hypgeom_2f1(arb(a), arb(b), arb(c), **flags)


def _harmonic(count: Number, order: Number = ONE) -> Number:
    if is_whole(count) and 0 <= count < 500:
        return sum((power(fmpq(k + 1), -order) for k in range(int(count))), ZERO)
    if order == 1:
        return arb(count + 1).digamma() + arb.const_euler()
    return arb(order).zeta() - arb(order).zeta(arb(count + 1))


def _polygamma(order: Number, z: Number) -> Number:
    if order == 0:
        return arb(z).digamma()
    return power(-ONE, order + 1) * _factorial(order) * arb(order + 1).zeta(arb(z))


def _of_balls(method: str) -> Callable[[Number], Number]:
    return lambda value: getattr(arb(value), method)()


_BY_ARB = "sinh cosh tanh coth sech csch sin cos tan cot atan erf erfc expm1 log1p digamma"
SMOOTH: dict[str, Callable[..., Number]] = {
    **{name: _of_balls(name) for name in _BY_ARB.split()},
    "exp": _exp,
    "log": _log,
    "ln": _log,
    "log10": lambda value: _log(value, fmpq(10)),
    "sqrt": lambda value: power(value, fmpq(1, 2)),
    "factorial": _factorial,
    "binomial": _binomial,
    **dict.fromkeys(("Gamma", "gamma", "uppergamma"), _gamma),
    "lowergamma": lambda s, z: arb(z).gamma_lower(arb(s)),
    **dict.fromkeys(("Beta", "beta"), lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b)),
    "betainc": lambda a, b, y, z: arb(z).beta_lower(a, b) - arb(y).beta_lower(a, b),
    **dict.fromkeys(("E1", "E_1"), lambda z: arb(z).expint(1)),
    "expint": lambda order, z: arb(z).expint(arb(order)),
    "Ei": _of_balls("ei"),
    "hyp2f1": _gauss,
    "zeta": lambda s, start=ONE: arb(s).zeta(arb(start)),
    "harmonic": _harmonic,
    "polygamma": _polygamma,
    "Rational": lambda top, bottom=ONE: quotient(top, bottom),
}


def differ(first: Number, second: Number, slack: float = 0.0) -> bool:
    """Whether they are certainly further apart than `slack` times their size."""
    gap = abs(arb(first - second))
    return bool(gap > slack * (abs(arb(first)) + abs(arb(second))))
