"""The steady state with back mutation, against the matrix over every genome."""

import json

import mpmath
import pytest
import sympy as sp
from every_genome import Genomes, reference_cases, reference_model
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

from penna_symbolic import (
    Model,
    check,
    derive,
    evolve,
    load_model,
    preset,
    simulate,
    steady_state,
    sustainable_l_max,
    verhulst_population,
)
from penna_symbolic.errors import LimitError, ModelError, ParameterError
from penna_symbolic.symbols import b, chi, l, m, n0
from penna_symbolic.theory import back_mutation
from penna_symbolic.theory.back_mutation import D, V, j, k, p


@pytest.mark.parametrize("case", reference_cases("back mutation"))
def test_reference_values(case):
    model, values = reference_model(case)
    state = steady_state(model, digits=30, **values)
    assert (state.certified, state.parameters["b"]) == (True, case["values"]["b"])
    assert all(close(state.n[int(l)], n, 29) for l, n in case["values"]["n"].items())


@given(
    st.lists(st.integers(0, 3), min_size=4, max_size=4), st.integers(1, 3), st.sampled_from([2, 64])
)
def test_generated_models_against_every_genome(by_class, diseases, rarity):
    """χ may fall with l, and be zero or the same in neighbouring classes."""
    by_class = [0, *by_class[:3], by_class[3] + 1]
    birth = "".join(f"{v}/l if l == {l} else " for l, v in enumerate(by_class) if l) + "0"
    model = Model(None, birth, diseases, back_mutation=f"1/{rarity}", sites=4)
    state = steady_state(model, m="1/8", digits=20)
    with mpmath.workdps(30):
        fertility = lambda _, l: mpmath.mpf(by_class[l]) / max(l, 1)  # noqa: E731
        every = Genomes(lambda x, l: int(x < l), fertility, 4, diseases, 1 / 8, 1 / rarity)
        rate, living = every.steady_state()
        assert close(state.b, rate, 19)
        assert all(close(state.n[l], n, 19) for l, n in living.items())
        assert close(state.ages().share[1], sum(n / l for l, n in living.items() if l > 1), 19)


def test_the_numbers_solve_the_derived_equations():
    state = steady_state(Model(back_mutation="1/20", sites=4), m="1/10", digits=30)
    known = {b: sp.Float(state.b, 30), m: sp.Rational(1, 10), p: sp.Rational(1, 20)}
    known |= {chi(lifespan): lifespan for lifespan in range(5)}
    for equation, levels in ((back_mutation.start(), [0]), (back_mutation.elimination(), range(4))):
        for level, column in ((a, c) for a in levels for c in range(5 - a - (len(levels) > 1))):
            at = {k: level, j: column}
            value = equation.rhs.subs(V(k, j), back_mutation.pivot().rhs).subs(at).xreplace(known)
            known[equation.lhs.subs(at)] = value
    assert abs(known[D(4, 0)]) < 1e-25
    share = back_mutation.share_of_class()
    assert share.lhs.has(n0(l))
    assert close(share.rhs.subs(l, 2).xreplace(known), state.n0[2] / sum(state.n0.values()[2:]), 14)


@pytest.mark.parametrize("chance", ["1e-40", "0"])
def test_rare_back_mutation_selects_the_largest_sustainable_l_max(chance):
    rare = steady_state(preset("thresholds").replace(back_mutation=chance, sites=70))
    plain = steady_state("thresholds", l_max="max")
    assert plain.l_max == 55
    assert all(close(rare.n[l], plain.n[l], 14) for l in plain.places)
    assert any("l_max = 30` is dropped" in note for note in rare.notes)


@pytest.mark.parametrize(("diseases", "regulation"), [(1, "death"), (2, "birth")])
@pytest.mark.sampled
def test_bits_confirms_it(diseases, regulation):
    model = Model(diseases=diseases, back_mutation="1/10", sites=6, parameters={"beta": "1/5"})
    options = {"population": 5000, "seed": 1, "workers": 1, "regulation": regulation}
    assert simulate(model, **options).verdict == "agrees"
    assert simulate(model, theory={"beta": "0.22"}, **options).verdict == "disagrees"


def test_the_commands_and_a_file(penna, tmp_path):
    (file := tmp_path / "m.toml").write_text(
        'preset = "simple"\nback_mutation = "1/1000"\nsites = 32'
    )
    assert load_model(file) == preset("simple").replace(back_mutation="0.001", sites=32)
    found = json.loads(penna("table", file, "--digits", 6, "--format", "json")[1])
    assert (found["parameters"]["b"], found["rows"][-1]["l"]) == ("0.0590796", 32)
    flags = "simple", "--back-mutation", "0.001", "--sites", 32
    formulas = json.loads(penna("derive", *flags, "--format", "json")[1])
    assert (formulas["chi"], formulas["recursion"], formulas["birth_rate"]) == ("l", None, None)
    assert penna("plot", *flags, "--of", "mortality", "-o", tmp_path / "m.svg")[0] == 0


def test_a_letter_of_the_model_is_not_used_twice():
    printed = derive(Model("p^x if x < l else 0", back_mutation="1/100", sites=8)).render()
    assert "m + p_0" in printed


SMALL = Model(back_mutation="1/100", sites=8, parameters={"beta": "1/10"})


@pytest.mark.parametrize(("regulation", "rate"), [("birth", {"A": 1}), ("death", {"b": "1/2"})])
def test_a_trajectory_ends_at_the_verhulst_size(regulation, rate):
    model, values = SMALL.replace(sites=4, back_mutation="1/5"), {"N_max": 10**4, **rate}
    end = evolve(model, regulation=regulation, at=[600], **values).N[600]
    assert close(verhulst_population(model, regulation, **values).N, end, 13)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: SMALL.replace(back_mutation=-1), ParameterError, "from 0 to 1"),
        (lambda: SMALL.replace(back_mutation=2), ParameterError, "from 0 to 1"),
        (lambda: steady_state(SMALL, m="99/100"), ParameterError, r"m \+ p must be below 1"),
        (lambda: derive(SMALL, m="99/100"), ParameterError, r"m \+ p must be below 1"),
        (lambda: SMALL.replace(diseases=9), ParameterError, "too few sites"),
        (lambda: steady_state(SMALL.replace(diseases="T"), T=9), ParameterError, "too few sites"),
        (lambda: Model(sites=8), ParameterError, "needs both"),
        (lambda: SMALL.replace(continuous=True), ModelError, "discrete time"),
        (lambda: steady_state(SMALL, l_max=5), ParameterError, "no l_max"),
        (
            lambda: steady_state(SMALL.replace(diseases=2), founder=[1]),
            ParameterError,
            "no founder",
        ),
        (lambda: steady_state(SMALL.replace(diseases=4, sites=32)), LimitError, "at most 10 sites"),
        (lambda: SMALL.replace(sites=2001), LimitError, "at most 2,000"),
        (lambda: steady_state(SMALL.replace(birth="x > 20")), ModelError, "number of sites"),
        (lambda: simulate(SMALL, engine="counts"), ParameterError, "bits engine"),
        (lambda: sustainable_l_max(SMALL), ModelError, "no l_max"),
        (lambda: simulate(SMALL, regulation="none"), ParameterError, "birth or death"),
        (lambda: check(SMALL, "birth_rate", "1"), ModelError, "back mutation"),
        (lambda: derive(SMALL).lambdify("birth_rate"), ModelError, "back mutation"),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()
