"""A syntax tree to a SymPy expression, through a fixed table of functions."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from penna_symbolic.algebra.budget import Refused, sympy_may_refuse
from penna_symbolic.algebra.substitution import (
    BINDERS,
    bind,
    construct,
    index_symbol,
    piecewise,
    substitute,
    unbind,
)
from penna_symbolic.errors import LimitError, suggestion
from penna_symbolic.formulas.reading.special_calls import SPECIAL_CALLS, WRONG_COUNTS
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary, error_at

MAX_NUMBER_DIGITS = 4000
MAX_COMPUTED_DIGITS = 40_000
MAX_CONSTANT_FACTORS = 1000
MAX_DERIVATIVE_ORDER = 20
MAX_ARGUMENTS = 30  # SymPy compares every pair of the arguments of Min and Max

_COMPUTED_BITS = MAX_COMPUTED_DIGITS * 10 // 3
_UNARY = "exp log sinh cosh tanh coth sin cos atan erf erfc floor ceiling Abs sign factorial"
_ANY = range(1, MAX_ARGUMENTS + 1)
FUNCTIONS: dict[str, tuple[Any, Any]] = {
    **{name: (getattr(sp, name), (1,)) for name in _UNARY.split()},
    "log": (sp.log, (1, 2)),
    "sqrt": (lambda z: construct(sp.Pow, z, sp.S.Half), (1,)),
    "ln": (sp.log, (1,)),
    "log10": (lambda z: sp.log(z, 10), (1,)),
    "expm1": (lambda z: construct(sp.exp, z) - 1, (1,)),
    "log1p": (lambda z: sp.log(1 + z), (1,)),
    "sech": (lambda z: 1 / construct(sp.cosh, z), (1,)),
    "csch": (lambda z: 1 / construct(sp.sinh, z), (1,)),
    "ceil": (sp.ceiling, (1,)),
    "abs": (sp.Abs, (1,)),
    "Heaviside": (sp.Heaviside, (1, 2)),
    "KroneckerDelta": (sp.KroneckerDelta, (2,)),
    "Mod": (sp.Mod, (2,)),
    "binomial": (sp.binomial, (2,)),
    "Rational": (lambda top, *bottom: top / sp.Mul(*bottom), (1, 2)),
    "Integer": (lambda whole: sp.sign(whole) * sp.floor(abs(whole)), (1,)),
    **dict.fromkeys(("Min", "min"), (sp.Min, _ANY)),
    **dict.fromkeys(("Max", "max"), (sp.Max, _ANY)),
}
RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
_NAMED_RELATIONS = {"Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Ne": "!="}
_BINDERS = {"Sum": sp.Sum, "Product": sp.Product, "Integral": sp.Integral}
_CONSTANTS = {"pi": sp.pi, "E": sp.E, "True": sp.true, "False": sp.false}
_CONSTANTS |= dict.fromkeys(("oo", "inf", "infinity"), sp.oo)


def exact_decimal(literal: str) -> sp.Rational:
    """The number as typed: 0.02 is 1/50."""
    too_large = LimitError(f"A number may have at most {MAX_NUMBER_DIGITS:,} digits.")
    try:
        number = Decimal(literal)
    except InvalidOperation:
        raise too_large from None
    if len(literal) > MAX_NUMBER_DIGITS or abs(number.adjusted()) > MAX_NUMBER_DIGITS:
        raise too_large
    return sp.Rational(*number.as_integer_ratio())


def _check_size(number: sp.Expr) -> None:
    """No time limit can interrupt one operation on huge integers, so keep them from growing."""
    if number.is_Rational and max(abs(number.p), number.q).bit_length() > _COMPUTED_BITS:
        raise LimitError(f"A part of the formula has more than {MAX_COMPUTED_DIGITS:,} digits.")


def _multiplied_out(body: sp.Expr, index: sp.Symbol, start: sp.Expr, count: int) -> sp.Expr:
    """A constant product, which SymPy would compute without limit at the first comparison."""
    if count > MAX_CONSTANT_FACTORS:
        raise LimitError(f"A product of numbers may have at most {MAX_CONSTANT_FACTORS:,} factors.")
    product = sp.S.One
    for step in range(count):
        product *= substitute(body, {index: start + step})
        _check_size(product.as_coeff_Mul()[0])
    return product


def is_condition(expr: sp.Basic) -> bool:
    return isinstance(expr, Boolean) and not expr.is_Symbol


class Builder:
    """Gives meaning to the trees read from one text, which errors point into."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.text = text
        self.vocabulary = vocabulary
        self._indices: dict[str, sp.Symbol] = {}
        self._uses_of_e: set[str] = set()

    def value(self, node: Node) -> sp.Expr:
        """A condition where a number belongs counts as 1 or 0."""
        built = self.build(node)
        if not is_condition(built):
            return built
        return self._checked(node, lambda _: piecewise([(1, built), (0, True)]))

    def condition(self, node: Node) -> Boolean:
        built = self.build(node)
        if not is_condition(built):
            raise self._error(node, "A condition such as `x < l` is needed here.")
        return built

    def build(self, node: Node) -> Any:
        return self._checked(node, getattr(self, f"_{node.kind}"))

    def _checked(self, node: Node, make: Callable[[Node], Any]) -> Any:
        try:
            with sympy_may_refuse():
                built = make(node)
        except Refused:
            raise self._error(node, "This has no real value.") from None
        if built is sp.nan or built.has(sp.zoo, sp.AccumBounds):
            raise self._error(node, "This is undefined: it divides by zero, or the like.")
        if not isinstance(built, sp.Expr):
            return built
        _check_size(built.as_coeff_Mul()[0])
        # To tell whether a sum is real, SymPy would add it up.
        is_constant = built.is_number and not built.has(*BINDERS)
        if built.has(sp.I) or (is_constant and built.is_extended_real is False):
            raise self._error(node, "This is not a real number.")
        return built

    def _error(self, node: Node, message: str) -> Exception:
        return error_at(self.text, node.span, message)

    def _values(self, node: Node) -> list[sp.Expr]:
        return [self.value(child) for child in node.children]

    def _number(self, node: Node) -> sp.Expr:
        return exact_decimal(node.text)

    def _name(self, node: Node) -> Any:
        name, words = node.text, self.vocabulary
        if name in self._indices:
            return self._indices[name]
        if name in words.symbols:  # a name such as b_x may stand for a function of an index
            bound = {words.make_symbol(key): index for key, index in self._indices.items()}
            return words.make_symbol(name).xreplace(bound)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name in FUNCTIONS or name in words.functions:
            raise self._error(node, f"{name} is a function; give its argument in brackets.")
        if not words.closed:
            self._use_e(node, "parameter")
            return words.make_symbol(name)
        if name in ("e", "EulerGamma"):
            return sp.E if name == "e" else sp.EulerGamma
        function, _, index = name.partition("_")
        if function in words.functions and index:
            raise self._error(
                node, f"Unknown symbol {name}. For the function write {function}({index})."
            )
        known = f" The symbols here are {', '.join(sorted(words.symbols))}." * bool(words.symbols)
        raise self._error(node, f"Unknown symbol {name}.{suggestion(name, words.symbols)}{known}")

    def _use_e(self, node: Node, role: str) -> None:
        if node.text == "e":
            self._uses_of_e.add(role)
        if len(self._uses_of_e) > 1:
            raise self._error(node, "e is both a parameter and Euler's number here; use exp().")

    def _add(self, node: Node) -> sp.Expr:
        return sp.Add(*self._values(node))

    def _mul(self, node: Node) -> sp.Expr:
        return sp.Mul(*self._values(node))

    def _neg(self, node: Node) -> sp.Expr:
        return -self.value(node.children[0])

    def _div(self, node: Node) -> sp.Expr:
        top, bottom = self._values(node)
        return sp.zoo if bottom == 0 else top / bottom

    def _pow(self, node: Node) -> sp.Expr:
        base, exponent = node.children
        if (base.kind, base.text) == ("name", "e") and "e" not in self.vocabulary.symbols:
            self._use_e(base, "number")
            return construct(sp.exp, self.value(exponent))
        return construct(sp.Pow, *self._values(node))

    def _compare(self, node: Node) -> Boolean:
        sides = self._values(node)
        pairs = zip(node.text.split(), sides, sides[1:], strict=False)
        return sp.And(*(RELATIONS[operator](left, right) for operator, left, right in pairs))

    def _and(self, node: Node) -> Boolean:
        return sp.And(*map(self.condition, node.children))

    def _or(self, node: Node) -> Boolean:
        return sp.Or(*map(self.condition, node.children))

    def _not(self, node: Node) -> Boolean:
        return sp.Not(self.condition(node.children[0]))

    def _tuple(self, node: Node) -> Any:
        raise self._error(node, "A list cannot stand here. The decimal mark is a point.")

    def _call(self, node: Node) -> Any:
        name, count = node.text, len(node.children)
        if name in self.vocabulary.functions:
            forms = self.vocabulary.functions[name]
            if count in forms:
                return forms[count](*self._values(node))
            if name not in self.vocabulary.symbols:
                raise self._wrong_count(node)
        if name in FUNCTIONS:
            function, counts = FUNCTIONS[name]
            if count > MAX_ARGUMENTS:
                raise LimitError(f"A function may have at most {MAX_ARGUMENTS} arguments.")
            if count not in counts:
                raise self._wrong_count(node)
            return construct(function, *self._values(node))
        if name in SPECIAL_CALLS:
            function, counts = SPECIAL_CALLS[name]
            if count not in counts:
                raise self._wrong_count(node)
            return function(*self._values(node))
        if name in _NAMED_RELATIONS and count == 2:
            return self._compare(Node("compare", _NAMED_RELATIONS[name], node.children))
        special: dict[str, Callable[[Node], Any]] = {
            "And": self._and,
            "Or": self._or,
            "Not": self._not,
            "Piecewise": self._piecewise,
            "Derivative": self._derivative,
            **{key: partial(self._bind, kind) for key, kind in _BINDERS.items()},
        }
        if name in special and (name != "Not" or count == 1):
            return special[name](node)
        if name != (stem := name.replace("_prime", "")) and stem in self.vocabulary.functions:
            advice = f"Write {stem}'(l), and assume a value for l."
            raise self._error(node, f"A derivative is taken at l, x or l_max. {advice}")
        hint = suggestion(name, [*FUNCTIONS, *SPECIAL_CALLS, *special, *self.vocabulary.functions])
        if self.vocabulary.defines and not hint:
            hint = f" For an abstract one, declare it, as with `--function {name}`."
        raise self._error(node, f"Unknown function {name}.{hint} For a product write {name}*(...).")

    def _wrong_count(self, node: Node) -> Exception:
        message = f"{node.text} does not take {len(node.children)} argument(s)."
        return self._error(node, message + WRONG_COUNTS.get(node.text, ""))

    def _parts(self, node: Node, count: int, shape: str) -> tuple[Node, ...]:
        if node.kind != "tuple" or len(node.children) != count:
            raise self._error(node, f"Write this as {shape}.")
        return node.children

    def _piecewise(self, node: Node) -> sp.Expr:
        pairs = [self._parts(child, 2, "(value, condition)") for child in node.children]
        return piecewise([(self.value(value), self.condition(test)) for value, test in pairs])

    def _derivative(self, node: Node) -> sp.Expr:
        body, *variables = node.children
        steps = []
        for step in variables:
            variable, order = step, Node("number", "1")
            if step.kind != "name":
                variable, order = self._parts(step, 2, "(variable, order)")
            steps.append((self.value(variable), self.value(order)))
        is_plain = all(v.is_Symbol and order.is_Integer and order > 0 for v, order in steps)
        if not is_plain or not 0 < sum(order for _, order in steps) <= MAX_DERIVATIVE_ORDER:
            message = f"A derivative needs a variable, and an order up to {MAX_DERIVATIVE_ORDER}."
            raise self._error(node, message)
        derivative = sp.diff(self.value(body), *steps)
        unresolved = (found.expr for found in derivative.atoms(sp.Derivative))
        if derivative.has(sp.DiracDelta, sp.Subs, sp.polygamma, sp.re) or not all(
            isinstance(inner, AppliedUndef) for inner in unresolved
        ):
            raise self._error(node, "This derivative has no supported form. Write it out.")
        return derivative

    def _bind(self, kind: Any, node: Node) -> sp.Expr:
        body, *ranges = node.children
        shape = "(index, start, end)"
        if not ranges:
            raise self._error(node, f"{node.text} needs a range, {shape}.")
        index, start, end = self._parts(ranges.pop(), 3, shape)
        if index.kind != "name":
            raise self._error(index, "The index must be a name.")
        limits = self.value(start), self.value(end)
        variable, outer = index_symbol(kind, index.text), self._indices
        self._indices = outer | {index.text: variable}
        try:
            inner = self.value(Node("call", node.text, (body, *ranges)) if ranges else body)
        finally:
            self._indices = outer
        bound = bind(kind, inner, variable, *limits)
        if isinstance(bound, sp.Product) and not bound.free_symbols:
            body, variable, first, last = unbind(bound)
            if (count := last - first + 1).is_Integer:
                return _multiplied_out(body, variable, first, int(count))
        return bound
