"""What a verdict assumes, where a model is sound, and what was only sampled or searched."""

import json

import mpmath
import pytest
from oracles import close

from penna_symbolic import (
    Model,
    check,
    derive,
    simulate,
    steady_state,
    sustainable_l_max,
    sweep,
    verhulst_population,
)
from penna_symbolic.errors import ModelError, PennaWarning
from penna_symbolic.model.presets import PRESETS

LATE = Model("1 if x < l + k else 0")
DECAY = Model("exp(-r*x) if x < l else 0")


@pytest.mark.parametrize(
    ("model", "formula", "assume", "verdict", "listed"),
    [
        ("exp(r*x) if x < l else 0", "(exp(r*l) - 1)/Abs(exp(r) - 1)", None, "refuted", "r < 0"),
        ("exp(r*x) if x < l else 0", "(1 - exp(r*l))/Abs(exp(r) - 1)", None, "proved", "r < 0"),
        ("a^(-x) if x < l else 0", "a*(1 - a^(-l))/Abs(a - 1)", None, "proved", "a > 1"),
        ("(1 + r)^x if x < l else 0", "((1 + r)^l - 1)/Abs(r)", None, "refuted", "r < 0"),
        ("external-death", "(1 - sigma^l)/Abs(sigma - 1)", None, "proved", "sigma <= 1"),
        (DECAY, "(1 - exp(-r*l))/Abs(1 - exp(-r))", None, "proved", "r > 0"),
        (DECAY, "(1 - exp(-r*l))/Abs(1 - exp(-r))", "r < 1", "proved", "r >= 0"),
        (LATE, "l + k", None, "proved", "k >= 0"),
        (LATE, "l + k", "k <= l", "proved", "k >= 0"),
        (LATE, "l + k", "-5 <= k <= 0", "refuted", "k >= -5"),
        (LATE, "l + k", "k <= 3", "refuted", "k <= 3"),
        (LATE, "Max(0, l + k)", "k < 0", "proved", "k < 0"),
        (LATE, "l + 1", "0 < k < 1", "proved", "k < 1"),
    ],
)
def test_the_domain_is_where_the_model_is_sound(model, formula, assume, verdict, listed):
    model = Model(model) if isinstance(model, str) and model not in PRESETS else model
    found = check(model, "L", formula, assume=assume)
    assert found.verdict == verdict
    assert f"`{listed}`" in " ".join(found.notes)


@pytest.mark.parametrize(
    "assume", ["k <= 1/2", "0.5 >= k", "2*k <= 1", "k - 1/2 <= 0", "Abs(k) <= 1/2", "4*k^2 <= 1"]
)
def test_an_age_with_a_fractional_bound_is_not_pinned_to_zero(assume):
    capped = Model(birth="Min(x, k)")  # each age from 1 to l - 1 adds k
    assert check(capped, "chi", "0", assume=f"0 <= k and {assume}").verdict == "refuted"
    assert check(capped, "chi", "k*Max(l - 1, 0)", assume=f"0 < k and {assume}").holds


def test_a_verdict_lists_whole_ages_and_the_steady_state():
    notes = " ".join(check("thresholds", "birth_rate", "exp(beta*l_max)/(l_max - l_B)").notes)
    assert "whole `l_B`, `l_S` and `l_max`" in notes
    assert "steady state" in notes
    assert "`l_B < l_S`" in notes
    assert "whole" not in str(check("continuum", "L", "l"))


def test_derive_and_check_agree_on_a_fractional_default():
    model = Model(birth="1 if x >= l_B else 0", parameters={"l_B": 2.5})
    assert check(model, "chi", derive(model).chi).holds
    assert not check(model, "chi", "Max(0, l - l_B)").holds


@pytest.mark.parametrize(
    ("survival", "birth", "message"),
    [
        ("exp(-x/50)*(1 - 0.3*exp(-(x - 75)^2/2)) if x < l else 0", None, "rises"),
        ("0.99^x*(1 - 0.1*KroneckerDelta(x*l, 9379)) if x < l else 0", None, "rises"),
        ("exp(-x/50) if x < l else 0", "1 + sin(x) - exp(-(x*x - 8836)^2)", "negative"),
    ],
)
def test_a_fault_at_one_late_age_is_found(survival, birth, message):
    with pytest.raises(ModelError, match=message):
        steady_state(Model(survival, birth), beta="1/2000", l_max=120)


def test_a_late_record_high_is_found():
    model = Model("1/(1 + exp(x - l))", "exp(-(x - 2.5)^2/2) + 10^6*exp(-(x - 60.5)^2/2)")

    def fitness(l):
        def born(x):
            return mpmath.exp(-((x - 2.5) ** 2) / 2) + 10**6 * mpmath.exp(-((x - 60.5) ** 2) / 2)

        return sum(born(x) / (1 + mpmath.exp(x - l)) for x in range(90)) * mpmath.exp(-l / 5)

    values = [fitness(l) for l in range(90)]
    expected = tuple(l for l, value in enumerate(values) if value > max(values[:l], default=0))
    assert sustainable_l_max(model, beta="1/5") == expected
    assert 61 in expected
    assert sweep(model, {"beta": ["1/5"]}).rows[0]["largest_l_max"] == expected[-1]


SEARCHED = Model("1/(1 + exp((x - l)/sqrt(l + 1)))", parameters={"beta": "1/5"})


def test_a_search_says_so_everywhere(penna):
    with pytest.warns(PennaWarning, match="estimate"):
        assert "estimate" in sustainable_l_max(SEARCHED).notes[0]
    with pytest.warns(PennaWarning, match="estimate"):
        derive(SEARCHED).lambdify("n")(l=1)
    results = [
        steady_state(SEARCHED),
        steady_state(SEARCHED).ages([1]),
        sweep(SEARCHED, {"beta": ["1/5", "1/4"]}),
        verhulst_population(SEARCHED, A=3, N_max=100),
    ]
    for result in results:
        for format in ("text", "markdown", "latex", "json"):
            assert "estimate" in result.render(format)
    arguments = "--survival", "1/(1 + exp((x - l)/sqrt(l + 1)))", "--set", "beta=1/5"
    assert "estimate" in penna("table", "custom", *arguments, "--format", "csv")[2]


def test_a_sample_says_so_everywhere():
    model = Model(birth="x*l - sin(x*l)", continuous=True, parameters={"beta": "1/50", "l_max": 1})
    assert "sample" in " ".join(derive(model).notes)
    notes = json.loads(steady_state(model, digits=4, at=[0.5]).render("json"))["notes"]
    assert "sample" in " ".join(notes)
    assert "grid" in " ".join(notes)
    wavy = Model(birth="x - sin(x)/2")
    assert "up to `l = 30`" in " ".join(derive(wavy).notes)


def test_a_simulation_repeats_what_was_searched():
    result = simulate(SEARCHED, population=1000, replicas=1, steps=5, burn_in=0, seed=1, workers=1)
    assert "estimate" in " ".join(result.notes)


@pytest.mark.parametrize("name", PRESETS)
def test_nothing_in_a_preset_is_sampled(name):
    notes = steady_state(name, l_max="max", digits=3, at=[3]).notes
    assert not [note for note in notes if "sampl" in note or "search" in note]


def test_verhulst_death_says_that_it_replaces_sigma():
    model = Model("sigma^x if x < l else 0", parameters={"sigma": 0.99, "beta": 0.02, "l_max": 10})
    replaced = verhulst_population(model, "death", b=0.14, N_max=100)
    assert "`sigma = 99/100` is not used" in replaced.notes[0]
    both = verhulst_population(model, "death", b=0.14, N_max=100, sigma=0.99)
    assert not both.notes
    assert close(1 - replaced.gamma, 0.99 * (1 - both.gamma), 12)


@pytest.mark.parametrize(
    ("birth", "formula", "assume"),
    [
        ("1 if x >= k else 0", "Max(0, l - k)", "k == 5/2 or k == 3"),
        ("a + exp(k*x)", "a*l + (exp(Abs(k)*l) - 1)/(exp(Abs(k)) - 1)", "-a < k < a"),
        ("a + exp(k*x)", "a*l + (exp(Abs(k)*l) - 1)/(exp(Abs(k)) - 1)", "k != 0"),
    ],
)
def test_a_formula_must_hold_at_every_value_that_is_assumed(birth, formula, assume):
    assert check(Model(None, birth), "chi", formula).verdict == "proved"
    assert check(Model(None, birth), "chi", formula, assume=assume).verdict == "refuted"
