"""The arguments that commands share, and the model that they describe."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from penna_symbolic.errors import ParameterError, suggestion

if TYPE_CHECKING:
    from penna_symbolic.model import Model

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A preset, a TOML file, or custom.")
]
Survival = Annotated[
    str | None, typer.Option(metavar="EXPR", help="f_s(x, l), such as 'sigma^x if x < l else 0'.")
]
Birth = Annotated[
    str | None, typer.Option(metavar="EXPR", help="b(x, l)/b, such as '1 if x >= 5 else 0'.")
]
Diseases = Annotated[str | None, typer.Option(metavar="T", help="How many diseases kill.")]
Continuous = Annotated[bool, typer.Option("--continuous", help="Use continuous time.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. Repeat it for more."),
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="FORMAT",
        help="text, markdown, latex, json, or csv for tables. By default it follows -o.",
    ),
]
Standalone = Annotated[
    bool, typer.Option("--standalone", help="With --format latex, a whole document.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", readable=False, help="Write here, all at once."),
]
Digits = Annotated[int, typer.Option(metavar="N", help="Significant digits.")]
Order = Annotated[
    int | None,
    typer.Option(
        metavar="1", help="For T > 1, the paper's first order and not the exact solution."
    ),
]
Founder = Annotated[
    str | None,
    typer.Option(
        metavar="0,1,2", help="For T > 1, the T - 1 sites of one founder genome before l_max."
    ),
]


def pairs(settings: list[str] | None, flag: str = "--set") -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise ParameterError(
                f"{flag} takes NAME=VALUE, as in `{flag} beta=1/50`, not {setting!r}."
            )
        if found.setdefault(name, value) != value:
            raise ParameterError(f"{name} is given twice, as {found[name]} and {value}. Keep one.")
    return found


def choice(flag: str, value: str, known: tuple[str, ...]) -> str:
    if value not in known:
        raise ParameterError(
            f"{flag} cannot be {value}.{suggestion(value, known)} Choose from {', '.join(known)}."
        )
    return value


def named_model(name: str) -> "Model":
    from penna_symbolic.model import Model
    from penna_symbolic.model_file import load_model
    from penna_symbolic.presets import PRESETS, preset

    if name == "custom":
        return Model()
    if name not in PRESETS and (any(mark in name for mark in "./\\") or _is_file(name)):
        return load_model(name)
    if name not in PRESETS and _is_file(f"{name}.toml"):
        raise ParameterError(f"There is no preset {name}. Did you mean the file {name}.toml?")
    return preset(name)


def _is_file(name: str) -> bool:
    return len(name) < 250 and Path(name).is_file()


def symbolic_model(
    name: str,
    survival: str | None,
    birth: str | None,
    diseases: str | None,
    continuous: bool,
    settings: list[str] | None,
) -> tuple["Model", dict[str, str]]:
    """The model with the flags applied, and the values of `--set` apart from it."""
    from penna_symbolic.parameters import read_diseases

    model, values = named_model(name), pairs(settings)
    flags: dict[str, Any] = {"survival": survival, "birth": birth, "diseases": diseases}
    changes = {key: value for key, value in flags.items() if value is not None}
    changes |= {"continuous": True} if continuous else {}
    if "T" in values:
        if diseases is not None and str(read_diseases(diseases)) not in (
            "T",
            str(read_diseases(values["T"])),
        ):
            raise ParameterError(
                f"--diseases {diseases} contradicts --set T={values['T']}. Keep one."
            )
        changes["diseases"] = "T"
    return model.replace(**changes) if changes else model, values


def numeric_model(
    name: str,
    survival: str | None,
    birth: str | None,
    diseases: str | None,
    continuous: bool,
    settings: list[str] | None,
) -> "Model":
    """The model with the values of `--set` among its defaults."""
    model, values = symbolic_model(name, survival, birth, diseases, continuous, settings)
    return model.replace(parameters=values) if values else model
