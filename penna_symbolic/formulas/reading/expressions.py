"""Whatever a user hands over as a formula, as an exact SymPy expression."""

import math
import numbers
import re
import time
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import Any, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from penna_symbolic.algebra.deadline import within
from penna_symbolic.algebra.special import hyp2f1
from penna_symbolic.algebra.substitution import (
    BINDERS,
    bind,
    construct,
    index_symbol,
    piecewise,
    unbind,
)
from penna_symbolic.errors import LimitError, ParseError, suggestion
from penna_symbolic.formulas.reading.building import FUNCTIONS, Builder, exact_decimal, is_condition
from penna_symbolic.formulas.reading.left_sides import plain_right_side, stray_left_sides
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.special_calls import SPECIAL_CALLS
from penna_symbolic.formulas.reading.subscripts import varying_names, with_subscripts_as_ages
from penna_symbolic.formulas.reading.syntax import (
    Node,
    Vocabulary,
    canonical_name,
    check_length,
    error_at,
)

READING_SECONDS = 5.0
Built = TypeVar("Built")

_SUPPORTED = (
    *(function for function, _ in FUNCTIONS.values() if isinstance(function, type)),
    *(sp.Add, sp.Mul, sp.Pow, sp.Rel, sp.And, sp.Or, sp.Not),
)


def read_tree(text: str, vocabulary: Vocabulary) -> Node:
    """Read SymPy syntax or LaTeX. Text that is valid in both has its meaning in SymPy syntax."""
    tree = _read_either(text, vocabulary)
    tree = with_subscripts_as_ages(tree, vocabulary)
    check_names(tree, vocabulary, text)
    return tree


def check_names(tree: Node, vocabulary: Vocabulary, text: str = "") -> None:
    """Refuse a name that would be read as a constant, and stands for a function."""
    for node, message in chain(stray_left_sides(tree, vocabulary), varying_names(tree, vocabulary)):
        raise error_at(text, node.span, message) if text else ParseError(message)


def _read_either(text: str, vocabulary: Vocabulary) -> Node:
    check_length(text)
    if lost := re.search("[\b\f]|\t(imes|frac|ext)|\r(ight|m\\b)|\nonumber", text):
        advice = "Put LaTeX in a raw string in Python, and in single quotes in TOML."
        raise error_at(text, lost.span(), f"A backslash was taken as an escape. {advice}")
    if re.search(r"[\\{$]", re.sub(r"(?m)^[^\\{$%\n]*%.*", "", text)):  # x % 2 is no comment
        return _read_latex(text, vocabulary)
    try:
        return read_plain(plain_right_side(text, vocabulary), vocabulary)
    except ParseError as plain_error:
        if not _could_be_latex(text, vocabulary):
            raise
        try:
            return _read_latex(text, vocabulary)
        except ParseError:
            raise plain_error from None


def _could_be_latex(text: str, vocabulary: Vocabulary) -> bool:
    """LaTeX with no command, like `b[l+1]`. A longer word is a name, never a product."""
    return vocabulary.closed and not re.search(r"[A-Za-z]{2}|[*%&~]|[_^]\w\w|\^[-(]", text)


def _read_latex(text: str, vocabulary: Vocabulary) -> Node:
    from penna_symbolic.formulas.reading.latex_reader import (
        read_latex,  # most commands never need it
    )

    return read_latex(text, vocabulary)


def in_reading_time(work: Callable[[], Built]) -> Built:
    """SymPy evaluates as it builds, beyond our counts. A busy machine does not run this clock."""
    built = within(READING_SECONDS, work, None, time.process_time)
    if built is None:
        raise LimitError(f"The formula takes more than {READING_SECONDS:g} s to read. Simplify it.")
    return built


def read_expression(source: Any, vocabulary: Vocabulary) -> sp.Expr:
    """Text, a number or a SymPy object, with one symbol for each name and no floats."""
    if isinstance(source, str):
        tree = read_tree(source, vocabulary)
        return in_reading_time(lambda: Builder(source, vocabulary).value(tree))
    adopted = adopt(source, vocabulary)
    try:
        return piecewise([(1, adopted), (0, True)]) if is_condition(adopted) else adopted
    except (ValueError, NotImplementedError):
        raise ParseError(
            "SymPy cannot use this condition. End each Piecewise in it with (value, True)."
        ) from None


def adopt(source: Any, vocabulary: Vocabulary) -> Any:
    """A user's own object in our symbols."""
    if not isinstance(source, sp.Basic) or isinstance(source, sp.Float):
        return _exact_number(source)
    if source.is_Symbol:
        name = canonical_name(source.name)
        if vocabulary.closed and name not in vocabulary.symbols:
            raise ParseError(f"Unknown symbol {name}.{suggestion(name, vocabulary.symbols)}")
        if source.is_nonpositive:
            vocabulary.doubt(
                f"{name} was declared negative, but a symbol's own assumptions are not read. Give "
                f"it a negative default, or assume `{name} < 0`."
            )
        return vocabulary.make_symbol(name)
    if source in (sp.nan, sp.zoo, sp.I):
        raise ParseError(f"A formula must be real and defined, but this one holds {source}.")
    if not source.args and isinstance(source, (sp.Expr, Boolean)):
        return source
    if isinstance(source, BINDERS) and all(len(limits) == 3 for limits in source.limits):
        body, index, start, end = unbind(source)
        name = canonical_name(index.name)
        # A dummy may share its name with a free symbol, and must not capture it.
        while index.is_Dummy and name in {s.name for s in body.free_symbols - {index}}:
            name += "_prime"
        own = index_symbol(type(source), name)
        inner = replace(
            vocabulary,
            make_symbol=lambda key: own if key == name else vocabulary.make_symbol(key),
            symbols=vocabulary.symbols | {name},
        )
        limits = own, adopt(start, vocabulary), adopt(end, vocabulary)
        return bind(source.func, adopt(body.xreplace({index: own}), inner), *limits)
    if isinstance(source, sp.Piecewise):
        return piecewise([(adopt(v, vocabulary), adopt(c, vocabulary)) for v, c in source.args])
    if isinstance(source, (sp.ITE, sp.Xor, sp.Implies)):
        return adopt(source.to_nnf(simplify=False), vocabulary)
    if isinstance(source, sp.Order) and "O" in vocabulary.functions:
        return vocabulary.functions["O"][1](adopt(source.expr, vocabulary))
    if isinstance(source, sp.hyper) and (len(source.ap), len(source.bq)) == (2, 1):
        source = hyp2f1(*source.ap, *source.bq, source.argument)
    arguments = [adopt(argument, vocabulary) for argument in source.args]
    name = canonical_name(type(source).__name__)
    if len(arguments) in vocabulary.functions.get(name, {}):
        return vocabulary.functions[name][len(arguments)](*arguments)
    if isinstance(source, AppliedUndef) and name not in FUNCTIONS and not vocabulary.closed:
        return sp.Function(name)(*arguments)
    if name in SPECIAL_CALLS and len(arguments) in SPECIAL_CALLS[name][1]:
        return SPECIAL_CALLS[name][0](*arguments)
    if isinstance(source, _SUPPORTED):
        return construct(type(source), *arguments)
    if name in FUNCTIONS:
        return FUNCTIONS[name][0](*arguments)
    known = ", ".join([*FUNCTIONS, *SPECIAL_CALLS])
    raise ParseError(f"{name} is not supported in a formula. These are: {known}.")


def _exact_number(number: Any) -> sp.Expr:
    if isinstance(number, numbers.Rational) and not isinstance(number, bool):
        return sp.Rational(int(number.numerator), int(number.denominator))
    if isinstance(number, bool) or not isinstance(number, (numbers.Real, Decimal, sp.Float)):
        kind = type(number).__name__
        raise ParseError(f"Expected text, a number or a SymPy expression, not a {kind}.")
    if isinstance(number, sp.Float) and number == sp.Float(float(number)):
        number = float(number)  # its shortest digits are those that were typed
    if str(number).lstrip("+-").lower() in ("inf", "infinity"):
        return sp.oo if number > 0 else -sp.oo
    if math.isnan(number):
        raise ParseError("NaN is not a number that a formula can use.")
    return exact_decimal(str(number))
