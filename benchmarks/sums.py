"""How many of twenty natural summands are closed by plain SymPy, and by this package."""

import runpy
import time
from functools import partial
from pathlib import Path

import sympy as sp

from penna_symbolic import Model
from penna_symbolic.algebra.budget import attempt
from penna_symbolic.algebra.deadline import within
from penna_symbolic.deriving.lifetime import lifetime
from penna_symbolic.symbols import x

SUMMANDS = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "natural_sums.py"))["SUMMANDS"]


def plain(model: Model) -> sp.Expr | None:
    """With all the help that assumptions can give."""
    whole = {"x", "l", "l_B", "l_S", "k"}
    typed = {
        s: sp.Symbol(s.name, integer=True, nonnegative=True)
        if s.name in whole
        else sp.Symbol(s.name, positive=True)
        for s in model.survival.free_symbols
    }
    total = sp.summation, model.survival.xreplace(typed), (typed[x], 0, sp.oo)
    return within(20, lambda: attempt(0, partial(*total), None), None)


def is_closed(total: sp.Expr | None) -> bool:
    """A branch that is closed where the sum converges will do."""
    if isinstance(total, sp.Piecewise):
        total = total.args[0][0]
    return total is not None and not total.has(sp.Sum)


for name, close in (
    ("SymPy's summation", plain),
    ("penna_symbolic", lambda model: lifetime(model, True).L),
):
    start = time.perf_counter()
    count = sum(is_closed(close(Model(summand))) for summand in SUMMANDS)
    print(f"{name:20} closes {count} of {len(SUMMANDS)} in {time.perf_counter() - start:.1f} s")
