"""A manuscript from top to bottom: each link in its place, with what was said before it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from penna_symbolic.errors import PennaError
from penna_symbolic.model.model import Model
from penna_symbolic.tex.displays import Comment, Display, Document
from penna_symbolic.tex.pieces import Piece
from penna_symbolic.verification.manuscript import subjects
from penna_symbolic.verification.manuscript.defining import (
    as_quantity,
    define_again,
    define_function,
    define_name,
    function_defined,
)
from penna_symbolic.verification.manuscript.judging import Link, our_fault
from penna_symbolic.verification.manuscript.letters import Letters, as_typed
from penna_symbolic.verification.manuscript.links import Chain, skipped
from penna_symbolic.verification.manuscript.patches import Patcher
from penna_symbolic.verification.manuscript.setting import Options, Setting
from penna_symbolic.verification.manuscript.statements import Passage, Span, Statement, statements
from penna_symbolic.verification.manuscript.supposing import LIM
from penna_symbolic.verification.verdict import ERROR, Verdict

_AGAIN = "It gives a name that was defined before another value, which is used from here on."


@dataclass(frozen=True)
class Entry:
    """`blank` has only the place and the label, for the verdict to take."""

    blank: Verdict
    work: Link | Verdict
    patcher: Patcher | None = None


def _at(piece: Piece, label: str = "", number: str | None = None) -> Verdict:
    name = label or number or piece.place
    return Verdict("", "", name, file=str(piece.file.path), line=piece.line, number=number)


class Manuscript:
    def __init__(self, path: Path, model: Model | None, seconds: float) -> None:
        self.document, self._setting = Document(path), Setting(model)
        self._folder, self._seconds = path.parent, seconds

    def entries(self) -> Iterator[Entry]:
        last: Piece | None = None  # the latest comment
        for found in self.document:
            if isinstance(found, Comment):
                last = found.at
                yield from self._faults(last, self._setting.obey, found.text, self._folder)
                continue
            if last:
                yield from self._faults(last, self._setting.build)
            options, self._setting.options = self._setting.options, Options()
            yield from self._of_display(found, options)
            last = None

    def _faults(
        self, at: Piece, action: Callable[..., None], *arguments: object
    ) -> Iterator[Entry]:
        try:
            action(*arguments, at.place)
        except PennaError as error:
            yield Entry(_at(at), Verdict(ERROR, str(error)))

    def _of_display(self, display: Display, options: Options) -> Iterator[Entry]:
        passage, setting = Passage(display), self._setting
        setting.stated = dict(setting.stated)  # the links of one display share what it sets
        found = statements(passage, partial(_narrows, passage, setting.letters()))
        if not display.is_closed:
            options = replace(options, skip="The display is never closed.")
        # What a `where` defines is needed by what stands before it.
        later = next((k for k, statement in enumerate(found) if statement.lead == "where"), 0)
        entries: dict[int, list[Entry]] = {}
        for place in (*range(later, len(found)), *range(later)):
            statement, premises = found[place], entries.get(place - 1, [])
            if statement.lead == "implies" and any(map(_is_doubted, premises)):
                statement.doubt = "It follows from a condition, which may not always hold."
                statement.conditions.append((found[place - 1].start, found[place - 1].sides[-1][1]))
            entries[place] = list(self._of_statement(passage, statement, options))
        yield from (entry for place in sorted(entries) for entry in entries[place])

    def _of_statement(
        self, passage: Passage, statement: Statement, options: Options
    ) -> Iterator[Entry]:
        if not statement.signs:
            reason = options.skip or "It states no relation."
            yield Entry(_place(passage, statement, 0), skipped(reason))
        start: Link | None = None
        doubt = statement.doubt
        for place, sign in enumerate(statement.signs):
            letters = self._setting.letters(options.quantity)
            chain = Chain(passage, statement, self._setting, letters, options)
            try:
                work = self._work(chain, place, doubt, start)
            except PennaError as error:
                is_comment = any(text in str(error) for text in options.assume)
                work = Verdict(ERROR, str(error)) if is_comment else skipped(str(error))
            except Exception as error:
                work = our_fault(error)
            exact = work if isinstance(work, Link) and work.is_exact else None
            start = exact and (start if place else exact)
            if place == 0 and isinstance(work, Link) and subjects.is_setting(work.tree):
                doubt = doubt or (work.doubt if work.request else "")
            span = sign.start, sign.end
            patcher = Patcher(passage, chain.letters, span, partial(chain.means, place))
            yield Entry(_place(passage, statement, place), work, patcher)

    def _work(self, chain: Chain, place: int, doubt: str, start: Link | None) -> Link | Verdict:
        statement, setting = chain.statement, self._setting
        if chain.options.skip:
            return skipped(chain.options.skip)
        if any(first == last for first, last in statement.sides[place : place + 2]):
            return skipped("One of its sides is in another display.")
        if place == 0 and (role := function_defined(chain)):
            return define_function(chain, role, self._seconds)
        written = chain.written(place)
        tree = chain.meant(written)
        has_limit = any(LIM.match(chain.passage.text, *span) for span in statement.sides)
        if (not chain.options.quantity or place) and not has_limit:
            if found := define_name(chain, place, written, tree):
                return (place == 0 and as_quantity(chain, written)) or found
            if place == 0 and define_again(chain, written, tree):
                if named := as_quantity(chain, written):
                    return named
                doubt = _AGAIN
        link, values = chain.link(place, tree, doubt, start), dict(chain.stated_value(tree))
        setting.stated.update(values)
        if isinstance(link, Link) and link.request and subjects.is_choice(tree):
            setting.chosen = [tree] * (not any(chain.foreign(tree)))
        if values and isinstance(link, Link):  # it is no evidence for itself
            link = replace(link, stated={})
        used = {node.text for node in written.walk()} & chain.letters.definitions.keys()
        defined = tuple(map(as_typed, sorted(used))) * (tree != written)
        sources = tuple(
            f"The {k} function is that of {at}." for k, at in setting.defined_at.items()
        )
        return replace(link, defined=defined, sources=sources) if isinstance(link, Link) else link


def _narrows(passage: Passage, letters: Letters, span: Span) -> bool:
    text = passage.text[slice(*span)]
    try:
        return subjects.is_range(letters.written_out(letters.read(text)))
    except PennaError:  # then it is one if it is no equation
        return not re.search(r"(?<![<>])=|\\(approx|equiv|simeq|propto)", text)


def _is_doubted(entry: Entry) -> bool:
    return isinstance(entry.work, Verdict) or bool(entry.work.doubt)


def _place(passage: Passage, statement: Statement, place: int) -> Verdict:
    """A link has the number of its own rows, or else the nearest one of its statement."""
    start = statement.signs[place].start if place else statement.start
    end = statement.sides[min(place + 1, len(statement.signs))][1]
    rows = [
        *passage.rows_over(start, max(end, start + 1)),
        *passage.rows_over(start, max(statement.end, start + 1)),
        *reversed(passage.rows_over(statement.start, start + 1)),
    ]
    row = next((row for row in rows if row.number), None)
    label = row.label if row and row.label else next((r.label for r in rows if not r.number), "")
    return _at(passage.origins[start], label, row.number if row else None)
