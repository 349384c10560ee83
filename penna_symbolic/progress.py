"""How far a long computation has got, for whoever watches it in this thread."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Watcher = Callable[[int, int, str], None]  # done, total, and what is being done

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_REPORTS = 200


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def counted(items: Sequence[Item], stage: str) -> Iterable[Item]:
    """The items, with reports on the way if someone watches."""

    def reporting(watcher: Watcher) -> Iterator[Item]:
        step = len(items) // _REPORTS + 1
        for done in range(0, len(items), step):
            watcher(done, len(items), stage)
            yield from items[done : done + step]

    return items if (watcher := _watcher.get()) is None else reporting(watcher)
