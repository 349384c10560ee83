"""The `% penna:` comments with which the LaTeX that we print is judged as it was meant."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.model.model import Model
from penna_symbolic.model.presets import PRESETS, preset

if TYPE_CHECKING:
    from penna_symbolic.verification.checking import CheckRequest


def comments_on_time(model: Model) -> list[str]:
    """For a document whose displays give the two functions."""
    said = ["model custom", *["continuous"] * model.continuous]
    said += [f"diseases {model.diseases}"] * (model.diseases != 1)
    return said + [f"function {'b' if name == 'f_b' else name}" for name in model.unwritten]


def comments_on_values(keyword: str, values: Mapping[Any, Any]) -> list[str]:
    return [f"{keyword} {name}={value}" for name, value in values.items()]


def comments_on_request(request: "CheckRequest") -> tuple[str, ...]:
    model = request.model
    if model.name in PRESETS and model == preset(model.name):
        said = [f"model {model.name}"]
    else:
        said = [*comments_on_time(model), f"survival {text(model.survival)}"]
        said.append(f"birth {text(model.birth)}")
    if request.arbitrary:
        said = ["model arbitrary", *comments_on_time(model)[1:]]
    said += comments_on_values("set", request.values) + comments_on_values("limit", request.limit)
    said += [f"role {request.role}"] * (request.role == "definition")
    if request.assume is not None:
        is_text = isinstance(request.assume, str)
        said.append(f"assume {request.assume if is_text else text(request.assume)}")
    return tuple(said)
