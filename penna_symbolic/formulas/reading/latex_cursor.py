"""A place among LaTeX tokens, with TeX's rules for arguments and scripts."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from penna_symbolic.errors import ParseError
from penna_symbolic.formulas.reading.latex_layout import without_layout
from penna_symbolic.formulas.reading.latex_tokens import Token
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary, error_at

BRACKETS = ("(", "[", r"\{")
NAMES = ("letters", "name", "upright", "variable")


@dataclass
class Source:
    """What all the cursors in one text share."""

    text: str
    vocabulary: Vocabulary
    # An upright d or a marked variable e anywhere in the text settles what the italic one means.
    has_upright_d: bool
    has_variable_e: bool
    indices: list[str] = field(default_factory=list)
    depth: int = 0
    # Names read as a factor of a bracket that could be their argument, each with whether an
    # exponent around it would settle that, as in e^{-s(x-1)}.
    unsure_factors: list[tuple[Node, bool]] = field(default_factory=list)

    def knows(self, name: str) -> bool:
        return name in self.vocabulary.symbols or name in self.indices


@dataclass
class Scripts:
    lower: Token | None = None
    upper: Token | None = None
    primes: int = 0


class Cursor(ABC):
    """Reads the tokens of one group, which ends at `end` in the text."""

    def __init__(self, source: Source, tokens: Iterable[Token], end: int) -> None:
        self.source = source
        self.ahead = without_layout(tokens)[::-1]
        self.last = Token("start", "", (end, end))
        self.open_integrals = 0
        self._end = Token("end", "", (end, end))

    @abstractmethod
    def read(self, argument: Token) -> Node:
        """The formula that is one token, or inside one group."""

    @abstractmethod
    def read_list(self, group: Token) -> list[Node]:
        """The formulas between the commas of a group."""

    @abstractmethod
    def terms(self) -> Node: ...

    @abstractmethod
    def term(self) -> Node: ...

    @abstractmethod
    def factor(self) -> Node: ...

    @abstractmethod
    def at_factor(self) -> bool: ...

    def inside(self, argument: Token) -> Self:
        """A cursor at the start of a group, or before one token."""
        if argument.kind == "group":
            return type(self)(self.source, argument.inside, argument.span[1] - 1)
        return type(self)(self.source, (argument,), argument.span[1])

    def peek(self, skipping: int = 0) -> Token:
        return self.ahead[-1 - skipping] if skipping < len(self.ahead) else self._end

    def at(self, kind: str, *texts: str) -> bool:
        return self.peek().kind == kind and (not texts or self.peek().text in texts)

    def take(self) -> Token:
        self.last = self.ahead.pop() if self.ahead else self._end
        return self.last

    def accept(self, kind: str, *texts: str) -> Token | None:
        return self.take() if self.at(kind, *texts) else None

    def since(self, first: Token | Node) -> tuple[int, int]:
        return first.span[0], max(first.span[1], self.last.span[1])

    def error(self, where: Token | Node | tuple[int, int], message: str) -> ParseError:
        span = where if isinstance(where, tuple) else where.span
        return error_at(self.source.text, span, message)

    def split_next(self) -> None:
        """Part the first character of a run of letters or digits from the rest."""
        token = self.ahead.pop()
        start, end = token.span
        self.ahead.append(replace(token, text=token.text[1:], span=(start + 1, end)))
        self.ahead.append(replace(token, text=token.text[0], span=(start, start + 1)))

    def argument(self, command: Token) -> Token:
        """One group in braces, or one character, as in \\tfrac12."""
        token = self.peek()
        if token.kind in ("number", "letters") and len(token.text) > 1 and "." not in token.text:
            self.split_next()
            token = self.peek()
        is_single = token.kind in ("number", "letters") and len(token.text) == 1
        if is_single or token.kind in NAMES[1:] or self.at("group", "{"):
            return self.take()
        span = command.span[0], max(command.span[1], token.span[1])
        raise self.error(span, "Put the argument in braces, as in e^{-x} or \\frac{a}{b}.")

    def scripts(self, stem: str = "") -> Scripts:
        """The subscript, superscript and primes that follow, in any order."""
        found = Scripts()
        while mark := self.accept("script"):
            if mark.text == "'" or (mark.text == "^" and self._at_primes()):
                found.primes += 1 if mark.text == "'" else len(self.take().inside) or 1
                continue
            side = "upper" if mark.text == "^" else "lower"
            if getattr(found, side):
                raise self.error(mark, f"A second {mark.text} is ambiguous; group with braces.")
            setattr(found, side, self._script(mark, stem))
        return found

    def _at_primes(self) -> bool:
        tokens = self.peek().inside or (self.peek(),)
        return all((token.kind, token.text) == ("script", "'") for token in tokens)

    def _script(self, mark: Token, stem: str) -> Token:
        token = self.peek()
        if mark.text == "_" and self.at("function", "max", "min"):
            return self.take()
        if self.accept("stacked"):
            inside = (token, self.argument(token), self.argument(token))
            return Token("group", "{", self.since(token), inside)
        if token.kind in ("number", "letters") and len(token.text) > 1:
            whole, first = (
                mark.text == "_" and self._is_name(f"{stem}_{index}")
                for index in (token.text, token.text[0])
            )
            if whole and not first:
                return self.take()
            functions = self.source.vocabulary.abstract
            if whole == first and not (stem in functions and token.text[1:] in functions):  # S_xF_x
                one, rest = mark.text + token.text[0], token.text[1:]
                message = f"This is ambiguous: write {mark.text}{{{token.text}}} or {one} {rest}."
                raise self.error((mark.span[0], token.span[1]), message)
        return self.argument(mark)

    def _is_name(self, name: str) -> bool:
        known = self.source.knows(name) or name in self.source.vocabulary.functions
        return known or name.endswith(("_max", "_min"))
