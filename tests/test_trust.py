"""A quick sample of tests/trust, and proof that it can fail. benchmarks/trust.py runs more."""

import random
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from types import SimpleNamespace

import mpmath
import pytest
import sympy as sp
from trust import judge_models
from trust.arithmetic import evaluate, mp
from trust.domains import Domain
from trust.formulas import PRESETS, FormulaCase, formula_case
from trust.judge_extensions import Extensions, judge_extensions
from trust.judge_formulas import compare_verdict, judge_formula
from trust.judge_models import Trial, compare_ages, compare_bound, compare_records, compare_table
from trust.models import ModelCase, Parameter, Specimen, model_case
from trust.oracle import Life
from trust.outcomes import FAILURES, Caller, Wrong, agrees

from penna_symbolic import steady_state
from penna_symbolic.errors import ModelError, ParseError, UnsustainableError

SEEDS = range(20)
BETA = Fraction(1, 10)
PRESET = {model.preset: model for model in PRESETS}
GAUSSIAN = Specimen("exp(-(x/30)^2) if x < l else 0", "1 if x >= 2 else 0")
patient_judge = partial(judge_formula, time_limit=3)  # Other tests compete for the clock.
model_outcome, formula_outcome = cache(judge_models.judge_model), cache(patient_judge)


@pytest.mark.xdist_group("trust-models")
@pytest.mark.parametrize("seed", SEEDS)
def test_no_model_is_wrong(seed):
    assert model_outcome(seed).name not in FAILURES, model_outcome(seed)


@pytest.mark.xdist_group("trust-models")
def test_few_models_are_refused():
    assert sum(model_outcome(seed).name in ("refused", "unjudged") for seed in SEEDS) <= 3


@pytest.mark.xdist_group("trust-formulas")
@pytest.mark.parametrize("seed", SEEDS)
def test_no_verdict_is_wrong(seed):
    assert formula_outcome(seed).name not in FAILURES, formula_outcome(seed)


@pytest.mark.xdist_group("trust-formulas")
def test_most_formulas_are_decided():
    verdicts = [formula_outcome(seed).name for seed in SEEDS]
    assert verdicts.count("proved") + verdicts.count("refuted") > len(SEEDS) / 2
    assert {"proved", "refuted"} <= set(verdicts)


@pytest.mark.parametrize("seed", range(8))
def test_no_extension_is_wrong(seed):
    assert judge_extensions(seed).name == "right"


class Skewed(Caller):
    """It asks the package about slightly more mutation than the oracle has."""

    def __call__(self, *arguments, **options):
        return super().__call__(*arguments, **options | {"beta": "0.1001"})


@pytest.mark.parametrize(
    "name", ["trajectory", "back_mutation", "threshold", "from_a_file", "inverse"]
)
def test_a_perturbed_extension_is_rejected(name):
    case = ModelCase(GAUSSIAN, Life(GAUSSIAN, {}), {"beta": BETA}, 6, 15)
    with mpmath.workdps(30):
        getattr(Extensions(case, Caller()), name)(random.Random(1))
        with pytest.raises(Wrong):
            getattr(Extensions(case, Skewed()), name)(random.Random(1))


def test_a_seed_gives_the_same_case_again():
    assert model_case(7).model == model_case(7).model
    assert formula_case(7).text() == formula_case(7).text() != formula_case(8).text()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum(x, (x, 1/2, 7/2))", 6),
        ("Sum(x, (x, 3, 0)) + Product(x, (x, 3, 0))", 1),
        ("Sum(1 if x >= 0 else 0, (x, -5, 2))", 3),
        ("Sum(Sum(x, (x, 0, x)), (x, 0, 2))", 4),
        ("Sum(2^(-x) if x >= 30 else 0, (x, 0, oo))", Fraction(1, 2**29)),
        ("Integral(Abs(x), (x, 2, -1))", Fraction(-5, 2)),
        ("Integral(1 if Abs(x - 3) < 1/3 else 0, (x, 0, 9))", Fraction(2, 3)),
        ("floor(exp(log(3))) + (-7) % 3", 5),
    ],
)
def test_the_oracle_adds_as_the_manual_says(text, expected):
    assert agrees(evaluate(text), expected, 40)


def test_the_oracle_knows_values_found_elsewhere():
    life = Life(replace(GAUSSIAN, birth="1 if Abs(x - 10) <= 5 else 0"), {})
    assert agrees("0.97260447711634839", life.chi(6), 17)
    simple = Life(PRESET["simple"], {})
    assert simple.all_records(-mp.log(mp.mpf(9) / 10)) == list(range(1, 10))  # 9 and 10 tie.
    assert [simple.L(z) for z in (-3, Fraction(5, 2))] == [0, 3]


@pytest.mark.parametrize("name", ["L", "chi", "n", "n0", "b"])
def test_a_perturbed_table_is_rejected(name):
    state, table = steady_state("simple", beta="1/10", l_max=6), simple_table()
    compare_table(state, table, 15)
    nudge = 1 + mp.mpf("2e-14")
    if name == "b":
        table.b *= nudge
    else:
        getattr(table, name)[3] *= nudge
    with pytest.raises(Wrong, match=f"^{name}"):
        compare_table(state, table, 15)


def simple_table():
    return Life(PRESET["simple"], {}).table(BETA, 6)


def test_a_perturbed_life_table_is_rejected():
    compare_ages(steady_state("simple", beta="1/10", l_max=6).ages(), simple_table(), [2], 15)
    other = steady_state("simple", beta="0.1000000001", l_max=6).ages()
    with pytest.raises(Wrong):
        compare_ages(other, simple_table(), [2], 15)


def test_wrong_sustainable_values_are_rejected():
    compare_records([1, 2], [1, 2, 61], disclosed=True)
    compare_bound(10, [8, 9], 0)
    for found, disclosed in ([1, 2], False), ([1, 3], True), ([], True):
        with pytest.raises(Wrong):
            compare_records(found, [1, 2, 61], disclosed)
    with pytest.raises(Wrong):
        compare_bound(Fraction(21, 2), [8, 9], 0)


class Substitute(Caller):
    """Asks the package about another model than the oracle has."""

    def __init__(self, other):
        super().__init__()
        self.other = other

    def __call__(self, function, model, *arguments, **options):
        return super().__call__(function, self.other, *arguments, **options)


def run(comparison, model, asked, l_max=6):
    case = ModelCase(model, Life(model, {}), {"beta": BETA}, l_max, 10)
    getattr(Trial(case, Substitute(asked)), comparison)(random.Random(0))


@pytest.mark.parametrize(
    "comparison",
    [
        "table",
        "continuous_table",
        "formulas",
        "lambdified",
        "birth_regulation",
        "death_regulation",
        "sweep",
    ],
)
def test_the_results_of_a_nearby_model_are_rejected(comparison):
    model = replace(GAUSSIAN, continuous=comparison == "continuous_table")
    run(comparison, model, model)
    with pytest.raises(Wrong):
        run(comparison, model, replace(model, survival=model.survival.replace("30", "30.001")))


@pytest.mark.parametrize(
    ("comparison", "birth"),
    [
        ("table", "1 if x < 3 else 0"),
        ("records", "1 if x < 3 else 0"),
        ("spoiled_table", "-1 if x == 4 else 1"),
    ],
)
def test_a_wrong_acceptance_is_rejected(comparison, birth):
    with pytest.raises(Wrong):
        run(comparison, replace(GAUSSIAN, birth=birth), GAUSSIAN)


def test_a_formula_that_needs_an_empty_sum_to_be_zero_is_noticed():
    x, l = sp.symbols("x l")
    assert judge_models.by_sympy(sp.Sum(x, (x, 3, l)), {"l": 0}) == -3


class Failing(Caller):
    def __init__(self, trouble):
        super().__init__()
        self.trouble = trouble

    def __call__(self, *arguments, **options):
        if isinstance(self.trouble, Warning):
            warnings.warn(self.trouble, stacklevel=1)
            return super().__call__(*arguments, **options)
        raise self.trouble


@pytest.mark.parametrize(
    ("trouble", "of_model", "of_formula"),
    [
        (TypeError("ours"), "wrong", "wrong"),
        (ModelError("unsound"), "wrong", "refused"),
        (UnsustainableError("unsustainable"), "wrong", "refused"),
        (ParseError("unread"), "refused", "refused"),
        (RuntimeWarning("A fault in penna-symbolic: two sums differ"), "guard", "guard"),
    ],
)
def test_errors_and_warnings_are_told_apart(trouble, of_model, of_formula):
    assert judge_models.judge_model(0, Failing(trouble)).name == of_model
    assert judge_formula(0, Failing(trouble)).name == of_formula


def claim(formula, model=PRESET["external-death"]):
    return FormulaCase(Domain(model, "L", {}), formula)


def example(claimed, derived, **point):
    return SimpleNamespace(point=point, claimed=claimed, derived=derived)


def test_a_flipped_verdict_is_rejected():
    true, false = claim("(1 - sigma^l)/gamma"), claim("l")
    compare_verdict(true, "proved")
    compare_verdict(false, "refuted", example("2", "1.500000000", l=2, sigma="1/2"))
    with pytest.raises(Wrong, match="proved, but"):
        compare_verdict(false, "proved")
    with pytest.raises(Wrong, match="sides are equal"):
        compare_verdict(true, "refuted", example("1.500000000", "1.500000000", l=2, sigma="1/2"))


@pytest.mark.parametrize(
    ("counterexample", "objection"),
    [
        (example("2", "1.500000001", l=2, sigma="1/2"), "the sides are 2.0 and 1.5"),
        (example("2", "3", l=2, sigma=2), "sigma is out of its range"),
        (example("-1", "0", l=-1, sigma="1/2"), "no class"),
    ],
)
def test_a_bad_counterexample_is_rejected(counterexample, objection):
    with pytest.raises(Wrong, match=objection):
        compare_verdict(claim("l"), "refuted", counterexample)


def test_a_counterexample_must_be_a_sound_model():
    base = Parameter("inverted", Fraction(2), (Fraction(2),))
    case = claim("a*(1 - a^(-l))/Abs(a - 1)", Specimen("a^(-x) if x < l else 0", "1", {"a": base}))
    compare_verdict(case, "proved")
    with pytest.raises(Wrong, match="survival rises"):
        compare_verdict(case, "refuted", example("-11", "11", l=2, a="1/10"))
