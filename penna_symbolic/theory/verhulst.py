"""The two ways in which crowding holds a population at a steady size."""

from collections.abc import Collection

import sympy as sp

from penna_symbolic.model.model import Model
from penna_symbolic.symbols import A, N_max, b, gamma, sigma, symbol, x

N = sp.Symbol("N", real=True)
CROWDED_BIRTH = A * (1 - N / N_max)  # (8)
CROWDED_DEATH = N / N_max  # the chance of dying in a step


def _size_at(crowded: sp.Expr, steady: sp.Symbol) -> sp.Expr:
    size = (steady - crowded.subs(N, 0)) / crowded.diff(N)
    return N_max * sp.expand(size / N_max)


def strength(taken: Collection[sp.Symbol]) -> sp.Symbol:
    """The A of (8), which is called A_V if the model has an A of its own."""
    return symbol("A_V") if A in taken else A


def population_birth(birth_rate: sp.Expr) -> sp.Expr:
    """(9): the size at which the Verhulst birth rate is the steady one.

    >>> population_birth(b)
    N_max*(1 - b/A)
    """
    return _size_at(CROWDED_BIRTH, b).xreplace(
        {b: birth_rate, A: strength(birth_rate.free_symbols)}
    )


def population_death() -> sp.Expr:
    """The size at which the Verhulst death rate is γ.

    >>> population_death()
    N_max*gamma
    """
    return _size_at(CROWDED_DEATH, gamma)


def with_crowding(model: Model, death_rate: sp.Expr) -> sp.Expr:
    """Survival with one more cause of death, which strikes all ages alike."""
    return model.survival * (sp.exp(-death_rate * x) if model.continuous else (1 - death_rate) ** x)


def has_external_death(model: Model) -> bool:
    """Whether σ or γ occurs only as the factor σ^x of survival."""
    factors = [rate**x for rate in (sigma, 1 - gamma)]
    plain = model.survival.xreplace(dict.fromkeys(factors, sp.S.One))
    return plain != model.survival and not sp.Tuple(plain, model.birth).has(sigma, gamma)
