"""The methods by which every result shows itself.

`reports` sits above the results that it draws. They reach it only here, by name and when called,
so that imports keep running one way.
"""

from importlib import import_module
from typing import Any


def _reports(module: str) -> Any:
    return import_module(f"penna_symbolic.reports.{module}")


class Displayable:
    def render(self, format: str = "text", *, standalone: bool = False, **options: Any) -> str:
        """The result as the command line prints it with `--format`."""
        return _reports("rendering").render(self, format, standalone=standalone, **options)

    def latex(self, *, standalone: bool = False, **options: Any) -> str:
        """LaTeX to paste, or with `standalone` a whole document. A derivation takes `steps`."""
        return self.render("latex", standalone=standalone, **options)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def _repr_latex_(self) -> str:
        return _reports("rendering").for_notebook(self, "latex")

    def _repr_markdown_(self) -> str:
        return _reports("rendering").for_notebook(self, "markdown")


class Plottable(Displayable):
    def plot(self, of: str | None = None, *, ax: Any = None, **style: Any) -> Any:
        """Draw the result, and return the Matplotlib axes."""
        return _reports("plots").plot(self, of, ax=ax, **style)
