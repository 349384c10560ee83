"""Any text gives a formula or a PennaError, in either syntax, and is never run."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from penna_symbolic.errors import LimitError, ParseError, PennaError
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.expressions import read_expression
from penna_symbolic.formulas.reading.latex_reader import read_latex
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.symbols import b, beta, chi, l, l_max, sigma, symbol, x

OPEN = Vocabulary(symbol)
CLOSED = Vocabulary(
    symbol,
    frozenset(("x", "l", "b", "beta", "sigma", "l_max")),
    {"chi": {1: chi}, "b": {2: sp.Function("b")}},
    closed=True,
)


def step(value, condition):
    return sp.Piecewise((value, condition), (0, True))


@pytest.mark.parametrize("name", ["beta", "gamma", "S", "N", "lambda", "I", "Q"])
def test_sympys_own_names_are_symbols(name):
    assert read_expression(f"{name}*x", OPEN) == symbol(name) * x


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Piecewise((1, x==l), (0, True))", step(1, sp.Eq(x, l))),
        ("σ^x if 1 ≤ x < lmax else 0", step(sigma**x, (x >= 1) & (x < l_max))),
        ("−β²", -(beta**2)),
        ("0.9", sp.Rational(9, 10)),
        (0.9, sp.Rational(9, 10)),
        (sp.Float(0.9) ** x, sp.Rational(9, 10) ** x),
        (l - sp.Symbol("l"), 0),
        ("Product(k + 1, (k, 1, 4))", 120),
        ("x % 2", sp.Mod(x, 2)),
    ],
)
def test_input_means_what_was_typed(source, expected):
    assert read_expression(source, OPEN) == expected


@pytest.mark.parametrize("text", ["__import__('math').factorial(5)", "x.func", "eval(1)", "[x][0]"])
def test_code_is_refused(text):
    with pytest.raises(ParseError):
        read_expression(text, OPEN)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2l", 2 * l),
        ("b(l+1)^2", b * (l + 1) ** 2),
        ("exp(beta*l) - b(l+1)", sp.exp(beta * l) - b * (l + 1)),
        ("(l+1)(l+2) l_max", (l + 1) * (l + 2) * l_max),
        ("b chi(l+1)", b * chi(l + 1)),
        ("b(x, l)", sp.Function("b")(x, l)),
        ("b[l+1] l^2", b * (l + 1) * l**2),
        ("l^12", l**12),
        ("2e-3", sp.Rational(1, 500)),
    ],
)
def test_known_names_multiply_without_a_sign(text, expected):
    assert read_expression(text, CLOSED) == expected


@pytest.mark.parametrize(
    "text",
    ["1/2l", "1/b(l+1)", "e^2l", "e^-beta l", "2 3", "l % 2 l", r"x % 2 + \beta", r"~(x < \beta)"],
)
def test_no_text_is_given_one_of_two_meanings(text):
    with pytest.raises(ParseError):
        read_expression(text, CLOSED)


@pytest.mark.parametrize("text", ["x*log(0, l)", "x + log(-1, l)", "sin(oo)", "1/(x - x)"])
def test_what_has_no_real_value_is_refused(text):
    with pytest.raises(ParseError):
        read_expression(text, OPEN)


def test_a_syntax_error_shows_its_place():
    with pytest.raises(ParseError) as caught:
        read_expression("1 + * x", OPEN)
    assert str(caught.value).endswith("\n    1 + * x\n        ^")


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        r"9^{9^{9^{9}}}",
        "2^(x + 10^9)",
        "(x + 1)^100000",
        "exp(exp(exp(100)))",
        "factorial(10^9)",
        "binomial(10^9, 10^8)",
        "Max(" + "x, " * 31 + ")",
        "9^99999/7^99999",
        "factorial(Product(2, (x, 1, 1e300)))",
        "sqrt(7^40000 + 2)",
        "12^0.12345678901234567",
        "1e999999999",
        "9" * 5000,
        "-" * 5000 + "x",
        "exp(" * 200 + "x" + ")" * 200,
        "x+" * 10_001,
    ],
    ids=lambda text: text[:20],
)
def test_what_is_too_large_is_refused(text):
    with pytest.raises(LimitError):
        read_expression(text, OPEN)


def test_long_chains_are_read():
    names = [f"a{k}" for k in range(30)]
    assert len(read_expression(f"Min({', '.join(names)})", OPEN).args) == 30
    condition = read_expression(" or ".join(f"x == {k}" for k in range(60)), OPEN)
    assert (condition.subs(x, 59), condition.subs(x, 60)) == (1, 0)


SHARED = "x l b e 0 1 2 9 0.5 10 + - / ^ ( ) ( ) , < = ! | [ ] _ ' β ²"
PLAIN = SHARED + " * ** % & ~ if else and or not oo exp( log( Min( Sum( Piecewise( chi( True"
LATEX = SHARED + r" { } { } & \\ \frac \ln \sum_{x=0}^ \sum_ \int_0^l dx \sqrt \left( \right) \over"
LATEX += r" \bmod \begin{cases} \end{cases} \text{for} \text{else} \infty \chi \quad \binom d C $"
fuzzing = settings(max_examples=300, derandomize=True, deadline=None, database=None)


def soup(words):
    return st.lists(st.sampled_from([*words.split(), " "]), max_size=12).map("".join)


def well_formed(shapes):
    leaves = st.sampled_from(["x", "l", "0", "1", "-1", "9", "0.5", "99999"])
    return st.recursive(
        leaves,
        lambda inner: st.builds(
            lambda shape, one, other: shape.replace("#1", one).replace("#2", other),
            *(st.sampled_from(shapes.split()), inner, inner),
        ),
        max_leaves=6,
    )


PLAIN_FORMULAS = well_formed(
    "(#1)^(#2) (#1)/(#2) #1-#2 #1*#2 exp(#1) log(#1) factorial(#1) binomial(#1,#2) Min(#1,#2)"
    " floor(#1) Mod(#1,#2) (#1<#2) Sum(#1,(x,#2,oo)) sqrt(#1) oo*#1 Piecewise((#1,#2<l),(#2,True))"
)
LATEX_FORMULAS = well_formed(
    r"(#1)^{#2} \frac{#1}{#2} #1-#2 e^{#1} \ln(#1) (#1)! \binom{#1}{#2} \max(#1,#2) \sqrt[#1]{#2}"
    r" \prod_{x=#1}^{#2}(#1) \frac{d}{dx}(#1) \left|#1\right| [#1<#2] \sin(#1) \cosh(#1)"
)


@fuzzing
@given(
    st.one_of(st.text(), soup(PLAIN), soup(LATEX), PLAIN_FORMULAS, LATEX_FORMULAS),
    st.sampled_from((OPEN, CLOSED)),
)
def test_any_text_gives_a_formula_or_our_error(text, vocabulary):
    try:
        formula = read_expression(text, vocabulary)
    except PennaError as error:
        assert str(error)
    else:
        assert isinstance(formula, sp.Expr)
        assert not formula.has(sp.zoo, sp.I)


@fuzzing
@given(soup("x l b 2 3 + - / ^ (l+1) (x) <"))
def test_text_that_both_readers_accept_has_one_meaning(text):
    meanings = set()
    for read in (read_plain, read_latex):
        try:
            meanings.add(sp.expand(Builder(text, CLOSED).value(read(text, CLOSED))))
        except PennaError:
            continue
    assert len(meanings) <= 1
