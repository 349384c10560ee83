"""Roots and thresholds against the eigenvalues of the step, as a matrix over ages and classes."""

import json

import mpmath
import numpy as np
import pytest
import sympy as sp
from every_genome import reference_cases, reference_model
from flint import arb
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

from penna_symbolic import Model, stability, steady_state, sweep
from penna_symbolic.enclosures.discs import zeros_inside
from penna_symbolic.enclosures.power_series import PowerSeries, evaluator_at
from penna_symbolic.errors import LimitError, ModelError, ParameterError
from penna_symbolic.symbols import L, b, beta, chi, l, l_max, m, u
from penna_symbolic.theory import dynamics

KEYS = {"b": "steady_b", "sorting": "relaxation_time", "damping": "damping_time"}
KEYS |= {"period": "wave_period", "A": "threshold", "period at A": "threshold_period"}


@pytest.mark.parametrize("case", reference_cases("relaxation and Verhulst birth"))
def test_reference_values_under_birth(case):
    model, values = reference_model(case)
    found = stability(model, founder=case.get("founder"), digits=30, **values)
    assert {key: found.text[name] for key, name in KEYS.items()} == case["values"]
    assert found.certified


def test_reference_values_under_death():
    (case,) = reference_cases("Verhulst death")
    model, values = reference_model(case)
    text = stability(model, "death", digits=30, **values).text
    names = "threshold", "threshold_gamma", "threshold_l_max", "threshold_period"
    assert [text[name] for name in names] == list(case["values"].values())


@pytest.mark.parametrize("case", reference_cases("growth"))
def test_reference_growth(case):
    model, values = reference_model(case)
    found = stability(model, "none", digits=30, **values)
    assert close(found.growth_rate, case["values"]["r"], 29)
    assert found.winner == int(case["values"]["winner"])


def modes(fertility, chance, regulation, strength):
    """The eigenvalues around the steady state, the largest first. T = 1, and survival is a step.

    `strength` is A/b under birth, and the death rate under death.
    """
    top = len(fertility)
    states = [(x, k) for k in range(1, top + 1) for x in range(k)]
    breed, age = np.zeros((2, len(states), len(states)))
    for column, (x, k) in enumerate(states):
        for child in range(1, k + 1):
            share = (1 - chance) ** child * (1 if child == k else chance)
            breed[states.index((0, child)), column] = fertility[x] * share
        if x + 1 < k:
            age[states.index((x + 1, k)), column] = 1
    spared = 1 - strength if regulation == "death" else 1
    copies = np.cumsum(np.array(fertility) * spared ** np.arange(top)) * (1 - chance) ** np.arange(
        1, top + 1
    )
    step = breed / copies.max() + spared * age
    values, vectors = np.linalg.eig(step)
    steady = vectors[:, np.argmin(abs(values - 1))].real
    steady /= steady.sum()
    if regulation == "birth":
        step = step - (strength - 1) * np.outer(breed @ steady / copies.max(), np.ones(len(states)))
    elif regulation == "death":
        step = step - strength * np.outer(age @ steady, np.ones(len(states)))
    return sorted(np.linalg.eigvals(step), key=abs, reverse=True)


def from_list(fertility):
    birth = "".join(f"{value} if x == {x} else " for x, value in enumerate(fertility)) + "0"
    return Model(birth=birth, parameters={"m": "1/17", "l_max": len(fertility)})


schedules = st.lists(st.integers(0, 5), min_size=1, max_size=5).map(lambda early: [*early, 2, 3])


@given(schedules)
def test_the_threshold_under_birth_is_where_an_eigenvalue_leaves_the_circle(fertility):
    found = stability(from_list(fertility))
    strength = float(found.threshold / found.steady_b)
    for share in np.linspace(0.05, 0.999, 8):
        assert abs(modes(fertility, 1 / 17, "birth", 1 + (strength - 1) * share)[0]) < 1
    assert abs(modes(fertility, 1 / 17, "birth", strength * 1.001)[0]) > 1
    root = modes(fertility, 1 / 17, "birth", strength)[0]
    assert 2 * np.pi / abs(np.angle(root)) == pytest.approx(float(found.threshold_period))
    assert found.stable == (abs(modes(fertility, 1 / 17, "birth", 2)[0]) < 1)
    roots = modes(fertility, 1 / 17, "none", 0)
    for time in filter(None, (found.relaxation_time, found.damping_time)):
        assert min(abs(abs(root) - np.exp(-1 / float(time))) for root in roots) < 1e-7
    slowest = max(found.relaxation_time, found.damping_time or 0)
    assert abs(roots[1]) == pytest.approx(np.exp(-1 / float(slowest)))


@pytest.mark.parametrize("fertility", [[0, 0, 1, 4], [0, 0, 0, 3, 1, 2]])
@pytest.mark.sampled
def test_the_threshold_under_death_is_too(fertility):
    found = stability(from_list(fertility), "death")
    rate = float(found.threshold_gamma)
    assert all(abs(modes(fertility, 1 / 17, "death", rate * k)[0]) < 1 for k in (0.1, 0.5, 0.999))
    assert abs(modes(fertility, 1 / 17, "death", rate * 1.001)[0]) > 1
    assert not found.certified
    for factor, stable in ((0.99, True), (1.01, False)):
        assert (
            stability(from_list(fertility), "death", b=float(found.threshold) * factor).stable
            is stable
        )


def test_the_numbers_solve_the_derived_equations():
    values, top = {"m": sp.Rational(1, 10), "l_max": 3}, 3
    found, state = stability("simple", **values), steady_state("simple", **values)
    z = sp.exp(2 * sp.pi * sp.I / sp.Float(found.threshold_period)).n()
    numbers = {b: sp.Float(state.b), m: values["m"], beta: -sp.log(0.9), l_max: top}
    known = {u(k): sp.Float(state.n0[k]) for k in range(top + 1)}
    for k in range(top + 1):
        total = sum(z ** -(x + 1) for x in range(k))
        known |= {chi(k, dynamics.z): total, L(k, dynamics.z): total}
    for k in reversed(range(top + 1)):
        left, right = (
            side.subs(numbers).subs(l, k).doit().subs(known) for side in dynamics.response().args
        )
        known[left] = sp.expand(right.subs(left, 0) / (1 - right.diff(left)))
    response = dynamics.population_response().rhs.subs(numbers).doit().subs(known)
    threshold = dynamics.threshold().rhs.subs({dynamics.H(dynamics.z): response, **numbers})
    assert complex(threshold) == pytest.approx(float(found.threshold))


def test_one_breeding_age_is_never_stable_under_birth():
    found = stability("salmon")
    assert (found.damping_time, found.wave_period, found.stable) == (mpmath.inf, 11, False)
    assert found.threshold == found.steady_b
    assert abs(modes([0] * 10 + [1], 0.02, "birth", 1.01)[0]) > 1


def test_an_unsustainable_start_gives_way_and_a_tie_does_so_slowly():
    assert stability("simple", l_max=60).winner == 50
    tied = stability("simple", m="1/5", l_max=6)  # classes 4 and 5 make equally many copies
    assert (tied.winner, tied.relaxation_time) == (4, mpmath.inf)


def test_zeros_are_counted_and_one_on_the_circle_is_not():
    series = PowerSeries([arb(c) for c in np.poly([-0.5, -0.9, -1.25])[::-1]])
    counts = [
        zeros_inside(lambda w: evaluator_at(w, 4)(series), 4, r) for r in (0.4, 0.6, 1, 2, 0.5)
    ]
    assert counts == [0, 1, 2, 3, None]


def test_a_sweep_tabulates_it():
    rows = sweep("simple", {"A": ["1/100", 1, 3]}, of="stability", l_max=6).rows
    assert [(row["status"], row["stable"]) for row in rows] == [
        ("invalid", None),
        ("ok", True),
        ("ok", False),
    ]


def test_the_command(penna):
    status, out, _ = penna(
        "stability",
        "simple",
        "--regulation",
        "none",
        "--set",
        "b=1/5",
        "--set",
        "l_max=60",
        "--steps",
        "--format",
        "json",
    )
    found = json.loads(out)
    assert (status, found["winner"], found["threshold"]) == (0, 17, None)
    assert found["growth_rate"].startswith("0.1154205591")
    assert any("chi(l, z)" in step["equation"] for step in found["steps"])


@pytest.mark.parametrize(
    ("model", "options", "error", "words"),
    [
        ("continuum", {}, ModelError, "discrete time"),
        ("simple", {"A": "1/100"}, ParameterError, "dies out"),
        (Model(birth="1 if l < 6 else 0"), {"m": 0.02, "l_max": 8}, ParameterError, "never breeds"),
        ("simple", {"l_max": 501}, LimitError, "at most 500"),
        ("simple", {"regulation": "death", "l_max": 1}, ParameterError, "regulates nothing"),
        (Model(back_mutation="1/50", sites=8), {"beta": 0.1}, ModelError, "back mutation"),
    ],
)
def test_bad_input_names_its_cause(model, options, error, words):
    with pytest.raises(error, match=words):
        stability(model, **options)
