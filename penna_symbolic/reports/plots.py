"""Results drawn on Matplotlib axes."""

import hashlib
import io
import math
import re
from itertools import groupby, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from penna_symbolic.data.values import AgeValues
from penna_symbolic.errors import ParameterError, one_of
from penna_symbolic.model.model import Model
from penna_symbolic.model.named_functions import read_named
from penna_symbolic.reports.blocks import spans
from penna_symbolic.reports.latex import inline
from penna_symbolic.reports.sweeps import heading
from penna_symbolic.results.steady_state import LifeTable, SelectionTable, SteadyState, steady_state
from penna_symbolic.results.sweeps import OF_STABILITY, RESULTS, Sweep
from penna_symbolic.results.trajectory import Trajectory
from penna_symbolic.solvers.columns import Table
from penna_symbolic.solvers.sustainable_plane import sustainable_region
from penna_symbolic.symbols import symbol

_SIZE = (5.0, 3.5)
_CURVE_POINTS = 150
_MOST_MARKERS = 120
_LIFESPAN, _AGE = "genetic lifespan $l$", "age $x$"
# what is drawn: (its column, the labels of the axes)
_CURVES = {
    "lifespans": ("n", _LIFESPAN, "share of the population $n(l)$"),
    "mortality": ("mortality", _AGE, r"mortality $\mathcal{M}(x)$"),
    "survival": ("survival", _AGE, "survival"),
}
_SWEPT = ("b", *RESULTS, "threshold", "growth_rate", *OF_STABILITY)
KINDS = (*_CURVES, "selection", "region")
REGION_NOTE = (
    "The region is sampled on a grid in floating point, not proved. Its edges are approximate, "
    "and it can miss narrow parts and parts beyond the figure."
)
# The random end of the id of a hatch, marker, clip path, collection or image, or of a link to one.
_RANDOM_ID = re.compile(
    rb'((?: id="|href="#|url\(#)(?:[hmp]|C[0-9a-f]+_[0-9a-f]+_|(?:Im_)?image))'
    rb'([0-9a-f]{10})(?=[")])'
)


def new_axes() -> Axes:
    """On a figure that pyplot does not know of, so that no window or global state is involved."""
    return Figure(figsize=_SIZE, layout="constrained").add_subplot()


def to_bytes(ax: Axes, format: str) -> bytes:
    """The same figure gives the same bytes in every run."""
    buffer = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(format)
    ax.figure.savefig(buffer, format=format, dpi=200, metadata=undated)  # type: ignore[union-attr]
    return _with_steady_ids(buffer.getvalue()) if format == "svg" else buffer.getvalue()


def _with_steady_ids(svg: bytes) -> bytes:
    """Matplotlib's own remedy, svg.hashsalt, is a global that other threads would see.

    The new ids depend on the whole drawing, so that figures on one web page do not share any.
    """
    drawing = hashlib.sha256(_RANDOM_ID.sub(rb"\1", svg)).hexdigest()[:10].encode()
    numbers: dict[bytes, int] = {}

    def renamed(found: re.Match[bytes]) -> bytes:
        return b"%s%s-%d" % (found[1], drawing, numbers.setdefault(found[2], len(numbers)))

    return _RANDOM_ID.sub(renamed, svg)


def require_finished(simulation: Any) -> None:
    """Pass on the Ctrl-C that `simulate` caught: a saved figure would not show that it did."""
    if "interrupted" in simulation.problems:
        raise KeyboardInterrupt


def plot(result: Any, of: str | None = None, *, ax: Axes | None = None, **style: Any) -> Axes:
    """`style` goes to Matplotlib's `plot`. Pass the same `ax` to draw several results together."""
    draw, kinds = _painter(result)
    of = one_of("plot of", of or kinds[0], kinds)
    if isinstance(result, Model):
        values = {name: style.pop(name) for name in list(style) if symbol(name) in result.settable}
        result = result.replace(parameters=values)
    if (data := style.pop("data", None)) is not None and of not in ("survival", "mortality"):
        raise ParameterError("Data can be drawn under survival or mortality only.")
    style = normalize_kwargs(style, Line2D)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
    if data is not None:
        _observed(read_named({"data": data})["data"], of, ax, result)
        style.setdefault("label", "model")
    draw(result, of, ax, style)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        if of == "lifespans":  # room for the legend above the peak
            ax.set_ylim(top=1.2 * ax.dataLim.ymax)
        ax.legend(frameon=False)
    ax.locator_params(axis="x", nbins=7)
    return ax


def _painter(result: Any) -> tuple[Any, tuple[str, ...]]:
    if isinstance(result, Model):
        return _model, KINDS
    if isinstance(result, Trajectory):
        kinds = ("population", "lifespans")
        return _trajectory, kinds if result.index == "t" else kinds[::-1]
    if isinstance(result, SelectionTable):
        return _table, ("selection",)
    if isinstance(result, Table):
        return _table, tuple(_CURVES)[1:] if isinstance(result, LifeTable) else KINDS[:-1]
    if isinstance(result, Sweep):
        return _sweep, tuple(name for name in _SWEPT if name in result.rows[0])
    return _simulation, ("lifespans", "mortality")


def _label(ax: Axes, of: str, continuous: bool = False) -> None:
    _, across, up = _CURVES[of]
    if continuous:
        up = up.replace("mortality", "hazard").replace("share of the population", "density")
    ax.set(xlabel=across, ylabel=up)
    if of == "mortality":
        ax.set_yscale("log", nonpositive="mask")
    else:
        ax.autoscale()
        ax.set_ylim(bottom=0)


def _model(model: Model, of: str, ax: Axes, style: dict[str, Any]) -> None:
    if of != "region":
        _table(steady_state(model, digits=6), of, ax, style)
        return
    region = sustainable_region(model)
    edges = region.lifespans
    shade: dict[str, Any] = {"color": "C0", "alpha": 0.35, "linewidth": 0, "antialiased": False}
    steps = [*(edges[1:] - edges[:-1]), edges[-1] - edges[-2]]
    for at, step, row in zip(edges, steps, region.sustainable, strict=True):
        ax.fill_between(region.rates, at - step / 2, at + step / 2, where=row, **shade | style)
    ax.fill_between([], [], [], **shade | style).set_label("sustainable")
    caveat = "sampled on a grid in floating point, not proved"
    ax.set_title(caveat, loc="right", fontsize="small", color="0.3")
    if region.marked:
        ax.plot(*region.marked, "k+", markersize=9, label="this model")
    ax.set(xlabel=r"mutation rate $\beta$", ylabel=r"$l_{\mathrm{max}}$")
    ax.set(xlim=region.rates[[0, -1]], ylim=(0, edges[-1]))


def _table(table: Any, of: str, ax: Axes, style: dict[str, Any]) -> None:
    continuous = table.model.continuous
    if of == "selection":
        _forces(table.selection() if isinstance(table, SteadyState) else table, ax, style)
        return
    if isinstance(table, SteadyState) and of != "lifespans":
        table = table.ages()
    elif isinstance(table, SteadyState) and continuous:
        top = float(table.l_max)
        table = table.at(
            [round(top * k / _CURVE_POINTS, 12) for k in range(_CURVE_POINTS)], digits=5
        )
    points = sorted(
        (float(place), float(value)) for place, value in table.columns[_CURVES[of][0]].items()
    )
    points = [point for point in points if math.isfinite(point[1])]
    marked = not continuous and len(points) <= _MOST_MARKERS
    usual: dict[str, Any] = {"marker": "x", "markersize": 5, "linewidth": 0.6} if marked else {}
    ax.plot(*zip(*points, strict=True), **(usual | style))
    _label(ax, of, continuous)


def _forces(table: SelectionTable, ax: Axes, style: dict[str, Any]) -> None:
    """Each over its largest value, since the two have different units."""
    name = style.pop("label", "")
    for key, line in (("survival", "-"), ("birth", "--")):
        ages, forces = zip(*sorted(table.columns[f"force_on_{key}"].items()), strict=True)
        most = float(max(forces))
        usual: dict[str, Any] = {
            "linestyle": line,
            "label": f"{name} on {key} (at most {most:.3g})".strip(),
        }
        ax.plot(ages, [float(force) / (most or 1) for force in forces], **(usual | style))
    ax.set(xlabel=_AGE, ylabel="force of selection, over its largest")
    ax.set_ylim(0, 1.35)  # room for the legend


def _observed(survivors: Any, of: str, ax: Axes, result: Any) -> None:
    """Mortality is that of one step, and is even over a gap between the ages that are listed."""
    if not isinstance(survivors, AgeValues):
        raise ParameterError("data must be survivors by age, such as read_column() gives.")
    rows = [(age, float(count)) for age, count in survivors.items()]
    for (age, count), (_, later) in pairwise(rows):
        if not count >= later >= 0 or not rows[0][1]:
            raise ParameterError(
                f"The data are no survivors: they must fall, and do not at age {age}."
            )
    points = [(age, count / rows[0][1]) for age, count in rows]
    if of == "mortality":
        is_hazard = getattr(result, "model", result).continuous
        steps = ((a, (d / c) ** (1 / (b - a))) for (a, c), (b, d) in pairwise(rows) if c > d)
        points = [(a, -math.log(p) if is_hazard else 1 - p) for a, p in steps if p or not is_hazard]
    ax.plot(
        *zip(*points, strict=True), "o", color="0.45", mfc="none", ms=3.5, mew=0.6, label="data"
    )


def _trajectory(trajectory: Trajectory, of: str, ax: Axes, style: dict[str, Any]) -> None:
    """With `simulate`, one stochastic run from the same start is drawn under it."""
    in_time, seed = of == "population", style.pop("seed", None)
    usual: dict[str, Any] = {"linewidth": 1.2} if in_time else {"marker": "x", "linewidth": 0.6}
    if style.pop("simulate", False):
        from penna_symbolic.simulation.sample_path import sample_path

        run = sample_path(trajectory, seed)[not in_time]
        ax.plot(run, "-" if in_time else "s", color="C1", mfc="none", lw=0.8, label="simulation")
        usual |= {"color": "C0", "label": "theory"}
    column = trajectory.N if in_time else trajectory.n
    ax.plot(*zip(*sorted((k, float(v)) for k, v in column.items()), strict=True), **(usual | style))
    ax.set(xlabel="step $t$" if in_time else _LIFESPAN)
    ax.set(ylabel="population $N$" if in_time else "individuals $n(l)$")
    ax.set_ylim(bottom=0)


def _simulation(result: Any, of: str, ax: Axes, style: dict[str, Any]) -> None:
    rows = result.rows if of == "lifespans" else result.mortality
    measured = [
        (row[0], row.simulated, row.error or 0) for row in rows if row.simulated is not None
    ]
    if measured:
        square: dict[str, Any] = {"fmt": "s", "mfc": "none", "color": "C1", "ms": 6, "capsize": 2}
        ax.errorbar(*zip(*measured, strict=True), label="simulation", **square)
    cross: dict[str, Any] = {"marker": "x", "linestyle": "none", "markersize": 5, "color": "C0"}
    cross |= {"label": "theory", "zorder": 3}
    ax.plot([row[0] for row in rows], [row.theory for row in rows], **(cross | style))
    _label(ax, of)


def _mathtext(prose: str) -> str:
    def maths(formula: str) -> str:
        shown = inline(formula).replace(r"\max", r"\mathrm{max}")
        return f"${shown}$" if r"\text" not in shown else formula

    return "".join(maths(piece) if is_formula else piece for piece, is_formula in spans(prose))


def _sweep(sweep: Sweep, of: str, ax: Axes, style: dict[str, Any]) -> None:
    """Against the first axis, with one curve for each value of the others."""
    first, *others = sweep.axes

    def family(row: dict[str, Any]) -> list[float]:
        return [row[name] for name in others]

    for values, group in groupby(sorted(sweep.to_records(), key=family), family):
        rows = list(group)
        label = ", ".join(
            f"{_mathtext(f'`{n}`')} = {v:g}" for n, v in zip(others, values, strict=True)
        )
        usual: dict[str, Any] = {"marker": ".", "label": label or None}
        ax.plot([row[first] for row in rows], [row[of] for row in rows], **(usual | style))
    ax.set(xlabel=_mathtext(heading(sweep, first)), ylabel=_mathtext(heading(sweep, of)))
