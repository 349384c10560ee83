"""Expressions as functions on exact rationals and balls."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import arb, fmpq, fmpz

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import (
    Imprecise,
    Number,
    divide,
    refine,
    sign_of,
    to_flint,
    to_sympy,
    vanishes,
)
from penna_symbolic.algebra.special import IN_BALLS
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.algebra.tabulated import values_of
from penna_symbolic.errors import UndecidedError

Code = Callable[[list[Number]], Any]

_METHODS = {
    **{getattr(sp, name): name for name in ("sinh", "cosh", "tanh", "coth", "sin", "cos")},
    **{sp.atan: "atan", sp.erf: "erf", sp.erfc: "erfc", sp.factorial: "fac"},
}
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def _exact_power(base: Number, exponent: Number) -> Number:
    if not isinstance(base, arb) and not isinstance(exponent, arb) and exponent.denominator == 1:
        base, whole = fmpq(base), int(exponent)
        if base.height_bits() * abs(whole) <= budget.EXACT_BITS and (base or whole >= 0):
            return base**whole
    return _ball_power(base, exponent)


def _ball_power(base: Number, exponent: Number) -> Number:
    base = arb(base)
    if base.contains(0) and exponent > 0 and not base.is_zero():
        top = base.abs_upper() ** exponent  # Arb gives NaN for a power of a ball around zero
        return top.union(-top)
    return base**exponent


@lru_cache(maxsize=8192)
def _is_constant(expr: sp.Basic) -> bool:
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return all(map(_is_constant, expr.args))
    return not expr.free_symbols


class Compiler:
    """Compiles expressions at the current precision. Constants are computed once, here."""

    def __init__(self, functions: Mapping[Any, Callable[..., Number]] | None = None) -> None:
        self.functions = functions or {}

    def function(
        self, expr: sp.Basic, variables: Sequence[sp.Symbol] = (), exact: bool = False
    ) -> Callable[..., Any]:
        """With `exact`, rationals stay exact for as long as they can."""
        code = self.code(expr, tuple(variables), exact)
        return lambda *arguments: code(list(arguments))

    def number(self, expr: sp.Basic, exact: bool = False) -> Any:
        return self.code(expr, (), exact)([])

    def code(self, expr: sp.Basic, scope: tuple[sp.Symbol, ...], exact: bool) -> Code:
        if expr.is_Symbol:
            return operator.itemgetter(len(scope) - 1 - scope[::-1].index(expr))
        if scope and _is_constant(expr):
            value = self.number(expr, exact)
            return lambda _: value
        if not expr.args:
            constant = self._atom(expr, exact)
            return lambda _: constant
        for kind in type(expr).__mro__:
            if method := getattr(self, f"_{kind.__name__}", None):
                return method(expr, scope, exact)
        raise UndecidedError(f"{type(expr).__name__} cannot be evaluated.")

    def _codes(self, args: Any, scope: tuple[sp.Symbol, ...], exact: bool) -> list[Code]:
        return [self.code(argument, scope, exact) for argument in args]

    def _atom(self, expr: sp.Basic, exact: bool) -> Any:
        if expr.is_Rational:
            return to_flint(expr) if exact or expr.is_Integer else arb(to_flint(expr))
        if expr in (sp.true, sp.false):
            return bool(expr)
        makers = {sp.E: arb.const_e, sp.pi: arb.pi, sp.oo: arb.pos_inf, -sp.oo: arb.neg_inf}
        return (makers | {sp.EulerGamma: arb.const_euler}).get(expr, arb.nan)()

    def _Add(self, expr: Any, scope: Any, exact: bool) -> Code:
        def plus(f: Code, g: Code) -> Code:
            return lambda env: f(env) + g(env)

        return reduce(plus, self._codes(expr.args, scope, exact))

    def _Mul(self, expr: Any, scope: Any, exact: bool) -> Code:
        def times(f: Code, g: Code) -> Code:
            return lambda env: f(env) * g(env)

        above, below = [], []  # one true division keeps x/l exact at x = l
        for factor in expr.args:
            if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0:
                below.append(1 / factor)
            elif factor.is_Rational and not factor.is_Integer:
                above += [sp.Integer(factor.p)] * (factor.p != 1)
                below.append(sp.Integer(factor.q))
            else:
                above.append(factor)
        top = reduce(times, self._codes(above or [sp.S.One], scope, exact))
        if not below:
            return top
        bottom = reduce(times, self._codes(below, scope, exact))
        if exact:
            return lambda env: divide(top(env), bottom(env))
        return lambda env: arb(top(env)) / bottom(env)

    def _Pow(self, expr: Any, scope: Any, exact: bool) -> Code:
        base, exponent = self.code(expr.base, scope, exact), self.code(expr.exp, scope, exact)
        power = _exact_power if exact else _ball_power
        if expr.exp.is_Integer and 0 < expr.exp <= 4:
            count = int(expr.exp)
            return lambda env: reduce(operator.mul, [base(env)] * count)
        return lambda env: power(base(env), exponent(env))

    def _exp(self, expr: Any, scope: Any, exact: bool) -> Code:
        exponent = expr.args[0]
        if exact and (logs := [g for g in exponent.atoms(sp.log) if g.args[0].is_positive]):
            # e^(βl) is rational when m is.
            count = exponent.expand(log=False).coeff(logs[0])
            rest = (exponent - count * logs[0]).expand(log=False)
            if count != 0 and not rest.has(logs[0]):
                parts = self._codes((logs[0].args[0], count, sp.exp(rest)), scope, True)
                return lambda env: _exact_power(parts[0](env), parts[1](env)) * parts[2](env)
        inner = self.code(exponent, scope, exact)
        if exact:
            return lambda env: 1 if vanishes(value := inner(env)) else arb(value).exp()
        return lambda env: arb(inner(env)).exp()

    def _Function(self, expr: Any, scope: Any, exact: bool) -> Code:
        if (values := values_of(expr)) is not None:
            return self._by_age(values.slope if expr.is_slope else values, expr, scope, exact)
        if known := self.functions.get(expr.func) or IN_BALLS.get(expr.func):
            parts = self._codes(expr.args, scope, True)
            return lambda env: known(*(part(env) for part in parts))
        if expr.func not in _METHODS:
            raise UndecidedError(f"{expr.func} cannot be evaluated.")
        method, inner = getattr(arb, _METHODS[expr.func]), self.code(expr.args[0], scope, exact)
        return lambda env: method(arb(inner(env)))

    def _by_age(self, values: Any, expr: Any, scope: Any, exact: bool) -> Code:
        age = self.code(expr.args[0], scope, True)
        return (lambda env: values(age(env))) if exact else lambda env: arb(values(age(env)))

    def _log(self, expr: Any, scope: Any, exact: bool) -> Code:
        """ln 0 is -∞, so that e^(-(ln x)²) has its limit at age 0."""
        inner = self.code(expr.args[0], scope, exact)
        return lambda env: arb.neg_inf() if vanishes(value := inner(env)) else arb(value).log()

    def _factorial(self, expr: Any, scope: Any, exact: bool) -> Code:
        inner = self.code(expr.args[0], scope, True)

        def factorial(env: list[Number]) -> Number:
            count = inner(env)
            if exact and _is_count(count) and count < 10**5:
                return int(fmpz.fac_ui(int(count)))
            return arb(count).fac()

        return factorial

    def _binomial(self, expr: Any, scope: Any, exact: bool) -> Code:
        upper, lower = self._codes(expr.args, scope, True)

        def binomial(env: list[Number]) -> Number:
            n, k = upper(env), lower(env)
            if _is_count(n) and _is_count(k) and n < 2**60 and k < 10**5:
                return int(fmpz.bin_uiui(int(n), int(k)))
            if _is_count(-k - 1):
                return 0
            if _is_count(k) and k <= 1000:  # the gamma function has a pole at a negative n
                return reduce(lambda c, i: divide(c * (n - i), i + 1), range(int(k)), 1)
            return arb(n).fac() * arb(k + 1).rgamma() * arb(n - k + 1).rgamma()

        return binomial

    def _Abs(self, expr: Any, scope: Any, exact: bool) -> Code:
        inner = self.code(expr.args[0], scope, exact)
        return lambda env: abs(inner(env))

    def _MinMaxBase(self, expr: Any, scope: Any, exact: bool) -> Code:
        of_balls, of_exact = (arb.min, min) if isinstance(expr, sp.Min) else (arb.max, max)
        parts = self._codes(expr.args, scope, exact)

        def pick(a: Number, b: Number) -> Number:
            if a < b or a > b or a == b:
                return of_exact(a, b)
            return of_balls(arb(a), arb(b))

        return lambda env: reduce(pick, [part(env) for part in parts])

    def sign_code(self, expr: sp.Expr, scope: tuple[sp.Symbol, ...]) -> Code:
        """The sign, with SymPy's help where a ball cannot tell zero. None if undefined."""
        inner = self.code(expr, scope, True)

        def sign(env: list[Number]) -> int | None:
            value = inner(env)
            if (known := sign_of(value)) is not None:
                return known
            if not any(isinstance(number, arb) for number in env):
                point = dict(zip(scope, map(to_sympy, env), strict=True))
                try:
                    with budget.sympy_may_refuse():
                        there = substitute(expr, point)
                except budget.Refused:  # such as the larger of 1 and 1/0
                    return None
                if there.has(sp.nan, sp.zoo, sp.I):
                    return None
                if sp.expand_log(sp.expand(there), factor=True) == 0:
                    return 0
            raise Imprecise(f"the sign of {expr}")

        return sign

    def _floor(self, expr: Any, scope: Any, exact: bool) -> Code:
        inner = self.code(expr.args[0], scope, True)

        def floor(env: list[Number]) -> Number:
            value = inner(env)
            if not isinstance(value, arb):
                return value if isinstance(value, int) else int(value.floor())
            if not value.is_finite():
                return value
            if (whole := value.floor().unique_fmpz()) is not None:
                return int(whole)
            if (near := value.unique_fmpz()) is None:
                raise Imprecise(f"the value of {expr}")
            return int(near) - (self.sign_code(expr.args[0] - int(near), scope)(env) == -1)

        return floor

    def _ceiling(self, expr: Any, scope: Any, exact: bool) -> Code:
        below = self._floor(sp.floor(-expr.args[0], evaluate=False), scope, exact)
        return lambda env: -below(env)

    def _Mod(self, expr: Any, scope: Any, exact: bool) -> Code:
        top, bottom = expr.args
        return self.code(top - bottom * sp.floor(top / bottom), scope, True)

    def _sign(self, expr: Any, scope: Any, exact: bool) -> Code:
        return self.code(expr.rewrite(sp.Piecewise, deep=False), scope, exact)

    _Heaviside = _KroneckerDelta = _sign

    def _Relational(self, expr: Any, scope: Any, exact: bool) -> Code:
        compare = COMPARISONS[expr.rel_op]
        sign = self.sign_code(expr.lhs - expr.rhs, scope)
        left, right = self._codes(expr.args, scope, True)

        def holds(env: list[Number]) -> bool:
            a, b = left(env), right(env)
            if type(a) is int and type(b) is int:
                return compare(a, b)
            return (known := sign(env)) is not None and compare(known, 0)

        return holds

    def _And(self, expr: Any, scope: Any, exact: bool) -> Code:
        parts = self._codes(expr.args, scope, True)
        return lambda env: all(part(env) for part in parts)

    def _Or(self, expr: Any, scope: Any, exact: bool) -> Code:
        parts = self._codes(expr.args, scope, True)
        return lambda env: any(part(env) for part in parts)

    def _BooleanFunction(self, expr: Any, scope: Any, exact: bool) -> Code:
        return self.code(expr.to_nnf(simplify=False), scope, exact)

    def _Piecewise(self, expr: Any, scope: Any, exact: bool) -> Code:
        branches = [(self.code(c, scope, True), self.code(v, scope, exact)) for v, c in expr.args]

        def choose(env: list[Number]) -> Number:
            for condition, value in branches:
                if condition(env):
                    return value(env)
            return arb.nan()

        return choose


def _is_count(number: Number) -> bool:
    return not isinstance(number, arb) and number.denominator == 1 and number >= 0


def enclosure(constant: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    """Rationals below and above a real constant, on its side of zero. None if there are none."""

    def enclose() -> tuple[sp.Rational, sp.Rational]:
        ball = arb(Compiler().number(constant))
        if not ball.is_finite() or ball.rel_accuracy_bits() < 64:
            raise Imprecise(f"the value of {constant}")
        if not ball.is_zero() and abs(abs(ball).log()) > 10**5:
            raise UndecidedError("Too large or small for a rational.")
        return to_sympy(ball.lower()), to_sympy(ball.upper())

    try:
        return refine(enclose, 96)
    except UndecidedError:
        return None
