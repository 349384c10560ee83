"""What follows from the balance is proved, and the same with one slip is refuted."""

from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.core.function import AppliedUndef as Call
from verdicts import unexplained

from penna_symbolic import Model, check

DEATH = Model("s^x if x < l else 0", "1 if x >= 2 else 0")
SMOOTH = Model("exp(-g*x) if x < l else 0", continuous=True)
TWO, SMOOTH_TWO = Model(diseases=2), Model(diseases=2, continuous=True)
RATIO = "(exp(beta*j) - b*chi(j))/(exp(beta*(j + 1)) - b*chi(j + 1)*exp(-beta))"
DECAY = "exp(-Integral(beta*b*t/(exp(beta*t) - b*t), (t, 0, l)))"
SHORTFALL = "(exp(beta*l) - b*l)*u(l)"


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "expected"),
    [
        ("simple", "identity", "u(0) = b*m*Sum(n(j), (j, 1, l_max))", "proved"),
        (
            "simple",
            "balance",
            "u(l + 1)*(exp(beta*(l + 1)) - b*(l + 1)) = b*m*Sum(n(j), (j, l + 2, l_max))",
            "proved",
        ),
        (
            DEATH,
            "identity",
            "Sum(u(j), (j, 0, l_max)) = b*Sum(chi(j)*u(j), (j, 0, l_max))",
            "proved",
        ),
        (DEATH, "identity", f"n(l) ∝ L(l)*Product({RATIO}, (j, 0, l - 1))", "proved"),
        ("simple", "identity", f"u(l) = u(l_max)/Product({RATIO}, (j, l, l_max - 1))", "proved"),
        (
            TWO,
            "recursion",
            "exp(beta*(l - 1))*u(l) - 2*exp(beta*l)*u(l + 1) + exp(beta*(l + 1))*u(l + 2) = "
            "b*(l*u(l) - 2*exp(-beta)*(l + 1)*u(l + 1) + exp(-2*beta)*(l + 2)*u(l + 2))",
            "proved",
        ),
        (
            TWO,
            "identity",
            "u(l) = u(1)*Product((exp(beta*(j - 1)) - b*j)/(exp(beta*j) - b*(j + 1)*(1 - 2*m)), "
            "(j, 1, l - 1))",
            "approximate",
        ),
        (Model(continuous=True), "identity", f"n(l) ∝ l*{DECAY}/(exp(beta*l) - b*l)", "proved"),
        (
            SMOOTH,
            "identity",
            "Integral(u(t), (t, l, l_max)) = b*exp(-beta*l)*Integral(chi(t)*u(t), (t, l, l_max))",
            "proved",
        ),
        (
            SMOOTH,
            "recursion",
            "L(l + x)/L(l)*exp(Integral((b*exp(-g*t) - beta*exp(beta*t) - beta*b*chi(t))/"
            "(exp(beta*t) - b*chi(t)), (t, l, l + x)))",
            "proved",
        ),
        (SMOOTH_TWO, "balance", f"Derivative({SHORTFALL}, l) = -2*beta*b*l*u(l)", "approximate"),
        (
            SMOOTH_TWO,
            "balance",
            f"Derivative({SHORTFALL}, l, 2) = beta^2*b*l*u(l) - 2*beta*b*Derivative(l*u(l), l)",
            "proved",
        ),
    ],
)
def test_it_follows_and_a_slip_does_not(model, quantity, formula, expected):
    assert unexplained(model, quantity, formula).verdict == expected
    assert unexplained(model, quantity, formula.replace("b*", "b/2*", 1)).verdict == "refuted"


def births(fertility, kept):
    """From the longest class down, in fractions. `kept` is the chance that a site stays clean."""
    top = len(fertility)
    chi = [sum(fertility[:k]) for k in range(top + 1)]
    rate, found = 1 / (chi[top] * kept**top), {top: Fraction(1)}
    for k in reversed(range(top)):
        mutants = rate * (1 - kept) * sum(chi[j] * found[j] for j in range(k + 1, top + 1))
        found[k] = mutants / (kept**-k - rate * chi[k])
    return found


@given(st.lists(st.integers(1, 4), min_size=3, max_size=4), st.integers(1, 2), st.booleans())
def test_generated_ratios_near_the_top_against_fractions(fertility, depth, is_true):
    top, known = len(fertility), births(fertility, Fraction(49, 50))
    birth = " ".join(f"{f} if x == {age} else" for age, f in enumerate(fertility)) + " 0"
    claim = f"u(l_max - {depth}) = {known[top - depth] + Fraction(not is_true, 10**9)}*u(l_max)"
    found = unexplained(Model(birth=birth), "identity", claim, m="1/50", l_max=top)
    assert found.verdict == ("proved" if is_true else "refuted")


@pytest.mark.parametrize(
    "formula",
    [
        "u(l) = b*m*Sum(n(j), (j, l + 1, l_max))/Max(exp(beta*l) - b*l, 10^-30)",
        f"u(l) = u(1)*Product({RATIO}, (j, 1, l - 1))",
        f"u(l) = u(0)*Product({RATIO}, (j, 0, l - 1))*sign(2*l - 9)*sign(2*l - 11)",
    ],
)
def test_a_formula_that_fails_in_one_class_is_refuted(formula):
    assert unexplained("simple", "identity", formula).verdict == "refuted"


def test_beyond_l_max_the_sums_are_empty():
    formula = "Sum(u(j), (j, l, l_max)) = b*exp(-beta*l)*Sum(chi(j)*u(j), (j, l, l_max))"
    assert unexplained("simple", "identity", formula, assume="l >= 1").verdict == "proved"
    formula = f"u(l) = u(l_max)/Product({RATIO}, (j, l, l_max - 1))"
    assert unexplained("simple", "identity", formula, assume="l > l_max").verdict == "refuted"


def test_the_class_that_moves_may_be_the_next():
    formula = f"u(l + 1) = u(0)*Product({RATIO}, (j, 0, l))"
    assert unexplained("simple", "identity", formula, assume="l < l_max").verdict == "proved"


def test_a_continuum_counterexample_fails_at_both_orders():
    formula = "exp(beta*l)*n(l)/l^4 = b*n(l)/l^3 + 4*beta*b*Integral(n(t)/t^3, (t, l, l_max))"
    found = unexplained(Model(diseases="T", continuous=True), "balance", formula)
    assert found.verdict == "refuted"
    assert found.counterexample.point["T"] != 4


def test_a_formula_for_the_default_number_of_diseases_is_told_so():
    found = check("multiple-disease", "birth_rate", "exp(beta*(l_max - 3))/l_max")
    assert "right at the model's default values, `T = 4`" in found.notes[0]
    assert found.counterexample.point["l_max"] == 30


def test_each_step_of_an_induction_holds_in_fractions():
    formula = "Sum(u(j), (j, l, l_max)) = b*exp(-beta*l)*Sum(chi(j)*u(j), (j, l, l_max))"
    steps = check("simple", "identity", formula, steps=True).steps
    assert "At `l = l_max`" in steps[2].reason
    kept, top = sp.Rational(49, 50), 5
    known = births([1] * top, Fraction(49, 50))
    values = {"beta": -sp.log(kept), "m": 1 - kept, "b": kept**-top / top, "l": 2, "l_max": top}
    for step in steps:
        gap = step.equation.lhs - step.equation.rhs
        if "D(l" not in str(gap) and "For `l_max" not in step.reason:
            there = gap.subs({s: values[s.name] for s in gap.free_symbols}).doit()
            calls = {c: known[c.args[0]] if c.name == "u" else c.args[0] for c in there.atoms(Call)}
            assert sp.simplify(there.subs(calls)) == 0, step


def test_an_approximation_is_shown_as_one():
    found = check("external-death", "L", r"L(l) \approx l - \gamma l(l-1)/2")
    assert r"\approx" in found.latex()
    assert check("external-death", "L", found.read_as).verdict == "approximate"


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "assume"),
    [
        ("simple", "identity", f"n(l) ∝ l*Product({RATIO}, (j, 1, l - 1))", None),
        ("simple", "identity", f"n(l) ∝ l*Product({RATIO}, (j, 2, l - 1))", "2 <= l <= l_max"),
        (
            "simple",
            "identity",
            "Sum(u(j), (j, 1, l_max)) = b*exp(-beta)*Sum(n(j), (j, 1, l_max))",
            None,
        ),
        (
            "thresholds",
            "balance",
            "(exp(beta*l) - b*chi(l))*u(l) = m*b*Sum((j - l_B)*u(j), (j, l + 1, l_max))",
            "l >= l_B - 1",
        ),
        (  # next to l_max, the first order is exact
            "multiple-disease",
            "balance",
            "exp(beta*(l - T + 1))*u(l) = b*l*u(l) + b*T*m*Sum(j*u(j), (j, l + 1, l_max))",
            "l >= l_max - 1",
        ),
    ],
)
def test_it_is_proved_from_the_class_at_which_it_starts(model, quantity, formula, assume):
    assert unexplained(model, quantity, formula, assume=assume).verdict == "proved"
    if assume:
        assert not unexplained(model, quantity, formula).holds


def test_a_repair_keeps_the_order_and_the_subject_of_a_claim():
    mutants = "Sum((m + (k - l - 1)*m^2)*k*u(k), (k, l + 1, l_max))"
    found = check(TWO, "balance", f"exp(beta*(l - 1))*u(l) = b*l*u(l) + b*{mutants}")
    assert "m**2" in str(found.corrected.equation)
    assert found.edit is None or "m**2" in found.edit.formula
    found = check("simple", "identity", "Sum(u(k), (k, 1, l_max)) = b*Sum(n(k), (k, 1, l_max))")
    assert "b*" in found.edit.formula
