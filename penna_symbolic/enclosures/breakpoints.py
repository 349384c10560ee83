"""The places where a function of one variable has a kink, a step or a narrow peak."""

from functools import lru_cache

import sympy as sp
from flint import arb

from penna_symbolic.algebra.budget import TIDYING_STEPS, attempt
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.compiler import Compiler
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, unbind
from penna_symbolic.algebra.tabulated import tabulated, tabulated_calls, values_of
from penna_symbolic.errors import LimitError, UndecidedError

_MAX_JUMPS = 2000
_STAIRS = (sp.floor, sp.ceiling, sp.Mod)


@lru_cache(maxsize=1024)
def breakpoints(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Where `expr` changes from one formula to another, as far as that can be solved for."""
    cases = attempt(TIDYING_STEPS, lambda: split(expr, Region(), variable), [])
    edges = {
        c.edge(variable): None
        for case in cases
        for c in case.region.constraints
        if c.coefficient(variable) and c.is_linear_in(variable)
    }
    return tuple(edges)


@lru_cache(maxsize=1024)
def landmarks(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Where a smooth `expr` may have a narrow peak or edge: at the 7 of a part such as x - 7."""
    found: dict[sp.Expr, None] = {}
    for part in sorted(expr.atoms(sp.Add), key=str):
        if part.free_symbols <= expr.free_symbols and part.has(variable) and not part.has(*BINDERS):
            slope = part.diff(variable) if part.is_polynomial(variable) else sp.S.Zero
            line = slope if slope.has(variable) else part  # a quadratic peaks at its vertex
            if slope != 0 and not line.diff(variable).has(variable):
                found[-line.subs(variable, 0) / line.diff(variable)] = None
    for call in tabulated_calls(expr):
        found |= {sp.S(values_of(call).end): None} if call.args == (variable,) else {}
    return tuple(found)


def jump_places(expr: sp.Expr, variable: sp.Symbol, low: arb, high: arb) -> list[arb]:
    """Every breakpoint, landmark and step of a function of one variable, between two ends."""
    evaluator = Compiler()
    places = [
        arb(evaluator.number(edge)).mid()
        for edge in (*breakpoints(expr, variable), *landmarks(expr, variable))
    ]
    for offset, slope in staircases(expr, variable):
        places += jumps(arb(evaluator.number(offset)), arb(evaluator.number(slope)), low, high)
    for integral in expr.atoms(sp.Integral):  # it has a kink where its end passes a step
        body, index, _, end = unbind(integral)
        slope = end.diff(variable)
        if body.free_symbols == {index} and slope.is_number and slope > 0:
            scale, offset = (arb(evaluator.number(v)) for v in (slope, end.subs(variable, 0)))
            inner = jump_places(body, index, offset + scale * low, offset + scale * high)
            places += [((place - offset) / scale).mid() for place in inner]
    inside = sorted(place for place in places if place.is_finite() and low < place < high)
    return [place for k, place in enumerate(inside) if not k or place != inside[k - 1]]


@lru_cache(maxsize=256)
def derivative(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative between steps."""
    for integral in expr.atoms(sp.Integral):
        steps = integral.function.atoms(sp.Rel, sp.Heaviside, sp.sign, *_STAIRS)
        if any({variable, *integral.variables} <= step.free_symbols for step in steps):
            raise UndecidedError(
                f"An integrand has a step that moves with {variable}, and where it lies could not "
                "be solved for. Write its condition as a bound on the age, as in `x < l/2`."
            )
    stairs = expr.atoms(sp.floor, sp.ceiling)
    frozen = {node: sp.Dummy(real=True) for node in stairs if variable in node.free_symbols}
    # A function from data is replaced by its tangent at the place itself.
    calls = [call for call in tabulated_calls(expr) if call.has(variable)]
    tangents, places = {}, {call.args[0]: sp.Dummy(real=True) for call in calls}
    for call in calls:
        place = places[call.args[0]]
        rate = tabulated(call.name, values_of(call), is_slope=True)(place)
        tangents[call] = call.func(place) + rate * (call.args[0] - place)
    smooth = expr.xreplace(tangents).xreplace(frozen)
    slope = smooth.diff(variable).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return slope.xreplace({dummy: node for node, dummy in (frozen | places).items()})


def staircases(expr: sp.Expr, variable: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """(offset, slope) of each linear argument of a floor, a remainder or a function from data."""
    lines = []
    for node in (*expr.atoms(*_STAIRS), *tabulated_calls(expr)):
        inside = node.args[0] / node.args[1] if isinstance(node, sp.Mod) else node.args[0]
        slope = inside.diff(variable)
        if slope != 0 and not slope.has(variable) and node.free_symbols <= expr.free_symbols:
            lines.append((inside.subs(variable, 0), slope))
    return list(dict.fromkeys(lines))


def jumps(offset: arb, slope: arb, low: arb, high: arb) -> list[arb]:
    ends = sorted(float(offset + slope * end) for end in (low, high))
    if not ends[1] - ends[0] < _MAX_JUMPS:
        raise LimitError(f"An integrand may have at most {_MAX_JUMPS:,} steps. End it at some age.")
    return [((k - offset) / slope).mid() for k in range(int(ends[0]) - 1, int(ends[1]) + 2)]
