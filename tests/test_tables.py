"""Discrete tables, against reference values, exact solutions and enumerated genomes."""

import json
from decimal import ROUND_HALF_EVEN, Context
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from flint import arb, fmpq
from generated import births, direct_chi, parameters, survivals, used
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import age_class_steady_state, close, genome_steady_state, record_highs

from penna_symbolic import Model, steady_state, sustainable_l_max
from penna_symbolic.algebra.balls import Imprecise, precision, refine
from penna_symbolic.enclosures.digits import Rounder
from penna_symbolic.errors import ParameterError, UnsustainableError

REFERENCE = json.loads((Path(__file__).parent / "data" / "reference.json").read_text())
OPTIONS = {"order 1": {"order": 1}, "founder 7,15,22": {"founder": (7, 15, 22)}}


@pytest.mark.parametrize(
    "case", [c for c, v in REFERENCE.items() if isinstance(v, dict) and "b" in v]
)
def test_reference_values(case):
    name, *details = case.split(", ")
    state = steady_state(name, digits=45, **OPTIONS.get(details[-1] if details else "", {}))
    expected = REFERENCE[case]
    assert state.certified
    assert close(state.b, expected["b"], 39)
    assert all(close(state.n[int(l)], value, 39) for l, value in expected["n"].items())
    mortality = state.ages([10, 25]).mortality
    assert all(close(mortality[int(x)], value, 39) for x, value in expected["mortality"].items())


def rounded(fraction, digits):
    return Context(digits, ROUND_HALF_EVEN).divide(fraction.numerator, fraction.denominator)


@given(survivals, births(), parameters, st.integers(1, 40), st.data())
def test_generated_models_against_the_age_class_system(survival, birth, values, digits, data):
    chance = data.draw(st.sampled_from([Fraction(1, 7), Fraction(1, 20)]))
    sustainable = record_highs(direct_chi(survival, birth, values), chance, 0, 7)
    assume(sustainable)
    longest = data.draw(st.sampled_from(sustainable))
    model = Model(survival.text, birth.text)
    settings = {"m": chance, "l_max": longest, **used(model, values)}
    exact = steady_state(model, exact=True, **settings)

    def alive(x, l):
        return survival.function(x, l, values)

    def fertile(x, l):
        return birth.function(x, l, values)

    classes, ages = range(longest + 1), range(2 * longest + 3)
    n0 = age_class_steady_state(alive, fertile, chance, longest, exact.b, len(ages))
    by_age = [sum(n0[l] * alive(x, l) for l in classes) for x in ages]
    assert [exact.n0[l] for l in classes] == [value / sum(by_age) for value in n0]
    life = exact.ages()
    assert life.places == [x for x in ages if by_age[x]]
    for x in life.places:
        assert life.survival[x] == by_age[x] / by_age[0]
        assert life.mortality[x] == 1 - by_age[x + 1] / by_age[x]
        assert life.share[x] == by_age[x] / sum(by_age)
        assert life.expectancy[x] == sum(by_age[x:]) / by_age[x]
    state = steady_state(model, digits=digits, **settings)
    for table, truth in ((state, exact), (state.ages(), life)):
        for name, column in table.columns.items():
            expected = [Fraction(rounded(value, digits)) for value in truth.columns[name].values()]
            assert list(map(Fraction, column.text)) == expected


def test_the_age_class_system_rejects_a_wrong_birth_rate():
    with pytest.raises(AssertionError, match="steady state"):
        age_class_steady_state(
            lambda x, l: int(x < l), lambda x, l: 1, Fraction(1, 9), 3, Fraction(1, 3), 4
        )


@given(survivals, births(), parameters)
def test_generated_models_have_the_record_highs_as_l_max(survival, birth, values):
    chance = Fraction(3, 5)
    expected = record_highs(direct_chi(survival, birth, values), chance, 0, 60)
    assume(expected)
    model = Model(survival.text, birth.text)
    assert list(sustainable_l_max(model, m=chance, **used(model, values))) == expected


@pytest.mark.parametrize(
    ("diseases", "founder"),
    [
        (1, None),
        (2, None),
        (3, None),
        (4, None),
        (2, (0,)),
        (2, (6,)),
        (3, (2, 5)),
        (4, (0, 1, 2)),
        (4, (1, 4, 6)),
    ],
)
@pytest.mark.parametrize(("rate", "maturity"), [(Fraction(1), 0), (Fraction(19, 20), 2)])
def test_several_diseases_against_every_genome(diseases, founder, rate, maturity):
    chance, longest = Fraction(1, 16), 7
    b, births = genome_steady_state(
        lambda l: sum(rate**x for x in range(maturity, l)), chance, longest, diseases, founder
    )
    state = steady_state(
        "multiple-disease-death",
        T=diseases,
        m=chance,
        sigma=rate,
        l_B=maturity,
        l_max=longest,
        founder=founder,
        exact=True,
    )
    total = sum(value * sum(rate**x for x in range(l)) for l, value in births.items())
    assert state.b == b
    assert dict(state.n0) == {l: births[l] / total for l in range(diseases - 1, longest + 1)}


def test_distance_between_exact_and_first_order():
    exact, first = (steady_state("multiple-disease", order=order) for order in (None, 1))
    direct = sum(abs(exact.n[l] - first.n[l]) for l in exact.places) / 2
    assert close(exact.first_order_distance, direct, 13)
    assert round(float(direct), 3) == 0.037


def test_the_papers_two_conditions_are_not_enough():
    model = Model(birth="1 if x < 3 or x == 7 else 0.1")
    with pytest.raises(UnsustainableError, match=r"class 3 .* are 1 to 3\."):
        steady_state(model, beta=0.1, l_max=8)
    assert sustainable_l_max(Model(birth="x < 2 or 9 < x < 13"), beta=0.05) == (1, 2, 12, 13)


def test_a_tie_is_not_sustainable_and_a_hair_below_it_is():
    with pytest.raises(UnsustainableError, match="1 to 29"):
        steady_state("simple", m="1/30")
    chance = Fraction(1, 30) - Fraction(1, 10**120)
    state, exact = (
        steady_state("simple", m=chance, digits=25, exact=kind) for kind in (False, True)
    )
    assert [Fraction(text) for text in state.n.text] == [
        Fraction(rounded(v, 25)) for v in exact.n.values()
    ]
    assert state.n[30] < 1e-100


def test_the_largest_l_max_is_taken_and_named():
    state = steady_state("thresholds", l_max="max", l_S=40)
    assert state.l_max == 40
    assert "largest" in state.notes[0]


def test_a_threshold_between_whole_ages():
    assert steady_state("thresholds", l_B=4.5).n == steady_state("thresholds", l_B=5).n


@pytest.mark.parametrize(
    ("survival", "term", "certified"),
    [
        ("exp(-(x/l)^2)", lambda x: mpmath.exp(-((x / 5) ** 2)), True),
        ("exp(1 - exp(x/l))", lambda x: mpmath.exp(1 - mpmath.exp(x / 5)), True),
        ("0.9^x/(1 + x/l)", lambda x: mpmath.mpf("0.9") ** x / (1 + x / 5), True),
        ("exp(-sqrt(40*x/l))", lambda x: mpmath.exp(-mpmath.sqrt(8 * x)), False),
    ],
)
def test_infinite_sums_are_bounded_or_said_to_be_estimated(survival, term, certified):
    state = steady_state(Model(survival), beta="1/50", l_max=5, digits=30)
    with mpmath.workdps(40):
        direct = mpmath.fsum(
            term(mpmath.mpf(x)) for x in range(60 if "1 - exp" in survival else 1500)
        )
    assert close(state.L[5], direct, 29)
    assert state.certified == certified
    assert any("estimate" in note for note in state.notes) != certified
    assert close(state.ages([0]).expectancy[0], state.life_expectancy, 29)


def test_a_power_law_tail():
    state = steady_state(Model("1/(1 + (x/l)^2)"), beta="1/50", l_max=4, digits=30)
    with mpmath.workdps(40):
        assert close(state.L[4], (1 + 4 * mpmath.pi * mpmath.coth(4 * mpmath.pi)) / 2, 29)


def test_a_long_table_keeps_its_digits():
    state = steady_state("simple", beta="1e-5", l_max=20_000, digits=30, at=[7000, 7001])
    with mpmath.workdps(50):
        rate, l = mpmath.mpf("1e-5"), 7000
        b = mpmath.exp(rate * 20_000) / 20_000
        below = mpmath.exp(rate * (l + 1)) - b * (l + 1) * mpmath.exp(-rate)
        assert close(
            state.n[l + 1] / state.n[l], (l + 1) * (mpmath.exp(rate * l) - b * l) / (l * below), 29
        )


@given(st.fractions(min_value=0, max_value=1000), st.integers(-400, 400), st.integers(1, 30))
def test_rounding_is_to_nearest(value, power, digits):
    value *= Fraction(10) ** power
    text = refine(lambda: Rounder(digits)(fmpq(value.numerator, value.denominator)))
    assert Fraction(text) == Fraction(rounded(value, digits))


@pytest.mark.parametrize(
    ("value", "text"),
    [("0.99996", "1.000"), ("0.99994", "0.9999"), ("0.12345", "0.1234"), ("12345.6", "1.235e+4")],
)
def test_rounding_at_edges(value, text):
    exact = Fraction(value)
    assert refine(lambda: Rounder(4)(fmpq(exact.numerator, exact.denominator))) == text


def test_an_uncertain_digit_is_never_printed():
    with precision(100), pytest.raises(Imprecise):
        Rounder(5)(arb("0.123455 +/- 1e-9"))


def test_tables_convert_to_arrays_and_records():
    state = steady_state("simple")
    assert state.to_numpy()["n"].sum() == pytest.approx(1)
    assert state.to_records()[3] == {
        "l": 3,
        "n": float(state.n[3]),
        "n0": float(state.n0[3]),
        "L": 3,
        "chi": 3,
    }


def test_an_estimated_tail_starts_after_a_late_bump():
    model = Model("1/(1 + x/l)^3", "1 + 1000*exp(-(x - 1000)^2)")
    bump = sum(
        1000 * mpmath.exp(-((x - 1000) ** 2)) / (1 + mpmath.mpf(x) / 3) ** 3
        for x in range(990, 1011)
    )
    assert close(steady_state(model, beta=0.1, l_max=3).chi[3], 27 * mpmath.zeta(3, 3) + bump, 13)


def test_first_order_is_exact_when_only_one_disease_can_be_new():
    assert steady_state("multiple-disease", founder=(0, 1, 2)).first_order_distance == 0


def test_a_column_iterates_over_its_values():
    state = steady_state("simple")
    assert close(sum(state.n), 1, 14)
    assert dict(state.n)[30] == state.n[30]
    with pytest.raises(ParameterError, match="no row -1"):
        state.n[-1]


@pytest.mark.parametrize(
    ("hazard", "certified"), [("Abs(t - 2)^t/50", False), ("exp(t/9)/50", True)]
)
def test_a_table_is_certified_only_if_its_integrals_are_enclosed(hazard, certified):
    model = Model(f"exp(-Integral({hazard}, (t, 0, x))) if x < l else 0")
    state = steady_state(model, beta="1/50", l_max=4, digits=8)
    assert state.certified == certified
    assert any("estimated" in note for note in state.notes) != certified
