"""A model's function at given values of its parameters, where 0/0 means its limit."""

from contextlib import suppress

import sympy as sp
from flint import fmpq

from penna_symbolic.algebra.balls import precision, to_flint
from penna_symbolic.algebra.budget import SIDE_STEPS, Refused, attempt, sympy_may_refuse
from penna_symbolic.algebra.limits import is_defined_at, limit
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.direct.numbers import NoOpinion, differ
from penna_symbolic.direct.trees import Calculator
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import free_names, with_values
from penna_symbolic.model.functions import Function
from penna_symbolic.model.parameters import Values

_NEAR = fmpq(1, 2**100)


def substituted(expr: sp.Expr, values: Values) -> sp.Expr | None:
    """None if it then has no real value."""
    try:
        with sympy_may_refuse():
            found = substitute(expr, values)
    except Refused:
        return None
    return None if found.has(sp.nan, sp.zoo, sp.I) else found


def function_at(function: Function, values: Values) -> Function | None:
    """None if it has neither a value there nor one limit from both sides."""
    function = function.settled()
    if (found := substituted(function.expr, values)) is not None:
        names = {node.text for node in function.tree.walk()}
        numbers = {key.name: arrange(value) for key, value in values.items() if key.name in names}
        there = Function(found, with_values(function.tree, numbers))
        # SymPy takes (e^(kx) - 1)/k to be 0 at k = ∞.
        endless = (key for key, value in values.items() if value.is_infinite)
        is_risky = any(p.base.has(key) for key in endless for p in function.expr.atoms(sp.Pow))
        return (
            None
            if is_risky and _is_far(function, Function(found, arrange(found)), values)
            else there
        )
    found = attempt(SIDE_STEPS, lambda: _limit(function.expr, values), None)
    if found is None or _is_far(function, Function(found, arrange(found)), values):
        return None
    return Function(found, arrange(found))


def _limit(expr: sp.Expr, values: Values) -> sp.Expr | None:
    waiting = {key: values[key] for key in sorted(values.keys() & expr.free_symbols, key=str)}
    while waiting:
        calm = (key for key in waiting if is_defined_at(expr, key, waiting[key]))
        key = next(calm, None)
        if key is not None:
            expr = substitute(expr, {key: waiting.pop(key)})
        elif waiting[key := next(iter(waiting))].is_infinite:
            return None
        else:
            expr = limit(expr, key, waiting.pop(key), Region())
    return substituted(expr, {})


def _is_far(typed: Function, found: Function, values: Values) -> bool:
    """The second opinion on a limit: the function as typed, very near the point."""
    names = sorted({node.text for node, _ in free_names(typed.tree)} - {"pi", "oo", "True", "E"})
    point = {name: to_flint(sp.Rational(1, 3 + k)) for k, name in enumerate(names)}
    with precision(512), suppress(NoOpinion):
        for age in (0, 1, 4):
            scope = point | {"x": fmpq(age), "l": fmpq(7)}
            near = {
                key.name: int(sp.sign(value)) / _NEAR
                if value.is_infinite
                else Calculator(0).value(arrange(value), scope) + _NEAR * (k + 1)
                for k, (key, value) in enumerate(values.items())
            }
            pair = ((typed.tree, scope | near), (found.tree, scope))
            first, second = (Calculator(2000).value(tree, at) for tree, at in pair)
            if differ(1 + abs(first), 1 + abs(second), 1e-9):
                return True
    return False
