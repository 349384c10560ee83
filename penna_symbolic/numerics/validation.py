"""Whether a model with numbers for its parameters describes a population.

Every age and class is tried for small l_max. Beyond that, a spread of them and the neighbours of
each breakpoint. Only a violation that is certain is reported.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, fmpq

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, precision, to_sympy
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.errors import LimitError, ModelError
from penna_symbolic.model import Model
from penna_symbolic.numerics.evaluator import Evaluator
from penna_symbolic.numerics.features import breakpoints
from penna_symbolic.symbols import l, x
from penna_symbolic.theory.lifetime import has_stillborn_class

USUAL_L_MAX = 30  # how far a model is checked when it has no l_max
_EVERY_CLASS_UP_TO = 100
_NEARLY = fmpq(1, 10**12)


@lru_cache(maxsize=256)
def validate(model: Model, longest: float) -> None:
    """Raise ModelError unless classes up to `longest` have a sound survival and fertility.

    A function that still has parameters is not judged.
    """
    known, birth = model.survival.free_symbols <= {x, l}, model.birth
    # Fertility matters only at ages that are reached, and with survival unknown, only a constant
    # is sure to matter.
    if not birth.free_symbols <= ({x, l} if known else set()):
        birth = sp.S.One
    survival = model.survival if known else Model().survival
    rationals = sp.Tuple(survival, birth).atoms(sp.Rational)
    with precision(
        96 + 2 * min(max((int(r.q).bit_length() for r in rationals), default=0), 20_000)
    ):
        evaluator = Evaluator()
        functions = [evaluator.function(f, [x, l]) for f in (survival, birth)]
        edges = [e for f in (survival, birth) for e in breakpoints(f, x)]
        kinks = [evaluator.function(edge, [l]) for edge in edges]
        for lifespan in _classes(model, (survival, birth), longest):
            ages = _ages(model, lifespan, longest, [_or_nan(kink, lifespan) for kink in kinks])
            _check_class((survival, birth), functions, lifespan, ages)


def _or_nan(function: Callable[..., Number], *arguments: Number) -> Number:
    try:
        return function(*arguments)
    except Imprecise:
        return arb.nan()


def _around(places: Iterable[Number], continuous: bool) -> set[Any]:
    finite = [arb(place) for place in places if is_finite(place) and abs(place) < 10**15]
    if continuous:
        return {place.mid().fmpq() + side * _NEARLY for place in finite for side in (-1, 1)}
    return {math.floor(float(place)) + step for place in finite for step in (-1, 0, 1, 2)}


def _spread(start: float, end: float, count: int) -> set[int]:
    return {int(start * (max(end, start) / start) ** (k / count)) for k in range(count + 1)}


def _classes(model: Model, functions: Iterable[sp.Expr], longest: float) -> list[Any]:
    dense = _EVERY_CLASS_UP_TO if longest <= _EVERY_CLASS_UP_TO else 12
    edges = [e for f in functions for e in breakpoints(f, l) if not e.has(x)]
    classes = {*range(dense + 1), *_spread(1, longest, 12), math.floor(longest)}
    classes |= _around((Evaluator().number(edge) for edge in edges), model.continuous)
    if model.continuous:
        classes |= {arb(longest).fmpq() * fmpq(k, 17) for k in range(1, 17)}
        return sorted(c for c in classes if c > 0 and float(c) <= longest)
    least = model.diseases - 1 if isinstance(model.diseases, int) else 0
    return sorted(c for c in classes if max(least, has_stillborn_class(model)) <= c <= longest)


def _ages(model: Model, lifespan: Any, longest: float, kinks: list[Number]) -> list[Any]:
    dense = 2 * int(lifespan) + 40 if longest <= _EVERY_CLASS_UP_TO else 40
    ages = {*range(dense), *_spread(dense, 1000 * (float(lifespan) + 10), 24)}
    ages |= _around([*kinks, lifespan], model.continuous)
    if model.continuous:
        ages |= {_NEARLY, *(lifespan * fmpq(k, 13) for k in range(1, 26))}
    return sorted(age for age in ages if age > 0 or (age == 0 and not model.continuous))


def _check_class(formulas: Any, functions: Any, lifespan: Any, ages: list[Any]) -> None:
    def fault(what: str, age: Any, remedy: str) -> ModelError:
        return ModelError(
            f"{what} at age x = {_short(age)} in class l = {_short(lifespan)}. {remedy}"
        )

    def is_undefined(formula: sp.Expr, age: Any) -> bool:
        try:
            there = substitute(formula, {x: to_sympy(age), l: to_sympy(lifespan)})
        except LimitError:
            return False  # merely too large for a ball
        except (TypeError, ValueError, ZeroDivisionError):
            return True
        return not is_defined(there) or there.is_extended_real is False

    survival, birth = functions
    before: Any = None
    for age in ages:
        alive = _or_nan(survival, age, lifespan)
        if not is_finite(alive) and age < 1000 and is_undefined(formulas[0], age):
            raise fault("Survival is undefined", age, "Give that age a branch of its own.")
        if alive < 0 or alive > 1:
            remedy = (
                "It is a probability: end it with `if x < l else 0`, or clip it with Min and Max."
            )
            raise fault(f"Survival leaves [0, 1]: it is {_short(alive)}", age, remedy)
        if before is not None and alive > before:
            what = f"Survival rises, from {_short(before)} to {_short(alive)},"
            raise fault(what, age, "It is the chance of being alive at age x, so it can only fall.")
        before = alive
        if alive > 0:
            fertility = _or_nan(birth, age, lifespan)
            if not is_finite(fertility) and age < 1000 and is_undefined(formulas[1], age):
                raise fault("Fertility is undefined", age, "Give that age a branch of its own.")
            if not is_finite(fertility) and age < lifespan:
                raise LimitError(
                    f"Fertility is too large or small to compute at age x = {_short(age)}. Use "
                    "fewer nested powers."
                )
            if fertility < 0:
                remedy = "Clip the birth function with Max(0, ...), or set a smaller l_max."
                raise fault(f"Fertility is negative, {_short(fertility)},", age, remedy)


def _short(number: Number) -> str:
    return f"{float(number):.14g}"
