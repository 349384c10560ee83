"""Functions of age that a model names: abstract, with values, or a `sympy.Lambda`."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra.substitution import BINDERS, replaced, substitute
from penna_symbolic.data.values import AgeValues
from penna_symbolic.errors import ModelError
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.building import FUNCTIONS
from penna_symbolic.formulas.reading.expressions import adopt
from penna_symbolic.formulas.reading.syntax import (
    Node,
    Vocabulary,
    canonical_name,
    with_calls,
    with_other_indices,
    with_values,
)
from penna_symbolic.model.data_functions import with_files_read
from penna_symbolic.symbols import l, symbol, x

Named = Mapping[str, sp.Lambda | AgeValues | None]

_TAKEN = "x l l_max L chi n n0 n_T u M fertility Sum Product Integral Derivative Piecewise"
_MOST_EXAMPLES = 12


def read_named(given: Any) -> dict[str, Any]:
    """From a mapping, or from the names alone."""
    if isinstance(given, (list, tuple, set)) and all(isinstance(name, str) for name in given):
        given = dict.fromkeys(given)
    if not isinstance(given, Mapping):
        raise ModelError('functions must name them, as in ["S", "F"] or {"S": None}.')
    named = {}
    for key, meaning in with_files_read(given).items():
        if isinstance(meaning, sp.Lambda):
            body = adopt(of_ages(meaning), Vocabulary(symbol))
            meaning = sp.Lambda((x, l)[: len(meaning.variables)], body)
        named[require_free(canonical_name(str(key)))] = meaning
    return named


def with_formulas(named: Named) -> dict[str, sp.Lambda]:
    return {name: f for name, f in named.items() if isinstance(f, sp.Lambda)}


def require_free(name: str) -> str:
    if not name.isidentifier():
        raise ModelError(f"{name!r} is not the name of a function. Give the name alone, as in S.")
    if name in _TAKEN.split() or name in FUNCTIONS:
        raise ModelError(f"{name} has a meaning of its own. Give your function another name.")
    return name


def of_ages(function: sp.Lambda) -> sp.Expr:
    """Its first variable is the age, and a second one the lifespan."""
    names, ages = [canonical_name(v.name) for v in function.variables], (x, l)
    if not 0 < len(names) <= 2 or names[0] == "l" or names[1:] == ["x"]:
        raise ModelError("A Lambda takes the age, or the age and then the lifespan.")
    if {canonical_name(s.name) for s in function.free_symbols} & {*"xl"[: len(names)]}:
        raise ModelError("A Lambda has a free x or l besides its own variables. Rename it.")
    return substitute(function.expr, dict(zip(function.variables, ages, strict=False)))


def arities(*formulas: sp.Expr) -> dict[str, int]:
    """How many arguments each abstract function in them takes."""
    found: dict[str, int] = {}
    for call in sorted(sp.Tuple(*formulas).atoms(AppliedUndef), key=str):
        name, count = require_free(call.name), len(call.args)
        if found.setdefault(name, count) != count or count not in (1, 2):
            raise ModelError(f"{name} must take one argument everywhere, or two everywhere.")
    return found


def written_in(expr: Any, named: Named) -> Any:
    """With each function that has a formula written out."""
    named = with_formulas(named)
    free = {s.name for f in named.values() for s in f.free_symbols}
    if clashing := {i for t in expr.atoms(*BINDERS) for i in t.variables if i.name in free}:
        expr = expr.xreplace(
            {i: sp.Dummy(i.name, **i.assumptions0) for i in clashing - expr.free_symbols}
        )
    while calls := [c for c in expr.atoms(AppliedUndef) if c.name in named]:
        expr = replaced(expr, {call: _applied(named[call.name], call) for call in calls})
    return expr


def _applied(function: Any, call: Any) -> sp.Expr:
    if len(call.args) != len(function.variables) or function.expr.atoms(AppliedUndef):
        raise ModelError(
            f"The Lambda for {call.name} must take {len(call.args)} argument(s), as {call} does, "
            "and hold no abstract function."
        )
    return substitute(function.expr, dict(zip(function.variables, call.args, strict=True)))


def tree_written_in(tree: Node, named: Named) -> Node:
    def applied(function: sp.Lambda, *arguments: Node) -> Node:
        names = (variable.name for variable in function.variables)
        taken = {node.text for argument in arguments for node in argument.walk()}
        body = with_other_indices(arrange(function.expr), taken)
        return with_values(body, dict(zip(names, arguments, strict=False)))

    bodies = {name: partial(applied, f) for name, f in with_formulas(named).items()}
    free = {s.name for f in with_formulas(named).values() for s in f.free_symbols}
    return with_calls(with_other_indices(tree, free), bodies) if bodies else tree


def examples(counts: Mapping[str, int]) -> Iterator[dict[str, sp.Lambda]]:
    """Functions to put in for abstract ones: falling and rising, the simplest first."""

    def shapes(place: int, count: int) -> list[sp.Lambda]:
        rate, third = 1 - sp.Rational(1, 10 + 10 * place), sp.Rational(1, 3 + place)
        uneven = (1 - third) * (rate**x + third ** (x + 1)) * sp.Rational(3, 4)
        of_age = [rate**x, (x + 1 + place) / 100, uneven]
        if count == 1:
            return [sp.Lambda(x, shape) for shape in of_age]
        cut = sp.Piecewise((of_age[0], x < l), (0, True))
        by_class = (shape * (l + 1) / (l + 2) for shape in of_age[1:])
        return [sp.Lambda((x, l), shape) for shape in (cut, *by_class)]

    pools = [shapes(place, count) for place, count in enumerate(counts.values())]
    choices = product(range(3), repeat=min(len(pools), 4))
    for choice in sorted(choices, key=lambda c: (max(c, default=0), len(set(c))))[:_MOST_EXAMPLES]:
        yield {name: pools[k][choice[k % 4]] for k, name in enumerate(counts)}


def generic_example(counts: Mapping[str, int]) -> dict[str, sp.Lambda]:
    """Functions with no simple property, on which an identity can be tried."""
    found = {}
    for place, (name, count) in enumerate(counts.items()):
        shape = sp.Rational(2, 3 + place) ** x * (x**2 + 3 + place) / (x**2 + 5 + place)
        found[name] = sp.Lambda((x, l)[:count], shape * ((l**2 + 1) / (l**2 + 2)) ** (count - 1))
    return found
