"""The mutation of single sites, in numbers."""

from typing import NamedTuple

import sympy as sp
from flint import arb

from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.theory import back_mutation

Matrix = list[list[arb]]


class Sites(NamedTuple):
    mutation: Matrix
    settled: Matrix
    departing: Matrix
    eigenvalues: list[arb]  # of Q⁻¹, with 0, 1, ..., G sites out of equilibrium

    @staticmethod
    def of(problem: NumericModel, evaluator: Evaluator) -> "Sites":
        def number(general: sp.Expr) -> arb:
            expr = general.xreplace({back_mutation.p: problem.source.back_mutation})
            return arb(evaluator.number(problem.numeric(expr)))

        matrices = back_mutation.one_site(), *back_mutation.projectors()
        mutation, settled, departing = ([[*map(number, r)] for r in q.tolist()] for q in matrices)
        memory, count = number(back_mutation.memory()), problem.source.sites or 0
        return Sites(mutation, settled, departing, [memory**-j for j in range(count + 1)])
