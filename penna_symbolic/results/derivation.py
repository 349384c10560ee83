"""`derive`: a model's formulas, to read, to print, and to turn into functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.exposition import Exposition, Step
from penna_symbolic.deriving.extensions import back_mutation_steps
from penna_symbolic.deriving.lifetime import has_stillborn_class, never_breeds
from penna_symbolic.deriving.selection import selection_formula
from penna_symbolic.deriving.solution import SHORTEST_CLASS, Solution, solve
from penna_symbolic.display import Displayable
from penna_symbolic.formulas.printing.text_printer import conditions_in_prose
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import LARGEST, FrozenMapping, with_aliases
from penna_symbolic.model.presets import as_model
from penna_symbolic.results.functions import lambdify_quantity
from penna_symbolic.results.steady_state import lifespan_table
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import make_request
from penna_symbolic.solvers.validation import USUAL_L_MAX, validate
from penna_symbolic.symbols import T, beta, l_max, m
from penna_symbolic.theory.conditions import condition
from penna_symbolic.theory.recurrence import recurrence
from penna_symbolic.theory.verhulst import population_birth, population_death

_MAX_CHECKED_L_MAX = 1000


def derive(model: Model | str, /, **values: Any) -> "Derivation":
    """The model's formulas, symbolic in every parameter that no keyword gives a value.

    >>> derive("simple").birth_rate
    exp(beta*l_max)/l_max
    """
    model = as_model(model)
    given = {key: v for key, v in model.read_values(values).items() if v != LARGEST}
    fixed = model.at(given)
    derivation = Derivation(fixed, FrozenMapping(with_aliases(given, model.continuous)))
    validate(fixed.closed, derivation._longest, onward=derivation._is_open_ended)
    if fixed.reversal:
        fixed.reversal.require_valid(fixed.diseases, derivation._given.get(m))
    if derivation.chi == 0:
        raise never_breeds()
    is_numeric = (
        not (fixed.free_parameters or fixed.abstract)
        and fixed.diseases is not T
        and beta in derivation._given
    )
    if is_numeric and given.get(l_max, sp.oo) <= _MAX_CHECKED_L_MAX:
        lifespan_table(make_request(NumericModel.of(model, given), 3))  # it must be sustainable
    return derivation


def _without_back_mutation(formula: Callable[["Derivation"], Any]) -> Any:
    """A property that is None for a model with back mutation, where it does not hold."""
    return property(
        lambda self: None if self.model.reversal else formula(self), doc=formula.__doc__
    )


@dataclass(frozen=True, repr=False)
class Derivation(Displayable):
    """Formulas are SymPy expressions in the symbols of `penna_symbolic.symbols`.

    `L` and `chi` are the expected lifespan and offspring of class l, `recursion` is n(l + 1)/n(l),
    and `birth_rate` the steady b. `l_max_bound` is what l_max must stay below, if that is known.
    `steps` has the derivation, and `notes` what it assumes. docs/python.md lists the rest.

    >>> found = derive("simple")
    >>> found.L, found.l_max_bound
    (l, 1/(1 - exp(-beta)))
    """

    model: Model
    _given: Mapping[sp.Symbol, sp.Expr]

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, (self.model, self._given)

    def __repr__(self) -> str:
        return f"<Derivation of {self.model.name}>"

    @property
    def _solution(self) -> Solution:
        return solve(self.model)

    @property
    def _longest(self) -> float:
        return float(self.model.sites or self._given.get(l_max, USUAL_L_MAX))

    @property
    def _is_open_ended(self) -> bool:
        return not (self.model.sites or l_max in self._given)

    @property
    def _exposition(self) -> Exposition:
        return Exposition(self._solution, dict(self._given))

    @property
    def elimination(self) -> tuple[sp.Eq, ...]:
        """With back mutation, the equations that give b and the births. Else there are none."""
        steps = back_mutation_steps(self.model)[1:] if self.model.reversal else ()
        return tuple(step.equation for step in steps)

    def _at_given(self, expr: Any) -> Any:
        if isinstance(expr, sp.Rel):
            sides = (self._at_given(self._solution.explicit(side)) for side in expr.args)
            return expr.func(*sides, evaluate=False)
        return None if expr is None else substitute(expr, self._given)

    @property
    def L(self) -> sp.Expr:
        """The expected lifespan of class l, (55)."""
        return self._at_given(self._solution.L)

    @property
    def chi(self) -> sp.Expr:
        """The expected offspring of class l over b, (56)."""
        return self._at_given(self._solution.chi)

    @_without_back_mutation
    def recursion(self) -> sp.Expr:
        """n(l+1)/n(l), or n(l+x)/n(l) in the continuum. For T > 1 it is first order."""
        return self._at_given(self._solution.recursion)

    @_without_back_mutation
    def recurrence(self) -> sp.Eq:
        """The exact relation of order T for the births u(l) of one genome."""
        return self._at_given(recurrence(self._solution.kernel))

    @_without_back_mutation
    def birth_rate(self) -> sp.Expr:
        """The steady b, for a sustainable l_max."""
        return self._at_given(self._solution.birth_rate)

    @_without_back_mutation
    def l_max_condition(self) -> sp.Rel:
        """(61), which is necessary. Only the record-high rule is always sufficient."""
        return self._at_given(condition(self._solution.kernel))

    @_without_back_mutation
    def l_max_bound(self) -> sp.Expr | None:
        """The right side of l_max < ... (≤ in the continuum), or None with no closed form."""
        bound = self._at_given(self._solution.l_max_bound)
        return None if bound is None else self._solution.with_shortest_class(bound)

    @_without_back_mutation
    def product_form(self) -> sp.Expr:
        """n(l)/n(l_max), or n(l) up to a factor in the continuum. For T > 1 it is first order."""
        return self._at_given(self._solution.product_form)

    @property
    def mortality(self) -> sp.Expr:
        """(64) at age x, or the hazard, in terms of the births n0(l)."""
        last = {l_max: self.model.sites} if self.model.sites else {}
        return self._at_given(substitute(self._solution.mortality, last))

    @_without_back_mutation
    def closed_mortality(self) -> sp.Expr | None:
        """The same with no sum over classes, at the steady b and for x < l_max; or None.

        There is one for T = 1, if survival ends at l and is the same in every class until then.
        """
        closed = self._solution.closed_mortality
        return None if closed is None else self._at_given(self._solution.explicit(closed))

    def _of_selection(self, name: str) -> sp.Expr | None:
        return self._at_given(selection_formula(self._solution, name))

    @_without_back_mutation
    def generation_time(self) -> sp.Expr:
        """The mean time from a birth in class l_max to that of an offspring."""
        return self._of_selection("generation_time")

    @_without_back_mutation
    def load(self) -> sp.Expr:
        """The share of the offspring of class l_max that mutation takes out of it."""
        return self._of_selection("load")

    @_without_back_mutation
    def reproductive_value(self) -> sp.Expr | None:
        """Of class l_max at an age x < l_max. It and the two forces are None in continuous time."""
        return self._of_selection("reproductive_value")

    @_without_back_mutation
    def force_on_survival(self) -> sp.Expr | None:
        """The change of the growth rate with ln of the chance of reaching x + 1 from x."""
        return self._of_selection("force_on_survival")

    @_without_back_mutation
    def force_on_birth(self) -> sp.Expr | None:
        """The change of the growth rate with b(x)/b."""
        return self._of_selection("force_on_birth")

    @_without_back_mutation
    def population_birth(self) -> sp.Expr:
        """N under the Verhulst birth rate A(1 - N/N_max), (9)."""
        return population_birth(self.birth_rate)

    @property
    def population_death(self) -> sp.Expr:
        """N under Verhulst death. `verhulst_population` finds its γ."""
        return population_death()

    @lazy
    def results(self) -> Mapping[str, Step]:
        """The main formulas, arranged for print."""
        if self.model.reversal:
            sums = {name: self._exposition.result(name) for name in ("L", "chi")}
            return FrozenMapping(sums | dict(enumerate(back_mutation_steps(self.model))))
        return FrozenMapping(self._exposition.results())

    @property
    def rates(self) -> dict[sp.Symbol, sp.Expr]:
        """The given values that the model's functions do not show."""
        return {key: self._given[key] for key in (beta, l_max) if key in self._given}

    @lazy
    def steps(self) -> tuple[Step, ...]:
        """The derivation: each step has an `equation` and a `reason`."""
        if self.model.reversal:
            return self._exposition.steps(only_sums=True) + back_mutation_steps(self.model)
        return self._exposition.steps()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the formulas assume."""
        solution, notes = self._solution, list(self.model.notes)

        def listed(conditions: Any) -> str:
            return conditions_in_prose(map(self._at_given, conditions))

        if needs := solution.sums.needs:
            notes.append(f"The closed forms assume {listed(needs)}.")
        if solution.l_max_bound is None and not self.model.reversal:
            notes.append(
                "The condition on `l_max` is necessary only: `chi(l)*exp(-beta*l)` must be lower "
                "at every `l < l_max`."
            )
        elif solution.domain.conditions and self.l_max_bound is not None:
            notes.append(f"The bound assumes {listed(solution.domain.conditions)}.")
        if self.l_max_bound is not None and self.model.diseases != 1 and not self.model.continuous:
            notes.append(SHORTEST_CLASS)
        thresholds = sorted(f"`{s}`" for s in self.model.free_parameters & solution.whole - {T})
        if thresholds and not self.model.continuous:
            notes.append(f"These ages are whole numbers: {', '.join(thresholds)}.")
        if has_stillborn_class(self.model) and not self.model.continuous:
            notes.append("Survival is undefined at `l = 0`, so that class is stillborn.")
        if abstract := ", ".join(f"`{name}`" for name in self.model.abstract):
            notes.append(f"The formulas hold for any {abstract} that makes the model sound.")
        if solution.sums.gave_up:
            notes.append("A sum was left open because it has too many cases to close.")
        return (
            *notes,
            *validate(self.model.closed, self._longest, onward=self._is_open_ended),
            *solution.sums.faults,
        )

    def lambdify(self, quantity: str, module: str = "mpmath") -> Callable[..., Any]:
        """A function that takes the symbols by name, for "mpmath" or "numpy".

        `quantity` is the name of a formula, or "survival", "birth" or "n". The function is right
        where the tidy formula is 0/0, as at σ = 1. A missing value is the model's default, and a
        missing b the steady one.

        >>> float(derive("external-death").lambdify("L")(l=3, sigma="1/2"))
        1.75
        """
        return lambdify_quantity(self.model, self._given, quantity, module)
