import gc
import os
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings

from penna_symbolic.cli import run as run_penna

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("PENNA_EXAMPLES", "12")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Warnings are errors here. This makes a second opinion's dissent one in child processes too.
os.environ["PYTHONWARNINGS"] = "error:A fault in penna-symbolic"
os.environ.setdefault("MPLBACKEND", "agg")
# Each child process would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# As the command line does: looking for cycles in SymPy's caches is slow, and finds few.
gc.set_threshold(200_000)


def pytest_collection_modifyitems(config, items):
    """Of a sweep that is marked as `sampled`, only a long run takes every case."""
    seen, left_out = Counter(), set()
    for item in () if "PENNA_EXAMPLES" in os.environ else items:
        if item.get_closest_marker("sampled"):
            seen[item.originalname] += 1
            left_out |= {item} if seen[item.originalname] % 2 == 0 else set()
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture
def penna(capsys):
    """Runs the command line in this process, and gives its status, stdout and stderr."""

    def run(*arguments):
        status = 0
        try:
            run_penna([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
