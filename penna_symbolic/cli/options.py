"""The arguments that commands share, and the model that they describe."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import update_wrapper
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from penna_symbolic.errors import ParameterError

if TYPE_CHECKING:
    from penna_symbolic.model.model import Model

_EXAMPLES = {"--define": "q=1-m", "--where": "Year=2019", "--function": "S=life.csv:lx"}
_OPTIONS = {
    *("population", "steps", "burn_in", "replicas", "seed", "engine", "regulation", "founder"),
    *("order", "theory", "level", "workers", "executor", "progress", "start", "at", "of"),
    *("digits", "over"),
}


def text(metavar: str, help: str, *flags: str) -> Any:
    """Numbers arrive as text too, so that 1e7 and 1/50 will do."""
    return typer.Option(*flags, metavar=metavar, help=help)


Functions = Annotated[
    list[str] | None,
    text(
        "NAME[=FILE:COLUMN]",
        "An abstract function, or one with values by age. Repeat it for more.",
        "--function",
    ),
]
Where = Annotated[list[str] | None, text("HEADER=VALUE", "Only these rows of the data.")]
Between = Annotated[str | None, text("KIND", "step, linear or geometric, between the data's ages.")]
Decimal = Annotated[str | None, text("SIGN", "point or comma, if the data do not show which.")]
Diseases = Annotated[str | None, text("T", "How many diseases kill.")]
Settings = Annotated[
    list[str] | None, text("NAME=VALUE", "A parameter's value. Repeat it for more.", "--set")
]


@dataclass(frozen=True)
class ModelFlags:
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A preset, a TOML file, or custom.")]
    survival: Annotated[
        str | None, text("EXPR", "f_s(x, l), such as 'sigma^x if x < l else 0'.")
    ] = None
    birth: Annotated[str | None, text("EXPR", "b(x, l)/b, such as '1 if x >= 5 else 0'.")] = None
    hazard: Annotated[
        str | None, text("EXPR", "A rate of death on top of survival, such as 'a*exp(k*x)'.")
    ] = None
    functions: Functions = None
    where: Where = None
    between: Between = None
    decimal: Decimal = None
    diseases: Diseases = None
    continuous: Annotated[bool, typer.Option("--continuous", help="Use continuous time.")] = False
    back_mutation: Annotated[
        str | None, text("P", "The chance that a set site is cleared. It needs --sites.")
    ] = None
    sites: Annotated[str | None, text("G", "With --back-mutation, the sites of a genome.")] = None
    settings: Settings = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of flags, so an argument that is a dataclass becomes its fields."""
    own = inspect.signature(command).parameters
    groups: Any = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def grouped(**flags: Any) -> None:
        made = {n: group(**{f: flags.pop(f) for f in fields[n]}) for n, group in groups.items()}
        command(**flags, **made)

    flat = [p for name in own for p in fields.get(name, {name: own[name]}).values()]
    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])
    update_wrapper(grouped, command).__signature__ = signature  # type: ignore[attr-defined]
    grouped.__annotations__ = {p.name: p.annotation for p in flat}
    return grouped


Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", readable=False, help="Write here, all at once."),
]
Digits = Annotated[int, typer.Option(metavar="N", help="Significant digits.")]
Order = Annotated[
    int | None, text("1", "For T > 1, the paper's first order, not the exact solution.")
]
Founder = Annotated[str | None, text("0,1,2", "For T > 1, a founder's T - 1 sites before l_max.")]
Regulation = Annotated[
    str | None, text("KIND", "birth (set A, N_max; the default), death (b, N_max) or none (b).")
]
Steps = Annotated[str | None, text("N", "Steps in time; 200 by default.")]
Start = Annotated[str | None, text("N", "Newborns of class l_max at step 0; 1000 by default.")]


def given(**flags: Any) -> dict[str, Any]:
    """Those that were used, so that the others keep the defaults of the Python function."""
    return {name: value for name, value in flags.items() if value is not None}


def pairs(settings: list[str] | None, flag: str = "--set") -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            example = f"{flag} {_EXAMPLES.get(flag, 'beta=1/50')}"
            raise ParameterError(f"{flag} takes NAME=VALUE, as in `{example}`, not {setting!r}.")
        if found.setdefault(name, value) != value:
            raise ParameterError(f"{name} is given twice, as {found[name]} and {value}. Keep one.")
    return found


def read_functions(
    functions: list[str] | None, where: list[str] | None, between: str | None, decimal: str | None
) -> dict[str, Any]:
    """What the flags --function give, with their files read."""
    from penna_symbolic.model.data_functions import with_files_read

    named = [function.partition("=") for function in functions or ()]
    sources = pairs([f"{name}={source}" for name, sign, source in named if sign], "--function")
    if not sources and (between or decimal):
        raise ParameterError("--between and --decimal need `--function NAME=FILE:COLUMN`.")
    options = {"where": pairs(where, "--where"), "between": between, "decimal": decimal}
    return with_files_read({name.strip(): None for name, _, _ in named} | sources, options=options)


def named_model(name: str) -> "Model":
    from penna_symbolic.model.files import load_model
    from penna_symbolic.model.model import Model
    from penna_symbolic.model.presets import PRESETS, preset

    if name == "custom":
        return Model()
    if name not in PRESETS and (any(mark in name for mark in "./\\") or _is_file(name)):
        return load_model(name)
    if name not in PRESETS and _is_file(f"{name}.toml"):
        raise ParameterError(f"There is no preset {name}. Did you mean the file {name}.toml?")
    return preset(name)


def _is_file(name: str) -> bool:
    return len(name) < 250 and Path(name).is_file()


def symbolic_model(flags: ModelFlags) -> tuple["Model", dict[str, str]]:
    """The model with the flags applied, and the values of `--set` apart from it."""
    from penna_symbolic.model.parameters import read_diseases

    model, values, diseases = named_model(flags.model), pairs(flags.settings), flags.diseases
    given: dict[str, Any] = {"survival": flags.survival, "birth": flags.birth, "diseases": diseases}
    functions = read_functions(flags.functions, flags.where, flags.between, flags.decimal)
    given |= {"hazard": flags.hazard, "functions": functions or None}
    given |= {"back_mutation": flags.back_mutation, "sites": flags.sites}
    changes = {key: value for key, value in given.items() if value is not None}
    changes |= {"continuous": True} if flags.continuous else {}
    if count := values.get("T"):
        if diseases and str(read_diseases(diseases)) not in ("T", str(read_diseases(count))):
            raise ParameterError(f"--diseases {diseases} contradicts --set T={count}. Keep one.")
        changes["diseases"] = "T"
    return model.replace(**changes) if changes else model, values


def model_and_controls(flags: ModelFlags) -> tuple["Model", dict[str, Any]]:
    """The values of `--set`, but for those named like an option, which travel in the model."""
    model, values = symbolic_model(flags)
    if namesakes := values.keys() & _OPTIONS:
        model = model.replace(parameters={name: values.pop(name) for name in namesakes})
    return model, values


def numeric_model(flags: ModelFlags) -> "Model":
    """The model with the values of `--set` among its defaults."""
    model, values = symbolic_model(flags)
    return model.replace(parameters=values) if values else model
