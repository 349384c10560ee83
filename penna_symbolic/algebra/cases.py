"""Splitting an expression with steps, windows and kinks into smooth cases."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from penna_symbolic.algebra import budget, normal_form
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.compiler import COMPARISONS
from penna_symbolic.algebra.regions import ANY_SIGN, Region
from penna_symbolic.algebra.substitution import BINDERS, bind, construct, unbind

_FEW_PARTS = 8
KINKED = (sp.Piecewise, sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign, sp.KroneckerDelta)


class Case(NamedTuple):
    region: Region
    value: Any


def split(
    expr: sp.Basic,
    region: Region,
    variable: sp.Symbol | None = None,
    *,
    for_display: bool = False,
    most: int = budget.CASES,
) -> list[Case]:
    """Disjoint cases that cover the region. Conditions are solved for `variable` if possible.

    With `for_display`, a Min or Max that is free of `variable` stays, as does Abs under a root.
    """
    cases = _first_cases(expr, region, _Splitter(variable, for_display), most + 1)
    if len(cases) > most:
        raise TooHard
    return list(cases)


@budget.remembered(256)
def _first_cases(expr: Any, region: Region, splitter: "_Splitter", count: int) -> tuple[Case, ...]:
    return tuple(islice(splitter.split(expr, region), count))


def where(condition: Any, region: Region, variable: sp.Symbol | None = None) -> list[Region]:
    """Disjoint parts of the region that make up where the condition holds."""
    return [part for part, truth in _Splitter(variable, False).decide(condition, region) if truth]


def _as_branches(node: Any) -> list[tuple[sp.Expr, Any]]:
    """Each condition is a pair of an expression and the signs that it should have."""
    first = node.args[0]
    if isinstance(node, sp.Piecewise):
        return [tuple(branch) for branch in node.args]
    if isinstance(node, (sp.Min, sp.Max)):
        rest = node.func(*node.args[1:], evaluate=False) if node.args[2:] else node.args[1]
        return [(first, (first - rest, {0, -1 if isinstance(node, sp.Min) else 1})), (rest, True)]
    if node.is_Pow:  # 0^k
        return [(sp.S.Zero, (node.exp, {1})), (sp.S.One, (node.exp, {0}))]
    if isinstance(node, sp.Abs):
        return [(first, (first, {0, 1})), (-first, True)]
    if isinstance(node, sp.KroneckerDelta):
        return [(sp.S.One, (first - node.args[1], {0})), (sp.S.Zero, True)]
    below, at = (-sp.S.One, sp.S.Zero) if isinstance(node, sp.sign) else (sp.S.Zero, node.args[1])
    return [(below, (first, {-1})), (sp.S.One, (first, {1})), (at, True)]


def _replace(expr: Any, node: sp.Basic, value: sp.Expr) -> Any:
    """Replace `node`, but not in the body of a sum, where its symbols may mean something else."""
    if expr == node:
        return value
    if not expr.has(node):
        return expr
    if isinstance(expr, BINDERS):
        body, index, *limits = unbind(expr)
        return bind(expr.func, body, index, *(_replace(end, node, value) for end in limits))
    if isinstance(expr, sp.Piecewise):
        return expr  # its turn comes, and then only its live branch is touched
    return construct(expr.func, *(_replace(part, node, value) for part in expr.args))


@dataclass(frozen=True)
class _Splitter:
    variable: sp.Symbol | None
    for_display: bool

    def split(self, expr: Any, region: Region) -> Iterator[Case]:
        budget.spend(budget.CASE_STEPS + budget.TERM_STEPS * len(expr.args))
        node = self._first_kink(expr)
        if node is None:
            yield Case(region, expr)
            return
        branches = _as_branches(node)
        if isinstance(node, sp.Abs) and 1 not in region.signs(node.args[0]):
            branches = branches[1:]  # its zero is no case of its own
        for part, value in self._choose(branches, region):
            yield from self.split(_replace(expr, node, value), part)

    def _first_kink(self, expr: Any) -> Any:
        if isinstance(expr, (sp.Min, sp.Max)) and self.for_display:
            return expr if expr.has(self.variable) else None
        if isinstance(expr, KINKED) or (expr.is_Pow and expr.base == 0):
            return expr
        guards = isinstance(expr, sp.log) or (expr.is_Pow and not expr.exp.is_integer)
        if self.for_display and guards and expr.args[0].has(sp.Abs):
            return None
        parts = unbind(expr)[2:] if isinstance(expr, BINDERS) else expr.args
        return next((k for part in parts if (k := self._first_kink(part)) is not None), None)

    def _choose(self, branches: list[tuple[sp.Expr, Any]], region: Region) -> Iterator[Case]:
        remaining = [region]
        for value, condition in branches:
            outcomes = (outcome for part in remaining for outcome in self.decide(condition, part))
            untaken = []
            for part, truth in outcomes:
                if truth:
                    yield Case(part, value)
                else:
                    untaken.append(part)
            remaining = untaken
        yield from (Case(part, sp.nan) for part in remaining)

    def decide(self, condition: Any, region: Region) -> Iterator[Case]:
        if isinstance(condition, tuple):
            for part, value in self.split(condition[0], region):
                yield from self._has_sign(value, frozenset(condition[1]), part)
        elif condition in (sp.true, sp.false):
            yield Case(region, bool(condition))
        elif isinstance(condition, sp.Rel):
            wanted = {sign for sign in ANY_SIGN if COMPARISONS[condition.rel_op](sign, 0)}
            yield from self.decide((condition.lhs - condition.rhs, wanted), region)
        elif isinstance(condition, (sp.And, sp.Or)):
            parts = sorted(condition.args, key=self._place)
            yield from self._any_decides(parts, isinstance(condition, sp.Or), region)
        else:
            yield from self.decide(condition.to_nnf(simplify=False), region)

    def _place(self, condition: Any) -> tuple[bool, Any, str]:
        numbers = condition.atoms(sp.Rational)
        return condition.has(self.variable), max(numbers, default=0), str(condition)

    def _any_decides(self, parts: list[Any], decisive: bool, region: Region) -> Iterator[Case]:
        """An Or is decided by a part that is true, and an And by one that is false."""
        if len(parts) > _FEW_PARTS:  # halving keeps a long list of windows from costing its square
            pivot = min(parts[len(parts) // 2].atoms(sp.Rel), key=str)
            halves = [
                (half, [p for p in parts if any(c.value == decisive for c in self.decide(p, half))])
                for half, _ in self.decide(pivot, region)
            ]
            if all(len(live) < len(parts) - 1 for _, live in halves):
                for half, live in halves:
                    yield from self._any_decides(live, decisive, half)
                return
        remaining = [region]
        for part in parts:
            outcomes = [case for rest in remaining for case in self.decide(part, rest)]
            yield from (case for case in outcomes if case.value == decisive)
            remaining = [case.region for case in outcomes if case.value != decisive]
        yield from (Case(rest, not decisive) for rest in remaining)

    def _has_sign(self, expr: sp.Expr, wanted: frozenset[int], region: Region) -> Iterator[Case]:
        """Where `expr` has a wanted sign, and where it has not or is undefined."""
        if expr.has(sp.nan, sp.zoo):
            yield Case(region, False)
        elif expr.is_Add and (infinite := {sp.oo, -sp.oo} & set(expr.args)):
            yield Case(region, int(sp.sign(infinite.pop())) in wanted)
        elif expr in (sp.oo, -sp.oo):
            yield Case(region, int(sp.sign(expr)) in wanted)
        elif _is_linear(expr):
            yield from _by_constraint(expr, wanted, region)
        elif len(truths := {sign in wanted for sign in normal_form.signs(expr, region)}) == 1:
            yield Case(region, truths.pop())
        else:
            yield from self._solve(expr, wanted, region)

    def signs(self, expr: sp.Expr, region: Region) -> Iterator[Case]:
        """Cases of one sign each."""
        for part, positive in self._has_sign(expr, frozenset({1}), region):
            if positive:
                yield Case(part, 1)
                continue
            for rest, negative in self._has_sign(expr, frozenset({-1}), part):
                yield Case(rest, -1 if negative else 0)

    def _solve(self, expr: sp.Expr, wanted: frozenset[int], region: Region) -> Iterator[Case]:
        unknown = self.variable
        if unknown not in expr.free_symbols:
            unknown = min(
                expr.free_symbols, key=lambda s: (s not in region.whole, str(s)), default=None
            )
        if unknown is None and expr.has(AppliedUndef):
            yield from _by_constraint(expr, wanted, region)
            return
        if unknown is None:
            raise TooHard  # a constant too close to zero to tell
        product = [factor.as_base_exp() for factor in sp.Mul.make_args(expr)]
        if expr.is_Mul and all(power.is_Integer for _, power in product):
            yield from self._of_product(product, wanted, region)
            return
        linear = _as_linear(expr, unknown)
        if linear and _can_undo(linear[1], unknown, region) and not _has_divisor(expr):
            yield from self._isolate(*linear, unknown, wanted, region)
            return
        found = [pair for pair in normal_form.factors(expr, region) if not pair[0].is_Rational]
        simpler = bool(found) and _is_linear(found[0][0])
        if len(found) > 1 or simpler or (found and found[0][1] != 1):
            yield from self._of_product(normal_form.factors(expr, region), wanted, region)
        elif linear and _can_undo(linear[1], unknown, region):
            yield from self._isolate(*linear, unknown, wanted, region)
        elif unknown == self.variable and (square := _as_square(expr, unknown)):
            yield from self._isolate(*square, unknown, wanted, region)
        else:
            yield from _by_constraint(expr, wanted, region)

    def _of_product(self, factors: Any, wanted: frozenset[int], region: Region) -> Iterator[Case]:
        (factor, power), *others = sorted(
            factors, key=lambda f: (bool(f[1] > 0), f[0].has(self.variable))
        )
        if not others and power > 0:
            wanted = frozenset(sign for sign in ANY_SIGN if sign ** int(power) in wanted)
            yield from self._has_sign(factor, wanted, region)
            return
        for part, sign in self.signs(factor, region):
            side = sign ** abs(int(power))
            if sign == 0 or not others:
                yield Case(part, side in wanted and (sign != 0 or bool(power > 0)))
            else:
                yield from self._of_product(others, frozenset(s * side for s in wanted), part)

    def _isolate(
        self, slope: Any, core: Any, rest: Any, unknown: Any, wanted: frozenset[int], region: Region
    ) -> Iterator[Case]:
        """The sign of slope·core + rest, where only `core` holds the unknown."""
        for part, side in self.signs(slope, region):
            if side == 0:
                yield from self._has_sign(rest, wanted, part)
                continue
            turned, level = frozenset(sign * side for sign in wanted), -rest / slope
            if core == unknown:
                yield from _by_constraint(core - sp.expand_mul(level), turned, part)
            elif isinstance(core, sp.log):
                yield from self._has_sign(core.args[0] - sp.exp(level), turned, part)
            else:
                yield from self._undo_power(core, level, unknown, turned, part)

    def _undo_power(
        self, core: Any, level: Any, unknown: Any, wanted: frozenset[int], region: Region
    ) -> Iterator[Case]:
        """Abs keeps the root or logarithm real outside the case too, where it may be evaluated."""
        base, exponent = core.as_base_exp()
        for part, side in self.signs(level, region):
            if exponent.has(unknown) and side > 0:
                yield from self._has_sign(
                    exponent * sp.log(base) - sp.log(abs(level)), wanted, part
                )
            elif exponent.has(unknown) or side < 0:
                yield Case(part, 1 in wanted)
            else:
                root = abs(level) ** (1 / exponent) if side else sp.S.Zero
                pairs = [(base - root, 1)] + [(base + root, 1)] * bool(exponent.is_even)
                yield from self._of_product(pairs, wanted, part)


def _is_linear(expr: sp.Expr) -> bool:
    atoms = (term.as_coeff_Mul()[1] for term in sp.Add.make_args(expr))
    plain = (sp.Symbol, sp.Rational, sp.floor, sp.ceiling, sp.Mod, sp.Min, sp.Max)
    return all(isinstance(atom, plain) for atom in atoms)


def _has_divisor(expr: sp.Expr) -> bool:
    return any(power.exp.is_negative and power.free_symbols for power in expr.atoms(sp.Pow))


def _as_linear(expr: sp.Expr, unknown: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """(slope, core, rest), if the unknown occurs only through multiples of one core."""
    rest, moving = sp.expand_mul(expr, deep=False).as_independent(unknown, as_Add=True)
    pairs = [term.as_independent(unknown, as_Add=False) for term in sp.Add.make_args(moving)]
    if len({core for _, core in pairs}) != 1:
        return None
    return sp.Add(*(slope for slope, _ in pairs)), pairs[0][1], rest


def _as_square(expr: sp.Expr, unknown: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """A quadratic with its square completed."""
    poly = expr.as_poly(unknown) if expr.is_polynomial(unknown) else None
    if poly is None or poly.degree() != 2 or not poly.LC().is_nonzero:
        return None
    a, b, c = poly.all_coeffs()
    return a, (unknown + b / (2 * a)) ** 2, c - b**2 / (4 * a)


def _can_undo(core: sp.Expr, unknown: sp.Symbol, region: Region) -> bool:
    if core == unknown or isinstance(core, sp.log):
        return True
    if not (core.is_Pow or isinstance(core, sp.exp)):
        return False
    base, exponent = core.as_base_exp()
    if exponent.has(unknown):
        return not base.has(unknown) and normal_form.signs(base, region) == {1}
    rising = exponent.is_even or -1 not in normal_form.signs(base, region)
    return bool(exponent.is_positive and rising)


def _by_constraint(expr: sp.Expr, wanted: frozenset[int], region: Region) -> Iterator[Case]:
    runs: list[tuple[set[int], bool]] = []
    for sign in (-1, 0, 1):
        if runs and runs[-1][1] == (sign in wanted):
            runs[-1][0].add(sign)
        else:
            runs.append(({sign}, sign in wanted))
    parts = [Case(region.where(expr, signs), truth) for signs, truth in runs]
    parts = [part for part in parts if not part.region.is_empty]
    if len({part.value for part in parts}) == 1:
        yield Case(region, parts[0].value)
    else:
        yield from parts
