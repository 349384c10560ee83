"""`simulate` from end to end: true theories agree, wrong ones do not, and troubles are named."""

import pickle
import re

import pytest

from penna_symbolic import Model
from penna_symbolic.errors import LimitError, ModelError, ParameterError, UnsustainableError
from penna_symbolic.simulation.execution import resources
from penna_symbolic.simulation.simulating import simulate

SMALL = {"beta": "1/10", "l_max": 5, "seed": 1, "replicas": 6, "workers": 1}
THREE = {"T": 3, "l_max": 6, "beta": "1/12", "population": 10_000}


def run(model="simple", **changes):
    return simulate(model, **SMALL | changes)


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("simple", {}),
        ("simple", {"regulation": "none"}),
        ("simple", {"regulation": "death"}),
        ("simple", {"regulation": "death", "b": "0.38", "N_max": 10**8}),
        ("simple", {"engine": "bits", "population": 10_000}),
        ("death-thresholds", {"l_B": 2, "population": 10**12}),
        ("fermi", {}),
        ("salmon", {"l_B": 4, "beta": "1/50"}),
        (Model("exp(A*(1 - exp(3*x/l)))", "1 + x/4"), {"A": "1/20"}),
        ("multiple-disease", THREE | {"founder": "0,4"}),
        ("fermi", {"T": 2, "population": 10_000, "regulation": "death"}),
    ],
)
def test_a_true_theory_agrees(model, changes):
    result = run(model, **changes)
    assert result.verdict == "agrees", result.reason
    assert 0 < result.distance < result.resolution
    assert sum(row.simulated for row in result.rows) == pytest.approx(1)


def test_slow_waves_from_the_start_are_not_blamed_on_the_theory():
    waves = Model(birth="1 if x == 0 else (0.4 if x == 9 else 0)")
    assert run(waves, beta="0.03", l_max=10, population=10**12, replicas=10).verdict == "agrees"


def test_many_replicas_do_not_reject_a_finite_population_for_being_finite():
    result = run(l_max=4, beta="1/5", population=1500, replicas=60, steps=1200)
    assert abs(result.population.simulated - 1500) > 5 * result.population.error
    assert result.verdict == "agrees", result.reason


def test_the_population_follows_equation_9():
    result = run(A=1, N_max=10**7)
    assert result.population.simulated == pytest.approx(1e7 * (1 - 1.6487212707 / 5), rel=2e-4)


def test_verhulst_death_stands_in_for_external_death():
    verhulst, external = (run("external-death", regulation=kind) for kind in ("death", "birth"))
    assert verhulst.verdict == "agrees"
    assert float(verhulst.parameters["N_max"]) == 50 * 10**7
    assert [row.theory for row in verhulst.rows] == pytest.approx([r.theory for r in external.rows])


@pytest.mark.parametrize("regulation", ["birth", "death", "none"])
def test_a_beta_one_percent_off_is_rejected(regulation):
    result = run(regulation=regulation, theory={"beta": "0.101"})
    assert (result.verdict, result.settings["theory"]["beta"]) == ("disagrees", "0.101")


@pytest.mark.parametrize("theory", [{"l_max": 4}, {"l_max": 6}, {"T": 2}, {"m": "0.09"}])
def test_other_wrong_theories_are_rejected(theory):
    assert run(theory=theory).verdict == "disagrees"


def test_first_order_is_rejected_for_three_diseases_and_is_exact_for_one():
    assert run("multiple-disease", **THREE, order=1).verdict == "disagrees"
    assert run(order=1).verdict == "agrees"


def test_a_wrong_theory_too_close_to_tell_does_not_agree():
    result = run(theory={"beta": "0.1000001"})
    assert result.verdict == "inconclusive"
    assert "cannot tell them apart" in result.reason


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"replicas": 1}, "replicas"),
        ({"steps": 1}, "steps"),
        ({"burn_in": 0, "steps": 100}, "burn-in"),
        ({"replicas": 2, "population": 10_000}, "resolution"),
        ({"population": 1}, "extinction"),
        ({"A": 30}, "extinction"),
        ({"A": 3}, "oscillation"),
    ],
)
def test_troubles_are_inconclusive_and_named(changes, problem):
    result = run(**changes)
    assert (result.verdict, result.problems[0]) == ("inconclusive", problem)


def test_the_advice_after_an_oscillation_works():
    advised = re.search(r"try A = ([\d.]+\d)", run(A=3).reason)[1]
    assert run(A=advised).verdict == "agrees"


def test_the_ratchet_is_named_with_a_population_that_avoids_it():
    small = run(l_max=8, population=200, steps=300)
    assert "ratchet" in small.problems
    assert f"{small.safe_population:,}" in small.reason
    assert "ratchet" not in run(l_max=8, population=small.safe_population, steps=300).problems


def test_the_burn_in_for_figure_1_spans_many_relaxation_times():
    def stop(done, total):
        raise KeyboardInterrupt

    settings = simulate("simple", workers=1, progress=stop).settings
    assert settings["relaxation_time"] == 1081  # from the Euler-Lotka root of class 29
    assert settings["burn_in"] > 8 * 1081


def test_results_pickle_and_the_seed_that_was_drawn_repeats_them():
    result = run(seed=None)
    assert pickle.loads(pickle.dumps(result)) == result == run(seed=result.settings["seed"])
    assert result.rows != run(seed=result.settings["seed"] + 1).rows


def test_a_run_that_would_outgrow_memory_is_refused(monkeypatch):
    monkeypatch.setattr(resources, "available_memory", lambda: 2**30)
    with pytest.raises(LimitError, match=r"1\.0 GiB is free\. Use the counts engine"):
        run(engine="bits", population=10**8)
    with pytest.raises(LimitError, match="fewer steps"):
        run(steps=10**7)


@pytest.mark.parametrize(
    ("model", "changes", "error", "words"),
    [
        ("continuum", {}, ModelError, "continuous time"),
        (
            "simple",
            {"T": 6, "l_max": 40, "beta": 0.02, "founder": range(35, 40), "engine": "counts"},
            LimitError,
            "bits engine",
        ),
        ("multiple-disease", {"founder": "1,2"}, ParameterError, "founder"),
        ("simple", {"engine": "bit"}, ParameterError, "Did you mean bits"),
        ("simple", {"regulation": "food"}, ParameterError, "birth, death, none"),
        ("simple", {"population": 0}, ParameterError, "at least 1"),
        ("simple", {"population": 10**13}, LimitError, "at most"),
        ("simple", {"population": 100, "N_max": 200}, ParameterError, "only one"),
        ("simple", {"seed": -1}, ParameterError, "seed"),
        ("simple", {"level": 1}, ParameterError, "level"),
        ("simple", {"A": "0.1"}, ParameterError, "must exceed"),
        ("simple", {"b": 1}, ParameterError, "regulation is death"),
        ("simple", {"b": 1, "regulation": "death", "l_max": "max"}, ParameterError, "Give l_max"),
        ("simple", {"l_max": 20}, UnsustainableError, "20"),
        ("simple", {"theory": "beta"}, ParameterError, "map names"),
        ("simple", {"theory": {"bta": 1}}, ParameterError, "Did you mean beta"),
        ("simple", {"executor": 2}, ParameterError, "get_executor"),
        ("simple", {"beta": "1/50", "l_max": 50}, LimitError, "Lower l_max"),
        ("simple", {"beta": "1e-6", "l_max": 250, "T": 2, "population": 1e9}, LimitError, "hours"),
        ("salmon", {"l_B": 0, "l_max": 1, "regulation": "death"}, ParameterError, "age 0"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(model, changes, error, words):
    with pytest.raises(error, match=words):
        run(model, **changes)
