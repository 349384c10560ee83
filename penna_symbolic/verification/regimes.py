"""The limits in which an approximation may be meant: a small parameter, or a long life."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from penna_symbolic.algebra.asymptotics import by_stirling
from penna_symbolic.algebra.identities import shifted
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import bind, replaced, substitute, unbind
from penna_symbolic.symbols import beta, gamma, l, l_max, m, sigma, x
from penna_symbolic.verification.subject import Subject

SMALL = sp.Dummy("small", positive=True)


@dataclass(frozen=True)
class Regime:
    """`change` writes the symbols in terms of SMALL, which is `measure` in the user's terms."""

    words: str
    measure: sp.Expr
    change: Mapping[sp.Symbol, sp.Expr]
    is_joint: bool = False  # several rates shrink together
    large: sp.Symbol | None = None  # an age, in which exponentials may grow or fade
    young: sp.Symbol | None = None  # an age that is small, in continuous time

    def applied(self, expr: sp.Expr) -> sp.Expr:
        """In terms of SMALL, which is taken out of each power that it is a factor of."""

        def holds_small(node: sp.Basic) -> bool:
            return node.is_Pow and not node.exp.is_number and node.base.has(SMALL)

        def taken_out(power: sp.Expr) -> sp.Expr:
            rest, order = power.base.as_coeff_exponent(SMALL)
            return power if rest.has(SMALL) else rest**power.exp * SMALL ** (order * power.exp)

        return substitute(expr, self.change).replace(holds_small, taken_out)

    def odd_power(self, claimed: sp.Expr) -> sp.Expr:
        """A power of the age that is not whole, if every term of `claimed` has it."""
        age = self.large or self.young
        terms = sp.Add.make_args(sp.expand_mul(claimed)) if age is not None else ()
        powers = {sp.powsimp(term).as_coeff_exponent(age)[1] for term in terms}
        odd = {shifted(power)[0] for power in powers}
        return age ** odd.pop() if len(odd) == 1 else sp.S.One

    def over(self, power: sp.Expr, expr: sp.Expr, region: Region) -> sp.Expr:
        """`expr` divided by that power, in a form that has a series."""
        if self.large is not None:
            expr = by_stirling(expr, self.large, region)
        if power == 1:
            return expr
        age, size = power.as_base_exp()[0], sp.Dummy(positive=True)
        from_birth = (t for t in expr.atoms(sp.Integral) if unbind(t)[2:] == (0, age))
        expr = replaced(expr, {total: _over_shares(total, size) for total in from_birth})
        terms = (substitute(t / power, {age: size}) for t in sp.Add.make_args(sp.expand_mul(expr)))
        return substitute(sp.Add(*(sp.powsimp(t, combine="exp") for t in terms)), {size: age})


def _over_shares(total: sp.Integral, size: sp.Symbol) -> sp.Expr:
    """From 0 to 1 in place of from 0 to `size`, with the powers of `size` in front."""
    body, index, _, end = unbind(total)
    share = sp.Dummy("t", positive=True)
    body = sp.expand_power_base(substitute(body, {index: size * share, end: size}))
    front, inside = body.as_independent(share, as_Add=False)
    return size * front * bind(sp.Integral, inside, share, 0, 1)


def regimes(subject: Subject, symbols: set[sp.Symbol]) -> Iterator[Regime]:
    """Those that change some of the symbols, the most usual first."""
    joint: dict[sp.Symbol, sp.Expr] = {}
    if symbols & {sigma, gamma}:
        yield Regime("small `gamma`", gamma, {sigma: 1 - SMALL, gamma: SMALL})
        joint |= {sigma: 1 - (1 - sigma) * SMALL, gamma: gamma * SMALL}
    if beta in symbols:
        yield Regime("small `beta`", beta, {beta: SMALL})
        if not subject.model.continuous:
            yield Regime("small `m`", m, {beta: -sp.log(1 - SMALL)})
        joint[beta] = beta * SMALL
    own = symbols & subject.model.free_parameters - subject.whole - {sigma, gamma, beta}
    powers = subject.model.survival.atoms(sp.Pow)
    bases = {power.base for power in powers if power.exp.has(x)}
    for p in sorted(own, key=str):
        if p in bases:
            yield Regime(f"small `1 - {p}`", 1 - p, {p: 1 - SMALL})
        yield Regime(f"small `{p}`", p, {p: SMALL})
        joint[p] = 1 - (1 - p) * SMALL if p in bases else p * SMALL
    if len(joint.keys() & symbols) > 1:
        yield Regime("rates that are all small", sp.Symbol("rates"), joint, is_joint=True)
    for age in (s for s in (l, l_max) if s in symbols):
        yield Regime(f"large `{age}`", 1 / age, {age: 1 / SMALL}, large=age)
    for age in (s for s in (l, x) if s in symbols and subject.model.continuous):
        yield Regime(f"small `{age}`", age, {age: SMALL}, young=age)
    for p in sorted(own - bases, key=str):
        # In e^(-(x/a)^k) it is a^(-k) that has a series.
        scaled = [power for power in powers if power.base.has(p) and power.base.has(x)]
        shapes = {power.exp for power in scaled if not power.base.has(*scaled)}
        shape = shapes.pop() if len(shapes) == 1 else sp.S.One
        is_shape = shape.is_positive or shape in own
        shape = shape if is_shape and not shape.is_Integer else sp.S.One
        yield Regime(f"large `{p}`", p**-shape, {p: SMALL ** (-1 / shape)})
