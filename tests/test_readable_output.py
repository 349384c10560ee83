"""What a person reads: formulas on a terminal, aligned tables, and the steps of an argument."""

import json
import re
import sys

import pytest
import sympy as sp

from penna_symbolic import Model, check, derive, fertility, stability, steady_state, sweep
from penna_symbolic.errors import ParameterError
from penna_symbolic.symbols import l


def table_lines(text):
    return [line for line in text.splitlines() if re.match(r" *\d+  ", line)]


def test_a_terminal_gets_cases_and_fractions():
    lines = [line.strip() for line in derive("death-thresholds").render(width=80).splitlines()]
    assert not any(re.search(r"Piecewise|Sum\(|\*\*", line) for line in lines)
    assert any(re.fullmatch(r"⎧ 0 +if l ≤ l_B", line) for line in lines)
    bar = lines.index("L(l) = ──────")
    assert lines[bar - 2 : bar + 2] == ["l", "1 − σ", "L(l) = ──────", "γ"]


@pytest.mark.parametrize(
    ("birth", "shown"),
    [("5 - (x + 1)/(x + 2)", "x + 1"), ("(x + 1)^2", "(x + 1)²"), ("2*(x + k)*x", "(k + x)")],
)
def test_brackets_are_kept_where_they_matter(birth, shown):
    text = Model(birth=birth).render(width=80)
    assert shown in text or shown.replace("k + x", "x + k") in text


@pytest.mark.parametrize("width", [60, 80])
@pytest.mark.parametrize(
    "result",
    [
        lambda: derive("death-thresholds"),
        lambda: steady_state("simple", digits=50),
        lambda: stability("simple", digits=5),
    ],
)
def test_it_fits_the_terminal(result, width):
    assert max(map(len, result().render(width=width).splitlines())) <= width


def test_a_table_in_parts_loses_no_number():
    state = steady_state("simple", digits=50)
    assert set(state.render(width=60).split()) >= {*state.n.text, *state.n0.text}


def test_only_a_terminal_loses_the_sympy_syntax(penna, monkeypatch):
    assert "Piecewise" in penna("derive", "thresholds")[1]
    monkeypatch.setattr("penna_symbolic.cli.streams._Guard.isatty", lambda _: True)
    assert "Piecewise" not in penna("derive", "thresholds")[1]
    assert "Piecewise" in penna("derive", "thresholds", "--format", "json")[1]


@pytest.mark.parametrize("format", ["text", "markdown", "json", "csv"])
def test_a_note_appears_once(penna, format):
    _, out, err = penna("table", "simple", "--set", "l_max=max", "--format", format)
    assert (out + err).count("is the largest that can be sustained") == 1


def test_numbers_line_up_on_the_point():
    life = steady_state("simple", digits=4).ages([0, 10, 25])
    lines = table_lines(life.render(columns="expectancy"))
    assert len({text.index(".") for text in life.expectancy.text}) == 2
    assert len(lines) == 3
    assert len({line.index(".") for line in lines}) == 1
    assert r"\phantom" in life.latex(columns="expectancy")


def test_columns_are_chosen(penna):
    arguments = ("table", "simple", "--at", "5", "--columns", "chi,n", "--format")
    assert penna(*arguments, "csv")[1].splitlines()[0] == "l,chi,n"
    assert set(json.loads(penna(*arguments, "json")[1])["rows"][0]) == {"l", "chi", "n"}
    narrow = penna("stability", "simple", "--set", "l_max=5", "--columns", "threshold")[1]
    assert ("threshold " in narrow, "wave_period" in narrow) == (True, False)
    with pytest.raises(ParameterError, match="chi"):
        steady_state("simple").render(columns="chy")
    with pytest.raises(ParameterError, match="no table"):
        derive("simple").render(columns="n")


def test_sympy_latex_gives_the_mathematics():
    text = sp.latex(derive("external-death"))
    assert r"\frac{1 - \sigma^{l}}{\gamma}" in text
    assert r"\begin{align}" not in text  # math mode cannot hold it


def test_tables_go_to_pandas():
    pytest.importorskip("pandas")
    frame = steady_state("simple", m="1/10", l_max=2).to_pandas()
    assert list(frame["n"]) == pytest.approx([0, 1 / 9, 8 / 9])
    assert list(sweep("simple", {"l_max": [1, 2]}).to_pandas()["l_max"]) == [1, 2]


def test_without_pandas_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        steady_state("simple").to_pandas()


def test_the_steps_show_each_range():
    text = derive(Model(birth="x if x < 3 else 2^(-x) if x >= 5 else 0")).render(steps=True)
    assert "Sum(x, (x, 0, 2))" in text
    assert "(x, 5, l - 1))" in text


def test_a_proof_shows_its_cases():
    claim = ("thresholds", "chi", "Max(0, Min(l, l_S) - l_B)")
    assert len(check(*claim, steps=True).steps) == 4  # the claim, and three ranges of l
    assert not check(*claim).steps
    assert not check("thresholds", "chi", "l - l_B", steps=True).steps


def test_a_case_of_one_value_is_shown_at_that_value():
    steps = check("external-death", "L", "Sum(sigma^x, (x, 0, l - 1))", steps=True).steps
    by_case = {step.reason.partition(",")[0]: step.equation.args for step in steps}
    assert by_case["For `l = 0`"] == (0, 0)
    assert by_case["For `sigma = 1` and `l > 0`"] == (l, l)


def test_mortality_is_given_only_at_ages_that_are_reached():
    found = fertility("1 - x/5 if x < 5 else 0", m="1/20")
    assert "M(x) = 1/(5 - x)" in str(found)
    assert not found.formula.has(sp.zoo)


def test_sympy_latex_says_which_formula_is_wrong():
    text = sp.latex(check("simple", "L", "l + 1"))
    assert text.index("refuted") < text.index("l + 1") < text.index("Misprint")


def test_words_and_long_fractions_wrap_in_a_narrow_table():
    state = steady_state("simple", m="1/50", l_max=8, exact=True, at=[3])
    table = state.render(width=50, columns="n").split("\n\n")[2].splitlines()
    assert "".join(line[3:] for line in table[1:]) == str(state.n[3])
    lines = [*table, *stability("simple", l_max=5, digits=4).render(width=50).splitlines()]
    assert max(map(len, lines)) <= 50


@pytest.mark.parametrize("bound", ["l_max < 51", "l_max <= 50", "l_max < 1/m"])
def test_the_steps_for_a_rounded_bound_are_true(bound):
    steps = check("simple", "l_max_bound", bound, beta="1/50", steps=True).steps
    assert steps
    assert all(abs((step.equation.lhs - step.equation.rhs).n()) < 1e-12 for step in steps)
