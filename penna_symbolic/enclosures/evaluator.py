"""Numbers from expressions that still hold sums, products and integrals."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import count, pairwise
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from penna_symbolic.algebra.balls import Number, is_finite, sign_of, to_sympy, vanishes
from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.algebra.cases import KINKED
from penna_symbolic.algebra.compiler import Code, Compiler
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, substitute, unbind
from penna_symbolic.algebra.tabulated import tabulated_calls
from penna_symbolic.enclosures.breakpoints import breakpoints, jumps, landmarks, staircases
from penna_symbolic.enclosures.enclosed_integrals import enclosed_integral
from penna_symbolic.enclosures.long_sums import closed_integral, long_sum, worth_it
from penna_symbolic.enclosures.majorants import Beyond
from penna_symbolic.enclosures.quadrature import integrate
from penna_symbolic.errors import LimitError, UndecidedError, own_fault

MAX_TERMS = 3_000_000
_ROUGH = (*KINKED, sp.floor, sp.ceiling, sp.Mod, sp.sin, sp.cos)

TAIL_ESTIMATE = "tail"
QUADRATURE = "quadrature"


@lru_cache(maxsize=4096)
def _without_totals(expr: sp.Basic, scope: Any, exact: bool, _: int) -> Code | None:
    """Such code keeps no state, so every evaluator at this precision can use it."""
    return None if expr.has(*BINDERS) else Compiler().code(expr, scope, exact)


class Evaluator(Compiler):
    """`estimates` collects the kinds of error that were estimated and not bounded."""

    def __init__(self, functions: Mapping[Any, Callable[..., Number]] | None = None) -> None:
        super().__init__(functions)
        self.estimates: set[str] = set()
        self._compiled: dict[Any, Code] = {}
        self._shortcuts: dict[sp.Expr, bool] = {}  # whether one agreed with plain addition

    def code(self, expr: sp.Basic, scope: tuple[sp.Symbol, ...], exact: bool) -> Code:
        key = expr, scope, exact, ctx.prec
        if key not in self._compiled:
            shared = None if self.functions else _without_totals(*key)
            self._compiled[key] = shared or super().code(expr, scope, exact)
        return self._compiled[key]

    def settled(self, expr: sp.Expr, variables: Sequence[sp.Symbol], *arguments: Number) -> Number:
        """The value, and exactly 0 if that is what a ball around zero can be proved to be."""
        value = self.function(expr, variables)(*arguments)
        if is_finite(value) and sign_of(value) is not None:
            return value
        value = self.function(expr, variables, exact=True)(*arguments)
        if is_finite(value) and sign_of(value) is None:
            known = zip(variables, arguments, strict=True)
            exact = {s: to_sympy(number) for s, number in known if not isinstance(number, arb)}
            if attempt(SIDE_STEPS, lambda: proves_zero(substitute(expr, exact), Region()), False):
                return 0
        return value

    def _Sum(self, expr: Any, scope: tuple[sp.Symbol, ...], exact: bool) -> Code:
        body, index, start, end = unbind(expr)
        first = self.code(sp.ceiling(start, evaluate=False), scope, True)
        term = self.code(body, (*scope, index), exact and end != sp.oo)
        if end == sp.oo:

            def series(env: list[Number]) -> arb:
                given = body, (*scope, index), term, env, _whole(first(env))
                return self._checked(
                    body, lambda: self._long_series(*given), lambda: self._series(*given)
                )

            return series
        last = self.code(sp.floor(end, evaluate=False), scope, True)
        return self._running(expr, scope, term, first, last, operator.add)

    def _Product(self, expr: Any, scope: tuple[sp.Symbol, ...], exact: bool) -> Code:
        body, index, start, end = unbind(expr)
        limits = sp.ceiling(start, evaluate=False), sp.floor(end, evaluate=False)
        first, last = self._codes(limits, scope, True)
        factor = self.code(body, (*scope, index), exact)
        return self._running(expr, scope, factor, first, last, operator.mul)

    def _running(
        self, expr: Any, scope: Any, term: Code, first: Code, last: Code, join: Any
    ) -> Code:
        """While only the upper limit moves, each term is computed once."""
        body, index, start, _ = unbind(expr)
        fixed = start.free_symbols | body.free_symbols - {index}
        places = [place for place, symbol in enumerate(scope) if symbol in fixed]
        empty = int(join is operator.mul)
        known: list[Any] = [None, [empty]]

        def running(env: list[Number]) -> Number:
            indices, values = _indices(first(env), last(env)), [env[place] for place in places]
            if known[0] != values:
                known[:] = values, [empty]
            partial = known[1]
            for i in indices[len(partial) - 1 :]:
                is_dead = empty == 1 and vanishes(partial[-1])  # later factors need no value
                partial.append(0 if is_dead else join(partial[-1], term([*env, i])))
            return partial[len(indices)]

        return running

    def _Integral(self, expr: Any, scope: tuple[sp.Symbol, ...], exact: bool) -> Code:
        body, index, *limits = unbind(expr)
        ends = self._codes(limits, scope, False)
        integrand = self.code(body, (*scope, index), False)
        kinks = self._codes((*breakpoints(body, index), *landmarks(body, index)), scope, False)
        stairs = [self._codes(line, scope, False) for line in staircases(body, index)]

        def integral(env: list[Number]) -> Number:
            start, end = (arb(code(env)) for code in ends)
            values = dict(zip(scope, env, strict=True))
            if (proved := enclosed_integral(self, body, index, values, start, end)) is not None:
                return proved
            start, end = start.mid(), end.mid()
            reach = end - start if end.is_finite() else arb(9)
            probes = (arb(integrand([*env, (start + reach * k).mid()])) for k in (0.3819, 0.7548))
            if start.is_finite() and start != end and all(value.is_nan() for value in probes):
                return arb.nan()
            self.estimates.add(QUADRATURE)
            low, high = min(start, end), max(start, end)
            places = [arb(code(env)).mid() for code in kinks]
            for offset, slope in stairs:
                places += jumps(arb(offset(env)), arb(slope(env)), low, high)
            cuts = [low, *sorted(p for p in places if p.is_finite() and low < p < high), high]
            pieces = pairwise(cuts)
            total = sum(integrate(lambda t: integrand([*env, t]), a, b) for a, b in pieces)
            return total if start <= end else -total

        return integral

    def _checked(
        self, body: sp.Expr, shortcut: Callable[[], arb | None], plain: Callable[[], arb]
    ) -> arb:
        """A shortcut rests on a closed form, so its first result is held against plain addition."""
        found = shortcut() if self._shortcuts.get(body, True) else None
        if found is not None and body not in self._shortcuts:
            added = plain()
            self._shortcuts[body] = found.overlaps(added)
            if not self._shortcuts[body]:
                own_fault(f"a shortcut for the sum of {body} is wrong, so each term is added.")
            return added
        return plain() if found is None else found

    def _long_series(
        self, body: sp.Expr, scope: Any, term: Code, env: list[Number], start: int
    ) -> arb | None:
        """For a term that falls exponentially, but slowly, and that is added for many classes."""
        if body.free_symbols == {scope[-1]} or _is_rough(body) or body.has(*BINDERS):
            return None
        size, length = abs(arb(term([*env, start + 1]))), 64
        while (
            length < MAX_TERMS
            and not abs(term([*env, start + length])) < size * arb(2) ** -ctx.prec / length
        ):
            length += length // 2
        if not (worth_it(length) and length < MAX_TERMS and closed_integral(body, scope[-1])):
            return None
        values = dict(zip(scope, env, strict=False))
        envelope = Beyond(self, scope[-1], start + length, values).above(body)
        if envelope is None or not envelope.rate < 0:
            return None
        rest = envelope.size / -envelope.rate.expm1()
        total = long_sum(
            self, body, scope[-1], values, lambda i: term([*env, i]), start, start + length
        )
        if total is None or not rest < abs(total) * arb(2) ** (8 - ctx.prec):
            return None
        return total + arb(0, rest.abs_upper())

    def _series(self, body: sp.Expr, scope: Any, term: Code, env: list[Number], start: int) -> arb:
        """Add terms until an envelope shows that the rest is negligible."""
        small = arb(2) ** -ctx.prec
        values = dict(zip(scope, env, strict=False))
        marks = (
            float(self.code(mark, scope[:-1], False)(env)) for mark in landmarks(body, scope[-1])
        )
        latest = max((mark for mark in marks if mark < MAX_TERMS), default=0)
        total, place, patience = arb(0), start, max(start, 2 * int(latest)) + 8 * ctx.prec
        while place - start <= MAX_TERMS:
            stop = place + max(16, (place - start) // 4)
            terms = [term([*env, i]) for i in range(place, stop)]
            total, place = total + sum(terms), stop
            if not total.is_finite():
                return total
            if abs(terms[-1]) > small * abs(total) and place < patience:
                continue
            envelope = Beyond(self, scope[-1], place, values).above(body)
            if envelope and (envelope.rate < 0 or envelope.size.is_zero()):
                rest = 0 if envelope.size.is_zero() else envelope.size / -envelope.rate.expm1()
                if not rest > small * abs(total):
                    return total + arb(0, abs(arb(rest)).upper())
                if -envelope.rate * MAX_TERMS / 4 > ctx.prec + (rest / total.abs_upper()).log():
                    continue
            if place >= patience and not _is_rough(body):
                self.estimates.add(TAIL_ESTIMATE)
                return total + _slow_tail(lambda t: term([*env, t]), place)
            if place > 64 * patience:
                break
        raise UndecidedError(
            f"The sum of {body} over all {scope[-1]} could not be bounded: it falls too slowly "
            "or unevenly. End it at some age, as in `... if x < 1000 else 0`."
        )


@lru_cache(maxsize=1024)
def _is_rough(term: sp.Expr) -> bool:
    """Whether it has no smooth values between the whole numbers."""
    alternates = any(power.base.is_negative for power in term.atoms(sp.Pow))
    return alternates or term.has(*_ROUGH, sp.Product) or bool(tabulated_calls(term))


def _whole(limit: Number) -> int:
    if isinstance(limit, arb):
        raise UndecidedError(f"A sum or product with the limit {limit} cannot be computed.")
    return int(limit)


def _indices(first: Number, last: Number) -> range:
    indices = range(_whole(first), _whole(last) + 1)
    if indices.stop - indices.start > MAX_TERMS:
        raise LimitError(f"A sum with no closed form may have at most {MAX_TERMS:,} terms.")
    return indices


@lru_cache(maxsize=4096)
def _gregory(order: int) -> fmpq:
    """The coefficients of z/ln(1 + z)."""
    terms = (_gregory(order - k) * fmpq((-1) ** (k + 1), k + 1) for k in range(1, order + 1))
    return sum(terms, fmpq(order == 0))


def _slow_tail(f: Callable[[Number], Number], start: int) -> arb:
    """Gregory's formula: the integral, corrected by differences. Its error is an estimate."""
    total = integrate(f, start, arb.pos_inf())
    if not total.is_finite():
        return total
    diagonal: list[arb] = []
    for order in count():
        diagonal.append(arb(f(start + order)))
        for k in reversed(range(order)):
            diagonal[k] = diagonal[k + 1] - diagonal[k]
        correction = _gregory(order + 1) * diagonal[0]
        total += correction
        if order > 2 and (correction.contains(0) or abs(correction) < total.rad()):
            break
        if order > ctx.prec:
            raise UndecidedError("The tail of an infinite sum is too uneven to estimate.")
    return total + arb(0, 10 * correction.abs_upper())
