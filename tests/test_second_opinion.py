"""The plain evaluator is right, and it stops each kind of slip that is planted here."""

import itertools
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from flint import arb, fmpq
from generated import births, direct_chi, parameters, survivals
from hypothesis import given
from oracles import close

from penna_symbolic import Model, check, derive, steady_state, sweep
from penna_symbolic.algebra.balls import precision
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.direct.life import Life, Typed
from penna_symbolic.direct.numbers import NoOpinion, Undefined
from penna_symbolic.direct.trees import Calculator
from penna_symbolic.errors import UndecidedError
from penna_symbolic.formulas.reading import building
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.symbols import l, sigma, x
from penna_symbolic.verification import judge
from penna_symbolic.verification.proving import Proof
from penna_symbolic.verification.subject import Subject

OURS = "A fault in penna-symbolic"
unused = itertools.count(7001)  # a planted slip stays in the caches, so each gets its own model


def plainly(text, **values):
    with precision(96):
        scope = {name: fmpq(value) for name, value in values.items()}
        return arb(Calculator(20_000).value(read_plain(text), scope))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum(x, (x, 1/2, 7/2))", 6),
        ("Sum(x, (x, 5, 1)) + Product(x, (x, 5, 1))", 1),
        ("Sum(Abs(x), (x, -3, 2))", 9),
        ("Sum(i*k, (i, 0, k), (k, 1, 3))", 25),
        ("Sum(2^(-x) if 15 <= x < 40 else 0, (x, 0, oo))", 2**-14 - 2**-39),
        ("Sum(1 if x == 3000 else 0, (x, 0, oo))", 1),
        ("Sum(x*0.9^x, (x, 0, oo))", 90),
        ("Integral(1 if t*t < 2 else 0, (t, 0, oo))", 2**0.5),
        ("Integral(exp(-(t - 50)^2*10^4), (t, 0, oo))", mpmath.sqrt(mpmath.pi) / 100),
        ("Integral(floor(t), (t, 7/2, 0))", -4.5),
        ("Integral(1/sqrt(t), (t, 0, 4))", 4),
        ("binomial(-1, 2) + (-7) % 3 + Heaviside(0)", 3.5),
    ],
)
def test_plain_values(text, expected):
    found = plainly(text)
    assert abs(float(found) - expected) <= float(found.rad()) + 1e-15 * abs(expected)
    assert found.rel_accuracy_bits() > 25


def test_a_derivative_is_enclosed():
    assert plainly("Derivative(exp(l^2), l)", l=1).contains(2 * arb.const_e())


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("1/(2 - 2)", Undefined),
        ("log(-1)", Undefined),
        ("Piecewise((1, 2 < 1))", Undefined),
        ("Sum(1.1^x, (x, 0, oo))", NoOpinion),
        ("Sum(1/(x + 1), (x, 0, oo))", NoOpinion),
        ("Integral(1/t, (t, 0, 1))", NoOpinion),
        ("1 if log(4) < 2*log(2) else 0", NoOpinion),
    ],
)
def test_it_does_not_guess(text, kind):
    with pytest.raises(kind):
        plainly(text)


@given(survivals, births(), parameters)
def test_plain_chi_of_generated_models(survival, birth, values):
    typed = Typed(read_plain(survival.text), read_plain(birth.text))
    scope = {k: fmpq(*Fraction(v).as_integer_ratio()) for k, v in values.items()}
    with precision(96):
        for lifespan in (0, 1, 4, 11):
            expected = Fraction(direct_chi(survival, birth, values)(lifespan))
            found = Life(typed, False, scope, 10_000, {}).chi(fmpq(lifespan))
            assert found == fmpq(*expected.as_integer_ratio())


def with_slip(monkeypatch, slip):
    total = Summation.total
    monkeypatch.setattr(Summation, "total", lambda *arguments: total(*arguments) + slip)


@pytest.mark.parametrize(
    "slip",
    [sp.Rational(1, 10**12), sp.KroneckerDelta(l, 19), sp.Piecewise((1, l > 700), (0, True))],
)
def test_a_wrong_closed_form_gives_way_to_the_plain_sum(monkeypatch, slip):
    with_slip(monkeypatch, slip)
    rate = Fraction(1, next(unused))
    with pytest.warns(RuntimeWarning, match=OURS):
        state = steady_state(Model(birth=f"{rate} if x >= 3 else 0"), beta="1/50", l_max=20)
    assert (state.certified, state.L[19]) == (True, 19)
    assert close(state.chi[19], 16 * rate, 15)
    assert OURS in state.render("json")


def test_a_slip_on_one_side_of_a_parameter(monkeypatch):
    with_slip(monkeypatch, sp.Piecewise((1, sp.Symbol("k", real=True) < 0), (0, True)))
    model = Model(f"1/{next(unused)} if x < l + k else 0")
    with pytest.warns(RuntimeWarning, match=OURS):
        assert derive(model).L.has(sp.Sum)
    assert OURS in derive(model).notes[-1]
    with pytest.warns(RuntimeWarning, match=OURS):
        assert OURS in sweep(model, {"k": [-1]}, beta=0.1, l_max=5).notes[-1]


def test_a_wrong_integral_gives_way_too(monkeypatch):
    with_slip(monkeypatch, l / 10**6)
    with pytest.warns(RuntimeWarning, match=OURS):
        derivation = derive(Model(f"exp(-x/{next(unused)}) if x < l else 0", continuous=True))
    assert derivation.L.has(sp.Integral)


def test_a_misread_function_gives_no_table(monkeypatch):
    monkeypatch.setattr(building, "index_symbol", lambda *_: x)
    model = Model(birth=f"Sum(Abs(x), (x, -2, 3))/{next(unused)}")
    with pytest.warns(RuntimeWarning), pytest.raises(UndecidedError, match=OURS):
        steady_state(model, beta="1/50", l_max=10)


@pytest.mark.parametrize(
    ("model", "quantity", "formula"),
    [
        ("external-death", "L", "(1 + sigma^l)/gamma"),
        ("thresholds", "chi", "Max(0, l - l_B)"),
        ("simple", "L", "l + KroneckerDelta(l, 41)"),
        ("simple", "birth_rate", "exp(beta*l_max)/(l_max + 1)"),
        ("simple", "recursion", "(l + 1)/l*(exp(beta*l) - b*l)/(exp(beta*(l + 1)) - b*(l + 1))"),
        ("simple", "balance", "n(0, l) = b*exp(-beta*l)*(n(l) + beta*Sum(n(k), (k, l + 1, oo)))"),
        ("simple", "l_max_bound", "1/m + 1"),
        ("simple", "l_max_bound", "(l_max - 1)*b*exp(-beta*(l_max - 1)) > 1"),
        ("simple", "mortality", "n0(x)/Sum(n0(l), (l, x + 1, l_max))"),
        ("simple", "population_birth", "N_max*(1 + b/A)"),
        ("continuum", "l_max_bound", "l_max <= 2/beta"),
        ("continuum", "recursion", "(l + x)/l"),
        ("continuum", "balance", "n0(l) = b*exp(-beta*l)*(n(l) + Integral(n(t), (t, l, oo)))"),
    ],
)
def test_a_false_proof_is_withdrawn(monkeypatch, model, quantity, formula):
    monkeypatch.setattr(judge, "prove", lambda *_: Proof())
    monkeypatch.setattr(judge.Search, "run", lambda *_, **__: iter(()))
    with pytest.warns(RuntimeWarning, match="our proof"):
        verdict = check(model, quantity, formula)
    assert (verdict.verdict, OURS in verdict.reason) == ("undecided", True)


@pytest.mark.parametrize(
    ("quantity", "formula"),
    [
        ("L", "(1 - sigma^l)/gamma"),
        ("birth_rate", "gamma*exp(beta*l_max)/(1 - sigma^l_max)"),
        ("l_max_bound", "log((exp(beta) - 1)/(exp(beta)/sigma - 1))/log(sigma)"),
    ],
)
def test_a_false_counterexample_is_withdrawn(monkeypatch, quantity, formula):
    explicit = Subject.explicit
    monkeypatch.setattr(judge, "prove", lambda *_: None)
    monkeypatch.setattr(Subject, "explicit", lambda *a: explicit(*a).subs(sigma, sigma**2))
    value = judge.Claim.value
    monkeypatch.setattr(judge.Claim, "value", lambda *a: value(*a).subs(sigma, sigma**2))
    with pytest.warns(RuntimeWarning, match="our counterexample"):
        assert check("external-death", quantity, formula).verdict == "undecided"


def test_the_exact_recurrence_is_proved_though_it_differs_from_first_order():
    def term(k):
        return f"u(l + {k})*(exp(beta*(l + {k} - 1)) - b*(l + {k})*exp(-{k}*beta))"

    verdict = check(
        "multiple-disease", "recursion", f"{term(0)} + {term(2)} = 2*{term(1)}", T=2, time_limit=60
    )
    assert verdict.verdict == "proved"
