"""Trajectories against every genome, and against values that were computed elsewhere."""

import json

import mpmath
import pytest
from every_genome import Genomes, reference_cases, reference_model
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

from penna_symbolic import Model, check, evolve, steady_state
from penna_symbolic.errors import LimitError, ModelError, ParameterError, UndecidedError
from penna_symbolic.simulation.sample_path import sample_path

SURVIVALS = {
    "1 if x < l else 0": lambda x, l: int(x < l),
    "(3/4)^(x + 1) if x <= l else 0": lambda x, l: mpmath.mpf(0.75) ** (x + 1) * (x <= l),
    "1/(1 + 2^(x - l))": lambda x, l: 1 / (1 + mpmath.mpf(2) ** (x - l)),
}
BIRTHS = {"1": lambda x, l: 1, "1 if x >= 1 else 0": lambda x, l: int(x >= 1), "x + l": int.__add__}


@pytest.mark.parametrize("case", reference_cases("trajectory"), ids=["birth", "death"])
def test_reference_values(case):
    model, values = reference_model(case)
    regulation = "birth" if "A" in values else "death"
    found = evolve(
        model, 200, regulation=regulation, founder=case.get("founder"), digits=30, **values
    )
    assert found.certified
    for column, key in ((found.N, "N"), (found.n, "n(l) at t=200")):
        assert all(close(column[int(row)], value, 29) for row, value in case["values"][key].items())


@given(
    st.sampled_from(list(SURVIVALS)),
    st.sampled_from(list(BIRTHS)),
    st.sampled_from(["birth", "death", "none"]),
    st.sampled_from([(1, None), (2, None), (3, None), (2, (2,)), (3, (0, 3)), (1, "p"), (2, "p")]),
)
def test_generated_models_follow_every_genome(survival, birth, regulation, genetics):
    (diseases, founder), steps = genetics, 9
    values = {"A" if regulation == "birth" else "b": "3/4", "m": "1/8"}
    values |= {} if regulation == "none" else {"N_max": 3000}
    if clears := founder == "p":
        model, founder = Model(survival, birth, diseases, back_mutation="1/16", sites=4), None
    else:
        model = Model(survival, birth, diseases, parameters={"l_max": 4})
    found = evolve(model, steps, regulation=regulation, founder=founder, digits=25, **values)
    with mpmath.workdps(40):
        every = Genomes(
            SURVIVALS[survival], BIRTHS[birth], 4, diseases, 1 / 8, clears / 16, steps + 1
        )
        births = every.clone(mpmath.mpf(1000), () if clears else founder)
        for step in range(1, steps + 1):
            births = every.step(births, regulation, 0.75, 3000)
            assert close(found.N[step], every.size(births), 24)
        assert all(close(found.n[l], n, 24) for l, n in every.living(births).items())


def test_it_ends_in_the_steady_state():
    values = {"beta": "1/10", "l_max": 4}
    last, steady = (
        evolve("simple", 1500, of="lifespans", **values),
        steady_state("simple", **values),
    )
    assert all(close(last.n[l], steady.n[l] * 500_000, 13) for l in range(1, 5))


def test_a_crowd_beyond_the_capacity_dies_or_stops_breeding():
    crowd = {"start": 2000, "N_max": 1000, "l_max": 3}
    assert list(evolve("simple", 4, **crowd).N) == [2000, 2000, 2000, 0, 0]
    assert list(evolve("thresholds", 2, regulation="death", b=1, l_B=1, **crowd).N) == [2000, 0, 0]


def test_an_endless_survival_is_bounded_beyond_the_ages_that_are_kept():
    model, steps = Model("16^(-x)", "l", parameters={"m": "1/8", "l_max": 2}), 120
    found = evolve(model, steps, A=1, N_max=3000)
    with mpmath.workdps(40):
        every = Genomes(lambda x, l: mpmath.mpf(16) ** -x, lambda x, l: l, 2, 1, 1 / 8, 0, 30)
        births = every.clone(mpmath.mpf(1000))
        for _ in range(steps):
            births = every.step(births, "birth", 1, 3000)
        assert found.certified
        assert close(found.N[steps], every.size(births), 14)


def test_a_long_run_says_when_its_digits_are_only_confirmed():
    found = evolve("simple", 8000, l_max=1, m="1/100", A=3, at=[8000])
    assert (found.certified, any("confirmed" in note for note in found.notes)) == (False, True)
    assert close(found.N[8000], 10**6 * (1 - mpmath.mpf(100) / 297), 14)  # the logistic map


def test_chaos_is_not_followed_for_ever(monkeypatch):
    monkeypatch.setattr("penna_symbolic.solvers.dynamics.trajectory._MOST_BITS", 200)
    with pytest.raises(UndecidedError, match="chaotic"):
        evolve("simple", 2000, l_max=1, m="1/100", A=4)


@pytest.mark.parametrize(
    ("model", "options"),
    [("multiple-disease", {"founder": "0,1,2"}), (Model(back_mutation="1/50", sites=6), {})],
)
def test_a_large_simulated_run_stays_near_it(model, options):
    found = evolve(model, 30, start=20_000, N_max=400_000, beta="1/20", A="1/2", **options)
    sizes, _ = sample_path(found, seed=1)
    assert max(abs(size / float(found.N[t]) - 1) for t, size in enumerate(sizes)) < 0.02
    drawn = found.plot(simulate=True, seed=1).get_lines()
    assert [list(line.get_ydata()) for line in drawn] == [list(sizes), list(map(float, found.N))]


def test_the_command(penna, tmp_path):
    status, out, _ = penna(
        "evolve",
        "simple",
        "--set",
        "A=0.2",
        "--set",
        "N_max=1e4",
        "--steps",
        1,
        "--set",
        "m=0.02",
        "--format",
        "json",
    )
    assert (status, json.loads(out)["rows"][1]) == (0, {"t": 1, "N": "1176.40000000000"})
    assert penna("plot", "simple", "--of", "population", "-o", tmp_path / "n.svg")[0] == 0


@pytest.mark.parametrize(
    ("model", "options", "error", "words"),
    [
        ("continuum", {}, ModelError, "discrete time"),
        ("simple", {"steps": 10**6}, LimitError, "at most 100,000"),
        ("simple", {"steps": 10**5, "l_max": 200}, LimitError, "followed for at most"),
        ("simple", {"b": 1}, ParameterError, "death or none"),
        ("simple", {"A": -1}, ParameterError, "positive"),
        ("simple", {"start": 0}, ParameterError, "positive"),
        ("simple", {"steps": 5, "at": [6]}, ParameterError, "no row 6"),
        ("multiple-disease", {"l_max": 2}, ParameterError, "too short"),
        (Model(back_mutation="1/50", sites=17), {"beta": 0.1}, LimitError, "16 sites"),
    ],
)
def test_bad_input_names_its_cause(model, options, error, words):
    with pytest.raises(error, match=words):
        evolve(model, **options)


STEP = r"n_{%s}(0,l) = b e^{-\beta l} (%s + m \sum_{l'>l} \sum_{x=0}^\infty n_{%s}(x,l'))"


@pytest.mark.parametrize(
    ("later", "own", "earlier", "verdict"),
    [
        ("j+1", r"\sum_{x=0}^\infty n_j(x,l)", "j", "proved"),
        ("j+1", "n_j(l)", "j", "proved"),
        ("j", r"\sum_{x=0}^\infty n_{j+1}(x,l)", "j+1", "refuted"),
        ("j+1", "L(l) n_j(0,l)", "j", "refuted"),  # it holds in the steady state only
    ],
)
def test_check_tells_the_two_steps_apart(later, own, earlier, verdict):
    found = check("external-death", "balance", STEP % (later, own, earlier))
    assert found.verdict == verdict
    assert any("reversed" in note for note in found.notes) == (later == "j")


def test_the_statement_of_a_steady_state_is_no_slip():
    assert check("simple", "identity", "n_{j+1}(l) = n_j(l)")


def test_continuous_time_has_no_steps_to_relate():
    assert check("continuum", "identity", "n_{j+1}(l) = L(l) n_j(0,l)").verdict == "undecided"
