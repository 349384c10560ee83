"""The steady state for any χ and L, from the balance of births.

u(l) is the births of one genome whose T-th disease is at l. A child inherits its parent's
diseases, and j new ones push j of the parent's beyond its own last.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.substitution import BINDERS, bind, substitute
from penna_symbolic.symbols import L, b, chi, l, l_max, l_prime, m, n, n0, u, x
from penna_symbolic.theory.time import Time

j, k = sp.symbols("j k", cls=sp.Dummy, integer=True, nonnegative=True)
_MAX_WRITTEN_OUT = 4


def equation(left: Any, right: Any) -> sp.Eq:
    return sp.Eq(left, right, evaluate=False)


def mutation_weight(new: Any, replaceable: Any) -> sp.Expr:
    """The weight of births in which `new` of the child's `replaceable` diseases are new."""
    return sp.binomial(replaceable, new) * m**new


@dataclass(frozen=True)
class Balance:
    """The equations for T diseases. One disease is the case T = 1, where first order is exact."""

    time: Time
    diseases: Any

    @property
    def cost(self) -> sp.Expr:
        return self.time.copying_cost(self.diseases)

    def kernel_term(self, new: Any) -> sp.Expr:
        return mutation_weight(new, self.diseases) * self.time.placings(new, l_prime - l)

    def _sum_to_T(self, term: sp.Expr, index: sp.Symbol, start: int) -> sp.Expr:
        if isinstance(self.diseases, int) and self.diseases <= _MAX_WRITTEN_OUT:
            return sp.Add(*(term.subs(index, i) for i in range(start, self.diseases + 1)))
        return bind(sp.Sum, term, index, start, self.diseases)

    @property
    def kernel(self) -> sp.Expr:
        """The weight of a parent's l' in the births of a child's l."""
        return self._sum_to_T(self.kernel_term(j), j, 1)

    def _with_kernel(self, kernel: sp.Expr) -> sp.Eq:
        outside, inside = kernel.as_independent(l_prime, as_Add=False)
        mutants = outside * b * self.time.tail(inside * chi(l_prime) * u(l_prime))
        return equation(self.cost * u(l), b * chi(l) * u(l) + mutants)

    @property
    def exact(self) -> sp.Eq:
        return self._with_kernel(self.kernel)

    @lazy
    def first_order(self) -> sp.Eq:
        """Only births with one new mutation, as in the paper."""
        return self._with_kernel(self.kernel_term(sp.S.One))

    @property
    def classes(self) -> sp.Eq:
        """The living of class l, in terms of the births of one of its genomes."""
        return equation(n(l), self.time.genomes(self.diseases) * L(l) * u(l))

    @lazy
    def eliminated(self) -> sp.Eq:
        """The first-order balance with its sum over l' removed."""
        residual = self.first_order.lhs - self.first_order.rhs
        (tail,) = residual.atoms(*BINDERS)
        weight = -residual.coeff(tail)
        isolated = sp.collect(residual.xreplace({tail: 0}), u(l))  # this is weight·tail
        return equation(self.time.difference(isolated), weight * self.time.difference_of_tail(tail))

    @lazy
    def surplus(self) -> sp.Expr:
        """The coefficient of u(l): what faithful copies leave for mutation to supply."""
        return (self.first_order.lhs - self.first_order.rhs).diff(u(l))

    @lazy
    def genome_ratio(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """u(l+1)/u(l), or u(l+x)/u(l) in the continuum, as a product of fractions."""
        if self.time.continuous:
            # The eliminated equation gives the logarithmic derivative of surplus·u.
            rate = self.eliminated.rhs / self.eliminated.lhs.expr
            top, bottom = sp.fraction(substitute(rate, {l: l_prime}))
            growth = sp.exp(self.time.total(-top / -bottom, l_prime, l, l + x))
            return [(self.surplus, substitute(self.surplus, {l: l + x})), (growth, sp.S.One)]
        residual = self.eliminated.lhs - self.eliminated.rhs
        here, above = residual.diff(u(l)), -residual.diff(u(l + 1))
        mutation = sp.expand(above.diff(chi(l + 1)) / -b)  # 1 - Tm, which for T = 1 is e^(-β)
        if self.diseases == 1:
            mutation = self.time.in_beta(mutation)
        return [(here, above.xreplace({chi(l + 1): 0}) - b * chi(l + 1) * mutation)]

    @property
    def step(self) -> sp.Expr:
        return l + x if self.time.continuous else l + 1

    @property
    def ratio(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """n(l+1)/n(l), or n(l+x)/n(l), to first order: (58), (42) and (51) for any model."""
        genomes = self.time.genomes(self.diseases)
        counts = [(substitute(f, {l: self.step}), f) for f in (genomes, L(l)) if f != 1]
        return counts + self.genome_ratio

    @lazy
    def birth_rate(self) -> sp.Expr:
        """Nothing feeds the longest lifespan, so its surplus is zero: (59) and (62)."""
        surplus = substitute(self.surplus, {l: l_max})
        return -surplus.xreplace({b: 0}) / surplus.diff(b)

    @property
    def replacement(self) -> sp.Expr:
        """The faithful copies that one member of class l leaves."""
        return -b * self.surplus.diff(b) / self.cost

    @property
    def condition(self) -> sp.Rel:
        """The class just below l_max must not replace itself: (61), or its limit."""
        share = substitute(self.replacement, {b: self.birth_rate})
        if self.time.continuous:
            rate, slope = sp.expand(substitute(share.diff(l), {l: l_max})).as_independent(l_max)
            return sp.Ge(slope, -rate, evaluate=False)
        below = sp.powsimp(sp.expand(substitute(share, {l: l_max - 1})))
        factor, quotient = below.as_independent(l_max)
        return sp.Lt(quotient, 1 / factor, evaluate=False)

    @property
    def product_form(self) -> sp.Expr:
        """n(l)/n(l_max) to first order, built from births because n/L is 0/0 at l = 0.

        In the continuum n is zero or infinite at l_max, so this is n(l) up to a factor.
        """
        weight = self.classes.rhs / u(l)
        if self.time.continuous:
            growth = self.genome_ratio[1][0].args[0]
            return weight * sp.exp(self.time.total(growth.function, l_prime, 0, l)) / self.surplus
        ((top, bottom),) = self.genome_ratio
        downward = bind(sp.Product, substitute(bottom / top, {l: l_prime}), l_prime, l, l_max - 1)
        return weight / substitute(weight, {l: l_max}) * downward

    @property
    def recurrence(self) -> sp.Eq:
        """The exact balance with every sum removed: a recurrence or ODE of order T.

        The kernel is (1 + mS)^T - 1, where S takes the tail. One difference P turns 1 + mS into
        P + mPS, which holds no sum; so T of them clear the equation.
        """
        f = sp.Function("f")
        plain = self.time.difference(f(l))
        cleared = plain + m * self.time.difference_of_tail(self.time.tail(f(l_prime)))
        sides = [(plain, self.cost * u(l)), (cleared, chi(l) * u(l))]
        left, right = (self._power_of(operator, f, operand) for operator, operand in sides)
        return equation(left, b * right)

    def _power_of(self, operator: sp.Expr, f: Any, operand: sp.Expr) -> sp.Expr:
        """The T-th power of an operator, given by what it does to f, by the binomial theorem."""
        T = self.diseases
        moved = sp.Derivative(f(l), l) if self.time.continuous else f(l + 1)
        stay = self.time.in_beta(sp.expand(operator.xreplace({moved: 0})).coeff(f(l)))
        move = self.time.in_beta(operator.diff(moved))
        if not self.time.continuous:
            weight = (-1) ** k * sp.powdenest((-move) ** k) * stay ** (T - k)
            term = sp.binomial(T, k) * weight * substitute(operand, {l: l + k})
            return self._sum_to_T(term, k, 0)
        if stay == 0:
            return move**T * sp.Derivative(operand, (l, T))
        term = sp.binomial(T, k) * stay ** (T - k) * move**k * sp.Derivative(operand, (l, k))
        return self._sum_to_T(term, k, 0)

    def mortality(self, survival: sp.Expr, over_classes: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """(64): deaths in the step from x, over those alive at x. In the continuum, the hazard."""
        alive = over_classes(n0(l) * survival)
        if self.time.continuous:
            return -sp.Derivative(alive, x) / alive
        return over_classes(n0(l) * (survival - substitute(survival, {x: x + 1}))) / alive


def multiplied(fractions: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    return sp.Mul(*(top / bottom for top, bottom in fractions))
