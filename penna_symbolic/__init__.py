"""The mathematics of the Penna model of ageing: derive it, check it, tabulate it, simulate it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from penna_symbolic.errors import PennaError as PennaError
    from penna_symbolic.model import Model as Model
    from penna_symbolic.model_file import load_model as load_model
    from penna_symbolic.presets import preset as preset

__version__ = "0.1.0"

# Names load on first use, so that `penna --help` does not wait for SymPy.
_HOMES = {
    "Model": "model",
    "PennaError": "errors",
    "load_model": "model_file",
    "preset": "presets",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
