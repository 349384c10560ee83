"""The referee, on formulas as researchers write them."""

from fractions import Fraction

import pytest
import sympy as sp
from oracles import at, close
from verdicts import unexplained

from penna_symbolic import Model, check, derive, preset, sustainable_l_max, verify
from penna_symbolic.algebra.deadline import within
from penna_symbolic.errors import ParameterError, ParseError
from penna_symbolic.symbols import b, beta, l

GOMPERTZ = Model("exp(-a*(exp(g*x) - 1)) if x < l else 0")
EARLY = Model("x < l - k")
SIMPLE_RATIO = "(l + 1)/l*(exp(beta*l) - b*l)/(exp(beta*(l + 1)) - b*(l + 1)*{})"

TRUE = [
    ("external-death", "L", r"\frac{1-\sigma^l}{\gamma}"),
    ("external-death", "L", "sinh(l*log(sigma)/2)/sinh(log(sigma)/2)*sigma^((l - 1)/2)"),
    ("external-death", "L", "L = l if sigma == 1 else (1 - (1 - gamma)^l)/gamma"),
    ("external-death", "l_max_bound", "1 + (log(m) - log(1 - sigma*(1 - m)))/log(sigma)"),
    ("simple", "L", "floor(l/2) + ceiling(l/2)"),
    ("simple", "L", l),
    ("simple", "birth_rate", sp.Eq(b, sp.exp(beta * sp.Symbol("l_max")) / sp.Symbol("l_max"))),
    ("simple", "birth_rate", r"b = \frac{1}{l_{\rm max}} (1-m)^{-l_\max}."),
    ("simple", "l_max_bound", "(1 + coth(beta/2))/2"),
    ("simple", "l_max_bound", "l_max <= ceiling(1/m) - 1"),
    ("simple", "l_max_bound", "m*l_max < 1"),
    ("simple", "l_max_bound", "l_max < ceiling(1/m)"),
    ("simple", "mortality", r"\frac{n(x+1)/(x+1)}{\sum_{l>x} n(l)/l}"),
    ("thresholds", "l_max_bound", "l_max <= Min(l_S, l_B + ceiling(1/m) - 1)"),
    ("multiple-disease", "l_max_bound", "Max(T, 1/m)"),
    ("thresholds", "l_max_bound", "(l_max - 1 - l_B)*b*exp(-beta*(l_max - 1)) < 1"),
    (Model(birth="1/(x + 1)"), "chi", "Sum(1/k, (k, 1, l))"),
    (Model(birth="1/(1 + x)", continuous=True), "chi", "log(1 + l)"),
    (Model("(1 + x/l)^(-3)", continuous=True), "L", "l/2"),
    (Model("exp(-(x/l)^2)", continuous=True), "L", "sqrt(pi)/2*l"),
    (
        Model(birth="exp(-((x - a)/w)^2)", continuous=True),
        "chi",
        "w*sqrt(pi)/2*(erf((l - a)/w) + erf(a/w))",
    ),
    (
        "simple",
        "recursion",
        "n(l)/n(l-1) = l/(l-1)*(exp(beta*(l-1)) - b*(l-1))/(exp(beta*l) - b*l*(1-m))",
    ),
    ("thresholds", "chi", "Min(l, l_S) - Min(l, l_B)"),
    ("thresholds", "chi", "(Abs(l - l_B) - Abs(l - l_S) + l_S - l_B)/2"),
    ("thresholds", "l_max_bound", "Min(l_S + 1, l_B + 1/m)"),
    ("thresholds", "l_max_bound", "l_max <= Min(l_S, ceiling(l_B + 1/m) - 1)"),
    ("thresholds", "birth_rate", "exp(beta*l_max)/(l_max - l_B)"),
    ("death-thresholds", "chi", r"\sum_{x=l_B}^{l-1} \sigma^x"),
    ("fermi", "L", "Sum((1 - tanh((k - l)/(2*w*l)))/2, (k, 0, oo))"),
    ("salmon", "birth_rate", "exp(beta*(l_B + 1))"),
    ("continuum", "l_max_bound", "beta*l_max <= 1"),
    ("continuum", "mortality", "n0(x)/Integral(n0(l), (l, x, l_max))"),
    (GOMPERTZ, "L", "Sum(exp(a - a*exp(g*x)), (x, 0, l - 1))"),
    (EARLY, "L", "Max(0, l - k)"),
    (EARLY, "L", "Max(0, l - floor(k))"),
    (Model("3*x < l"), "L", "floor((l + 2)/3)"),
]
FALSE = [
    ("external-death", "L", "l"),
    ("external-death", "L", "(1 - sigma^l)/gamma + 1e-40"),
    ("external-death", "L", "(1 - sigma^l)/gamma*(1 + 1e-400)"),
    ("external-death", "L", "l + 1 if sigma == 1 else (1 - sigma^l)/gamma"),
    ("external-death", "l_max_bound", "log((1 - exp(beta))/(exp(beta)/sigma - 1))/log(sigma)"),
    ("simple", "L", "Min(l, 10^9)"),
    ("simple", "L", "l + KroneckerDelta(l, 777)"),
    ("simple", "L", "l + floor(l/10^7)"),
    ("simple", "L", "l + floor(1/(1 + (l - 37)^2))"),
    ("simple", "l_max_bound", "1/beta"),
    ("simple", "l_max_bound", r"l_{\max} \le 1/m"),
    ("simple", "l_max_bound", "m*(l_max + 1) < 1"),
    ("simple", "recursion", SIMPLE_RATIO.format("(1 - beta)")),
    ("thresholds", "chi", "Max(0, l - l_B)"),
    ("thresholds", "chi", "Piecewise((l - l_B, l_B < l <= l_S), (l_S - l_B, l > l_S))"),
    ("simple", "l_max_bound", "1/m - 1e-40"),
    ("simple", "L", "Sum(1, (x, 0, Min(l, 100) - 1))"),
    ("thresholds", "l_max_bound", "Min(l_S, l_B + 1/m)"),
    ("death-thresholds", "chi", "(sigma^l_B - sigma^l)/gamma"),
    ("fermi", "L", "l + 1/2"),
    ("continuum", "mortality", "0"),
    ("continuum", "l_max_bound", "l_max < 1/beta"),
    ("multiple-disease", "birth_rate", "exp(beta*l_max)/l_max"),
    (GOMPERTZ, "L", "1 + Sum(exp(a - a*exp(g*x)), (x, 1, l - 1))"),
    (EARLY, "L", "Max(0, l - ceiling(k))"),
]


@pytest.mark.parametrize(("model", "quantity", "formula"), TRUE)
def test_equivalent_forms_are_proved(model, quantity, formula):
    assert check(model, quantity, formula).verdict == "proved"


@pytest.mark.parametrize(("model", "quantity", "formula"), FALSE)
def test_near_misses_are_refuted(model, quantity, formula):
    verdict = unexplained(model, quantity, formula)
    assert verdict.verdict == "refuted"
    assert verdict.counterexample.claimed != verdict.counterexample.derived
    assert (
        check(model, quantity, verdict.corrected.equation.doit(sums=False, integrals=False)).verdict
        != "refuted"
    )


def test_a_counterexample_is_right_and_in_the_domain():
    verdict = check(
        "external-death", "birth_rate", "gamma*exp(beta*l_max)/(1 - sigma^Min(l_max, 200))"
    )
    point = dict(verdict.counterexample.point)
    assert point["l_max"] > 200
    assert point["l_max"] in sustainable_l_max(
        "external-death", beta=point["beta"], sigma=point["sigma"]
    )
    direct = sp.exp(point["beta"] * point["l_max"]) / sum(
        point["sigma"] ** x for x in range(point["l_max"])
    )
    assert close(verdict.counterexample.derived, sp.N(direct, 20), 9)
    assert close(
        sp.N(at(verdict.correction, gamma=1 - point["sigma"], **point), 20), sp.N(direct, 20), 15
    )


def test_equal_only_at_the_steady_birth_rate():
    verdict = check(
        "simple",
        "recursion",
        SIMPLE_RATIO.format("(1 - m)").replace("b*", "exp(beta*l_max)/l_max*"),
    )
    assert verdict.verdict == "proved"
    assert "steady-state `b`" in verdict.notes[0]
    assert "equal only" not in str(check("simple", "recursion", SIMPLE_RATIO.format("(1 - m)")))


def test_truncations_are_approximate():
    series = check("external-death", "L", "l - gamma*l*(l - 1)/2")
    assert (series.verdict, "series in `gamma`" in series.reason) == ("approximate", True)
    assert check("external-death", "L", "l - gamma*l*(l + 1)/2").verdict == "refuted"
    ratio = "(l+1)^2/(l*(l-T+2))*(exp(beta*(l-T+1)) - b*l)/(exp(beta*(l-T+2)) - b*(l+1)*(1-T*m))"
    assert "0.0373" in check("multiple-disease", "recursion", ratio).error_size
    assert check("multiple-disease", "recursion", ratio, T=1).verdict == "proved"


def test_sampling_never_proves():
    verdict = check("simple", "L", "l*(4*atan(1/5) - atan(1/239))*4/pi")
    assert verdict.verdict == "undecided"
    assert " points, to " in verdict.reason


@pytest.mark.parametrize(
    ("model", "quantity", "other", "limit", "verdict"),
    [
        ("external-death", "L", "l", {"gamma": 0}, "proved"),
        ("external-death", "L", "l + 1", {"gamma": 0}, "refuted"),
        ("external-death", "recursion", preset("simple"), {"sigma": 1}, "proved"),
        ("thresholds", "l_max_bound", preset("simple"), {"l_B": 0, "l_S": "oo"}, "proved"),
        ("death-thresholds", "recursion", preset("external-death"), {"l_B": 0}, "proved"),
        ("death-thresholds", "chi", preset("simple"), {"gamma": 0}, "refuted"),
        ("multiple-disease", "recursion", preset("simple"), {"T": 1}, "proved"),
        ("simple", "birth_rate", "1/l_max", {"beta": 0}, "proved"),
    ],
)
def test_limits_and_special_cases(model, quantity, other, limit, verdict):
    assert check(model, quantity, other, limit=limit).verdict == verdict


def test_values_and_assumptions_narrow_the_domain():
    assert check("external-death", "L", "50*(1 - 0.98^l)", gamma=Fraction(1, 50)).holds
    assert check("thresholds", "chi", "l - l_B", assume="l_B <= l <= l_S").holds
    with pytest.raises(ParameterError, match="No point"):
        check("thresholds", "chi", "l", assume="l_B > l_S")


@pytest.mark.parametrize(
    ("quantity", "formula", "message"),
    [
        ("L", "l + sigma", "Unknown symbol sigma"),
        ("L", "chi(l) = l", "nothing about L"),
        ("L", "l < 3", "equation"),
        ("birth_rate", "b", "claims nothing"),
        ("L", "L + 1", "argument"),
    ],
)
def test_what_cannot_be_read_is_pointed_at(quantity, formula, message):
    with pytest.raises(ParseError, match=message) as error:
        check("simple", quantity, formula)
    assert "^" in str(error.value)


CLAIMS = r"""
[models.mine]
survival = "s^x if x < l else 0"

[[claims]]
label = "eq:L"
model = "mine"
quantity = "L"
formula = '\frac{1 - s^l}{1 - s}'

[[claims]]
label = "eq:limit"
model = "mine"
quantity = "birth_rate"
against = "simple"
limit = { s = 1 }
"""
BAD_CLAIMS = {
    "formula = 'l +'\nquantity = 'L'": "Syntax error",
    'formula = "\\frac{l}{1}"\nquantity = "L"': "single quotes",
    "formula = 'l'\nquantity = 'LL'": "no quantity",
    "formula = 'l'\nquantity = 'L'\nmodle = 'simple'": "Did you mean model",
    "formula = 'l'\nquantity = 'L'\nmodel = 'absent'": "no model absent",
    "formula = ['l']\nquantity = 'L'": "not a list",
    "quantity = 'L'": "needs a formula",
}


def test_a_claims_file_guards_a_manuscript(penna, tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(CLAIMS)
    assert penna("verify", path)[0] == 0
    path.write_text(CLAIMS.replace("1 - s^l", "1 + s^l"))
    status, out, _ = penna("verify", path)
    assert (status, "eq:L" in out, "Change the sign" in out) == (1, True, True)


@pytest.mark.parametrize("body", BAD_CLAIMS)
def test_one_malformed_claim_does_not_hide_the_others(penna, tmp_path, body):
    path = tmp_path / "claims.toml"
    path.write_text(f"[[claims]]\nlabel = 'bad'\n{body}\n{CLAIMS}")
    audit = verify(path)
    assert [claim.verdict for claim in audit] == ["error", "proved", "proved"]
    assert BAD_CLAIMS[body] in audit["bad"].reason
    status, _, err = penna("verify", path)
    assert (status, "Error in bad" in err) == (2, True)


def test_only_a_verdict_that_holds_is_true():
    assert check("simple", "L", "l")
    assert not check("simple", "L", "l + 1")


def test_the_shortest_class_is_within_a_numerical_bound():
    assert derive("multiple-disease", T=4, beta=0.7).l_max_bound == 4
    assert sustainable_l_max("multiple-disease", beta=0.7) == (3,)


def test_a_point_that_is_not_surely_in_the_domain_refutes_nothing():
    verdict = check("simple", "L", "Min(l, 1000)", assume="l*exp(-l/50) > 1", time_limit=3)
    assert verdict.verdict != "refuted"


def test_a_time_limit_may_strike_inside_an_integral():
    model = Model("exp(-x^2/l^2)", "1/(1 + x)", continuous=True)
    offspring = derive(model).lambdify("chi")

    def endless():
        for lifespan in range(1, 10**9):
            offspring(l=lifespan)

    assert [within(0.1, endless, "stopped") for _ in range(5)] == ["stopped"] * 5
