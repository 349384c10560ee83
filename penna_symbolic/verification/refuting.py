"""The search for a point of the model's domain where a claim is certainly wrong."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice
from typing import Any

import sympy as sp
from flint import arb

from penna_symbolic.algebra import budget
from penna_symbolic.algebra.balls import Imprecise, Number, is_finite, precision, refine, sign_of
from penna_symbolic.algebra.budget import attempt
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.derivatives import differentiated
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.regions import lies_in
from penna_symbolic.algebra.substitution import BINDERS, substitute
from penna_symbolic.enclosures.digits import Rounder
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import PennaError
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.symbols import T, b, beta, l, l_max, u, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.claim_opinion import (
    Opinion,
    may_hold_at_the_other_order,
    on_counterexample,
)
from penna_symbolic.verification.comparison import BOUND, CONDITION, EQUAL, Comparison
from penna_symbolic.verification.notation import without_slopes
from penna_symbolic.verification.sampling import Sampler
from penna_symbolic.verification.verdict import Counterexample
from penna_symbolic.verification.witness import Witness

BITS = 256
_FINER_BITS = (4096, 32768)
_FARTHEST_SUM = 1100


@dataclass(frozen=True)
class Finding:
    witness: Witness
    counterexample: Counterexample
    doubts: tuple[str, ...]
    opinion: Opinion


def _or_false(work: Callable[[], bool]) -> bool:
    """A point that cannot be evaluated proves nothing."""
    with suppress(PennaError, Imprecise):
        return attempt(budget.SIDE_STEPS, work, False)
    return False


def _has_no_case(expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    return any(
        all(substitute(condition, point) is sp.false for _, condition in cases.args)
        for cases in expr.atoms(sp.Piecewise)
    )


@dataclass
class Search:
    """`agreed` lists the points where both sides were equal to `digits` digits."""

    claim: Claim
    comparison: Comparison
    first_order: bool = False
    agreed: list[Witness] = field(default_factory=list)
    undefined: list[Witness] = field(default_factory=list)
    blurred: int = 0
    passed_over: list[Witness] = field(default_factory=list)
    digits: int = 10**6
    found: Finding | None = None
    _sides: dict[bool, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)

    def sides(self, generic: bool) -> tuple[sp.Expr, sp.Expr]:
        if generic not in self._sides:
            self._sides[generic] = self._written_out(generic)
        return self._sides[generic]

    def _written_out(self, generic: bool) -> tuple[sp.Expr, sp.Expr]:
        subject, comparison = self.claim.subject, self.comparison
        kernel = subject.kernel.first_order if self.first_order else subject.kernel
        claimed, derived = (
            subject.explicit(subject.at_steady_b(without_slopes(side, kernel)), generic)
            for side in (comparison.claimed, comparison.derived)
        )
        if comparison.whole:  # the largest l_max that each allows
            largest = sp.ceiling(claimed) - 1 if comparison.strict else sp.floor(claimed)
            return largest, sp.ceiling(derived) - 1
        return differentiated(claimed), differentiated(derived)

    @lazy
    def _has_totals(self) -> bool:
        return sp.Tuple(*self.sides(True)).has(*BINDERS, u)

    @lazy
    def _mentions_x(self) -> bool:
        sides = sp.Tuple(self.comparison.claimed, self.comparison.derived)
        return sides.has(x) or self.claim.subject.assumed.has(x)

    def witnesses(self, tries: int, at_breakpoints: bool = True) -> Iterator[Witness]:
        subject, regions = self.claim.subject, self.comparison.regions
        if subject.model.abstract:
            return
        both = sp.Tuple(*self.sides(True))
        variable = l if both.has(l) else l_max

        def cells() -> list[Any]:
            return [
                case.region
                for region in regions
                for case in split(next(subject.closed(both, region)), region, variable, most=200)
            ]

        parts = attempt(budget.SIDE_STEPS, cells, regions) if at_breakpoints else regions
        symbols = both.free_symbols | subject.at_limit.model.free_parameters
        symbols |= {beta, l_max} if self.comparison.needs_steady_state else set()
        symbols |= sp.sympify(subject.model.diseases).free_symbols
        large = [abs(int(n)) for n in both.atoms(sp.Integer) if 64 < abs(n) < 10**30]
        near = sorted({n + k for n in large for k in (-1, 0, 1, 2)})
        far = not self._has_totals
        sampler = Sampler(symbols - set(subject.values), subject.source.values({}), near[:30], far)
        seen = set()
        familiar = sorted(islice(sampler.points(regions), len(regions)), key=sampler.oddness)
        for point in chain(familiar, islice(sampler.points(parts), tries * len(parts))):
            if point is not None and (key := frozenset(point.items())) not in seen:
                seen.add(key)
                if far or max(point.get(l, 0), point.get(l_max, 0)) <= _FARTHEST_SUM:
                    yield Witness(subject, FrozenMapping(point))

    def run(self, turns: int = budget.SEARCH_TURNS, at_breakpoints: bool = True) -> Iterator[None]:
        """It yields after each point that is no counterexample."""
        if attempt(budget.PROVING_STEPS, lambda: self.sides(True), None) is None:
            return
        is_hopeless = False
        for witness in self.witnesses(turns, at_breakpoints):
            if witness not in self.passed_over and self._try(witness, BITS):
                self._prefer_familiar_values(witness)
                return
            if is_hopeless := len(self.undefined) + self.blurred > max(20, len(self.agreed) // 4):
                break
            yield
        if not at_breakpoints or any(self._try(w, BITS) for w in self.passed_over[:1]):
            return
        for bits in () if self._has_totals or is_hopeless else _FINER_BITS:
            if any(self._try(witness, bits) for witness in self.agreed[:12]):
                return

    def _prefer_familiar_values(self, found: Witness) -> None:
        """A counterexample shows its cause best if only one value is unusual."""
        usual = next(self.witnesses(1, at_breakpoints=False), found).point
        unusual = sorted((key for key in usual if found.point.get(key) != usual[key]), key=str)
        for key in unusual if len(unusual) > 1 and usual.keys() == found.point.keys() else ():
            point = FrozenMapping({**usual, key: found.point[key]})
            is_inside = lies_in(point, self.comparison.regions)
            if is_inside and self._try(replace(found, point=point), BITS):
                return

    def is_nonzero_at(self, witness: Witness) -> bool:
        """Whether the claim covers this point, and both its sides are finite and not zero."""

        def at(there: Witness) -> bool:
            values = self._values(there, there.evaluator())
            return all(is_finite(value) and sign_of(value) for value in values)

        with precision(BITS):
            is_covered = self.claim.subject.admits(witness.point)
            return is_covered and _or_false(lambda: any(map(at, self._variants(witness))))

    def _try(self, witness: Witness, bits: int) -> bool:
        with precision(bits):
            return _or_false(lambda: any(self._examine(w, bits) for w in self._variants(witness)))

    def _variants(self, witness: Witness) -> Iterator[Witness]:
        if self.comparison.needs_steady_state:
            yield from islice(witness.made_sustainable(self.comparison.regions), 1)
            return
        yield witness
        rate, comparison = witness.point.get(beta, 1), self.comparison
        if comparison.kind != EQUAL and rate < 1 and not self.claim.subject.model.continuous:
            # < and ≤ part only where the bound is whole, which takes a rational m.
            point = {**witness.point, beta: -sp.log(1 - rate)}
            if lies_in(point, comparison.regions):
                yield replace(witness, point=FrozenMapping(point))

    def _values(self, witness: Witness, evaluator: Evaluator) -> list[Number]:
        values = [witness.value(side, evaluator) for side in self.sides(True)]
        if not is_finite(values[1]):  # the tidy formulas are 0/0 at σ = 1
            values = [witness.value(side, evaluator) for side in self.sides(False)]
        return values

    def _examine(self, witness: Witness, bits: int) -> bool:
        evaluator = witness.evaluator()
        claimed, derived = self._values(witness, evaluator)
        if not is_finite(derived):
            return False
        if not is_finite(claimed):
            self.undefined.append(witness)
            return False
        if not self._differ(claimed, derived, evaluator):
            gap, size = arb(claimed - derived).abs_upper(), arb(derived).abs_upper()
            is_value = gap > 0 and self.comparison.kind != CONDITION
            if is_value and not gap < (size + 1) / 1000:  # too blurred to tell
                self.blurred += 1
            elif bits == BITS:
                self.agreed.append(witness)
                if is_value:
                    self.digits = min(
                        self.digits, int(float((max(size, arb(1)) / gap).log()) / 2.303)
                    )
            return False
        # Where there are gaps, (61) can hold for an l_max that a claim rightly excludes.
        excludes = self.comparison.kind == CONDITION and derived >= 0 and not claimed > 0
        is_formula = self.comparison.kind == BOUND and not self.sides(True)[1].is_number
        if is_formula and witness.problem.shortest and derived < witness.problem.shortest + 1:
            return False  # a bound below T is moot, since class T - 1 is always sustainable
        doubts, point = witness.doubts(), dict(witness.point)
        if doubts is None or (excludes and not witness.is_sustainable()):
            return False
        if self._may_hold_at_the_other_order(witness):
            return False
        if not self._is_telling(witness, evaluator):
            return False
        # Some models, such as 1 - x/w, are sound only in short classes at any values.
        is_choosy = len(self.passed_over) < budget.PASSED_OVER and witness not in self.passed_over
        if is_choosy and witness.is_unsound_later():
            self.passed_over.append(witness)
            return False
        opinion = on_counterexample(self.claim, self.comparison, point, claimed, derived)
        self.found = Finding(witness, refine(lambda: self._report(witness), bits), doubts, opinion)
        return True

    def _may_hold_at_the_other_order(self, witness: Witness) -> bool:
        is_balance, model = self.claim.quantity.is_balance, self.claim.subject.model
        if not (is_balance and model.continuous and witness.problem.values[T] > 1):
            return may_hold_at_the_other_order(self.claim, self.comparison, dict(witness.point))
        evaluator = witness.evaluator(first_order=True)
        sides = Search(self.claim, self.comparison, first_order=True)._values(witness, evaluator)
        return not self._differ(sides[0], sides[1], evaluator)

    def _is_telling(self, witness: Witness, evaluator: Evaluator) -> bool:
        """Whether the claim covers this point, and no other factor would mend a proportion."""
        if not self.claim.subject.admits(witness.point):
            return False
        margin = self.claim.subject.explicit(self.claim.quantity.margin())
        if margin.free_symbols <= witness.point.keys() and witness.value(margin, evaluator) < 0:
            return False
        if not self.claim.proportion:
            return True
        point, (claimed, derived) = witness.point, self._values(witness, evaluator)
        for key in (key for key in (l, x) if key in point):
            for place in (point[key] + 1, point[key] - 1, 2 * point[key], sp.S(7), sp.S(1)):
                moved = FrozenMapping({**point, key: place})
                if lies_in(moved, self.comparison.regions):
                    first, second = self._values(replace(witness, point=moved), evaluator)
                    if self._differ(claimed * second, derived * first, evaluator):
                        return True
        return False

    def _differ(self, claimed: Number, derived: Number, evaluator: Evaluator) -> bool:
        comparison, continuous = self.comparison, self.claim.subject.model.continuous
        if comparison.kind == CONDITION:
            signs = sign_of(claimed), sign_of(derived)
            strict = comparison.strict, self.claim.subject.is_strict(comparison.derived)
            truths = {(sign or 0) >= least for sign, least in zip(signs, strict, strict=True)}
            return None not in signs and len(truths) == 2
        gap = arb(claimed - derived)
        if comparison.kind == BOUND and continuous and comparison.strict:
            return True  # it excludes the bound, which is sustainable, or it is another bound
        return bool(abs(gap.mid()) > gap.rad() * (10**6 if evaluator.estimates else 1))

    def _report(self, witness: Witness) -> Counterexample:
        evaluator = witness.evaluator()
        claimed, derived = self._values(witness, evaluator)
        gap = arb(claimed - derived)
        lost = (
            0 if gap.contains(0) else float((arb(derived).abs_upper() / abs(gap) + 1).log()) / 2.3
        )
        rounder = Rounder(max(10, int(lost) + 4))
        texts = [rounder(claimed), rounder(derived)]
        comparison = self.comparison
        bound_differs_in_kind = comparison.strict == self.claim.subject.model.continuous
        if comparison.kind == CONDITION:
            strict = comparison.strict, self.claim.subject.is_strict(comparison.derived)
            sides = zip((claimed, derived), strict, strict=True)
            truths = (sign_of(v) == 1 or (v == 0 and not excluded) for v, excluded in sides)
            words = zip(map(str, truths), texts, strict=True)
            texts = [f"{truth.lower()}, by a margin of {t.lstrip('-')}" for truth, t in words]
        elif comparison.whole or (comparison.kind == BOUND and bound_differs_in_kind):
            sign = "<" if comparison.strict and not comparison.whole else "<="
            texts = [f"l_max {sign} {texts[0]}", f"l_max <= {texts[1]}"]
        return Counterexample(
            self.shown(witness, evaluator), texts[0], texts[1], not evaluator.estimates
        )

    def shown(self, witness: Witness, evaluator: Evaluator) -> FrozenMapping:
        subject, comparison = self.claim.subject, self.comparison
        point: dict[str, Any] = {
            key.name: v
            for key, v in sorted({**subject.given, **witness.point}.items(), key=str)
            if key not in subject.limit and (key != x or self._mentions_x)
        }
        if sp.Tuple(comparison.claimed, comparison.derived).has(b):
            for generic in (True, False):  # the tidy formula may be 0/0 here
                steady = witness.value(subject.explicit(subject.at_steady_b(b), generic), evaluator)
                if is_finite(steady) or subject.limit:
                    break
            point["b"] = sp.Float(Rounder(12)(steady), 12)
        return FrozenMapping(point)

    def try_undefined(self) -> None:
        """Refute a claim with a missing case, or with no value at most points."""
        branched = self.comparison.claimed.atoms(sp.Piecewise)
        has_gap = any(branches.args[-1].cond is not sp.true for branches in branched)
        is_rare = self.agreed and len(self.undefined) < max(3, len(self.agreed))
        if self.claim.proportion or (is_rare and not has_gap):
            return
        with precision(BITS):
            any(_or_false(partial(self._has_no_value, witness)) for witness in self.undefined[:8])

    def _has_no_value(self, witness: Witness) -> bool:
        claimed, point = self.sides(True)[0], dict(witness.point)
        there = substitute(claimed, point)
        if there is sp.nan and self.agreed and not _has_no_case(claimed, point):
            return False  # 0/0 means its limit
        if is_defined(there):
            # SymPy would add up a sum by conventions that are not ours.
            value = sp.S.One if there.has(*BINDERS) else there.evalf(30)
            if not abs(sp.im(value)) > 1e-20 * abs(value):
                return False
        if (doubts := witness.doubts()) is None or not self.claim.subject.admits(point):
            return False
        evaluator = witness.evaluator()
        derived = self._values(witness, evaluator)[1]
        shown = self.shown(witness, evaluator), "no finite real value", Rounder(10)(derived)
        opinion = on_counterexample(self.claim, self.comparison, point, None, derived)
        self.found = Finding(
            witness, Counterexample(*shown, not evaluator.estimates), doubts, opinion
        )
        return True
