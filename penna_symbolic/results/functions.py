"""A model's derived quantities as functions of its symbols."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra.balls import Number, precision
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import for_every_class
from penna_symbolic.deriving.solution import Solution, solve
from penna_symbolic.errors import ModelError, ParameterError, one_of
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import LARGEST, Values, with_aliases, without_aliases_of
from penna_symbolic.results.steady_state import life_table, lifespan_table, warn_of
from penna_symbolic.solvers.lambdify import Lambdified, value_at
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import make_request
from penna_symbolic.symbols import A, N_max, b, beta, gamma, l, l_max, m, sigma, x
from penna_symbolic.theory.verhulst import population_birth, population_death, strength

# These have a formula that holds for all values of the parameters.
_FORMULAS: dict[str, Callable[[Solution], sp.Expr]] = {
    "survival": lambda s: for_every_class(s.model.closed.survival, s.model),
    "birth": lambda s: s.model.birth,
    "L": lambda s: s.L,
    "chi": lambda s: s.chi,
    "recursion": lambda s: s.recursion,
    "birth_rate": lambda s: s.birth_rate,
    "product_form": lambda s: s.product_form,
    "population_birth": lambda s: population_birth(s.birth_rate),
    "population_death": lambda _: population_death(),
}
# These are read off a table: its maker, and the symbol of its rows.
_TABULATED: dict[str, tuple[Any, sp.Symbol]] = {
    "mortality": (life_table, x),
    "closed_mortality": (life_table, x),
    "n": (lifespan_table, l),
}
_NAMES = (*_FORMULAS, *_TABULATED, "l_max_bound")


def lambdify_quantity(
    model: Model, given: Mapping[sp.Symbol, sp.Expr], name: str, module: str
) -> Lambdified:
    """`model` already has the `given` values in its functions."""
    one_of("quantity", name, _NAMES)
    model.require_formulas()
    if name not in ("survival", "birth", "L", "chi", "mortality", "n"):
        model.require_no_back_mutation(f"formula for {name}")
    if name == "l_max_bound" and solve(model).l_max_bound is None:
        raise ParameterError("No closed-form bound was found. Use sustainable_l_max().")
    symbols = {x, l, b, A, strength(model.free_parameters), N_max, sigma, gamma, *model.settable}
    quantity = _Quantity(model, given, name)
    return Lambdified(quantity.formula, {s.name for s in symbols - set(given)}, module, quantity.at)


@dataclass(frozen=True)
class _Quantity:
    model: Model
    given: Mapping[sp.Symbol, sp.Expr]
    name: str

    def formula(self, passed: frozenset[sp.Symbol]) -> sp.Expr | None:
        """In the symbols that were passed, with defaults for the others."""
        for first, second in ((m, beta), (gamma, sigma)):
            if {first, second} <= passed:
                raise ParameterError(f"{first} and {second} name one parameter. Pass only one.")
        if self.name not in _FORMULAS:
            return None
        solution, continuous = solve(self.model, False, frozenset()), self.model.continuous
        aliases = with_aliases({key: key for key in passed}, continuous)
        defaults = without_aliases_of(aliases, self.model.defaults)
        defaults = with_aliases({k: v for k, v in defaults.items() if v != LARGEST}, continuous)
        expr = _FORMULAS[self.name](solution)
        if b not in passed and l_max in {*passed, *self.given, *defaults}:
            expr = substitute(expr, {b: solution.birth_rate})
        return substitute(expr, defaults | aliases | dict(self.given))

    def at(self, values: Values, bits: int) -> Number:
        """For what must be derived or solved anew at a point."""
        settings = {k: v for k, v in {**self.given, **values}.items() if k in self.model.settable}
        if self.name in _FORMULAS:  # it may be ∞/∞ or 0/0 where the model is sound
            own = with_aliases(settings, self.model.continuous)
            try:
                fixed = self.model.at({k: own[k] for k in self.model.free_parameters & set(own)})
            except ModelError:
                return arb.nan()
            return value_at(replace(self, model=fixed).formula(frozenset(values)), values, bits)
        problem = NumericModel.of(self.model, settings)
        if self.name in _TABULATED:
            return self._tabulated(problem, values, bits)
        solution = solve(problem.model)
        if solution.l_max_bound is None:
            return arb.nan()
        bound = solution.with_shortest_class(problem.numeric(solution.l_max_bound))
        return value_at(bound, {}, bits)

    def _tabulated(self, problem: NumericModel, values: Values, bits: int) -> Number:
        tabulate, row = _TABULATED[self.name]
        if row not in values:
            raise ParameterError(f"No value for {row}. Pass {row}=VALUE.")
        request = make_request(problem, bits * 302 // 1000 + 3)
        table = tabulate(request, [values[row]])
        warn_of(request.doubts)
        with precision(bits + 32):
            return arb(table.columns[self.name.removeprefix("closed_")].text[0])
