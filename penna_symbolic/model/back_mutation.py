"""The two arguments that let a set site be cleared again."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from penna_symbolic.errors import ModelError, ParameterError
from penna_symbolic.model.parameters import read_count, read_number

MAX_SITES = 2000
NO_L_MAX = (
    "With back mutation there is no l_max: any lifespan up to the number of sites can arise. "
    "Leave l_max out."
)


@dataclass(frozen=True)
class BackMutation:
    """Each of so many `sites` that is set in a parent is clear in its child with this `chance`."""

    chance: sp.Expr
    sites: int
    dropped_l_max: Any = field(default=None, compare=False)  # a default of the model it came from

    @property
    def notes(self) -> tuple[str, ...]:
        dropped = (
            f"The model's own `l_max = {self.dropped_l_max}` is dropped: with back mutation, "
            f"lifespans reach the number of sites, {self.sites}."
        )
        return (dropped,) * (self.dropped_l_max is not None)

    def require_valid(self, diseases: Any, mutation: sp.Expr | None = None) -> None:
        if isinstance(diseases, int) and self.sites < diseases:
            raise ParameterError(
                f"There are too few sites: T = {diseases} diseases need at least {diseases}, "
                f"not {self.sites}."
            )
        if mutation is not None and not mutation + self.chance < 1:
            raise ParameterError(
                f"m + p must be below 1, but m is {float(mutation):.6g} and the chance p of back "
                f"mutation is {float(self.chance):.6g}. Lower one of them."
            )


def read_back_mutation(chance: Any, sites: Any, continuous: bool) -> BackMutation | None:
    if chance is None and sites is None:
        return None
    if chance is None or sites is None:
        raise ParameterError(
            "Back mutation needs both its chance and the number of sites, as in "
            "`--back-mutation 1/1000 --sites 64`."
        )
    if continuous:
        raise ModelError("Back mutation is solved in discrete time only. Drop `continuous`.")
    chance = read_number("The chance of back mutation", chance)
    if not (chance.is_finite and 0 <= chance <= 1):
        raise ParameterError(f"The chance of back mutation must be from 0 to 1, not {chance}.")
    if chance == 1:
        raise ParameterError("m + p must be below 1, so the chance p of back mutation cannot be 1.")
    return BackMutation(chance, read_count("The number of sites", sites, 1, MAX_SITES))
