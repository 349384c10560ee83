"""L and χ against direct addition."""

import mpmath
import pytest
import sympy as sp
from generated import births, direct_chi, parameters, survivals, used
from hypothesis import given
from natural_sums import SUMMANDS, VALUES
from oracles import at, close

from penna_symbolic import Model, derive
from penna_symbolic.algebra import budget
from penna_symbolic.algebra.deadline import within
from penna_symbolic.deriving.lifetime import lifetime
from penna_symbolic.symbols import l, l_B, l_S, sigma


@pytest.mark.parametrize("summand", SUMMANDS)
def test_natural_summands_close(summand):
    closed = lifetime(Model(summand), True).L
    assert not closed.has(sp.Sum)
    with mpmath.workdps(50):
        for lifespan in (0, 1, 3, 4, 9, 10, 14):
            direct = sum(SUMMANDS[summand](x, lifespan) for x in range(800))
            assert close(sp.N(at(closed, l=lifespan, **VALUES), 40), direct, 30)


@given(survivals, births(), parameters)
def test_generated_chi_is_the_direct_sum(survival, birth, values):
    model = Model(survival.text, birth.text)
    direct = direct_chi(survival, birth, values)
    always, tidy = (lifetime(model, generic) for generic in (False, True))
    assert not always.chi.has(sp.Sum)
    formulas = [always.chi] + [tidy.chi] * all(at(c, **values) for c in tidy.assumed)
    for formula in formulas:
        for lifespan in (0, 1, 2, 4, 7, 13):
            assert at(formula, l=lifespan, **used(model, values)) == direct(lifespan)


def test_thresholds_give_the_three_cases_of_the_paper():
    values, conditions = zip(*derive("thresholds").chi.args, strict=True)
    assert values == (0, l - l_B, l_S - l_B)
    assert conditions[1] == (l <= l_S)
    assert at(derive("thresholds").chi, l=20, l_B=10, l_S=5) == 0


def test_geometric_sums_are_as_tidy_as_the_papers():
    assert derive("external-death").L == (1 - sigma**l) / (1 - sigma)
    assert derive("external-death", sigma=1).L == l
    assert derive("simple").L == l


def test_integrals_split_like_sums():
    chi = derive(Model("exp(-x/10) if x < l else 0", "2 <= x < 7", continuous=True)).chi
    for lifespan in (1, 4, 9):
        direct = mpmath.quad(lambda t: mpmath.exp(-t / 10), [2, min(max(lifespan, 2), 7)])
        assert abs(at(chi, l=lifespan) - direct) < 1e-13


@pytest.mark.parametrize(
    "survival", ["1/(1 + exp((x - l)/3))", "exp(-(x/l)^2)", "exp(1 - exp(x/9)) if x < l else 0"]
)
def test_a_sum_with_no_closed_form_stays(survival):
    derivation = derive(Model(survival))
    assert derivation.L.has(sp.Sum)
    assert r"\sum" in derivation.latex()


def test_a_sum_with_too_many_cases_stays_and_still_evaluates(monkeypatch):
    monkeypatch.setattr(budget, "SUMMING_STEPS", 0)
    derivation = derive(Model("0.75^x if x < l + 17 else 0"))
    assert derivation.L.has(sp.Sum)
    assert any("too many cases" in note for note in derivation.notes)
    assert close(derivation.lambdify("L")(l=3), 4 * (1 - 0.75**20), 13)


def test_time_limits_nest():
    def forever():
        while True:
            pass

    assert within(60, lambda: within(0.01, forever, "inner"), "outer") == "inner"
    assert within(0.01, lambda: within(60, forever, "inner"), "outer") == "outer"


def test_a_limit_may_strike_while_another_starts_or_ends():
    def many_short_limits():
        while True:
            within(60, lambda: None, None)

    assert all(within(0.0005, many_short_limits, True) for _ in range(40))


def test_forty_windows_close():
    windows = " or ".join(f"{3 * k} <= x < {3 * k + 2}" for k in range(40))
    closed = derive(Model(birth=windows)).chi
    assert not closed.has(sp.Sum)
    assert [at(closed, l=lifespan) for lifespan in (4, 61, 400)] == [3, 41, 80]
