"""An expression as the syntax tree that a person would write. Both printers start from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.formulas.reading.syntax import Node, product_of

VARIABLES = ("x", "l_prime", "l", "l_max")
_TERM_ORDER = (*VARIABLES, "l_S", "l_B")
_FIRST_FACTORS = ("T", "m", "b", "A", "gamma", "beta")
_DECIMAL_PLACES = 6
_ONE = Node("number", "1")
_CONSTANTS = {sp.pi: "pi", sp.oo: "oo", sp.true: "True", sp.false: "False"}


def arrange(expr: Any, *, decimals: bool = False, orient: bool = False) -> Node:
    """`decimals` allows 0.98^x and Γ; `orient` turns a lone relation like a condition."""
    expr = sp.sympify(expr, strict=True)
    arranger = _Arranger(decimals, _dummy_names(expr))
    return arranger.relation(expr) if isinstance(expr, sp.Rel) and not orient else arranger(expr)


def _dummy_names(expr: sp.Basic) -> dict[sp.Dummy, str]:
    """A dummy goes by its name, with primes if another symbol has that name too."""
    taken = {symbol.name for symbol in expr.atoms(sp.Symbol) if not symbol.is_Dummy}
    names = {}
    for dummy in sorted(expr.atoms(sp.Dummy), key=lambda dummy: dummy.dummy_index):
        name = dummy.name
        while name in taken:
            name += "_prime"
        names[dummy] = name
        taken.add(name)
    return names


def _digits(whole: int) -> str:
    return f"{Decimal(int(whole)):f}"  # str() refuses integers of more than 4300 digits


def _rank(expr: sp.Basic, order: tuple[str, ...]) -> int:
    names = {symbol.name for symbol in expr.free_symbols}
    return next((place for place, name in enumerate(order) if name in names), len(order))


def _shape(expr: sp.Basic) -> tuple[Any, ...]:
    """Breaks ties. SymPy's own key prints numbers, and fails on those of over 4300 digits."""
    if expr.is_Rational:
        return 0, Fraction(int(expr.p), int(expr.q))
    if expr.is_Atom:
        return 1, str(expr)
    if expr.is_Pow and expr.base.is_Symbol:
        return 1, str(expr.base), _shape(expr.exp)
    parts = [_shape(argument) for argument in expr.args]
    return 2, type(expr).__name__, sorted(parts, reverse=True) if expr.is_Add else parts


def _is_exponential(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.exp) or (expr.is_Pow and not expr.exp.is_number)


def _is_count(expr: sp.Expr) -> bool:
    """Whether a reader would take it for a whole number: l - 1, but not 1/k or a shape k - 1."""
    if any(not number.is_Integer for number in expr.atoms(sp.Rational)) or expr.has(sp.Pow):
        return False
    return expr.is_Atom or all(
        s.is_integer or s.name in (*_TERM_ORDER, "T") for s in expr.free_symbols
    )


def _is_negative(term: sp.Expr) -> bool:
    return bool(
        sp.Mul.make_args(term)[0].is_Number and sp.Mul.make_args(term)[0].is_extended_negative
    )


def _term_key(term: sp.Expr) -> tuple[Any, ...]:
    rank = _rank(term, _TERM_ORDER)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term)]
    leading = [
        exponent
        for base, exponent in powers
        if base.is_Symbol and exponent.is_Rational and _rank(base, _TERM_ORDER) == rank
    ]
    plain = term.as_coeff_Mul()[1]
    return term.has(*BINDERS), term.is_Number, rank, -sum(leading), _shape(plain)


def _ordered_terms(terms: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Variables, then parameters, then the number; but never a minus sign first, if avoidable."""
    ordered = sorted(terms, key=_term_key)
    if len(ordered) == 2 and ordered[1] == 1 and _is_exponential(ordered[0]):
        ordered.reverse()
    first = next((place for place, term in enumerate(ordered) if not _is_negative(term)), 0)
    return [ordered.pop(first), *ordered]


def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    base = factor.base if factor.is_Pow and factor.exp.is_number else factor
    rank = _rank(factor, _TERM_ORDER)
    if isinstance(base, (*BINDERS, sp.Piecewise)):
        group = 7
    elif _is_exponential(factor):
        group = 4 if rank < len(VARIABLES) else 6
    elif base.is_Atom:
        group = 1 if base.is_Symbol else 0
    else:
        group = 3 if base.is_Add else 5
    if group == 1:
        return group, _rank(base, _FIRST_FACTORS), -rank, _shape(factor)
    return group, isinstance(factor, sp.log), 0, _shape(factor)


def _oriented(relation: sp.Rel) -> sp.Rel:
    left, right = ((_rank(side, VARIABLES), side.is_number) for side in relation.args)
    return relation.reversed if right < left else relation


def _with_common_factor(exponent: sp.Expr) -> sp.Expr:
    """β(l + 1) for βl + β."""
    if not exponent.is_Add:
        return exponent
    terms = [sp.Mul.make_args(term) for term in exponent.args]
    common = [f for f in terms[0] if not f.is_Number and all(f in term for term in terms)]
    sizes = {abs(term.as_coeff_Mul()[0]) for term in exponent.args}
    if len(sizes) == 1 and sizes != {1}:
        common.append(sizes.pop())
    if not common:
        return exponent
    shared = sp.Mul(*common)
    if _is_negative(min(exponent.args, key=_term_key)):
        shared = -shared
    rest = sp.Add(*(term / shared for term in exponent.args))
    return sp.Mul(*sp.Mul.make_args(shared), rest, evaluate=False)


@dataclass(frozen=True)
class _Arranger:
    decimals: bool
    dummy_names: Mapping[sp.Dummy, str]

    def __call__(self, expr: Any) -> Node:
        if isinstance(expr, sp.UnevaluatedExpr):
            return self(expr.args[0])
        if expr.is_Symbol:
            return Node("name", self.dummy_names.get(expr, expr.name))
        if expr.is_Atom:
            return self._atom(expr)
        if expr.is_Add:
            return Node("add", "", tuple(map(self, _ordered_terms(expr.args))))
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.exp):
            return Node("call", "exp", (self._exponent(_with_common_factor(expr.args[0])),))
        if isinstance(expr, sp.Rel):
            return self.relation(_oriented(expr))
        if isinstance(expr, (sp.And, sp.Or, sp.Not)):
            return self._logic(expr)
        if isinstance(expr, (sp.ITE, sp.Xor, sp.Implies)):
            return self(expr.to_nnf(simplify=False))
        if isinstance(expr, sp.gamma):  # gamma is also a parameter
            return self(sp.factorial(expr.args[0] - 1, evaluate=False))
        if isinstance(expr, sp.factorial) and self.decimals and not _is_count(expr.args[0]):
            return Node("call", "Gamma", (self(expr.args[0] + 1),))
        if isinstance(expr, sp.Tuple):
            return Node("tuple", "", tuple(map(self, expr.args)))
        return self._call(expr)

    def relation(self, relation: sp.Rel) -> Node:
        return Node("compare", relation.rel_op, tuple(map(self, relation.args)))

    def _atom(self, atom: Any) -> Node:
        if atom.is_Number and atom.is_extended_negative:
            return Node("neg", "", (self(-atom),))
        if atom.is_Integer:
            return Node("number", _digits(atom.p))
        if atom.is_Rational:
            return Node(
                "div", "", (Node("number", _digits(atom.p)), Node("number", _digits(atom.q)))
            )
        if atom.is_Float:
            return Node("number", sp.sstr(atom, full_prec=False))
        if atom is sp.E:
            return Node("call", "exp", (_ONE,))
        return Node("name", _CONSTANTS.get(atom, str(atom)))

    def _call(self, expr: Any) -> Node:
        arguments = expr.args
        if isinstance(expr, (sp.Min, sp.Max)):
            arguments = sorted(arguments, key=_term_key)
        elif isinstance(expr, sp.Heaviside):
            arguments = expr.pargs
        return Node("call", type(expr).__name__, tuple(map(self, arguments)))

    def _decimal(self, number: sp.Expr) -> Node | None:
        """A short decimal, unless the fraction is as easy to read."""
        if not (self.decimals and number.is_Rational and number > 0 and number.q > 4):
            return None
        if 10**_DECIMAL_PLACES % number.q or number.p == 1:
            return None
        whole, rest = divmod(number.p * 10**_DECIMAL_PLACES // number.q, 10**_DECIMAL_PLACES)
        return Node("number", f"{_digits(whole)}.{rest:0{_DECIMAL_PLACES}d}".rstrip("0"))

    def _exponent(self, exponent: sp.Expr) -> Node:
        coefficient, *factors = sp.Mul.make_args(exponent)
        decimal = self._decimal(abs(coefficient)) if factors and coefficient.is_Rational else None
        if decimal is None:
            return self(exponent)
        node = self._fraction([decimal], [], factors)
        return Node("neg", "", (node,)) if coefficient < 0 else node

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Node:
        base = base.args[0] if isinstance(base, sp.UnevaluatedExpr) else base
        if exponent == 1:
            return self(base)
        if exponent == sp.S.Half:
            return Node("call", "sqrt", (self(base),))
        return Node("pow", "", (self._decimal(base) or self(base), self._exponent(exponent)))

    def _product(self, expr: sp.Expr) -> Node:
        factors = list(sp.Mul.make_args(expr))
        if any(isinstance(factor, sp.UnevaluatedExpr) for factor in factors):
            negative = factors[0] == -1
            node = product_of([self(factor) for factor in factors[negative:]])
        else:
            coefficient = factors.pop(0) if factors[0].is_Number else sp.S.One
            negative = bool(coefficient.is_extended_negative)
            top, bottom = (
                [self(part)] if part != 1 else [] for part in abs(coefficient).as_numer_denom()
            )
            node = self._fraction(top, bottom, factors)
        return Node("neg", "", (node,)) if negative else node

    def _fraction(self, top: list[Node], bottom: list[Node], factors: list[sp.Expr]) -> Node:
        below = [f for f in factors if f.is_Pow and f.exp.is_Rational and f.exp < 0]
        above = sorted((f for f in factors if f not in below), key=_factor_key)
        # A sum stands beside a fraction, unless it is divided by another.
        tall = () if any(f.has(*BINDERS) for f in below) else (*BINDERS, sp.Piecewise)
        beside = [self(f) for f in above if isinstance(f, tall)]
        top += [self(f) for f in above if not isinstance(f, tall)]
        bottom += [self._power(f.base, -f.exp) for f in sorted(below, key=_factor_key)]
        if bottom:
            top = [Node("div", "", (product_of(top), product_of(bottom)))]
        return product_of(top + beside)

    def _logic(self, expr: Any) -> Node:
        ordered = sorted(expr.args, key=lambda c: (_rank(c, VARIABLES), _shape(c)))
        parts = [self(part) for part in ordered]
        if isinstance(expr, sp.Not):
            return Node("not", "", tuple(parts))
        if isinstance(expr, sp.Or):
            return Node("or", "", tuple(parts))
        parts = _chained(parts)
        return parts[0] if len(parts) == 1 else Node("and", "", tuple(parts))


def _chained(parts: list[Node]) -> list[Node]:
    """a < x < b for x > a and x < b."""
    lower_bounds = [part for part in parts if part.kind == "compare" and part.text in (">", ">=")]
    for lower in lower_bounds:
        middle, start = lower.children
        for place, upper in enumerate(parts):
            if (
                upper.kind == "compare"
                and upper.text in ("<", "<=")
                and upper.children[0] == middle
            ):
                operators = f"{lower.text.replace('>', '<')} {upper.text}"
                parts[place] = Node("compare", operators, (start, *upper.children))
                parts.remove(lower)
                break
    return parts
