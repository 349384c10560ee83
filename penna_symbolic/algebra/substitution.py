"""Rebuilding expressions without letting SymPy compute a number that would never finish."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.special import SPECIAL, complete_gamma
from penna_symbolic.algebra.unfolded import UNFOLDED
from penna_symbolic.errors import LimitError

MAX_EXPONENT = 10_000
MAX_NUMBER_BITS = 1_000_000
_MAX_FOLDED = 6
_MAX_WRITTEN_ORDER = 40
_MAX_ROOT_BITS = 2000
MAX_EXP_ARGUMENT = 10**7
HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth)
BINDERS = (sp.Sum, sp.Product, sp.Integral)


def _bits(number: sp.Expr) -> int:
    sizes = [max(abs(r.p), r.q).bit_length() for r in number.atoms(sp.Rational)]
    return max(sizes, default=2)


def _check_root(base: sp.Expr, exponent: sp.Expr) -> None:
    """For a root SymPy factors the base, and raises unequal prime powers to the degree."""
    number = base.as_coeff_Mul()[0]
    if number.is_Rational and number and exponent.is_Rational and not exponent.is_Integer:
        for whole in (abs(number.p), number.q):
            bits = whole.bit_length()
            if bits > _MAX_ROOT_BITS or (
                bits * exponent.q > MAX_NUMBER_BITS
                and len(set(sp.factorint(whole, limit=2**15).values())) > 1
            ):
                raise LimitError("A root is too large. Give its base or exponent fewer digits.")


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    # SymPy splits 2**(x + 10**9) at the slightest excuse, so a constant term counts too.
    constant = exponent if exponent.is_number else exponent.as_coeff_Mul()[0]
    if exponent.is_Add and not exponent.is_number:
        constant = exponent.as_coeff_Add()[0]
    if base in (0, 1, -1) or not constant.is_finite:
        return
    size = abs(constant if constant.is_Rational else constant.evalf(5))
    if base is sp.E:
        limit = MAX_EXP_ARGUMENT if exponent.is_number or exponent.has(sp.log) else sp.oo
    elif base.is_number:
        limit = MAX_NUMBER_BITS // _bits(base)
    else:
        limit = min(MAX_EXPONENT, MAX_NUMBER_BITS // _bits(base))
    if size > limit:
        raise LimitError(f"A power is too large: its exponent may be at most {limit:,} here.")
    number = sp.Tuple(*exponent.atoms(sp.log)) if base is sp.E else base
    if exponent.is_number and not number.free_symbols and number.has(sp.Rational):
        count = max(size, abs(exponent.as_coeff_Mul()[0]))  # SymPy turns e^(n ln r) into r^n
        budget.spend(int(count * _bits(number)) ** 2 // budget.SQUARED_BITS_A_STEP)


def construct(function: Any, *arguments: Any) -> Any:
    """`function(*arguments)`, unless that is a power or factorial beyond the limits."""
    if function is sp.Pow:
        _check_root(*arguments)
        _check_power(*arguments)
    elif function is sp.exp or (function in HYPERBOLIC and arguments[0].is_number):
        _check_power(sp.E, *arguments)
    elif function in (sp.factorial, sp.gamma, sp.binomial):
        last = arguments[-1]
        if last.is_number and last.is_finite and abs(last) > MAX_EXPONENT:
            raise LimitError(f"A factorial or binomial is too large: at most {MAX_EXPONENT:,}.")
    elif function in SPECIAL:
        return _special(function, *arguments)
    return function(*arguments)


def _special(function: Any, *arguments: sp.Expr) -> sp.Expr:
    """SymPy writes these out, term by term, at a whole or half order."""
    orders = arguments if function is sp.harmonic else arguments[:1]
    if any(order.is_Rational and abs(order) > _MAX_WRITTEN_ORDER for order in orders):
        return sp.Expr.__new__(function, *arguments)
    if function is sp.lowergamma and arguments[1] == sp.oo:
        return complete_gamma(arguments[0])
    return function(*arguments).replace(sp.gamma, complete_gamma)


def substitute(expr: sp.Basic, values: Mapping[sp.Basic, Any]) -> Any:
    """Replace all at once, sparing bound indices and the branches that are not taken."""
    return _substituted(expr, frozenset(values.items()))


@budget.remembered(4096)
def _substituted(expr: sp.Basic, pairs: frozenset[tuple[sp.Basic, Any]]) -> Any:
    return _substitute(expr, dict(pairs))


def _substitute(expr: sp.Basic, values: Mapping[sp.Basic, Any]) -> Any:
    if expr in values:
        return sp.sympify(values[expr], strict=True)
    if not expr.args:
        return expr
    if isinstance(expr, sp.Piecewise):
        branches = []
        for value, condition in expr.args:
            condition = _substitute(condition, values)
            if condition is not sp.false:
                branches.append((_substitute(value, values), condition))
            if condition is sp.true:
                break
        return piecewise(branches)
    if isinstance(expr, (sp.And, sp.Or)):
        return _substitute_in_logic(expr, values)
    if isinstance(expr, BINDERS):
        return _substitute_under(expr, values)
    counts = expr.variable_count if isinstance(expr, sp.Derivative) else ()
    if moving := {variable: values[variable] for variable, _ in counts if variable in values}:
        others = {old: new for old, new in values.items() if old not in moving}
        return _substitute(expr, others).doit(deep=False).subs(moving)
    arguments = [_substitute(argument, values) for argument in expr.args]
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    return construct(expr.func, *arguments)


def replaced(expr: Any, parts: Mapping[sp.Basic, sp.Basic]) -> Any:
    """`xreplace`, for parts that may hold an index, and may bring cases of their own."""
    if expr in parts or not (expr.args and parts):
        return parts.get(expr, expr)
    if isinstance(expr, BINDERS):
        body, index, *ends = old = unbind(expr)
        new = replaced(body, parts), index, *(replaced(end, parts) for end in ends)
        return expr if new == old else bind(expr.func, *new)
    arguments = tuple(replaced(argument, parts) for argument in expr.args)
    return expr if arguments == expr.args else expr.func(*arguments)


def _substitute_in_logic(expr: Any, values: Mapping[sp.Basic, Any]) -> Any:
    """One part may settle it, even if another compares something undefined."""
    decisive = sp.false if isinstance(expr, sp.And) else sp.true
    parts, refusal = [], None
    for part in expr.args:
        try:
            with budget.sympy_may_refuse():
                parts.append(_substitute(part, values))
        except budget.Refused as error:
            refusal = error
    if decisive in parts:
        return decisive
    if refusal:
        raise refusal
    return expr.func(*parts)


def _substitute_under(binder: Any, values: Mapping[sp.Basic, Any]) -> sp.Expr:
    body, index, start, end = unbind(binder)
    inner = {old: new for old, new in values.items() if old != index}
    arriving = (sp.sympify(new) for old, new in inner.items() if body.has(old))
    if any(symbol.name == index.name for new in arriving for symbol in new.free_symbols):
        inner[index] = index = sp.Dummy(index.name, **index.assumptions0)
    limits = (index, _substitute(start, values), _substitute(end, values))
    return bind(binder.func, _substitute(body, inner), *limits)


def index_symbol(kind: Any, name: str) -> sp.Symbol:
    """An index that a user wrote. An x that runs from -5 must not share the x ≥ 0 of ages."""
    return (
        sp.Symbol(name, real=True)
        if issubclass(kind, sp.Integral)
        else sp.Symbol(name, integer=True)
    )


def unbind(binder: Any) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The body, index and limits of the outermost sum, product or integral."""
    *inner, (index, start, end) = binder.limits
    body = binder.function
    for limits in inner:
        body = bind(binder.func, body, *limits)
    return body, index, start, end


@lru_cache(maxsize=2048)
def bind(kind: Any, body: Any, index: sp.Symbol, start: Any, end: Any) -> sp.Expr:
    """An unevaluated sum, product or integral.

    A sum or product runs over the whole numbers from `start` to `end`, and may be empty. SymPy
    would count from a fractional start, and negate a reversed sum, so numbers are settled here.
    """
    kind = next((plain for plain, own in UNFOLDED.items() if kind is own), kind)
    if body == 0 and kind is not sp.Product:
        return sp.S.Zero
    if kind in (sp.Sum, sp.Product):
        start, end = sp.sympify(start), sp.sympify(end)
        start = sp.ceiling(start) if start.is_number else start
        end = sp.floor(end) if end.is_number else end
        if (end - start).is_extended_negative:
            return sp.S(int(kind is sp.Product))
    body = sp.sympify(body)
    if len(body.atoms(sp.Rel)) > _MAX_FOLDED or _has_bound_cases(body):
        kind = UNFOLDED.get(kind, kind)
    return kind(body, (index, start, end))


def _has_bound_cases(expr: sp.Basic) -> bool:
    return any(binder.function.has(sp.Piecewise) for binder in expr.atoms(*BINDERS))


def piecewise(branches: list[tuple[Any, Any]]) -> sp.Expr:
    """A Piecewise that is undefined, not an error, when no branch can be taken."""
    return _of_branches(*(pair for pair in map(tuple, branches) if pair[1] != sp.false))


@lru_cache(maxsize=4096)
def _of_branches(*live: tuple[Any, Any]) -> sp.Expr:
    """SymPy simplifies the conditions anew each time."""
    if any(isinstance(c, sp.Basic) and _has_bound_cases(c) for _, c in live):
        # SymPy would move those cases out of the sum, away from its index.
        raise LimitError("A condition cannot hold a sum with cases. Write them with Min or Max.")
    return sp.Piecewise(*live) if live else sp.nan
