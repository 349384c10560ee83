"""Sweeps and figures show the numbers of the tables."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from penna_symbolic import Model, PennaError, simulate, steady_state, sustainable_l_max, sweep
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.reports.plots import new_axes
from penna_symbolic.solvers.sustainable_plane import sustainable_region

GRID = {"beta": "0.01:0.04:0.01", "gamma": [0, 0.02, -0.5]}


def test_a_sweep_is_the_table_at_each_point():
    done = []
    result = sweep(
        "death-thresholds", GRID, digits=20, progress=lambda *counts: done.append(counts)
    )
    assert done[-1] == (12, 12)
    assert [row["status"] for row in result.rows[-3:]] == ["ok", "unsustainable", "invalid"]
    for row in result.rows:
        values = {"beta": row["beta"], "gamma": row["gamma"]}
        if row["status"] == "ok":
            table = steady_state("death-thresholds", digits=20, **values).parameters
            assert (row["b"], row["mean_lifespan"]) == (table["b"], table["mean_lifespan"])
        if row["status"] != "invalid":
            assert int(row["largest_l_max"]) == sustainable_l_max("death-thresholds", **values)[-1]
    assert math.isnan(result.to_numpy()["b"][-1])


def test_a_sweep_derives_once(monkeypatch):
    model = Model("s^x if x < l else 0", "x >= 3", parameters={"beta": 0.01, "l_max": 20})
    summands, total = [], Summation.total
    monkeypatch.setattr(Summation, "total", lambda *a: summands.append(a[1]) or total(*a))
    sweep(model, {"s": "0.95:1:0.005"})
    assert len(summands) == 4  # survival and fertility, for the tables and for the bound


def test_a_missing_parameter_fails_the_sweep():
    with pytest.raises(PennaError, match="No value for beta"):
        sweep(Model(), {"l_max": [3]})


def test_the_sweep_command(penna):
    out = penna("sweep", "simple", "--over", "T=1,2", "--over", "l_max=max,99", "--format", "json")[
        1
    ]
    assert [(r["T"], r["l_max"], r["status"]) for r in json.loads(out)["rows"]][1:3] == [
        (1, 99, "unsustainable"),
        (2, 50, "ok"),
    ]


def test_threads_change_nothing():
    with ThreadPoolExecutor(2) as executor:
        assert sweep("death-thresholds", GRID, executor=executor) == sweep("death-thresholds", GRID)


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_changes_nothing():
    distributed = pytest.importorskip("distributed")
    run = {"beta": 0.1, "l_max": 4, "seed": 1, "steps": 60, "replicas": 3}
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        executor = client.get_executor()
        assert sweep("death-thresholds", GRID, executor=executor) == sweep("death-thresholds", GRID)
        assert (
            simulate("simple", executor=executor, **run).rows
            == simulate("simple", workers=1, **run).rows
        )


def test_plots_draw_the_table():
    state = steady_state("fermi")
    assert list(state.plot(ax=new_axes()).lines[0].get_ydata()) == list(
        map(float, state.n.values())
    )
    ax = state.plot("mortality", ax=new_axes())
    assert ax.get_yscale() == "log"
    assert ax.lines[0].get_ydata()[10] == pytest.approx(float(state.ages([10]).mortality[10]))
    curves = sweep("external-death", {"l_max": "5:20:5", "gamma": "0,0.01"}).plot(
        "mean_lifespan", ax=new_axes()
    )
    assert len(curves.lines) == 2


def test_a_simulation_is_drawn_with_error_bars():
    result = simulate("simple", beta=0.1, l_max=4, seed=1, steps=60, replicas=3, workers=1)
    (bars,) = result.plot(ax=new_axes()).containers
    assert bars.has_yerr
    assert list(bars.lines[0].get_ydata()) == [row.simulated for row in result.rows]


def test_the_region_has_the_gaps_of_the_record_rule():
    model = Model(birth="x < 3 or x > 15", parameters={"beta": 0.02})
    region = sustainable_region(model)
    for column in (0, 150, 399):
        expected = sustainable_l_max(model, beta=float(region.rates[column]))
        assert list(region.lifespans[region.sustainable[:, column]]) == list(expected)


@pytest.mark.parametrize(
    ("of", "ending", "start"),
    [("lifespans", "pdf", b"%PDF"), ("survival", "svg", b"<?xml"), ("region", "png", b"\x89PNG")],
)
def test_the_plot_command(penna, tmp_path, of, ending, start):
    path = tmp_path / f"figure.{ending}"
    assert penna("plot", "thresholds", "--of", of, "-o", path)[0] == 0
    assert path.read_bytes().startswith(start)
    assert penna("plot", "thresholds", "-o", tmp_path / "figure.bmp")[0] == 2
