"""The pieces that are still to be read, with TeX's rules for arguments."""

from collections.abc import Sequence

from penna_symbolic.tex.pieces import PARAGRAPH, Piece, joined


class Stream:
    def __init__(self) -> None:
        self._ahead: list[Piece] = []
        self.last: Piece | None = None

    def put_back(self, pieces: Sequence[Piece]) -> None:
        self._ahead += reversed(pieces)

    def take(self) -> Piece | None:
        """As it stands: nothing is expanded."""
        if not self._ahead:
            return None
        self.last = self._ahead.pop()
        return self.last

    def peek(self) -> str:
        """The next text that is no space."""
        return next((piece.text for piece in reversed(self._ahead) if piece.text != " "), "")

    def preview(self, count: int) -> str:
        return "".join(piece.text for piece in reversed(self._ahead[-count:]))

    def skip_spaces(self) -> None:
        while self._ahead and self._ahead[-1].text == " ":
            self._ahead.pop()

    def accept(self, text: str) -> bool:
        if self.peek() != text:
            return False
        self.skip_spaces()
        return self.take() is not None

    def until(self, *ending: str) -> list[Piece]:
        """Up to these pieces, outside all braces. Without them, it takes nothing."""
        found, depth = list[Piece](), 0
        while depth >= 0 and (piece := self.take()):
            found.append(piece)
            is_end = piece.text == ending[-1] and depth == 0
            if is_end and tuple(p.text for p in found[-len(ending) :]) == ending:
                return found[: -len(ending)]
            depth += {"{": 1, "}": -1}.get(piece.text, 0)
            if piece.text == PARAGRAPH and ending == ("]",):
                break
        self.put_back(found)
        return []

    def argument(self) -> list[Piece]:
        """What is in the next braces, or else the next piece."""
        comments = []
        self.skip_spaces()
        while self._ahead and self._ahead[-1].is_comment:
            comments.append(self._ahead.pop())
            self.skip_spaces()
        if self.accept("{"):
            found = self.until("}")
        else:
            found = [] if self.peek() in ("", "}") else [self._ahead.pop()]
            self.last = found[0] if found else self.last
        self.put_back(comments)
        return found

    def optional(self) -> list[Piece] | None:
        return self.until("]") if self.accept("[") else None

    def word(self) -> str:
        """An argument that names something."""
        return joined(self.argument()).strip()
