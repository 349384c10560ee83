"""Every bound on symbolic work. All are counts, so a result is the same on any machine.

Work that would pass a bound gives up, and its caller keeps a longer formula or says "undecided".
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from penna_symbolic.errors import LimitError

# Splitting
CASES = 3000  # of one expression
CELLS = 48  # of a formula that is printed as one Piecewise
CONSTRAINTS = 400  # at any stage of eliminating unknowns from a region
PERIOD = 120  # of a floor or remainder that is taken residue by residue

# Summing
DEGREE = 40  # of a polynomial in a summand
EXPONENTIALS = 40  # in a summand
HYPERGEOMETRIC_OPERATIONS, HYPERGEOMETRIC_DEGREE, HYPERGEOMETRIC_SYMBOLS = 60, 6, 4
EXPANDED_TERMS = 16  # of a product that is multiplied out, to be summed term by term
SHIFT = 200  # terms peeled off an open sum, or factors off a factorial
PEELED_FRACTIONS = 8  # such terms, if each has a denominator of its own

# Polynomials. FLINT cannot be interrupted, so it is never handed work that could take long.
GENERATORS = 512
POLYNOMIAL_DEGREE, POLYNOMIAL_TERMS = 3000, 20_000  # for a common divisor
FACTORED_DEGREE, FACTORED_TERMS = 60, 2000
PRODUCT_TERMS = 1_000_000
POWER_BITS = 10_000_000
ROOT_POWER = 1000
ANGLE_MULTIPLE = 12  # of an angle whose sine is multiplied out
LINEAR_TERMS = 32  # of a polynomial whose sign is asked of a region
SIGN_TERMS = 4000  # in a search for the sign by coefficients

# Tidying, which uses SymPy's own factoring
NEAT_OPERATIONS, NEAT_DEGREE, NEAT_TERMS, NEAT_BITS = 400, 24, 400, 400

# Proving and refuting
LIMIT_ORDER = 12  # rounds of l'Hôpital's rule
LIMIT_OPERATIONS = 60  # of an expression whose limit is left to SymPy
INDUCTION_DEPTH = 2
SERIES_ORDER = 9  # derivatives that are taken to find a leading term
NARROW_WIDTH = 64  # whole values that a proof tries one by one
NEARBY_CLASSES = 8  # whose births a proof takes from the balance
PROOF_DEPTH = 6
SEARCH_TURNS, EXAMPLE_TURNS = 220, 24  # points in each case; for an example of an abstract function
PASSED_OVER = 6  # counterexamples at which only short lives are sound, in the hope of a better one
EDIT_BUILDS, EDIT_PROOFS = 400, 12  # in the search for a misprint
EDIT_PAIRS, EDIT_CHANCES = 2000, 200  # of slips; combinations that fit at one point
EXTRA_BITS = 1 << 15  # of a ball, beyond twice the precision that was asked for
EXACT_BITS = 1 << 21  # of a power that stays a fraction

# The second opinion, and the search for values at which a model is sound
OPINION_TERMS, POINT_TERMS = 120_000, 20_000  # for one formula, and for one of its points
NESTED_TERMS = 30_000  # for an integral of a hazard's integral, where each point takes thousands
ENOUGH_TERMS = 3000  # for a proof, once it is confirmed at some point
OPINION_TURNS = 40  # values of the parameters that are drawn
OPEN_SUM_REACH = 2000  # the longest life at which a formula with an open sum is tried
OPINION_REGIONS = 6  # parts of a claim's domain
SOUNDNESS_TURNS, TURNED_RANGES = 24, 2

# Whole tasks, in steps. A step is about the work of combining two inequalities.
SUMMING_STEPS = 1_500_000
TIDYING_STEPS = 700_000
PROVING_STEPS = 1_000_000
SIDE_STEPS = 400_000  # a task that only saves work or adds a remark
CASE_STEPS, TERM_STEPS = 30, 3  # the price of one case, and of each of its terms
PART_STEPS = 15  # the price of one part of a formula that is brought to normal form
SQUARED_BITS_A_STEP = 50_000  # the price of a long exact power

Result = TypeVar("Result")
Fallback = TypeVar("Fallback")
Function = TypeVar("Function", bound=Callable[..., Any])

_REFUSALS = (TypeError, ValueError, ArithmeticError, NotImplementedError)


class TooHard(Exception):
    """A symbolic step gave up. The caller falls back."""


class Refused(TooHard):
    """SymPy would not build something, such as a comparison with 1/0."""


class _OutOfSteps(Exception):
    """Only `attempt` catches it, so that no cache keeps half an answer."""


class _Meter(threading.local):
    spent = 0
    allowed = math.inf


_meter = _Meter()


def spend(steps: int) -> None:
    _meter.spent += steps
    if _meter.spent > _meter.allowed:
        raise _OutOfSteps


@contextmanager
def allowance(steps: float) -> Iterator[None]:
    """A task with a meter of its own. What it spends is not charged to the task around it."""
    outer = _meter.spent, _meter.allowed
    try:
        _meter.spent, _meter.allowed = 0, steps
        yield
    finally:
        _meter.spent, _meter.allowed = outer


@contextmanager
def sympy_may_refuse() -> Iterator[None]:
    """SymPy refuses with TypeError and the like. Raised in our own code, those are bugs."""
    try:
        yield
    except RecursionError as error:
        raise Refused from error
    except _REFUSALS as error:
        origin: Any = error.__traceback__
        while origin.tb_next:
            origin = origin.tb_next
        if origin.tb_frame.f_globals.get("__name__", "").split(".")[0] in ("sympy", "mpmath"):
            raise Refused from error
        raise


def attempt(steps: int, work: Callable[[], Result], otherwise: Fallback) -> Result | Fallback:
    """`work()`, or `otherwise` if it needs more steps, gives up, or is refused by SymPy."""
    try:
        with allowance(steps), sympy_may_refuse():
            return work()
    except (_OutOfSteps, TooHard, LimitError):
        return otherwise


def remembered(size: int) -> Callable[[Function], Function]:
    """A cache that charges a known answer like a new one, so that earlier calls change nothing."""

    def decorate(function: Function) -> Function:
        @lru_cache(maxsize=size)
        def priced(*arguments: Any, **options: Any) -> tuple[Any, int]:
            before = _meter.spent
            result = function(*arguments, **options)
            price, _meter.spent = _meter.spent - before, before
            return result, price

        @wraps(function)
        def charged(*arguments: Any, **options: Any) -> Any:
            result, price = priced(*arguments, **options)
            spend(price)
            return result

        return cast(Function, charged)

    return decorate
