"""A total over ages as one would do it with a pencil: its ranges, and then each range's sum."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.cases import KINKED, split
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, bind, substitute
from penna_symbolic.algebra.summation import Summation
from penna_symbolic.algebra.tidying import assemble, tidy
from penna_symbolic.algebra.totals import Closer
from penna_symbolic.formulas.printing.text_printer import conditions_in_prose
from penna_symbolic.symbols import l, x
from penna_symbolic.theory.balance import equation

_MOST_RANGES = 12
_SPLIT = "split the ages where the term changes its formula, and drop the ranges where it is 0."


class _Ranges(Summation):
    """It splits a total, and closes none of it."""

    def _between(self, value: sp.Expr, start: sp.Expr, stop: sp.Expr, region: Region) -> sp.Expr:
        if self.continuous:
            return bind(sp.Integral, value, x, start, stop)
        is_one_term = stop - start == 1
        return (
            substitute(value, {x: start})
            if is_one_term
            else bind(sp.Sum, value, x, start, stop - 1)
        )


def where_it_holds(cell: Region, region: Region) -> str:
    """The start of a sentence, if the cell is narrower than the region."""
    conditions = [region.condition(c, l) for c in cell.beyond(region)]
    return f"For {conditions_in_prose(conditions)}, " if conditions else ""


def sentence(*parts: str) -> str:
    text = "".join(parts)
    return text[:1].upper() + text[1:]


def _supposed(term: sp.Expr, region: Region) -> str:
    """What the domain says of the ages at which the term changes."""
    edges = sp.Tuple(*term.atoms(sp.Rel, *KINKED[1:])).free_symbols - {x, l}
    about_them = tuple(c for c in region.constraints if c.expr.free_symbols & edges)
    return where_it_holds(Region(about_them, region.whole), Region((), region.whole))


def by_ranges(
    name: sp.Expr, term: sp.Expr, region: Region, continuous: bool
) -> list[tuple[Any, str]]:
    """Relations with their reasons, or none if there are too many to follow."""
    kind = "integral" if continuous else "sum"

    def lines() -> Iterator[tuple[Any, str]]:
        opened = _Ranges(x, region, continuous).total(term)
        cases = split(opened, region, l, for_display=True, most=_MOST_RANGES)
        yield equation(name, assemble(cases, region, l)), sentence(_supposed(term, region), _SPLIT)
        seen = set[sp.Expr]()
        for own, value in sorted(cases, key=lambda case: len(case.value.atoms(*BINDERS))):
            for total in sorted(value.atoms(*BINDERS) - seen, key=lambda t: (t.has(l), str(t))):
                cell = region if sum(case.value.has(total) for case in cases) > 1 else own
                closed = Closer(generic=True, varying=(x, l), all_or_none=True)(total, cell)
                if not closed.has(*BINDERS) and total.free_symbols <= value.free_symbols:
                    seen.add(total)
                    is_fixed = all(end.is_number for end in total.limits[0][1:])
                    lead = "" if is_fixed and not total.has(l) else where_it_holds(cell, region)
                    why = sentence(lead, f"this {kind} has a closed form.")
                    yield equation(total, tidy(closed, cell, l)), why

    found = budget.attempt(budget.SIDE_STEPS, lambda: list(lines()), [])
    return found if len(found) <= _MOST_RANGES else []
