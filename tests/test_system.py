"""The command line among pipes, descriptors, permissions, signals and odd environments."""

import errno
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc and /dev/full")

PROVED = ("check", "simple", "L", "l")
PYTHON = shlex.quote(sys.executable)


@pytest.fixture
def shell(tmp_path):
    """Runs a line of Bash, in which `penna` is a process of its own."""

    def run(line, **options):
        return subprocess.run(
            ["bash", "-c", f'penna() {{ {PYTHON} -m penna_symbolic "$@"; }}; {line}'],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])},
            encoding="utf-8",
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )

    return run


@pytest.fixture
def deserted_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("name", "number", "redirection"),
    [
        ("/dev/stdout", 1, ">>"),
        ("/dev/stdout", 1, ">"),
        ("/dev/stderr", 2, ">>"),
        ("/dev/fd/7", 7, ">"),
        ("/proc/self/fd/7", 7, ">"),
        ("/proc/thread-self/fd/7", 7, ">"),
        ("/proc/$$/fd/7", 7, ">>"),
        ("link", 1, ">"),
        ("descriptors/7", 7, ">"),
    ],
)
@pytest.mark.sampled
def test_a_descriptor_is_added_to(shell, penna, tmp_path, name, number, redirection):
    (tmp_path / "first").symlink_to("/dev/stdout")
    (tmp_path / "link").symlink_to("first")
    (tmp_path / "descriptors").symlink_to("/dev/fd")
    lines = f"echo a >&{number}; penna models -o {name} && echo z >&{number}"
    assert shell(f"{{ {lines}; }} {number}{redirection} log").returncode == 0
    assert (tmp_path / "log").read_text() == f"a\n{penna('models')[1]}z\n"


def test_a_fifo_is_written_into(penna, tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert penna("models", "-o", fifo)[0] == 0
        assert reader.read().decode() == penna("models")[1]
    assert fifo.is_fifo()


def test_a_figure_on_stdout_is_not_followed_by_its_name(shell, tmp_path):
    assert shell("{ echo a; penna plot simple --format svg -o /dev/stdout; } >> log").stderr == ""
    log = (tmp_path / "log").read_text()
    assert log.startswith("a\n<?xml") and log.endswith("</svg>\n")


@pytest.mark.parametrize(
    "arguments",
    [
        ("table", "simple", "--format", "text", "-o", "salmon.svg"),
        ("table", "simple", "-o", "link"),
        ("plot", "simple", "-o", "salmon.svg"),
        ("figures", ".", "--format", "svg"),
    ],
)
def test_a_protected_file_is_refused_before_the_work(penna, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "penna_symbolic.solvers.numeric_model.NumericModel.of", raising(AssertionError())
    )
    (kept := tmp_path / "salmon.svg").write_text("earlier work")
    kept.chmod(0o444)
    (tmp_path / "link").symlink_to(kept)
    status, _, err = penna(*arguments)
    assert (status, "write-protected" in err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier work"] * 2


def test_a_link_in_a_circle_is_bad_input(penna, tmp_path):
    (tmp_path / "link").symlink_to("link")
    assert penna("models", "-o", tmp_path / "link")[0] == 2


WRITERS = [
    "--help",
    "--version",
    "table --help",
    " ".join(PROVED),
    "models -o /dev/stdout",
    "plot simple -o plot.svg",
]


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.sampled
def test_a_broken_pipe_is_silent(shell, deserted_pipe, command):
    done = shell(f"penna {command}", stdout=deserted_pipe)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(("fault", "cause"), [(">/dev/full", "No space"), (">&-", "not open")])
@pytest.mark.sampled
def test_a_lost_result_is_no_verdict(shell, command, fault, cause):
    done = shell(f"penna {command} {fault}")
    assert done.returncode == 4
    assert re.fullmatch(f"Error: Cannot write .*{cause}.*\n", done.stderr)


@pytest.mark.parametrize("target", ["> part", "-o whole"])
def test_a_partial_write_is_noticed(shell, tmp_path, target):
    (tmp_path / "whole").write_text("earlier work")
    done = shell(f"ulimit -f 1; PYTHONUNBUFFERED=1 penna table simple {target}")
    assert (done.returncode, "too large" in done.stderr) == (4, True)
    assert (tmp_path / "whole").read_text() == "earlier work"


def test_an_unused_stdout_may_be_closed(shell, penna, tmp_path):
    assert shell("penna models -o list <&- >&- 2>&-").returncode == 0
    assert (tmp_path / "list").read_text() == penna("models")[1]


@pytest.mark.parametrize("fault", ["2>&-", "2>/dev/full", ""])
def test_lost_messages_change_nothing_else(shell, penna, deserted_pipe, fault):
    noted = "table custom --set beta=0.1 --format csv"
    for command in (noted, "table", "table simple --format xml"):
        status, out, err = penna(*command.split())
        done = shell(f"penna {command} {fault}", stderr=deserted_pipe)
        assert err
        assert (done.returncode, done.stdout) == (status, out)
    assert shell(f"penna --version >/dev/full {fault}", stderr=deserted_pipe).returncode == 4


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (MemoryError(), 4, "Out of memory"),
        (ImportError("libflint.so: failed to map segment from shared object"), 4, "Out of memory"),
        (OSError(errno.EMFILE, "Too many open files"), 4, "Too many open files"),
        (ZeroDivisionError(), 5, "fault in penna"),
        (EOFError(), 5, "fault in penna"),
        (BrokenPipeError(errno.EPIPE, "not the output"), 5, "fault in penna"),
    ],
)
def test_a_failure_is_no_verdict(penna, monkeypatch, error, status, words):
    monkeypatch.setattr("penna_symbolic.cli.options.symbolic_model", raising(error))
    found, out, err = penna(*PROVED)
    assert (found, out) == (status, "")
    assert words in err
    assert ("Traceback" in err) == (status == 5)


def test_a_simulation_without_memory_is_no_bad_input(penna, monkeypatch):
    monkeypatch.setattr("penna_symbolic.simulation.execution.running.wait", raising(MemoryError()))
    status, _, err = penna("simulate", "simple", "--set", "l_max=4", "--workers", 1)
    assert (status, "fewer workers" in err) == (4, True)


def test_ctrl_c(penna, monkeypatch):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(
        "penna_symbolic.cli.options.symbolic_model", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    try:
        assert penna(*PROVED) == (130, "", "")
    finally:
        signal.signal(signal.SIGINT, earlier)


@pytest.mark.parametrize("arguments", [("plot", "simple", "--simulate"), ("figures", ".")])
def test_ctrl_c_leaves_no_figure_of_half_a_simulation(penna, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "penna_symbolic.simulation.execution.running.wait", raising(KeyboardInterrupt())
    )
    assert penna(*arguments)[:2] == (130, "")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("format", ["svg", "pdf", "png"])
@pytest.mark.sampled
def test_figures_are_the_same_in_any_run_and_with_any_backend(shell, penna, tmp_path, format):
    odd = "nonesuch" if format == "pdf" else "module://absent.backend_inline"
    command = "plot thresholds --of region -o"
    assert penna(*command.split(), tmp_path / f"0.{format}")[0] == 0
    assert shell(f"MPLBACKEND={odd} PYTHONHASHSEED=1 penna {command} 1.{format}").returncode == 0
    assert len({(tmp_path / f"{run}.{format}").read_bytes() for run in range(2)}) == 1


def test_the_figures_command_needs_no_backend(shell, penna, tmp_path):
    assert shell("MPLBACKEND=nonesuch penna figures one --no-simulate --format svg").returncode == 0
    penna("figures", tmp_path / "two", "--no-simulate", "--format", "svg")
    one, two = (
        {path.name: path.read_text() for path in (tmp_path / folder).iterdir()}
        for folder in ("one", "two")
    )
    assert len(set(one.values())) == 9 and one == two
    for svg in one.values():
        ids, links = (
            re.findall(r' id="(.*?)"', svg),
            set(re.findall(r'(?:href="|url\()#([^")]+)', svg)),
        )
        assert len(ids) == len(set(ids))
        assert links and links <= set(ids)


def test_a_python_caller_keeps_its_settings(shell, tmp_path):
    (tmp_path / "caller.py").write_text(
        "import os, sys\n"
        "from penna_symbolic.cli import run\n"
        "before = dict(os.environ), sys.stdout, sys.stderr\n"
        "try:\n"
        "    run(['plot', 'simple', '-o', 'plot.svg'])\n"
        "except SystemExit:\n"
        "    from matplotlib import rcParams\n"
        "    same = before == (dict(os.environ), sys.stdout, sys.stderr)\n"
        "    print(same, rcParams['backend'], rcParams['svg.hashsalt'])\n"
    )
    assert shell(f"MPLBACKEND=ps {PYTHON} caller.py").stdout == "plot.svg\nTrue ps None\n"
