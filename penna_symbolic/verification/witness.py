"""A point at which formulas are evaluated, and whether it lies in the model's domain."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from penna_symbolic.algebra.balls import Number, precision, to_flint
from penna_symbolic.algebra.budget import POINT_TERMS
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.regions import Region, lies_in
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.sum_opinion import plain_life
from penna_symbolic.direct.numbers import NoOpinion
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import PennaError
from penna_symbolic.model.parameters import FrozenMapping, with_aliases
from penna_symbolic.solvers.continuum.births import Births, Selection
from penna_symbolic.solvers.discrete.solver import DiscreteSolver
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.validation import USUAL_L_MAX, validate
from penna_symbolic.symbols import L, T, beta, chi, l, l_max, u, x
from penna_symbolic.verification.subject import Subject

_MAX_SOLVED = 300
_LEAST_TRIED, _LATEST = 3, 60


@dataclass(frozen=True)
class Witness:
    subject: Subject
    point: Mapping[sp.Symbol, sp.Expr]

    @lazy
    def problem(self) -> NumericModel:
        model = self.subject.at_limit.model
        parameters = {key: value for key, value in self.point.items() if key not in (x, l)}
        values = with_aliases(self.subject.values | parameters, model.continuous)
        return NumericModel(model, {T: sp.S(model.diseases), beta: sp.S.One} | values)

    def value(self, expr: sp.Expr, evaluator: Evaluator) -> Number:
        exact = {key: to_flint(value) for key, value in self.point.items() if value.is_Rational}
        others = {key: value for key, value in self.point.items() if key not in exact}
        return evaluator.settled(
            substitute(expr, others) if others else expr, list(exact), *exact.values()
        )

    def evaluator(self, first_order: bool = False) -> Evaluator:
        """It knows L, χ and the exact steady state at this point, and solves only if asked."""
        births = cache(lambda bits: self._births(evaluator, first_order))
        evaluator = Evaluator(
            {
                L: lambda at: evaluator.settled(self.problem.L, [l], at),
                chi: lambda at: evaluator.settled(self.problem.chi, [l], at),
                u: lambda at: births(ctx.prec)(at),
            }
        )
        return evaluator

    def _births(self, evaluator: Evaluator, first_order: bool) -> Any:
        problem, longest = self.problem, self.point[l_max]
        kernel = problem.kernel.first_order if first_order else problem.kernel
        genomes = evaluator.function(problem.kernel.genomes, [l])
        if problem.model.continuous:
            selection = Selection(problem, longest)
            population = Births(selection, kernel, selection.top / 30)
            evaluator.estimates.add("differential equation")
            return lambda at: population.births(at) / genomes(at) if at < selection.top else 0
        classes = DiscreteSolver(problem, int(longest), evaluator, False).solve(kernel)
        known = dict(zip(classes.lifespans, classes.n0, strict=True))

        def births(at: Number) -> Number:
            if isinstance(at, arb):  # no class can be told from a ball
                return arb.nan()
            return arb(known[at]) / genomes(at) if at in known else 0

        return births

    def doubts(self) -> tuple[str, ...] | None:
        """None if the model is unsound in the classes of this point, else what was sampled."""
        longest = max(self.point.get(key, 0) for key in (l, l_max)) or USUAL_L_MAX
        if self.subject.at_limit.model.free_parameters:
            longest = max(longest, _LEAST_TRIED)  # in class 1 alone, rising survival would not show
            if self._is_barren():
                return None
        try:
            return validate(self.problem.model, float(longest))
        except PennaError:
            return None

    def is_unsound_later(self) -> bool:
        """In a class that outlives the ages that the model names, as p = 2 in `p if x > k` is."""
        model = self.subject.at_limit.model
        if not model.free_parameters:
            return False
        with precision(96):
            marks = plain_life(model, self.problem.values, 0).marks(fmpq(1))
        try:
            validate(self.problem.model, max([0.0, *(float(k) for k in marks if k < _LATEST)]) + 3)
        except PennaError:
            return True
        return False

    def _is_barren(self) -> bool:
        with precision(96), suppress(NoOpinion):
            model = self.subject.at_limit.model
            return plain_life(model, self.problem.values, POINT_TERMS).looks_barren()
        return False

    def made_sustainable(self, regions: tuple[Region, ...]) -> Iterator["Witness"]:
        """This point, or the same with fewer mutations, if its l_max then has a steady state."""
        scales = (1, 10, 10**3, 10**6, 10**14, 10**40) if beta in self.point else (1,)
        for scale in scales:
            point = {**self.point, **({beta: self.point[beta] / scale} if scale > 1 else {})}
            witness = replace(self, point=FrozenMapping(point))
            if witness.is_sustainable() and (scale == 1 or lies_in(point, regions)):
                yield witness

    def is_sustainable(self) -> bool:
        solution, longest = self.subject.at_limit, self.point[l_max]
        with precision(128):
            evaluator = Evaluator()
            if solution.l_max_bound is not None:
                bound = self.value(self.subject.in_one_name(solution.l_max_bound), evaluator)
                offspring = self.value(
                    self.subject.in_one_name(solution.chi).subs(l, l_max), evaluator
                )
                if arb(bound).is_finite() and arb(offspring).is_finite():
                    return bool(to_flint(longest) < bound and offspring > 0)
            if longest > _MAX_SOLVED:
                return False
            try:
                if solution.model.continuous:
                    Selection(self.problem, longest, explain=False)
                else:
                    DiscreteSolver(self.problem, int(longest), evaluator, False, explain=False)
            except PennaError:
                return False
        return True
