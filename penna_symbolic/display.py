"""The methods by which every result shows itself.

`reports` sits above the results that it draws. They reach it only here, by name and when called,
so that imports keep running one way.
"""

from abc import ABC, abstractmethod
from importlib import import_module
from typing import Any


def _reports(module: str) -> Any:
    return import_module(f"penna_symbolic.reports.{module}")


class Displayable:
    def render(self, format: str = "text", *, standalone: bool = False, **options: Any) -> str:
        """The result as the command line prints it with `--format`.

        `columns` names those of a table to keep. With a `width`, text is laid out for a terminal.
        """
        return _reports("rendering").render(self, format, standalone=standalone, **options)

    def latex(self, *, standalone: bool = False, **options: Any) -> str:
        """LaTeX to paste, or with `standalone` a whole document. A derivation takes `steps`."""
        return self.render("latex", standalone=standalone, **options)

    def __str__(self) -> str:
        return self.render().rstrip("\n")

    def _latex(self, _: Any = None) -> str:
        """What `sympy.latex` calls."""
        return _reports("rendering").as_mathematics(self)

    def _repr_latex_(self) -> str:
        return _reports("rendering").for_notebook(self, "latex")

    def _repr_markdown_(self) -> str:
        return _reports("rendering").for_notebook(self, "markdown")


class Tabular(ABC):
    @abstractmethod
    def to_records(self) -> list[dict[str, Any]]: ...

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each of `to_records`. Its numbers are floats."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: run `pip install pandas`.") from None
        return pandas.DataFrame(self.to_records())


class Plottable(Displayable):
    def plot(self, of: str | None = None, *, ax: Any = None, **style: Any) -> Any:
        """Draw the result on `ax` or in a new figure, and return the Matplotlib axes.

        For a table, `of` is "lifespans", "survival", "mortality" or "selection"; for a model also
        "region"; for a trajectory "population" or "lifespans"; for a simulation "lifespans" or
        "mortality"; for a sweep any column. `style`, such as `label`, goes to Matplotlib.

        >>> from penna_symbolic import steady_state
        >>> steady_state("simple", l_max=5).plot("mortality").get_yscale()
        'log'
        """
        return _reports("plots").plot(self, of, ax=ax, **style)
