"""Numerical integration. Errors are estimated, by comparing two rules, and not proved."""

import math
from collections.abc import Callable
from functools import lru_cache

from flint import arb, ctx

from penna_symbolic.algebra.balls import Number
from penna_symbolic.errors import UndecidedError

Integrand = Callable[[arb], Number]

GUARD_BITS = 32  # an integral is good to this many bits less than the working precision
_MAX_LEVEL = 7
_MAX_REACH = 12
_MAX_SPLITS = 60


def tolerance() -> arb:
    return arb(2) ** (GUARD_BITS - ctx.prec)


def _agree(first: arb, second: arb, start: arb, width: arb) -> bool:
    """A narrow range far from zero has fewer bits to place its nodes with."""
    return not abs(first - second) > tolerance() * abs(second) * (1 + abs(start) / width)


@lru_cache(maxsize=32)
def _gauss_rule(count: int, bits: int) -> list[tuple[arb, arb]]:
    roots = (arb.legendre_p_root(count, k, weight=True) for k in range(count))
    return [(((1 + node) / 2).mid(), weight / 2) for node, weight in roots]


def _gauss(f: Integrand, start: arb, width: arb, count: int) -> arb:
    return width * sum(w * f((start + width * t).mid()) for t, w in _gauss_rule(count, ctx.prec))


def _ends_are_calm(f: Integrand, start: arb, width: arb, count: int) -> bool:
    """Whether f at each end is like f at the nearest nodes. Both rules would miss a spike there."""
    for node, _ in (_gauss_rule(count, ctx.prec)[k] for k in (0, -1)):
        end = arb(int(node > 0.5))
        shares = (end + (node - end) * k for k in (tolerance(), 1, 2, 3, 4))
        last, *near = (arb(f((start + width * share).mid())) for share in shares)
        cubic = 4 * near[0] - 6 * near[1] + 4 * near[2] - near[3]
        if not last.is_finite() or abs(last - cubic) > max(abs(v).mid() for v in near) / 10**5:
            return False
    return True


@lru_cache(maxsize=1 << 16)
def _node(step: int, level: int, infinite: bool, bits: int) -> tuple[arb, arb]:
    """A double-exponential node: its distance from the nearer end, and its weight."""
    t = arb(step) / 2**level
    stretch = (arb.pi() * t.sinh()).exp()
    weight = arb.pi() * t.cosh() * stretch
    if infinite:
        return stretch.mid(), weight
    return (min(stretch.mid(), arb(1)) / (1 + stretch)).mid(), weight / (1 + stretch) ** 2


def _divergence(last: arb, total: arb) -> arb | None:
    """Infinity, if the outermost term is still a good part of the total."""
    if not abs(last) > abs(total) / 100:
        return None
    return arb.pos_inf() if last > 0 else arb.neg_inf()


def _scale(f: Integrand, start: arb) -> arb:
    """The distance from `start` at which most of an infinite integral lies."""
    width = max(arb(1), abs(start).mid())

    def mass(distance: arb) -> arb:
        value = abs(distance * f((start + distance).mid()))
        return value.mid() if value > 0 and value.is_finite() else arb(0)

    for _ in range(2 * ctx.prec):
        here = mass(width)
        if mass(4 * width) > here:
            width *= 4
        elif not mass(width / 4) < here and width > tolerance() * abs(start):
            width /= 4
        else:
            break
    return width


def _double_exponential(
    f: Integrand, start: arb, width: arb, infinite: bool, lost: arb
) -> arb | None:
    """It copes with singular ends. Infinity if it diverges, None if it does not settle."""

    def term(step: int, level: int) -> arb:
        distance, weight = _node(step, level, infinite, ctx.prec)
        place = start + width * (distance if infinite or step <= 0 else 1 - distance)
        if not infinite and not (place > start and place < start + width):
            return arb(0)  # closer to the end than the precision can tell
        return weight * f(place.mid())

    total, reach = term(0, 1), {}
    for side in (1, -1):
        last = total
        for step in range(1, 2 * _MAX_REACH):
            new = term(side * step, 1)
            if not new.is_finite():
                return _divergence(last, total) if step > 3 else None
            total += new
            if step > 4 and not abs(new) > abs(total) * tolerance() / 1024:
                break
            last = new
        else:
            return _divergence(last, total)
        reach[side] = step
    for level in range(2, _MAX_LEVEL + 1 + (ctx.prec // 256).bit_length()):
        scale = 2 ** (level - 1)
        finer = total + sum(
            term(k, level) for k in range(1 - reach[-1] * scale, reach[1] * scale, 2)
        )
        if not finer.is_finite():
            return None
        is_blurred = abs(2 * total - finer) * width / 2**level < lost
        if level > 2 and (is_blurred or _agree(2 * total, finer, start, width)):
            return width * finer / 2**level
        total = finer
    return None


def integrate_part(f: Integrand, start: arb, end: arb, whole: arb) -> arb:
    """∫ f over a smooth piece that adds to `whole`. The less it adds, the fewer nodes it gets."""
    width, allowed = (end - start).mid(), tolerance() * abs(whole).mid() / 64
    size = abs(_gauss(f, start, width, 2)).mid()
    if size > 0 and allowed > 0 and size.is_finite():
        count = 4 * max(1, math.ceil(float((size / allowed).log()) / 12))
        if count < ctx.prec // 6:
            rough, fine = (_gauss(f, start, width, n) for n in (count, count + 4))
            if abs(rough - fine).mid() < allowed:
                return fine + arb(0, allowed)
    return integrate(f, start, end)


def integrate(f: Integrand, start: Number, end: Number) -> arb:
    """∫ f, where f is smooth inside and `end` may be infinite. The radius is the estimate."""
    budget = [_MAX_SPLITS]

    def over(start: arb, end: arb) -> arb:
        infinite = end == arb.pos_inf()
        width = _scale(f, start) if infinite else (end - start).mid()
        if not infinite:
            count = ctx.prec // 6
            rough, fine = (_gauss(f, start, width, n) for n in (count, count + count // 3))
            if (
                fine.is_finite()
                and _agree(rough, fine, start, width)
                and _ends_are_calm(f, start, width, count)
            ):
                return fine
        if (found := _double_exponential(f, start, width, infinite, lost)) is not None:
            return found
        budget[0] -= 1
        if budget[0] < 0:
            raise UndecidedError(
                "An integral did not settle. Its integrand may have a kink that is not written as "
                "a condition, or fall too slowly."
            )
        middle = (start + width * (4 if infinite else arb(0.5))).mid()
        return over(start, middle) + over(middle, end)

    start, end = arb(start).mid(), arb(end).mid()
    if not start < end:
        return arb(0) if start == end else -integrate(f, end, start)
    lost = _beyond_the_nodes(f, start, end)
    total = over(start, end)
    return total * (1 + arb(0, tolerance())) + arb(0, 4 * lost) if total.is_finite() else total


def _beyond_the_nodes(f: Integrand, start: arb, end: arb) -> arb:
    """No node comes closer to an end than the precision can tell, and a pole has mass there."""
    lost = arb(0)
    for edge, side in ((start, 1), (end, -1)):
        gap = (abs(edge) * arb(2) ** (4 - ctx.prec)).mid()
        if edge.is_finite() and 0 < gap < (end - start).mid():
            mass = 64 * gap * abs(arb(f((edge + side * gap).mid())))
            lost += mass.upper() if mass.is_finite() else 0
    return lost.upper()
