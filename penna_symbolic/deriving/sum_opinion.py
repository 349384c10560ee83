"""A derived total over ages, held against plain addition of the functions as they were typed."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, fmpq

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import Imprecise, Number, precision, to_flint
from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.direct.life import Life, Typed
from penna_symbolic.direct.numbers import NoOpinion, differ, middle
from penna_symbolic.direct.trees import Calculator
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.primitives import Interpolator
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.model.model import Model
from penna_symbolic.model.named_functions import generic_example, tree_written_in, written_in
from penna_symbolic.symbols import gamma, l, sigma

_BITS = 96
_USUAL = [*map(sp.Rational, ["9/10", "1/2", "3/10", "2", "3", "7", "5/2"])]
_ODD = [*map(sp.Rational, ["0", "1", "-1", "-2", "-1/2", "-5/2", "1/10", "11/10", "4", "12"])]


def plain_values(values: Mapping[sp.Symbol, Any]) -> dict[str, Number]:
    """Exact values as the plain evaluator takes them."""
    return {
        key.name: fmpq(int(v.p), int(v.q)) if v.is_Rational else Calculator(0).value(arrange(v), {})
        for key, v in values.items()
    }


def plain_life(
    model: Model, values: Mapping[sp.Symbol, Any], terms: int, has_data: bool = True
) -> Life:
    """The model as typed, at these values, with an example for each abstract function.

    It computes at most so many terms. Unless it `has_data`, functions with values get one too.
    """
    unused = dict.fromkeys(model.typed_parameters, sp.Rational(1, 2))
    tied = {gamma: 1 - values[sigma]} if sigma in values else {}
    example = generic_example(model.abstract if has_data else model.unwritten)
    typed = Typed(*(tree_written_in(tree, example) for tree in model.typed))
    return Life(
        typed,
        model.continuous,
        plain_values(unused | {**values} | tied),
        terms,
        model.data if has_data else {},
    )


def _gaps(formula: sp.Expr) -> list[sp.Expr]:
    """The differences at whose zeros a formula changes its branch, or a sum becomes empty."""
    pairs = [condition.args for condition in formula.atoms(sp.Rel)]
    pairs += [
        (part, node.args[0]) for node in formula.atoms(sp.Min, sp.Max) for part in node.args[1:]
    ]
    pairs += [limits[1:] for total in formula.atoms(*BINDERS) for limits in total.limits]
    return [gap for a, c in pairs if not (gap := a - c).is_number and not gap.has(sp.oo, -sp.oo)]


@dataclass(frozen=True)
class Total:
    """L, or χ if `breeding`, from age `start` on, for the values that meet `assumed`."""

    model: Model
    breeding: bool
    whole: frozenset[sp.Symbol]
    start: sp.Expr
    assumed: tuple[Any, ...] = ()

    def disagreement(self, formula: sp.Expr) -> str | None:
        """A point at which `formula` is certainly not this total, in words."""
        known = self.model.free_parameters | self.start.free_symbols
        symbols = [*sorted(known, key=str), l]
        formula = written_in(formula, generic_example(self.model.unwritten))
        with precision(_BITS):
            derived, terms = Interpolator().function(formula, symbols), budget.OPINION_TERMS
            if self.model.continuous and self.model.survival.has(sp.Integral):
                terms = budget.NESTED_TERMS
            for values, lifespans in self._points(formula, symbols):
                life = plain_life(self.model, values, 0, has_data=False)
                for lifespan in lifespans:
                    life.calculator.terms = allowed = min(terms, budget.POINT_TERMS)
                    arguments = [*(to_flint(values[s]) for s in symbols[:-1]), lifespan]
                    if self._differs(life, values, lifespan, lambda a=arguments: derived(*a)):
                        point = {**values, l: lifespan}
                        return ", ".join(f"`{key.name} = {point[key]}`" for key in symbols)
                    terms -= allowed - life.calculator.terms
                    if life.calculator.terms < 0:
                        break  # longer lives would take longer still
        return None

    def _differs(
        self, life: Life, values: Any, lifespan: fmpq, derived: Callable[..., Any]
    ) -> bool:
        start = fmpq(to_flint(self.start.xreplace(values)))
        with suppress(NoOpinion, Imprecise, PennaError):
            plain = (life.chi if self.breeding else life.L)(lifespan, start)
            found = derived()
            return found == arb.pos_inf() or differ(found, plain, 2.0**-50)
        return False

    def _points(self, formula: sp.Expr, symbols: list[sp.Symbol]) -> Iterator[tuple[Any, Any]]:
        """Values of the parameters, each with lifespans that are on new sides of the conditions."""
        evaluator, chance, seen = Evaluator(), random.Random(0), set[Any]()
        gaps = [gap for gap in _gaps(formula) if gap.free_symbols <= set(symbols)]
        tests = [evaluator.sign_code(gap, tuple(symbols)) for gap in gaps]
        # An endless open sum is slow to compute, and has had the least done to it.
        is_quick = not any(total.has(sp.oo) for total in formula.atoms(*BINDERS))
        allowed = evaluator.function(sp.And(*self.assumed), symbols)
        edges = [
            evaluator.function(l - gap / slope, symbols)
            for gap in gaps
            if (slope := gap.coeff(l)) != 0
        ]
        for turn in range(budget.OPINION_TURNS if symbols[:-1] else 1):
            values = {s: self._value(s, _USUAL + _ODD * (turn > 1), chance) for s in symbols[:-1]}
            numbers = [*map(to_flint, values.values())]
            with suppress(Imprecise):
                if not allowed(*numbers, 1):
                    continue
                places = [edge(*numbers, 0) for edge in edges]
                places += (
                    plain_life(self.model, values, 0, False).marks(fmpq(1)) if turn < 2 else []
                )
                fresh = []
                for lifespan in self._lifespans(places, turn < 2 and not formula.has(*BINDERS)):
                    if lifespan > budget.OPEN_SUM_REACH and formula.has(*BINDERS):
                        break
                    sides = tuple(test([*numbers, lifespan]) for test in tests)
                    usual = turn < 2 or lifespan == 3 if is_quick else turn < 2 and lifespan == 3
                    if sides not in seen or (usual and turn < 8):
                        fresh.append(lifespan)
                    seen.add(sides)
                if fresh:
                    yield values, fresh

    def _value(
        self, parameter: sp.Symbol, pool: list[sp.Rational], chance: random.Random
    ) -> sp.Rational:
        return chance.choice(
            [
                value
                for value in pool
                if (value.q == 1 or self.model.continuous or parameter not in self.whole)
                and (value.p > 0 or not parameter.is_positive)
                and (value.p >= 0 or not parameter.is_nonnegative)
            ]
        )

    def _lifespans(self, places: list[Number], dense: bool) -> list[fmpq]:
        """Both sides of every place, and beyond the last."""
        found = {fmpq(3), fmpq(13)}
        for place in places:
            with suppress(NoOpinion):
                edge = middle(arb(place).mid())
                if self.model.continuous:
                    found |= {fmpq(math.floor(edge * 8) + step, 8) for step in (-1, 2)}
                else:
                    found |= {fmpq(math.floor(edge) + step) for step in (-1, 0, 1, 2)}
        if not self.model.continuous:
            found |= set(map(fmpq, range(13 if dense else 3)))
        return sorted(
            v for v in {*found, max(found) + 6} if v >= 0 and (v or not self.model.continuous)
        )
