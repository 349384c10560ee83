"""True formulas that we could not have found, each with a false neighbour."""

import pickle

import pytest
import sympy as sp
from verdicts import unexplained

from penna_symbolic import Model, check, derive, preset, steady_state
from penna_symbolic.errors import ModelError, ParseError, PennaError
from penna_symbolic.symbols import l, sigma, x

ANY = Model("S(x) if x < l else 0", "F_x", functions=["S", "F"])
KANNISTO = Model(hazard="exp(x)/(1 + exp(x))", continuous=True)
WEIBULL = Model("exp(-(x/a)^k) if x < l else 0", continuous=True)


def flowing(birth):
    return Model(birth=birth, continuous=True)


@pytest.mark.parametrize(
    ("model", "quantity", "true", "false", "options"),
    [
        (Model(birth="harmonic(x)"), "chi", "l*H_{l} - l", "l*H_{l}", {}),
        (
            flowing("atan(x)"),
            "chi",
            "l*atan(l) - log(1 + l^2)/2",
            "l*atan(l) - log(2 + 2*l^2)/2",
            {},
        ),
        (
            "gompertz",
            "L",
            "Sum(exp(a/k*(1 - exp(k*(l - i)))), (i, 1, l))",
            "Sum(exp(a/k*(1 - exp(k*(l - i)))), (i, 0, l - 1))",
            {},
        ),
        (
            Model(birth="1 + cos(x)"),
            "chi",
            "l + 1/2 + sin(l - 1/2)/(2*sin(1/2))",
            "l + sin(l - 1/2)/(2*sin(1/2))",
            {},
        ),
        (
            "external-death",
            "L",
            "1/gamma - Sum(sigma^x, (x, l, oo))",
            "1/gamma - Sum(sigma^x, (x, l + 1, oo))",
            {},
        ),
        (
            "simple",
            "l_max_bound",
            "beta < log(l_max/(l_max - 1))",
            "beta < log((l_max + 1)/l_max)",
            {},
        ),
        (
            ANY,
            "L",
            r"l S_l + \sum_{x=1}^{l} x (S_{x-1} - S_x)",
            r"\sum_{x=1}^{l} x (S_{x-1} - S_x)",
            {},
        ),
        (ANY, "identity", "L(1) = 1", "L(2) = 2", {"assume": "S(0) == 1"}),
        (Model(birth="Abs(x - 40)^p"), "chi", "l - 1 if l > 40 else l", "l", {"limit": {"p": 0}}),
        (Model(birth="binomial(l, x)^2"), "chi", "binomial(2*l, l) - 1", "4^l - 1", {}),
        (flowing("k*x^(k - 1)*exp(-x)"), "chi", "1", "0", {"limit": {"k": 0}, "assume": "l > 0"}),
        (Model("a/(a + x) if x < l else 0"), "L", "Min(l, 1)", "0", {"limit": {"a": 0}}),
        (KANNISTO, "identity", "L'(l) = 2/(1 + exp(l))", "L'(l) = 1/(1 + exp(l))", {}),
        (flowing("x < k"), "identity", "chi'(l) = (l < k)", "chi'(l) = 1", {}),
        (KANNISTO, "l_max_bound", "2/(1 + e^l_max) >= beta*L(l_max)", "1 >= beta*L(l_max)", {}),
        (
            Model("1 - x/w if x < Min(l, w) else 0", continuous=True),
            "l_max_bound",
            "w + 1/beta - sqrt(w^2 + 1/beta^2)",
            "w + 1/beta + sqrt(w^2 + 1/beta^2)",
            {},
        ),
        (
            flowing("exp(-c*x) if x > a else 0"),
            "l_max_bound",
            "a + log(1 + c/beta)/c",
            "log(1 + c/beta)/c",
            {},
        ),
        (
            Model("sigma^x if x < l else 0", "r^x"),
            "l_max_bound",
            "log(r*sigma*m/(1 - r*sigma*(1 - m)))/log(r*sigma)",
            "log(m/(1 - r*sigma*(1 - m)))/log(r*sigma)",
            {"assume": "r < 1"},
        ),
        (
            Model(hazard="0 if x < k else 1/2"),
            "L",
            "k + 2 - 2^(k + 1 - l)",
            "k + 2 - 2^(k - l)",
            {"assume": "l > k"},
        ),
        ("fermi", "L", "l + 1/2", "l", {"limit": {"w": 0}}),
        ("gompertz", "L", "(1 - exp(-a*l))/(1 - exp(-a))", "(1 - exp(-a*l))/a", {"k": 0}),
        (Model("s^x if x < l else 0", "r^(-x)"), "chi", "l", "l + 1", {"limit": {"r": "s"}}),
        (
            Model("s^x if x < l else 0", "x % 2"),
            "chi",
            "(1 - s^l)/(2 - 2*s) - (1 - (-s)^l)/(2 + 2*s)",
            "(1 - s^l)/(2 - 2*s) - (1 + (-s)^l)/(2 + 2*s)",
            {},
        ),
        (
            Model("s^x if x < l else 0", "x"),
            "chi",
            "Sum(L(l) - L(j), (j, 1, l))",
            "Sum(L(l) - L(j), (j, 0, l))",
            {},
        ),
        (
            Model("1 - x/l if x < l else 0"),
            "balance",
            "exp(beta*l)*u(l) = b*chi(l)*u(l) + m*b*Sum((j + 1)/2*u(j), (j, l + 1, l_max))",
            "exp(beta*l)*u(l) = b*chi(l)*u(l) + m*b*Sum(j/2*u(j), (j, l + 1, l_max))",
            {},
        ),
        (
            "simple",
            "balance",
            "(exp(beta*l)/l - b)*n(l) = b*m*Sum(n(l + j), (j, 1, l_max - l))",
            "(exp(beta*l)/l - b)*n(l) = b*m*Sum(n(l + j), (j, 0, l_max - l))",
            {},
        ),
        (
            Model(birth="c^x/factorial(x)"),
            "chi",
            "exp(c) - Sum(c^j/factorial(j), (j, l, oo))",
            "exp(c) - Sum(c^j/factorial(j), (j, l + 1, oo))",
            {},
        ),
        (
            Model(birth="1/(1 + x)"),
            "chi",
            "Integral((1 - t^l)/(1 - t), (t, 0, 1))",
            "1 + Integral((1 - t^l)/(1 - t), (t, 0, 1))",
            {},
        ),
        (
            Model(birth="1/(1 + x)"),
            "chi",
            "Sum((-1)^(j - 1)*binomial(l, j)/j, (j, 1, l))",
            "Sum((-1)^(j - 1)*binomial(l, j)/j, (j, 1, l - 1))",
            {},
        ),
        (
            "weibull",
            "L",
            "1 + Sum(exp(-x^k/a^k), (x, 1, l - 1))",
            "Sum(exp(-x^k/a^k), (x, 1, l - 1))",
            {"assume": "l >= 1"},
        ),
        (
            ANY.replace(continuous=True),
            "L",
            "Integral(S(t) + S(l - t), (t, 0, l/2))",
            "Integral(S(t) + S(l - t), (t, 0, l/3))",
            {},
        ),
        (Model(birth="(1 + x)^-2"), "chi", "pi^2/6 - zeta(2, l + 1)", "zeta(2, l + 1)", {}),
        (
            flowing("exp(-x^3 - x)"),
            "chi",
            "l*Integral(exp(-(l*t)^3 - l*t), (t, 0, 1))",
            "Integral(exp(-(l*t)^3 - l*t), (t, 0, 1))",
            {},
        ),
        (
            flowing("x^p*(1 - x)^q if x < 1 else 0"),
            "chi",
            "Beta(p + 1, q + 1) - betainc(q + 1, p + 1, 0, 1 - l)",
            "betainc(q + 1, p + 1, 0, 1 - l)",
            {"assume": "l < 1"},
        ),
    ],
)
def test_it_is_proved_and_its_neighbour_refuted(model, quantity, true, false, options):
    assert check(model, quantity, true, **options).verdict == "proved"
    assert unexplained(model, quantity, false, **options).verdict == "refuted"


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (WEIBULL, "l*Sum((-(l/a)^k)^j/(factorial(j)*(k*j + 1)), (j, 0, oo))"),
        (
            Model("exp(1 - exp(x)) if x < l else 0", continuous=True),
            "E*(l + Sum((-1)^j*(exp(j*l) - 1)/(j*factorial(j)), (j, 1, oo)))",
        ),
        (Model(hazard="1/(l + 1 - x) if x < l else 1"), "l - l*(l - 1)/(2*(l + 1))"),
    ],
)
def test_a_series_or_a_product_with_cases_is_closed(model, formula):
    assert unexplained(model, "L", formula).verdict == "proved"


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "lacking"),
    [
        (flowing("x^(p - 1)*exp(-x)"), "chi", "l^p/p", "-l**(p + 1)/(p + 1)"),
        (Model("binomial(2*x, x)/4^x if x < l else 0"), "L", "2*sqrt(l/pi)", "-1/(4*sqrt(pi*l))"),
    ],
)
def test_an_approximation_may_have_a_power_that_is_not_whole(model, quantity, formula, lacking):
    found = check(model, quantity, f"≈ {formula}", time_limit=60)
    assert found.holds
    names = {name: sp.Symbol(name, positive=True) for name in "lp"}
    term = sp.sympify(found.error_size.split("`")[1], names)
    assert sp.simplify(term - sp.sympify(lacking, names)) == 0
    assert not check(model, quantity, f"≈ 2*{formula}", time_limit=60).holds


@pytest.mark.parametrize(
    ("model", "identity", "assume"),
    [
        ("multiple-disease", "Sum(harmonic(j), (j, 1, T)) = (T + 1)*harmonic(T) - T", None),
        ("multiple-disease", "Sum(harmonic(j), (j, 1, T)) = (T + 1)*harmonic(T) - T", "T >= l"),
        ("simple", "Integral(exp(sin(t))*cos(t), (t, 0, beta)) = exp(sin(beta)) - 1", None),
        (
            "continuum",
            "Integral(exp(sin(t))*cos(t), (t, 0, beta)) = exp(sin(beta)) - 1",
            "beta > l",
        ),
    ],
)
def test_the_start_of_a_positive_symbol_is_checked(model, identity, assume):
    assert check(model, "identity", identity, assume=assume).verdict == "proved"
    # No step sees this error, and no sampled point does.
    false = f"{identity} + (1 if l == 0 and l_max > 100000 else 0)"
    assert unexplained(model, "identity", false, assume=assume).verdict != "proved"


def test_a_derivative_does_not_carry_a_proof_across_a_jump():
    jumps = "atan((l + 2)/(1 - 2*l)) - atan(2)"  # atan(l), but only below l = 1/2
    assert check(flowing("1/(1 + x^2)"), "chi", jumps).verdict == "refuted"


@pytest.mark.parametrize(
    ("formula", "assume"),
    [
        ("Derivative(L(l), c) = 0", None),
        ("Derivative(m, beta) = 0", None),
        ("chi'(l_B) = 0", None),
        ("chi'(l) = 0", "l == l_B"),
    ],
)
def test_a_derivative_that_is_unseen_or_at_a_kink_is_refused(formula, assume):
    model = Model(hazard="c", birth="x >= l_B", continuous=True)
    with pytest.raises(PennaError, match="derivative"):
        check(model, "identity", formula, assume=assume)


def test_a_limit_that_is_assumed_away_is_not_used():
    formula = "≈ l - gamma*l*(l - 1)/2"
    assert check("external-death", "L", formula, assume="gamma < 1/10").holds
    assert check("external-death", "L", formula, assume="gamma > 9/10").verdict == "undecided"


def test_an_open_sum_has_no_known_order_for_long_lives():
    assert check(Model(birth="log(1 + x)"), "chi", "l*log(l) + O(l)").verdict == "undecided"


def test_zero_times_what_has_no_value_is_not_proved():
    formula = "l + Product(i, (i, 0, 3))*Product(1/(j - 2), (j, 0, l))"
    assert "no value" in check("simple", "L", formula, assume="l >= 3").reason


def test_a_counterexample_names_functions_that_refute():
    verdict = check(ANY, "identity", "L(1) = 1")
    assert (
        verdict.counterexample.point["S(x)"].subs(x, 0)
        == sp.Rational(verdict.counterexample.derived)
        != 1
    )


def test_abstract_functions_as_sympy_has_them():
    S, f_s, b = map(sp.Function, ("S", "f_s", "b"))
    model = Model(sp.Piecewise((S(x), x < l), (0, True)))
    assert derive(model).L == sp.Sum(S(x), (x, 0, l - 1))
    assert pickle.loads(pickle.dumps(model)) == model
    paper = Model(f_s(x, l), b(x, l))
    assert check(paper, "chi", r"b \chi(l) = \sum_{x=0}^\infty b(x, l) f_s(x, l)")
    age = sp.Symbol("t")
    concrete = model.replace(functions={"S": sp.Lambda(age, sigma**age)})
    by_lambda = Model(sp.Lambda((age, l), sp.Piecewise((sigma**age, age < l), (0, True))))
    assert concrete.survival == by_lambda.survival == preset("external-death").survival


def test_what_an_abstract_function_cannot_do(penna):
    with pytest.raises(ModelError, match="F is an abstract function"):
        steady_state(ANY, beta=0.02)
    with pytest.raises(ParseError, match="--function S"):
        Model("S(x)")
    with pytest.raises(ModelError, match="one argument everywhere"):
        Model("S(x)*S(x, l)", functions=["S"])
    assert penna("derive", "custom", "--function", "L", "--birth", "L(x)")[0] == 2
    assert "F(x)" in penna("derive", "custom", "--function", "F", "--birth", "F_x")[1]


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "error"),
    [
        ("external-death", "L", r"L(l) \approx l - \gamma l(l - 1)/2", "O(gamma**2)"),
        ("external-death", "L", r"L(l) \approx l - \gamma l(l + 1)/2", None),
        ("external-death", "L", "≈ 1/gamma", "exponentially"),
        ("external-death", "L", "≈ 2*l", None),
        ("external-death", "L", "l*(1 + O(gamma*l))", "O(gamma)"),
        ("external-death", "L", "l + O(gamma^2)", None),
        ("external-death", "L", r"1/\gamma + \mathcal{O}(\sigma^l)", "exponentially"),
        ("simple", "l_max_bound", r"l_{\max} \approx 1/\beta + 1/2", "O(beta)"),
        ("simple", "l_max_bound", r"l_{\max} \approx 1/\beta + 1/3", None),
        ("external-death", "L", "2*l + O(1)", None),
        ("simple", "l_max_bound", "1/beta + O(1)", "O(1)"),
        ("gompertz", "L", "l + O(a)", "O(a)"),
        (WEIBULL, "L", "≈ l - l*(l/a)^k/(k + 1)", "O(a**(-2*k))"),
        (WEIBULL, "L", "≈ l - l*(l/a)^k/k", None),
        (flowing("x^p*exp(-r*x)"), "chi", "l^(p + 1)/(p + 1) + O(l^(p + 2))", "small `l`"),
        (flowing("x^p*exp(-r*x)"), "chi", "l^(p + 1)/(p + 1) + O(l^(p + 3))", None),
        (WEIBULL, "L", "≈ a*Gamma(1 + 1/k)", "exponentially"),
        (flowing("1/(1 + x^2)"), "chi", "≈ pi/2 - 1/l", "O(1/l**3)"),
        (flowing("1/(1 + x^2)"), "chi", "≈ pi/2 + 1/l", None),
        (Model(birth="1/(1 + x)"), "chi", "log(l) + O(1)", "O(1)"),
        (Model(birth="1/(1 + x)"), "chi", "≈ log(l) + EulerGamma + 1/(2*l)", "O(1/l**2)"),
        (Model(birth="1/(1 + x)"), "chi", "≈ log(l) + EulerGamma - 1/(2*l)", None),
        (Model(birth="1/(1 + x)^2"), "chi", "≈ pi^2/6 - 1/l + 1/(2*l^2)", "O(1/l**3)"),
        (Model(birth="1/(1 + x)^2"), "chi", "≈ pi^2/6 - 1/l - 1/(2*l^2)", None),
    ],
)
def test_an_approximation_is_judged_as_one(model, quantity, formula, error):
    verdict = check(model, quantity, formula)
    assert (verdict.verdict, verdict.holds) == (
        ("approximate", True) if error else ("refuted", False)
    )
    assert (error or "") in verdict.reason


def test_a_decimal_is_judged_by_its_digits(penna):
    arguments = "check", "simple", "birth_rate", "--set", "beta=0.02", "--set", "l_max=30"
    assert [penna(*arguments, f"b ≈ {value}")[0] for value in ("0.0607", "0.0609")] == [0, 1]
    assert check("simple", "birth_rate", "b ≈ 0.0607").verdict == "undecided"


def test_what_is_infinity_over_infinity_is_not_taken_for_zero():
    model = preset("gompertz").replace(continuous=True)
    assert check(model, "L", "l", limit={"k": "oo"}).verdict != "proved"
    with pytest.raises(ModelError, match="no real value"):
        steady_state(model, k="oo")


def test_a_number_in_the_model_may_be_what_is_small():
    assert check(Model(hazard="1/50"), "L", "≈ l - l*(l - 1)/100").verdict == "undecided"


def test_a_lambda_does_not_capture_an_index():
    i = sp.Symbol("i")
    model = Model(birth="Sum(F(i), (i, 0, x))", functions={"F": sp.Lambda(x, i * x)})
    assert steady_state(model, i=2, m="1/50", l_max=3, exact=True).chi[3] == 2 * (1 + 3)


def test_a_pole_of_the_hazard_does_not_turn_a_range_round():
    model = Model(hazard="k/(a - x) if x < a else 0", continuous=True)
    assert check(model, "L", "a/(k + 1)*(1 - (1 - l/a)^(k + 1))", assume="l < a")


def test_a_correction_that_makes_it_worse_does_not_hold():
    assert not check("simple", "birth_rate", "b ≈ exp(-beta*l_max)/l_max")
    assert check("external-death", "L", "≈ (1 - exp(-gamma*l))/gamma")
