"""The six figures of Coe and Mao, and three that go beyond them."""

from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from penna_symbolic.reports.plots import new_axes, plot, require_finished
from penna_symbolic.results.steady_state import steady_state
from penna_symbolic.simulation.simulating import simulate

Painter = Callable[[Axes, bool], object]


def _against_simulation(name: str, population: int, ax: Axes, simulated: bool) -> None:
    if not simulated:
        plot(steady_state(name), ax=ax)
        return
    result = simulate(name, population=population, seed=1)
    require_finished(result)
    plot(result, ax=ax)


def _several_diseases(ax: Axes, _: bool) -> None:
    plot(steady_state("multiple-disease", order=1), ax=ax, label="first order")


def _continuum(ax: Axes, _: bool) -> None:
    plot(steady_state("simple"), ax=ax, label="discrete", linestyle="none")
    plot(steady_state("continuum"), ax=ax, label="continuum")


def _exact_and_first_order(ax: Axes, simulated: bool) -> None:
    _several_diseases(ax, simulated)
    plot(steady_state("multiple-disease"), ax=ax, label="exact", marker="o", markerfacecolor="none")


def _plateau(ax: Axes, _: bool) -> None:
    plot(steady_state("simple"), "mortality", ax=ax, label="step survival")
    plot(
        steady_state("fermi"), "mortality", ax=ax, label="Fermi survival", marker="", linewidth=1.5
    )


def _salmon(ax: Axes, _: bool) -> None:
    plot(steady_state("simple"), "survival", ax=ax, label="breeding at every age")
    salmon = steady_state("salmon")
    label = f"breeding once, at age {salmon.values['l_B']}"
    plot(salmon, "survival", ax=ax, label=label, marker="o", markerfacecolor="none", color="C1")
    # The table ends with the last age that anyone reaches; the fall to zero is the point.
    last = salmon.l_max - 1
    ax.plot(
        [last, last + 1], [float(salmon.ages([last]).survival[last]), 0], color="C1", linewidth=0.6
    )


# name: (title, painter)
FIGURES: dict[str, tuple[str, Painter]] = {
    "fig1": (r"Fig. 1: $l_{\mathrm{max}} = 30$", partial(_against_simulation, "simple", 10**7)),
    "fig2": ("Fig. 2: $l_B = 5$", partial(_against_simulation, "thresholds", 10**7)),
    "fig3": (r"Fig. 3: $\gamma = 0.02$", partial(_against_simulation, "external-death", 10**8)),
    "fig4": (
        r"Fig. 4: $l_B = 5$, $\gamma = 0.02$",
        partial(_against_simulation, "death-thresholds", 10**8),
    ),
    "fig5": ("Fig. 5: $T = 4$", _several_diseases),
    "fig6": ("Fig. 6: discrete and continuous time", _continuum),
    "exact-and-first-order": ("Four diseases, exactly and to first order", _exact_and_first_order),
    "mortality-plateau": ("The mortality plateau", _plateau),
    "salmon": ("Catastrophic senescence", _salmon),
}


def draw_figure(name: str, simulated: bool) -> Axes:
    title, painter = FIGURES[name]
    ax = new_axes()
    painter(ax, simulated)
    ax.set_title(title, loc="left")
    return ax
