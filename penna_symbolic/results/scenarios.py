"""What `evolve` and `stability` both say of the population that they were asked about."""

from typing import Any

from penna_symbolic.results.steady_state import given_values
from penna_symbolic.solvers.columns import parameter_text
from penna_symbolic.solvers.dynamics.scenario import Scenario


def scenario_shown(scenario: Scenario, rate: str, digits: int) -> dict[str, Any]:
    """The parameters as they are printed."""
    given = rate if scenario.rate is None else parameter_text(scenario.rate, digits)
    shown = {"regulation": scenario.regulation, scenario.rate_name: given}
    founder = {} if scenario.kernel.founder is None else {"founder": scenario.kernel.founder}
    return shown | given_values(scenario.problem, scenario.longest, digits) | founder


def default_rate(scenario: Scenario) -> tuple[str, ...]:
    size = (
        "the steady birth rate" if scenario.regulation == "none" else "twice the steady birth rate"
    )
    return (f"`{scenario.rate_name}` was not set, so it is {size}.",) * (scenario.rate is None)
