"""What a closed form needs of its parameters, such as a > 0 and k > 0 for Gompertz's law."""

from typing import Any

import sympy as sp

from penna_symbolic.algebra import normal_form
from penna_symbolic.algebra.regions import Region


class Premises:
    """Signs in `region`, which shrinks by each condition that is taken on.

    Parameters are tried as positive first. `fixed` symbols are no parameters. `span` is an index,
    and the first and last of its values.
    """

    def __init__(self, region: Region, span: tuple[sp.Symbol, sp.Expr, sp.Expr]) -> None:
        self.region, self.span, self.fixed = region, span, frozenset(span[:1])
        self.conditions: list[Any] = []

    def copy(self) -> "Premises":
        other = Premises(self.region, self.span)
        other.fixed = self.fixed
        other.conditions = list(self.conditions)
        return other

    def adopt(self, other: "Premises") -> None:
        self.region, self.conditions = other.region, other.conditions

    @property
    def inequalities(self) -> list[Any]:
        return [c for c in self.conditions if not isinstance(c, sp.Ne)]

    def signs(self, expr: sp.Expr) -> frozenset[int]:
        return normal_form.signs(sp.S(expr), self.region)

    def is_zero(self, expr: sp.Expr) -> bool:
        return normal_form.is_zero(expr, self.region)

    def _usual(self, expr: sp.Expr) -> list[Any]:
        free = sorted(expr.free_symbols - self.fixed, key=str)
        return [s > 0 for s in free if 1 in (known := self.region.signs(s)) and known != {1}]

    def usual_signs(self, expr: sp.Expr) -> frozenset[int]:
        return normal_form.signs(expr, self.region.given(*self._usual(expr)))

    def positive(self, expr: sp.Expr, or_zero: bool = False) -> bool:
        """Whether it is positive, or can be made so by a condition, which is then taken on."""
        expr, wanted = sp.S(expr), {0, 1} if or_zero else {1}
        if self.signs(expr) <= wanted:
            return True
        needed, usual = self._usual(expr), self.usual_signs(expr)
        if usual <= wanted:
            for condition in list(needed):
                others = [c for c in needed if c != condition]
                if normal_form.signs(expr, self.region.given(*others)) <= wanted:
                    needed = others
        elif 1 in usual and expr.free_symbols and expr.free_symbols.isdisjoint(self.fixed):
            needed = [comparison(expr, {1})]
        else:
            return 1 in usual and self.positive_at_the_ends(expr)
        self.conditions += needed
        self.region = self.region.given(*needed)
        return True

    def positive_at_the_ends(self, expr: sp.Expr) -> bool:
        """A line such as ω - x is positive between two ends if it is so at both."""
        index, *ends = self.span
        if sp.oo in ends or not expr.has(index) or expr.diff(index).has(*self.fixed):
            return False
        trial, values = self.copy(), [sp.together(expr.subs(index, end)) for end in ends]
        for value in values:
            top, bottom = value.as_numer_denom()
            if value.has(*self.fixed) or not (trial.positive(bottom) and trial.positive(top)):
                return False
        self.adopt(trial)
        self.region = self.region.where(expr, {1}).where(sp.together(expr).as_numer_denom()[0], {1})
        return True

    def nonzero(self, expr: sp.Expr) -> bool:
        if 0 not in self.signs(expr):
            return True
        if len(usual := self.usual_signs(expr)) == 1:
            return usual != {0} and self.positive(expr * min(usual))
        if not expr.free_symbols.isdisjoint(self.fixed):
            first = self.usual_signs(expr.subs(*self.span[:2]))
            return self.positive(expr * (-1 if first == {-1} else 1))
        if not expr.free_symbols:
            return False
        self.conditions.append(comparison(expr, {-1, 1}))
        return True

    def plain(self, expr: sp.Expr) -> sp.Expr:
        """(a^-k)^(-1/k) as a, where a is positive."""
        known = {s: sp.Dummy(positive=True) for s in expr.free_symbols if self.signs(s) == {1}}
        simpler = sp.powsimp(sp.expand_power_base(expr.xreplace(known)), combine="exp")
        simpler = simpler.replace(sp.Pow, lambda base, power: base ** sp.expand_mul(power))
        return simpler.xreplace({dummy: s for s, dummy in known.items()})


def comparison(test: sp.Expr, wanted: set[int]) -> Any:
    """σ < 1 for ln σ < 0, and r > 0 for -r < 0."""
    if isinstance(-test, sp.log):
        test, wanted = -test, {-sign for sign in wanted}
    if isinstance(test, sp.log):
        test = test.args[0] - 1
    constant, moving = test.as_coeff_Add()
    if moving.could_extract_minus_sign():
        constant, moving, wanted = -constant, -moving, {-sign for sign in wanted}
    relation = sp.Ne if len(wanted) == 2 else sp.Lt if -1 in wanted else sp.Gt
    return relation(moving, -constant)
