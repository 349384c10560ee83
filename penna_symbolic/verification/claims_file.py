"""A file of labelled claims, each judged on its own."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from penna_symbolic.errors import ParseError, PennaError, suggestion
from penna_symbolic.model.files import check_keys, load_model, model_from_table, read_toml
from penna_symbolic.model.model import Model
from penna_symbolic.model.presets import PRESETS, preset
from penna_symbolic.verification.checking import CheckRequest
from penna_symbolic.verification.verdict import ERROR, Audit, Verdict
from penna_symbolic.workers import shared_out

Progress = Callable[[int, int], None]
CLAIMS_A_WORKER = 12  # fewer would be judged before a process has started
_OPTIONS = ("limit", "assume", "arbitrary", "role", "define")
CLAIM_KEYS = (
    "label",
    "model",
    "quantity",
    "formula",
    "against",
    "set",
    "parts",
    "statement",
    *_OPTIONS,
)


def _merged(shared: Mapping[str, Any], part: Mapping[str, Any]) -> dict[str, Any]:
    tables = (k for k in part if isinstance(part[k], dict) and isinstance(shared.get(k), dict))
    return {**shared, **part, **{key: shared[key] | part[key] for key in tables}}


def _by_model(tasks: Mapping[str, Any]) -> list[str]:
    """The labels, with those of one model together, so that only one process derives it."""
    groups: dict[str, list[str]] = {}
    for label, entry in tasks.items():
        name = entry.get("model") if isinstance(entry, dict) else None
        groups.setdefault(str(name), []).append(label)
    return [label for group in groups.values() for label in group]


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
            return model_from_table(self._models[name] or {"name": name}, name, self.path.parent)
        if name in PRESETS:
            return preset(name)
        if name.lower().endswith(".toml"):
            return load_model(self.path.parent / name)
        known = [*self._models, *PRESETS]
        raise ParseError(
            f"There is no model {name}.{suggestion(name, known)} The models are {', '.join(known)}."
        )

    def request(self, entry: Mapping[str, Any]) -> CheckRequest:
        if not isinstance(entry.get("quantity"), str):
            raise ParseError('The claim needs a quantity, as in quantity = "L".')
        if ("formula" in entry) == ("against" in entry):
            raise ParseError(
                "The claim needs a formula, or else a model to hold it against, but not both."
            )
        formula = self.model(entry["against"]) if "against" in entry else entry["formula"]
        options = {key: entry[key] for key in _OPTIONS if key in entry}
        model = self.model(entry.get("model"))
        return CheckRequest(model, entry["quantity"], formula, entry.get("set", {}), **options)

    def judge(self, entry: Mapping[str, Any], seconds: float, explain: bool = True) -> Verdict:
        """A claim with `parts` gets the gravest of their verdicts."""
        check_keys(entry, CLAIM_KEYS)
        statement, parts = str(entry.get("statement", "")), entry.get("parts")
        if parts is None:
            return replace(self.request(entry).answer(seconds, explain), statement=statement)
        if not (parts and isinstance(parts, list) and all(isinstance(p, dict) for p in parts)):
            raise ParseError('parts must list tables, as in parts = [{ formula = "l" }].')
        shared = {key: value for key, value in entry.items() if key != "parts"}
        found = [self.judge(_merged(shared, part), seconds, explain) for part in parts]

        def notes(kind: str) -> Iterator[str]:
            for number, part in enumerate(found, 1):
                for note in getattr(part, kind):
                    is_own = part.trees and any(p.trees and note not in p.notes for p in found)
                    yield f"Part {number}: {note}" if is_own else note

        joined: Any = {k: tuple(dict.fromkeys(notes(k))) for k in ("remarks", "assumed", "caveats")}
        gravest = max(found, key=lambda part: part.gravity)
        return replace(gravest, trees=tuple(t for part in found for t in part.trees), **joined)

    def _verdict(self, seconds: float, entry: Any) -> Verdict:
        try:
            return entry if isinstance(entry, Verdict) else self.judge(entry, seconds)
        except PennaError as error:
            return Verdict(ERROR, str(error))

    def audit(self, seconds: float, progress: Progress | None, workers: int = 1) -> Audit:
        tasks: dict[str, Any] = {}
        for number, entry in enumerate(self.entries, 1):
            label = str((entry if isinstance(entry, dict) else {}).get("label", f"claim {number}"))
            if label in tasks:
                label = f"{label} (claim {number})"
                entry = Verdict(ERROR, "An earlier claim has the same label. Give each its own.")
            elif not isinstance(entry, dict):
                entry = Verdict(ERROR, "Start each claim with a line [[claims]].")
            tasks[label] = entry
        workers = min(workers, len(tasks) // CLAIMS_A_WORKER)
        labels, verdicts = _by_model(tasks), {}
        found = shared_out(partial(self._verdict, seconds), [tasks[k] for k in labels], workers)
        for verdict, label in zip(found, labels, strict=True):
            verdicts[label] = replace(verdict, label=label)
            if progress:
                progress(len(verdicts), len(tasks))
        return Audit(self.title, tuple(verdicts[label] for label in tasks))
