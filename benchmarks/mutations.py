"""Change each sign, operator and index in theory/ in turn, and see that a test fails each time.

    python benchmarks/mutations.py [FILE.py ...]

It works on a copy, and runs only tests/test_theory.py, which holds no snapshot.
"""

import ast
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
OPPOSITES = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
PYTEST = "-m pytest -x -q -n0 --ff -p no:hypothesispytest tests/test_theory.py"


def changes(node):
    """Pairs of a field and a wrong value for it."""
    if isinstance(node, ast.BinOp) and type(node.op) in OPPOSITES:
        yield "op", OPPOSITES[type(node.op)]()
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield "op", ast.UAdd()
    elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Lt | ast.LtE):
        yield "ops", [ast.LtE() if isinstance(node.ops[0], ast.Lt) else ast.Lt()]
    elif isinstance(node, ast.Constant) and type(node.value) is int:
        yield "value", node.value + 1


def mutants(source):
    tree = ast.parse(source)
    definitions = (node for node in tree.body if not isinstance(node, ast.Assign))
    for node in [part for definition in definitions for part in ast.walk(definition)]:
        for field, wrong in changes(node):
            before, right = ast.unparse(node), getattr(node, field)
            setattr(node, field, wrong)
            yield (
                f"{node.lineno}:{node.col_offset} {before} to {ast.unparse(node)}",
                ast.unparse(tree),
            )
            setattr(node, field, right)


def passes(copy):
    command = [sys.executable, "-B", *PYTEST.split()]
    return subprocess.run(command, cwd=copy, capture_output=True, timeout=600).returncode == 0


def main():
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for part in ("penna_symbolic", "tests"):
            shutil.copytree(ROOT / part, copy / part, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        theory = copy / "penna_symbolic" / "theory"
        subprocess.run([sys.executable, "-m", "compileall", "-q", "-x", "theory", copy], check=True)
        if not passes(copy):
            sys.exit("The tests fail before any change.")
        for path in [theory / name for name in sys.argv[1:]] or sorted(theory.glob("*.py")):
            source = path.read_text(encoding="utf-8")
            for change, mutant in mutants(source):
                path.write_text(mutant, encoding="utf-8")
                tally[outcome := "missed" if passes(copy) else "caught"] += 1
                print(outcome, f"{path.name}:{change}", flush=True)
            path.write_text(source, encoding="utf-8")
    print(f"{tally['caught']} caught and {tally['missed']} missed")
    return int(tally["missed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
