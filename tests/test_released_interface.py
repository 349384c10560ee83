"""Every name, argument, flag, key and column that release aa2aa90 documented. Only add to it."""

import csv
import inspect
import io
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
import typer
from typer.testing import CliRunner

import penna_symbolic as penna
from penna_symbolic import errors, symbols
from penna_symbolic.cli.app import app

FORMAT_1 = Path(__file__).parent / "data" / "format-1"
SMALL = "--set beta=1/10 --set l_max=4"

# Before the bar, the arguments that may be given by position, in order.
ARGUMENTS = {
    "Model": "survival birth diseases continuous parameters name |",
    "preset": "name |",
    "load_model": "path |",
    "derive": "model | values",
    "steady_state": "model | digits at exact order founder values",
    "sustainable_l_max": "model | values",
    "verhulst_population": "model regulation | digits values",
    "sweep": "model over | digits order executor progress values",
    "check": "model quantity formula | limit assume time_limit values",
    "verify": "claims | time_limit progress",
    "simulate": "model | population burn_in steps replicas seed engine regulation founder order "
    "theory level workers executor progress values",
}
DEFAULTS = {
    "steady_state": {"digits": 15, "at": None, "exact": False, "order": None, "founder": None},
    "verhulst_population": {"regulation": "birth", "digits": 15},
    "sweep": {"digits": 10, "order": None, "executor": None, "progress": None},
    "check": {"limit": None, "assume": None, "time_limit": 10},
    "verify": {"claims": None, "time_limit": 10, "progress": None},
    "simulate": {"replicas": 10, "regulation": "birth", "level": 0.01},
}
MODEL, OUTPUT = "--survival --birth --diseases --continuous --set", "--format --standalone -o"
FLAGS = {
    "models": "--format",
    "derive": f"{MODEL} {OUTPUT} --steps",
    "check": f"{MODEL} {OUTPUT} --limit --against --assume --time-limit",
    "verify": f"{OUTPUT} --time-limit",
    "table": f"{MODEL} {OUTPUT} --of --digits --at --exact --order --founder",
    "population": f"{MODEL} {OUTPUT} --regulation --digits",
    "sweep": f"{MODEL} {OUTPUT} --over --digits --order",
    "simulate": f"{MODEL} {OUTPUT} --population --burn-in --steps --replicas --seed --engine "
    "--regulation --founder --order --theory --level --workers",
    "plot": f"{MODEL} -o --of --order --founder --simulate --population --seed",
    "figures": "--format --no-simulate",
}
FORMULAS = "L chi recursion birth_rate l_max_bound product_form mortality population_birth"
FORMULAS += " population_death"
SYMBOLS = "A N_max T b beta gamma l l_B l_S l_max l_prime m sigma x"
VERDICT = "verdict reason read_as notes"
SIMULATION = "verdict reason problems rows mortality population distance resolution"
SIMULATION += " safe_population parameters settings notes"
TABLE = "digits certified notes parameters.b parameters.l_max parameters.mean_lifespan"
TABLE += " parameters.life_expectancy"
SWEPT = "beta status reason l_max largest_l_max b mean_lifespan life_expectancy"
SIMULATE = f"simulate simple {SMALL} --seed 1 --steps 50 --replicas 3 --workers 1"
JSON_KEYS = {
    "derive simple --steps": f"{FORMULAS} recursion_order recurrence l_max_condition notes "
    "steps.equation steps.reason",
    f"table multiple-disease --set T=2 {SMALL}": f"{TABLE} parameters.first_order_distance "
    "rows.l rows.n rows.n0 rows.L rows.chi",
    f"table simple --of ages {SMALL}": f"{TABLE} rows.x rows.survival rows.mortality rows.share "
    "rows.expectancy",
    "check simple L l+1": f"{VERDICT} counterexample.point counterexample.claimed "
    "counterexample.derived counterexample.certified correction corrected_equation "
    "edit.description edit.formula",
    "check simple l_max_bound 1/beta+1/2": f"{VERDICT} error_size",
    f"verify {FORMAT_1 / 'claims.toml'}": "title claims.label claims.verdict claims.reason "
    "claims.read_as claims.notes",
    "sweep simple --over beta=0.01,0.02": "parameters notes rows." + " rows.".join(SWEPT.split()),
    "population simple --set A=1 --set N_max=100": "regulation N b gamma l_max notes",
    SIMULATE: SIMULATION,
}
CSV_COLUMNS = {
    f"table simple {SMALL}": "l n n0 L chi",
    f"table simple --of ages {SMALL}": "x survival mortality share expectancy",
    "sweep simple --over beta=0.01,0.02": SWEPT.replace(" reason", ""),
    SIMULATE: "l simulated error theory",
}


def run(command):
    return CliRunner().invoke(app, command.split()).stdout


def lacks(value, names):
    return [name for name in names.split() if not hasattr(value, name)]


@pytest.mark.parametrize("name", ARGUMENTS)
def test_functions_keep_their_arguments(name):
    found = inspect.signature(getattr(penna, name)).parameters
    placed, named = (part.split() for part in ARGUMENTS[name].split("|"))
    assert list(found)[: len(placed)] == placed
    assert not any(found[key].kind == found[key].KEYWORD_ONLY for key in placed)
    assert set(named) <= set(found)
    assert {key: found[key].default for key in DEFAULTS.get(name, ())} == DEFAULTS.get(name, {})
    assert name in penna.__all__


def test_errors_and_symbols_keep_their_names():
    for kind in ("Parse", "Model", "Parameter", "Unsustainable", "Limit", "Undecided"):
        assert issubclass(getattr(errors, f"{kind}Error"), penna.PennaError)
    for name in SYMBOLS.split():
        assert getattr(symbols, name) == symbols.symbol(name)
    assert [
        f(symbols.l).name for f in (symbols.L, symbols.chi, symbols.n, symbols.n0, symbols.u)
    ] == ["L", "chi", "n", "n0", "u"]


def test_derivations_keep_their_attributes():
    derivation = penna.derive("simple")
    assert all(isinstance(getattr(derivation, name), sp.Expr) for name in FORMULAS.split())
    assert all(isinstance(r, sp.Rel) for r in (derivation.recurrence, derivation.l_max_condition))
    assert not lacks(derivation, "notes") + lacks(derivation.steps[0], "equation reason")
    for name in (*FORMULAS.split(), "survival", "birth", "n"):
        assert all(callable(derivation.lambdify(name, module)) for module in ("mpmath", "numpy"))
    assert len(derivation.latex(steps=True)) > len(derivation.latex())


def test_tables_keep_their_attributes():
    state = penna.steady_state("simple", m="1/10", l_max=3, exact=True)
    names = "n n0 L chi b l_max values mean_lifespan life_expectancy first_order_distance"
    assert not lacks(state, f"{names} places parameters certified notes to_numpy to_records")
    assert (sum(state.n), state.L[2], state.L.text[2]) == (1, Fraction(2), "2")
    assert state.L.items() == list(zip(state.L.keys(), range(4), strict=True))
    assert state.at(lifespans=[2], digits=5).places == [2]
    life = state.ages(at=[0, 1])
    assert set(life.to_records()[0]) == {"x", "survival", "mortality", "share", "expectancy"}
    assert not lacks(life, "survival mortality share expectancy")
    assert list(life.to_numpy()["survival"]) == [float(value) for value in life.survival]
    assert list(penna.sustainable_l_max("simple", m="3/10")) == [1, 2, 3]


def test_the_other_results_keep_their_attributes():
    wrong, audit = penna.check("simple", "L", "l + 1"), penna.verify(FORMAT_1 / "claims.toml")
    assert not wrong
    assert not lacks(wrong, f"{VERDICT} holds correction error_size")
    assert not lacks(wrong.counterexample, "point claimed derived certified")
    assert not lacks(wrong.edit, "description formula") + lacks(audit, "claims holds")
    crowd = penna.verhulst_population("simple", "death", b="0.08", N_max=100)
    assert not lacks(crowd, "N b gamma")
    with ThreadPoolExecutor(1) as executor:
        swept = penna.sweep("simple", {"beta": "0.01:0.02:0.01"}, executor=executor)
        run = penna.simulate("simple", beta=0.1, l_max=4, seed=1, steps=50, executor=executor)
    assert [row["status"] for row in swept.rows] == ["ok"] * len(swept.to_records())
    assert not lacks(run, SIMULATION)
    assert len(run.rows[-1]) == 4
    model = penna.preset("simple").replace(birth="x")
    for result in (model, wrong, audit, crowd, swept, run, penna.steady_state("simple")):
        assert pickle.loads(pickle.dumps(result)).render("markdown") == result.render("markdown")
        assert r"\begin{document}" in result.latex(standalone=True)
    for result in (model, swept, run, penna.steady_state("simple")):
        assert {"of", "ax"} <= set(inspect.signature(result.plot).parameters)


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command):
    options = typer.main.get_command(app).commands[command].params
    assert set(FLAGS[command].split()) <= {f for o in options for f in o.opts + o.secondary_opts}


@pytest.mark.parametrize("command", JSON_KEYS, ids=lambda command: command.split("/")[0])
def test_json_keeps_its_keys(command):
    printed = json.loads(run(f"{command} --format json"))
    for path in JSON_KEYS[command].split():
        key, _, inner = path.partition(".")
        value = printed[key]
        assert not inner or inner in (value[0] if isinstance(value, list) else value), path


@pytest.mark.parametrize("command", CSV_COLUMNS)
def test_csv_keeps_its_columns(command):
    header, columns = (
        next(csv.reader(io.StringIO(run(f"{command} --format csv")))),
        CSV_COLUMNS[command].split(),
    )
    assert header[: len(columns)] == columns


def test_a_model_file_of_format_1_opens_whole():
    model = penna.load_model(FORMAT_1 / "model.toml")
    values = {"beta": "1/50", "gamma": "0.02", "l_B": 5, "l_max": 12}
    functions = "sigma^x if x < l else 0", "1 if l_B <= x < 20 else 0"
    assert model == penna.Model(*functions, 2, True, values, "every key")


def test_a_claims_file_of_format_1_opens_whole():
    audit = penna.verify(FORMAT_1 / "claims.toml", time_limit=60)
    assert json.loads(audit.render("json"))["title"] == "Every key"
    assert {claim.label: claim.verdict for claim in audit.claims} == {
        **dict.fromkeys(("own", "limit", "set", "assume", "file", "claim 8"), "proved"),
        "wrong": "refuted",
        "malformed": "error",
    }
    assert audit["wrong"].correction == symbols.l
