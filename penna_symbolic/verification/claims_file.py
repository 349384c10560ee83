"""`verify`: a file of labelled claims, each judged on its own."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from penna_symbolic.errors import ParseError, PennaError, suggestion
from penna_symbolic.model import Model
from penna_symbolic.model_file import check_keys, load_model, model_from_table, read_toml
from penna_symbolic.presets import PRESETS, preset
from penna_symbolic.verification.checking import TIME_LIMIT, Question
from penna_symbolic.verification.verdict import ERROR, Audit, Verdict

Progress = Callable[[int, int], None]
CLAIM_KEYS = ("label", "model", "quantity", "formula", "against", "set", "limit", "assume")


class ClaimsFile:
    def __init__(self, path: Path) -> None:
        self.path, table = path, read_toml(path)
        try:
            check_keys(table, ("title", "models", "claims"))
        except ParseError as error:
            raise ParseError(f"{path}: {error}") from None
        self.title = str(table.get("title", path.name))
        self.entries: Any = table.get("claims")
        self._models = table.get("models", {})
        if not isinstance(self.entries, list) or not self.entries:
            raise ParseError(f"{path} has no claims. Start each with a line [[claims]].")
        if not isinstance(self._models, dict):
            raise ParseError(f"{path}: start each model with a line [models.NAME].")

    def model(self, name: Any) -> Model:
        """One of the file's models, a preset, or a model file beside it."""
        if name is None and len(self._models) == 1:
            (name,) = self._models
        if not isinstance(name, str):
            raise ParseError('The claim needs a model, as in model = "simple".')
        if name in self._models:
            if not isinstance(self._models[name], dict):
                raise ParseError(f"Start the model {name} with a line [models.{name}].")
            return model_from_table(self._models[name] or {"name": name}, name)
        if name in PRESETS:
            return preset(name)
        if name.lower().endswith(".toml"):
            return load_model(self.path.parent / name)
        known = [*self._models, *PRESETS]
        raise ParseError(
            f"There is no model {name}.{suggestion(name, known)} The models are {', '.join(known)}."
        )

    def question(self, entry: Mapping[str, Any]) -> Question:
        if not isinstance(entry.get("quantity"), str):
            raise ParseError('The claim needs a quantity, as in quantity = "L".')
        if ("formula" in entry) == ("against" in entry):
            raise ParseError(
                "The claim needs a formula, or else a model to hold it against, but not both."
            )
        for key in ("set", "limit"):
            if not isinstance(entry.get(key, {}), dict):
                raise ParseError(f"{key} must be a table, as in {key} = {{ gamma = 0 }}.")
        formula = self.model(entry["against"]) if "against" in entry else entry["formula"]
        settings = entry.get("set", {}), entry.get("limit", {}), entry.get("assume")
        return Question(self.model(entry.get("model")), entry["quantity"], formula, *settings)

    def audit(
        self, judge: Callable[[Mapping[str, Any]], Verdict], progress: Progress | None
    ) -> Audit:
        verdicts: dict[str, Verdict] = {}
        for number, entry in enumerate(self.entries, 1):
            label = (
                str(entry.get("label", f"claim {number}"))
                if isinstance(entry, dict)
                else f"claim {number}"
            )
            try:
                if label in verdicts:
                    label = f"{label} (claim {number})"
                    raise ParseError("An earlier claim has the same label. Give each its own.")
                if not isinstance(entry, dict):
                    raise ParseError("Start each claim with a line [[claims]].")
                verdict = judge(entry)
            except PennaError as error:
                verdict = Verdict(ERROR, str(error))
            verdicts[label] = replace(verdict, label=label)
            if progress:
                progress(number, len(self.entries))
        return Audit(self.title, tuple(verdicts.values()))


def verify_file(
    path: str | os.PathLike[str], seconds: float = TIME_LIMIT, progress: Progress | None = None
) -> Audit:
    file = ClaimsFile(Path(path))

    def judge(entry: Mapping[str, Any]) -> Verdict:
        check_keys(entry, CLAIM_KEYS)
        return file.question(entry).answer(seconds)

    return file.audit(judge, progress)
