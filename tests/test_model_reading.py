"""A model's function is read as what it shows, or refused for the real cause, or doubted aloud."""

import pickle
from contextlib import suppress

import pytest
import sympy as sp
from hypothesis import given
from test_reading import LATEX_FORMULAS, fuzzing, well_formed

from penna_symbolic import Model, check, derive, load_model, steady_state, sweep
from penna_symbolic.errors import ModelError, ParameterError, ParseError, PennaError, PennaWarning
from penna_symbolic.formulas.printing.latex_printer import latex
from penna_symbolic.formulas.reading.expressions import read_expression
from penna_symbolic.formulas.reading.plain_reader import read_plain
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.symbols import l, sigma, symbol, x

ignoring_doubts = pytest.mark.filterwarnings("ignore::penna_symbolic.errors.PennaWarning")


def plain(text):
    return read_expression(text, Vocabulary(symbol))


def the_warning(*arguments, **named):
    with pytest.warns(PennaWarning) as caught:
        model = Model(*arguments, **named)
    (warning,) = caught
    assert warning.filename == __file__
    return model, str(warning.message)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"\operatorname{arctan}(x/l)", "atan(x/l)"),
        (r"\mathrm{arctan}\,x + \text{ArcTan}^2[l]", "atan(x) + atan(l)^2"),
        (r"\text{Erfc}\left[x\right] \mathrm{Exp}[-x]", "erfc(x)*exp(-x)"),
        (r"{\mathrm{Erf}}(x) + \operatorname{Sqrt}{\left[x\right]}", "erf(x) + sqrt(x)"),
        (r"\text{UnitStep}[l-x] \text{Boole}[x>2]", "Heaviside(l-x, 1)*(x > 2)"),
        (r"\text{Log}[x+1] \text{Floor}[x/2] + \mathrm{Floor}", "log(x+1)*floor(x/2) + Floor"),
        (r"\gamma(1-\gamma)^l + x(l-x) + 2(x+1)", "gamma*(1-gamma)^l + x*(l-x) + 2*(x+1)"),
        (r"b(l+1) e^{-\beta(l+1)}", "(l+1)*exp(-beta*(l+1))"),
        (r"a^2(x+1) e^{-k(x-x_0)} e^{-\mu(x-1)}", "a^2*(x+1)*exp(-k*(x-x_0))*exp(-mu*(x-1))"),
        (r"\frac{a}{k}(e^{kx}-1) + p(1-q)^x", "a/k*(exp(k*x)-1) + p*(1-q)^x"),
        (r"$w(x/l)^k + v(x-1)(9-x) + u[x<l]$", "w*(x/l)^k + v*(x-1)*(9-x) + u*(x<l)"),
        (r"$w(x+1) + w$", "w*(x+1) + w"),
        (r"\Phi \cdot (x+1) \mathrm{rate} \cdot (x-1)", "Phi*(x+1)*rate*(x-1)"),
        (r"x_0 l_B k_{\mathrm{max}} k_{max} a_{lo} a_\xi", "x_0*l_B*k_max^2*a_lo*a_xi"),
        ("peak_flux*x_peak*k_l_B*q_i", "peak_flux*x_peak*k_l_B*q_i"),
        (r"\sum_{i=0}^{n_i} q_j", "Sum(q_j, (i, 0, n_i))"),
        (r"e^{-\text{$\mu $0} x}", "exp(-μ0*x)"),
        (r"\text{$\Delta $t} \text{a$\lambda \mu $2} \text{l$\_$B}", "Δt*aλμ2*l_B"),
        (r"x^\text{$\beta $1} \text{$\mu$}", "x^beta1*mu"),
        (r"[x! = 6] + [x \neq 6]", "(factorial(x) == 6) + (x != 6)"),
    ],
)
def test_what_is_clear_is_read_in_silence(written, meant):
    assert Model(birth=written).birth == plain(meant)


REFUSALS = {
    r"\\cdot": r"""\Phi\left(x\right)  \Phi(\frac{x-\mu}{s})  g\left(x/l\right)  $S(x+1)$  $f(x-1)$
        \mu(x)  \operatorname{foo} x  \operatorname{foo}\,(x+1)  \operatorname{foo}^2(x+1)
        \mathrm{foo}(x+1)  \text{Foo} [x/l]  \mathrm{foo}\!\left(x+1\right)  \mathcal{N}(x-1)
        {\Phi}(x-1)  \mathbf{\Phi}(x-1)  \Phi{\left[x-1\right]}  \mathrm{arcsin}\,x
        \mathrm{foo}_1(x+1)  \text{sec} (x+1)  \mathrm{foo}^{-1}(x)  e^{-\mu 0 x}""",
    "base": r"\text{Log}[2, x]",
    "bmod": r"x \ \mathrm{mod}\ 2",
    "subscript holds x": r"""m_x  m_{x}  m_{x+1}  m_{2x}  p_{x,l}  p_{xl}  m_{xt}  l_x  m_x'  q_1_x
        \mathrm{rate}_x  \mu_{\alpha x}  m_{x/2}  μ_x  \sum_{x=0}^l a_x  m_{x}^2""",
    "subscript holds l": r"a_l  a_\ell  a_{l-1}",
    "subscript holds i": r"""\prod_{i=0}^{x-1}(1-q_i)  Product(1-q_i, (i, 0, x-1))
        \sum_{i=0}^x q_{i+1}  \sum_{i=0}^x q_{ij}  Sum(rate_i, (i, 0, x))  \int_0^x h_i di""",
    "subscript holds age": "Sum(q_age, (age, 0, x))",
    "Kronecker": r"\delta_{xl}  \delta_{x5}  \delta_{x l_B}  delta_xl",
    "subscript before": r"{}_x p_0  a\,{}_5 p_0  {_x}p_0",
    r"\\neq": r"$[x != 6]$  $x!=6$  x \not= 6",
}


@pytest.mark.parametrize(
    ("written", "cause"),
    [(t.strip(), cause) for cause, texts in REFUSALS.items() for t in texts.split("  ") if t],
)
def test_a_refusal_names_its_cause(written, cause):
    with pytest.raises(ParseError, match=cause):
        Model(birth=written)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"\mu(x+1)", "mu*(x+1)"),
        (r"k\left(x/l\right)", "k*x/l"),
        (r"\phi (x-1)", "phi*(x-1)"),
        (r"\Phi^{-1}(x)", "x/Phi"),
        (r"f_1(x+1) \,", "f_1*(x+1)"),
        (r"e^{-\Lambda(x+1)}", "exp(-Lambda*(x+1))"),
        (r"I[x \le l]", "I*(x <= l)"),
        (r"\sigma\left(\frac{x}{w}\right)", "sigma*x/w"),
        (r"\mathrm{rate} \, (x + 1)", "rate*(x+1)"),
    ],
)
def test_a_product_that_could_be_a_call_is_announced(written, meant):
    model, warning = the_warning(birth=written)
    assert model.birth == plain(meant)
    assert "times the bracket" in warning


def test_a_name_with_a_value_is_a_number():
    model = Model(birth=r"\mathrm{rate}(x+1) S(x+2) w_1", parameters={"rate": 2, "S": 1})
    assert model.birth == plain("rate*(x+1)*S*(x+2)*w_1")
    assert Model(birth="peak_x", parameters={"peak_x": 2}).birth == symbol("peak_x")
    assert "one constant" in the_warning(birth="peak_x")[1]
    assert "one constant" in the_warning(birth="s_x", parameters={"s_x": 2})[1]


@ignoring_doubts
@pytest.mark.parametrize("name", ["rate", "w", "mu", "S", "Phi", "phi", "f_1", "mu0", "peak_age"])
@pytest.mark.parametrize("shape", ["#*(x+1)", "#^2*(x+1)", "#*(x<l)", "#*(x%2)", "#*log(x+2)^2"])
def test_a_printed_product_reads_back(name, shape):
    function = plain(shape.replace("#", name))
    assert Model(birth=f"${latex(function)}$").birth == function


def test_a_subscript_in_a_sympy_symbol():
    i = sp.Symbol("i")
    for function in (sp.Symbol("m_x"), sp.Product(1 - sp.Symbol("q_i"), (i, 0, x))):
        with pytest.raises(ParseError, match="subscript holds"):
            Model(birth=function)


@pytest.mark.parametrize("formula", [r"\sum_{k=1}^{l} a_k", "Sum(a_k, (k, 1, l))"])
def test_a_parameter_is_no_constant_under_its_own_subscript(formula):
    with pytest.raises(ParseError, match="subscript holds k"):
        check(Model(birth="a_k"), "chi", formula)
    assert check(Model(birth="a_k"), "chi", formula.replace("k=", "j=").replace("(k", "(j")).holds


@pytest.mark.parametrize(
    "written",
    [
        r"f_s = \sigma^x [x<l]",
        r"f_{\mathrm{s}}\left(x, l\right) \equiv \sigma^x [x<l].",
        r"\operatorname{f_{s}}{\left(x,l \right)} = \sigma^x [x<l]",
        r"{S(x) := \sigma^x [x<l]}",
        r"l_x = S = \sigma^x [x<l]",
        r"\text{survival} = \sigma^x [x<l]",
        r"f_s(x,l) = \begin{cases} \sigma^x & x<l \\ 0 & \text{otherwise} \end{cases}",
        r"\begin{cases} S(x) = \sigma^x & x<l \\ S(x) = 0 & \text{otherwise} \end{cases}",
        r"f_s(x,l) &= \sigma^x \quad \text{for } x<l \\ f_s(x,l) &= 0 \quad \text{otherwise}",
        r"f_s &= \sigma^x \quad \text{for } x<l \\ &= 0 \quad \text{otherwise}",
        "survival = sigma^x if x<l else 0",
        "f_s(x, l) = σ^x if x<l else f_s(x, l) = 0",
        "l(x) := Piecewise((sigma^x, x<l), (0, True))",
        sp.Eq(sp.Function("f_s")(x, l), sp.Piecewise((sigma**x, x < l), (0, True))),
    ],
)
def test_a_left_side_of_survival_is_dropped(written):
    model = Model(written)
    assert sp.piecewise_fold(model.survival) == plain("sigma^x if x<l else 0")
    assert {n.text for n in model.typed.survival.walk() if n.kind == "name"} <= {
        *("sigma", "x", "l", "True")
    }


@pytest.mark.parametrize(
    "left",
    [
        r"b(x,l)",
        r"b(x,l)/b",
        r"\frac{b(x,l)}{b}",
        r"b(x)",
        r"b_x",
        r"b",
        r"m_x",
        r"m_{x}",
        r"m(x)",
        r"f(x)",
        r"birth",
        r"\phi(x)",
    ],
)
def test_a_left_side_of_birth_is_dropped(left):
    assert Model(birth=f"{left} = 2*x").typed.birth == read_plain("2*x")


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("b(x,l) = 1", "birth function"),
        ("m_x = 1", "birth function"),
        (r"\frac{f(x)}{b} = 1", "birth function"),
        (r"\mu(x) = a e^{kx}", "another quantity"),
        ("p_x = 0.9", "another quantity"),
        ("f_s(a,l) = 0.9^a", "arguments"),
        (r"f_s(x+1,l) = \sigma^x", "arguments"),
        ("S(t) = exp(-t)", "arguments"),
        ("w = exp(-x)", "unclear"),
        ("w = 1 if x<l else 0", "unclear"),
        ("S = x", "unclear"),
        ("l = exp(-x)", "unclear"),
        (r"\frac12 f_s(x,l) = 1", "right side"),
        (r"\ln S = -kx", "unclear"),
        ("log(S) = -x", "unclear"),
        (r"\sigma^x = f_s", "right side"),
        ("Eq(f_s, exp(-x))", "right side"),
        (r"f_s = e^{-kx} = \sigma^x", "second ="),
        ("f_s = exp(-k*x) = sigma^x", "second ="),
    ],
)
def test_a_left_side_that_is_not_this_function_is_refused(written, cause):
    with pytest.raises(ParseError, match=cause):
        Model(written)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((text, "x == l_B") for text in ("x = l_B", "x = l_{B}", "$[x = l_B]$")),
        ("l_B = x", "l_B == x"),
        ("l_B + 1 = 2*x", "l_B + 1 == 2*x"),
        ("a = x", "a == x"),
        ("a == x + 1", "a == x + 1"),
        ("(a = x + 1)", "a == x + 1"),
        ("x % 2 = 0", "x % 2 == 0"),
        ("floor(x/2) = 3", "floor(x/2) == 3"),
        (r"\lfloor x/2 \rfloor = 3", "floor(x/2) == 3"),
        (r"l(x+1) = 6\,", "l*(x+1) == 6"),
        (r"kx = 6\,", "k*x == 6"),
        ("a = x or x = 5", "a == x or x == 5"),
        ("2 if a = x + 1 else 0", "2*1 if a == x + 1 else 0"),
        ("b(x) = x == 5", "x == 5"),
        ("x != 6", "Ne(x, 6)"),
    ],
)
def test_a_condition_stays_one(written, meant):
    assert Model(birth=written).birth == plain(meant)


GOMPERTZ = "exp(-D/E*(exp(E*x)-1)) if x<l else 0"
VALUES = {"D": "1/100", "beta": "1/50", "l_max": 5}


def test_E_without_a_value_is_eulers_number():
    model, warning = the_warning(GOMPERTZ)
    assert model == Model(GOMPERTZ.replace("E", "exp(1)"))
    assert warning.startswith("E is") and "E_1" in warning
    for base in ("E^(-x)", "E**-x", sp.E**-x):
        assert Model(base).survival == sp.exp(-x)
    assert Model(birth=sp.Symbol("E")).free_parameters == {symbol("E")}
    with pytest.raises(ParameterError, match="no parameter E"):
        Model(birth=sp.E * x).read_values({"E": 2})


def test_E_with_a_value_is_a_parameter(tmp_path, penna):
    expected = steady_state(Model(GOMPERTZ.replace("E", "(1/10)")), **VALUES).b
    path = tmp_path / "model.toml"
    path.write_text(f'survival = "{GOMPERTZ}"\n[parameters]\nE = 0.1')
    unset = pickle.loads(pickle.dumps(the_warning(GOMPERTZ)[0]))
    for model in (
        Model(GOMPERTZ, parameters={"E": "0.1"}),
        Model().replace(survival=GOMPERTZ, parameters={"E": "0.1"}),
        load_model(path).replace(name="other"),
        unset.replace(parameters={"E": "0.1"}),
        derive(unset, E="0.1").model,
    ):
        assert steady_state(model, **VALUES).b == expected
    assert steady_state(unset, E="0.1", **VALUES).b == expected
    assert all(node.text != "E" for node in derive(unset).model.typed.survival.walk())
    assert penna("check", "custom", "chi", "3*l", "--birth", "E", "--set", "E=3")[0] == 0


def test_E_can_be_swept_and_named_in_a_checked_formula():
    model, _ = the_warning(birth="E")
    one, two = sweep(model, {"E": [1, 2]}, beta="1/50", l_max=5).rows
    assert float(one["b"]) == pytest.approx(2 * float(two["b"]))
    assert check(model, "chi", "E*l", E=3).holds
    assert check(model, "chi", "exp(1)*l").holds


@pytest.mark.parametrize(
    ("letter", "written"),
    [
        ("beta", r"\alpha e^{\beta x}"),
        *(("beta", t) for t in ["(x/l)^beta", "a+beta*x", "exp(-beta*l*x)", "x<beta", "l^beta"]),
        *(("T", t) for t in ["x^(T-1)", "exp(-x/T)", "x<T", "1/(1+exp((x-l)/T))", "l/T"]),
        *(("m", t) for t in ["exp(-(x-m)^2)", "(1-m)^x", "exp(-m*x)", "m", "x^(1-m)"]),
        ("sigma", "gamma*exp(-(x-20)^2/(2*sigma^2))"),
        ("sigma", "sigma^x*exp(-gamma*x)"),
    ],
)
def test_a_letter_of_the_paper_in_another_role_is_announced(letter, written):
    model, warning = the_warning(birth=written)
    assert warning.startswith(letter) and f"{letter}_1" in warning
    model.replace(name="copy").replace(birth=model.birth * 2).at({})


@pytest.mark.parametrize(
    "written",
    [
        "exp(-beta*l)",
        "exp(-beta*(l-T+1)-x/9)",
        "(1-m)^l*x",
        "(1-m)^(l-T+1)",
        "l-T+1",
        "x<l-T+1",
        "x+T<=l",
        "l>=T",
        "binomial(l,T-1)",
        "1-exp(-beta)",
        "1-T*m",
        "sigma^x",
        "(1-gamma)^x",
        "exp(-x^2/sigma^2)",
        "exp(-gamma*x)",
        "(1-sigma^l)/gamma",
        "sigma^x*(1-gamma)^l",
        "beta_1*x",
        r"\gamma(1-\sigma^l)",
    ],
)
def test_the_papers_own_uses_are_not(written):
    Model(birth=written)


def test_a_warning_points_at_the_caller_on_every_route(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('preset = "external-death"\nbirth = "exp(-gamma*x)"')
    with pytest.warns(PennaWarning, match="sigma and gamma") as caught:
        load_model(path)
    assert [warning.filename for warning in caught] == [__file__]


def test_no_parameter_is_called_e():
    for written in ("e*x", r"\mathsf{e} x"):
        with pytest.raises(ModelError, match="parameter e"):
            Model(birth=written)


def test_a_condition_on_what_has_gaps_is_refused():
    for written in ("x < Piecewise((0, x>2))+a", x < sp.Piecewise((0, x > 2)) + symbol("a")):
        with pytest.raises(ParseError):
            Model(birth=written)


@pytest.mark.parametrize("written", ["1/(sigma+gamma-1)", "x < sqrt(-sigma-gamma)"])
def test_what_sigma_and_gamma_leave_undefined_is_refused(written):
    with pytest.raises(ModelError, match="sigma_1"):
        Model(birth=written)


ODD_FORMULAS = well_formed(
    "(#1<#2) (#1==#2) Piecewise((#1,x>#2)) Piecewise((#1,#2<l),(a,True)) #1+#2 (#1)*(#2) b*#1 oo"
    " Min(#1,#2) Heaviside(#1) (#1)^(#2) Sum(#1,(x,0,#2)) sigma*gamma*#1 (#1)%(#2) #1=#2 T-#1"
)


@ignoring_doubts
@fuzzing
@given(ODD_FORMULAS | LATEX_FORMULAS)
def test_any_text_gives_a_model_or_our_error(text):
    with suppress(PennaError):
        Model(birth=text)
