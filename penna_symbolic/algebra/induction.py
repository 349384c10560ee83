"""Proofs by a difference or derivative and one starting value, for totals that stay open."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import KINKED, split
from penna_symbolic.algebra.limits import is_defined_at, sided_limit
from penna_symbolic.algebra.normal_form import factored
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Constraint, Region, whole_end
from penna_symbolic.algebra.regularity import is_regular
from penna_symbolic.algebra.special import SPECIAL
from penna_symbolic.algebra.substitution import BINDERS, bind, replaced, substitute, unbind

Close = Callable[[sp.Expr, Region], sp.Expr]
_TRANSCENDENTAL = (*BINDERS, *SPECIAL, sp.atan, sp.erf, sp.erfc, sp.log)
_STEPPED = (*KINKED, sp.floor, sp.ceiling, sp.Mod)


def proves_by_steps(
    expr: sp.Expr,
    region: Region,
    variable: sp.Symbol,
    close: Close,
    depth: int = budget.INDUCTION_DEPTH,
) -> bool:
    """Whether `expr` is zero at the start of each case, and never changes within it."""

    def vanishes(part: sp.Expr, within: Region, left: int) -> bool:
        if within.is_empty:
            return True
        closed = close(part, within)
        return proves_zero(closed, within, variable) or (
            left > 0 and proves_by_steps(closed, within, variable, close, left)
        )

    def along(value: sp.Expr, cell: Region, symbol: sp.Symbol) -> bool:
        ways: list[Any] = [partial(_by_differences, in_one_total=True), _by_differences]
        ways *= cell.is_whole(symbol)
        ways += [_by_derivative] * (not ways or not value.has(*BINDERS, *SPECIAL))
        for parts in ways[::-1]:
            with suppress(TooHard):
                if all(vanishes(e, there, depth - 1) for e, there in parts(value, cell, symbol)):
                    return True
        return False

    return expr.has(*_TRANSCENDENTAL) and all(
        proves_zero(value, cell, variable)
        or any(along(value, cell, symbol) for symbol in _moving(value, variable))
        for cell, value in split(expr, region, variable)
    )


def _moving(value: sp.Expr, variable: sp.Symbol) -> list[sp.Symbol]:
    """The symbols in the limits of the totals, and the variable."""
    ends = sp.Tuple(*(limits[1:] for total in value.atoms(*BINDERS) for limits in total.limits))
    found = (ends.free_symbols | {variable}) & value.free_symbols
    return sorted(found, key=lambda s: (s != variable, str(s)))[:3]


def _lower_ends(cell: Region, symbol: sp.Symbol) -> list[Constraint]:
    """Along the symbol the cell is an interval, which starts at one of these."""
    limits = [c for c in cell.beyond(Region((), cell.whole)) if c.has(symbol)]
    lower = [c for c in limits if c.coefficient(symbol) > 0]
    if symbol.is_nonnegative:
        own = Constraint.of(symbol, bool(symbol.is_positive), cell.whole)  # a whole T starts at 1
        if all(-1 in cell.signs(c.edge(symbol) - own.edge(symbol)) for c in lower):
            lower.append(own)
    if not lower or not all(c.is_linear_in(symbol) for c in limits):
        raise TooHard
    return lower


def _gain(total: Any, cell: Region, symbol: sp.Symbol) -> sp.Expr | None:
    """What a step in `symbol` adds to a total that has it in its body, as one simpler total."""
    body, index, start, end = unbind(total)
    following = substitute(body, {symbol: symbol + 1})
    is_plain = not (start.has(symbol) or end.is_infinite or body.has(*BINDERS, *_STEPPED))
    if not (is_plain and body.has(symbol)):
        return None
    is_a_sum, growth = isinstance(total, sp.Sum), substitute(end, {symbol: symbol + 1}) - end
    if growth not in (0, int(is_a_sum)) or -1 in cell.signs(end - start + int(is_a_sum)):
        return None
    sides = {0, 1} if is_a_sum else {1}
    within = cell.with_whole(index) if is_a_sum else cell
    within = within.where(index - start, sides).where(end - index, sides)
    if is_a_sum:
        change = body * factored(following / body - 1, within)
    else:
        change = factored(following - body, within)
    if not (is_regular(change, within) and proves_zero(following - body - change, within)):
        return None
    last = substitute(following, {index: end + 1}) if growth else 0
    return bind(total.func, change, index, start, end) + last


def _outermost(expr: sp.Expr) -> list[sp.Expr]:
    inner = sp.Tuple(*(total.function for total in parts_of(expr, *BINDERS)))
    return sorted((t for t in parts_of(expr, sp.Sum, sp.Integral) if not inner.has(t)), key=str)


def _by_differences(
    value: sp.Expr, cell: Region, symbol: sp.Symbol, in_one_total: bool = False
) -> Iterator[tuple[sp.Expr, Region]]:
    """With `in_one_total`, a total at the next value is the present one plus its gain."""
    starts = [whole_end(c, symbol, cell) for c in _lower_ends(cell, symbol)]
    step = {symbol: symbol + 1}
    inside = cell.plus(*cell.at(step).constraints)
    totals = {total: sp.Dummy(real=True) for total in _outermost(value) if in_one_total}
    gains = {t: gain for t in totals if (gain := _gain(t, inside, symbol)) is not None}
    if in_one_total and not gains:
        raise TooHard
    hidden = replaced(value, {total: totals[total] for total in gains})
    if not is_regular(hidden, cell, symbol):  # a step could not carry zero across a pole
        raise TooHard
    later = replaced(substitute(hidden, step), {totals[t]: t + gain for t, gain in gains.items()})
    yield later - value, inside
    for start in starts:
        yield substitute(value, {symbol: start}), cell.at({symbol: start})


def _by_derivative(
    value: sp.Expr, cell: Region, symbol: sp.Symbol
) -> Iterator[tuple[sp.Expr, Region]]:
    cell = Region(cell.constraints, cell.whole - {symbol})  # what holds for all holds for whole
    starts = [c.edge(symbol) for c in _lower_ends(cell, symbol)]
    inside = cell.given(*(symbol > start for start in starts))
    if symbol.is_integer:
        raise TooHard
    sums = (total.limits for total in value.atoms(sp.Sum, sp.Product))
    if any(part.has(symbol) for part in (*value.atoms(*_STEPPED), *map(sp.Tuple, sums))):
        raise TooHard
    if not is_regular(value, inside, symbol):
        raise TooHard
    yield value.diff(symbol), inside
    # A positive symbol cannot be 0, so its start would look empty and go unchecked.
    unsigned = sp.Dummy(real=True)
    with_edges = cell.at({symbol: unsigned}).closure(unsigned)
    for start in starts:
        edge, gap = with_edges.at({unsigned: start}), sp.Dummy(positive=True)
        if edge.is_empty:
            continue
        if is_defined_at(value, symbol, start, edge):
            yield substitute(value, {symbol: start}), edge
        else:
            terms = sp.Add.make_args(value)
            calm = sp.Add(*(term for term in terms if is_defined_at(term, symbol, start)))
            wild = substitute(value - calm, {symbol: start + gap})
            yield substitute(calm, {symbol: start}) + sided_limit(wild, gap, sp.S.Zero, edge), edge
