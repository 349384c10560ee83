"""Special functions are read, printed and computed as mpmath has them."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import close

from penna_symbolic import Model, check, derive
from penna_symbolic.errors import ModelError, ParseError
from penna_symbolic.formulas.printing.latex_printer import latex
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.symbols import x

THIRD = sp.Rational(1, 3)


@pytest.mark.parametrize(
    ("plain", "printed", "own", "value"),
    [
        ("E1(x)", "E_1(x)", sp.E1(x), mpmath.e1),
        ("Ei(x)", r"\mathrm{Ei}(x)", sp.Ei(x), mpmath.ei),
        ("gamma(x)", r"\Gamma(x)", sp.gamma(x), mpmath.gamma),
        (
            "Gamma(1/3, x)",
            r"\Gamma(1/3, x)",
            sp.uppergamma(THIRD, x),
            lambda z: mpmath.gammainc("1/3", z),
        ),
        (
            "lowergamma(1/3, x)",
            r"\gamma(1/3, x)",
            sp.lowergamma(THIRD, x),
            lambda z: mpmath.gammainc("1/3", 0, z),
        ),
        ("Beta(x, 1/3)", "B(x, 1/3)", sp.beta(x, THIRD), lambda z: mpmath.beta(z, "1/3")),
        (
            "hyper([1, 1/3], [2], -x)",
            r"{}_2F_1(1, \frac13; 2; -x)",
            sp.hyper([1, THIRD], [2], -x),
            lambda z: mpmath.hyp2f1(1, "1/3", 2, -z),
        ),
        ("harmonic(x)", r"\mathrm{H}_x", sp.harmonic(x), mpmath.harmonic),
    ],
)
def test_read_printed_and_computed(plain, printed, own, value):
    model = Model(birth=f"Max(0, {plain}) if x > 0 else 0")
    function = Model(birth=plain).birth
    for form in (f"${printed}$", own, f"${latex(function)}$", text(function)):
        assert sp.N((Model(birth=form).birth - function).subs(x, 2.5), 20, chop=1e-13) == 0
    assert close(sp.sympify(text(function)).subs("x", 2.5).n(), value(2.5), 13)
    with mpmath.workdps(40):
        assert close(derive(model).lambdify("birth")(x=2.5), value(2.5), 38)
    assert close(
        derive(model).lambdify("birth", "numpy")(x=np.array([1.5, 2.5]))[1], value(2.5), 12
    )


def test_released_text_keeps_its_meaning():
    assert check("external-death", "identity", "gamma(L(l) + 1) = 1 - sigma^l + gamma")
    assert check("simple", "L", "beta(l + 1)/beta - 1")
    assert check("external-death", "identity", "L(1)*l = Gamma(l + 1)/Gamma(l)", assume="l > 0")
    assert {s.name for s in Model(birth="Ei + harmonic*E1").free_parameters} == {
        "Ei",
        "harmonic",
        "E1",
    }


def test_a_gamma_that_could_be_either_is_refused():
    with pytest.raises(ModelError, match="both a parameter and a function"):
        Model("(1 - gamma)^x", "gamma(x + 1)")
    with pytest.raises(ParseError, match="lowergamma"):
        Model(birth="gamma(2, x)")
    with pytest.raises(ParseError, match="no γ"):
        check("simple", "L", r"\gamma(l + 1)")
