"""Where the replicas run changes nothing, and an interrupted run still reports."""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

from penna_symbolic.errors import LimitError
from penna_symbolic.simulation.execution import resources
from penna_symbolic.simulation.simulating import simulate
from penna_symbolic.workers import local_executor

RUN = {"T": 2, "beta": "1/10", "l_max": 4, "population": 2000, "replicas": 3, "seed": 7}


def run(**changes):
    return simulate("external-death", **RUN | changes)


@pytest.fixture(scope="module")
def serial():
    return run(workers=1)


def test_local_processes_and_short_stretches_change_nothing(serial, monkeypatch):
    monkeypatch.setattr(resources.Cost, "stretch", 37)
    assert run(workers=2) == serial


@pytest.mark.parametrize(
    "make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_a_given_executor_changes_nothing_and_stays_open(serial, make):
    with make(2) as executor:
        assert run(executor=executor) == serial
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.filterwarnings("ignore")
def test_dask_changes_nothing(serial):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert run(executor=client.get_executor()) == serial


def test_a_script_needs_no_main_guard(serial, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from penna_symbolic.simulation.simulating import simulate\n"
        f"print(simulate('external-death', workers=2, **{RUN}).rows)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"{serial.rows}\n", "")


def test_workers_are_other_processes_that_pass_errors_back():
    with pytest.raises(LimitError, match="ended early"), local_executor(2) as pool:
        assert pool.submit(os.getpid).result() != os.getpid()
        assert isinstance(pool.submit(int, "one").exception(), ValueError)
        pool.submit(os._exit, 1).result()


def test_the_work_is_done_here_if_no_process_starts(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with local_executor(2) as pool:
        assert pool.submit(os.getpid).result() == os.getpid()


def test_progress_rises_to_the_total():
    seen = []
    settings = run(workers=1, progress=lambda *both: seen.append(both)).settings
    total = 3 * (settings["burn_in"] + settings["steps"])
    assert seen == sorted(seen) and seen[0][0] < total and seen[-1] == (total, total)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_reports_what_was_gathered(serial, workers):
    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    result = run(workers=workers, progress=interrupt)
    assert (result.verdict, result.problems) == ("inconclusive", ("interrupted",))
    assert result.rows[-1].simulated == pytest.approx(serial.rows[-1].simulated, rel=0.1)
