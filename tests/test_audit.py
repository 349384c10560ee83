"""The verdicts on the paper, and that they could have been otherwise."""

import re

import pytest

from penna_symbolic import verify
from penna_symbolic.verification.coe_mao.audit import PAPER, Paper

pytestmark = pytest.mark.xdist_group("audit")

WRONG = {"11", "14", "15", "18", "25", "32", "33", "37", "conditions-suffice", "verhulst-settles"}
APPROXIMATE = {"47", "48", "51", "fermi-unchanged"}
DEFINITIONS = {"8", "55", "56"}
FILE = Paper(PAPER)
ENTRIES = {entry["label"]: entry for entry in FILE.entries}


@pytest.fixture(scope="module")
def audit():
    return verify(time_limit=60)


def test_every_equation_gets_its_verdict(audit):
    numbered = [claim.label for claim in audit if claim.label.isdigit()]
    assert numbered == [str(n) for n in range(1, 65) if n != 5]
    kinds = {"refuted": WRONG, "approximate": APPROXIMATE, "definition": DEFINITIONS}
    expected = {label: kind for kind, labels in kinds.items() for label in labels}
    assert {claim.label: claim.verdict for claim in audit} == {
        k: expected.get(k, "proved") for k in ENTRIES
    }


def test_refutations_carry_a_counterexample_and_a_correction(audit):
    for label in WRONG:
        assert audit[label].counterexample.certified
        assert audit[label].counterexample.claimed != audit[label].counterexample.derived
        assert audit[label].correction is not None


def test_misprints_are_named(audit):
    assert "stray factor `l_max`" in audit["14"].edit.description
    assert "stray factor `l_max - 1`" in audit["15"].edit.description
    assert "sign" in audit["18"].edit.description
    assert "sign of `sigma**l`" in audit["25"].edit.description


@pytest.mark.parametrize(
    ("label", "changes"),
    [
        ("32", {"exp(beta": "exp(-beta"}),
        ("33", {"exp(-beta": "exp(beta", "exp(beta) + T - 1": "1 - T*m"}),
        ("37", {"(l - sigma": "(1 - sigma", "exp(beta) + T - 1": "1 - T*m"}),
    ],
)
def test_several_misprints_are_mended_as_the_paper_arranges_them(audit, label, changes):
    expected = audit[label].read_as
    for old, new in changes.items():
        expected = expected.replace(old, new)
    assert audit[label].edit.formula == expected


def test_sizes_and_remarks_are_computed(audit):
    assert "0.0373" in audit["47"].error_size
    assert "30.5008" in audit["fermi-unchanged"].error_size
    assert "1.124" in audit["conditions-suffice"].counterexample.derived
    assert "As printed, (25) diverges in that limit." in audit["no-death-limit"].notes


def test_the_report_leads_with_what_is_wrong(audit):
    report = str(audit)
    assert (
        report.index("Equation (11)") < report.index("Equation (47)") < report.index("All claims")
    )


INDICES = (
    r"l_\{\\mathrm\{max\}\}(?!&)",
    r"(?<=[(,])l(?=\)(?!=&))",
    r"N_i",
    r"(?<=beta )l\b(?!')",
    r"(?<=-\\sigma\^\{)l(?=\})",
    r"l_B\\quad",
)


def mutations(formula):
    """The last sign or relation changed, and the last lifespan or size shifted."""
    signs = list(
        re.finditer(
            r"(?<!-)[+-](?!\s*[-+]|1\}\()|<(?!.*for)|\\leq(?!.*for)", formula.split("for}")[0]
        )
    )
    if signs:
        place = signs[-1]
        other = {"+": "-", "-": "+", "<": ">", r"\leq": r"\geq"}[place[0]]
        yield formula[: place.start()] + other + formula[place.end() :]
    indices = list(re.finditer("|".join(INDICES), formula))
    if indices:
        place = indices[-1]
        shifted = r"l_B+1\quad" if "quad" in place[0] else f"({place[0]}+1)"
        yield formula[: place.start()] + shifted + formula[place.end() :]


def _true_formulas():
    for label, entry in ENTRIES.items():
        if label.isdigit() and label not in WRONG:
            for part in entry.get("parts", [{}]):
                yield pytest.param(
                    {k: v for k, v in entry.items() if k != "parts"} | part, id=label
                )


@pytest.mark.parametrize("entry", list(_true_formulas()))
@pytest.mark.sampled
def test_a_changed_sign_or_index_is_no_longer_proved(entry):
    changed = list(mutations(entry["formula"]))
    assert changed
    for formula in changed:
        verdict = FILE.judge(entry | {"formula": formula}, 3, explain=False)
        assert verdict.verdict in ("refuted", "undecided"), formula


@pytest.mark.parametrize(
    ("label", "change", "verdict"),
    [
        ("upper-threshold", {"cap": "l_B"}, "undecided"),
        ("conditions-suffice", {"model": "simple"}, "undecided"),
        ("verhulst-settles", {"A": "1/2"}, "undecided"),
        ("fermi-unchanged", {"against": "external-death"}, "refuted"),
        ("no-thresholds", {"model": "thresholds"}, "refuted"),
        ("no-death-limit", {"limit": {"gamma": "1/2"}}, "refuted"),
    ],
)
def test_claims_in_words_depend_on_their_models(label, change, verdict):
    assert FILE.judge(ENTRIES[label] | change, 30).verdict == verdict
