"""A root of a continuous function: between two points where its signs differ, or near one."""

from collections.abc import Callable

from flint import acb, arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number, sign_of


def bracket_root(
    f: Callable[[arb], Number], low: Number, high: Number, bits: int
) -> tuple[arb, arb]:
    """Ends that still enclose a root, and agree to `bits` or as far as the balls of f allow."""
    ends = [arb(low).mid(), arb(high).mid()]
    values = [arb(f(end)) for end in ends]
    last, width = None, abs(ends[1] - ends[0])
    for step in range(20 * bits):
        gap = ends[1] - ends[0]
        if not abs(gap) > arb(2) ** -bits * max(map(abs, ends)):
            break
        share = (values[0] / (values[0] - values[1])).mid()
        if step % 4 == 3:  # false position can stall, so every few steps must halve the gap
            share, width = share if abs(gap) < width / 2 else arb(0.5), abs(gap)
        middle = (ends[0] + gap * (share if 0 < share < 1 else arb(0.5))).mid()
        value = arb(f(middle))
        if not sign_of(value):
            return _around(f, middle, ends, values, bits)
        side = int(sign_of(value) != sign_of(values[0]))
        if side == last:
            values[1 - side] /= 2  # the Illinois rule
        ends[side], values[side], last = middle, value, side
    return ends[0], ends[1]


def _around(
    f: Callable[[arb], Number], root: arb, ends: list[arb], values: list[arb], bits: int
) -> tuple[arb, arb]:
    step = abs(root) * arb(2) ** -(bits + 1) * (1 if ends[0] < ends[1] else -1)
    tight = (root - step).mid(), (root + step).mid()
    if [sign_of(f(end)) for end in tight] == [sign_of(value) for value in values]:
        return tight
    return ends[0], ends[1]


def root_near(f: Callable[[acb], acb], start: acb) -> acb:
    """Where the secant method ends, in the complex plane. It is a point, and no enclosure."""
    before, here = start.mid(), (start * (1 + arb(2) ** -20)).mid()
    earlier = f(before).mid()
    for _ in range(60):
        if not (value := f(here).mid()).is_finite():
            break
        if value == earlier:
            return here
        step = value * (here - before) / (value - earlier)
        before, earlier, here = here, value, (here - step).mid()
        if abs(step) < abs(here) * arb(2) ** -(2 * ctx.prec // 3):
            return here
    raise Imprecise("where a root lies")
