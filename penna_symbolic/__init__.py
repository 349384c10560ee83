"""The mathematics of the Penna model of ageing: derive it, check it, tabulate it, simulate it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from penna_symbolic.data.columns import read_column as read_column
    from penna_symbolic.errors import PennaError as PennaError
    from penna_symbolic.model.files import load_model as load_model
    from penna_symbolic.model.model import Model as Model
    from penna_symbolic.model.presets import preset as preset
    from penna_symbolic.results.derivation import derive as derive
    from penna_symbolic.results.fertility import fertility as fertility
    from penna_symbolic.results.stability import stability as stability
    from penna_symbolic.results.steady_state import steady_state as steady_state
    from penna_symbolic.results.steady_state import sustainable_l_max as sustainable_l_max
    from penna_symbolic.results.sweeps import sweep as sweep
    from penna_symbolic.results.trajectory import evolve as evolve
    from penna_symbolic.results.verhulst import verhulst_population as verhulst_population
    from penna_symbolic.simulation.simulating import simulate as simulate
    from penna_symbolic.verification.checking import check as check
    from penna_symbolic.verification.verifying import verify as verify

__version__ = "0.1.0"

# Names load on first use, so that `penna --help` does not wait for SymPy.
_HOMES = {
    "Model": "model.model",
    "PennaError": "errors",
    "check": "verification.checking",
    "derive": "results.derivation",
    "evolve": "results.trajectory",
    "fertility": "results.fertility",
    "load_model": "model.files",
    "preset": "model.presets",
    "read_column": "data.columns",
    "simulate": "simulation.simulating",
    "stability": "results.stability",
    "steady_state": "results.steady_state",
    "sustainable_l_max": "results.steady_state",
    "sweep": "results.sweeps",
    "verhulst_population": "results.verhulst",
    "verify": "verification.verifying",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
