"""A population that is to be followed in time, checked before any work is done."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.errors import LimitError, ModelError, ParameterError, one_of
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import Values
from penna_symbolic.solvers.founder import read_founder
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import (
    largest_l_max,
    notes_on_data,
    require_room,
    require_valid_back_mutation,
)
from penna_symbolic.solvers.validation import validate
from penna_symbolic.symbols import N_max, b, gamma, sigma
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.verhulst import has_external_death, strength

REGULATIONS = ("birth", "death", "none")
MAX_L_MAX = 2000


@dataclass(frozen=True)
class Scenario:
    """`rate` is A under Verhulst birth, and otherwise b. What was not given is None."""

    problem: NumericModel
    longest: int  # the class that it starts from
    kernel: Kernel
    regulation: str
    rate: sp.Expr | None
    capacity: sp.Expr | None
    notes: tuple[str, ...]

    @property
    def lifespans(self) -> range:
        return range(self.problem.shortest, self.longest + 1)

    @property
    def rate_name(self) -> str:
        own = self.problem.source.free_parameters
        return (strength(own) if self.regulation == "birth" else b).name


def controls_of(model: Model) -> tuple[sp.Symbol, ...]:
    """The names that set a Verhulst factor. The model has first claim to a name."""
    names = strength(model.free_parameters), b, N_max
    return tuple(key for key in names if key not in model.free_parameters)


def without_controls(
    model: Model, regulation: str, given: Mapping[Any, Any], sets_b: tuple[str, ...]
) -> tuple[Values, sp.Expr | None, sp.Expr | None]:
    """The model's own values, then A or b, and N_max. `sets_b` are the regulations that take b."""
    values, controls = model.read_values(given, controls_of(model)), {}
    for key in (key for key in controls_of(model) if key in values):
        takes_it = {b: sets_b, N_max: ("birth", "death")}.get(key, ("birth",))
        if regulation not in takes_it:
            needed = " or ".join(takes_it)
            raise ParameterError(f"{key} can be set only when the regulation is {needed}.")
        controls[key] = values.pop(key)
    capacity = controls.pop(N_max, None)
    return values, next(iter(controls.values()), None), capacity


def own_values(
    model: Model, regulation: str, given: Mapping[Any, Any]
) -> tuple[Values, sp.Expr | None, sp.Expr | None]:
    """`without_controls` for the dynamics."""
    one_of("regulation", regulation, REGULATIONS)
    if model.continuous:
        raise ModelError(
            "The dynamics are solved in discrete time, and this model is in continuous time. "
            "Use its discrete form: the same functions without `continuous`."
        )
    return without_controls(model, regulation, given, ("death", "none"))


def read_scenario(
    model: Model, regulation: str, founder: Any, given: Mapping[Any, Any]
) -> Scenario:
    model = model.expecting(given)
    own, rate, capacity = own_values(model, regulation, given)
    if rate is not None and not (rate > 0 and rate.is_finite):
        raise ParameterError(f"A must be positive and finite, not {rate}.")
    notes: tuple[str, ...] = ()
    if regulation == "death" and has_external_death(model) and not {sigma, gamma} & set(own):
        own[sigma], notes = sp.S.One, (replaced_death(model),)
    problem = NumericModel.of(model, own)
    if model.reversal:
        longest = require_valid_back_mutation(problem, founder).sites
    elif problem.requested_l_max is None:
        longest, doubts = largest_l_max(problem)
        notes += (f"`l_max` = {longest} is the largest that can be sustained.", *doubts)
    else:
        longest = int(problem.requested_l_max)
    require_room(problem, longest)
    if longest > MAX_L_MAX:
        raise LimitError(f"For the dynamics, l_max may be at most {MAX_L_MAX:,}, not {longest:,}.")
    notes += validate(problem.model, longest) + problem.faults + notes_on_data(problem, longest)
    founder = None if founder is None else read_founder(founder, problem.diseases, longest)
    kernel = replace(problem.kernel, founder=founder)
    return Scenario(problem, longest, kernel, regulation, rate, capacity, (*dict.fromkeys(notes),))


def replaced_death(model: Model) -> str:
    own = [key for key in (sigma, gamma) if key in model.defaults]
    unused = "".join(f" Its default `{key} = {model.defaults[key]}` is not used." for key in own)
    return (
        f"The Verhulst factor takes the place of the model's factor `sigma^x`, as in the paper."
        f"{unused} Set `sigma` or `gamma` to have both kinds of death."
    )
