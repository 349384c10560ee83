"""The printed numbers of a long column, at half a byte a character."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

BLOCK = 4096
_AS_HEX = {".": "a", "-": "b", "+": "c", ",": "d", "inf": "f"}


class PackedText(Sequence[str]):
    """Each block but the last has BLOCK numbers."""

    def __init__(self, blocks: Iterable[list[str]]) -> None:
        self._blocks, self._count = list[bytes](), 0
        for texts in blocks:
            digits = ",".join(texts)
            for text, packed in _AS_HEX.items():
                digits = digits.replace(text, packed)
            self._blocks.append(bytes.fromhex(digits + "d" * (len(digits) % 2)))
            self._count += len(texts)
        self._open: tuple[int, list[str]] = -1, []

    def _block(self, number: int) -> list[str]:
        if (known := self._open)[0] != number:
            digits = self._blocks[number].hex().removesuffix("d")
            for text, packed in _AS_HEX.items():
                digits = digits.replace(packed, text)
            self._open = known = number, digits.split(",")
        return known[1]

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return (text for number in range(len(self._blocks)) for text in self._block(number))

    def __getitem__(self, place: Any) -> Any:
        rows = range(self._count)[place]
        if isinstance(rows, range):
            return tuple(map(self.__getitem__, rows))
        return self._block(rows // BLOCK)[rows % BLOCK]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))
