import gc
import os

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
