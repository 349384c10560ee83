"""The forces against differences of the growth rate, and the inverse problem by round trips."""

import json
import math
from itertools import pairwise

import mpmath
import pytest
import sympy as sp
from every_genome import reference_cases, reference_model
from hypothesis import given
from hypothesis import strategies as st
from oracles import at, close

from penna_symbolic import Model, check, derive, evolve, fertility, stability, steady_state
from penna_symbolic.errors import ModelError, ParameterError

COLUMNS = "reproductive_value", "force_on_survival", "force_on_birth"


@pytest.mark.parametrize("case", reference_cases("demography"))
def test_reference_values(case):
    model, values = reference_model(case)
    found = steady_state(model, digits=30, **values).selection([0, 10, 25])
    for name, expected in case["values"].items():
        if name in COLUMNS:
            assert all(close(found.columns[name][int(x)], v, 29) for x, v in expected.items())
        elif name != "R0":
            assert close(found.parameters[name], expected, 29)


def model_of(alive, births, diseases=1):
    functions, values = {"S": alive, "F": births}, {"beta": "1/500", "l_max": len(alive)}
    return Model("S(x) if x < l else 0", "F(x)", diseases, parameters=values, functions=functions)


def growth(alive, births, factor):
    """ln z of the Euler-Lotka equation, where `factor` is b times the chance of a faithful copy."""
    terms = list(enumerate(zip(alive, births, strict=True), 1))
    return mpmath.findroot(
        lambda r: factor * sum(s * f * mpmath.exp(-r * k) for k, (s, f) in terms) - 1, 0
    )


@given(
    st.lists(st.tuples(st.integers(4, 8), st.integers(0, 3)), min_size=2, max_size=4),
    st.integers(1, 2),
)
def test_generated_models_meet_the_identities(ages, diseases):
    births = [*(born for _, born in ages), 2]
    alive = [math.prod(kept / 8 for kept, _ in ages[:age]) * 0.75 for age in range(len(births))]
    model, step = model_of(alive, births, diseases), mpmath.mpf(10) ** -20
    state = steady_state(model, digits=20)
    found, curve = state.selection(), list(state.ages().survival)
    with mpmath.workdps(50):
        factor = 1 / mpmath.fdot(alive, births)
        for x in range(len(alive)):
            more = [born + step * (age == x) for age, born in enumerate(births)]
            spared = [s * (1 + step * (age > x)) for age, s in enumerate(alive)]
            assert close(found.force_on_birth[x], growth(alive, more, factor) / step, 15)
            assert abs(found.force_on_survival[x] - growth(spared, births, factor) / step) < 1e-15
        assert close(
            1 / found.generation_time, growth(alive, births, factor * (1 + step)) / step, 15
        )
        assert close(mpmath.fdot(found.reproductive_value, alive), found.generation_time, 18)
        assert close(sum(found.force_on_survival), 1 - 1 / found.generation_time, 18)
        assert close(found.load, 1 - 1 / (state.b * state.chi[state.l_max]), 18)
        stretched = mpmath.log(sum(s ** (1 + step) for s in curve) / sum(curve))
        assert close(found.keyfitz_entropy, -stretched / step, 15)
        harsher, pairs = [mpmath.mpf(1)], pairwise(curve)
        for now, then in pairs:
            harsher.append(harsher[-1] * (1 - (1 + step) * (1 - then / now)))
        assert close(found.life_disparity, (sum(curve) - sum(harsher)) / step, 15)


def test_the_dynamics_conserve_the_reproductive_value():
    model = model_of([1, "0.9", "0.5"], [1, 2, 3])
    state = steady_state(model)
    found = state.selection()
    end = evolve(model, 200, regulation="none").n[3] / state.L[3]  # the births of the top class
    assert close(end, 1000 * found.reproductive_value[0] / found.generation_time, 13)
    rate = stability(model, "none", b=float(state.b), beta="0.002001").growth_rate
    assert close(rate / 1e-6, -3 / found.generation_time, 5)


@pytest.mark.parametrize("name", ["external-death", "thresholds", "multiple-disease-death"])
def test_the_closed_forms_give_the_table(name):
    state, formulas = steady_state(name, l_max=12), derive(name)
    found, values = state.selection(), state.values
    for total in ("generation_time", "load"):
        assert close(at(getattr(formulas, total), **values).n(20), getattr(found, total), 14)
    for column, age in ((column, age) for column in COLUMNS for age in (0, 7)):
        formula = getattr(formulas, column)
        assert not formula.has(sp.Sum)
        assert close(at(formula, x=age, **values).n(20), found.columns[column][age], 14)


def test_a_generation_time_with_no_finite_sum_costs_no_other_formula():
    formulas = derive(Model("l/(l + 1)/((x + 1)*(x + 2))"))
    assert (formulas.generation_time, "L(l)" in formulas.render()) == (None, True)


@pytest.mark.parametrize(
    ("model", "quantity", "right", "wrong"),
    [
        ("simple", "generation_time", "(l_max + 1)/2", "l_max/2"),
        ("continuum", "generation_time", "l_max/2", "(l_max + 1)/2"),
        ("multiple-disease", "load", "1 - exp(-beta*(l_max - T + 1))", "1 - exp(-beta*l_max)"),
        ("simple", "reproductive_value", "v(x) = 1 - x/l_max", "1 - (x + 1)/l_max"),
        ("simple", "force_on_survival", "(l_max - x - 1)/(l_max*T_g)", "(l_max - x)/(l_max*T_g)"),
        ("simple", "force_on_birth", "2/(l_max*(l_max + 1))", "2/l_max^2"),
    ],
)
def test_check_judges_them(model, quantity, right, wrong):
    assert [check(model, quantity, f).verdict for f in (right, wrong)] == ["proved", "refuted"]


def test_reference_births():
    (case,) = reference_cases("inverse")
    found = fertility(case["survivorship"], digits=30, **case["parameters"])
    assert found.feasible
    assert all(close(found.birth[int(x)], v, 29) for x, v in case["values"]["b*birth"].items())
    assert close(
        at(found.formula, x=10, beta="1/50", m="1 - exp(-1/50)").n(30), found.birth[10], 25
    )


@given(st.lists(st.integers(0, 3), min_size=3, max_size=6), st.integers(1, 3))
def test_the_births_come_back_from_their_own_steady_state(early, diseases):
    births = [2, 2, *early, 3]
    model = Model(None, "F(x)", diseases, functions={"F": births})
    values = {"m": "1/100", "l_max": len(births)}
    state = steady_state(model, exact=True, **values)
    found = fertility(
        "S(x)", functions={"S": dict(state.ages().survival.items())}, diseases=diseases, m="1/100"
    )
    assert found.feasible
    assert all(close(found.birth[x], state.b * born, 14) for x, born in enumerate(births))


def test_the_round_trip_through_steady_state():
    found = fertility("exp(-(x/9)^2)", beta="1/100", l_max=12, digits=25)
    model = Model(birth="F(x)", functions={"F": list(found.birth.text)})
    state = steady_state(model, beta="1/100", l_max=12)
    assert close(state.b, 1, 14)
    assert all(close(s, math.exp(-((x / 9) ** 2)), 13) for x, s in state.ages().survival.items())


def test_the_rates_that_would_work_do_and_the_next_do_not():
    curve = {"S": [100, 80, 65, 30]}
    found = fertility("S(x)", functions=curve, m="1/4")
    assert (found.feasible, found.faults) == (False, (0, 1))
    assert found.text["largest_m"] in found.notes[0]
    most = float(found.largest_m)
    assert [fertility("S(x)", functions=curve, m=most * k).feasible for k in (0.999, 1.001)] == [
        True,
        False,
    ]
    level = fertility("S(x)", functions={"S": [9, 9, 5]}, m="1/4")
    assert (level.faults[0], level.largest_m, 0 in level.birth) == (0, None, False)
    several = fertility("S(x)", functions={"S": [100, 100, 90, 60]}, diseases=2, m="1/2")
    assert not several.feasible
    assert "would work" in several.notes[0]


def test_the_commands(penna, tmp_path):
    found = json.loads(
        penna("fertility", "1 - x/3", "--set", "m=0.1", "--digits", 4, "--format", "json")[1]
    )
    assert (found["feasible"], found["rows"][0]) == (True, {"x": 0, "birth": "0.8642"})  # 0.7/0.81
    assert json.loads(penna("fertility", "exp(-a*x)", "--format", "json")[1])["feasible"] is None
    found = json.loads(
        penna(
            "table", "simple", "--of", "selection", "--at", 15, "--digits", 3, "--format", "json"
        )[1]
    )
    assert (found["parameters"]["generation_time"], found["rows"][0]["reproductive_value"]) == (
        "15.5",
        "0.500",
    )
    assert penna("plot", "fermi", "--of", "selection", "-o", tmp_path / "f.svg")[0] == 0


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: steady_state("continuum", digits=3).selection(), ParameterError, "discrete time"),
        (lambda: steady_state("simple").selection([30]), ParameterError, "Nobody reaches age 30"),
        (lambda: fertility("2^(-x)", m=0.1), ParameterError, "does not end"),
        (lambda: fertility("1 - x/3", m=0.1, l_max=5), ModelError, "l_max to 3 or less"),
        (lambda: fertility("1 + x", m=0.1, l_max=5), ModelError, "rises from age 0"),
        (lambda: fertility("x < l", m=0.1), ModelError, "cannot hold l"),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()
