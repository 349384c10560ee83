"""The formulas of `theory.selection` for one model, with their sums closed where they can be."""

import sympy as sp

from penna_symbolic.algebra.budget import CELLS, TIDYING_STEPS, attempt
from penna_symbolic.algebra.cases import Case, split
from penna_symbolic.algebra.substitution import BINDERS, replaced, substitute
from penna_symbolic.algebra.tidying import assemble
from penna_symbolic.deriving.lifetime import for_every_class, over_ages
from penna_symbolic.deriving.solution import Solution
from penna_symbolic.errors import ModelError
from penna_symbolic.symbols import chi, f_s, l, l_max, x
from penna_symbolic.theory import selection

BY_AGE = ("reproductive_value", "force_on_survival", "force_on_birth")
_start = sp.Dummy("start", nonnegative=True)


def selection_formula(solution: Solution, name: str) -> sp.Expr | None:
    """Those by age are for x < l_max, and are None in continuous time. So is one that diverges."""
    model = solution.model
    if name == "load":
        return selection.load(solution.kernel)
    if name in BY_AGE and model.continuous:
        return None

    def later(weight: sp.Expr, start: sp.Expr) -> sp.Expr:
        weighted = model if weight == 1 else model.weighted(weight)
        first = start if start == 0 else _start
        total = over_ages(weighted, True, True, solution.whole, first).formula
        return substitute(_with_own_index(total), {l: l_max, _start: start})

    try:
        general = getattr(selection, name)(later, *[solution.time] * (name not in BY_AGE))
    except ModelError:  # a heavy tail can have a finite χ and no mean age
        return None
    alive = substitute(for_every_class(model.survival, model), {l: l_max})
    found = solution.explicit(replaced(general, {f_s(x, l_max): alive}))
    region = solution.domain.region.where(l_max, {1})
    if name in BY_AGE:
        region = region.with_whole(x).where(l_max - x, {1})
    variable = x if name in BY_AGE else l_max

    def where_it_breeds() -> sp.Expr:
        cases = split(sp.Tuple(found, offspring), region, variable, for_display=True, most=CELLS)
        kept = [Case(cell, value) for cell, (value, total) in cases if total != 0]
        return assemble(kept, region, variable, True)

    offspring = solution.explicit(chi(l_max))
    return attempt(TIDYING_STEPS, where_it_breeds, found)


def _with_own_index(total: sp.Expr) -> sp.Expr:
    """An open sum runs over y, since x is now the age at which it starts."""
    index = sp.Symbol("y", nonnegative=True)
    if not total.has(_start) or "y" in {key.name for key in total.free_symbols}:
        return total
    return total.xreplace({part: part.xreplace({x: index}) for part in total.atoms(*BINDERS)})
