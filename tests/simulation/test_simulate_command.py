"""`penna simulate`: its formats and its exit status."""

import csv
import json

import pytest

SMALL = ["simple", "--set", "beta=1/10", "--set", "l_max=4", "--seed", "1", "--replicas", "6"]


@pytest.fixture
def penna(penna):
    return lambda *arguments: penna("simulate", *SMALL, *arguments)


@pytest.mark.parametrize(
    ("arguments", "verdict", "status"),
    [
        (["--population", "1e6"], "agrees", 0),
        (["--theory", "beta=1/9"], "disagrees", 1),
        (["--population", "1"], "inconclusive", 3),
    ],
)
def test_json_and_exit_status(penna, arguments, verdict, status):
    code, out, _ = penna("--format", "json", *arguments)
    data = json.loads(out, parse_constant=pytest.fail)
    assert (code, data["verdict"]) == (status, verdict)
    assert [row["l"] for row in data["rows"]] == [0, 1, 2, 3, 4]
    assert list(data["rows"][0]) == ["l", "simulated", "error", "theory"]
    assert sum(float(row["theory"]) for row in data["rows"]) == pytest.approx(1)


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
@pytest.mark.parametrize("population", ["1", "1e5"])
def test_documents_state_the_verdict(penna, format, population):
    code, out, _ = penna("--format", format, "--population", population, "--regulation", "death")
    assert f"Verdict: {'agrees' if code == 0 else 'inconclusive'}" in out


def test_csv_goes_to_the_file_and_the_verdict_to_stderr(penna, tmp_path):
    _, out, err = penna("--format", "csv", "-o", str(tmp_path / "rows.csv"))
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert sum(float(row["simulated"]) for row in rows) == pytest.approx(1)
    assert out == "" and "Verdict: agrees" in err


def test_a_parameter_may_share_its_name_with_an_option(penna):
    code, out, _ = penna("--birth", "1 + level*x", "--set", "level=2", "--format", "json")
    data = json.loads(out)
    assert (code, data["parameters"]["level"], data["settings"]["level"]) == (0, "2", 0.01)


@pytest.mark.parametrize("arguments", [["--steps", "many"], ["--theory", "beta"], ["--continuous"]])
def test_bad_input_exits_with_2(penna, arguments):
    code, out, err = penna(*arguments)
    assert (code, out) == (2, "") and err.startswith("Error: ")
