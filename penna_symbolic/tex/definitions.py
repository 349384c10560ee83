"""The commands that define a macro, and what each leaves in the table of meanings."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from penna_symbolic.tex.pieces import Piece, joined, typed
from penna_symbolic.tex.stream import Stream


@dataclass(frozen=True)
class Parameter:
    ending: tuple[str, ...] = ()  # what follows it in the pattern of a \def
    default: tuple[Piece, ...] | None = None  # it is optional, and stands in square brackets


@dataclass(frozen=True)
class Macro:
    body: tuple[Piece, ...]
    parameters: tuple[Parameter, ...] = ()
    opening: tuple[str, ...] = ()  # what comes before its first argument

    def arguments(self, stream: Stream) -> list[list[Piece]]:
        for text in self.opening:
            stream.accept(text)
        found = []
        for parameter in self.parameters:
            if parameter.default is not None:
                given = stream.optional()
                found.append([*parameter.default] if given is None else given)
            else:
                ending = parameter.ending
                found.append(stream.until(*ending) if ending else stream.argument())
        return found


Meanings = Mapping[str, Macro]
Defined = Iterator[tuple[str, Macro]]


def end_of(environment: str) -> str:
    """The name under which the closing code of an environment is kept."""
    return rf"\end {environment}"


def _body(stream: Stream) -> tuple[Piece, ...]:
    return tuple(piece for piece in stream.argument() if not piece.is_comment)


def _counted(stream: Stream) -> tuple[Parameter, ...]:
    """LaTeX's [2][default]."""
    count, default = joined(stream.optional() or ()).strip(), stream.optional()
    parameters = [Parameter()] * (int(count) if re.fullmatch("[0-9]", count) else 0)
    if default is not None and parameters:
        parameters[0] = Parameter(default=tuple(default))
    return tuple(parameters)


def _new_command(stream: Stream, command: Piece, known: Meanings) -> Defined:
    stream.accept("*")
    name, parameters = stream.word(), _counted(stream)
    macro = Macro(_body(stream), parameters)
    is_standard = name in (r"\max", r"\min", r"\exp", r"\log", r"\ln")
    if command.text != r"\providecommand" or not (name in known or is_standard):
        yield name, macro


def _new_environment(stream: Stream, *_: object) -> Defined:
    stream.accept("*")
    name, parameters = stream.word(), _counted(stream)
    yield rf"\begin {name}", Macro(_body(stream), parameters)
    yield end_of(name), Macro(_body(stream))


def _document_command(stream: Stream, command: Piece, _: Meanings) -> Defined:
    """With other arguments than m and O{...}, it stays undefined, and so is never misread."""
    name, wanted, body = stream.word(), stream.word(), _body(stream)
    if re.fullmatch(r"(\s*\+?(m|O\{[^{}]*\}))*", wanted):
        kinds = re.finditer(r"m|O\{([^{}]*)\}", wanted)
        defaults = (None if k[0] == "m" else tuple(typed(k[1], command)) for k in kinds)
        yield name, Macro(body, tuple(Parameter(default=default) for default in defaults))


def _def(stream: Stream, command: Piece, known: Meanings) -> Defined:
    name, endings = stream.word(), [list[str]()]
    stream.skip_spaces()
    while (piece := stream.take()) and piece.text != "{":
        if piece.text == "#" and stream.peek().isdigit():
            stream.take()
            endings.append([])
        else:
            endings[-1].append(piece.text)
    body = [piece for piece in stream.until("}") if not piece.is_comment]
    if command.text in (r"\edef", r"\xdef"):  # it keeps what its macros mean now
        simple = {key: macro.body for key, macro in known.items() if not macro.parameters}
        body = [inner for piece in body for inner in simple.get(piece.text, [piece])]
    parameters = tuple(Parameter(tuple(ending)) for ending in endings[1:])
    yield name, Macro(tuple(body), parameters, tuple(endings[0]))


def _let(stream: Stream, _: Piece, known: Meanings) -> Defined:
    name = stream.word()
    stream.accept("=")
    stream.skip_spaces()
    if other := stream.take():
        yield name, known.get(other.text) or Macro((other._replace(is_final=True),))


def _operator(stream: Stream, command: Piece, _: Meanings) -> Defined:
    stream.accept("*")
    name, written = stream.word(), joined(stream.argument())
    yield name, Macro(tuple(typed(rf"\operatorname{{{written}}}", command)))


def _paired_delimiter(stream: Stream, command: Piece, _: Meanings) -> Defined:
    name, left, right = stream.word(), stream.word(), stream.word()
    body = tuple(typed(rf"\left{left} #2\right{right}", command))
    yield name, Macro(body, (Parameter(default=()), Parameter()), ("*",))


DEFINERS: dict[str, Callable[[Stream, Piece, Meanings], Defined]] = {
    **dict.fromkeys((r"\newcommand", r"\renewcommand", r"\providecommand"), _new_command),
    r"\DeclareRobustCommand": _new_command,
    **dict.fromkeys((r"\newenvironment", r"\renewenvironment"), _new_environment),
    **dict.fromkeys((r"\NewDocumentCommand", r"\RenewDocumentCommand"), _document_command),
    **dict.fromkeys((r"\def", r"\gdef", r"\edef", r"\xdef"), _def),
    r"\let": _let,
    r"\DeclareMathOperator": _operator,
    r"\DeclarePairedDelimiter": _paired_delimiter,
}
