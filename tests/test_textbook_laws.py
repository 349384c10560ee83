"""The laws of textbooks, against mpmath's own quadrature and plain addition."""

from fractions import Fraction
from math import prod

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from mpmath import exp, log, mpf
from oracles import at, close

from penna_symbolic import Model, check, derive, load_model, preset, steady_state
from penna_symbolic.errors import ModelError

VALUES = {"a": "3/100", "k": "1/10", "c": "1/20", "s": "2/5", "p": "3/2"}
a, k, c, s, p = (mpf(sp.Rational(v).p) / sp.Rational(v).q for v in VALUES.values())


def cut(survival, birth=None, **options):
    return Model(f"{survival} if x < l else 0", birth, **options)


@pytest.mark.parametrize(
    ("term", "plain"),
    [
        ("exp(-a/k*(exp(k*x) - 1))", lambda t: exp(-a / k * (exp(k * t) - 1))),
        ("exp(-a/k*(1 - exp(-k*x)))", lambda t: exp(-a / k * (1 - exp(-k * t)))),
        ("exp(-c*x - a/k*(exp(k*x) - 1))", lambda t: exp(-c * t - a / k * (exp(k * t) - 1))),
        ("exp(-(k*x)^p)", lambda t: exp(-((k * t) ** p))),
        (
            "(1 + s*a/k*(exp(k*x) - 1))^(-1/s)",
            lambda t: (1 + s * a / k * (exp(k * t) - 1)) ** (-1 / s),
        ),
        ("((1 + a)/(1 + a*exp(k*x)))^(1/k)", lambda t: ((1 + a) / (1 + a * exp(k * t))) ** (1 / k)),
        ("1/(1 + (k*x)^p)", lambda t: 1 / (1 + (k * t) ** p)),
        ("(1 - x/l)^s", lambda t: (1 - t / 7) ** s),
        ("x^p*exp(-s*x)", lambda t: t**p * exp(-s * t)),
        ("x^s*(9 - x)^p if x < 9 else 0", lambda t: t**s * (9 - t) ** p),
        ("x^(-3/2)*exp(-p/x - s*x) if x > 0 else 0", lambda t: t**-1.5 * exp(-p / t - s * t)),
        ("x*exp(-k*x)*sin(s*x)^2", lambda t: t * exp(-k * t) * mpmath.sin(s * t) ** 2),
    ],
)
def test_a_textbook_integral_is_closed(term, plain):
    derived = derive(Model(birth=term, continuous=True))
    assert not derived.chi.has(sp.Integral)
    assert close(sp.N(at(derived.chi, l=7, **VALUES), 20), mpmath.quad(plain, [0, 1, 7]), 12)


@pytest.mark.parametrize(
    ("term", "plain"),
    [
        ("1/((x + 1)*(x + 2))", lambda i: 1 / mpf((i + 1) * (i + 2))),
        ("x/(x + p)^2", lambda i: i / (i + p) ** 2),
        ("x^2*binomial(l, x)*s^x", lambda i: i**2 * mpmath.binomial(7, i) * s**i),
        ("binomial(x + p, p)", lambda i: mpmath.binomial(i + p, p)),
        ("x*2^x/((x + 1)*(x + 2))", lambda i: mpf(i * 2**i) / ((i + 1) * (i + 2))),
        ("p^x/factorial(x)", lambda i: p**i / mpmath.factorial(i)),
        ("log((x + 3)/(x + 1))", lambda i: log(mpf(i + 3) / (i + 1))),
        ("s^x*(x + 1)*(1 + cos(p*x + 1))", lambda i: s**i * (i + 1) * (1 + mpmath.cos(p * i + 1))),
        ("Product(1 - k, (i, 0, x - 1))", lambda i: (1 - k) ** i),
        ("Product((i + 1)/(i + 3), (i, 0, x - 1))", lambda i: mpf(2) / ((i + 1) * (i + 2))),
    ],
)
def test_a_hypergeometric_or_telescoping_sum_is_closed(term, plain):
    derived = derive(Model(birth=term))
    assert not derived.chi.has(sp.Sum, sp.Product)
    assert close(sp.N(at(derived.chi, l=7, **VALUES), 20), sum(map(plain, range(7))), 12)


@given(
    st.lists(st.integers(1, 6), min_size=1, max_size=3), st.integers(0, 2), st.sampled_from([1, 2])
)
def test_generated_rational_sums_are_the_direct_sum(shifts, degree, slope):
    below = "*".join(f"({slope}*x + {shift})" for shift in shifts)
    closed = derive(Model(birth=f"x^{degree}/({below})")).chi
    for lifespan in (0, 1, 6):
        terms = (Fraction(i**degree, prod(slope * i + j for j in shifts)) for i in range(lifespan))
        assert abs(sp.N(at(closed, l=lifespan) - sum(terms), 30)) < 1e-20


def test_a_sum_of_fractions_stays_exact_in_a_table():
    state = steady_state(cut("1", "1/(x + 1/2)"), m="1/50", l_max=3, exact=True)
    assert state.chi[3] == 2 + Fraction(2, 3) + Fraction(2, 5)


def test_a_closed_form_names_what_it_needs_and_a_check_does_without():
    model = preset("gompertz").replace(continuous=True)
    assert "`a > 0` and `k > 0`" in derive(model).notes[0]
    true, false = (f"exp(a/k)*(Ei(-a*exp(k*l)/k) {sign} Ei(-a/k))/k" for sign in "-+")
    assert check(model, "L", true, assume="k < 0").verdict == "proved"
    assert check(model, "L", false, assume="k < 0").verdict == "refuted"


@pytest.mark.parametrize(
    ("survival", "birth", "alive", "born"),
    [
        (
            "exp(-(x/400)^0.5)",
            "x^1.5*(30 - x)^2.5",
            lambda t: exp(-((t / 400) ** 0.5)),
            lambda t: t**1.5 * (30 - t) ** 2.5,
        ),
        ("exp(-(x/40)^1.5)", "1", lambda t: exp(-((t / 40) ** 1.5)), lambda t: 1),
    ],
)
def test_a_continuous_table_with_roots(survival, birth, alive, born):
    state = steady_state(
        cut(survival, birth, continuous=True), beta="1/50", l_max=12, at=[5], digits=8
    )
    assert close(state.L[5], mpmath.quad(alive, [0, 5]), 8)
    assert close(state.chi[5], mpmath.quad(lambda t: alive(t) * born(t), [0, 5]), 8)


def test_a_hazard_that_starts_infinite():
    model = Model(hazard="x^(-1/2)/40", continuous=True)
    life = steady_state(model, beta="1/50", l_max=10, digits=5, at=[1]).ages([0, 4])
    assert life.mortality.text[0] == "inf"
    b, offspring = life.parameters["b"], mpmath.quad(lambda t: exp(-mpmath.sqrt(t) / 20), [0, 4])
    assert close(life.mortality[4], 1 / 80 + 0.02 / (1 - mpf(b) * offspring * exp(-0.08)), 4)


@given(st.integers(1, 9), st.integers(0, 3), st.sampled_from(["1", "(9/10)^x"]))
def test_a_discrete_hazard_is_a_chance_in_each_step(size, power, base):
    model = cut(base, hazard=f"{size}*(x + 1)^{power}/10^4")
    rate = Fraction(9, 10) if "x" in base else 1
    alive = (
        rate**age * prod(1 - Fraction(size * i**power, 10**4) for i in range(1, age + 1))
        for age in range(5)
    )
    assert steady_state(model, m="1/50", l_max=5, exact=True).L[5] == sum(alive)


def test_a_hazard_by_flag_and_by_file(penna, tmp_path):
    (path := tmp_path / "m.toml").write_text('hazard = "q"\n[parameters]\nq = 0.02\nbeta = 0.02\n')
    assert steady_state(load_model(path), l_max=30).n == steady_state("external-death").n
    assert (
        steady_state(load_model(path).replace(hazard="0"), l_max=30).n == steady_state("simple").n
    )
    assert (
        penna("check", "custom", "L", "(1 - exp(-q*l))/q", "--continuous", "--hazard", "q")[0] == 0
    )
    status, _, message = penna("table", "simple", "--hazard", "x/7.5")
    assert (status, "A hazard is a chance" in message) == (2, True)


def test_log_0_has_its_limit_or_its_age_is_named():
    hump = Model(hazard="exp(-10*log(x/3)^2)/100")
    chances = [0, *(exp(-10 * log(mpf(age) / 3) ** 2) / 100 for age in (1, 2, 3))]
    expected = sum(prod(1 - q for q in chances[:age]) for age in range(5))
    assert close(steady_state(hump, beta=0.02, l_max=5).L[5], expected, 13)
    with pytest.raises(ModelError, match="no value at i = 0"):
        steady_state(Model(hazard="log(x)/x/100"), beta=0.02, l_max=5)


def test_a_removable_value_is_its_limit():
    constant = steady_state(cut("exp(-x/500)"), beta=0.02, l_max=30)
    assert steady_state("gompertz", k=0).n == constant.n
    assert close(derive("gompertz").lambdify("L")(l=30, k=0), constant.L[30], 14)
    with pytest.raises(ModelError, match="no real value at w = 0"):
        steady_state("fermi", w=0)  # the two sides differ


def test_births_at_every_other_age_under_endless_survival():
    state = steady_state(preset("fermi").replace(birth="(1 + (-1)^x)/2"), l_max=9)
    assert close(
        state.chi[9], sum(1 / (1 + exp((i - 9) / mpf("1.08"))) for i in range(0, 99, 2)), 14
    )


@pytest.mark.parametrize(
    "model",
    ["death-thresholds", "gompertz", Model(hazard="x/900", parameters={"beta": 0.02, "l_max": 30})],
)
def test_closed_mortality_is_that_of_the_table(model):
    state, closed = steady_state(model, digits=20), derive(model).closed_mortality
    for age in (0, 6, 29):
        value = at(closed, x=age, b=sp.Float(state.parameters["b"], 30), **state.values)
        assert close(sp.N(value, 20), state.ages([age]).mortality[age], 15)


def test_mortality_is_closed_only_where_it_can_be():
    assert [derive(name).closed_mortality for name in ("fermi", "multiple-disease")] == [None] * 2
    for model, true, false in (
        ("simple", "m/(1 - b*(x + 1)*exp(-beta*(x + 2)))", "m/(1 - b*(x + 1)*exp(-beta*(x + 1)))"),
        ("continuum", "beta/(1 - b*x*exp(-beta*x))", "beta/(1 - b*x)"),
    ):
        assert [check(model, "mortality", f).verdict for f in (true, false)] == [
            "proved",
            "refuted",
        ]


def test_a_pole_at_an_end_is_within_the_error_of_its_integral():
    chi = derive(Model(birth="exp(-x^3/9)/(x - 2)^0.6 if x > 2 else 0", continuous=True))
    with mpmath.workdps(25):
        expected = mpmath.quad(lambda u: 5 * u * exp(-((2 + u**5) ** 3) / 9), [0, 1])
        assert close(chi.lambdify("chi")(l=3), expected, 23)


def test_a_hazard_needs_to_be_sound_only_in_the_classes_that_can_live():
    assert steady_state(Model(hazard="0.00005*1.1^x"), beta=0.02).l_max == 48
    assert steady_state(Model(hazard="1/(10 - x)"), beta=0.02).l_max == 9


def test_a_parameter_that_makes_a_sum_diverge_is_ruled_out():
    model = Model("Min(1, Max(0, (l - x)/w))", "(x + l) % 2")
    assert at(derive(model).chi, l=4, w=2) == sp.Rational(3, 2)


def test_a_root_of_a_negative_number_is_undefined_at_its_age():
    with pytest.raises(ModelError, match="undefined at age x = 1"):
        steady_state("weibull", a="-1/10", k="1/10", l_max=3)
