"""Misprints are named, and mended in the author's own arrangement."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from penna_symbolic import Model, check, verify

# The recursion of `external-death`, multiplied through by γ. Each {} takes a right or a wrong part.
RECURSION = "({} - sigma^(l + 1))/(1 {} sigma^l) * (gamma*exp({}) - b*(1 - sigma^l))"
RECURSION += "/(gamma*exp(beta*(l + 1)) - {}*(1 - sigma^(l + 1))*exp(-beta))"
PARTS = [("1", "l"), ("-", "+"), ("beta*l", "-beta*l"), ("b", "b*l")]


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "edit"),
    [
        ("external-death", "L", "(1 + sigma^l)/gamma", "sign of `sigma**l`"),
        ("external-death", "L", "(l - sigma^l)/gamma", "Write `1` for `l`"),
        ("external-death", "L", r"\frac{1 - \sigma^{l-1}}{\gamma}", "Remove the stray term `-1`"),
        ("simple", "birth_rate", "2*exp(beta*l_max)/l_max", "stray factor `2`"),
        (Model(birth="c^2"), "chi", "c*l", "Write `c**2` for `c`"),
        # At the counterexample, a and k have the same value.
        (Model(birth="a/(x + 1) + k"), "chi", "a*harmonic(l + 1) + a*l", "Write `k` for `a`"),
        ("simple", "birth_rate", "exp(-beta*l_max)/l_max", "sign"),
        (
            "thresholds",
            "l_max_bound",
            r"\frac{1+(e^{-\beta}-1)l_B}{1-e^{-\beta}}",
            "right for `l_S = oo`",
        ),
    ],
)
def test_a_misprint_is_named(model, quantity, formula, edit):
    verdict = check(model, quantity, formula)
    assert edit in verdict.edit.description
    assert check(
        model, quantity, verdict.edit.formula, **({"l_S": "oo"} if "l_S" in edit else {})
    ).holds


@settings(max_examples=4)
@given(st.sets(st.integers(0, 3), min_size=2, max_size=3))
def test_several_slips_are_undone_and_nothing_else_moves(wrong):
    written = RECURSION.format(*(pair[place in wrong] for place, pair in enumerate(PARTS)))
    edit = check("external-death", "recursion", written).edit
    names = {name: sp.Symbol(name) for name in ("gamma", "beta")}
    right, mended = RECURSION.format(*(pair[0] for pair in PARTS)), edit.formula.split(" = ")[1]
    assert sp.sympify(mended, names) == sp.sympify(right, names)
    assert edit.description.count(". ") == len(wrong) - 1


@pytest.mark.parametrize("formula", ["l + 3", "2*l^2", RECURSION.format(*"7+56") + " + l^3"])
def test_a_formula_that_is_far_from_right_has_no_misprint(formula):
    verdict = check("external-death", "L", formula)
    assert (verdict.verdict, verdict.edit) == ("refuted", None)


def test_a_manuscript_gets_one_line_for_all_its_slips(tmp_path):
    line = r"\frac{n_T(l+1)}{n_T(l)} = \frac{l+1}{l} \frac{e^{%s\beta(l-T+1)} - bl}"
    line += r"{e^{%s\beta(l+2-T)} - b(l+1)(%s)}"
    path = tmp_path / "paper.tex"
    path.write_text("\\[\n" + line % ("-", "-", r"e^{\beta}+T-1") + "\n\\]")
    (claim,) = verify(path, model="multiple-disease", time_limit=60)
    assert claim.edit.patch.text.replace(" ", "") == (line % ("", "", "1-Tm")).replace(" ", "")
