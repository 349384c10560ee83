"""What comes along when a formula is copied from a manuscript or a notebook."""

import pytest
import sympy as sp

from penna_symbolic import Model, check
from penna_symbolic.errors import ParseError, PennaWarning
from penna_symbolic.symbols import l, symbol, x


@pytest.mark.parametrize("number", [r"\qquad (2)", r", \quad (2a)", r"\quad (A.2)", r". (2)"])
def test_an_equation_number_is_no_factor(number):
    assert check("simple", "L", r"L(l) = \frac{2l}{2}" + number).verdict == "proved"
    assert Model(None, r"\frac{x}{l} " + number).birth == x / l


@pytest.mark.parametrize(
    ("birth", "cause"),
    [
        (r"\frac{x}{2}    (2)", "If this numbers the equation"),
        (r"\begin{cases} 1 & x<5, x>10 \\ 0 & \text{otherwise} \end{cases}", "never hold together"),
        (r"\frac{dS}{dx}", "S is no known function"),
    ],
)
def test_what_would_be_misread_is_refused(birth, cause):
    with pytest.raises(ParseError, match=cause):
        Model(None, birth)


def test_a_hazard_under_an_integral_is_doubted_but_a_rate_is_not():
    with pytest.warns(PennaWarning, match=r"mu\(\.\.\.\) is read as"):
        Model(r"\exp\left(-\int_0^x \mu(a+t)\,dt\right)")
    assert Model(r"e^{-\mu(x+1)}").survival == sp.exp(-symbol("mu") * (x + 1))


def test_a_symbol_may_have_a_latex_name_but_its_sign_is_not_read():
    assert Model(None, sp.Symbol(r"\mu_{0}") * x).birth == symbol("mu_0") * x
    with pytest.warns(PennaWarning, match="r was declared negative"):
        Model(None, sp.exp(sp.Symbol("r", negative=True) * x))
