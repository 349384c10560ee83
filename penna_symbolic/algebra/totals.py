"""Closing the sums, products and integrals that stand inside a formula."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra.cases import where
from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.premises import Premises
from penna_symbolic.algebra.products import closed_product
from penna_symbolic.algebra.regions import Region, round_down, round_up
from penna_symbolic.algebra.shapes import coefficients
from penna_symbolic.algebra.substitution import BINDERS, bind, piecewise, substitute, unbind
from penna_symbolic.algebra.summation import Summation

Total = tuple[sp.Expr, sp.Expr, sp.Expr]  # a body, and its limits
Placing = Callable[[Total, sp.Symbol, Region], Total]

_WRITTEN_OUT = 12  # terms


def from_zero(total: Total, index: sp.Symbol, _: Region) -> Total:
    body, start, end = total
    return substitute(body, {index: index + start}), sp.S.Zero, end - start


def with_simplest_body(total: Total, index: sp.Symbol, region: Region) -> Total:
    """Shifted, reversed or stretched, so that a part such as l - 1 - x becomes the index."""
    body, start, end = total

    def candidates() -> Iterator[Total]:
        yield total
        parts = (part for part in body.atoms(sp.Add, sp.Mul) if part.has(index))
        lines = [coefficients(part, index, region) for part in sorted(parts, key=str)]
        lines += [[start + end, -sp.S.One]] * (end != sp.oo)
        for offset, slope in (line for line in lines if len(line) == 2):
            side = signs(slope, region) - {0}  # at a slope of 0, the result is 0/0 for its limit
            is_whole = abs(slope) == 1 and region.is_whole(offset)
            if side in ({1}, {-1}) and (is_whole or not region.is_whole(index)):
                moved = substitute(body, {index: (index - offset) / slope}) / (slope * min(side))
                ends = [
                    sp.oo * min(side) if e == sp.oo else offset + slope * e for e in (start, end)
                ]
                if -sp.oo not in ends:
                    yield sp.expand_mul(moved), *map(sp.expand_mul, ends[:: min(side)])

    def size(found: Total) -> tuple[int, int, str]:
        shown = sp.expand_mul(found[0]).as_independent(index, as_Add=False)[1]
        return len(shown.free_symbols), sp.count_ops(shown), str(shown)

    return min(candidates(), key=size)


def stretched_by(scale: sp.Symbol, total: Total, index: sp.Symbol, region: Region) -> Total:
    """An integral over a share t of `scale`, as one over t·scale. At 0 it is 0/0 for its limit."""
    body, start, end = total
    if region.is_whole(index) or not body.has(scale) or -1 in signs(scale, region):
        return total
    size = sp.Dummy(positive=True)
    moved = sp.expand_power_base(substitute(body, {index: index / size, scale: size})) / size
    if moved.as_independent(index, as_Add=False)[1].has(size):
        return total
    return moved.xreplace({size: scale}), *(e if e == sp.oo else e * scale for e in (start, end))


@dataclass(frozen=True)
class Closer:
    """`placing` moves each index first, so that totals that stay open can be compared.

    With `generic`, conditions on parameters, which are not `varying`, are taken on and listed.
    With `all_or_none`, a total that does not close stays as it was written. See `Summation` for
    `keeps_fractions`.
    """

    keep: Callable[[Any], bool] = lambda _: False
    placing: Placing | None = None
    generic: bool = False
    varying: tuple[sp.Symbol, ...] = ()
    all_or_none: bool = False
    keeps_fractions: bool = False
    assumed: list[Any] = field(default_factory=list)
    premises: list[Any] = field(default_factory=list)

    def __call__(self, expr: Any, region: Region) -> Any:
        if not expr.has(*BINDERS):
            return expr
        if isinstance(expr, sp.Piecewise):
            return piecewise([self._branch(value, test, region) for value, test in expr.args])
        if not isinstance(expr, BINDERS):
            return expr.func(*(self(part, region) for part in expr.args))
        start, end = unbind(expr)[2:]
        if self.keep(expr) or start.is_infinite or end == -sp.oo:
            return expr
        trial = replace(self, assumed=[], premises=[])
        closed = trial._closed(expr, region)
        if self.all_or_none and _is_always_open(closed):
            return expr
        self.assumed.extend(trial.assumed)
        self.premises.extend(trial.premises)
        return closed

    def _branch(self, value: sp.Expr, test: Any, region: Region) -> tuple[sp.Expr, Any]:
        parts = where(test, region) if value.has(*BINDERS) and not test.has(*BINDERS) else []
        return self(value, parts[0] if len(parts) == 1 else region), self(test, region)

    def _closed(self, expr: Any, region: Region) -> sp.Expr:
        body, index, start, end = unbind(expr)
        own, continuous = sp.Dummy(index.name, real=True), isinstance(expr, sp.Integral)
        start, end = self(start, region), self(end, region)
        if not continuous:
            start, end = round_up(start, region), round_down(end, region)
        is_short = start.is_Integer and end.is_Integer and end - start < _WRITTEN_OUT
        if is_short and isinstance(expr, sp.Sum) and self.placing:
            terms = (substitute(body, {index: k}) for k in range(start, end + 1))
            return self(sp.Add(*terms), region)
        is_additive = body.is_Add and end != sp.oo and not isinstance(expr, sp.Product)
        if is_additive and self.placing is with_simplest_body and body.has(AppliedUndef):
            parts = (bind(expr.func, term, index, start, end) for term in body.args)
            return self(sp.Add(*parts), region)  # each may need its index moved in another way
        body, inner = (
            substitute(body, {index: own}),
            region if continuous else region.with_whole(own),
        )
        if self.placing:
            body, start, end = self.placing((body, start, end), own, inner)
        if not continuous or -1 not in signs(end - start, region) or end == sp.oo:
            inner = inner.where(own - start, {0, 1})
            if body.has(sp.Product) and end != sp.oo:  # the range may settle its cases
                inner = inner.where(end - own, {0, 1})
        body = replace(self, varying=(*self.varying, own))(body, inner)
        summation = Summation(
            own, region, continuous, self.generic, None, self.assumed, self.premises, self.varying
        )
        summation.keeps_fractions = self.keeps_fractions
        if isinstance(expr, sp.Product):
            return _product(body, start, end, summation)

        def between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
            return summation.total(body * piecewise([(1, own <= high), (0, True)]), low)

        return between(start, end) - (between(end, start) if continuous and end != sp.oo else 0)


def _is_always_open(expr: sp.Expr) -> bool:
    if isinstance(expr, sp.Piecewise):
        live = [value for value, _ in expr.args if value.free_symbols or value.has(*BINDERS)]
        return bool(live) and all(map(_is_always_open, live))
    return isinstance(expr, BINDERS) or any(map(_is_always_open, expr.args))


def _product(body: sp.Expr, start: sp.Expr, end: sp.Expr, summation: Summation) -> sp.Expr:
    i, region = summation.index, summation.region
    still_open = bind(sp.Product, body, i, start, end)
    if end == sp.oo:
        return still_open
    may_reverse = -1 in signs(end - start + 1, region)
    inside = region.with_whole(i).where(i - start, {0, 1}).where(end - i, {0, 1})
    premises = Premises(inside, (i, start, end))
    if (closed := closed_product(body, start, end, summation, premises)) is None:
        closed = still_open
    else:
        closed = summation.granted(closed, premises.conditions, still_open)
    is_plain = not may_reverse and not closed.has(sp.factorial) and closed != still_open
    if is_plain and not any(p.exp.is_negative and p.free_symbols for p in closed.atoms(sp.Pow)):
        return closed
    return piecewise([(closed, end >= start), (1, True)])


def close_totals(
    expr: Any, region: Region, keep: Callable[[Any], bool], placing: Placing | None = None
) -> Any:
    """Close every total in `expr` that can be closed, for all values of its symbols."""
    return Closer(keep, placing)(expr, region)
