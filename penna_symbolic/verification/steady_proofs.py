"""Proofs of what follows from the balance: in a few nearby classes, or by induction along l."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations
from typing import Any

import sympy as sp

from penna_symbolic.algebra.budget import NEARBY_CLASSES, TooHard
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.parts import parts_of
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.regularity import is_regular
from penna_symbolic.algebra.substitution import bind, replaced, substitute, unbind
from penna_symbolic.deriving.exposition import Step
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.symbols import b, chi, l, l_max, u, x
from penna_symbolic.theory.balance import balanced_births, equation
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.ratio import birth_ratio, birth_slope, multiplied
from penna_symbolic.verification.notation import (
    has_slopes,
    is_over_classes,
    named_classes,
    without_slopes,
)
from penna_symbolic.verification.subject import Subject

LOCALLY = "It follows when the births of each class are taken from the balance."
BY_INDUCTION = "It holds in one class, and the balance carries it from there to the others."
_BALANCE = "Below `l_max`, the balance gives:"
_CANCELS = ", whose terms cancel once `L`, `chi`, `b` and `m` are written out."
_CARRIES = "It stays zero from there on, if it obeys this. Take the difference of its two sides."
_D = sp.Function("D")(l)


def _class_totals(expr: sp.Expr) -> list[Any]:
    return sorted(filter(is_over_classes, parts_of(expr, sp.Sum, sp.Integral)), key=str)


def _offsets(gap: sp.Expr, base: sp.Expr) -> range:
    """From `base` to the classes that are named, or in which two totals differ."""
    totals = [unbind(total)[2:] for total in _class_totals(gap)]
    firsts, lasts = ([limits[k] for limits in totals] for k in (0, 1))
    named = list(named_classes(gap))
    lowest, highest = (
        [int(place - base) for place in places if (place - base).is_Integer]
        for places in (
            named + firsts + [k + 1 for k in lasts],
            named + lasts + [k - 1 for k in firsts],
        )
    )
    found = range(min(lowest, default=0), max(highest, default=-1) + 1)
    if len(found) > NEARBY_CLASSES:
        raise TooHard
    return found


def _peeled(expr: sp.Expr, place: sp.Expr, region: Region) -> sp.Expr:
    """With this class taken out of each sum or product that starts or ends at it, or near."""

    def parts(total: Any) -> sp.Expr:
        body, index, start, end = unbind(total)
        if -1 in region.signs(end - start):
            return total
        if (start - place).is_Integer and 0 <= place - start <= NEARBY_CLASSES:
            taken, start = start, start + 1
        elif (end - place).is_Integer and 0 <= end - place <= NEARBY_CLASSES:
            taken, end = end, end - 1
        else:
            return total
        joined = sp.Mul if isinstance(total, sp.Product) else sp.Add
        return joined(substitute(body, {index: taken}), bind(total.func, body, index, start, end))

    while True:
        sums = (total for total in _class_totals(expr) if isinstance(total, sp.Sum))
        fewer = replaced(expr, {t: parts(t) for t in (*sums, *parts_of(expr, sp.Product))})
        if fewer == expr:
            return expr
        expr = fewer


@dataclass(frozen=True)
class SteadyProver:
    """`vanishes` proves an expression zero for any births at all. `steps` tell a reader how."""

    subject: Subject
    kernel: Kernel
    vanishes: Callable[[sp.Expr, Region], bool]
    steps: list[Step] = field(default_factory=list)

    def method(self, gap: sp.Expr, regions: tuple[Region, ...]) -> str | None:
        """How `gap` was proved zero in the steady state, if it was."""
        if change := self._to_the_moving_class(gap):
            gap, regions = substitute(gap, change), tuple(self._at(r, change) for r in regions)
            renamed = " and ".join(f"`{text(new)}` for `{old}`" for old, new in change.items())
            self._say(gap, f"Write {renamed}.")
        for base in (l,) if l in gap.free_symbols else (l_max, sp.S.Zero):
            if self._in_each(regions, partial(self._locally, gap, base=base)):
                return LOCALLY
        if l not in gap.free_symbols:
            gap, regions = self._from_any_class(gap, regions)
        for start in self._starts(gap):
            if self._in_each(regions, partial(self._from, start, gap)):
                return BY_INDUCTION
        return None

    def _say(self, zero: sp.Expr, reason: str) -> None:
        self.steps.append(Step(equation(zero, 0), reason))

    def _in_each(self, regions: Iterable[Region], proves: Callable[[Region], bool]) -> bool:
        """A try that fails leaves no steps."""
        count = len(self.steps)
        if not (is_proved := all(region.is_empty or proves(region) for region in regions)):
            del self.steps[count:]
        return is_proved

    def _from(self, start: sp.Expr, gap: sp.Expr, region: Region) -> bool:
        if not self.kernel.time.continuous:
            if not self._is_void(gap, region.where(l - l_max, {1})):
                return False
            region = region.where(l_max - l, {0, 1})
        if region.is_empty or self._by_induction(gap, region, start):
            return True
        # Below its start a product is empty, and the claim may hold for another reason.
        below, above = (region.where(start - l, side) for side in ({1}, {0, -1}))
        self._say(gap, f"For `l < {text(start)}`, take the claim as it stands.")
        return (
            not below.is_empty
            and self._locally(gap, below, l)
            and (
                above.is_empty or self._by_induction(gap, above, start, "For the other classes it")
            )
        )

    def _is_void(self, gap: sp.Expr, beyond: Region) -> bool:
        """Whether it holds where the classes that it is about are longer than l_max."""
        if beyond.is_empty:
            return True
        unborn = [u(k) for k in named_classes(gap) if beyond.signs(k - l_max) == {1}]
        sums = {total: unbind(total)[2:] for total in _class_totals(gap)}
        empty = [total for total, (start, end) in sums.items() if beyond.signs(end - start) == {-1}]
        left = replaced(gap, dict.fromkeys(unborn + empty, sp.S.Zero))
        self._say(left, "Beyond `l_max` there are no births, which leaves:")
        return self.vanishes(left, beyond)

    def _to_the_moving_class(self, gap: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        """A change of symbols after which it is class l, and not l + x or l + 1, that moves."""
        offsets = [place - l for place in named_classes(gap) if place.has(l)]
        if x in offsets:
            first = self._class_symbol()
            return {l: first, x: l - first}
        is_shifted = len(offsets) == 1 and offsets[0].is_Integer and offsets[0] > 0
        return {l: l - offsets[0]} if is_shifted and not self.kernel.time.continuous else {}

    def _from_any_class(
        self, gap: sp.Expr, regions: tuple[Region, ...]
    ) -> tuple[sp.Expr, tuple[Region, ...]]:
        """A guess at a claim for the classes from l on, which is `gap` where its totals start."""
        totals = {total: unbind(total) for total in _class_totals(gap)}
        if len(starts := {start for _, _, start, _ in totals.values()}) != 1:
            return gap, regions
        first, cost = starts.pop(), self.kernel.cost
        if not all(self._is_a_class(first, region) for region in regions):
            return gap, regions
        from_l = {t: bind(t.func, body, i, l, end) for t, (body, i, _, end) in totals.items()}
        guess = substitute(replaced(gap, from_l), {b: b * substitute(cost, {l: first}) / cost})
        self._say(guess, f"It is the case `l = {text(first)}` of this.")
        whole = [l] * (not self.kernel.time.continuous)
        return guess, tuple(
            r.with_whole(*whole).where(l - first, {0, 1}).where(l_max - l, {0, 1}) for r in regions
        )

    def _class_symbol(self) -> sp.Dummy:
        return sp.Dummy("l_0", **l.assumptions0)

    def _at(self, region: Region, change: dict[sp.Symbol, sp.Expr]) -> Region:
        new = sp.Tuple(*change.values()).atoms(sp.Dummy)
        whole = region.whole | (set() if self.kernel.time.continuous else {l, *new})
        moved = Region(region.constraints, frozenset(whole)).at(change)
        return Region(moved.constraints, frozenset(whole))

    def _is_a_class(self, place: sp.Expr, region: Region) -> bool:
        is_whole = self.kernel.time.continuous or region.is_whole(place)
        shortest = self.subject.in_one_name(self.kernel.shortest)
        return is_whole and all(
            -1 not in region.signs(k) for k in (place - shortest, l_max - place)
        )

    def _locally(self, gap: sp.Expr, region: Region, base: sp.Expr) -> bool:
        """By the balance of the classes near `base`."""
        if self.kernel.time.continuous:
            if base == l and self._is_a_class(l, region):
                births = balanced_births(self.kernel)
                self.steps.append(Step(equation(u(l), births), _BALANCE))
                orders = (d.derivative_count for d in gap.atoms(sp.Derivative) if has_slopes(d))
                for order in range(1, max(orders, default=0) + 1):
                    slope = equation(u(l).diff(l, order), births.diff(l, order))
                    self.steps.append(Step(slope, "Differentiate it."))
                gap = without_slopes(gap, self.kernel).xreplace({u(l): births})
            self._say(gap, f"That leaves this{_CANCELS}")
            return self.vanishes(gap, region)
        room, offsets = l_max - base, _offsets(gap, base)
        if room.is_Integer:
            return self._with_top(gap, region, base, l_max)
        if not self._is_void(gap, region.where(room - offsets.start + 1, {-1})):
            return False
        # The balance fixes the births of every class but l_max, so each nearby l_max is a case.
        return self._with_top(gap, region.where(room - offsets.stop, {0, 1}), base, l_max) and all(
            self._with_top(gap, region, base, base + k)
            for k in range(offsets.start - 1, offsets.stop)
        )

    def _with_top(self, gap: sp.Expr, region: Region, base: sp.Expr, top: sp.Expr) -> bool:
        def there(expr: sp.Expr) -> sp.Expr:
            is_near = (top - base).is_Integer
            return substitute(self.subject.at_steady_b(expr), {l_max: top}) if is_near else expr

        if (within := self._at(region, {l_max: top})).is_empty:
            return True
        offsets, gap = _offsets(gap, base), there(gap)
        last = int(top - base) + 1 if (top - base).is_Integer else 0
        if last - offsets.start > NEARBY_CLASSES:
            raise TooHard
        for place in (base + k for k in range(offsets.start, max(offsets.stop, last))):
            gap, below = _peeled(gap, place, within), within.signs(top - place)
            if below == {-1}:
                gap = gap.xreplace({u(place): 0})
            elif below == {1} and self._is_a_class(place, region.where(l_max - top, {0})):
                births = there(substitute(balanced_births(self.kernel), {l: place}))
                if top == l_max and gap.has(u(place)):
                    self.steps.append(Step(equation(u(place), births), _BALANCE))
                gap = gap.xreplace({u(place): births})
        case = "With the steady `b`, that leaves" if (top - base).is_Integer else "That leaves"
        case = (
            case if top == l_max else f"For `l_max = {text(top)}` and the steady `b`, it comes to"
        )
        self._say(gap, f"{case} this{_CANCELS}")
        return self.vanishes(gap, within)

    def _starts(self, gap: sp.Expr) -> list[sp.Expr]:
        """The fixed classes that it names, or at which its totals begin or end."""
        ends = {end for total in _class_totals(gap) for end in unbind(total)[2:]}
        fixed = [end for end in (*named_classes(gap), *ends) if not end.has(l)]
        return sorted(set(fixed), key=str) if l in gap.free_symbols else []

    def _by_induction(self, gap: sp.Expr, region: Region, start: sp.Expr, lead: str = "It") -> bool:
        """Along every class from `start` to the one in question."""
        goal = self._class_symbol()
        around = self._at(region, {l: goal})
        if not (self._is_a_class(start, around) and self._is_a_class(goal, around)):
            return False
        if (
            (continuous := self.kernel.time.continuous)
            and start == l_max
            and gap.has(u(l), u(l_max))
        ):
            return False  # there the density may be infinite
        ways = [(around.where(l - low, {0, 1}), high) for low, high in permutations((start, goal))]
        paths = [above.where(high - l, {0, 1}) for above, high in ways]
        steps = [above.where(high - l, {1}) for above, high in ways]

        def carries(scaled: sp.Expr, factor: sp.Expr, _: Region) -> bool:
            written = scaled if self.subject.arbitrary else self.subject.explicit(scaled)
            if not all(self._is_regular(written, path, start) for path in paths):
                return False
            self._say(scaled, f"{lead} is enough to show this. Call its left side `D(l)`.")
            self._say(first := substitute(written, {l: start}), f"At `l = {text(start)}` it is:")
            if not (first == 0 or self._locally(first, around, start)):
                return False
            moved = [f.diff(l) if continuous else substitute(f, {l: l + 1}) for f in (_D, scaled)]
            self.steps.append(Step(equation(moved[0], factor * _D), _CARRIES))
            change = moved[1] - factor * scaled
            return self._in_each(steps, partial(self._locally, change, base=l))

        return any(self._in_each([around], partial(carries, *way)) for way in self._ways(gap))

    def _ways(self, gap: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """The gap over the weight of one unknown, and the factor by which it may then grow."""
        continuous, kernel = self.kernel.time.continuous, self.kernel
        factors = dict.fromkeys(_class_totals(gap), sp.S.Zero if continuous else sp.S.One)
        if kernel.depth == 1:
            growth = birth_slope(kernel) if continuous else multiplied(birth_ratio(kernel))
            factors = {u(l): growth} | factors
        unknown = sp.Dummy(real=True)
        for carrier, factor in () if has_slopes(gap) else factors.items():
            weight = gap.xreplace({carrier: unknown}).diff(unknown)
            if weight != 0 and not weight.has(unknown) and l in carrier.free_symbols:
                yield sp.Add(*(term / weight for term in sp.Add.make_args(gap))), factor

    def _is_regular(self, expr: sp.Expr, path: Region, start: sp.Expr) -> bool:
        """A step cannot carry zero across a pole, nor a derivative across a jump."""
        subject, continuous = self.subject, self.kernel.time.continuous
        if path.is_empty:
            return True
        # A product that grows from nothing would keep a factor of 0, and so have no inverse later.
        inverses = (p for p in parts_of(expr, sp.Pow) if isinstance(p.base, sp.Product))
        growing = (p for p in inverses if not p.base.function.has(l) and p.exp.is_Integer)
        harmless = (p for p in growing if substitute(p.base, {l: start}) == 1)
        expr = replaced(expr, {power: sp.Dummy(real=True) for power in harmless})
        if subject.arbitrary:
            return not continuous and is_regular(expr, path, l)
        cases = split(sp.Tuple(expr, subject.explicit(chi(l))), path, l)
        if continuous and len(cases) > 1:
            return False
        return all(
            is_regular(self._with_shortfall(e, offspring, cell) if start != l_max else e, cell, l)
            for cell, (e, offspring) in cases
        )

    def _with_shortfall(self, expr: sp.Expr, offspring: sp.Expr, cell: Region) -> sp.Expr:
        """Below l_max a class falls short of replacing itself, so that shortfall is no pole."""
        if signs(offspring, cell.where(l, {1})) != {1}:
            return expr
        shortfall = sp.Dummy(positive=True)
        rate = (self.subject.in_one_name(self.kernel.cost) - shortfall) / offspring
        known = {}
        for base in {part.args[0] for part in parts_of(expr, sp.Pow, sp.log)}:
            if base.has(b) and base.has(l):
                found = signs(substitute(base, {b: rate}), cell.where(l, {1}))
                if not (first := self._at(cell, {l: sp.S.Zero})).is_empty:
                    found |= signs(substitute(base, {l: 0}), first)
                if found in ({1}, {-1}):
                    known[base] = min(found) * sp.Dummy(positive=True)
        return replaced(expr, known)
