"""LaTeX is read as the formula that it shows, or refused at the place that is unclear."""

import pytest
import sympy as sp

from penna_symbolic.errors import LimitError, ParseError
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.latex_reader import read_latex
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.symbols import symbol

NAMES = "x l l_prime l_max l_B l_S beta m b T sigma gamma A N N_max b_x"
NAMES += " rate k_1 peak_age lambda alpha_0"
FUNCTIONS = {
    **{name: {1: sp.Function(name)} for name in ("chi", "chi_gamma", "L", "M")},
    **{name: dict.fromkeys((1, 2), sp.Function(name)) for name in ("n", "n_T")},
    **{name: {2: sp.Function(name)} for name in ("b", "f_s")},
}
CLOSED = Vocabulary(symbol, frozenset(NAMES.split()), FUNCTIONS, closed=True)
OPEN = Vocabulary(symbol)


def meaning(latex, vocabulary=CLOSED):
    return Builder(latex, vocabulary).build(read_latex(latex, vocabulary))


def plain(text, vocabulary=CLOSED):
    return Builder(text, vocabulary).build(read_plain(text))


def pointed_at(error):
    *_, line, carets = str(error).split("\n")
    return line[carets.index("^") : len(carets)]


PAPER = {
    "22": (
        r"""\begin{eqnarray}
n(0,l)&=&be^{-\beta l} \sum_{x=0}^\infty n(x,l)\\
&+& mbe^{-\beta l}\sum_{l'>l}^\infty \sum_{x=0}^\infty n(x,l').\nonumber
\end{eqnarray}""",
        "n(0,l) = b*exp(-beta*l)*Sum(n(x,l), (x,0,oo))"
        " + m*b*exp(-beta*l)*Sum(Sum(n(x,l'), (x,0,oo)), (l',l+1,oo))",
    ),
    "3": (
        r"""\frac{n(l+1)}{n(l)}=\frac{l+1}{l}\frac{ e^{\beta l} - bl }
{ e^{\beta(l+1)} - b(l+1)e^{-\beta}}.\label{SPM_solution}""",
        "n(l+1)/n(l) = (l+1)/l*(exp(beta*l) - b*l)/(exp(beta*(l+1)) - b*(l+1)*exp(-beta))",
    ),
    "6": (
        r"l_{\mathrm{max}}&<&\frac{1}{1-e^{-\beta}}.\label{SPM_Lmax}\\",
        "l_max < 1/(1-exp(-beta))",
    ),
    "9": (
        r"""N=N_{\mathrm{max}}\bigg(1-\frac
{e^{\beta l_{\mathrm{max}}}}
{Al_{\mathrm{max}}}\bigg).""",
        "N = N_max*(1 - exp(beta*l_max)/(A*l_max))",
    ),
    "12": (
        r"""\chi(l)=&0\quad&\mathrm{for}\quad l \leq l_B \\
\chi(l)=&l-l_B\quad&\mathrm{for}\quad l_B < l \leq l_S\nonumber\\
\chi(l)=&l_S-l_B\quad&\mathrm{for}\quad l > l_S.\nonumber""",
        "chi(l) = Piecewise((0, l <= l_B), (l - l_B, l_B < l <= l_S), (l_S - l_B, l > l_S))",
    ),
    "23": (
        r"""\sum _{x=0}^\infty n(x,l)&=&\sum_{x=0}^{l-1} \sigma^x n(0,l)\\\nonumber
&=&\frac{1-\sigma^l}{\gamma} n(0,l).""",
        "Sum(n(x,l), (x,0,oo)) = Sum(sigma^x*n(0,l), (x,0,l-1)) = (1-sigma^l)/gamma*n(0,l)",
    ),
    "27": (
        r"""l_{\mathrm{max}}&<&\frac{ \ln \Big( \frac{e^\beta-1}{e^\beta\sigma^{-1}-1} \Big) }
{\ln \sigma}\\""",
        "l_max < log((exp(beta) - 1)/(exp(beta)/sigma - 1))/log(sigma)",
    ),
    "37": (
        r"""\frac{n(l+1)}{n(l)}&=&\frac{C^{l+1}_{T-1}}{C^{l}_{T-1}}\frac{l-\sigma^{l+1}}
{l-\sigma^{l}}\\ &\times&\frac{e^{\beta (l-T+1)} -b\chi_\gamma(l)}
{e^{\beta(l+1-T+1)}-b\chi_\gamma(l+1)(e^{\beta}+T-1)}\nonumber\\ &&\nonumber\\""",
        "n(l+1)/n(l) = binomial(l+1,T-1)/binomial(l,T-1)*(l-sigma^(l+1))/(l-sigma^l)"
        "*(exp(beta*(l-T+1)) - b*chi_gamma(l))"
        "/(exp(beta*(l+2-T)) - b*chi_gamma(l+1)*(exp(beta)+T-1))",
    ),
    "40": (
        r"""n(0,l) &=& b e^{-\beta l}\int_0^\infty n(x,l)dx\\
&+&m b e^{-\beta l}\int_0^\infty dx \int_l^\infty dl' n(x,l').\nonumber""",
        "n(0,l) = b*exp(-beta*l)*Integral(n(x,l), (x,0,oo))"
        " + m*b*exp(-beta*l)*Integral(n(x,l'), (l',l,oo), (x,0,oo))",
    ),
    "41": (
        r"0=be^{-\beta l} n(l) + -\frac{n(l)}{l} +mbe^{-\beta l} \int_l^\infty n(l') dl'.",
        "0 = b*exp(-beta*l)*n(l) - n(l)/l + m*b*exp(-beta*l)*Integral(n(l'), (l',l,oo))",
    ),
    "62": (
        r"b&=&\frac{e^{\beta{l_{\mathrm{max}}}}}{\chi(l_{\mathrm{max}})}.",
        "b = exp(beta*l_max)/chi(l_max)",
    ),
    "64": (
        r"{\cal M}(x)=\frac{\sum_l n(0,l)[f_s(x,l)-f_s(x+1,l)]}"
        r"{\sum_{l^\prime} n(0,l^\prime)f_s(x,l^\prime)}.",
        "M(x) = Sum(n(0,l)*(f_s(x,l) - f_s(x+1,l)), (l,0,oo))/Sum(n(0,l')*f_s(x,l'), (l',0,oo))",
    ),
}

CONSTRUCTS = [
    (r"$\tfrac12 \dfrac{l}{b}$", "l/(2*b)"),
    (r"\[ {l+1 \over b} \] % a remark", "(l+1)/b"),
    (r"\left[ l + 1 \right] \cdot \Bigl\{ b \,\times\; m \Bigr\}", "(l+1)*b*m"),
    (r"\begin{equation*}\begin{split} b &= \left( l \right. \\ &\left. + 1 \right) m"
     r"\end{split}\end{equation*}", "b = (l+1)*m"),
    (r"\begin{multline} b = l \times \\[2pt] \times m \end{multline}", "b = l*m"),
    (r"l_{\rm max} + l_\max + l_{max} + l_{\text{max}} + l_max + {l_{\max}}", "6*l_max"),
    (r"β σ² − γ ≤ \ell", "beta*sigma^2 - gamma <= l"),
    (r"\mathrm{e}^{-\beta} + \exp\{l\} + e + {\rm e}^l", "exp(-beta) + 2*exp(l) + E"),
    (r"\sqrt{l} + \sqrt[3]{b} + \log_{10} m", "sqrt(l) + b^(1/3) + log(m, 10)"),
    (r"\sin 2\beta l \cos l + \tan^{-1} l", "sin(2*beta*l)*cos(l) + atan(l)"),
    (r"(l - x)^+ + [x - 2]_{+}", "Max(l - x, 0) + Max(x - 2, 0)"),
    (r"\mathbb{1}_{\{x < l\}} + \mathbf{1}[x > 2]", "(1 if x < l else 0) + (1 if x > 2 else 0)"),
    (r"\chi_{l+1} - L_l + \nicefrac{1}{2}", "chi(l + 1) - L(l) + 1/2"),
    (r"\psi(l) + \psi'(l) + \psi^{(2)}(l)", "digamma(l) + polygamma(1, l) + polygamma(2, l)"),
    (r"\int_0^l x \cdot \mathrm{d}x + {l}_{\max}", "Integral(x, (x, 0, l)) + l_max"),
    (r"\frac{\partial L}{\partial l}", "Derivative(L(l), l)"),
    (r"\sinh^2 \beta \cosh(l) \operatorname{erf}(x)", "sinh(beta)^2*cosh(l)*erf(x)"),
    (r"\ln b/\ln \sigma + \log{\left(l + 1 \right)}^{2}", "log(b)/log(sigma) + log(l+1)^2"),
    (r"\min(l, l_S) - \max\{l, l_B\}", "Min(l, l_S) - Max(l, l_B)"),
    (r"\binom{l}{T} + {l \choose 2} + C_{T-1}^{l}", "binomial(l,T)+binomial(l,2)+binomial(l,T-1)"),
    (r"\lfloor l/2 \rfloor \left\lceil x \right\rceil", "floor(l/2)*ceiling(x)"),
    (r"b|l-x||l-1| + \left|l - |x - 1|\right|", "b*Abs(l-x)*Abs(l-1) + Abs(l - Abs(x-1))"),
    (r"(x \bmod 2) + l! + \Gamma(x)", "x % 2 + factorial(l) + factorial(x-1)"),
    (r"\Theta(l-x) + \theta(x-1) + \delta_{x,l}",
     "Heaviside(l-x)+Heaviside(x-1)+KroneckerDelta(x,l)"),
    (r"b(l+1)^2 + b(x,l) + \chi^2(l) + b_x", "b*(l+1)^2 + b(x,l) + chi(l)^2 + b_x"),
    (r"\mathrm{rate}\,k_{1} \mathrm{peak\_age} \lambda\alpha_{0}",
     "rate*k_1*peak_age*lambda*alpha_0"),
    (r"\chi{\left(l \right)} b{(l+1)}", "chi(l)*b*(l+1)"),
    (r"l_Bb + 2^l3^x + b \cdot -m", "l_B*b + 2^l*3^x - b*m"),
    (r"\prod_{k=1}^{l} k(k+1)", "Product(k*(k+1), (k,1,l))"),
    (r"\sum_{l_B \le x < l} x + 1", "Sum(x, (x,l_B,l-1)) + 1"),
    (r"\sum_{x < l/2} x", "Sum(x, (x,0,ceiling(l/2)-1))"),
    (r"\int_0^l t(t+1) + 1 \,\mathrm{d}t", "Integral(t*(t+1) + 1, (t,0,l))"),
    (r"\int_{l'>l} n_T(l')dl'", "Integral(n_T(l'), (l',l,oo))"),
    (r"\chi'(l) + \frac{dL(l)}{dl} + \frac{d^2}{dl^2} l^3",
     "Derivative(chi(l), l) + Derivative(L(l), l) + 6*l"),
    (r"\begin{cases} 1, & \text{if $l_B \le x < l$} \\ 2 & x = l \text{ or } x > 9, l > 1 \\"
     r"0 & \text{otherwise.} \end{cases}",
     "Piecewise((1, l_B <= x < l), (2, (x == l or x > 9) and l > 1), (0, True))"),
    (r"\left\{\begin{array}{ll} 1 & x<l \\ 0 & \mbox{else} \end{array}\right.", "1 if x<l else 0"),
]  # fmt: skip


@pytest.mark.parametrize(("latex", "text"), PAPER.values(), ids=PAPER)
def test_equations_of_the_paper(latex, text):
    assert meaning(latex) == plain(text)


@pytest.mark.parametrize(("latex", "text"), CONSTRUCTS)
def test_constructs(latex, text):
    assert meaning(latex) == plain(text)


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\frac{1}{1+e^{(x-l)/(wl)}}", "1/(1 + exp((x-l)/(w*l)))"),
        (r"k(x+1) e^{-\mathrm{rate}\, x} a_{\text{old}}", "k*(x+1)*exp(-rate*x)*a_old"),
        (r"0.98^x [x < l]", "0.98^x*(x < l)"),
    ],
)
def test_unknown_names_are_parameters_in_an_open_vocabulary(latex, text):
    assert meaning(latex, OPEN) == plain(text, OPEN)


def test_e_is_a_symbol_only_when_declared():
    words = Vocabulary(symbol, frozenset("ex"), closed=True)
    e, x = symbol("e"), symbol("x")
    assert meaning(r"e^x + \mathrm{e}^x", words) == e**x + sp.exp(x)


def test_the_tree_is_as_written_and_points_into_the_text():
    latex = r"n_{j+1}(0,l) = \frac{1 - \sigma^l}{\gamma}"
    call, fraction = read_latex(latex, CLOSED).children
    assert (call.kind, call.text) == ("call", "n_j+1")
    assert fraction == read_plain("(1 - sigma^l)/gamma")
    places = [latex[slice(*node.span)] for node in fraction.walk()]
    assert places[:4] == [latex[15:], r"1 - \sigma^l", "1", r"- \sigma^l"]


@pytest.mark.parametrize(
    ("latex", "place", "remedy"),
    [
        (r"1/2l", "/2l", "denominator"),
        (r"m/b(l+1)", "/b(l+1)", "denominator"),
        (r"\sigma^12", "^12", "^{12}"),
        (r"e^bl", "^bl", "^{bl}"),
        (r"e^-\beta", "^-", "braces"),
        (r"\sigma^(l+1)", "^(l+1)", "braces"),
        (r"\ln b m", r"\ln b m", "brackets"),
        (r"\ln b/2", r"\ln b/", "brackets"),
        (r"\ln(l)^2", r"\ln(l)^", r"(\ln a)^2"),
        (r"\sinh^{-1} l", "{-1}", "inverse"),
        (r"\sigma^l^2", "^", "second"),
        (r"b{l+1}", "{l+1}", "brackets"),
        (r"{bl}^2", "{bl}", "brackets"),
        (r"2\frac12", r"2\frac12", r"\cdot"),
        (r"10\,000", r"10\,000", r"\cdot"),
        (r"1e-3 \beta", "e", "10^{-3}"),
        (r"0,98^\beta", ",", "decimal mark"),
        (r"x + 1 \bmod 2", r"\bmod", "brackets"),
        (r"exp(-\beta)", "exp", r"\exp"),
        (r"\fract{1}{2}", r"\fract", r"\frac?"),
        (r"b \approx 1", r"\approx", "="),
        (r"\frac{1}{(l}", "}", "bracket"),
        (r"\left( l", "(", "not closed"),
        (r"\beta q", "q", "Unknown symbol"),
        (r"\phi(l)", r"\phi(l)", "Unknown function"),
        (r"\sin \beta l \, m", r"\sin \beta l \, m", "brackets"),
        (r"\sin \beta l^2", r"\sin \beta l", "brackets"),
        (r"\mathbb{1}_{l}", "{l}", "condition"),
        (r"\int_0^l x", r"\int", "differential"),
        (r"\sum x", r"\sum", "range"),
        (r"\sum_{l<l'} n(l')", "l<l'", "index"),
        (r"l &<& 1. \\ b &=& 2", "b", "one relation at a time"),
        (r"l = 1 \\ -b = 2", "-b = 2", "one relation at a time"),
        (r"l = 1 \qquad b = 2", "b = 2", "one relation at a time"),
        (r"l = 1, b = \beta", "b", "one relation at a time"),
        (r"b = l \quad (l > 0)", "(l > 0)", "one relation at a time"),
        (r"L(l) = 0 \text{ for } l < 1 \\ b = 1 \text{ else}", r"b = 1 \text{ else}", "same left"),
    ],
)
def test_what_is_unclear_is_refused_at_its_place(latex, place, remedy):
    with pytest.raises(ParseError) as caught:
        meaning(latex)
    assert pointed_at(caught.value) == place
    assert remedy in str(caught.value)


@pytest.mark.parametrize(
    ("latex", "place"),
    [(r"e^{-rate x}", "rate"), (r"\theta(l-x)", r"\theta(l-x)"), (r"\mu(x)", r"\mu(x)"),
     ("k_on", "_on"), ("C_1^2", "C_1^2")],
)  # fmt: skip
def test_an_open_vocabulary_does_not_guess(latex, place):
    with pytest.raises(ParseError) as caught:
        meaning(latex, OPEN)
    assert pointed_at(caught.value) == place


@pytest.mark.parametrize(
    "latex",
    [
        "{" * 5000 + "l" + "}" * 5000,
        r"\frac{1}{1+" * 60 + "l" + "}" * 60,
        r"\ln" * 3000 + " l",
        r"\sum_x" * 3000 + " l",
        "-" * 5000 + r"\beta",
        "l" + "/b" * 5000,
        "l+" * 10_001,
    ],
    ids=lambda latex: latex[:12],
)
def test_limits(latex):
    with pytest.raises(LimitError):
        read_latex(latex, CLOSED)


def test_the_stated_depth_can_be_read():
    assert meaning("(" * 49 + "l" + ")" * 49) == symbol("l")
