"""Inputs on which SymPy, mpmath or NumPy alone give a wrong answer."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import at, close

from penna_symbolic import Model, PennaError, check, derive, steady_state
from penna_symbolic.errors import ModelError, PennaWarning
from penna_symbolic.symbols import l, sigma, x


def chi(birth, survival=None, continuous=False):
    return derive(Model(survival, birth, continuous=continuous)).chi


def test_finite_windows():
    assert derive(Model("x < 5")).L == 5
    assert at(chi("x >= l_B"), l=2, l_B=5) == 0
    assert at(chi("x if x <= 5/2 else 0"), l=9) == 3
    assert at(chi("x if x < 5 else 0"), l=13) == 10


def test_heaviside_keeps_its_half_and_warns():
    with pytest.warns(PennaWarning, match="x < l"):
        model = Model("Heaviside(5 - x)")
    assert derive(model).L == sp.Rational(11, 2)


def test_steps_in_continuous_time():
    assert at(chi("Heaviside(x - 2) - Heaviside(x - 7)", continuous=True), l=20) == 5
    assert derive(Model("x <= 7", continuous=True)).L == 7
    bumpy = derive(Model("exp(-x^2/50) if x < 7 else 0", continuous=True)).lambdify("L")
    assert close(bumpy(), mpmath.quad(lambda t: mpmath.exp(-t * t / 50), [0, 7]), 14)


def test_sums_in_a_claim_are_judged_rightly():
    assert check("simple", "L", "Sum(1 if x < l else 0, (x, 0, oo))").verdict == "proved"
    halving = Model("0.5^x if x < l else 0")
    assert check(halving, "L", "2").verdict == "refuted"
    assert check(halving, "L", "2 - 2^(1 - l)").verdict == "proved"


def test_late_window_and_divergence():
    late = derive(Model("0.9^x", "15 <= x < 40")).chi
    assert late == sum(Fraction(9, 10) ** k for k in range(15, 40))
    with pytest.raises(ModelError, match="no finite sum"):
        derive(Model("0.95^x", "1.1^x"))


@pytest.mark.parametrize("module", ["mpmath", "numpy"])
def test_lambdified_sums_at_and_near_sigma_one(module):
    derivation = derive(Model("sigma^x if x < l else 0", "x"))
    assert derivation.lambdify("L", module)(l=5, sigma=1) == 5
    near = 1 - Fraction(1, 10**9)
    direct = sum(k * near**k for k in range(5))
    assert close(derivation.lambdify("chi", module)(l=5, sigma=0.999999999), direct, 12)
    assert close(derivation.lambdify("chi", module)(l=5, gamma=1e-9), direct, 12)


def test_mpmath_gets_every_digit_from_ints_and_decimals():
    with mpmath.workdps(50):
        assert close(
            derive(Model("exp(-x/l)")).lambdify("survival")(x=1, l=3),
            mpmath.exp(-mpmath.mpf(1) / 3),
            49,
        )
        lifespan = derive("external-death").lambdify("L")
        for rate in (0.9, "0.9", Fraction(9, 10), sp.Float(0.9), mpmath.mpf("0.9")):
            assert close(lifespan(l=2, sigma=rate), Fraction(19, 10), 49)


def test_numpy_broadcasts_everything():
    derivation = derive(Model("Min(1, 2^(l - x))", "3 <= x < l"))
    assert derivation.lambdify("birth", "numpy")(x=4, l=np.arange(3, 7)).tolist() == [0, 0, 1, 1]
    assert derive("simple").lambdify("birth", "numpy")(x=np.zeros((2, 1)), l=np.ones(3)).shape == (
        2,
        3,
    )
    assert derivation.lambdify("survival", "numpy")(
        x=np.array([1, 5]), l=np.array([3, 3])
    ).tolist() == [1, 0.25]


def test_lambdified_open_sums_take_any_kind_of_limit():
    fermi = derive("fermi")
    direct = [sum(1 / (1 + np.exp((k - i) / (0.12 * i))) for k in range(80)) for i in (3, 10)]
    assert np.allclose(
        fermi.lambdify("L", "numpy")(l=np.array([0, 3, 10]), w=0.12), [0, *direct], rtol=1e-13
    )
    gompertz = derive(Model("exp(1 - exp(x/9)) if x < l else 0")).lambdify("L")
    assert close(gompertz(l=mpmath.mpf(4)), sum(np.exp(1 - np.exp(np.arange(4) / 9))), 14)


def test_fermi_underflows_quietly():
    assert derive("fermi").lambdify("survival", "numpy")(
        x=np.array([901.0]), l=1, w=1
    ).tolist() == [0]


def test_a_users_own_symbols_are_ours():
    own_l, own_x = sp.Symbol("l"), sp.Symbol("x", integer=True)
    assert Model(sp.Piecewise((sigma**own_x, own_x < own_l), (0, True))) == Model(
        "sigma^x if x < l else 0"
    )
    assert Model(birth=l - own_l + 1).birth == 1


def test_names_that_sympy_reserves_are_parameters():
    names = {s.name for s in Model(birth="beta*l + gamma*x + S*x + N*x + lambda*x").free_parameters}
    assert names == {"beta", "gamma", "S", "N", "lambda"}
    assert Model(birth="Piecewise((1, x==l), (0, True))").birth.has(sp.Eq(x, l).canonical)


def test_text_is_never_run(tmp_path):
    with pytest.raises(PennaError):
        Model(f"__import__('pathlib').Path('{tmp_path}/ran').touch()")
    assert not list(tmp_path.iterdir())


def test_a_decimal_means_what_was_typed():
    tables = [
        steady_state("simple", beta=rate, digits=40).n
        for rate in (0.02, "0.02", sp.Float(0.02), Fraction(1, 50))
    ]
    assert len(set(tables)) == 1
    assert Model(sp.Piecewise((0.9**x, x < l), (0, True))) == Model("(9/10)^x if x < l else 0")


def test_lambdify_at_degenerate_points():
    product = derive(Model("s^x if x < l else 0", "r^x")).lambdify("chi", "numpy")
    assert product(l=[0, 3], r=2, s=0.5).tolist() == [0, 3]
    fading = derive(Model(birth="1 - x/l_S if x < l_S else 0")).lambdify("chi")
    assert fading(l=7, l_S=mpmath.inf) == 7
    weibull = derive(Model("exp(-(x/l)^k)")).lambdify("L")
    assert close(weibull(l=5, k=2.5), sum(np.exp(-((np.arange(60) / 5) ** 2.5))), 14)
    with pytest.raises(PennaError, match="negative"):
        derive("thresholds").lambdify("chi", "numpy")(l=10, l_B=-2)
