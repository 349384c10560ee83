"""A Penna model: a survival function, a birth function, a number of diseases and a kind of time."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp

from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.printing.arrangement import arrange
from penna_symbolic.algebra.reading.building import Builder
from penna_symbolic.algebra.reading.formulas import (
    adopt,
    in_reading_time,
    read_expression,
    read_tree,
)
from penna_symbolic.algebra.reading.syntax import Node, Vocabulary, with_values
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import piecewise, substitute
from penna_symbolic.direct.life import Typed
from penna_symbolic.display import Plottable
from penna_symbolic.errors import LimitError, ModelError, ParseError, PennaWarning
from penna_symbolic.parameters import (
    FrozenMapping,
    Values,
    read_diseases,
    read_values,
    with_aliases,
    without_aliases_of,
)
from penna_symbolic.symbols import T, b, beta, gamma, l, l_max, m, sigma, symbol, x

__all__ = ["Model"]

MAX_COMPARISONS = 400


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
        if not isinstance(continuous, bool):
            raise ModelError(f"continuous must be true or false, not {continuous!r}.")
        survival, survival_tree = _read_function("survival", survival, continuous)
        birth, birth_tree = _read_function("birth", birth, continuous)
        typed = Typed(survival_tree, with_values(birth_tree, {"b": Node("number", "1")}))
        if survival.has(b):
            raise ModelError("b is the birth rate, so survival cannot use it. Pick another name.")
        birth = _without_birth_rate(birth)
        if sp.Tuple(survival, birth).has(sigma):  # one name for one parameter
            survival, birth = (substitute(f, {gamma: 1 - sigma}) for f in (survival, birth))
        self._become(survival, birth, read_diseases(diseases), continuous, {}, str(name), typed)
        defaults = self.read_values(parameters or {})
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
    def settable(self) -> frozenset[sp.Symbol]:
        """Every parameter that may be given a value, under each of its names."""
        own = with_aliases({key: key for key in self.free_parameters}, self.continuous)
        return frozenset({beta, m, l_max, T, *own})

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
        """The same model with these values written into its functions."""
        values = with_aliases(values, self.continuous)
        diseases = int(values[T]) if T in values else self.diseases
        values[T] = sp.sympify(diseases)
        try:
            survival, birth = (substitute(f, values) for f in (self.survival, self.birth))
        except (TypeError, ValueError, ZeroDivisionError):
            survival = birth = sp.nan
        if sp.Tuple(survival, birth).has(sp.nan, sp.zoo, sp.I):
            used = sorted(self.free_parameters & set(values), key=str)
            shown = ", ".join(f"{key} = {values[key]}" for key in used)
            raise ModelError(f"The model has no real value at {shown}. Change one of these.")
        left = {key.name: value for key, value in without_aliases_of(values, self.defaults).items()}
        names = {node.text for tree in self.typed for node in tree.walk()}
        numbers = {key.name: arrange(value) for key, value in values.items() if key.name in names}
        typed = Typed(*(with_values(tree, numbers) for tree in self.typed))
        fields = survival, birth, diseases, self.continuous, left, self.name, typed
        return object.__new__(Model)._become(*fields)

    def replace(self, **changes: Any) -> "Model":
        """A copy with other arguments. Defaults that the copy has no use for are dropped."""
        given = changes.pop("parameters", {})
        bare = Model(**self._arguments() | changes)
        used = bare.settable - ({T} - {bare.diseases})
        values = bare.read_values(given)
        kept = {k: v for k, v in without_aliases_of(values, self.defaults).items() if k in used}
        return Model(**bare._arguments(), parameters=kept | values)

    def _arguments(self) -> dict[str, Any]:
        functions = map(_Function, (self.survival, self.birth), self.typed)
        return dict(zip(Typed._fields, functions, strict=True)) | {
            name: getattr(self, name) for name in ("diseases", "continuous", "name")
        }


class _Function(NamedTuple):
    expr: sp.Expr
    tree: Node


def _as_function(role: str, source: Any) -> _Function:
    if isinstance(source, _Function):
        return source
    if source is None:
        source = piecewise([(1, x < l), (0, True)]) if role == "survival" else sp.S.One
    words = Vocabulary(symbol)
    if not isinstance(source, str):
        return _Function(read_expression(source, words), arrange(adopt(source, Vocabulary())))
    tree = read_tree(source, words)
    return _Function(in_reading_time(lambda: Builder(source, words).value(tree)), tree)


def _read_function(role: str, source: Any, continuous: bool) -> _Function:
    try:
        function, tree = _as_function(role, source)
    except (ParseError, LimitError) as error:
        raise type(error)(f"In the {role} function: {error}") from None
    if function.has(symbol("e")):
        raise ModelError(
            f"The {role} function has a parameter e, which reads as Euler's number. Rename it, or "
            "write exp(1)."
        )
    if len(function.atoms(sp.Rel)) > MAX_COMPARISONS:
        raise LimitError(
            f"The {role} function may have at most {MAX_COMPARISONS} comparisons. For a pattern "
            "that repeats, use % or floor."
        )
    if function.has(l_max):
        raise ModelError(f"The {role} function cannot depend on l_max. A lifespan of its own is l.")
    for branches in function.atoms(sp.Piecewise):
        conditions = [condition for _, condition in branches.args]
        if sp.true not in conditions:
            _require_every_age(role, branches, continuous)
    steps = function.atoms(sp.Heaviside)
    if not continuous and any(step.args[1] == sp.S.Half and _can_vanish(step) for step in steps):
        warnings.warn(
            f"Heaviside(0) is 1/2, so the {role} function takes half a step at the edge. "
            "A condition such as `x < l` was probably meant.",
            PennaWarning,
            stacklevel=3,
        )
    return _Function(function, tree)


def _can_vanish(step: sp.Heaviside) -> bool:
    """Heaviside(l - x - 1/2) never meets its edge at whole ages."""
    whole = {s: sp.Dummy(integer=True) for s in step.free_symbols & {x, l}}
    return step.args[0].xreplace(whole).is_integer is not False


def _require_every_age(role: str, branches: sp.Piecewise, continuous: bool) -> None:
    ages = Region.of([x >= 0, l >= 0], whole=() if continuous else (x, l))
    if any(case.value.has(sp.nan) for case in split(branches, ages)):
        raise ModelError(f"The {role} function leaves some ages out. End it with (0, True).")


def _without_birth_rate(birth: sp.Expr) -> sp.Expr:
    if not birth.has(b):
        return birth
    if not _proportional_to_b(birth):
        raise ModelError(
            "The birth function must be proportional to b, or not use it: the steady state "
            "decides b. Give any other parameter another name."
        )
    return substitute(birth, {b: 1})


def _proportional_to_b(expr: sp.Expr) -> bool:
    if isinstance(expr, sp.Piecewise):
        return all(_proportional_to_b(value) and not test.has(b) for value, test in expr.args)
    if isinstance(expr, (sp.Add, sp.Min, sp.Max, sp.Abs)):
        return all(map(_proportional_to_b, expr.args))
    if isinstance(expr, sp.Mul):
        with_b = [factor for factor in expr.args if factor.has(b)]
        return len(with_b) == 1 and _proportional_to_b(with_b[0])
    return expr in (b, 0)
