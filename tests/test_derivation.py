"""The derived formulas, against tables that were checked independently."""

import pickle
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import at, close, genome_steady_state, record_highs

from penna_symbolic import (
    Model,
    check,
    derive,
    preset,
    simulate,
    steady_state,
    sweep,
    verhulst_population,
)
from penna_symbolic.errors import ModelError, ParameterError
from penna_symbolic.formulas.printing.latex_printer import latex
from penna_symbolic.model.presets import PRESETS
from penna_symbolic.symbols import u

DISCRETE = [name for name in PRESETS if not preset(name).continuous]


def symbols_of(name):
    return {key: value for key, value in preset(name).parameters.items() if key != "l_max"}


@pytest.mark.parametrize("name", DISCRETE)
@pytest.mark.sampled
def test_formulas_reproduce_the_table(name):
    state, derivation = steady_state(name, order=1, digits=30), derive(name)
    values = symbols_of(name) | {"l_max": state.l_max}
    with mpmath.workdps(30):
        assert close(derivation.lambdify("birth_rate")(**values), state.b, 28)
        assert close(derivation.lambdify("recursion")(l=7, **values), state.n[8] / state.n[7], 28)
        assert close(
            derivation.lambdify("product_form")(l=7, **values),
            state.n[7] / state.n[state.l_max],
            28,
        )
        assert close(
            derivation.lambdify("mortality")(x=6, **values),
            steady_state(name, digits=30).ages([6]).mortality[6],
            28,
        )


def test_tidy_formulas_agree_with_the_lambdified_ones():
    derivation = derive("death-thresholds")
    values = {
        "l": 9,
        "l_B": 5,
        "l_max": 30,
        "beta": Fraction(1, 50),
        "sigma": Fraction(49, 50),
        "b": Fraction(1, 10),
    }
    for name in ("L", "chi", "recursion", "birth_rate", "product_form"):
        assert close(
            sp.N(at(getattr(derivation, name), **values), 20),
            derivation.lambdify(name)(**values),
            14,
        )


def test_mortality_formula_with_the_births_of_a_table():
    state = steady_state("external-death", m="1/50", l_max=8, exact=True)
    formula = at(derive("external-death").mortality, x=3, l_max=8, sigma=Fraction(49, 50))
    births = formula.replace(sp.Function("n0"), lambda i: sp.Rational(state.n0[int(i)]))
    assert births == state.ages([3]).mortality[3]


@pytest.mark.parametrize(
    ("survival", "birth"),
    [
        (None, None),
        (None, "5 <= x < 17"),
        (None, "5 <= x < 400"),
        (None, "x"),
        (None, "x if x >= 4 else 0"),
        (None, "x == 6"),
        ("0.97^x if x < l else 0", "x >= 3"),
        ("Max(0, 1 - x/l)", None),
        ("1 if x < l else 0.5^(x - l)", None),
        ("x < l - 2", None),
    ],
)
@pytest.mark.parametrize("chance", [Fraction(1, 25), Fraction(3, 200), Fraction(3, 5)])
@pytest.mark.sampled
def test_the_bound_is_where_the_record_highs_end(survival, birth, chance):
    derivation = derive(Model(survival, birth), m=chance)
    offspring = lambda lifespan: at(derivation.chi, l=lifespan)  # noqa: E731
    assert record_highs(offspring, chance, 0, 150)[-1] == sp.ceiling(derivation.l_max_bound) - 1


def test_no_bound_is_given_where_there_are_gaps():
    assert derive(Model(birth="x < 3 or x > 15")).l_max_bound is None


def test_the_bound_is_lambdified_through_sigma_one():
    bound = derive("external-death").lambdify("l_max_bound", "numpy")
    assert np.allclose(bound(m=0.02, sigma=[1, 1 - 1e-12]), 50, rtol=1e-9)


@pytest.mark.parametrize("diseases", [1, 2, 3, 5])
def test_the_exact_recurrence_holds_for_enumerated_genomes(diseases):
    chance, longest = Fraction(1, 20), 7
    rate, births = genome_steady_state(lambda i: i, chance, longest, diseases)
    recurrence = derive("multiple-disease").recurrence
    for lifespan in range(diseases - 1, longest):
        sides = at(
            sp.Tuple(*recurrence.args), T=diseases, l=lifespan, b=rate, beta=-sp.log(1 - chance)
        )
        known = sides.replace(u, lambda i: births[int(i)] / sp.binomial(i, diseases - 1))
        assert sp.simplify(known[0] - known[1]) == 0


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.sampled
def test_printed_formulas_read_back_as_true(name):
    derivation = derive(name)
    for quantity in ("L", "chi", "recursion", "birth_rate", "l_max_bound", "mortality"):
        first_order = quantity == "recursion" and preset(name).diseases != 1
        verdict = check(name, quantity, latex(derivation.results[quantity].equation))
        assert verdict.verdict == ("approximate" if first_order else "proved"), quantity


def test_steps_have_an_equation_and_a_reason():
    steps = derive("multiple-disease-death").steps
    assert len(steps) > 15
    assert all(isinstance(step.equation, sp.Rel) and step.reason.endswith(".") for step in steps)


def test_latex_is_in_the_papers_arrangement():
    printed = derive("simple").latex()
    assert (
        r"\frac{l + 1}{l} \, \frac{e^{\beta l} - b l}{e^{\beta (l + 1)} - b (l + 1) e^{-\beta}}"
        in printed
    )
    assert r"l_{\max} &< \frac{1}{1 - e^{-\beta}}" in printed
    assert "x < l" in printed


def test_the_factor_b_changes_nothing():
    assert Model(birth="b*x if x > 2 else 0") == Model(birth="x if x > 2 else 0")
    with pytest.raises(ModelError, match="proportional to b"):
        Model(birth="b if x > 2 else 1")


def test_verhulst_birth():
    found = verhulst_population("simple", A=1, N_max=10**6, digits=30)
    with mpmath.workdps(40):
        assert close(found.N, 10**6 * (1 - mpmath.exp("0.6") / 30), 29)
    with pytest.raises(ParameterError, match="dies out"):
        verhulst_population("simple", A="0.05", N_max=10**6)


@pytest.mark.parametrize("name", ["simple", "external-death"])
def test_verhulst_death_finds_the_gamma_of_a_known_b(name):
    rate = steady_state("external-death", gamma="1/80", digits=40).parameters["b"]
    found = verhulst_population(name, "death", b=rate, N_max=8000, digits=30)
    assert close(found.gamma, Fraction(1, 80), 29)
    assert close(found.N, 100, 29)
    with pytest.raises(ParameterError, match="cannot be sustained"):
        verhulst_population(name, "death", b=1, N_max=8000)


RESULTS = {
    "model": lambda: preset("thresholds"),
    "derivation": lambda: derive("death-thresholds", l_B=3),
    "table": lambda: steady_state("multiple-disease", digits=30),
    "exact": lambda: steady_state("simple", m="1/50", l_max=5, exact=True),
    "ages": lambda: steady_state("continuum", digits=5).ages([3]),
    "verdict": lambda: check("external-death", "recursion", "(l + 1)/l"),
    "sweep": lambda: sweep("simple", {"l_max": [10, 70]}),
    "population": lambda: verhulst_population("simple", A=1, N_max=100),
    "simulation": lambda: simulate(
        "simple", beta=0.1, l_max=4, seed=1, steps=50, replicas=3, workers=1
    ),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_results_are_values_and_leave_globals_alone(kind):
    before = mpmath.mp.prec, flint.ctx.prec, np.geterr()
    result = RESULTS[kind]()
    copy = pickle.loads(pickle.dumps(result))
    assert (mpmath.mp.prec, flint.ctx.prec, np.geterr()) == before
    assert copy == result
    assert str(copy) == str(result)
    assert "$" in result._repr_latex_()
    assert result._repr_markdown_().startswith("###")
    with pytest.raises(AttributeError):
        result.notes = ()


def test_a_models_own_names_are_not_confused_with_ours():
    derivation = derive(Model("x < l - k", "A", diseases="T"))
    assert {"A", "A_V"} <= {s.name for s in derivation.population_birth.free_symbols}
    assert "u(l + k_prime)" in derivation.render("json")
