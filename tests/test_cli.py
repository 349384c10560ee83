"""The command line: shapes of output, exit statuses, and bad input."""

import codecs
import csv
import io
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp

from penna_symbolic import Model, load_model, preset
from penna_symbolic.model.presets import PRESETS

SET = ("--set", "beta=1/50", "--set", "l_max=30")


def test_the_main_job(penna):
    functions = ("--survival", "0.98^x if x < l else 0", "--birth", "1 if x >= 5 else 0")
    status, out, _ = penna("table", "custom", *functions, *SET, "--digits", 40, "--format", "json")
    table = json.loads(out)
    assert status == 0
    assert table["parameters"]["b"] == "0.1016703887683741668696207897485779148946"
    assert table["parameters"]["l_max"] == 30
    assert [row["l"] for row in table["rows"]] == list(range(31))
    assert list(table["rows"][30]) == ["l", "n", "n0", "L", "chi"]
    assert table["rows"][30]["n"] == "0.02785247195106106210917793502363206394644"


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.sampled
def test_every_preset_runs_as_it_stands(penna, name):
    assert name in penna("models")[1]
    assert "b = " in penna("table", name, "--digits", 5)[1]
    formulas = json.loads(penna("derive", name, "--steps", "--format", "json")[1])
    names = {n: sp.Symbol(n) for n in ("x", "l", "m", "b", "sigma", *preset(name).parameters)}
    for key in ("L", "chi", "recursion", "birth_rate"):
        assert sp.sympify(formulas[key], names).free_symbols <= set(names.values())
    assert (formulas["l_max_bound"] is None) == ("Sum" in formulas["chi"])


def test_derive_is_symbolic_in_all_that_is_not_set(penna):
    formulas = json.loads(penna("derive", "thresholds", "--set", "l_S=∞", "--format", "json")[1])
    assert formulas["chi"] == "Piecewise((0, l <= l_B), (l - l_B, True))"
    assert formulas["l_max_bound"] == "l_B + 1/(1 - exp(-beta))"


def test_ages_and_fractions_as_csv(penna):
    arguments = ("--set", "m=1/10", "--set", "lmax=2", "--exact", "--of", "ages", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(penna("table", "simple", *arguments)[1])))
    assert list(rows[0]) == ["x", "survival", "mortality", "share", "expectancy"]
    assert sum(Fraction(row["share"]) for row in rows) == 1
    assert rows[1]["mortality"] == "1"


def test_notes_go_to_stderr(penna):
    _, out, err = penna("table", "custom", "--set", "β=0.1", "--format", "csv")
    assert out.startswith("l,n,") and "Note" not in out
    assert "l_max = 10 is the largest" in err
    assert "x < l" in penna("derive", "custom", "--survival", "Heaviside(l - x)")[2]


@pytest.mark.parametrize(
    ("arguments", "status", "verdict"),
    [
        (("simple", "L", "l"), 0, "proved"),
        (("simple", "L", "-l"), 1, "refuted"),
        (("simple", "L", "-log(exp(-l))"), 0, "proved"),
        (("simple", "l_max_bound", "1/beta + 1/2"), 1, "approximate"),
        (("simple", "L", "l + 4*atan(1/5) - atan(1/239) - pi/4"), 3, "undecided"),
        (("external-death", "chi", "--against", "simple", "--limit", "gamma=0"), 0, "proved"),
    ],
)
def test_check_statuses(penna, arguments, status, verdict):
    found, out, _ = penna("check", *arguments, "--format", "json")
    data = json.loads(out)
    assert (found, data["verdict"]) == (status, verdict)
    assert verdict != "refuted" or {"counterexample", "correction"} <= set(data)


BAD = [
    (("table", "simple", "--set", "l_max=60"), "Sustainable values are 1 to 50"),
    (("table", "simple", "--set", "l_max=10^6"), "Sustainable values are 1 to 50"),
    (("table", "custom", "--survival", "x/l if x < l else 0", *SET), "rises"),
    (("derive", "custom", "--survival", "0.5 if x < 3 else 0.6 if x < l else 0"), "rises"),
    (("table", "custom", "--survival", "2 if x < l else 0", *SET), "[0, 1]"),
    (("table", "custom", "--survival", "1 - x/l", *SET), "[0, 1]"),
    (("table", "external-death", "--set", "gamma=-1e-60"), "[0, 1]"),
    (("table", "custom", "--survival", "1/(1 + x)", *SET), "no finite sum"),
    (("derive", "custom", "--survival", "1"), "no finite sum"),
    (("table", "simple", "--birth", "5 - x"), "negative"),
    (("table", "simple", "--birth", "1/x"), "undefined"),
    (("table", "simple", "--birth", "0"), "never breeds"),
    (("derive", "custom", "--birth", "x >= l"), "never breeds"),
    (("table", "custom"), "No value for beta"),
    (("table", "simple", "--survival", "sigma^x if x < l else 0"), "No value for sigma"),
    (("table", "simple", "--set", "bta=1"), "Did you mean beta"),
    (("table", "simple", "--set", "beta=0.02", "--set", "m=0.02"), "contradicts"),
    (("table", "simple", "--set", "beta=0"), "positive"),
    (("table", "simple", "--set", "beta"), "NAME=VALUE"),
    (("table", "simple", "--set", "beta=0,02"), "number"),
    (("table", "simple", "--set", "b=0.1"), "steady state decides"),
    (("table", "simple", "--set", "l_max=2.5"), "whole"),
    (("table", "simple", "--exact"), "rational m"),
    (("table", "simple", "--at", "31"), "no class"),
    (("table", "simple", "--of", "ages", "--at", "30"), "Nobody reaches"),
    (("table", "simple", "--digits", "0"), "at least 1"),
    (("table", "simple", "--digits", "1000000"), "at most"),
    (("table", "simple", "--set", "beta=1e-12", "--set", "l_max=1e9"), "at most"),
    (("table", "simple", "--set", "beta=1e-12", "--set", "l_max=max"), "limit"),
    (("table", "simple", "--birth", "9^9^9"), "too large"),
    (("table", "simple", "--birth", "(" * 500 + "x+1" + "+1)" * 500), "nested"),
    (("table", "simple", "--birth", "1 if x >"), "^"),
    (("table", "simple", "--birth", "Piecewise((1, x > 3))"), "leaves some ages out"),
    (("table", "simpel"), "Did you mean simple"),
    (("table", "absent.toml"), "Cannot read"),
    (("table", "simple", "--format", "xml"), "Choose from"),
    (("table", "simple", "--diseases", "0"), "at least 1"),
    (("table", "multiple-disease", "--set", "l_max=2"), "at least T - 1"),
    (("table", "multiple-disease", "--founder", "1,1,2"), "repeated"),
    (("table", "multiple-disease", "--founder", "1,2,3,4"), "3 site(s), not 4"),
    (("table", "multiple-disease", "--founder", "1,2,30"), "out of range"),
    (("table", "continuum-multiple-disease", "--founder", "1,2,3"), "no founder"),
    (("check", "simple", "size", "l"), "no quantity"),
    (("sweep", "simple", "--over", "beta=1:0:1"), "never reaches"),
    (("sweep", "simple", "--over", "beta=0.01", "--set", "m=0.01"), "twice"),
    (("population", "simple", "--set", "A=1"), "No value for N_max"),
]


@pytest.mark.parametrize(("arguments", "cause"), BAD, ids=[cause for _, cause in BAD])
def test_bad_input_names_its_cause_and_loses_nothing(penna, tmp_path, arguments, cause):
    kept = tmp_path / "kept.txt"
    kept.write_text("earlier work")
    status, out, err = penna(*arguments, "-o", kept)
    assert (status, out) == (2, "")
    assert cause in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier work"]


def test_output_goes_to_the_file(penna, tmp_path):
    assert penna("table", "simple", "-o", tmp_path / "t.csv", "--format", "csv")[:2] == (0, "")
    assert (tmp_path / "t.csv").read_text() == penna("table", "simple", "--format", "csv")[1]
    assert penna("table", "simple", "-o", tmp_path / "absent" / "t.csv")[0] == 2


MODEL_FILE = """survival = "σ^x if x < l else 0"
birth = "1 if l_B ≤ x < 20 else 0"
[parameters]
β = "1/50"
gamma = 0.02
l_B = 5
"""


@pytest.mark.parametrize(
    "content",
    [
        MODEL_FILE.encode(),
        codecs.BOM_UTF8 + MODEL_FILE.replace("\n", "\r\n").encode(),
        MODEL_FILE.encode("utf-16"),
        MODEL_FILE.encode("utf-16-be"),
        MODEL_FILE.replace("\n", "\r").replace(" = ", "\u00a0= ").encode(),
        ("format = 1\n" + MODEL_FILE).encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    (tmp_path / "m.toml").write_bytes(content)
    values = {"beta": Fraction(1, 50), "gamma": Fraction(1, 50), "l_B": 5}
    assert load_model(tmp_path / "m.toml") == Model(
        "sigma^x if x < l else 0", "1 if l_B <= x < 20 else 0", parameters=values
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# âge\n".encode("cp1252"), "UTF-8"),
        (b"[parameters]\nbeta = 1/50", "need quotes"),
        ("birth = “1”".encode(), "straight quotes"),
        (b"survivl = '1'", "Did you mean survival"),
        (b"beta = 0.02", "under [parameters]"),
        (b"[parameters]\nbeta = 0.02\nbirth = '1'", "Move birth"),
        (b"format = 2", "Upgrade"),
        (b"", "empty"),
    ],
)
def test_faulty_files(penna, tmp_path, content, cause):
    (tmp_path / "m.toml").write_bytes(content)
    status, _, err = penna("table", tmp_path / "m.toml")
    assert (status, cause in err) == (2, True)


def test_a_long_decimal_in_a_file_keeps_its_digits(tmp_path):
    (tmp_path / "m.toml").write_text("[parameters]\nbeta = 0.0200000000000000000000001")
    assert load_model(tmp_path / "m.toml").parameters["beta"] == Fraction(
        "0.0200000000000000000000001"
    )


def test_the_region_says_that_it_is_sampled(penna, tmp_path):
    status, _, err = penna("plot", "simple", "--of", "region", "-o", tmp_path / "region.svg")
    assert status == 0
    assert "Note: The region is sampled" in err
    assert "sampled on a grid" in (tmp_path / "region.svg").read_text()
    assert "sampled" not in penna("plot", "simple", "-o", tmp_path / "table.svg")[2]


def test_a_simulated_plot_prints_its_notes(penna, tmp_path):
    model = ("custom", "--set", "beta=0.3", "--seed", 1, "--population", 2000)
    notes = json.loads(penna("simulate", *model, "--format", "json")[1])["notes"]
    err = penna("plot", *model, "--simulate", "-o", tmp_path / "plot.svg")[2]
    assert notes
    assert all(f"Note: {note}" in err for note in notes)


def python(*arguments):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=True
    )


def test_help_loads_no_mathematics():
    shown = python("-X", "importtime", "-m", "penna_symbolic", "--help")
    assert "derive" in shown.stdout
    assert not any(heavy in shown.stderr for heavy in ("sympy", "numpy", "flint", "matplotlib"))


def test_the_benchmark_baseline_prints_the_same_table(penna):
    plain = python(Path(__file__).parents[1] / "benchmarks" / "mpmath_loop.py", 60, 40).stdout
    ours = penna(
        "table",
        "simple",
        "--set",
        "beta=1/120",
        "--set",
        "l_max=60",
        "--digits",
        40,
        "--format",
        "csv",
    )[1]
    tables = [
        [list(map(Fraction, row.split(","))) for row in text.split()[1:]] for text in (plain, ours)
    ]
    assert tables[0] == tables[1]
