"""Survival, birth and a hazard, read from what the user gave and held to a model's rules."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import bind, index_symbol, piecewise, replaced, substitute
from penna_symbolic.algebra.tabulated import values_of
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
from penna_symbolic.formulas.reading.syntax import (
    Node,
    Vocabulary,
    free_names,
    with_calls,
    with_values,
)
from penna_symbolic.model.data_functions import with_values_attached
from penna_symbolic.model.named_functions import (
    Named,
    arities,
    of_ages,
    tree_written_in,
    written_in,
)
from penna_symbolic.symbols import b, f_s, l, l_max, symbol, x

MAX_COMPARISONS = 400
E = symbol("E")
_ZERO = Node("number", "0")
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


class Written(NamedTuple):
    """A model's functions as they were given."""

    survival: Function
    birth: Function
    hazard: Function | None

    def each(self, change: Callable[[Function], Function]) -> "Written":
        return Written(
            change(self.survival), change(self.birth), self.hazard and change(self.hazard)
        )

    def whole_survival(self, continuous: bool) -> Function:
        """Survival times the chance of escaping the hazard at all earlier ages."""
        if self.hazard is None:
            return self.survival
        taken = {node.text for f in self for node in f.tree.walk()}  # type: ignore[union-attr]
        name = next(
            n for n in accumulate(["t" if continuous else "i", *["_prime"] * 9]) if n not in taken
        )
        kind = sp.Integral if continuous else sp.Product
        index = index_symbol(kind, name)

        def escape(hazard: sp.Expr) -> sp.Expr:
            if continuous:
                return sp.exp(-bind(kind, hazard, index, 0, x))
            return bind(kind, 1 - hazard, index, 0, x - 1)

        earlier = with_values(self.hazard.tree, {"x": Node("name", name)})
        pattern = arrange(escape(sp.Function("hazard")(index)))
        factor = with_calls(pattern, {"hazard": lambda _: earlier})
        alive = Node("compare", "!=", (self.survival.tree, Node("number", "0")))
        cases = (
            (Node("mul", "", (self.survival.tree, factor)), alive),
            (_ZERO, Node("name", "True")),
        )
        return Function(
            _times(self.survival.expr, escape(substitute(self.hazard.expr, {x: index}))),
            Node("call", "Piecewise", tuple(Node("tuple", "", case) for case in cases)),
        )


def _times(survival: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """Branch by branch, so that a hazard needs no value where nobody lives."""
    if isinstance(survival, sp.Piecewise):
        return sp.Piecewise(*((value * factor, test) for value, test in survival.args))
    return survival * factor


def read_functions(
    survival: Any, birth: Any, hazard: Any, named: Named, continuous: bool, valued: Iterable[Any]
) -> tuple[Written, list[str]]:
    """The functions, and the doubts that came up in reading them."""
    doubts: list[str] = []
    given = frozenset(symbol(str(name)).name for name in valued)
    names = given - _EVERY_MODELS
    calls = {name: dict.fromkeys((1, 2), sp.Function(name)) for name in named}
    words = Vocabulary(
        symbol, names & {"E"}, calls, valued=names, doubt=doubts.append, abstract=frozenset(named)
    )

    def read(source: Any, role: str) -> Function:
        expr, tree = _read_function(source, replace(words, defines=role), continuous)
        expr = with_values_attached(written_in(expr, named), named)
        expr, tree = _with_shape_of_births(expr, tree_written_in(tree, named))
        if role != "birth" and expr.has(b):
            raise ModelError(f"b is the birth rate, so {role} cannot use it. Pick another name.")
        return Function(expr, tree)

    survival, birth = read(survival, "survival"), read(birth, "birth")
    per_birth = with_values(birth.tree, {"b": Node("number", "1")})
    birth = Function(_without_birth_rate(birth.expr), per_birth)
    written = Written(survival, birth, None if hazard is None else read(hazard, "hazard"))
    _require_one_meaning(written, given)
    if any(f and f.expr.has(E) for f in written):  # one name cannot be both in the trees
        return written.each(Function.settled), doubts
    return written, doubts


def _with_shape_of_births(expr: sp.Expr, tree: Node) -> tuple[sp.Expr, Node]:
    """An abstract b(x, l) is the birth rate b times a shape, f_b."""
    calls = [call for call in expr.atoms(AppliedUndef) if call.name == "b"]
    if any(values_of(call) is not None for call in calls):
        raise ModelError("b is the birth rate. Give a function with values another name, as in F.")
    if not calls:
        return expr, tree
    expr = replaced(expr, {call: b * sp.Function("f_b")(*call.args) for call in calls})
    return expr, with_calls(tree, {"b": lambda *parts: Node("call", "f_b", parts)})


def _require_one_meaning(written: Written, valued: frozenset[str]) -> None:
    functions = [function for function in written if function]
    nodes = [node for function in functions for node in function.tree.walk()]
    abstract = arities(*(function.expr for function in functions))
    called = {node.text for node in nodes if node.kind == "call"} & {"gamma", *abstract}
    parameters = {node.text for f in functions for node, _ in free_names(f.tree)}
    if both := called & (parameters | valued - {"m", "beta"}):
        other = "Gamma(...) for the function" if min(both) == "gamma" else "another name for one"
        raise ModelError(
            f"{min(both)} is both a parameter and a function. Write {min(both)}*(...) for a "
            f"product, or {other}."
        )
    if "f_s" in abstract and (written.survival.expr != f_s(x, l) or written.hazard):
        raise ModelError("f_s(x, l) is the whole of survival. Give a part of it another name.")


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
    if isinstance(source, UndefinedFunction):
        raise ParseError(f"Give {source} its arguments, as in {source}(x).")
    if isinstance(source, sp.Lambda):
        source = of_ages(source)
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
