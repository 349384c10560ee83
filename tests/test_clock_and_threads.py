"""The same answer on any machine: counts bound the work, and the clock can only end it."""

import itertools
import subprocess
import sys
import textwrap
import time
import weakref

import pytest
import sympy as sp

from penna_symbolic import Model, check, derive, steady_state
from penna_symbolic.algebra import budget
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.deadline import within
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.deriving import solution
from penna_symbolic.symbols import x
from penna_symbolic.verification import judge
from penna_symbolic.verification.coe_mao.audit import PAPER, Paper


def forever(*_):
    while True:
        pass


@pytest.mark.parametrize("label", ["47", "48", "25", "fermi-unchanged", "no-death-limit"])
def test_a_short_limit_gives_the_same_verdict_or_none(label):
    file = Paper(PAPER)
    (entry,) = (entry for entry in file.entries if entry["label"] == label)
    found = [file.judge(entry, seconds) for seconds in (0.001, 0.05, 0.2, 0.5, 1000)]
    for verdict in found:
        assert verdict.verdict in (found[-1].verdict, "undecided")
        assert verdict == found[-1] or "time limit" in " ".join(verdict.notes)


def test_a_first_order_balance_is_not_refuted_for_want_of_a_proof(monkeypatch):
    monkeypatch.setattr(judge, "prove", lambda *_: None)
    formula = "u(l) = b*exp(-beta*(l - T + 1))*(n_T(l) + T*m*Sum(n_T(k), (k, l + 1, oo)))"
    assert check("multiple-disease", "balance", formula, time_limit=2).verdict == "undecided"


@pytest.mark.parametrize(("owner", "name"), [(Summation, "total"), (solution, "l_max_bound")])
def test_what_ran_out_of_time_is_not_remembered(monkeypatch, owner, name):
    model = Model(birth=f"1 if x >= {len(name) + 900} else 0")
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, forever)
        verdict = check(model, "l_max_bound", "1/m", time_limit=0.5)
    assert (verdict.verdict, "time limit" in verdict.notes[-1]) == ("undecided", True)
    assert not derive(model).chi.has(sp.Sum)
    assert derive(model).l_max_bound is not None


def test_the_limit_ends_the_search_for_a_misprint_too(monkeypatch):
    check("simple", "L", "l + 2")
    monkeypatch.setattr(judge, "find_edit", forever)
    verdict = check("simple", "L", "l + 2", time_limit=2)
    assert verdict.verdict in ("refuted", "undecided")
    assert "time limit" in verdict.notes[-1]


def test_a_racing_clock_changes_no_formula_and_no_table(monkeypatch):
    hours = itertools.count(step=3600)
    monkeypatch.setattr(time, "monotonic", lambda: next(hours))
    model = Model("0.97^x if x < l else 0", "1 if 2 <= x < 23 else 0")
    assert derive(model).l_max_bound is not None
    assert not derive(model).chi.has(sp.Sum)
    assert steady_state(model, beta="1/50").certified


def test_a_cached_step_costs_what_a_new_one_does():
    expr = sp.Add(*(sp.Max(x, k + sp.Rational(1, 977)) * sp.Abs(x - k) for k in range(5)))

    def least_steps():
        return next(
            steps
            for steps in range(0, 10**6, 500)
            if budget.attempt(steps, lambda: split(expr, Region(), x), None)
        )

    assert least_steps() == least_steps() > 500


@pytest.mark.parametrize("kind", [TypeError, ValueError, ZeroDivisionError, NotImplementedError])
def test_our_own_errors_are_raised(monkeypatch, kind):
    def broken(*_):
        raise kind("ours")

    monkeypatch.setattr(judge, "prove", broken)
    with pytest.raises(kind, match="ours"):
        check("simple", "L", "l")
    monkeypatch.setattr(Summation, "total", broken)
    with pytest.raises(kind, match="ours"):
        derive(Model("x < l + 313"))


def test_a_refusal_by_sympy_is_not():
    assert budget.attempt(1, lambda: sp.zoo < x, "refused") == "refused"


def test_a_limit_never_strikes_the_caller_under_a_tracer():
    def tracer(frame, event, argument):
        time.sleep(0.0005)
        return tracer

    def work():
        for _ in range(40):
            pass
        return "done"

    before = sys.gettrace()
    sys.settrace(tracer)
    try:
        outcomes = {within(k / 1000, work, "stopped") for k in range(0, 80, 4)}
        assert within(0.01, forever, "stopped") == "stopped"
        work()
        assert sys.gettrace() is tracer
    finally:
        sys.settrace(before)
    assert outcomes <= {"done", "stopped"}


def test_a_strike_that_a_callback_drops_is_silent_and_comes_again(monkeypatch):
    heard = []
    monkeypatch.setattr(sys, "unraisablehook", heard.append)
    hook = sys.unraisablehook

    def work():
        for callback in (forever, lambda _: 1 / 0):
            doomed = set()
            reference = weakref.ref(doomed, callback)
            del doomed
        forever(reference)

    assert within(0.01, work, "stopped") == "stopped"
    assert [report.exc_type for report in heard] == [ZeroDivisionError]
    assert sys.unraisablehook is hook


def test_threads_finish_and_agree():
    script = """
        import faulthandler, sys
        from concurrent.futures import ThreadPoolExecutor
        import mpmath
        from penna_symbolic import Model, check, steady_state

        faulthandler.dump_traceback_later(240, exit=True)
        sys.setswitchinterval(1e-4)

        def table(k):
            model = Model(f"exp(-x/{k}) if x < l else 0", f"1 if x >= log({k}) else 0")
            return steady_state(model, beta="1/20", digits=k).render("json")

        def refute(k):
            formula = f"gamma*exp(beta*l_max)/({k} - sigma^l_max)"
            return check("external-death", "birth_rate", formula, time_limit=200).render("json")

        jobs = [(job, k) for k in range(20, 26) for job in (table, refute)]
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(lambda pair: pair[0](pair[1]), jobs))
        assert together == [job(k) for job, k in jobs]
        assert mpmath.mp.prec == 53
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
