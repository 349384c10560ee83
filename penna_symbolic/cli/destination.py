"""Where `-o` leads: a file, which is replaced whole, or a stream, which is added to."""

import errno
import io
import os
import re
import shutil
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from penna_symbolic.cli.status import SYSTEM_ERRORS, OutputError
from penna_symbolic.cli.streams import write_all
from penna_symbolic.errors import ParameterError

_DESCRIPTOR = re.compile(r"(?:/dev|(?P<process>/proc/\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40  # as in Linux


def check_destination(path: Path) -> None:
    """Refuse now what could not be written after the work."""
    with _explained(path):
        if (descriptor := _own_descriptor(path)) is not None:
            _check_descriptor(path, descriptor)
            return
        folder = Path(os.path.realpath(path)).parent
        if os.path.isdir(path) or not (os.path.isdir(path.parent) and os.path.isdir(folder)):
            raise ParameterError(f"Cannot write {path}. Name a file in a folder that exists.")
        if _is_protected(path):
            raise ParameterError(
                f"Cannot write {path}: it is write-protected. Make it writable, or name another."
            )
        if not _is_stream(path) and not os.access(folder, os.W_OK | os.X_OK):
            raise ParameterError(
                f"Cannot write {path}: its folder is write-protected. Choose another place."
            )


def write(path: Path, content: bytes | Iterable[bytes]) -> None:
    pieces = [content] if isinstance(content, bytes) else content
    check_destination(path)  # again, as the work may have taken hours
    with _explained(path):
        # Opening a descriptor anew by its name would lose its place in the file.
        if (descriptor := _own_descriptor(path)) is not None:
            with io.FileIO(descriptor, "w", closefd=False) as stream:
                _write_pieces(stream, pieces)
        elif _is_stream(path):
            with io.FileIO(path, "a") as stream:
                _write_pieces(stream, pieces)
        else:
            _replace(path.resolve(), pieces)


def is_stdout(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):
        return False


def _named_descriptor(path: Path) -> re.Match[str] | None:
    """Links are followed one by one, since `resolve` goes past a descriptor to its file."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if found := _DESCRIPTOR.fullmatch(str(path)):
            return found
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _own_descriptor(path: Path) -> int | None:
    found = _named_descriptor(path)
    if found and found["process"] in (None, os.path.realpath("/proc/self")):
        return int(found["number"])
    return None


def _check_descriptor(path: Path, descriptor: int) -> None:
    import fcntl  # Windows has neither this module nor such paths

    try:
        writable = fcntl.fcntl(descriptor, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR)
    except OSError:
        writable = False
    if not writable:
        raise OutputError(path, errno.EBADF, None)


def _is_stream(path: Path) -> bool:
    return bool(_named_descriptor(path)) or (path.exists() and not path.is_file())


def _is_protected(path: Path) -> bool:
    """Replacing a file needs no right to it, and root has every right, so the bits count too."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    return not (mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(path, os.W_OK))


def _write_pieces(stream: io.FileIO, pieces: Iterable[bytes]) -> None:
    for piece in pieces:
        write_all(stream, piece)


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    """The file is as it was, or whole: never in between."""
    draft = target.with_name(f".penna-{uuid.uuid4().hex}.tmp")
    try:
        with io.FileIO(draft, "w") as stream:
            _write_pieces(stream, pieces)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        if error.errno in SYSTEM_ERRORS:
            raise OutputError(folder, error.errno, error.strerror) from None
        raise ParameterError(
            f"Cannot make the folder {folder}: {error.strerror}. Name another."
        ) from None


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in SYSTEM_ERRORS or error.errno == errno.EPIPE:
            raise OutputError(path, error.errno, error.strerror) from None
        raise ParameterError(
            f"Cannot write {path}: {error.strerror}. Choose another place."
        ) from None
