"""The limits in which an approximation may be meant: a small parameter, or a long life."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from penna_symbolic.symbols import beta, gamma, l, l_max, m, sigma, x
from penna_symbolic.verification.subject import Subject

SMALL = sp.Dummy("small", positive=True)


@dataclass(frozen=True)
class Regime:
    """`change` writes the symbols in terms of SMALL, which is `measure` in the user's terms.

    Regimes of one `family` are the same limit under two names.
    """

    words: str
    measure: sp.Expr
    change: Mapping[sp.Symbol, sp.Expr]
    family: str
    large: sp.Symbol | None = None  # an age, in which exponentials may grow or fade
    young: sp.Symbol | None = None  # an age that is small, in continuous time

    @property
    def is_joint(self) -> bool:
        return self.family == "together"


def regimes(subject: Subject, symbols: set[sp.Symbol]) -> Iterator[Regime]:
    """Those that change some of the symbols, the most usual first."""
    joint: dict[sp.Symbol, sp.Expr] = {}
    if symbols & {sigma, gamma}:
        yield Regime("small `gamma`", gamma, {sigma: 1 - SMALL, gamma: SMALL}, "gamma")
        joint |= {sigma: 1 - (1 - sigma) * SMALL, gamma: gamma * SMALL}
    if beta in symbols:
        yield Regime("small `beta`", beta, {beta: SMALL}, "beta")
        if not subject.model.continuous:
            yield Regime("small `m`", m, {beta: -sp.log(1 - SMALL)}, "beta")
        joint[beta] = beta * SMALL
    own = symbols & subject.model.free_parameters - subject.whole - {sigma, gamma, beta}
    powers = subject.model.survival.atoms(sp.Pow)
    bases = {power.base for power in powers if power.exp.has(x)}
    for p in sorted(own, key=str):
        if p in bases:
            yield Regime(f"small `1 - {p}`", 1 - p, {p: 1 - SMALL}, f"1 - {p}")
        yield Regime(f"small `{p}`", p, {p: SMALL}, p.name)
        joint[p] = 1 - (1 - p) * SMALL if p in bases else p * SMALL
    if len(joint.keys() & symbols) > 1:
        yield Regime("rates that are all small", sp.Symbol("rates"), joint, "together")
    for age in (s for s in (l, l_max) if s in symbols):
        yield Regime(f"large `{age}`", 1 / age, {age: 1 / SMALL}, age.name, age)
    for age in (s for s in (l, x) if s in symbols and subject.model.continuous):
        yield Regime(f"small `{age}`", age, {age: SMALL}, f"small {age}", young=age)
    for p in sorted(own - bases, key=str):
        yield Regime(f"large `{p}`", 1 / p, {p: 1 / SMALL}, f"1/{p}")
