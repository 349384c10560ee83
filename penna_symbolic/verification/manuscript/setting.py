"""What holds at one place in a manuscript: the model, the letters, and what comments have said."""

import re
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sympy as sp

from penna_symbolic.errors import ParseError, PennaError, PennaWarning, one_of
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.latex_reader import read_latex
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary, canonical_name
from penna_symbolic.model.files import load_model
from penna_symbolic.model.functions import Function
from penna_symbolic.model.model import Model
from penna_symbolic.model.named_functions import require_free
from penna_symbolic.model.parameters import FrozenMapping, read_diseases
from penna_symbolic.model.presets import preset
from penna_symbolic.symbols import symbol
from penna_symbolic.verification.checking import QUANTITIES, ROLES
from penna_symbolic.verification.manuscript.letters import Definition, Letters, with_fonts
from penna_symbolic.verification.quantities import selection
from penna_symbolic.verification.subject import Subject

_FUNCTIONS = ("survival", "birth", "hazard")
_OF_THE_MODEL = ("model", *_FUNCTIONS, "diseases", "continuous", "function")
_OF_A_DISPLAY = ("quantity", "set", "assume", "limit", "role", "skip")
_NO_WORDS = Vocabulary(symbol, closed=True)
_NEVER_DEFINED = ("x", "l", "l_max", "b", "beta")


@dataclass
class Options:
    """What comments say of the next display."""

    quantity: str | None = None
    role: str | None = None
    values: dict[str, str] = field(default_factory=dict)
    limit: dict[str, str] = field(default_factory=dict)
    assume: list[str] = field(default_factory=list)
    skip: str = ""


def named_model(name: str, folder: Path) -> Model:
    if name in ("custom", "arbitrary"):
        return Model(name=name)
    return load_model(folder / name) if name.lower().endswith(".toml") else preset(name)


class Setting:
    def __init__(self, model: Model | None) -> None:
        self.renamed: dict[str, str] = {}
        self.definitions: dict[str, Definition] = {}
        self.options = Options()
        self._spelt: dict[str, str] = {}
        self._start(model)

    def _start(self, model: Model | None) -> None:
        self._base, self._changes = model, dict[str, Any]()
        self._faults: dict[str, str] = {}  # the parts of the model that could not be read
        self._built: Model | None = None
        self.defined_at: dict[str, str] = {}  # the displays that gave the model's functions
        self.stated: dict[str, Any] = {}  # the values that displays have given to parameters
        self.chosen: list[Node] = []  # the latest display that tied l_max to the parameters
        self.knows_time = model is not None
        self.is_arbitrary = model is not None and model.name == "arbitrary"

    @property
    def fault(self) -> str:
        """Why there is no model, if one was meant."""
        return next(iter(self._faults.values()), "")

    @property
    def model(self) -> Model | None:
        return None if self._faults else self._built or self._base

    def build(self, place: str) -> None:
        """After a run of comments, whose order does not matter."""
        if self._built is None and self._changes and self._faults.keys() <= {"whole"}:
            self._faults["whole"] = f"The model at {place} could not be read."
            texts = {k: v for k, v in self._changes.items() if k in _FUNCTIONS and type(v) is str}
            self._changes |= {k: self._function(k, text, False) for k, text in texts.items()}
            self._built = (self._base or Model()).replace(**self._changes, name="custom")
            del self._faults["whole"]

    def define_function(self, role: str, text: str, place: str) -> None:
        """From a display."""
        self._faults[role] = f"The {role} function at {place} could not be read."
        self._change(role, self._function(role, text, True))
        if role == "survival":  # f_s is the whole of it, so an earlier hazard is in it already
            self._changes["hazard"] = None
        self.defined_at[role] = place
        self.build(place)

    def lose_function(self, role: str, place: str) -> None:
        self._faults[role] = f"The {role} function at {place} could not be read."

    def _change(self, key: str, value: Any) -> None:
        self._changes[key], self._built = value, None
        self._faults.pop(key, None)
        self.defined_at.pop(key, None)
        self.is_arbitrary &= key not in _FUNCTIONS

    def _function(self, role: str, text: str, is_latex: bool) -> Function:
        named = {*(self._base.functions if self._base else ()), *self._changes.get("functions", ())}
        words = Vocabulary(
            symbol,
            functions={name: dict.fromkeys((1, 2), sp.Function(name)) for name in named},
            doubt=lambda message: warnings.warn(message, PennaWarning, stacklevel=2),
            abstract=frozenset(named),
        )
        usable = {k: d for k, d in self.definitions.items() if k not in _NEVER_DEFINED}
        letters = Letters(self._words(Model()), self.renamed, usable)
        tree = letters.read_function(
            text, words if is_latex else replace(words, defines=role), is_latex
        )
        return Function(Builder(text, words).value(tree), tree)

    def _words(self, model: Model) -> Vocabulary:
        subject = Subject(model, FrozenMapping(), frozenset(), arbitrary=self.is_arbitrary)
        return subject.vocabulary("b_x", frozenset())

    def letters(self, quantity: str | None = None) -> Letters:
        """Names such as T_g and v are the model's only in a display about that `quantity`."""
        words = _NO_WORDS if self.model is None else self._words(self.model)
        kind = QUANTITIES.get(quantity or "")
        if self.model is not None and kind and kind in selection.KINDS:
            words = kind.with_own_functions(
                replace(words, symbols=words.symbols | {kind.own_names})
            )
        if self.model is not None and self.model.diseases == 1:
            words = replace(words, symbols=words.symbols - {"T"})
        own = {
            k: d for k, d in self.definitions.items() if k not in {*words.symbols, *words.functions}
        }
        return Letters(words, dict(self.renamed), own, self._spelt)

    def letters_of_any_model(self) -> Letters:
        return Letters(self._words(Model()), self.renamed)

    def obey(self, comment: str, folder: Path, place: str) -> None:
        keyword, rest = re.findall(r"(?s)^\s*([^\s:=]*)[\s:=]*(.*)", comment)[0]
        keyword, rest = keyword.lower(), rest.strip()
        try:
            one_of("comment", keyword, (*_OF_THE_MODEL, "rename", *_OF_A_DISPLAY))
            if not rest and keyword not in ("continuous", "rename", "skip"):
                raise ParseError(f"Say what it is, after `% penna: {keyword}`.")
            if keyword in _OF_THE_MODEL:
                self._about_the_model(keyword, rest, folder)
            elif keyword == "rename":
                self.renamed = {_name(a): _name(c) for a, c in _pairs(keyword, rest).items()}
                self._spelt = {}
            else:
                self._about_the_display(keyword, rest)
        except PennaError:
            if keyword in _OF_A_DISPLAY:
                self.options.skip = f"The comment at {place} could not be read."
            else:  # what follows would be held against the wrong model
                self._faults[keyword] = f"The comment at {place} could not be read."
            raise
        self._faults.pop(keyword, None)

    def _about_the_model(self, keyword: str, rest: str, folder: Path) -> None:
        if keyword == "model":
            self._start(None)
            self._start(None if rest == "none" else named_model(rest, folder))
        elif keyword == "function":
            names = [require_free(_name(name)) for name in rest.split(",")]
            self._change("functions", [*self._changes.get("functions", ()), *names])
        elif keyword == "continuous":
            self._change(keyword, one_of("value", rest or "true", ("true", "false")) == "true")
            self.knows_time = True
        else:
            self._change(keyword, read_diseases(rest) if keyword == "diseases" else rest)

    def _about_the_display(self, keyword: str, rest: str) -> None:
        options = self.options
        if keyword == "skip":
            options.skip = "A comment says to skip it."
        elif keyword == "assume":
            options.assume.append(rest)
        elif keyword == "quantity":
            options.quantity = one_of(keyword, _name(rest), QUANTITIES)
        elif keyword == "role":
            options.role = one_of(keyword, rest, ROLES)
        else:
            our_name = Letters(self._words(Model()), self.renamed).our_name
            given = {our_name(_name(k), False): v for k, v in _pairs(keyword, rest).items()}
            (options.values if keyword == "set" else options.limit).update(given)


def _pairs(keyword: str, text: str) -> dict[str, str]:
    pairs = [part.split("=") for part in re.split(r",(?![^{(]*[})])", text) if part.strip()]
    if not all(len(pair) == 2 and all(map(str.strip, pair)) for pair in pairs):
        example = r"a=x, \Lambda=l" if keyword == "rename" else "gamma=0, l_B=5"
        raise ParseError(f"Write pairs, as in `% penna: {keyword} {example}`.")
    return {name.strip(): value.strip() for name, value in pairs}


def _name(text: str) -> str:
    text = text.strip().strip("$")
    is_latex = any(mark in text for mark in "\\{^")
    node = (
        with_fonts(text, read_latex(text, _NO_WORDS))
        if is_latex
        else Node("name", canonical_name(text))
    )
    if node.kind != "name" or not node.text.replace("+", "_").isidentifier():
        raise ParseError(f"{text} is not the name of one symbol or function.")
    return node.text
