"""Results to stdout or a file; notes and progress to stderr."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from penna_symbolic.cli.destination import check_destination, write
from penna_symbolic.cli.options import choice
from penna_symbolic.errors import ParameterError

_ENDINGS = {".md": "markdown", ".tex": "latex", ".json": "json", ".csv": "csv"}


def check_output(format: str | None, standalone: bool, output: Path | None) -> str:
    """The format, which may follow from the file's name. It refuses before the work, not after."""
    ending = output.suffix.lower() if output else ""
    if format is None and ending in (".pdf", ".png", ".svg", ".xlsx"):
        raise ParameterError(
            f"This command cannot write {ending} files. Name a {', '.join(_ENDINGS)} or .txt file."
        )
    format = choice(
        "--format", format or _ENDINGS.get(ending, "text"), ("text", *_ENDINGS.values())
    )
    if standalone and format != "latex":
        raise ParameterError("Only LaTeX can be standalone. Add `--format latex`.")
    if output is not None:
        check_destination(output)
    return format


def emit(result: Any, format: str, standalone: bool, output: Path | None) -> None:
    from penna_symbolic.reports.rendering import describe, render

    report = describe(result)
    content = render(report, format, standalone=standalone)
    if output is None:
        sys.stdout.write(content)
        sys.stdout.flush()
    else:
        write(output, content.encode())
    if output is not None or format != "text" or not _share_a_screen():
        print_notes(report.notes)


def print_notes(notes: Iterable[str]) -> None:
    from penna_symbolic.reports.blocks import plain

    for note in notes:
        print(f"Note: {plain(note)}", file=sys.stderr)


def _share_a_screen() -> bool:
    """Then the notes at the end of the text are already in view."""
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
