"""What comes along when a formula is copied from a manuscript or a notebook."""

import pytest
import sympy as sp

from penna_symbolic import Model, check
from penna_symbolic.errors import ParseError, PennaWarning
from penna_symbolic.formulas.reading.expressions import read_expression
from penna_symbolic.formulas.reading.syntax import Vocabulary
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


WINDOW = "0 if l <= l_B else l - l_B"
TOTAL = "Sum(sigma^x, (x, 0, l - 1))"
AREA = "Integral(x*exp(-x), (x, 0, l))"
EXPORTS = {
    "MathType": [
        (
            r"\left\{ {\begin{array}{*{20}{c}} {0,}&{{\rm{if }}\;l \le {l_B}}\\"
            r"{l - {l_B},}&{{\rm{otherwise}}} \end{array}} \right.",
            WINDOW,
        ),
        (
            r"\left\{ \begin{gathered} 0{\text{ if }}l \leqslant {l_B} \hfill \\"
            r"l - {l_B}{\text{ otherwise}} \hfill \\ \end{gathered} \right.",
            WINDOW,
        ),
        (r"\mathop \sum \limits_{x = 0}^{l - 1} {{\sigma ^x}}", TOTAL),
        (r"\int\limits_0^l {x{{\rm{e}}^{ - x}}{\rm{d}}x}", AREA),
        (r"\int_0^l {\int_0^x {t\,dt} dx}", "Integral(Integral(t, (t, 0, x)), (x, 0, l))"),
        (r"{f_s}\left( {x,l} \right){\left( {1 - m} \right)^l}", "f_s(x, l)*(1 - m)^l"),
        (r"\left( {\begin{array}{*{20}{c}} l\\ 2 \end{array}} \right)", "binomial(l, 2)"),
        (
            r"{l \mathord{\left/ {\vphantom {l {{l_B}}}} \right. \kern-\nulldelimiterspace} {l_B}}",
            "l/l_B",
        ),
    ],
    "Word": [
        (r"\left\{\begin{matrix}0&l\le l_B\\l-l_B&\mathrm{otherwise}\\\end{matrix}\right.", WINDOW),
        (r"\ln\funcapply{\left(l_{max}\right)}+\sfrac{1}{\beta}", "log(l_max) + 1/beta"),
    ],
    "Maple": [
        (r"\cases{0&$l\leq {\it l\_B}$\cr l-{\it l\_B}&otherwise\cr}", WINDOW),
        (r"\int _{0}^{l}\!x{{\rm e}^{-x}}{dx}", AREA),
        (r"\moverset{l -1}{\munderset{x =0}{\textcolor{gray}{\sum}}}\! \sigma^{x}", TOTAL),
        (r"\textcolor{gray}{\int}_{0}^{l}x \,{\mathrm e}^{-x}\textcolor{gray}{d}x", AREA),
    ],
    "Mathematica": [
        (
            r"\begin{array}{cc} \{ & \begin{array}{cc} 0 & l\leq l_B \\"
            r" l-l_B & \text{True} \\ \end{array} \\ \end{array}",
            WINDOW,
        ),
        (r"\underset{x=0}{\overset{l-1}{\sum }}\sigma ^x", TOTAL),
    ],
    "LyX and Mathpix": [
        (r"\intop_{0}^{l} x \mathrm{e}^{-x} \mathrm{~d} x", AREA),
        (r"\left\{\begin{aligned} 0 & \text { if } l \leq l_{B} \\ l-l_{B} & \text { else }"
         r"\end{aligned}\right.", WINDOW),
        (r"\begin{pmatrix} l \\ 2 \end{pmatrix} \ensuremath{\boldsymbol{\beta}}",
         "binomial(l, 2)*beta"),
    ],
    "by hand": [
        (r"\boxed{\underbrace{l}_{\text{all of them}} + {\color{red} m}}", "l + m"),
        (r"q \stackrel{\text{def}}{=} \bar{w}_1 b^* + \hat\beta", "q = w_bar_1*b_star + beta_hat"),
    ],
}  # fmt: skip
NAMES = "x l l_B l_max sigma beta m q w_bar_1 b_star beta_hat"
WORDS = Vocabulary(symbol, frozenset(NAMES.split()), {"f_s": {2: sp.Function("f_s")}}, closed=True)


@pytest.mark.parametrize(("latex", "meant"), [pair for pairs in EXPORTS.values() for pair in pairs])
def test_what_other_programs_write(latex, meant):
    assert read_expression(latex, WORDS) == read_expression(meant, WORDS)


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"\begin{pmatrix} l & 1 \\ 2 & m \end{pmatrix}", "matrix"),
        (r"2 \left[\begin{array}{c} l \\ m \end{array}\right]", "matrix"),
        (r"l \overset{\beta \to 0}{=} m", "above and below"),
        (r"(l + m)^\ast", "only on a letter"),
        (r"\overline{l + m}", "single letter"),
    ],
)
def test_a_layout_that_means_something_else_is_refused(latex, cause):
    with pytest.raises(ParseError, match=cause):
        read_expression(latex, WORDS)
