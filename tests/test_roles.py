"""Claims for any functions, proportions and definitions, as a user states them."""

import json

import pytest

from penna_symbolic import Model, check, verify
from penna_symbolic.errors import ParameterError, ParseError
from penna_symbolic.verification.claims_file import CLAIM_KEYS
from penna_symbolic.verification.coe_mao.audit import PAPER, Paper

VERHULST = r"b_i=A\bigg(1-\frac{N_i}{N_{\mathrm{max}}}\bigg)"
OWN = {"b_i": "b", "N_i": "N"}


def test_the_papers_equations_use_only_a_users_keys():
    for entry in Paper(PAPER).entries:
        if entry["label"].isdigit():
            assert set(entry).union(*entry.get("parts", ())) <= set(CLAIM_KEYS)


@pytest.mark.parametrize(
    ("quantity", "formula", "verdict"),
    [
        ("birth_rate", "exp(beta*l_max)/chi(l_max)", "proved"),
        ("birth_rate", "exp(beta*l_max)/L(l_max)", "refuted"),
        ("L", "l", "refuted"),
        ("l_max_bound", "1/m", "refuted"),
    ],
)
def test_what_holds_for_one_model_need_not_hold_for_any(quantity, formula, verdict):
    assert check("simple", quantity, formula).verdict == "proved"
    assert check("simple", quantity, formula, arbitrary=True).verdict == verdict


@pytest.mark.parametrize(
    ("model", "quantity", "formula", "verdict"),
    [
        ("continuum-multiple-disease", "identity", r"n(l) \propto l^{T-1} n_T(l)", "proved"),
        ("continuum-multiple-disease", "identity", r"n(l) \propto l^{T} n_T(l)", "refuted"),
        ("external-death", "L", "L(l) ∝ 1 - sigma^l", "proved"),
        ("external-death", "L", "L(l) ∝ 1 + sigma^l", "refuted"),
        ("simple", "L", "L(l) ∝ l if l < 20 else 2*l", "refuted"),
        ("simple", "L", "L(l) ∝ 0*l", "undecided"),
        (Model(None, "a*x"), "chi", "chi(l) ∝ l*(l - 1)", "proved"),
    ],
)
def test_a_proportion_has_one_factor_for_all_classes(model, quantity, formula, verdict):
    assert check(model, quantity, formula).verdict == verdict


def test_a_proportion_is_judged_only_where_it_is_assumed():
    formula = "2*l if l > 20 else 1"
    assert check("simple", "L", formula, role="proportion", assume="l > 20").verdict == "proved"
    assert check("simple", "L", formula, assume="l > 20").verdict == "refuted"


def test_a_definition_must_be_the_one_that_is_used():
    options = {"role": "definition", "define": OWN}
    assert check("simple", "population_birth", VERHULST, **options).verdict == "definition"
    assert not check("simple", "population_birth", VERHULST.replace("1-", "1+"), **options)


def test_own_symbols_may_build_on_each_other():
    define = {"q": "exp(-beta)", "Q": r"q^{l_{\max}}"}
    assert check("simple", "birth_rate", "1/(Q*l_max)", define=define).verdict == "proved"
    assert check("simple", "birth_rate", "Q/l_max", define=define).verdict == "refuted"


def test_an_identity_of_notation_says_so():
    assert (
        "notation"
        in check("multiple-disease", "identity", "n(l) = binomial(l, T - 1)*n_T(l)").reason
    )
    assert "notation" not in check("simple", "identity", "n(l) = l*n(0, l)").reason


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"role": "proportional"}, "Did you mean proportion"),
        ({"arbitrary": "yes"}, "true or false"),
        ({"define": {"l": "1"}}, "l cannot be defined"),
        ({"define": {"q": "q + 1"}}, "Unknown symbol q"),
        ({"define": "q=1"}, "must map names to values"),
        ({"role": "proportion"}, "holds l or x"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises((ParameterError, ParseError), match=cause):
        check("simple", "birth_rate", "1/l_max", **options)


def test_the_same_in_a_claims_file_and_at_the_command_line(tmp_path, penna):
    (tmp_path / "claims.toml").write_text(
        f"""[[claims]]
        model = "simple"
        statement = "Both hold."
        parts = [
            {{ quantity = "L", formula = "2*l", role = "proportion" }},
            {{ quantity = "L", formula = "k", define = {{ k = "l" }}, arbitrary = true }},
        ]
        [[claims]]
        model = "simple"
        quantity = "population_birth"
        role = "definition"
        define = {{ b_i = "b", N_i = "N" }}
        formula = '{VERHULST}'
        """
    )
    assert [claim.verdict for claim in verify(tmp_path / "claims.toml")] == [
        "refuted",
        "definition",
    ]
    flags = "--arbitrary", "--role", "proportion", "--define", "k=2*L(l)", "--format", "json"
    assert json.loads(penna("check", "simple", "L", "k", *flags)[1])["verdict"] == "proved"


def test_a_hazard_for_any_functions_does_not_use_the_models_own():
    hazard = "n0(x)/Integral(n0(l), (l, x, l_max))"
    assert check("continuum", "mortality", hazard).verdict == "proved"
    assert not check("continuum", "mortality", hazard, arbitrary=True, time_limit=2)


def test_any_functions_have_a_class_0_and_no_one_correction():
    formula = "Sum(f_s(x, l), (x, 0, oo)) if l > 0 else 5"
    found = check("fermi", "L", formula, arbitrary=True)
    assert (found.verdict, found.correction) == ("refuted", None)


def test_a_definition_keeps_its_conditions():
    found = check("external-death", "L", "l", limit={"gamma": 0}, role="definition")
    assert "in the limit" in found.notes[0]


@pytest.mark.parametrize(
    ("model", "formula", "assume"),
    [
        (Model(birth="k"), "chi(l) ∝ (k - 1)*l", "k == 1"),
        ("simple", "b*chi(l_max) - exp(beta*l_max) ∝ l^5", None),
        ("external-death", "(1 - sigma)*L(l) ∝ l^2", "sigma == 1"),
    ],
)
def test_zero_is_proportional_to_nothing(model, formula, assume):
    assert check(model, "identity", formula, assume=assume, time_limit=3).verdict == "undecided"


@pytest.mark.parametrize(
    ("model", "formula", "assume", "arbitrary"),
    [
        ("thresholds", "chi(l) = Min(l, l_S) - l_B", "chi(l) > 0", False),
        ("simple", "f_s(x, l) = 1", "f_s(x, l) > 0", False),
        ("simple", "L(l) = 5", "L(l) == 5", False),
        ("thresholds", "chi(l) = L(l)", "chi(l) == L(l)", True),
    ],
)
def test_a_counterexample_meets_an_assumption_on_functions(model, formula, assume, arbitrary):
    options = {"assume": assume, "arbitrary": arbitrary, "time_limit": 3}
    assert check(model, "identity", formula, **options).verdict != "refuted"
    assert check(model, "identity", f"{formula} + 1", **options).verdict == "refuted"


def test_the_product_form_is_not_refuted_beyond_the_table():
    step = "(exp(beta*(k + 1)) - b*(k + 1)*exp(-beta))/(exp(beta*k) - b*k)"
    formula = f"n(l) ∝ l*Product({step}, (k, l, l_max - 1))"
    assert check("simple", "identity", formula, time_limit=2).verdict != "refuted"


def test_parts_add_to_tables_and_keep_their_own_notes(tmp_path):
    (tmp_path / "claims.toml").write_text(
        """[[claims]]
        model = "thresholds"
        quantity = "chi"
        set = { l_S = "oo" }
        parts = [
            { formula = "Max(0, l - 5)", set = { l_B = 5 } },
            { formula = "2*Max(0, l - l_B)", role = "proportion" },
        ]
        """
    )
    (claim,) = verify(tmp_path / "claims.toml")
    assert claim.verdict == "proved"
    assert any(note.startswith("Part 2: It is judged up to a factor") for note in claim.notes)
