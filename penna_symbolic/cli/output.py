"""Results to stdout or a file; notes and progress to stderr."""

import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from penna_symbolic.cli.destination import check_destination, write
from penna_symbolic.cli.options import Output, text
from penna_symbolic.errors import ParameterError, one_of

_ENDINGS = {".md": "markdown", ".tex": "latex", ".json": "json", ".csv": "csv"}
_FORMAT_HELP = "text, markdown, latex, json, or csv for tables. By default it follows -o."


@dataclass
class OutputFlags:
    format: Annotated[str, text("FORMAT", _FORMAT_HELP)] = ""
    standalone: Annotated[bool, typer.Option("--standalone", help="A whole LaTeX document.")] = (
        False
    )
    columns: Annotated[str | None, text("n,chi", "Only these columns of a table.")] = None
    output: Output = None

    def __post_init__(self) -> None:
        """The format may follow from the file's name. This refuses before the work, not after."""
        ending = self.output.suffix.lower() if self.output else ""
        if not self.format and ending in (".pdf", ".png", ".svg", ".xlsx"):
            advice = f"Name a {', '.join(_ENDINGS)} or .txt file."
            raise ParameterError(f"This command cannot write {ending} files. {advice}")
        self.format = self.format or _ENDINGS.get(ending, "text")
        one_of("format", self.format, ("text", *_ENDINGS.values()))
        if self.standalone and self.format != "latex":
            raise ParameterError("Only LaTeX can be standalone. Add `--format latex`.")
        if self.output is not None:
            check_destination(self.output)

    def emit(self, result: Any) -> None:
        from penna_symbolic.reports.rendering import describe, in_pieces

        report = describe(result, self.columns)
        pieces = in_pieces(report, self.format, self.standalone, None if self.output else _screen())
        if self.output is None:
            sys.stdout.writelines(pieces)
            sys.stdout.flush()
        else:
            write(self.output, map(str.encode, pieces))
        if self.output is not None or self.format == "csv":  # else they are in what was printed
            print_notes(report.notes)


def print_notes(notes: Iterable[str]) -> None:
    from penna_symbolic.reports.blocks import plain

    for note in notes:
        print(f"Note: {plain(note)}", file=sys.stderr)


def _screen() -> int | None:
    """The width of the terminal, if the result goes to one."""
    return max(40, shutil.get_terminal_size().columns) if sys.stdout.isatty() else None


@contextmanager
def progress_bar(description: str, delay: float = 0) -> Iterator[Callable[..., None]]:
    """Yields a function of (done, total, stage). It draws on a terminal, after `delay` seconds."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, starter = bar.add_task(description, total=None), threading.Timer(delay, bar.start)

    def update(done: int, total: int, stage: str = description) -> None:
        if done == 0:
            bar.reset(task)
        bar.update(task, completed=done, total=total, description=stage)

    starter.start()
    try:
        yield update
    finally:
        starter.cancel()
        starter.join()
        if bar.live.is_started:
            bar.stop()
