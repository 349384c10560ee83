"""A function with values against the formula that has the same ones."""

import json
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from oracles import close

from penna_symbolic import (
    Model,
    check,
    derive,
    evolve,
    load_model,
    simulate,
    stability,
    steady_state,
    sweep,
)
from penna_symbolic.errors import ModelError, ParameterError

VALUES = {"m": "1/10", "l_max": 5}
COUNTS = [1000 - 100 * age for age in range(10)]
FORMULA = Model("1 - x/10 if x < Min(l, 10) else 0", "x if x < 8 else 0", parameters=VALUES)
DATA = Model(
    "S(x)/S(0) if x < l else 0",
    "F(x)",
    parameters=VALUES,
    functions={"S": COUNTS, "F": {age: age for age in range(1, 8)}},
)


@pytest.mark.parametrize(
    "result",
    [
        lambda model: steady_state(model, exact=True).n,
        lambda model: steady_state(model, l_max="max", m="1/100").ages().expectancy,
        lambda model: steady_state(model.replace(diseases=2)).selection().force_on_survival,
        lambda model: steady_state(model.replace(back_mutation="1/50", sites=12)).n,
        lambda model: evolve(model, 20, regulation="death").N,
        lambda model: stability(model).text,
        lambda model: sweep(model, {"m": ["1/20", "1/10"]}).rows,
        lambda model: list(derive(model).lambdify("chi", "numpy")(l=np.arange(12)).round(9)),
        lambda model: simulate(model, seed=1, steps=5, burn_in=0, workers=1).rows[-1].theory,
    ],
)
def test_it_works_wherever_a_model_does(result):
    assert result(pickle.loads(pickle.dumps(DATA))) == result(FORMULA)


def test_check_uses_the_values():
    assert check(DATA, "L", "Sum(S(x), (x, 0, l - 1))/S(0)").verdict == "proved"
    assert check(DATA, "L", "l").counterexample.derived.startswith("5.5")  # at l = 10


@pytest.mark.parametrize(
    ("between", "values", "survival"),
    [
        ("linear", {0: 1, 10: 0}, "1 - x/10"),
        ("geometric", {0: 1, 10: F(1, 1024)}, "2^(-x)"),
        ("step", {0: 1, 1: "0.5", 9: 0}, "(1 if x < 1 else 1/2)"),
    ],
)
def test_in_continuous_time_the_values_are_joined(between, values, survival):
    given = {"S": {"values": values, "between": between}}
    models = Model("S(x) if x < l else 0", functions=given), Model(f"{survival} if x < l else 0")
    ours, theirs = (
        steady_state(m.replace(continuous=True), beta="1/20", l_max=3, digits=7, at=[2])
        for m in models
    )
    assert close(ours.n[2], theirs.n[2], 6)
    assert close(ours.ages([1.5]).mortality[1.5], theirs.ages([1.5]).mortality[1.5], 6)


def test_two_functions_may_have_their_kinks_at_the_same_ages():
    lines = {"S": [10, 9, 8, 7, 6], "F": [0, 1, 2, 3, 4]}
    given = {name: {"values": values, "between": "linear"} for name, values in lines.items()}
    ours, theirs = (
        steady_state(model.replace(continuous=True), beta="1/20", l_max=3, digits=7, at=[2])
        for model in (
            Model("S(x)/S(0) if x < l else 0", "F(x)", functions=given),
            Model("1 - x/10 if x < l else 0", "x"),
        )
    )
    assert close(ours.b, theirs.b, 6)
    assert close(ours.n[2], theirs.n[2], 6)


def test_a_note_says_when_the_data_cut_survival_short():
    model = Model(
        "S(x) if x < l else 0", "l", functions={"S": [1, "0.9"]}, parameters={"m": "1/50"}
    )
    short, cut = (steady_state(model, l_max=top).notes for top in (2, 3))
    assert (short, len(cut)) == ((), 1)
    assert "cuts survival short" in cut[0]


def test_a_model_file_finds_its_data_beside_it(penna, tmp_path, monkeypatch):
    (folder := tmp_path / "study").mkdir()
    rows = (f"{year},{age},{count}" for year in (1, 2) for age, count in enumerate(COUNTS))
    (folder / "life.csv").write_text("\n".join(["cohort,age,lx", *rows]))
    (folder / "births.csv").write_text("age,F\n" + "\n".join(f"{x},{x}" for x in range(1, 8)))
    (folder / "m.toml").write_text(
        'survival = "S(x)/S(0) if x < l else 0"\nbirth = "F(x)"\nwhere = { cohort = 2 }\n'
        '[functions]\nS = "life.csv:lx"\nF = { file = "births.csv", column = 2 }\n'
        '[parameters]\nm = "1/10"\nl_max = 5'
    )
    monkeypatch.chdir(tmp_path)
    assert load_model("study/m.toml") == DATA
    flags = "--function", "S=study/life.csv:lx", "--where", "cohort=1"
    found = json.loads(penna("table", "study/m.toml", *flags, "--format", "json")[1])
    assert found["parameters"]["b"] == steady_state(FORMULA).parameters["b"]
    assert any("life.csv" in note and "cohort = 1" in note for note in found["notes"])
    assert penna("plot", "fermi", "--data", "study/life.csv:lx", *flags[2:], "-o", "p.svg")[0] == 0


def test_data_are_drawn_under_the_model():
    data, _ = steady_state("fermi").plot("mortality", data=[8, 4, 4, 3, 0]).get_lines()
    assert data.get_xydata().tolist() == [[0, 0.5], [2, 0.25], [3, 1]]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: DATA.replace(continuous=True), ModelError, "--between"),
        (lambda: DATA.replace(functions={"S": {0: 1, 2: 1}}), ModelError, "from 0 to 2"),
        (lambda: DATA.replace(functions={"S": [1, float("nan")]}), ParameterError, "at age 1"),
        (lambda: DATA.replace(birth="F(x, l)"), ModelError, "one argument"),
        (lambda: steady_state(DATA.replace(birth="F(x/2)")), ModelError, "at age 1.5"),
        (lambda: steady_state(DATA.replace(functions={"S": [2, 1, 2]})), ModelError, "rises"),
        (lambda: steady_state(DATA.replace(survival="S(x) if x < l else 0")), ModelError, "1000"),
        (lambda: steady_state(DATA.replace(functions={"S": {1: 5}})), ModelError, "outside its"),
        (lambda: DATA.plot("survival", data=[1, 2]), ParameterError, "no survivors"),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()
