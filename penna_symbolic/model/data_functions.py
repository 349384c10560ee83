"""The ways to give a function its values: a sequence, a mapping, a Series, or a file's column."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra.substitution import replaced
from penna_symbolic.algebra.tabulated import tabulated, values_of
from penna_symbolic.data.values import MAX_AGE, AgeValues
from penna_symbolic.errors import LimitError, ModelError, PennaError, suggestion
from penna_symbolic.model.parameters import read_number

READING = ("where", "between", "decimal")
_KEYS = ("file", "column", "values", *READING)


def with_files_read(
    functions: Any, folder: Path = Path(), options: Mapping[str, Any] | None = None
) -> Any:
    """Each function that names a file or lists values, as its values.

    `options` are those of `read_column`, for every function that does not have its own.
    """
    options = {key: value for key, value in (options or {}).items() if value}
    found, unused = {}, list[set[str]]()
    for name, given in functions.items() if isinstance(functions, Mapping) else ():
        if given is None or isinstance(given, (sp.Lambda, AgeValues)):
            found[name] = given
        else:
            try:
                found[name] = _read(given, folder, options, unused)
            except PennaError as error:
                raise type(error)(f"For the function {name}: {error}") from None
    if options.get("where"):
        from penna_symbolic.data.columns import require_used

        require_used(set.intersection(*unused or [set(options["where"])]))
    return found if isinstance(functions, Mapping) else functions


def _read(given: Any, folder: Path, shared: Mapping[str, Any], unused: list[set[str]]) -> AgeValues:
    is_table = isinstance(given, Mapping) and any(key in given for key in _KEYS)
    table = dict(given) if is_table else {"file" if isinstance(given, str) else "values": given}
    if unknown := [str(key) for key in table if key not in _KEYS]:
        hint = f"{suggestion(unknown[0], _KEYS)} The keys are {', '.join(_KEYS)}."
        raise ModelError(f"Unknown key {unknown[0]!r}.{hint}")
    where, between, decimal = ({**shared, **table}.get(key) for key in READING)
    if "values" in table:
        return AgeValues(_by_age(table["values"]), between)
    # Most models read no file.
    from penna_symbolic.data.columns import read_in, require_used
    from penna_symbolic.data.grids import split_source

    file = str(table.get("file", ""))
    name, column = (file, table["column"]) if "column" in table else split_source(file, folder)
    values, left = read_in(folder, name, column, where, between, decimal)
    require_used(left) if "where" in table else unused.append(left)
    return values


def _by_age(given: Any) -> dict[Any, Fraction]:
    if isinstance(given, (set, bytes)) or not isinstance(given, Iterable):
        raise ModelError(
            "It must be None, which leaves it abstract; a sympy.Lambda; values by age; or "
            "FILE:COLUMN."
        )
    found: dict[Any, Fraction] = {}
    for age, value in given.items() if hasattr(given, "items") else enumerate(given):
        if len(found) > MAX_AGE:
            raise LimitError(f"A function may have values up to age {MAX_AGE:,}.")
        if (whole := _exact("An age", age)).denominator != 1 or whole in found:
            raise ModelError(f"Ages must be whole numbers, each listed once, and {age} is not.")
        found[int(whole)] = _exact(f"The value at age {age}", value)
    return found


def _exact(what: str, value: Any) -> Fraction:
    if type(value) in (int, Fraction):
        return Fraction(value)
    if not (number := read_number(what, value)).is_Rational:
        raise ModelError(f"{what} must be a decimal or a fraction, not {number}.")
    return Fraction(int(number.p), int(number.q))


def with_values_attached(expr: sp.Expr, named: Mapping[str, Any]) -> sp.Expr:
    """The calls of each function that has values carry them, and so can be computed anywhere."""

    def attached(call: Any) -> sp.Expr:
        values = named[call.name]
        if not isinstance(values, AgeValues):
            return sp.Function(call.name)(*call.args)
        if len(call.args) != 1:
            raise ModelError(f"{call.name} has values by age, so it takes one argument.")
        return tabulated(call.name, values)(*call.args)

    def is_stale(call: Any) -> bool:
        values = named.get(call.name, values_of(call))
        return values_of(call) is not (values if isinstance(values, AgeValues) else None)

    for _ in range(len(expr.atoms(AppliedUndef))):  # one call may be inside another
        stale = {c: attached(c) for c in expr.atoms(AppliedUndef) if is_stale(c)}
        expr = replaced(expr, stale) if stale else expr
    return expr
