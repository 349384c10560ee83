"""Each quick route gives what the slow one does."""

import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

from penna_symbolic import Model, derive, steady_state, sustainable_l_max, sweep, verify
from penna_symbolic.algebra.balls import precision
from penna_symbolic.enclosures import evaluator
from penna_symbolic.progress import watched
from penna_symbolic.solvers import columns, lambdify
from penna_symbolic.symbols import l


def test_a_long_series_is_its_direct_sum(monkeypatch):
    found, long_sum = [], evaluator.long_sum
    monkeypatch.setattr(evaluator, "long_sum", lambda *a: found.append(long_sum(*a)) or found[-1])
    with precision(120):
        lifespan = evaluator.Evaluator().function(derive("fermi", w="0.12").L, [l])
        lifespan(300)
        ball = lifespan(400)
    with mpmath.workdps(40):
        direct = mpmath.fsum(1 / (1 + mpmath.exp(mpmath.mpf(i - 400) / 48)) for i in range(5000))
        assert close(ball.mid().str(36, radius=False), direct, 30)
    assert ball is found[-1] or ball.overlaps(found[-1])


@given(st.integers(1, 14), st.integers(1, 9), st.booleans())
def test_floats_are_right_at_any_rate_of_death(power, digit, as_array):
    rate, lifespans = float(f"{digit}e-{power}"), np.array([0, 5, 6, 40, 10**4, 10**9])
    offspring = derive("death-thresholds").lambdify("chi", "numpy")
    found = offspring(l=lifespans, gamma=np.full(6, rate) if as_array else rate)
    with mpmath.workdps(60):
        alive = 1 - mpmath.mpf(f"{digit}e-{power}")
        exact = [(alive**5 - alive ** max(5, int(k))) / (1 - alive) for k in lifespans]
        assert all(close(value, wanted, 12) for value, wanted in zip(found, exact, strict=True))


@pytest.mark.parametrize("given", [{}, {"gamma": 1e-7}])
def test_a_small_rate_needs_no_balls(monkeypatch, given):
    monkeypatch.setattr(lambdify.Lambdified, "_float", None)
    offspring = derive("death-thresholds", **given).lambdify("chi", "numpy")
    found = offspring(l=np.arange(40_000), **({} if given else {"gamma": 1e-7}))
    assert close(found[6], (1 - mpmath.mpf("1e-7")) ** 5, 12)


def test_a_sweep_finds_the_largest_l_max_that_a_search_does():
    rows = sweep("death-thresholds", {"beta": "0.005:0.1:0.019", "gamma": [0, 0.03]}).rows
    searched = [
        sustainable_l_max("death-thresholds", beta=r["beta"], gamma=r["gamma"]) for r in rows
    ]
    assert [row["largest_l_max"] for row in rows] == [values[-1] for values in searched]


def test_a_long_table_is_packed_and_loses_nothing(monkeypatch):
    values = {"beta": "1/20000", "l_max": 9000, "digits": 7, "gamma": "1e-6"}
    plain = steady_state("external-death", **values)
    monkeypatch.setattr(columns, "MAX_LISTED", 100)
    packed = steady_state("external-death", **values)
    assert not isinstance(packed.n.text, tuple)
    assert packed.render("csv") == plain.render("csv")
    assert (packed.n.text[-1], packed.n.text[4090:4100], packed.n[7]) == (
        plain.n.text[-1],
        plain.n.text[4090:4100],
        plain.n[7],
    )


def test_workers_give_the_verdicts_in_order(tmp_path):
    claims = (
        f'[[claims]]\nmodel = "simple"\nquantity = "L"\nformula = "l + {k % 3}"\n'
        for k in range(24)
    )
    (path := tmp_path / "claims.toml").write_text("".join(claims))
    assert [claim.holds for claim in verify(path, workers=2)] == [k % 3 == 0 for k in range(24)]


def test_a_table_reports_its_progress():
    seen = []
    with watched(lambda *report: seen.append(report)):
        steady_state(Model(), beta="1/2000", l_max=999)
    assert (500, 1000, "Solving") in [(done // 10 * 10, *rest) for done, *rest in seen]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="It needs a terminal.")
def test_a_slow_table_shows_it_on_a_terminal():
    slow = (
        "import time; from penna_symbolic.solvers import request as r; made = r.make_request;"
        "r.make_request = lambda *a: time.sleep(1.5) or made(*a);"
        "from penna_symbolic.cli import run; run(['table', 'simple'])"
    )
    screen, terminal = os.openpty()
    done = subprocess.run(
        [sys.executable, "-c", slow],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    os.close(terminal)
    with open(screen, "rb", buffering=0) as shown:
        assert b"Deriving" in shown.read(4096)
    assert b"Deriving" not in done.stdout
