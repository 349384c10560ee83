"""The derivation as a reader follows it. In a reason, `backticks` enclose a formula."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import sympy as sp

from penna_symbolic.algebra.cases import KINKED
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.algebra.tidying import neat, with_powers_of
from penna_symbolic.deriving.ranges import by_ranges
from penna_symbolic.deriving.selection import BY_AGE, selection_formula
from penna_symbolic.deriving.solution import Solution
from penna_symbolic.symbols import L, M, b, chi, f_s, gamma, l, l_max, n, sigma, symbol, x
from penna_symbolic.theory import conditions
from penna_symbolic.theory.balance import balance, equation, living, subtraction
from penna_symbolic.theory.demography import lifetime_total, mortality
from penna_symbolic.theory.ratio import Fractions, neighbour, product_form, ratio
from penna_symbolic.theory.recurrence import recurrence
from penna_symbolic.theory.verhulst import N, population_birth, population_death, strength

Lines = Iterator[tuple[Any, str]]  # each a relation and its reason
_RESULTS = (
    *("L", "chi", "recursion", "recurrence", "birth_rate", "l_max_bound"),
    *("mortality", "closed_mortality", "generation_time", "load"),
)
_OF_SELECTION = {
    "generation_time": (symbol("T_g"), "The mean time from a birth in class `l_max` to the next."),
    "load": (symbol("load"), "The share of that class's offspring that mutation takes out of it."),
    **{name: (sp.Function(name)(x), "For `x < l_max`.") for name in BY_AGE},
}
_MAX_INLINE_OPERATIONS = 14
_MAX_BIRTH_RATE_OPERATIONS = 18
_MAX_MORTALITY_OPERATIONS = 40


@dataclass(frozen=True)
class Step:
    equation: Any
    reason: str = ""

    def _latex(self, printer: Any) -> str:
        return printer._print(self.equation)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unevaluated_step, (type(self.equation), *self.equation.args, self.reason)


def _unevaluated_step(relation: Any, left: sp.Expr, right: sp.Expr, reason: str) -> Step:
    return Step(relation(left, right, evaluate=False), reason)


def side_by_side(fractions: Fractions) -> sp.Expr:
    """A product that prints as separate fractions, as the paper has its recursions."""
    counts = Counter(top / bottom for top, bottom in fractions if top != bottom)
    factors = [sp.UnevaluatedExpr(fraction**count) for fraction, count in counts.items()]
    return sp.Mul(*factors, evaluate=False) if len(factors) > 1 else factors[0].args[0]


@dataclass(frozen=True)
class Exposition:
    solution: Solution
    given: dict[sp.Symbol, sp.Expr]

    @property
    def _several(self) -> bool:
        return self.solution.model.diseases != 1

    def shown(self, expr: Any, restore: bool = True) -> Any:
        """With short L and χ written out, the given values put in, and γ for 1 - σ."""
        sums = self.solution.sums
        short = tuple(
            name
            for name, formula in ((L, sums.L), (chi, sums.chi))
            if not formula.has(*KINKED, *BINDERS)
            and sp.count_ops(formula) <= _MAX_INLINE_OPERATIONS
        )
        written = sums.insert(expr, short)
        written = substitute(written, self.given).xreplace({1 - sigma: gamma})
        return with_powers_of(self._rates, written) if restore else written

    @property
    def _rates(self) -> set[sp.Rational]:
        model = self.solution.model
        powers = sp.Tuple(model.survival, model.birth).atoms(sp.Pow)
        return {p.base for p in powers if p.base.is_Rational and p.base > 0 and p.exp.has(x)}

    def _birth_rate(self) -> sp.Expr:
        """In terms of χ where writing it out would take a page."""
        explicit = self.solution.birth_rate
        short = sp.count_ops(explicit) <= _MAX_BIRTH_RATE_OPERATIONS
        return explicit if short else conditions.birth_rate(self.solution.kernel)

    def ratio(self, per_genome: bool = False) -> sp.Expr:
        fractions = []
        for top, bottom in ratio(self.solution.kernel)[per_genome and self._several :]:
            above, below = self.shown(top, False), self.shown(bottom, False)
            if top.has(L) and not above.has(L):
                above, below = sp.fraction(neat(above / below, self.solution.domain.region))
            elif top.is_Add and top.has(chi):
                divisor = sp.denom(self.shown(chi(l), False)).as_independent(l, as_Add=False)[0]
                above, below = (
                    sp.Add(*(divisor * t for t in sp.Add.make_args(f))) for f in (above, below)
                )
            fractions.append((above, below))
        return side_by_side(fractions)

    def results(self) -> dict[str, Step]:
        """What the derivation arrives at, each with its caption."""
        return {name: step for name in _RESULTS if (step := self.result(name))}

    def result(self, name: str) -> Step | None:
        """None if this model has no such result."""
        solution, kernel, show = self.solution, self.solution.kernel, self.shown
        match name:
            case "L":
                return Step(equation(L(l), show(solution.L)), "The expected lifespan of class `l`.")
            case "chi":
                reason = "Its expected offspring, in units of `b`."
                return Step(equation(chi(l), show(solution.chi)), reason)
            case "recursion":
                order = ", to first order in mutations as in the paper" * self._several
                reason = f"The distribution of lifespans{order}."
                return Step(equation(self._step, self.ratio()), reason)
            case "recurrence" if self._several:
                reason = "The exact relation, for the births `u(l)` of one genome."
                return Step(equation(*map(show, recurrence(kernel).args)), reason)
            case "birth_rate":
                return Step(equation(b, show(self._birth_rate())), "The steady birth rate.")
            case "l_max_bound":
                return self._bound()
            case "mortality":
                rate = "hazard" if kernel.time.continuous else "mortality"
                reason = f"The {rate} at age `x`, from the births `n0(l)` of each class."
                return Step(self._mortality(), reason)
            case "closed_mortality" if solution.closed_mortality is not None:
                reason = "At the steady `b`, and for `x < l_max`, it has a closed form."
                return Step(equation(M(x), show(solution.closed_mortality)), reason)
            case _ if name in _OF_SELECTION:
                (left, reason), found = _OF_SELECTION[name], selection_formula(solution, name)
                return None if found is None else Step(equation(left, show(found)), reason)
        return None

    @property
    def _step(self) -> sp.Expr:
        return n(neighbour(self.solution.kernel)) / n(l)

    def _bound(self) -> Step:
        solution = self.solution
        if solution.l_max_bound is None:
            reason = "A condition on `l_max`, for which no closed-form bound was found."
            return Step(conditions.condition(solution.kernel), reason)
        bound = solution.with_shortest_class(substitute(solution.l_max_bound, self.given))
        relation = (sp.Le if solution.time.continuous else sp.Lt)(
            l_max, self.shown(bound), evaluate=False
        )
        return Step(relation, "The bound on the longest lifespan.")

    def _mortality(self) -> sp.Eq:
        explicit = self.solution.mortality
        is_long = explicit.has(sp.Piecewise) or sp.count_ops(explicit) > _MAX_MORTALITY_OPERATIONS
        return equation(M(x), mortality(self.solution.time) if is_long else self.shown(explicit))

    def steps(self, only_sums: bool = False) -> tuple[Step, ...]:
        """A line that repeats the one before is left out."""
        found = ((name, self.result(name)) for name in _RESULTS if name not in _OF_SELECTION)
        results = {name: step.equation for name, step in found if step}
        parts = self._sums, self._recursion, self._conditions, self._consequences
        lines = chain.from_iterable(part(results) for part in parts[: 1 if only_sums else None])
        return tuple(Step(*next(run)) for _, run in groupby(lines, itemgetter(0)))

    def _sums(self, results: dict[str, Any]) -> Lines:
        model, time, fertility = self.solution.model, self.solution.time, sp.Function("b")(x, l)
        total = "integral" if time.continuous else "sum"
        closed, region = (
            "So the whole is this, for all values that the notes allow.",
            self.solution.domain.region,
        )
        still_open = f"No closed form was found for the {total}, so it stays as it is."
        why = "A newborn of genetic lifespan `l` is alive at age `x` with this probability."
        yield equation(f_s(x, l), model.survival), why
        yield equation(fertility / b, model.birth), "At that age it breeds at this multiple of `b`."
        why = f"The expected lifespan is the {total} of survival over all ages."
        yield equation(L(l), lifetime_total(f_s(x, l), time)), why
        yield from self._by_ranges(L(l), model.closed.survival, region)
        yield results["L"], still_open if self.solution.L.has(*BINDERS) else closed
        why = "The expected offspring weigh each age by its birth rate."
        yield equation(b * chi(l), lifetime_total(fertility * f_s(x, l), time)), why
        if model.birth != 1:
            yield from self._by_ranges(chi(l), model.closed.survival * model.closed.birth, region)
        yield results["chi"], still_open if self.solution.chi.has(*BINDERS) else closed

    def _by_ranges(self, name: sp.Expr, term: sp.Expr, region: Region) -> Lines:
        if not self.solution.sums.insert(name).has(*BINDERS):
            for relation, reason in by_ranges(name, term, region, self.solution.time.continuous):
                sides = (substitute(side, self.given) for side in relation.args)
                yield equation(*sides), reason

    def _recursion(self, results: dict[str, Any]) -> Lines:
        kernel, continuous = self.solution.kernel, self.solution.time.continuous
        mutants = "one or more new mutations" if self._several else "a new mutation at `l`"
        undo = "Differentiating" if continuous else "Subtracting the same equation at `l + 1`"
        why = "The births `u(l)` of one genome are its own faithful copies, and children of"
        yield balance(kernel), f"{why} longer lifespans with {mutants}."
        if self._several:
            why = "once for each disease, removes the contributions of all longer lifespans exactly"
            yield recurrence(kernel), f"{undo}, {why}."
            why = "The paper keeps only births with one new mutation"
            yield balance(kernel.first_order), f"{why}, which needs `m*l_max` to be small."
        yield subtraction(kernel), f"{undo} removes the contribution of the longer lifespans."
        yield living(kernel), "The living of a class are its births times its expected lifespan."
        why = "Solving for the ratio gives the general solution."
        yield equation(self._step, side_by_side(ratio(kernel))), why
        yield results["recursion"], "For this model it reads as follows."
        why = "The whole distribution follows, up to its normalisation."
        yield (
            equation(n(l) / (sp.Symbol("C") if continuous else n(l_max)), product_form(kernel)),
            why,
        )

    def _conditions(self, results: dict[str, Any]) -> Lines:
        kernel = self.solution.kernel
        why = "No mutation feeds the longest lifespan, so it must replace itself exactly."
        yield equation(substitute(conditions.replacement(kernel), {l: l_max}), 1), why
        yield results["birth_rate"], "That fixes the birth rate."
        why = "Every shorter lifespan is also fed by mutation, so it must fall short of replacing"
        why += " itself. For the nearest one, that is this condition."
        yield conditions.condition(kernel), why
        yield (
            results["l_max_bound"],
            "Here that condition is also sufficient, and it can be solved.",
        )

    def _consequences(self, results: dict[str, Any]) -> Lines:
        why = "Mortality is the rate of death among those alive at age `x`."
        yield equation(M(x), mortality(self.solution.time)), why
        yield results["mortality"], "The model's survival function gives this."
        if "closed_mortality" in results:
            why = "Summed over all longer lifespans, the balance counts the survivors too"
            yield results["closed_mortality"], f"{why}. That closes it, for `x < l_max`."
        rate = f"`{strength(self._birth_rate().free_symbols)}*(1 - N/N_max)`"
        why = f"A Verhulst birth rate {rate} settles where it equals the steady `b`."
        yield equation(N, self.shown(population_birth(self._birth_rate()))), why
        why = "A Verhulst death rate `N/N_max` settles at the value `gamma` that makes the steady"
        yield (
            equation(N, population_death()),
            f"{why} `b` the given one; that root is found numerically.",
        )
