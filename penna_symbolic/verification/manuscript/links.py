"""A statement's links, each made ready to be judged, or settled as a definition or a skip."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.latex_names import latex_name
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.syntax import Node, spanning
from penna_symbolic.symbols import symbol
from penna_symbolic.verification.checking import CheckRequest
from penna_symbolic.verification.claim import Reading
from penna_symbolic.verification.manuscript import subjects
from penna_symbolic.verification.manuscript.items import DEFINED, OTHER, PROPORTIONAL, ROUGHLY
from penna_symbolic.verification.manuscript.judging import Link
from penna_symbolic.verification.manuscript.letters import (
    CROWD,
    Letters,
    as_typed,
    calls_in,
    names_in,
)
from penna_symbolic.verification.manuscript.setting import Options, Setting
from penna_symbolic.verification.manuscript.statements import Passage, Span, Statement
from penna_symbolic.verification.manuscript.supposing import LIM, supposed, written_limit
from penna_symbolic.verification.quantities import selection
from penna_symbolic.verification.verdict import SKIPPED, Verdict

NO_MODEL = (
    "It is no identity that we can prove, and there is no model. Name one with `--model` or "
    "`% penna: model NAME`."
)
_EQUALS = ("==", DEFINED, ROUGHLY, PROPORTIONAL)
_CONDITIONS = ("compare", "and", "or", "not")
_OF_AGE = [kind.name for kind in selection.KINDS if kind.own_functions]
_WITHIN_LIFE = Node("compare", "<", (Node("name", "x"), Node("name", "l_max")))


def skipped(reason: str) -> Verdict:
    return Verdict(SKIPPED, reason)


@dataclass(frozen=True)
class Chain:
    """One statement, with the letters and the model that are in force."""

    passage: Passage
    statement: Statement
    setting: Setting
    letters: Letters
    options: Options

    def text(self, span: Span) -> str:
        """Alone, at its place in the display, and without a limit before it."""
        start = head.end() if (head := LIM.match(self.passage.text, *span)) else span[0]
        return " " * start + self.passage.text[start : span[1]]

    def written(self, place: int, text: Callable[[Span], str] | None = None) -> Node:
        """A link as it stands. A letter that stands alone in it is a factor before a bracket."""
        texts = [(text or self.text)(span) for span in self.statement.sides[place : place + 2]]
        sides = [self.letters.read(text) for text in texts]
        unknown = {c.text for c in calls_in(*sides) if c.text not in self.letters.ours.symbols}
        if numbers := unknown & names_in(*sides) - self.letters.definitions.keys():
            sides = [self.letters.read(text, numbers) for text in texts]
        sign = self.statement.signs[place].text
        return spanning("compare", *sides, text="==" if sign in _EQUALS else sign)

    def meant(self, written: Node) -> Node:
        is_crowd = {"N", "N_max"} <= names_in(written)
        return self.letters.written_out(written, CROWD if is_crowd else ())

    def foreign(self, tree: Node) -> tuple[set[str], set[str]]:
        """The symbols, and the functions, that are not the model's."""
        words, names, model = self.letters.ours, names_in(tree), self.setting.model
        known = set(words.symbols)
        if model and {"N", "N_max"} <= names:
            known |= {*CROWD, *["gamma"] * ("A" not in names)}
        if model and model.continuous and "l_max" in names and tree.text != "==":
            known.add("delta")
        calls = calls_in(tree)
        unknown = {c.text for c in calls if len(c.children) not in words.functions.get(c.text, ())}
        return names - known, unknown

    def link(self, place: int, tree: Node, doubt: str, start: Link | None) -> Link | Verdict:
        """`start` is the chain's first link, if every sign since has been an exact =."""
        sign, model = self.statement.signs[place].text, self.setting.model
        if sign == OTHER:
            return skipped("Its sign claims neither an equation nor a bound.")
        is_rough = sign == ROUGHLY or any(map(_is_decimal, tree.children))
        limit = written_limit(self, place, tree)
        is_exact = tree.text == "==" and sign not in (ROUGHLY, PROPORTIONAL) and not limit
        (names, functions), no_model = self.foreign(tree), self.setting.fault or NO_MODEL
        if all(side.kind == "number" for side in tree.children):
            return skipped("It relates two plain numbers.")
        if (names or functions) and subjects.has_unknown_operator(tree):
            return skipped(self._unknown(names | functions) if model else no_model)
        if model is None and (names or functions):
            return Link(tree, None, no_model, is_exact)
        if names or functions:
            doubt = self._unknown(names | functions)
        if functions or "T" in names or (names and tree.text != "=="):
            return Link(tree, None, doubt, is_exact)
        is_named = place == 0 or tree.text != "=="
        quantity = subjects.quantity_of(tree, is_rough and sign == ROUGHLY)
        if not is_named and quantity not in ("mortality", "population_birth", "population_death"):
            quantity = "identity"
        if place == 0 and self.options.quantity:
            quantity = self.options.quantity
        elif not self.options.quantity:
            diseases = model.diseases if model else 1
            why = subjects.why_no_mistake(tree, quantity, place == 0, diseases)
            doubt = doubt or why * (not limit)
        assumed, unclear = self._assumed(tree, start)
        if quantity == "l_max_bound" and tree.text == "==":
            tree = replace(tree, text="<=" if model and model.continuous else "<")
        if quantity == "l_max_bound" and "l_max" not in names_in(tree):
            return skipped(doubt or "It is no bound on `l_max`.")
        own = frozenset({*names, "b_x"} & names_in(tree))
        request = CheckRequest(
            model or subjects.PLAIN_MODEL,
            quantity,
            Reading(self.passage.text, tree, own, is_rough),
            self._values(self.options.values),
            self._values(self.options.limit) | limit,
            assumed,
            self.setting.is_arbitrary,
            "proportion" if sign == PROPORTIONAL else self.options.role if place == 0 else None,
        )
        has_comments = any((self.options.values, self.options.limit, self.options.assume))
        return Link(
            tree,
            request,
            doubt or unclear,
            is_exact,
            _from_the_start(start, request) if is_exact and not is_rough else None,
            self.setting.stated,
            self.setting.knows_time,
            has_comments,
            *supposed(self, place, request),
        )

    def _unknown(self, names: set[str]) -> str:
        theirs = [as_typed(name) for name in sorted(names)]
        if "T" in names:
            return "It uses `T`, and this model has one disease. Add `% penna: diseases T`."
        listed, first = ", ".join(f"`{name}`" for name in theirs[:6]), latex_name(theirs[0])
        return (
            f"The model has no {listed}. Say what is meant, as in `% penna: rename {first}=...`, "
            "or define it in a display."
        )

    def _values(self, given: dict[str, str]) -> dict[str, Any]:
        def value(text: str) -> Any:
            with suppress(PennaError):
                return Builder(text, self.letters.ours).value(self.letters.read_comment(text))
            return text  # for `check` to accept or to explain

        return {name: value(text) for name, text in given.items()}

    def _assumed(self, tree: Node, start: Link | None) -> tuple[Node | None, str]:
        """What comments and the display itself ask for, and a doubt if that is not clear."""
        found, unclear = [self.letters.read_comment(text) for text in self.options.assume], ""
        if start and start.request and start.request.quantity in _OF_AGE and "x" in names_in(tree):
            found.append(_WITHIN_LIFE)  # v(x) = A = B says nothing of later ages
        for span in self.statement.conditions:
            try:
                condition = self.meant(self.letters.read(self.text(span)))
            except PennaError:
                condition = Node("number", "0")
            if condition.kind in _CONDITIONS and not any(self.foreign(condition)):
                found.append(condition)
            elif condition.kind != "name" and not self.options.assume:  # as in "for all l"
                unclear = "The condition beside it was not understood. Add `% penna: assume ...`."
        if self.statement.is_cases and tree.children[1].text == "Piecewise":
            tests = tuple(case.children[1] for case in tree.children[1].children)
            found += [Node("or", "", tests)] * (Node("name", "True") not in tests)
        return Node("and", "", tuple(found)) if found else None, unclear

    def stated_value(self, tree: Node) -> Iterator[tuple[str, sp.Expr]]:
        """The number that a link gives to a parameter."""
        (left, right), model = tree.children, self.setting.model
        is_settable = model is not None and symbol(left.text or "x") in model.settable
        if subjects.is_setting(tree) and is_settable and subjects.is_number(right):
            with suppress(PennaError):
                yield left.text, Builder("", self.letters.ours).value(right)

    def means(self, place: int, text: Callable[[Span], str], wanted: Node) -> bool:
        """Whether the link, with this text, has the sides of that tree."""
        names = self.letters.ours.symbols | names_in(wanted)
        builder = Builder("", replace(self.letters.ours, symbols=names))

        def is_same() -> bool:
            sides = self.meant(self.written(place, text)).children
            gaps = (
                builder.value(a) - builder.value(c)
                for a, c in zip(sides, wanted.children, strict=True)
                if a != c
            )
            return all(sp.expand(gap) == 0 for gap in gaps)

        with suppress(PennaError):
            return attempt(SIDE_STEPS, is_same, False)
        return False


def _is_decimal(side: Node) -> bool:
    """Whoever writes e = 2.718 has rounded."""
    side = side.children[0] if side.kind == "neg" else side
    return side.kind == "number" and "." in side.text


def _from_the_start(
    start: Link | None, request: CheckRequest
) -> tuple[CheckRequest, CheckRequest] | None:
    if start is None or start.request is None or start.doubt:
        return None

    def against(side: Node) -> CheckRequest:
        assert start.request
        tree = replace(start.tree, children=(start.tree.children[0], side))
        return replace(start.request, formula=replace(start.request.formula, tree=tree))

    before, after = request.formula.tree.children
    return None if start.tree.children[0] in (before, after) else (against(before), against(after))
