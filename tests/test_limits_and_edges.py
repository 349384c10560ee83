"""Limits, 0/0 at the edge of a domain, and features too narrow for a coarse grid."""

import mpmath
import pytest
import sympy as sp
from oracles import close

from penna_symbolic import Model, check, derive, steady_state
from penna_symbolic.enclosures.breakpoints import derivative
from penna_symbolic.errors import ParameterError, UndecidedError
from penna_symbolic.symbols import l, x


def continuum(survival, birth="1"):
    return Model(survival, birth, continuous=True)


@pytest.mark.parametrize(
    ("model", "formula", "verdict"),
    [
        (continuum("sigma^x if x < l else 0"), r"\frac{1-\sigma^l}{|\ln\sigma|}", "proved"),
        (continuum("(1-q)^x if x < l else 0"), "(1 - (1-q)^l)/Abs(log(1-q))", "proved"),
        (Model("s^(2*x) if x < l else 0"), "(1 - s^(2*l))/Abs(1 - s^2)", "proved"),
        ("external-death", "Abs(1 - sigma^l)/Abs(1 - sigma)", "proved"),
        ("external-death", "(1 - sigma^l)/Abs(gamma) if sigma < 1 else 0", "refuted"),
        ("external-death", "Piecewise(((1 - sigma^l)/gamma, sigma < 1))", "refuted"),
    ],
)
def test_zero_over_zero_means_its_limit_but_a_wrong_or_missing_case_does_not(
    model, formula, verdict
):
    assert check(model, "L", formula).verdict == verdict


@pytest.mark.parametrize(
    ("model", "quantity", "limit", "true", "false"),
    [
        (
            continuum(None, "1 + (1/w if 5 <= x < 5 + w else 0)"),
            "chi",
            {"w": 0},
            "l + 1 if l > 5 else l",
            "l",
        ),
        (Model("1 if x < l else (1/k if x < l + k else 0)"), "L", {"k": "oo"}, "l + 1", "l"),
        (continuum("1/(1 + exp((x - l)/w))"), "L", {"w": 0}, "l", "0"),
        (Model("1 - (x/l)^k if x < l else 0"), "L", {"k": "oo"}, "l", "l - 1"),
    ],
)
def test_a_limit_is_not_taken_inside_the_sum(model, quantity, limit, true, false):
    assert check(model, quantity, true, limit=limit).verdict != "refuted"
    assert check(model, quantity, false, limit=limit).verdict != "proved"


def test_an_age_that_only_moves_an_edge_has_its_special_case():
    late_decay = Model("(1 if x < k else s^(x - k)) if x < l else 0")
    assert check(late_decay, "L", "l", limit={"k": "oo"}).verdict == "proved"
    with pytest.raises(ParameterError, match="must map names to values"):
        check(late_decay, "L", "l", limit="k=0")


@pytest.mark.parametrize(
    ("birth", "function", "peak"),
    [
        ("1 + exp(-100*(x - 3.3)^2)", lambda t: 1 + mpmath.exp(-((10 * t - 33) ** 2)), 3.3),
        (
            "1 + 99*exp(-10^4*(2*x - 7)^2)/(1 + x)",
            lambda t: 1 + 99 * mpmath.exp(-((200 * t - 700) ** 2)) / (1 + t),
            3.5,
        ),
    ],
)
def test_a_narrow_peak_raises_no_false_alarm(birth, function, peak):
    found = derive(continuum(None, birth)).lambdify("chi")(l=7)
    cuts = [0, *(peak + gap for gap in (-1, -0.05, 0, 0.05, 1)), 7]
    assert close(found, mpmath.quad(function, cuts), 10)


def test_a_sharp_fermi_edge_has_a_table():
    table = steady_state(
        continuum("1/(1 + exp(100*(x - l)))"), beta="1/100", l_max=8, at=[7], digits=8
    )
    assert close(table.L[7], 7, 7)


def test_the_slope_of_an_integral_is_not_taken_through_a_moving_step():
    with pytest.raises(UndecidedError, match="step that moves with l"):
        derivative(sp.Integral(sp.Piecewise((1, x < l), (0, True)), (x, 0, sp.oo)), l)


def test_a_counterexample_is_sound_in_longer_classes_if_one_can_be():
    stepped = Model("(1 if x < 5 else p) if x < l else 0")
    found = check(stepped, "L", "Min(l, 5) + p*Max(l - 5, 0) + (l == 3)*(p > 1 or p < 1/100)")
    assert found.counterexample.point["p"] <= 1
    assert check(Model("1 - x/w if x < l else 0"), "L", "l - l^2/(2*w)").verdict == "refuted"


def test_a_counterexample_to_the_population_has_a_population():
    formula = "N_max*Max(0, 1 - exp(beta*l_max)/(A*l_max))"
    assert check("simple", "population_birth", formula, time_limit=1).verdict != "refuted"


def test_the_search_for_a_misprint_survives_a_class_that_is_no_whole_number():
    assert check("simple", "identity", "n(x, l) = n(l)/l").verdict == "refuted"


def test_a_formula_may_be_undefined_where_its_branch_is_not_taken():
    model = Model("s^(x^2) if x < l else 0", "Max(0, 1 + c*x)")
    assert derive(model).lambdify("chi")(l=2, s=1, c=0) == 2


def test_a_tie_is_shown_as_not_sustainable():
    found = check(
        "simple", "l_max_bound", "l_max <= 2*(1/m - 1) + Sum(0^k, (k, 1, 2))", m="1/12"
    ).counterexample
    assert (found.claimed[:4], found.derived[:5]) == ("true", "false")
