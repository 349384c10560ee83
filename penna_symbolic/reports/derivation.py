"""Reports of models and their derivations."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from penna_symbolic.deriving.exposition import Step
from penna_symbolic.deriving.selection import BY_AGE
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import mutation_chance
from penna_symbolic.model.presets import PRESETS, preset
from penna_symbolic.reports.blocks import (
    Block,
    Comments,
    Equations,
    Grid,
    Literal,
    Paragraph,
    Report,
    plain,
)
from penna_symbolic.results.derivation import Derivation
from penna_symbolic.symbols import b, f_s, gamma, l, m, sigma, x
from penna_symbolic.theory.balance import equation
from penna_symbolic.verification.comments import comments_on_time, comments_on_values

_FORMULAS = ("L", "chi", "recursion", "birth_rate", "l_max_bound", "product_form", "mortality")
_CONSEQUENCES = (
    "closed_mortality",
    "population_birth",
    "population_death",
    "generation_time",
    "load",
    *BY_AGE,
)


def model_data(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "survival": text(model.survival),
        "birth": text(model.birth),
        "diseases": model.diseases if isinstance(model.diseases, int) else "T",
        "continuous": model.continuous,
        "parameters": {name: text(value) for name, value in model.parameters.items()},
    } | ({"back_mutation": text(model.back_mutation), "sites": model.sites} if model.sites else {})


def _as_eq(relation: sp.Eq) -> str:
    return f"Eq({', '.join(map(text, relation.args))})"


def _kind(model: Model) -> str:
    count = "one disease kills" if model.diseases == 1 else f"`{model.diseases}` diseases kill"
    kind = f"Time is {'continuous' if model.continuous else 'discrete'}, and {count}."
    if model.reversal:
        chance = text(model.back_mutation)
        kind += (
            f" A genome has {model.sites} sites, and a set one is cleared with chance `{chance}`."
        )
    return kind


def _definition(model: Model) -> list[Block]:
    functions = (
        equation(f_s(x, l), model.survival),
        equation(sp.Function("b")(x, l) / b, model.birth),
    )
    return [
        Paragraph(f"{_kind(model)} The survival and birth functions are:"),
        Equations(functions),
    ]


def describe_model(model: Model) -> Report:
    blocks = _definition(model)
    if model.parameters:
        values = ", ".join(f"`{name} = {text(value)}`" for name, value in model.parameters.items())
        blocks.append(Paragraph(f"The default values are {values}."))
    return Report(("The model ", Literal(model.name)), blocks, lambda: model_data(model))


def describe_presets() -> Report:
    defaults = [
        " ".join(f"{k}={v}" for k, v in preset(name).parameters.items()) for name in PRESETS
    ]
    keys = ("name", "description", "defaults")
    grid = Grid(keys, keys, (list(PRESETS), list(PRESETS.values()), defaults))

    def data() -> dict[str, Any]:
        return {"models": [model_data(preset(n)) | {"description": d} for n, d in PRESETS.items()]}

    return Report("Presets", [grid], data, tabular=True)


def _conventions(model: Model, steps: tuple[Step, ...]) -> list[str]:
    names = []
    if any(step.equation.has(m) for step in steps):
        names.append(f"the mutation rate is `m = {text(mutation_chance(model.continuous))}`")
    if model.survival.has(sigma) and any(step.equation.has(gamma) for step in steps):
        names.append("`gamma = 1 - sigma`")
    return [f"Below, {', and '.join(names)}."] * bool(names)


def steps_as_blocks(steps: Iterable[Step], *comments: Comments) -> Iterator[Block]:
    """The `comments` stand before each equation."""
    for step in steps:
        yield Paragraph(step.reason)
        yield from comments
        yield Equations((step.equation,), numbered=True)


def steps_as_data(steps: tuple[Step, ...]) -> list[dict[str, str]]:
    return [{"equation": text(step.equation), "reason": plain(step.reason)} for step in steps]


def describe_derivation(derivation: Derivation, steps: bool = False) -> Report:
    shown = derivation.steps if steps else tuple(derivation.results.values())
    blocks: list[Block] = (
        [Paragraph(_kind(derivation.model))] if steps else _definition(derivation.model)
    )
    blocks.insert(1, Comments(comments_on_time(derivation.model)))
    blocks += [Paragraph(text) for text in _conventions(derivation.model, shown)]
    values = [Comments(comments_on_values("set", derivation.rates))] * bool(derivation.rates)
    blocks += steps_as_blocks(shown, *values)

    def data() -> dict[str, Any]:
        formulas = {name: getattr(derivation, name) for name in (*_FORMULAS, *_CONSEQUENCES)}
        found: dict[str, Any] = {
            name: None if f is None else text(f) for name, f in formulas.items()
        }
        order = "exact" if derivation.model.diseases == 1 else "first order"
        found["recursion_order"] = None if derivation.model.reversal else order
        recurrence, condition = derivation.recurrence, derivation.l_max_condition
        found["recurrence"] = None if recurrence is None else _as_eq(recurrence)
        found["l_max_condition"] = None if condition is None else text(condition)
        if derivation.model.reversal:
            found["elimination"] = list(map(_as_eq, derivation.elimination))
        found["notes"] = list(map(plain, derivation.notes))
        if steps:
            found["steps"] = steps_as_data(derivation.steps)
        return found

    title = (
        "Derivation for the model " if steps else "Formulas for the model ",
        Literal(derivation.model.name),
    )
    return Report(title, blocks, data, derivation.notes)
