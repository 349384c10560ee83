"""A Penna model: a survival function, a birth function, a number of diseases and a kind of time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import Refused, sympy_may_refuse
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.direct.life import Typed
from penna_symbolic.direct.trees import CONSTANTS
from penna_symbolic.display import Plottable
from penna_symbolic.errors import ModelError
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import free_names, with_values
from penna_symbolic.model.doubts import doubts_about, warn
from penna_symbolic.model.functions import E, Function, read_functions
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

    >>> Model("sigma^x if x < l else 0").survival
    Piecewise((sigma**x, l > x), (0, True))
    """

    survival: sp.Expr
    birth: sp.Expr
    diseases: Any
    continuous: bool
    parameters: Mapping[str, Any]
    name: str = field(compare=False)
    typed: Typed = field(compare=False, repr=False)  # for the second opinion

    def __init__(
        self,
        survival: Any = None,
        birth: Any = None,
        diseases: Any = 1,
        continuous: bool = False,
        parameters: Mapping[str, Any] | None = None,
        name: str = "custom",
    ) -> None:
        warn(self._read(parameters or {}, survival, birth, diseases, continuous, name))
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
    ) -> list[str]:
        """Become this model, in which the names `valued` are numbers. Return what is doubtful."""
        if not isinstance(continuous, bool):
            raise ModelError(f"continuous must be true or false, not {continuous!r}.")
        functions, doubts = read_functions(survival, birth, continuous, valued)
        (survival, birth), trees = zip(*functions, strict=True)
        doubts += doubts_about(survival, birth, continuous)
        if {sigma, gamma} <= sp.Tuple(survival, birth).free_symbols:  # one name for one parameter
            if not (in_sigma := _substituted((survival, birth), {gamma: 1 - sigma})):
                raise ModelError(
                    "The model has no real value, because gamma is 1 - sigma. If you mean two "
                    "parameters, rename one, as in sigma_1."
                )
            survival, birth = in_sigma
        diseases = read_diseases(diseases)
        self._become(survival, birth, diseases, continuous, {}, str(name), Typed(*trees))
        return doubts

    def _take_defaults(self, defaults: Values) -> None:
        if T in defaults and self.diseases is not T:
            if self.diseases not in (1, defaults[T]):
                raise ModelError(f"diseases = {self.diseases} contradicts T = {defaults[T]}.")
            object.__setattr__(self, "diseases", T)
        named = {key.name: value for key, value in defaults.items()}
        object.__setattr__(self, "parameters", FrozenMapping(named))

    def _become(self, *fields: Any) -> "Model":
        for name, value in zip(self.__dataclass_fields__, fields, strict=True):
            object.__setattr__(self, name, FrozenMapping(value) if name == "parameters" else value)
        return self

    @property
    def free_parameters(self) -> frozenset[sp.Symbol]:
        """The symbols of the two functions, other than x and l."""
        return frozenset((self.survival.free_symbols | self.birth.free_symbols) - {x, l})

    @property
    def typed_parameters(self) -> frozenset[sp.Symbol]:
        """The same, with those that cancel, as k does in `1 if x < k else 1`."""
        names = {node.text for tree in self.typed for node, _ in free_names(tree)}
        return self.free_parameters | set(map(symbol, names - {"x", "l", *CONSTANTS}))

    @property
    def settable(self) -> frozenset[sp.Symbol]:
        """Every parameter that may be given a value, under each of its names."""
        own = with_aliases({key: key for key in self.typed_parameters}, self.continuous)
        return frozenset({beta, m, l_max, T, *own, *[E] * self._has_unset_E})

    @property
    def _has_unset_E(self) -> bool:
        return any(function.has_unset_E for function in self._functions)

    @property
    def _functions(self) -> list[Function]:
        return [*map(Function, (self.survival, self.birth), self.typed)]

    def expecting(self, names: Iterable[Any]) -> "Model":
        """The model that is to get values for `names`: with E among them, E is a parameter."""
        if E not in (symbol(str(name)) for name in names) or not self._has_unset_E:
            return self
        copy = object.__new__(Model)
        copy._read([E], **self._arguments())
        copy._take_defaults(self.defaults)
        return copy

    @property
    def defaults(self) -> Values:
        return {symbol(name): value for name, value in self.parameters.items()}

    def read_values(self, given: Mapping[Any, Any], extra: tuple[sp.Symbol, ...] = ()) -> Values:
        """Check names and values given for this model. See `parameters.read_values`."""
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
        if not (functions := _substituted((self.survival, self.birth), values)):
            used = sorted(self.free_parameters & set(values), key=str)
            shown = ", ".join(f"{key} = {values[key]}" for key in used)
            raise ModelError(f"The model has no real value at {shown}. Change one of these.")
        left = {key.name: value for key, value in without_aliases_of(values, self.defaults).items()}
        names = {node.text for tree in self.typed for node in tree.walk()}
        numbers = {key.name: arrange(value) for key, value in values.items() if key.name in names}
        typed = Typed(*(with_values(f.settled().tree, numbers) for f in self._functions))
        fields = *functions, diseases, self.continuous, left, self.name, typed
        return object.__new__(Model)._become(*fields)

    def replace(self, **changes: Any) -> "Model":
        """A copy with other arguments. Defaults that the copy has no use for are dropped."""
        given = changes.pop("parameters", {})
        copy = object.__new__(Model)
        doubts = copy._read([*self.parameters, *given], **self._arguments() | changes)
        known = doubts_about(self.survival, self.birth, self.continuous)
        warn(doubt for doubt in doubts if doubt not in known)
        used = copy.settable - ({T} - {copy.diseases})
        values = copy.read_values(given)
        kept = {k: v for k, v in without_aliases_of(values, self.defaults).items() if k in used}
        copy._take_defaults(copy.read_values(kept | values))
        return copy

    def _arguments(self) -> dict[str, Any]:
        return dict(zip(Typed._fields, self._functions, strict=True)) | {
            name: getattr(self, name) for name in ("diseases", "continuous", "name")
        }


def _substituted(functions: Iterable[sp.Expr], values: Values) -> tuple[sp.Expr, ...]:
    """The functions at these values, or nothing if one then has no real value."""
    try:
        with sympy_may_refuse():
            found = tuple(substitute(function, values) for function in functions)
    except Refused:
        return ()
    return () if sp.Tuple(*found).has(sp.nan, sp.zoo, sp.I) else found
