"""Columns over the classes l = T - 1, ..., l_max."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, sign_of
from penna_symbolic.deriving.lifetime import no_finite_sum
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import ParameterError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.symbols import l


@dataclass(frozen=True)
class Classes:
    """A steady state. Births are scaled so that the living sum to 1."""

    lifespans: range
    b: Number
    L: list[Number]
    chi: list[Number]
    n0: Sequence[Number]
    n: Sequence[Number]
    has_multiple_mutants: bool  # whether any of the living were born with several new mutations


class Lifetimes:
    """L and χ of each class, at the current precision, or in fractions if `exact`."""

    def __init__(
        self, problem: NumericModel, longest: int, evaluator: Evaluator, exact: bool
    ) -> None:
        self.problem, self.evaluator, self.exact = problem, evaluator, exact
        self.lifespans = range(problem.shortest, longest + 1)
        self.chi = self._column(problem.chi, "fertility")
        self.L = self.chi if problem.L == problem.chi else self._column(problem.L, "survival")

    def number(self, expr: sp.Expr) -> Number:
        """A formula in β or m."""
        return self._in_mode(self.problem.compiled(self.evaluator, expr, [], self.exact)())

    def _in_mode(self, value: Number) -> Number:
        if self.exact and isinstance(value, arb):
            raise ParameterError(
                "Fractions need a rational m and a model with rational values. Give m, as in "
                "`--set m=1/50`, and not beta; or ask for digits instead."
            )
        return value

    def _column(self, expr: sp.Expr, name: str) -> list[Number]:
        rows = counted(self.lifespans, f"Adding up {name}")
        column = list(map(self.evaluator.function(expr, [l], self.exact), rows))
        for row, value in enumerate(column):
            if type(value) is int or (not self.exact and value > 0 and is_finite(value)):
                continue
            lifespan = self.lifespans[row]
            if value == arb.pos_inf():
                raise no_finite_sum(name, f" in class l = {lifespan}")
            column[row] = self._in_mode(
                value if self.exact else self.evaluator.settled(expr, [l], lifespan)
            )
            if sign_of(column[row]) is None:
                raise Imprecise(f"the sum of {name} in class {lifespan}")
            if column[row] < 0:
                raise ParameterError(
                    f"The sum of {name} is negative in class l = {lifespan}. Clip it with Max(0, "
                    "...)."
                )
        return column
