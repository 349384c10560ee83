"""Named models. A preset is only its functions and its default values."""

from functools import cache
from typing import Any

from penna_symbolic.errors import ParameterError, suggestion
from penna_symbolic.model.model import Model

_DEATH = "sigma^x if x < l else 0"
_MATURITY = "1 if x >= l_B else 0"
_SENESCENCE = {"a": "1/500", "k": "1/10"}
_FIGURES = {"beta": "1/50", "l_max": 30}

# name: (description, arguments of Model, defaults beyond those of the paper's figures)
_DEFINITIONS: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "simple": ("One disease kills; all ages breed (section II A)", {}, {}),
    "thresholds": (
        "Breeding from age l_B until l_S (II B)",
        {"birth": "1 if l_B <= x < l_S else 0"},
        {"l_B": 5, "l_S": "oo"},
    ),
    "external-death": (
        "A chance gamma of dying in each step (II C)",
        {"survival": _DEATH},
        {"gamma": "1/50"},
    ),
    "death-thresholds": (
        "External death, and breeding from age l_B (II D)",
        {"survival": _DEATH, "birth": _MATURITY},
        {"gamma": "1/50", "l_B": 5},
    ),
    "multiple-disease": ("The T-th disease kills (II E)", {"diseases": "T"}, {"T": 4}),
    "multiple-disease-death": (
        "T diseases, external death, and breeding from age l_B (II F)",
        {"survival": _DEATH, "birth": _MATURITY, "diseases": "T"},
        {"T": 4, "gamma": "1/50", "l_B": 5},
    ),
    "continuum": ("The simple model in continuous time (II G)", {"continuous": True}, {}),
    "continuum-multiple-disease": (
        "T diseases in continuous time (II H)",
        {"continuous": True, "diseases": "T"},
        {"T": 4},
    ),
    "fermi": (
        "Survival falls smoothly around l, which gives a mortality plateau (III)",
        {"survival": "1/(1 + exp((x - l)/(w*l)))"},
        {"w": "0.12"},
    ),
    "salmon": (
        "Breeding only at age l_B, which gives catastrophic senescence",
        {"birth": "1 if x == l_B else 0"},
        {"l_B": 10, "l_max": "max"},
    ),
    "gompertz": (
        "Gompertz's hazard a*exp(k*x), on top of the genetic lifespan",
        {"survival": "exp(-a/k*(exp(k*x) - 1)) if x < l else 0"},
        _SENESCENCE,
    ),
    "makeham": (
        "Makeham's hazard c + a*exp(k*x)",
        {"survival": "exp(-c*x - a/k*(exp(k*x) - 1)) if x < l else 0"},
        _SENESCENCE | {"c": "1/200"},
    ),
    "siler": (
        "Siler's hazard a_1*exp(-k_1*x) + c + a*exp(k*x)",
        {"survival": "exp(-a_1/k_1*(1 - exp(-k_1*x)) - c*x - a/k*(exp(k*x) - 1)) if x < l else 0"},
        _SENESCENCE | {"c": "1/200", "a_1": "1/20", "k_1": "1/2"},
    ),
    "weibull": (
        "Weibull's survival exp(-(x/a)^k)",
        {"survival": "exp(-(x/a)^k) if x < l else 0"},
        {"a": 50, "k": "3/2"},
    ),
}

PRESETS = {name: description for name, (description, _, _) in _DEFINITIONS.items()}


@cache
def preset(name: str) -> Model:
    """The built-in model with this `name`. `penna models` lists them.

    >>> preset("external-death").survival
    Piecewise((sigma**x, l > x), (0, True))
    """
    if name not in _DEFINITIONS:
        raise ParameterError(
            f"There is no preset {name}.{suggestion(str(name), PRESETS)} "
            f"The presets are {', '.join(PRESETS)}. A model file is named with its .toml, and in "
            "Python is read by load_model()."
        )
    _, arguments, defaults = _DEFINITIONS[name]
    return Model(**arguments, parameters=_FIGURES | defaults, name=name)


def as_model(model: Model | str) -> Model:
    """Every function that takes a model also takes the name of a preset."""
    if isinstance(model, Model):
        return model
    if isinstance(model, str):
        return preset(model)
    raise ParameterError(f"Expected a Model or the name of a preset, not a {type(model).__name__}.")
