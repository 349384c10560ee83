"""Standalone LaTeX compiles inside the page, and the committed derivations are current."""

import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

from penna_symbolic import Model, check, derive, steady_state, sweep, verhulst_population, verify

DERIVATIONS = Path(__file__).parents[1] / "derivations"
SCRIPTS = sorted(path for path in DERIVATIONS.glob("*.py") if path.stem != "build")
AWKWARD = r"50% of $x_1 & {\input{/dev/null}} #~^ β 字 " + "W" * 120
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def faults(document, folder):
    (folder / "page.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "page.tex"]
    log = subprocess.run(command, cwd=folder, capture_output=True).stdout.decode(errors="replace")
    return [line for line in log.splitlines() if line.startswith(("!", "Overfull"))]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_committed_derivations_are_current(script, tmp_path):
    runpy.run_path(shutil.copy(script, tmp_path))
    fresh, committed = (
        path.with_suffix(".tex").read_text(encoding="utf-8")
        for path in (tmp_path / script.name, script)
    )
    assert fresh == committed, "If every difference is intended, run python derivations/build.py"


@needs_tex
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_committed_derivations_compile(script, tmp_path):
    assert faults(script.with_suffix(".tex").read_text(encoding="utf-8"), tmp_path) == []


def awkward_audit(folder):
    claim = (
        f"[[claims]]\nlabel = '{AWKWARD}'\nmodel = 'simple'\nquantity = 'L'\nformula = 'l + "
        "1e-200'\n"
    )
    (folder / "c_1.toml").write_text(
        claim + claim.replace("'50", "'[60").replace("l + 1e-200", r"\foo{#}"), encoding="utf-8"
    )
    return verify(folder / "c_1.toml")


LONG = Model(
    "sigma^x if x < l else 0", "peak_rate*x^3*decay^x if l_B <= x < 20 else 0", 6, name=AWKWARD
)
DOCUMENTS = {
    "long derivation": lambda _: derive(LONG).latex(steps=True, standalone=True),
    "windows": lambda _: derive(Model("0.98^x if x < l else 0", "a <= x < c or 60 <= x < f")),
    "15 digits": lambda _: steady_state("external-death"),
    "50 digits": lambda _: steady_state("multiple-disease-death", digits=50),
    "200 digits": lambda _: steady_state("external-death", digits=200, at=[1, 30]),
    "5000 digits": lambda _: steady_state("simple", digits=5000, at=[7]),
    "fractions": lambda _: steady_state("simple", m="1/50", l_max=14, exact=True),
    "many rows": lambda _: steady_state("fermi", digits=30).ages(),
    "continuum": lambda _: steady_state("continuum", l_max=12.5),
    "sweep": lambda _: sweep("multiple-disease-death", {"beta": "0.01,0.05", "gamma": "-1,0.02"}),
    "population": lambda _: verhulst_population("simple", A=1, N_max=10**6, digits=60),
    "verdict": lambda _: check("external-death", "L", "(1 - sigma^l)/gamma*(1 + 1e-400)"),
    "audit": awkward_audit,
}


@needs_tex
@pytest.mark.parametrize("name", DOCUMENTS)
def test_documents_compile_inside_the_page(name, tmp_path):
    result = DOCUMENTS[name](tmp_path)
    assert (
        faults(result if isinstance(result, str) else result.latex(standalone=True), tmp_path) == []
    )


@needs_tex
def test_the_page_check_can_fail(tmp_path):
    document = steady_state("simple").latex(standalone=True)
    assert faults(
        document.replace(r"\end{document}", rf"\[{'x' * 200}\]\end{{document}}"), tmp_path
    )


def test_users_text_stays_text(tmp_path):
    assert r"\input" not in Model(name=AWKWARD).latex(standalone=True)
    (tmp_path / "c.toml").write_text(
        "[[claims]]\nlabel = '=1+1, \"a\"'\nmodel = 'simple'\nquantity = 'L'\nformula = 'l'"
    )
    assert (
        verify(tmp_path / "c.toml")
        .render("csv")
        .splitlines()[1]
        .startswith('"\'=1+1, ""a""",proved')
    )
