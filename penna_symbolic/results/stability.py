"""`stability`: how fast a population settles, which class wins, and whether it oscillates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from penna_symbolic.display import Displayable
from penna_symbolic.enclosures.digits import DEFAULT_DIGITS
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import FrozenMapping, read_count
from penna_symbolic.model.presets import as_model
from penna_symbolic.results.scenarios import default_rate, scenario_shown
from penna_symbolic.solvers.dynamics.scenario import read_scenario

NUMBERS = (
    *("steady_b", "relaxation_time", "wave_period", "damping_time", "threshold"),
    *("threshold_period", "threshold_gamma", "threshold_l_max", "gamma", "growth_rate"),
)


@dataclass(frozen=True, repr=False)
class Stability(Displayable):
    """Numbers are mpmath's, and `text` has them as printed. One that does not exist is None.

    At the birth rate `steady_b`, rival classes shrink by a factor e in `relaxation_time` steps, and
    waves of births, which are `wave_period` steps apart, do so in `damping_time`. `threshold` is
    the least A (under death, b) at which the steady state oscillates, with `threshold_period`.
    At the given rate, `winner` is the class that takes over, and `stable` says whether small
    departures die away. `gamma` is the Verhulst death rate, and `growth_rate` is ln of the growth
    in a step with no regulation.

    >>> found = stability("simple", A=3)
    >>> found.stable, found.threshold < 3
    (False, True)
    """

    model: Model
    regulation: str
    steady_b: Any  # with no crowding; the three times below are those at this b
    relaxation_time: Any  # in which the best of the other classes falls by e
    wave_period: Any
    damping_time: Any  # in which the waves of births fall by e; infinite if they never fade
    threshold: Any  # the least A, or for death b, at which the steady state oscillates
    threshold_period: Any
    threshold_gamma: Any  # for death: the death rate there
    threshold_l_max: int | None  # and the class that has won by then
    gamma: Any  # for death: the death rate at the given b
    growth_rate: Any  # with no regulation: ln of the factor of growth in a step
    stable: bool | None  # at the given A or b
    winner: int | None  # the class that takes over there
    text: Mapping[str, str]
    parameters: Mapping[str, Any]
    digits: int
    certified: bool
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Stability of {self.model.name}>"


def stability(
    model: Model | str,
    /,
    regulation: str = "birth",
    *,
    founder: Any = None,
    digits: int = DEFAULT_DIGITS,
    **values: Any,
) -> Stability:
    """The time scales of a model, and where its steady state under a Verhulst factor is stable.

    `regulation` is "birth" (with the value A), "death" (b) or "none" (b). By default that value is
    twice the steady b, or with "none" that b. l_max is the longest class at the start, and need not
    be sustainable. For T > 1, `founder` picks a clone in place of the equal mixture.
    `digits` are significant digits. Other keywords, such as beta=0.02, set parameters.

    >>> found = stability("simple", digits=6)
    >>> found.text["relaxation_time"], found.text["threshold"], found.stable
    ('1081.34', '2.14717', True)
    """
    return stability_at(as_model(model), regulation, founder, digits, values)


def stability_at(
    model: Model, regulation: str, founder: Any, digits: int, values: Mapping[Any, Any]
) -> Stability:
    # The solver loads NumPy, which a sweep of steady states need not wait for.
    from penna_symbolic.solvers.dynamics.stability import MAX_DIGITS, analyse

    model.require_no_back_mutation("analysis of stability")
    digits = read_count("digits", digits, 1, MAX_DIGITS)
    scenario = read_scenario(model, regulation, founder, values)
    found, columns = analyse(scenario, digits)
    rate = columns.pop("rate").text[0]
    numbers = {name: columns[name][0] if name in columns else None for name in NUMBERS}
    return Stability(
        model,
        regulation,
        **numbers | {"threshold_l_max": found.numbers.get("threshold_l_max")},
        stable=found.stable,
        winner=found.winner,
        text=FrozenMapping({name: columns[name].text[0] for name in NUMBERS if name in columns}),
        parameters=FrozenMapping(scenario_shown(scenario, rate, digits)),
        digits=digits,
        certified=not found.doubts,
        notes=(*scenario.notes, *default_rate(scenario), *found.notes, *found.doubts),
    )
