"""Formulas as functions for mpmath and NumPy that are right to the precision they return."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from inspect import Parameter, Signature
from keyword import iskeyword
from typing import Any

import mpmath
import sympy as sp
from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, refine, to_flint
from penna_symbolic.algebra.budget import Refused, sympy_may_refuse
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.enclosures.digits import to_mpf
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import ParameterError, suggestion
from penna_symbolic.model.parameters import Values, read_number
from penna_symbolic.symbols import symbol

MODULES = ("mpmath", "numpy")
_UNDEFINED_BITS = 2048  # a ball that is still not finite with this many more is taken as undefined


def lambdify(expr: sp.Expr, module: str) -> Callable[..., Any]:
    """A function that takes the symbols of `expr` by name."""
    names = {s.name for s in expr.free_symbols}
    return Lambdified(lambda _: expr, names, module)


def value_at(
    expr: sp.Expr, values: Values, bits: int, evaluator: Evaluator | None = None
) -> Number:
    """A ball good to `bits`, or an exact number, or a ball that is not finite."""
    evaluator = evaluator or Evaluator()
    exact = {key: to_flint(value) for key, value in values.items() if value.is_Rational}
    try:
        with sympy_may_refuse():
            others = {key: values[key] for key in values if key not in exact}
            expr = substitute(expr, others) if others else expr
    except Refused:
        return arb.nan()

    def compute() -> Number:
        value = evaluator.settled(expr, list(exact), *exact.values())
        if not isinstance(value, arb):
            return value if value.denominator == 1 else arb(value)
        if value.is_exact() or (value.is_finite() and value.rel_accuracy_bits() > bits):
            return value
        if not value.is_finite() and ctx.prec > bits + _UNDEFINED_BITS:
            return value
        raise Imprecise(f"the value of {expr}")

    return refine(compute, bits + 48)


def exact_argument(name: str, argument: Any) -> sp.Expr:
    """An mpmath number is taken bit for bit; anything else as it was typed."""
    if hasattr(argument, "man_exp") and mpmath.isfinite(argument):
        mantissa, exponent = argument.man_exp
        return int(mpmath.sign(argument)) * sp.Integer(int(mantissa)) * sp.Integer(2) ** exponent
    return sp.Integer(argument) if type(argument) is int else read_number(name, argument)


def _require_signs(is_negative: Mapping[sp.Symbol, Any]) -> None:
    for key in is_negative:
        if key.is_nonnegative and is_negative[key]:
            raise ParameterError(f"{key} cannot be negative: the formulas assume that it is not.")


class Lambdified:
    """`formula` gives the expression in the symbols that were passed.

    Where it is undefined, or if there is none, `pointwise` is asked for a ball of so many bits.
    """

    def __init__(
        self,
        formula: Callable[[frozenset[sp.Symbol]], sp.Expr | None],
        names: set[str],
        module: str,
        pointwise: Callable[[Values, int], Number] | None = None,
    ) -> None:
        if module not in MODULES:
            raise ParameterError(f"The module must be mpmath or numpy, not {module!r}.")
        self._formula, self._names, self._module = formula, names, module
        self._pointwise = pointwise
        self._formulas: dict[frozenset[sp.Symbol], sp.Expr | None] = {}
        self._evaluator = Evaluator()

    @property
    def __signature__(self) -> Signature:
        """The symbols of the formula, for `help` and for completion."""
        expr = self._formula(frozenset(map(symbol, self._names - {"m", "gamma"})))
        names = self._names if expr is None else {s.name for s in expr.free_symbols}
        usable = sorted(name for name in names if name.isidentifier() and not iskeyword(name))
        return Signature([Parameter(name, Parameter.KEYWORD_ONLY) for name in usable])

    def __call__(self, *unnamed: Any, **arguments: Any) -> Any:
        if unnamed:
            raise ParameterError(
                f"Pass the symbols by name: {', '.join(self.__signature__.parameters)}."
            )
        given = {symbol(name): argument for name, argument in arguments.items()}
        if unknown := sorted({key.name for key in given} - self._names - {"x", "l"}):
            known = ", ".join(sorted(self._names))
            raise ParameterError(
                f"Unknown argument {unknown[0]}.{suggestion(unknown[0], self._names)} Known: "
                f"{known}."
            )
        if (passed := frozenset(given)) not in self._formulas:
            self._formulas[passed] = self._formula(passed)
        expr = self._formulas[passed]
        missing = sorted(map(str, expr.free_symbols - set(given))) if expr is not None else []
        if missing:
            raise ParameterError(f"No value for {', '.join(missing)}. Pass {missing[0]}=VALUE.")
        return self._on_arrays(expr, given) if self._module == "numpy" else self._once(expr, given)

    def _ball(self, expr: sp.Expr | None, given: Mapping[sp.Symbol, Any], bits: int) -> Number:
        values = {key: exact_argument(key.name, argument) for key, argument in given.items()}
        _require_signs({key: value < 0 for key, value in values.items()})
        value = arb.nan() if expr is None else value_at(expr, values, bits, self._evaluator)
        if self._pointwise and not is_finite(value):
            return self._pointwise(values, bits)
        return value

    def _once(self, expr: sp.Expr | None, given: Mapping[sp.Symbol, Any]) -> mpmath.mpf:
        value = self._ball(expr, given, mpmath.mp.prec + 8)
        if not is_finite(value):
            place = ", ".join(f"{key} = {argument}" for key, argument in given.items())
            raise ParameterError(f"The formula diverges or is undefined at {place}.")
        return +to_mpf(value)

    def _on_arrays(self, expr: sp.Expr | None, given: Mapping[sp.Symbol, Any]) -> Any:
        import numpy as np

        from penna_symbolic.solvers.float_arrays import in_floats

        try:
            arrays = {
                key: np.asarray(read_number(key.name, a) if isinstance(a, str) else a, dtype=float)
                for key, a in given.items()
            }
            shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        except (TypeError, ValueError) as fault:
            raise ParameterError(
                f"The arguments must be real arrays that broadcast: {fault}"
            ) from None
        _require_signs({key: (array < 0).any() for key, array in arrays.items()})
        needed = {key: a for key, a in arrays.items() if expr is None or key in expr.free_symbols}
        fixed = {key: array.item() for key, array in needed.items() if array.size == 1}
        flat = {k: np.broadcast_to(a, shape).ravel() for k, a in needed.items() if k not in fixed}
        count = math.prod(shape)
        if any(value != value for value in fixed.values()):
            return np.full(shape, np.nan)[()]
        if expr is None:
            result, doubtful = np.empty(count), np.arange(count)
        else:
            values = {key: exact_argument(key.name, value) for key, value in fixed.items()}
            exactly = partial(value_at, values=values, bits=60, evaluator=self._evaluator)
            result, doubtful = in_floats(expr, flat, count, exactly)
        columns = [array[doubtful].tolist() for array in flat.values()]
        points = list(zip(*columns, strict=True)) if flat else [()] * len(doubtful)
        again = {p: self._float(expr, fixed | dict(zip(flat, p, strict=True))) for p in set(points)}
        result[doubtful] = [again[point] for point in points]
        return result.reshape(shape)[()]

    def _float(self, expr: sp.Expr | None, point: dict[sp.Symbol, float]) -> float:
        if any(value != value for value in point.values()):
            return float("nan")
        ball = arb(self._ball(expr, point, 60))
        return float(ball) if ball.is_finite() or ball.is_exact() else float("nan")
