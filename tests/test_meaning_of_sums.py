"""A sum runs over the whole numbers between its limits, wherever it stands."""

import math
from fractions import Fraction
from itertools import product

import pytest
import sympy as sp
from oracles import at, close

from penna_symbolic import Model, check, derive, steady_state
from penna_symbolic.symbols import l

WEIBULL = "exp(-(x/30)^2) if x < l else 0"
FADING = Model("1 - x/l if x < l else 0")


@pytest.mark.parametrize(
    ("birth", "ages"),
    [
        ("1 if Abs(x - 10) <= 5 else 0", range(5, 16)),
        ("1 if 3 <= x < 10 or 8 <= x < 20 else 0", range(3, 20)),
    ],
)
def test_an_open_sum_over_a_window(birth, ages):
    model = Model(WEIBULL, birth)
    state, formula = steady_state(model, beta="1/100"), derive(model).chi
    assert state.certified
    for lifespan in range(25):
        direct = sum(math.exp(-((age / 30) ** 2)) for age in ages if age < lifespan)
        assert close(sp.N(at(formula, l=lifespan)), direct, 13)  # by SymPy's convention too
        assert lifespan > state.l_max or close(state.chi[lifespan], direct, 13)


def test_a_window_on_the_command_line(penna):
    _, out, _ = penna(
        *("table", "custom", "--survival", WEIBULL, "--birth", "1 if Abs(x-10)<=5 else 0"),
        *("--set", "beta=1/100", "--digits", 10, "--at", 6),
    )
    assert f"{math.exp(-25 / 900):.10f}" in out


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "verdict"),
    [
        ("simple", "L", r"\sum_{x=-5}^{l-1} [x \ge 0] - 5", "refuted"),
        ("simple", "L", r"\sum_{x=-5}^{l-1} [x \ge 0]", "proved"),
        ("simple", "L", r"\sum_{m=0}^{l} [m > 0]", "proved"),
        ("external-death", "L", r"\sum_{x=1-l}^{0} \sigma^{|x|}", "proved"),
        ("continuum", "L", "Integral(1 if x >= 0 else 0, (x, -2, l))", "proved"),
        ("simple", "L", "l + Sum(x, (x, 1/2, l)) - l^2/2", "refuted"),
        ("simple", "L", "l + Sum(x, (x, 1/2, l)) - l*(l + 1)/2", "proved"),
        ("simple", "L", "Sum(1, (k, 1, l/2)) + Sum(1, (k, l/2 + 1/4, l))", "proved"),
        ("simple", "L", "l + Sum(1/k, (k, l + 5, l))", "proved"),
        ("simple", "L", "l*Product(k + 2, (k, l + 1/2, l))", "proved"),
        (Model(birth="1/(x + 1)"), "chi", "Sum(1/k, (k, 1, 5)) + Sum(1/k, (k, 6, l))", "refuted"),
        ("simple", "L", "l*binomial(l - 3, l - 3)", "refuted"),
        ("simple", "identity", "L(l - 3) = l - 3", "refuted"),
        ("simple", "identity", "L(l - 3) = Max(0, l - 3)", "proved"),
        ("simple", "identity", "L(l/2) = l/2", "refuted"),
        ("simple", "identity", "L(l/2) = ceiling(l/2)", "proved"),
        ("simple", "identity", "Sum(L(k), (k, -l, l)) = l*(l + 1)/2", "proved"),
        (FADING, "identity", "Sum(L(k + 1) - L(k), (k, -2, l - 1)) = L(l) + 1", "refuted"),
        ("continuum", "identity", "chi(l - 1) = l - 1", "refuted"),
    ],
)
def test_limits_and_indices_in_a_claim(model, quantity, formula, verdict):
    found = check(model, quantity, formula)
    assert found.verdict == verdict
    assert "could not confirm" not in str(found)


def test_an_index_named_x_in_a_model():
    state = steady_state(Model(None, "Sum(exp(-Abs(x)), (x, -2, 2))"), beta="1/50", l_max=10)
    fertility = sum(math.exp(-abs(k)) for k in range(-2, 3))
    assert close(state.b, math.exp(10 / 50) / (10 * fertility), 13)


def test_fractional_and_reversed_limits_in_a_model():
    birth = "1 + Sum(k, (k, 1/2, x/2)) + Sum(k, (k, 4, x))"
    state = steady_state(Model(None, birth), m="1/50", l_max=8, exact=True)
    terms = (1 + sum(range(1, age // 2 + 1)) + sum(range(4, age + 1)) for age in range(8))
    assert state.chi[8] == Fraction(sum(terms))


@pytest.mark.parametrize(
    ("birth", "direct"),
    [
        ("Sum(1 if x >= k else 0, (k, 2, 4))", lambda x: sum(x >= k for k in (2, 3, 4))),
        ("Sum(k, (k, 3, x/2))", lambda x: sum(range(3, x // 2 + 1))),
        ("Product(1/2, (k, 4, x))", lambda x: 0.5 ** max(0, x - 3)),
    ],
)
def test_an_inner_sum_means_the_same_to_sympy(birth, direct):
    model = Model(WEIBULL, birth)
    expected = sum(direct(age) * math.exp(-((age / 30) ** 2)) for age in range(11))
    assert close(sp.N(at(derive(model).chi, l=11)), expected, 13)
    assert close(derive(model).lambdify("chi")(l=11), expected, 13)


def test_a_binomial_of_a_negative_number():
    state = steady_state(Model(birth="binomial(x - 1, 2)"), beta="1/50", l_max=6)
    assert [int(value) for value in state.chi] == [0, 1, 1, 1, 2, 5, 11]


def test_a_power_of_zero_ends_a_sum():
    derivation = derive(Model("Max(0, 1 - x/l)^k"))
    assert at(derivation.L, l=4, k=2) == sum(Fraction(4 - age, 4) ** 2 for age in range(4))
    assert "k > 0" in derivation.notes[0]


def test_a_tail_that_may_be_zero():
    assert derive(Model("1 if x < l else c*s^x")).lambdify("L")(l=4, c=0, s=1) == 4


def test_no_branch_of_a_derived_formula_is_a_reversed_sum():
    births = "1 if 2 < x < 9 or l/3 <= x < 2*l/3 + 1 else 0"
    offspring = derive(Model("1/(1 + x^2) if x < l else 0", births)).chi
    assert [offspring.subs(l, k).doit() for k in (0, 1, 2)] == [0, 0, sp.Rational(1, 2)]


def test_a_power_of_a_negative_rate_is_not_compared_through_its_logarithm():
    offspring = derive(Model(None, "9 + Min(1, s^(x - 2))")).lambdify("chi")
    assert offspring(l=4, s="-1/2") == 36 + 1 - 2 + 1 - 0.5


def test_a_printed_sum_is_never_reversed_where_it_applies():
    chi = derive(Model("exp(-Max(0, x - 2)^2/9) if x < l else 0", "1 if x != k else 0")).chi
    for gap, lifespan in product((0, 2, 3, 5), range(7)):
        direct = sum(math.exp(-(max(0, i - 2) ** 2) / 9) for i in range(lifespan) if i != gap)
        assert float(at(chi, k=gap, l=lifespan)) == pytest.approx(direct)
