"""Formulas print as a person writes them, fit the page, and read back equal."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
import sympy as sp
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.latex_lines import latex_lines
from penna_symbolic.formulas.printing.latex_printer import escape, latex, tree_latex
from penna_symbolic.formulas.printing.text_printer import text, tree_text
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.latex_reader import read_latex
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.symbols import (
    T,
    b,
    beta,
    chi,
    gamma,
    l,
    l_B,
    l_max,
    l_prime,
    l_S,
    m,
    n,
    n0,
    sigma,
    symbol,
    x,
)  # fmt: skip

exp, R = sp.exp, sp.Rational
ODD_NAMES = "rate peak_age k_1 k1 lambda alpha_0 e d C_1 theta Delta x_peak âge 年齢 a_b_c w_é f"
SYMBOLS = [x, l, l_prime, l_max, l_B, beta, b, m, sigma, T, *map(symbol, ODD_NAMES.split())]
WORDS = Vocabulary(
    symbol,
    frozenset(s.name for s in (*SYMBOLS, gamma, l_S)) - {"e"},
    {"chi": {1: chi}, "n": {1: n, 2: lambda _, lifespan: n0(lifespan)}, "n0": {1: n0}},
    closed=True,
)
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def read_back(read, source, expr):
    words = replace(WORDS, symbols=WORDS.symbols | {s.name for s in expr.free_symbols})
    return Builder(source, words).build(read(source, words))


def in_order(*factors):
    return sp.Mul(*map(sp.UnevaluatedExpr, factors), evaluate=False)


@pytest.mark.parametrize(
    ("expr", "as_latex", "as_text"),
    [
        (sigma ** (x - l), r"\sigma^{x - l}", "sigma**(x - l)"),
        ((1 - sigma**l) / gamma, r"\frac{1 - \sigma^{l}}{\gamma}", "(1 - sigma**l)/gamma"),
        (l - T + 1, "l - T + 1", "l - T + 1"),
        (l_max - l_B, r"l_{\max} - l_B", "l_max - l_B"),
        (1 - T * m, "1 - T m", "1 - T*m"),
        (exp(beta * l) - b * l, r"e^{\beta l} - b l", "exp(beta*l) - b*l"),
        (
            exp(beta * l + beta) - b * (l + 1) * exp(-beta),
            r"e^{\beta (l + 1)} - b (l + 1) e^{-\beta}",
            "exp(beta*(l + 1)) - b*(l + 1)*exp(-beta)",
        ),
        (
            exp(beta * l_max) / l_max,
            r"\frac{e^{\beta l_{\max}}}{l_{\max}}",
            "exp(beta*l_max)/l_max",
        ),
        (R(49, 50) ** x, "0.98^{x}", "(49/50)**x"),
        (exp(-R(3, 100) * x), "e^{-0.03 x}", "exp(-3*x/100)"),
        (sp.Min(l_S, l) * sp.log(sigma), r"\min(l, l_S) \ln \sigma", "Min(l, l_S)*log(sigma)"),
        (sp.Function("M")(sp.Dummy("x")), r"\mathcal{M}(x)", "M(x)"),
        (
            m * b * exp(-beta * l) * sp.Sum(n0(l_prime), (l_prime, l + 1, sp.oo)),
            r"m b e^{-\beta l} \sum_{l' = l + 1}^{\infty} n(0, l')",
            "m*b*exp(-beta*l)*Sum(n0(l_prime), (l_prime, l + 1, oo))",
        ),
        (
            sp.Piecewise((1, (x >= l_B) & (l_S > x)), (2, sp.Eq(l, x)), (0, True)),
            r"\begin{cases} 1 & \text{for } l_B \le x < l_S \\ 2 & \text{for } x = l"
            r" \\ 0 & \text{otherwise} \end{cases}",
            "Piecewise((1, (l_B <= x) & (x < l_S)), (2, Eq(x, l)), (0, True))",
        ),
        (
            sp.Eq(b, in_order((l + 1) / l, (1 - m) / T), evaluate=False),
            r"b = \frac{l + 1}{l} \, \frac{1 - m}{T}",
            "b = (l + 1)/l * (1 - m)/T",
        ),
        (sp.Lt(1 / m, l_max), r"\frac{1}{m} < l_{\max}", "1/m < l_max"),
        (x < l, "x < l", "x < l"),
    ],
)
def test_the_arrangement_is_the_papers(expr, as_latex, as_text):
    assert (latex(expr), text(expr)) == (as_latex, as_text)


def test_a_condition_has_its_variable_on_the_left():
    assert "x < l" in latex(sp.Piecewise((1, l > x), (0, True)))


def test_an_index_does_not_capture_its_namesake():
    index = sp.Dummy("x")
    assert latex(sp.Sum(index**x, (index, 0, l))) == r"\sum_{x' = 0}^{l} x'^{x}"


def test_a_tree_prints_as_it_was_written():
    tree = read_plain("b = 1 - (l - 1) + -(2*3)/m^-1")
    assert tree_text(tree) == "b = 1 - (l - 1) - 2*3/m**(-1)"
    assert tree_latex(tree) == r"b = 1 - (l - 1) - \frac{2 \cdot 3}{m^{-1}}"


def test_huge_integers_print_and_leave_the_limit_alone():
    limit = sys.get_int_max_str_digits()
    assert text(sp.Integer(10) ** 5000 * l + 1) == "1" + "0" * 5000 + "*l + 1"
    assert latex(R(1, 10**5000)) == r"\frac{1}{1" + "0" * 5000 + "}"
    assert text(b * sp.Integer(10**5000 + 1) ** l) == "b*1" + "0" * 4999 + "1**l"
    assert sys.get_int_max_str_digits() == limit


def value(expr):
    """At one point, with sums and integrals standing for their last term, which is quick."""
    expr = expr.replace(chi, lambda z: z**2 + 2).replace(n0, lambda z: 3 - z)
    expr = expr.replace(n, lambda z: z + 5)
    point = {s: R(7 + 3 * place, 29) for place, s in enumerate((*SYMBOLS, gamma, l_S))}
    while binders := [s for s in sp.postorder_traversal(expr) if isinstance(s, BINDERS)]:
        body = binders[0].function
        for index, start, end in binders[0].limits:
            body = substitute(body, {index: start + 2 * end}) * (BINDERS.index(binders[0].func) + 2)
        expr = expr.xreplace({binders[0]: body})
    return substitute(expr, point).evalf(50)


def agree(first, second):
    return first == second or abs(value(first) - value(second)) <= 1e-35 * abs(value(first))


def positive(expr):
    return expr**2 + 1


def window(one, other):
    return sp.Piecewise((one, (l_B <= x) & (x < l)), (other, sp.Eq(x, 2) | (l > 3)), (b, True))


UNARY = [
    *(sp.Abs, sp.floor, sp.ceiling, sp.tanh, sp.atan, sp.erf, sp.sign, sp.Heaviside, chi, n0),
    lambda a: -a,
    lambda a: a**3,
    lambda a: exp(-a),
    lambda a: sp.log(positive(a)),
    lambda a: sp.sqrt(positive(a)),
    lambda a: positive(a) ** R(-2, 3),
    lambda a: R(49, 50) ** a,
    lambda a: sp.Mod(l, 3) * a - sp.Mod(x + 1, 2),
    lambda a: sp.binomial(l, T) * sp.factorial(x + 1) * a + sp.KroneckerDelta(x, l + 1),
    lambda a: sp.Sum(a + x, (x, 0, l - 1)),
    lambda a: sp.Product(a + x, (x, 1, l)),
    lambda a: sp.Integral(a + l_prime, (l_prime, l, l_max)),
]
BINARY = [
    *(sp.Add, sp.Mul, sp.Mul, window),
    lambda a, c: a - c,
    lambda a, c: a / positive(c),
    lambda a, c: positive(a) ** c,
    lambda a, c: sp.Max(a, c, evaluate=False),
]


@st.composite
def formulas(draw, depth=3):
    if depth == 0 or draw(st.integers(0, 7)) == 7:
        return draw(st.sampled_from([*SYMBOLS, R(2), R(-3), R(1, 2), R(-7, 20), sp.pi, sp.E]))
    count = draw(st.sampled_from((1, 2, 2)))
    function = draw(st.sampled_from(UNARY if count == 1 else BINARY))
    arguments = [draw(formulas(depth - 1)) for _ in range(count)]
    try:
        return function(*arguments)
    except (TypeError, ValueError):  # SymPy cannot compare or round some constants
        return arguments[0]


@settings(
    max_examples=100,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(formulas())
def test_everything_printed_reads_back_equal(expr):
    try:
        assume(value(expr).is_real and read_back(read_plain, sp.sstr(expr), expr) is not None)
    except (PennaError, TypeError, ValueError):  # beyond the limits, or not provably real
        assume(False)
    assert agree(expr, read_back(read_latex, latex(expr), expr))
    assert agree(expr, read_back(read_latex, r" \\ ".join(latex_lines(expr, width=5)), expr))
    assert agree(expr, read_back(read_plain, text(expr), expr))
    names = {s.name: s for s in SYMBOLS} | {"lamda": symbol("lambda"), "chi": chi, "n0": n0}
    assert agree(expr, sp.sympify(text(expr), locals=names))


LONG = sp.expand((sigma**l + l_B * l + exp(-beta) + 1) ** 3)
OTHER = sp.expand((l_max - l_S * gamma + m) ** 5)
WIDE = [
    LONG / OTHER,
    -LONG / gamma,
    1 / OTHER,
    sp.sqrt(positive(OTHER)),
    sigma**OTHER,
    sp.log(positive(LONG)) / sp.log(sigma),
    sp.Piecewise((0, l <= l_B), (LONG / OTHER, l <= l_S), (OTHER, l < OTHER), (1, True)),
    b + sp.Piecewise((LONG, (l > l_B) & (l < l_S + l_max * gamma - 3 * m * T)), (1, True)),
    R(7**300, 3**400) * l,
    sp.Integer(10) ** 300 + 7**150,
    m * b * sp.Sum(LONG * chi(l_prime), (l_prime, l + 1, l_max)),
    sp.Min(LONG, OTHER, evaluate=False) + sp.floor(OTHER) * sp.Abs(OTHER - T, evaluate=False),
    sp.Mul(*(l + k * T for k in range(30))),
    sp.Add(*(s ** (k + 2) * chi(s) for k in range(2) for s in SYMBOLS if s.name != "e")),
]


@pytest.mark.parametrize("expr", WIDE, ids=range(len(WIDE)))
def test_broken_lines_read_back_equal(expr):
    lines = latex_lines(sp.Eq(n(l + 1) / n(l), expr, evaluate=False))
    assert lines[0].startswith(r"\frac{n(l + 1)}{n(l)} &= ")
    joined = r"\begin{align*}" + r" \\ ".join(lines) + r"\end{align*}"
    assert r"\\" in joined
    assert agree(expr, Builder(joined, WORDS).build(read_latex(joined, WORDS).children[1]))


def test_a_short_formula_stays_on_one_line():
    assert latex_lines(l_max < 1 / m) == [r"l_{\max} &< \frac{1}{m}"]


def test_text_stays_text():
    assert escape(r"50% of β_1 ≤ \input{x}") == r"50\% of $\beta$\_1 $\le$ $\backslash$input\{x\}"


@needs_tex
def test_pdflatex_sets_everything_inside_the_page(tmp_path):
    relations = [sp.Eq(n(l + 1) / n(l), expr, evaluate=False) for expr in WIDE]
    displays = [
        "\\begin{align*}\n" + " \\\\\n".join(latex_lines(expr)) + "\n\\end{align*}"
        for expr in (*relations, sp.Lt(OTHER, LONG, evaluate=False), OTHER)
    ]
    characters = [*map(chr, range(0x250)), *"βσγχΔ≤−∞²₁年😀"]
    (tmp_path / "page.tex").write_text(
        r"\documentclass[11pt]{article}\usepackage{amsmath,amssymb}"
        r"\usepackage[a4paper,margin=2.5cm]{geometry}\allowdisplaybreaks\begin{document}"
        + "\n".join(displays)
        + r"\raggedright "
        + "\n".join(map(escape, characters))
        + r"\end{document}",
        encoding="ascii",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout
    assert "Overfull" not in run.stdout
