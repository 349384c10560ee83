"""The derivation as a reader follows it. In a reason, `backticks` enclose a formula."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.cases import KINKED
from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.algebra.tidying import neat, with_powers_of
from penna_symbolic.symbols import L, b, chi, gamma, l, l_max, n, sigma, x
from penna_symbolic.theory.balance import equation
from penna_symbolic.theory.solution import Solution
from penna_symbolic.theory.verhulst import N, population_birth, population_death, strength

M = sp.Function("M")
f_s = sp.Function("f_s")
_MAX_INLINE_OPERATIONS = 14
_MAX_BIRTH_RATE_OPERATIONS = 18
_MAX_MORTALITY_OPERATIONS = 40


@dataclass(frozen=True)
class Step:
    equation: Any
    reason: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _unevaluated_step, (type(self.equation), *self.equation.args, self.reason)


def _unevaluated_step(relation: Any, left: sp.Expr, right: sp.Expr, reason: str) -> Step:
    return Step(relation(left, right, evaluate=False), reason)


def side_by_side(fractions: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """A product that prints as separate fractions, as the paper has its recursions."""
    factors = [sp.UnevaluatedExpr(top / bottom) for top, bottom in fractions if top != bottom]
    return sp.Mul(*factors, evaluate=False) if len(factors) > 1 else factors[0].args[0]


@dataclass(frozen=True)
class Exposition:
    solution: Solution
    given: dict[sp.Symbol, sp.Expr]

    @property
    def _several(self) -> bool:
        return self.solution.model.diseases != 1

    @property
    def _continuous(self) -> bool:
        return self.solution.model.continuous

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
        return explicit if short else self.solution.balance.birth_rate

    def ratio(self, per_genome: bool = False) -> sp.Expr:
        fractions = []
        for top, bottom in self.solution.balance.ratio[per_genome and self._several :]:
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
        """What the derivation arrives at."""
        solution, balance, show = self.solution, self.solution.balance, self.shown
        order = ", to first order in mutations as in the paper" if self._several else ""
        found = {
            "L": Step(equation(L(l), show(solution.L)), "The expected lifespan of class `l`."),
            "chi": Step(
                equation(chi(l), show(solution.chi)), "Its expected offspring, in units of `b`."
            ),
            "recursion": Step(
                equation(n(balance.step) / n(l), self.ratio()),
                f"The distribution of lifespans{order}.",
            ),
        }
        if self._several:
            exact = equation(*map(show, balance.recurrence.args))
            found["recurrence"] = Step(
                exact, "The exact relation, for the births `u(l)` of one genome."
            )
        found["birth_rate"] = Step(equation(b, show(self._birth_rate())), "The steady birth rate.")
        if solution.l_max_bound is None:
            reason = "A condition on `l_max`, for which no closed-form bound was found."
            found["l_max_bound"] = Step(balance.condition, reason)
        else:
            relation = sp.Le if self._continuous else sp.Lt
            bound = relation(
                l_max,
                show(solution.with_shortest_class(substitute(solution.l_max_bound, self.given))),
                evaluate=False,
            )
            found["l_max_bound"] = Step(bound, "The bound on the longest lifespan.")
        name = "hazard" if self._continuous else "mortality"
        reason = f"The {name} at age `x`, from the births `n0(l)` of each class."
        found["mortality"] = Step(equation(M(x), self._mortality()), reason)
        return found

    def _mortality(self) -> sp.Expr:
        explicit = self.solution.mortality
        if explicit.has(sp.Piecewise) or sp.count_ops(explicit) > _MAX_MORTALITY_OPERATIONS:
            return self._general_mortality()
        return self.shown(explicit)

    def _general_mortality(self) -> sp.Expr:
        time = self.solution.time
        return self.solution.balance.mortality(f_s(x, l), lambda f: time.total(f, l, 0, l_max))

    def steps(self) -> tuple[Step, ...]:
        results = self.results()
        steps = [*self._sums(results), *self._recursion(results), *self._conditions(results)]
        general = equation(M(x), self._general_mortality())
        steps.append(Step(general, "Mortality is the rate of death among those alive at age `x`."))
        if results["mortality"].equation != general:
            steps.append(
                Step(results["mortality"].equation, "The model's survival function gives this.")
            )
        crowded = self.shown(population_birth(self._birth_rate()))
        steps += [
            Step(
                equation(N, crowded),
                "A Verhulst birth rate "
                f"`{strength(self._birth_rate().free_symbols)}*(1 - N/N_max)` "
                "settles where it equals the steady `b`.",
            ),
            Step(
                equation(N, population_death()),
                "A Verhulst death rate `N/N_max` settles at the value `gamma` that makes the "
                "steady "
                "`b` the given one; that root is found numerically.",
            ),
        ]
        return tuple(
            s
            for s, last in zip(steps, [None, *steps], strict=False)
            if not last or s.equation != last.equation
        )

    def _sums(self, results: dict[str, Step]) -> list[Step]:
        model, time = self.solution.model, self.solution.time
        fertility = sp.Function("b")(x, l)
        total = "integral" if self._continuous else "sum"

        def how(formula: sp.Expr) -> str:
            if formula.has(*BINDERS):
                return f"No closed form was found for the {total}, so it stays as it is."
            return (
                f"Split the ages at each breakpoint, drop the empty ranges, and close each {total}."
            )

        return [
            Step(
                equation(f_s(x, l), model.survival),
                "A newborn of genetic lifespan `l` is alive at age `x` with this probability.",
            ),
            Step(
                equation(fertility / b, model.birth),
                "At that age it breeds at this multiple of `b`.",
            ),
            Step(
                equation(L(l), time.total(f_s(x, l), x, 0, sp.oo)),
                f"The expected lifespan is the {total} of survival over all ages.",
            ),
            Step(results["L"].equation, how(self.solution.L)),
            Step(
                equation(b * chi(l), time.total(fertility * f_s(x, l), x, 0, sp.oo)),
                "The expected offspring weigh each age by its birth rate.",
            ),
            Step(results["chi"].equation, how(self.solution.chi)),
        ]

    def _recursion(self, results: dict[str, Step]) -> list[Step]:
        balance = self.solution.balance
        mutants = "one or more new mutations" if self._several else "a new mutation at `l`"
        undo = "Differentiating" if self._continuous else "Subtracting the same equation at `l + 1`"
        steps = [
            Step(
                balance.exact,
                "The births `u(l)` of one genome are its own faithful copies, and children of "
                f"longer lifespans with {mutants}.",
            )
        ]
        if self._several:
            steps += [
                Step(
                    balance.recurrence,
                    f"{undo}, once for each disease, removes the contributions of all longer "
                    "lifespans exactly.",
                ),
                Step(
                    balance.first_order,
                    "The paper keeps only births with one new mutation, which needs `m*l_max` to "
                    "be small.",
                ),
            ]
        return [
            *steps,
            Step(balance.eliminated, f"{undo} removes the contribution of the longer lifespans."),
            Step(
                balance.classes, "The living of a class are its births times its expected lifespan."
            ),
            Step(
                equation(n(balance.step) / n(l), side_by_side(balance.ratio)),
                "Solving for the ratio gives the general solution.",
            ),
            Step(results["recursion"].equation, "For this model it reads as follows."),
            Step(
                equation(
                    n(l) / (sp.Symbol("C") if self._continuous else n(l_max)), balance.product_form
                ),
                "The whole distribution follows, up to its normalisation.",
            ),
        ]

    def _conditions(self, results: dict[str, Step]) -> list[Step]:
        balance = self.solution.balance
        own = substitute(balance.replacement, {l: l_max})
        steps = [
            Step(
                equation(own, 1),
                "No mutation feeds the longest lifespan, so it must replace itself exactly.",
            ),
            Step(results["birth_rate"].equation, "That fixes the birth rate."),
            Step(
                balance.condition,
                "Every shorter lifespan is also fed by mutation, so it must fall short of "
                "replacing itself. For the nearest one, that is this condition.",
            ),
        ]
        if self.solution.l_max_bound is not None:
            steps.append(
                Step(
                    results["l_max_bound"].equation,
                    "Here that condition is also sufficient, and it can be solved.",
                )
            )
        return steps
