"""The examples of the manual and the notebooks run."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import penna_symbolic

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shown(notebook):
    """The outputs, but for the pixels of a figure, which depend on the machine's fonts."""
    return [
        (kind, None if kind.startswith("image") else content)
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if output.get("name") != "stderr"
        for kind, content in sorted(output.get("data", {"stream": output.get("text")}).items())
    ]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(block):
    """A comment may give an exit status other than 0."""
    for line in block.replace("\\\n", " ").splitlines():
        if found := re.search(r"(?:^|\.venv/bin/)penna (.*)", line):
            status = re.search(r"#.*exit status (\d)", line)
            yield shlex.split(found[1], comments=True), int(status[1]) if status else 0


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem
)
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_examples_run(page, penna, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, last = {}, ""
    for language, block in blocks(page):
        if language == "python":
            exec(block, namespace)
        elif language in ("toml", "latex", "csv"):  # its first line names the file
            Path(re.match(r"[#%] (\S+)", block)[1]).write_text(block, encoding="utf-8")
        elif language == "sh":
            for arguments, expected in commands(block):
                status, last, err = penna(*arguments)
                assert status == expected, (arguments, err)
        elif language == "text":  # lines of what the last command printed
            assert [line for line in block.splitlines() if line not in last and line != "..."] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("script", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda path: path.stem)
def test_benchmarks_import_what_exists(script):
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("penna_symbolic"):
            exec(ast.unparse(node), {})


def test_every_export_is_in_the_reference():
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in penna_symbolic.__all__:
        assert ">>>" in getattr(penna_symbolic, name).__doc__ or name == "PennaError"
        assert f"`{name}" in reference


@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
@pytest.mark.filterwarnings("ignore")
def test_notebooks_hold_what_they_show_today(path, tmp_path, monkeypatch):
    """If not, run `python notebooks/build.py`, and read the difference."""
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(path, as_version=4)
    stored = shown(notebook)
    monkeypatch.delenv("MPLBACKEND")  # the kernel's own backend puts figures into the notebook
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    assert shown(notebook) == stored
    assert any(kind == "text/latex" for kind, _ in stored)
