"""Whether a model with numbers for its parameters describes a population.

It is proved if it can be. Otherwise every age and class is tried, and where there are too many
for that, a spread of them. Only a violation that is certain is reported.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, precision, to_sympy
from penna_symbolic.algebra.budget import Refused, sympy_may_refuse
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.substitution import BINDERS, substitute, unbind
from penna_symbolic.algebra.tabulated import has_abstract, tabulated_calls
from penna_symbolic.deriving.lifetime import has_stillborn_class
from penna_symbolic.enclosures.breakpoints import breakpoints, landmarks
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.majorants import Beyond
from penna_symbolic.enclosures.primitives import Interpolator
from penna_symbolic.errors import LimitError, ModelError
from penna_symbolic.model.evaluation import substituted
from penna_symbolic.model.model import Model
from penna_symbolic.solvers.soundness import classes_up_to, is_proved_sound, longest_class_suffices
from penna_symbolic.symbols import l, x

USUAL_L_MAX = 30  # how far a model is checked when it has no l_max
MAX_POINTS = 1_500_000  # pairs of age and class that are tried one by one
_DENSE_UP_TO = 100
_NEARLY = fmpq(1, 10**12)
_FADED = 2.0**-100


def validate(model: Model, longest: float, onward: bool = False) -> tuple[str, ...]:
    """Raise ModelError unless classes up to `longest` have a sound survival and fertility.

    It returns a note if that was only sampled, or with `onward`, if longer classes are in doubt.
    A function that still has parameters is not judged.
    """
    known = model.survival.free_symbols <= {x, l} and not has_abstract(model.survival)
    birth = sp.S.One if has_abstract(model.birth) else model.birth
    # Fertility matters only at ages that are reached, and with survival unknown, only a constant
    # is sure to matter.
    if not birth.free_symbols <= ({x, l} if known else set()):
        birth = sp.S.One
    first = model.diseases - 1 if isinstance(model.diseases, int) else 0
    least = max(first, int(has_stillborn_class(model)))
    schedule = _Schedule(
        model.survival if known else Model().survival, birth, model.continuous, least
    )
    if _is_proved(schedule, math.inf):
        return ()
    try:
        sampled = () if _is_proved(schedule, longest) else _try(schedule, longest)
    except ModelError as error:
        if model.hazard is None or not re.match("Survival (leaves|rises)", str(error)):
            raise
        rule = "cannot be negative" if model.continuous else "is a chance, from 0 to 1"
        clip = "Max(0, ...)" if model.continuous else "Min(1, ...) or Max(0, ...)"
        fault = str(error).partition(". ")[0]
        raise ModelError(f"{fault}. A hazard {rule}: clip it with {clip}.") from None
    limited = (f"Survival and fertility were checked only in classes up to `l = {longest:g}`.",)
    return sampled + limited * onward


class _Schedule(NamedTuple):
    survival: sp.Expr
    birth: sp.Expr
    continuous: bool
    least: int  # the shortest class that is born alive


@lru_cache(maxsize=512)
def _is_proved(schedule: _Schedule, longest: float) -> bool:
    if tabulated_calls(sp.Tuple(*schedule[:2])):  # the algebra does not see their values
        return False
    classes = classes_up_to(longest, schedule.least, schedule.continuous)
    return is_proved_sound(schedule.survival, schedule.birth, classes)


@lru_cache(maxsize=256)
def _try(schedule: _Schedule, longest: float) -> tuple[str, ...]:
    formulas = schedule[:2]
    rationals = sp.Tuple(*formulas).atoms(sp.Rational)
    with precision(
        96 + 2 * min(max((int(r.q).bit_length() for r in rationals), default=0), 20_000)
    ):
        evaluator = Interpolator() if schedule.continuous else Evaluator()
        functions = [evaluator.function(f, [x, l]) for f in formulas]
        edges = [e for f in formulas for e in (*breakpoints(f, x), *landmarks(f, x))]
        kinks = [evaluator.function(edge, [l]) for edge in edges]

        def spread(lifespan: Any) -> list[Any]:
            return _ages(schedule, lifespan, longest, [_or_nan(kink, lifespan) for kink in kinks])

        lives = None if schedule.continuous else _lives(schedule, int(longest), evaluator)
        if lives is None:
            for lifespan in _classes(schedule, longest):
                _check_class(formulas, functions, lifespan, spread(lifespan))
            return ("Survival and fertility were checked only at a sample of ages and classes.",)
        for lifespan, (last, ended) in lives.items():
            later = () if ended else (age for age in spread(lifespan) if age > last)
            _check_class(formulas, functions, lifespan, [*range(last + 1), *later])
    if all(ended for _, ended in lives.values()):
        return ()
    return ("Survival and fertility were only sampled at ages that hardly anyone reaches.",)


def _lives(
    schedule: _Schedule, longest: int, evaluator: Evaluator
) -> dict[int, tuple[int, bool]] | None:
    """The last age to try in each class, and whether all are dead by then. None if too many."""
    survival, classes = schedule.survival, range(schedule.least, longest + 1)
    region = classes_up_to(longest, schedule.least, False)
    if longest_class_suffices(survival, schedule.birth, region, longest):
        classes = classes[-1:]
    alive, lives, points = evaluator.function(survival, [x, l]), {}, 0

    def have_died(age: int, lifespan: int) -> bool:
        with suppress(Imprecise):
            ends = Beyond(evaluator, x, age, {l: lifespan}).span(survival)
            return all(end == 0 for end in ends)
        return False

    for lifespan in reversed(classes):
        age = lifespan + 1
        while not (ended := have_died(age, lifespan)) and points + age <= MAX_POINTS:
            left = _or_nan(alive, age, lifespan)
            if not 0 <= left <= 1 or (left < _FADED and age > 2 * lifespan + 40):
                break
            if age > 100 * (lifespan + 100):  # a heavy tail
                return None
            age += 1 + age // 2
        lives[lifespan], points = (age, ended), points + age
        if points > MAX_POINTS or age * len(classes) > 2 * MAX_POINTS:
            return None
    return dict(reversed(lives.items()))


def _or_nan(function: Callable[..., Number], *arguments: Number) -> Number:
    try:
        return function(*arguments)
    except Imprecise:
        return arb.nan()


def _around(places: Iterable[Number], continuous: bool) -> set[Any]:
    finite = [arb(place) for place in places if is_finite(place) and abs(place) < 10**15]
    if continuous:
        offsets = [side * d for side in (-1, 1) for d in (_NEARLY, fmpq(1, 8), fmpq(1, 2), 1, 2)]
        return {place.mid().fmpq() + offset for place in finite for offset in offsets}
    return {math.floor(float(place)) + step for place in finite for step in (-1, 0, 1, 2)}


def _spread(start: float, end: float, count: int) -> set[int]:
    return {int(start * (max(end, start) / start) ** (k / count)) for k in range(count + 1)}


def _classes(schedule: _Schedule, longest: float) -> list[Any]:
    dense = _DENSE_UP_TO if longest <= _DENSE_UP_TO else 12
    edges = [e for f in schedule[:2] for e in breakpoints(f, l) if not e.has(x)]
    classes = {*range(dense + 1), *_spread(1, longest, 12), math.floor(longest)}
    classes |= _around((Evaluator().number(edge) for edge in edges), schedule.continuous)
    if schedule.continuous:
        classes |= {arb(longest).fmpq() * fmpq(k, 17) for k in range(1, 17)}
        return sorted(c for c in classes if c > 0 and float(c) <= longest)
    return sorted(c for c in classes if schedule.least <= c <= longest)


def _ages(schedule: _Schedule, lifespan: Any, longest: float, kinks: list[Number]) -> list[Any]:
    dense = 2 * int(lifespan) + 40 if longest <= _DENSE_UP_TO else 40
    ages = {*range(dense), *_spread(dense, 1000 * (float(lifespan) + 10), 24)}
    ages |= _around([*kinks, lifespan], schedule.continuous)
    if schedule.continuous:
        ages |= {age for c in tabulated_calls(sp.Tuple(*schedule[:2])) for age in c.by_age.ages}
        ages |= {_NEARLY, *(lifespan * fmpq(k, 13) for k in range(1, 26))}
    return sorted(age for age in ages if age > 0 or (age == 0 and not schedule.continuous))


def _check_class(formulas: Any, functions: Any, lifespan: Any, ages: list[Any]) -> None:
    def fault(what: str, age: Any, remedy: str) -> ModelError:
        return ModelError(
            f"{what} at age x = {_short(age)} in class l = {_short(lifespan)}. {remedy}"
        )

    def is_undefined(formula: sp.Expr, age: Any) -> bool:
        if tabulated_calls(formula):
            raise fault(
                "The model has no value", age, "A function from data is 0 outside its ages."
            )
        try:
            with sympy_may_refuse():
                there = substitute(formula, {x: to_sympy(age), l: to_sympy(lifespan)})
        except LimitError:
            return False  # merely too large for a ball
        except Refused:
            return True
        has_root = any(
            p.base.is_negative and p.exp.is_integer is False for p in there.atoms(sp.Pow)
        )
        return has_root or not is_defined(there) or there.is_extended_real is False

    survival, birth = functions
    before: Any = None
    for age in ages:
        alive = _or_nan(survival, age, lifespan)
        if not is_finite(alive) and age < 1000 and is_undefined(formulas[0], age):
            raise fault("Survival is undefined", age, "Give that age a branch of its own.")
        if not is_finite(alive) and age < 1000 and formulas[0].has(*BINDERS):
            for index, place in _undefined_terms(formulas[0], age, lifespan):
                remedy = f"A term has no value at {index} = {place}: give that age its own branch."
                raise fault("Survival is undefined", age, remedy)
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
                    f"Fertility is too large or small to compute at age x = {_short(age)}, or has "
                    "a pole there. Give that age its own branch, or use fewer nested powers."
                )
            if fertility < 0:
                remedy = "Clip the birth function with Max(0, ...), or set a smaller l_max."
                raise fault(f"Fertility is negative, {_short(fertility)},", age, remedy)


def _undefined_terms(formula: sp.Expr, age: Any, lifespan: Any) -> Iterator[tuple[Any, int]]:
    """The index, and its value, of each term of a sum or product that has no real value."""
    there = substitute(formula, {x: to_sympy(age), l: to_sympy(lifespan)})
    for body, index, start, end in map(unbind, there.atoms(sp.Sum, sp.Product)):
        if start.is_Integer and end.is_Integer and body.free_symbols == {index}:
            term = Evaluator().function(body, [index])
            for place in range(start, min(end, start + 1000) + 1):
                if (
                    not is_finite(_or_nan(term, place))
                    and substituted(body, {index: place}) is None
                ):
                    yield index, place


def _short(number: Number) -> str:
    return f"{float(number):.14g}"
