"""A survival and a birth function, read from what the user gave and held to a model's rules."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import piecewise, substitute
from penna_symbolic.errors import LimitError, ModelError, ParseError
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.expressions import (
    adopt,
    check_names,
    in_reading_time,
    read_expression,
    read_tree,
)
from penna_symbolic.formulas.reading.left_sides import is_left_side
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary, free_names, with_values
from penna_symbolic.symbols import b, l, l_max, symbol, x

MAX_COMPARISONS = 400
E = symbol("E")
_EVERY_MODELS = {"beta", "m", "sigma", "gamma"}  # a value for these says nothing about the text


class Function(NamedTuple):
    expr: sp.Expr
    tree: Node

    @property
    def has_unset_E(self) -> bool:
        """Whether it was written with an E that is Euler's number for want of a value."""
        is_written = any(node.text == "E" for node, _ in free_names(self.tree))
        return is_written and not self.expr.has(E)

    def settled(self) -> "Function":
        """With an unset E as Euler's number for good."""
        number = {"E": arrange(sp.E)} if self.has_unset_E else {}
        return Function(self.expr, with_values(self.tree, number))


def read_functions(
    survival: Any, birth: Any, continuous: bool, valued: Iterable[Any]
) -> tuple[tuple[Function, Function], list[str]]:
    """The two functions, and the doubts that came up in reading them."""
    doubts: list[str] = []
    names = frozenset(symbol(str(name)).name for name in valued) - _EVERY_MODELS
    words = Vocabulary(symbol, names & {"E"}, valued=names, doubt=doubts.append)
    survival = _read_function(survival, replace(words, defines="survival"), continuous)
    birth = _read_function(birth, replace(words, defines="birth"), continuous)
    if survival.expr.has(b):
        raise ModelError("b is the birth rate, so survival cannot use it. Pick another name.")
    per_birth = with_values(birth.tree, {"b": Node("number", "1")})
    birth = Function(_without_birth_rate(birth.expr), per_birth)
    if survival.expr.has(E) or birth.expr.has(E):  # one name cannot be both in the trees
        return (survival.settled(), birth.settled()), doubts
    return (survival, birth), doubts


def _built(text: str, tree: Node, words: Vocabulary) -> Function:
    return Function(in_reading_time(lambda: Builder(text, words).value(tree)), tree)


def _from_text(text: str, words: Vocabulary) -> Function:
    function = _built(text, read_tree(text, words), words)
    bases = {node.children[0].span for node in function.tree.walk() if node.kind == "pow"}
    loose = (node.text for node, _ in free_names(function.tree) if node.span not in bases)
    if "E" in loose and "E" not in words.valued:
        words.doubt(
            "E is a parameter only if it is given a value, and is otherwise Euler's number. "
            "Rename a parameter, as in E_1, or write exp(1) for the number."
        )
    return function


def _from_object(source: Any, words: Vocabulary) -> Function:
    if isinstance(source, sp.Eq):
        left, right = (str(side).replace(" ", "") for side in source.args)
        source = source.rhs if is_left_side(left, "==", right, words) else source
    function = Function(read_expression(source, words), arrange(adopt(source, Vocabulary())))
    check_names(function.tree, words)
    return function


def _as_function(source: Any, words: Vocabulary) -> Function:
    if isinstance(source, Function):
        is_set_now = "E" in words.valued and source.has_unset_E
        return _built("", source.tree, words) if is_set_now else source
    if source is None:
        source = piecewise([(1, x < l), (0, True)]) if words.defines == "survival" else sp.S.One
    return _from_text(source, words) if isinstance(source, str) else _from_object(source, words)


def _read_function(source: Any, words: Vocabulary, continuous: bool) -> Function:
    role = words.defines
    try:
        function, tree = _as_function(source, words)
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
    return Function(function, tree)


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
