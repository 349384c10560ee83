"""A Penna model: a survival function, a birth function, a number of diseases and a kind of time."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import SUMMING_STEPS, attempt
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.algebra.tabulated import tabulated_calls, values_of
from penna_symbolic.algebra.totals import Closer
from penna_symbolic.data.values import NEEDS_BETWEEN, AgeValues
from penna_symbolic.direct.life import Typed
from penna_symbolic.direct.trees import CONSTANTS
from penna_symbolic.display import Plottable
from penna_symbolic.errors import ModelError, ParameterError
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import Node, free_names
from penna_symbolic.model.back_mutation import NO_L_MAX, BackMutation, read_back_mutation
from penna_symbolic.model.doubts import doubts_about, warn
from penna_symbolic.model.evaluation import function_at, substituted
from penna_symbolic.model.functions import E, Function, Written, read_functions
from penna_symbolic.model.named_functions import Named, arities, read_named
from penna_symbolic.model.parameters import (
    FrozenMapping,
    Values,
    read_diseases,
    read_values,
    with_aliases,
    without_aliases_of,
)
from penna_symbolic.symbols import T, beta, gamma, l, l_max, m, sigma, symbol, x


@dataclass(frozen=True, init=False)
class Model(Plottable):
    """Ages are x = 0, 1, 2, ... (any x ≥ 0 if `continuous`), and l is the genetic lifespan.

    `survival` is f_s(x, l), the chance of being alive at age x; by default 1 for x < l.
    `birth` is b(x, l)/b; by default 1. `diseases` is T: a whole number, or "T" to keep it a symbol.
    `parameters` are default values for tables and simulations; formulas stay symbolic in them.
    `hazard` multiplies survival by exp(-∫h), or in discrete time by 1 - h at each earlier age.
    `functions`, such as {"S": None}, names abstract functions. In place of None, one may have a
    `sympy.Lambda`, or values by age: a sequence, a mapping, a Series, or what `read_column` gives.
    `back_mutation` is the chance that a set site is cleared, in a genome of so many `sites`.

    >>> Model("sigma^x if x < l else 0").survival
    Piecewise((sigma**x, l > x), (0, True))
    """

    survival: sp.Expr
    birth: sp.Expr
    diseases: Any
    continuous: bool
    parameters: Mapping[str, Any]
    name: str = field(compare=False)
    functions: Named = field(compare=False, repr=False)
    typed: Typed = field(compare=False, repr=False)  # for the second opinion
    _written: Written = field(compare=False, repr=False)
    reversal: BackMutation | None = field(repr=False)

    def __init__(
        self,
        survival: Any = None,
        birth: Any = None,
        diseases: Any = 1,
        continuous: bool = False,
        parameters: Mapping[str, Any] | None = None,
        name: str = "custom",
        *,
        hazard: Any = None,
        functions: Any = None,
        back_mutation: Any = None,
        sites: Any = None,
    ) -> None:
        given = survival, birth, diseases, continuous, name, hazard, functions
        warn(self._read(parameters or {}, *given, back_mutation, sites))
        self._take_defaults(self.read_values(parameters or {}))

    def _read(
        self,
        valued: Iterable[Any],
        /,
        survival: Any,
        birth: Any,
        diseases: Any,
        continuous: bool,
        name: str,
        hazard: Any,
        functions: Any,
        back_mutation: Any,
        sites: Any,
    ) -> list[str]:
        """Become this model, in which the names `valued` are numbers. Return what is doubtful."""
        if not isinstance(continuous, bool):
            raise ModelError(f"continuous must be true or false, not {continuous!r}.")
        named = read_named({} if functions is None else functions)
        written, doubts = read_functions(survival, birth, hazard, named, continuous, valued)
        both = written.whole_survival(continuous).expr, written.birth.expr
        doubts += doubts_about(*both, continuous)
        if {sigma, gamma} <= sp.Tuple(*both).free_symbols:
            written = written.each(_in_sigma)
        attached = {call.name: values_of(call) for call in tabulated_calls(sp.Tuple(*both))}
        named = dict.fromkeys(arities(*both)) | attached | named
        if continuous and (loose := [k for k, values in attached.items() if not values.between]):
            raise ModelError(
                f"In continuous time {loose[0]} is needed at every age. {NEEDS_BETWEEN}"
            )
        diseases = read_diseases(diseases)
        if reversal := read_back_mutation(back_mutation, sites, continuous):
            reversal.require_valid(diseases)
        self._become(written, diseases, continuous, {}, str(name), named, reversal)
        return doubts

    def _take_defaults(self, defaults: Values) -> None:
        if T in defaults and self.diseases is not T:
            if self.diseases not in (1, defaults[T]):
                raise ModelError(f"diseases = {self.diseases} contradicts T = {defaults[T]}.")
            object.__setattr__(self, "diseases", T)
        named = {key.name: value for key, value in defaults.items()}
        object.__setattr__(self, "parameters", FrozenMapping(named))

    def _become(
        self,
        written: Written,
        diseases: Any,
        continuous: bool,
        left: Any,
        name: str,
        named: Named,
        reversal: BackMutation | None,
    ) -> "Model":
        survival, birth = written.whole_survival(continuous), written.birth
        fields = survival.expr, birth.expr, diseases, continuous, FrozenMapping(left), name
        hidden = FrozenMapping(named), Typed(survival.tree, birth.tree), written, reversal
        for key, value in zip(self.__dataclass_fields__, (*fields, *hidden), strict=True):
            object.__setattr__(self, key, value)
        return self

    @property
    def hazard(self) -> sp.Expr | None:
        """It is already a part of `survival`."""
        return self._written.hazard and self._written.hazard.expr

    @property
    def back_mutation(self) -> sp.Expr | None:
        """The chance that a set site is cleared, or None."""
        return self.reversal and self.reversal.chance

    @property
    def sites(self) -> int | None:
        """The length of a genome with back mutation, or None."""
        return self.reversal.sites if self.reversal else None

    def require_no_back_mutation(self, what: str) -> None:
        if self.reversal:
            raise ModelError(
                f"With back mutation there is no {what}. Tables, trajectories, simulations and "
                "plots do take it into account."
            )

    @lazy
    def unwritten(self) -> dict[str, int]:
        """The functions that have no formula, and how many arguments each takes."""
        return arities(self.survival, self.birth) if self.functions else {}

    @lazy
    def data(self) -> dict[str, AgeValues]:
        """Those of them that have values."""
        found = ((name, self.functions.get(name)) for name in self.unwritten)
        return {name: values for name, values in found if isinstance(values, AgeValues)}

    @lazy
    def abstract(self) -> dict[str, int]:
        """Those that have none."""
        return {name: count for name, count in self.unwritten.items() if name not in self.data}

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read from files, and what was dropped."""
        read = (f"`{name}` is {v.source}" for name, v in self.data.items() if v.source)
        return (*read, *(self.reversal.notes if self.reversal else ()))

    def require_formulas(self) -> None:
        if self.abstract:
            raise ModelError(
                f"{min(self.abstract)} is an abstract function, so this model has formulas but no "
                "numbers. Write the function out, or give it values, as in `--function "
                f"{min(self.abstract)}=FILE:COLUMN`, or a sympy.Lambda in `functions`."
            )

    def clipped(self) -> "Model":
        """With a discrete hazard cut off at 1, so that every class has a survival function."""
        if self.continuous or (hazard := self._written.hazard) is None:
            return self
        capped = Function(
            sp.Min(1, hazard.expr), Node("call", "Min", (Node("number", "1"), hazard.tree))
        )
        return self._with(self._written._replace(hazard=capped))

    def weighted(self, weight: sp.Expr) -> "Model":
        """With fertility times a function of the age, so that χ is a weighted total."""
        birth = self._written.birth
        times = Function(weight * birth.expr, Node("mul", "", (arrange(weight), birth.tree)))
        return self._with(self._written._replace(birth=times))

    def _with(self, written: Written) -> "Model":
        rest = self.diseases, self.continuous, self.parameters, self.name, self.functions
        return object.__new__(Model)._become(written, *rest, self.reversal)

    @lazy
    def closed(self) -> "Model":
        """The same model, with the totals in its functions closed where they can be."""
        both = sp.Tuple(self.survival, self.birth)
        if not both.has(*BINDERS):
            return self
        ages, twin = Region.of(whole=() if self.continuous else (x, l)), copy(self)
        closed = attempt(
            SUMMING_STEPS, lambda: Closer(all_or_none=True, keeps_fractions=True)(both, ages), both
        )
        for name, function in zip(Typed._fields, closed, strict=True):
            object.__setattr__(twin, name, function)
        return twin

    @lazy
    def free_parameters(self) -> frozenset[sp.Symbol]:
        """The symbols of the two functions, other than x and l."""
        return frozenset((self.survival.free_symbols | self.birth.free_symbols) - {x, l})

    @lazy
    def typed_parameters(self) -> frozenset[sp.Symbol]:
        """The same, with those that cancel, as k does in `1 if x < k else 1`."""
        names = {node.text for tree in self.typed for node, _ in free_names(tree)}
        return self.free_parameters | set(map(symbol, names - {"x", "l", *CONSTANTS}))

    @lazy
    def settable(self) -> frozenset[sp.Symbol]:
        """Every parameter that may be given a value, under each of its names."""
        own = with_aliases({key: key for key in self.typed_parameters}, self.continuous)
        longest = [] if self.reversal else [l_max]
        return frozenset({beta, m, T, *longest, *own, *[E] * self._has_unset_E})

    @lazy
    def _has_unset_E(self) -> bool:
        return any(function.has_unset_E for function in self._written if function)

    def expecting(self, names: Iterable[Any]) -> "Model":
        """The model that is to get values for `names`: with E among them, E is a parameter."""
        if E not in (symbol(str(name)) for name in names) or not self._has_unset_E:
            return self
        twin = object.__new__(Model)
        twin._read([E], **self._arguments())
        twin._take_defaults(self.defaults)
        return twin

    @property
    def defaults(self) -> Values:
        return {symbol(name): value for name, value in self.parameters.items()}

    def read_values(self, given: Mapping[Any, Any], extra: tuple[sp.Symbol, ...] = ()) -> Values:
        """Check names and values given for this model. See `parameters.read_values`."""
        if self.reversal and l_max in (symbol(str(name)) for name in given):
            raise ParameterError(NO_L_MAX)
        return read_values(given, {*self.settable, *extra}, self.continuous)

    def values(self, given: Mapping[Any, Any], extra: tuple[sp.Symbol, ...] = ()) -> Values:
        """The defaults overlaid with `given`, under both names of each parameter."""
        values = self.read_values(given, extra)
        fixed = {} if self.diseases is T else {T: sp.Integer(self.diseases)}
        merged = without_aliases_of(values, self.defaults) | fixed | values
        return with_aliases(merged, self.continuous)

    def at(self, values: Values) -> "Model":
        """The same model with these values written into its functions. E is settled for good."""
        return self.expecting(values)._at(with_aliases(values, self.continuous))

    def _at(self, values: Values) -> "Model":
        diseases = int(values[T]) if T in values else self.diseases
        values[T] = sp.sympify(diseases)

        def there(function: Function) -> Function:
            if (found := function_at(function, values)) is None:
                used = sorted(self.free_parameters & set(values), key=str)
                shown = ", ".join(f"{key} = {values[key]}" for key in used)
                raise ModelError(f"The model has no real value at {shown}. Change one of these.")
            return found

        left = {key.name: value for key, value in without_aliases_of(values, self.defaults).items()}
        rest = diseases, self.continuous, left, self.name, self.functions
        return object.__new__(Model)._become(self._written.each(there), *rest, self.reversal)

    def replace(self, **changes: Any) -> "Model":
        """A copy with other arguments. Defaults that the copy has no use for are dropped.

        >>> Model(birth="x").replace(diseases=2).birth
        x
        """
        given = changes.pop("parameters", {})
        changes["functions"] = {**self.functions, **read_named(changes.get("functions") or {})}
        if changes.get("back_mutation", True) is None:
            changes.setdefault("sites", None)
        twin = object.__new__(Model)
        doubts = twin._read([*self.parameters, *given], **self._arguments() | changes)
        known = doubts_about(self.survival, self.birth, self.continuous)
        warn(doubt for doubt in doubts if doubt not in known)
        used = twin.settable - ({T} - {twin.diseases})
        values = twin.read_values(given)
        kept = {k: v for k, v in without_aliases_of(values, self.defaults).items() if k in used}
        twin._take_defaults(twin.read_values(kept | values))
        if twin.reversal:
            dropped = self.reversal.dropped_l_max if self.reversal else self.defaults.get(l_max)
            object.__setattr__(twin, "reversal", replace(twin.reversal, dropped_l_max=dropped))
        return twin

    def _arguments(self) -> dict[str, Any]:
        names = ("diseases", "continuous", "name", "functions", "back_mutation", "sites")
        return self._written._asdict() | {name: getattr(self, name) for name in names}


def _in_sigma(function: Function) -> Function:
    """One name for one parameter."""
    if (expr := substituted(function.expr, {gamma: 1 - sigma})) is None:
        raise ModelError(
            "The model has no real value, because gamma is 1 - sigma. If you mean two "
            "parameters, rename one, as in sigma_1."
        )
    return Function(expr, function.tree)
