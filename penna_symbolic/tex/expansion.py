"""TeX's mouth: macros, conditions, groups and other files."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from penna_symbolic.errors import LimitError
from penna_symbolic.tex.definitions import DEFINERS, Macro, Parameter, end_of
from penna_symbolic.tex.pieces import File, Piece, joined, pieces_of, typed
from penna_symbolic.tex.stream import Stream
from penna_symbolic.text_files import read_text

MAX_FILE_BYTES = 5_000_000
MAX_NESTED_FILES = 20
MAX_NESTED_MACROS = 200
MAX_EXPANSION = 100_000  # pieces that one use of a macro may make
MAX_PIECES = 5_000_000  # of the whole document

_NUMBERS = re.compile(r" *(\d+) *([<=>]) *(\d+)")
_END_OF_FILE, _END_OF_TEXT = "end of file", "end of text"
_INPUTS = (r"\input", r"\include", r"\subfile", r"\import", r"\subimport")
# They only decorate, and could hide a relation sign.
_BUILT_IN = dict.fromkeys(("AtBeginDocument", "boxed", "lefteqn", "ensuremath"), "#1")
_BUILT_IN |= dict.fromkeys(("shoveleft", "shoveright"), "#1")
_BUILT_IN |= dict.fromkeys(("xspace", "protect", "long", "MoveEqLeft", "displaybreak"), "")
# Whatever a document makes of these, they still do their job.
_STRUCTURAL = re.compile(r"\\(begin|end|label|input|include|chapter|(sub)*section|appendix|par)")


class Expander(Stream):
    """`commands` expand by code. `missing` lists the files that were asked for and not found."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.meanings: dict[str, Macro] = {}
        self.commands: dict[str, Callable[[Piece], None]] = {}
        self.missing: list[tuple[Piece, str]] = []
        self._folder, self._files = path.parent, list[File]()
        self._saved: list[dict[str, Macro | None]] = []
        self._flags = {r"\iftrue": True, r"\iffalse": False}
        self._made, self._total = Counter[tuple[File, int]](), 0
        self._is_global, self._is_math = False, False
        self._open(path)
        self.start = Piece(" ", self._files[0], 0, 0)
        for name, body in _BUILT_IN.items():
            self.define(rf"\{name}", body)

    def define(self, name: str, body: str, is_global: bool = True) -> None:
        parameters = (Parameter(),) * body.count("#")
        self._assign(name, Macro(tuple(typed(body, self.start)), parameters), is_global)

    def _assign(self, name: str, macro: Macro, is_global: bool) -> None:
        if is_global:
            for saved in self._saved:
                saved.pop(name, None)
        elif self._saved:
            self._saved[-1].setdefault(name, self.meanings.get(name))
        self.meanings[name] = macro

    def open_group(self) -> None:
        self._saved.append({})

    def close_group(self) -> None:
        for name, macro in self._saved.pop().items() if self._saved else ():
            self.meanings.pop(name, None)
            self.meanings |= {} if macro is None else {name: macro}

    def __iter__(self) -> Iterator[Piece]:
        """What is left when nothing more expands."""
        while (piece := self.take()) and piece.text != _END_OF_TEXT:
            text = piece.text
            if text == _END_OF_FILE:
                self._files.pop()
            elif text in self.meanings and not piece.is_final:
                self._expand(self.meanings[text], piece)
            elif text[0] != "\\" or not self._obeyed(piece):
                if text in ("{", r"\begingroup", r"\bgroup"):
                    self.open_group()
                elif text in ("}", r"\endgroup", r"\egroup"):
                    self.close_group()
                yield piece

    def expanded(self, pieces: Sequence[Piece]) -> str:
        """Apart from what follows them."""
        self.put_back([*pieces, self.start._replace(text=_END_OF_TEXT)])
        try:
            return joined(piece for piece in self if not piece.is_comment).strip()
        except RecursionError:
            raise LimitError(f"{pieces[0].place}: a counter or a name refers to itself.") from None

    def _expand(self, macro: Macro, use: Piece) -> None:
        if use.text[-1].isalpha():
            self.skip_spaces()
        self.last = use
        arguments = macro.arguments(self)
        end = max(use.end, self.last.end) if self.last.file is use.file else use.end
        made, body, copied = list[Piece](), iter(macro.body), set[int]()
        for piece in body:
            following = next(body, piece) if piece.text == "#" else piece
            if piece is not following and following.text in "123456789"[: len(arguments)]:
                made += arguments[int(following.text) - 1]
                copied.add(int(following.text) - 1)
            else:
                made.append(
                    Piece(following.text, use.file, use.start, end, use.depth + 1, piece.is_final)
                )
        self._made[use.file, use.start] += 1 + len(made) - sum(len(arguments[k]) for k in copied)
        if use.depth >= MAX_NESTED_MACROS or self._made[use.file, use.start] > MAX_EXPANSION:
            raise LimitError(
                f"{use.place}: the macro {use.text} expands without end, or beyond the limits of "
                f"{MAX_NESTED_MACROS} levels and {MAX_EXPANSION:,} tokens."
            )
        self._count(len(made), use.place)
        self.put_back(made)

    def _count(self, pieces: int, place: str) -> None:
        self._total += pieces
        if self._total > MAX_PIECES:
            raise LimitError(f"{place}: the document expands to more than {MAX_PIECES:,} tokens.")

    def _obeyed(self, piece: Piece) -> bool:
        text = piece.text
        if text in DEFINERS:
            self._define(piece)
        elif text in self.commands:
            self.commands[text](piece)
        elif text in _INPUTS:
            self._input(piece)
        elif text in (r"\begin", r"\end"):
            return self._own_environment(piece)
        elif text == r"\global":
            self._is_global = self.peek() in DEFINERS
        elif text == r"\expandafter" and self.peek() in DEFINERS:  # as in \def\csname a\endcsname
            self._define_by_name()
        elif text == r"\csname":
            self.put_back([piece._replace(text="\\" + self.expanded(self.until(r"\endcsname")))])
        elif text == r"\endinput":
            while (skipped := self.take()) and skipped.text != _END_OF_FILE:
                pass
            self.put_back([piece._replace(text=_END_OF_FILE)])
        else:
            return self._condition(piece)
        return True

    def _define(self, command: Piece) -> None:
        is_global, self._is_global = self._is_global or command.text in (r"\gdef", r"\xdef"), False
        for name, macro in list(DEFINERS[command.text](self, command, self.meanings)):
            if not _STRUCTURAL.fullmatch(name):
                self._assign(name, macro, is_global)

    def _define_by_name(self) -> None:
        command = self.argument()
        if self.accept(r"\csname"):
            name = "\\" + self.expanded(self.until(r"\endcsname"))
            command.append(command[0]._replace(text=name))
        self.put_back(command)

    def _own_environment(self, side: Piece) -> bool:
        """Any other comes out as one piece, such as `\\begin align`."""
        written, end = self.argument(), max(side.end, (self.last or side).end)
        name = self.expanded(written)
        whole = side._replace(text=f"{side.text} {name}", end=end)
        if side.text == r"\begin" and name != "document":
            self.open_group()
        closing = [whole._replace(text=r"\endgroup")] * (
            side.text == r"\end" and name != "document"
        )
        self.put_back(closing)
        if end_of(name) in self.meanings:
            self._expand(self.meanings[whole.text], whole)
        else:
            self.put_back([whole])
        return True

    def _is_condition(self, text: str, following: str) -> bool:
        """A package's own, such as \\ifthenelse, takes braces and has no \\fi."""
        return text in self._flags or (text[:3] == r"\if" and text != r"\iff" and following != "{")

    def _condition(self, piece: Piece) -> bool:
        text = piece.text
        if text == r"\newif":
            self._flags[self.word()] = False
        elif (
            flag := re.sub(r"\\(.*)(true|false)$", r"\\if\1", text)
        ) != text and flag in self._flags:
            self._flags[flag] = text.endswith("true")
        elif text in (r"\else", r"\or"):
            self._skip_to(r"\fi")
        elif self._is_condition(text, self.peek()):
            if (truth := self._truth(text)) is False:
                self._skip_to(r"\else", r"\fi")
            return truth is not None  # one that is not known stays, so that no formula is misread
        return text in (r"\newif", r"\else", r"\or", r"\fi") or flag in self._flags

    def _truth(self, text: str) -> bool | None:
        if text == r"\ifmmode":
            return self._is_math
        if text == r"\ifdefined":
            return self.word() in self.meanings
        if text == r"\if":
            self.skip_spaces()
            pair = [piece for piece in (self.take(), self.take()) if piece]
            self.put_back([piece for piece in pair if len(piece.text) > 1])
            return len({piece.text for piece in pair}) == 1
        if text == r"\ifnum" and (found := _NUMBERS.match(self.preview(20))):
            for _ in found[0]:
                self.take()
            first, sign, second = int(found[1]), found[2], int(found[3])
            return {"<": first < second, "=": first == second, ">": first > second}[sign]
        if text == r"\ifx":
            one, other = (self.meanings.get(name) or name for name in (self.word(), self.word()))
            is_undefined = isinstance(one, str) and isinstance(other, str) and "undefined" in other
            return one == other or is_undefined
        return self._flags.get(text)

    def in_mathematics(self, is_math: bool) -> None:
        self._is_math = is_math

    def _skip_to(self, *endings: str) -> None:
        depth = 0
        while piece := self.take():
            if piece.text in (_END_OF_FILE, _END_OF_TEXT):
                self.put_back([piece])
                return
            if depth == 0 and piece.text in endings:
                return
            if piece.text == r"\newif":
                self.word()
            depth += self._is_condition(piece.text, self.peek()) - (piece.text == r"\fi")

    def _input(self, command: Piece) -> None:
        if self.peek() == "{":
            parts = [self.expanded(self.argument()) for _ in range(1 + ("import" in command.text))]
        else:  # plain TeX ends the name at a space
            self.skip_spaces()
            letters = []
            while (piece := self.take()) and len(piece.text) == 1 and piece.text not in " }":
                letters.append(piece.text)
            self.put_back([piece] if piece else [])
            parts = ["".join(letters)]
        name = "/".join(parts).strip('"')
        if (path := self.found(name + ".tex", command) or self.found(name, command)) is None:
            self.missing.append((command, name))
        elif len(self._files) >= MAX_NESTED_FILES:
            raise LimitError(
                f"{command.place}: {name} inputs itself, or files are nested more than "
                f"{MAX_NESTED_FILES} deep."
            )
        else:
            self._open(path)

    def found(self, name: str, at: Piece) -> Path | None:
        """Beside the main file, where TeX runs, or else beside the file that asks for it."""
        for folder in (self._folder, at.file.path.parent):
            try:
                if (folder / name).is_file():
                    return folder / name
            except (OSError, ValueError):
                continue
        return None

    def _open(self, path: Path) -> None:
        file = File(path, read_text(path, MAX_FILE_BYTES, expected=()))
        self._count(len(file.text), str(path))
        self._files.append(file)
        self.put_back([*pieces_of(file), Piece(_END_OF_FILE, file, len(file.text), len(file.text))])

    def take_definitions(self, path: Path) -> None:
        """From a package beside the document. Its other code is for TeX alone."""
        package, depth = Stream(), 0
        package.put_back([*pieces_of(File(path, read_text(path, MAX_FILE_BYTES, expected=())))])
        while piece := package.take():
            depth += {"{": 1, "}": -1}.get(piece.text, 0)
            if piece.text in DEFINERS and depth == 0:
                for name, macro in list(DEFINERS[piece.text](package, piece, self.meanings)):
                    is_internal = "@" in name + joined(macro.body)
                    if not (is_internal or _STRUCTURAL.fullmatch(name)):
                        self._assign(name, macro, True)
