"""The bound on l_max: where χ(l)e^(-βl) stops rising, if that has a closed form.

A bound is given only when χ is zero, then one rising formula, then perhaps constant. Only then
is the paper's condition (61) the same as the record-high rule.
"""

from dataclasses import dataclass

import sympy as sp

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import Case, split
from penna_symbolic.algebra.closed_forms import Exponential, as_terms
from penna_symbolic.algebra.normal_form import factors, is_zero, signs
from penna_symbolic.algebra.regions import Region, whole_end
from penna_symbolic.algebra.substitution import piecewise, substitute
from penna_symbolic.algebra.tidying import neat
from penna_symbolic.symbols import beta, chi, l, m
from penna_symbolic.theory.conditions import gain
from penna_symbolic.theory.kernel import Kernel

_q = sp.Dummy("q", positive=True)  # e^(-β), as a plain unknown


@dataclass(frozen=True)
class _Piece:
    value: sp.Expr
    first: sp.Expr
    last: sp.Expr


def l_max_bound(offspring: sp.Expr, region: Region, kernel: Kernel) -> sp.Expr | None:
    """The right side of l_max < ..., or of l_max ≤ ... in the continuum."""
    ties = {
        node: part
        for node in offspring.atoms(sp.Max)
        for part in node.args
        if all(-1 not in region.signs(part - other) for other in node.args)
    }
    try:  # Max(0, a) is a for a ≥ 0, with no case of its own for a = 0
        cases = split(offspring.xreplace(ties), region, l, most=budget.CELLS)
    except TooHard:
        return None
    families: dict[frozenset, list[Case]] = {}
    for case in cases:
        if case.value != 0:
            outer = frozenset(c for c in case.region.beyond(region) if not c.has(l))
            families.setdefault(outer, []).append(case)
    branches = []
    for outer, family in families.items():
        if any(other != outer and not region.plus(*outer, *other).is_empty for other in families):
            return None
        inside = region.plus(*outer).given(_q < 1)
        pieces = [_piece(case, region, kernel.time.continuous) for case in family]
        if None in pieces or (bound := _of_pieces(pieces, inside, kernel)) is None:
            return None
        branches.append(
            (bound.xreplace({_q: sp.exp(-beta)}), sp.And(*map(region.condition, outer)))
        )
    return piecewise([*branches[:-1], (branches[-1][0], True)]) if branches else None


def _piece(case: Case, region: Region, continuous: bool) -> _Piece | None:
    limits = [c for c in case.region.beyond(region) if c.has(l)]
    if not all(c.is_linear_in(l) for c in limits):
        return None
    lower: list[sp.Expr] = []
    upper: list[sp.Expr] = []
    for c in limits:
        rising = c.coefficient(l) > 0
        edge = c.edge(l) if continuous else whole_end(c, l, region) - (0 if rising else 1)
        (lower if rising else upper).append(edge)
    if not any(-1 not in region.signs(edge) for edge in lower):
        lower.append(sp.S.Zero)
    return _Piece(case.value, sp.Max(*lower), sp.Min(*upper) if upper else sp.oo)


def _of_pieces(pieces: list, region: Region, kernel: Kernel) -> sp.Expr | None:
    time, step = kernel.time, 0 if kernel.time.continuous else 1
    rising = [piece for piece in pieces if piece.value.has(l)]
    flat = [piece for piece in pieces if not piece.value.has(l)]
    if len(rising) > 1 or len(flat) > 1 or (flat and flat[0].last != sp.oo):
        return None
    if not rising:  # every class that breeds does equally well, so the shortest wins
        first = kernel.shortest if flat[0].first == 0 else flat[0].first
        return None if time.continuous else first + 1
    (piece,) = rising
    last = piece.last
    if flat:
        ends = [end for end in (last, last + step) if _meets(piece, end, flat[0].value, region)]
        if not ends or not is_zero(flat[0].first - last - step, region):
            return None
        last = ends[0]
    from_zero = any(_meets(piece, piece.first - back, sp.S.Zero, region) for back in {0, step})
    if time.continuous and not from_zero and piece.first != 0:
        return None
    turn = _turning_point(piece, from_zero, region, kernel)
    if turn is None:
        return None
    if not from_zero:  # the first class that breeds has no rival below it
        turn = sp.Max(turn, piece.first + step, evaluate=False)
    return (
        turn
        if last == sp.oo or signs(last - turn, region) == {1}
        else sp.Min(turn, last + step, evaluate=False)
    )


def _meets(piece: _Piece, at: sp.Expr, value: sp.Expr, region: Region) -> bool:
    return at != sp.oo and is_zero(substitute(piece.value, {l: at}) - value, region)


def _turning_point(
    piece: _Piece, from_zero: bool, region: Region, kernel: Kernel
) -> sp.Expr | None:
    """The l below which the piece's χ(l)e^(-βl) rises, and above which it falls."""
    general, g = gain(kernel).xreplace({sp.exp(-beta): _q}), piece.value
    slope = {chi(l).diff(l): g.diff(l)} if kernel.time.continuous else {}
    rise = general.xreplace({chi(l): g, chi(l - 1): substitute(g, {l: l - 1}), **slope})
    inside = region.where(l - piece.first - (0 if kernel.time.continuous else 1), {1})
    terms = as_terms(rise, l, region)
    if terms is not None and len(terms) == 2 and all(len(c) == 1 for c in terms.values()):
        return _of_exponentials(terms, region)
    side, unknown = 1, sp.S.One
    for factor, power in factors(rise, inside):
        if len(known := signs(factor, inside)) == 1:
            side *= min(known) ** abs(power)
        else:
            unknown *= factor**power
    terms = as_terms(side * unknown, l, region)
    if terms is None or list(terms) != [Exponential()]:
        return None
    *lower, lead = terms[Exponential()]
    # A parabola that opens upwards turns only once, if it is still down where the piece ends.
    is_dip = len(lower) == 2 and piece.last != sp.oo and signs(lead, region) == {1}
    is_dip = is_dip and signs(substitute(rise, {l: piece.last}), region) == {-1}
    if signs(lead, region) != {-1} and not is_dip:
        return None
    if len(lower) == 1:
        root = sp.cancel((-m * lower[0] / lead).xreplace({_q: 1 - m}))
        if root.is_polynomial(m):  # l_B + 1/m reads better than one fraction
            root = sp.Add(*(sp.factor(c) * m**k for (k,), c in sp.Poly(root, m).terms()))
        return sp.Add(*(term / m for term in sp.Add.make_args(root))).xreplace({m: 1 - _q})
    if len(lower) == 2 and from_zero:  # it starts out rising, so this is where it first turns
        constant, linear = lower
        root = sp.sqrt(sp.factor(linear**2 - 4 * lead * constant))
        return (linear + root) / sp.factor(-2 * lead)
    return None


def _of_exponentials(terms: dict[Exponential, list[sp.Expr]], region: Region) -> sp.Expr | None:
    """a·r^l + c·s^l is positive until the faster decay has had its way."""
    for (fast, (a,)), (slow, (c,)) in (terms.items(), reversed(terms.items())):
        rate = fast.rate - slow.rate
        if (signs(a, region), signs(c, region), signs(rate, region)) == ({1}, {-1}, {-1}):
            return sp.log(neat(-c / a, region), evaluate=False) / rate
    return None
