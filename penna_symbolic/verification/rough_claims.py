"""A claim with ≈ or O(...): in which limit it holds, and how large its error is there."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import sympy as sp

from penna_symbolic.algebra.balls import Imprecise, precision, sign_of
from penna_symbolic.algebra.budget import PROVING_STEPS, TooHard, attempt
from penna_symbolic.algebra.cases import Case, split, where
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.orders import FadesSlowly, Leading, far_out, near_zero
from penna_symbolic.algebra.proof import proves_zero
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.symbols import l, l_max, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.claim_opinion import contradicts_order
from penna_symbolic.verification.comparison import CONDITION, Comparison
from penna_symbolic.verification.refuting import Finding
from penna_symbolic.verification.regimes import SMALL, Regime, regimes
from penna_symbolic.verification.sampling import Sampler
from penna_symbolic.verification.verdict import APPROXIMATE, REFUTED, UNDECIDED, Verdict
from penna_symbolic.verification.witness import Witness

_NO_REGIME = "No limit was found in which it is a truncation, but not every one could be tried."
_WORSE = (
    "Its leading term is right for {}, but the rest makes it worse than that term alone. Look for "
    "a wrong sign."
)


class _Trial(NamedTuple):
    regime: Regime
    holds: bool | None  # None if that is not known
    error: Leading = Leading(0, sp.S.Zero)  # the largest in any case
    is_series: bool = False  # the claim has several powers of the small quantity, and no more
    starts_right: bool = False
    odd_power: sp.Expr = sp.S.One  # of the age, which both sides were divided by


@dataclass(frozen=True)
class RoughClaim:
    """`found` is a point at which its two sides differ."""

    claim: Claim
    comparison: Comparison
    found: Finding

    def verdict(self) -> Verdict:
        example = self.found.counterexample
        point = ", ".join(f"`{k} = {v}`" for k, v in example.point.items())
        size = f"{f'At {point} it' if point else 'It'} gives `{example.claimed}`"
        size += f", against `{example.derived}`."
        if (found := attempt(PROVING_STEPS, self._judged, None)) is None:
            found = Verdict(UNDECIDED, _NO_REGIME)
        if found.verdict == REFUTED:
            return replace(found, counterexample=example, caveats=self.found.doubts)
        return replace(found, error_size=" ".join(filter(None, (found.error_size, size))))

    def _judged(self) -> Verdict | None:
        if self.comparison.kind == CONDITION:
            return Verdict(UNDECIDED, "Only an equation or a closed bound can be judged roughly.")
        if not self._sides.free_symbols:
            return self._by_digits()
        if self._sides[0].is_Rational and not self._sides[0].is_Integer and self._sides[2] == 0:
            return Verdict(UNDECIDED, "A decimal can be judged only with every value set.")
        trials: list[_Trial] = []
        for regime in self._regimes():
            trials.append(attempt(PROVING_STEPS, partial(self._try, regime), _Trial(regime, None)))
            if trials[-1].holds and trials[-1].is_series:
                return self._held(trials[-1])
        # A series with a wrong term is not saved by being right to leading order in another limit.
        wrong = [t for t in trials if t.holds is False and t.is_series and t.starts_right]
        if not wrong and (held := [trial for trial in trials if trial.holds]):
            if self._is_worse_than_its_first_term(held[0].regime):
                return Verdict(UNDECIDED, _WORSE.format(held[0].regime.words))
            return self._held(held[0])
        if wrong or (
            trials and self._has_no_other_limit() and all(t.holds is False for t in trials)
        ):
            return self._refuted(wrong[0] if wrong else trials[0], bool(wrong))
        return None

    def _is_worse_than_its_first_term(self, regime: Regime) -> bool:
        """As e^(-βl) is for e^(βl). That is more likely a slip than an approximation."""
        witness = self.found.witness
        for cell, (claimed, exact, _) in self._cases(regime):
            if cell.certainly_holds_at(witness.point) and claimed != 0:
                first_term = partial(self._leading, claimed, regime, cell)
                order, coefficient = attempt(PROVING_STEPS, first_term, (math.inf, 0))
                if math.isinf(order):  # or it is a logarithm
                    continue
                first = coefficient * (1 if regime.is_joint else regime.measure) ** order
                excess = self.claim.subject.in_one_name(abs(claimed - exact) - abs(first - exact))
                with precision(256), suppress(Imprecise):
                    if witness.value(excess, witness.evaluator()) > 0:
                        return True
        return False

    def _has_no_other_limit(self) -> bool:
        """What is small may be a number in the model, a value that was set, or a ratio of ages."""
        model, ages = self.claim.subject.model, self._sides.free_symbols & {x, l, l_max}
        numbers = sp.Tuple(model.survival, model.birth).atoms(sp.Rational)
        named = {node.text for node in self.claim.tree.walk()}
        is_set = any(key.name in named for key in self.claim.subject.given)
        return not is_set and len(ages) < 2 and all(abs(n.p) * n.q < 5 for n in numbers)

    @lazy
    def _sides(self) -> sp.Tuple:
        """The claim, the exact value, and the size that was claimed for the error."""
        return self._written(self.claim.subject.in_elementary_terms)

    def _written(self, write_out: Callable[[sp.Tuple], sp.Tuple]) -> sp.Tuple:
        subject, comparison = self.claim.subject, self.comparison
        sides = sp.Tuple(comparison.claimed, comparison.derived, comparison.error_scale)
        return substitute(write_out(subject.at_steady_b(sides)), subject.given)

    def _regimes(self) -> list[Regime]:
        """With O(...), those in which the error is small beside the rest."""
        subject, scale = self.claim.subject, self._sides[2]
        found = list(regimes(subject, self._sides.free_symbols))
        if scale == 0:
            return found
        for gauge in (scale, scale / self._sides[0] if self._sides[0] != 0 else scale):
            touched = (r for r in found if scale.is_number or scale.has(*r.change))
            if fading := [regime for regime in touched if self._fades(gauge, regime)]:
                rates = [r for r in fading if r.large is None and r.young is None]
                return rates or fading
        return []

    def _fades(self, expr: sp.Expr, regime: Regime) -> bool:
        def fades_in(cell: Region) -> bool:
            odd = regime.odd_power(expr)
            try:
                order = self._leading(regime.over(odd, expr, cell), regime, cell).order
            except FadesSlowly:
                return True
            if odd == 1 or math.isinf(order):
                return order > 0
            more = odd.as_base_exp()[1] * (1 if regime.large is None else -1)
            return signs(order + more, cell) == {1}

        def throughout() -> bool:
            """At l = 0 any power of l is zero, which says nothing of the limit."""
            cells = [cell for cell, _ in self._cases(regime) if not proves_zero(expr, cell)]
            return bool(cells) and all(map(fades_in, cells))

        return attempt(PROVING_STEPS, throughout, False)

    def _cases(self, regime: Regime) -> list[Case]:
        """Those that reach the limit, each without what it says of the symbols that change."""
        cases, variable = [], regime.large or (l if self._sides.has(l) else l_max)
        # A special function tells what its integral comes to in the end.
        written = self._written(self.claim.subject.explicit) if regime.large else self._sides
        for region in self.comparison.regions:
            for cell, sides in split(written, region, variable):
                moving = [c for c in cell.beyond(region) if any(map(c.has, regime.change))]
                if (age := regime.young) is not None:
                    starts = (c.edge(age) for c in cell.constraints if c.coefficient(age) > 0)
                    if cell.signs(age) == {0} or any(start != 0 for start in starts):
                        continue
                    moving = [c for c in moving if not c.is_linear_in(age)]
                if regime.large is None and moving:
                    raise TooHard
                if regime.large is None:
                    kept = (c for c in cell.constraints if not any(map(c.has, regime.change)))
                    cases.append(Case(Region(tuple(kept), cell.whole), sides))
                elif all(c.coefficient(variable) > 0 for c in cell.constraints if c.has(variable)):
                    rates = (c for c in cell.constraints if not cell.is_whole(c.expr))
                    cases.append(Case(cell.plus(*(replace(c, strict=True) for c in rates)), sides))
        if not cases:
            raise TooHard
        return cases

    def _leading(self, expr: sp.Expr, regime: Regime, cell: Region) -> Leading:
        if regime.large is not None:
            return far_out(expr, regime.large, cell)
        subject = self.claim.subject
        return near_zero(regime.applied(expr), SMALL, cell, lambda e: next(subject.closed(e, cell)))

    def _try(self, regime: Regime) -> _Trial:
        if self._is_ruled_out(regime):  # though what is assumed, as 0.01 < γ, may still be small
            return _Trial(regime, None)
        worst = _Trial(regime, True, Leading(math.inf, sp.S.Zero))
        for cell, sides in self._cases(regime):
            if proves_zero(sides[0] - sides[1], cell):
                continue
            odd = regime.odd_power(sides[0])
            claimed, exact, scale = (regime.over(odd, side, cell) for side in sides)
            error = self._leading(claimed - exact, regime, cell)
            gauge = exact if self.comparison.error_scale == 0 else scale
            margin = (
                -math.inf
                if gauge == 0
                else self._leading((claimed - exact) / gauge, regime, cell).order
            )
            powers = _powers(claimed, regime)
            if self.comparison.error_scale == 0:
                holds = margin > 0 and error.order > max(powers, default=-math.inf)
            else:
                holds = margin >= 0
            is_series = len(powers) > 1 or self.comparison.error_scale != 0
            trial = _Trial(regime, holds, error, is_series, margin > 0, odd)
            if not holds:
                return trial if self._is_nonzero(error.coefficient, cell) else _Trial(regime, None)
            worst = trial if error.order <= worst.error.order else worst
        return worst

    def _is_ruled_out(self, regime: Regime) -> bool:
        """Whether each alternative of what was assumed fails close to the limit."""
        subject = self.claim.subject

        def fails(gap: sp.Expr) -> bool:
            _, first = near_zero(regime.applied(gap), SMALL, Region(), lambda value: value)
            return signs(first, subject.domain.region) == {-1}

        return all(
            any(fails(c.expr) for c in part.constraints if any(map(c.has, regime.change)))
            for part in where(subject.in_one_name(subject.assumed), Region())
        )

    def _is_nonzero(self, coefficient: sp.Expr, cell: Region) -> bool:
        subject = self.claim.subject
        sampler = Sampler(coefficient.free_symbols, subject.source.values({}), [], False)
        with precision(256), suppress(PennaError, Imprecise):
            for point in filter(
                lambda p: p is not None, (sampler.point(cell, k) for k in range(12))
            ):
                if sign_of(Witness(subject, point).value(coefficient, Evaluator())):  # type: ignore[arg-type]
                    return True
        return False

    def _held(self, trial: _Trial) -> Verdict | None:
        regime, order = trial.regime, trial.error.order
        point = dict(self.found.witness.point)
        is_plain = regime.large is None and trial.odd_power == 1
        if is_plain and contradicts_order(self.claim, self.comparison, point, regime, order):
            return None
        return Verdict(
            APPROXIMATE,
            f"It holds for {regime.words}: {_error(trial)}.",
            error_size=self._first_error(trial),
        )

    def _first_error(self, trial: _Trial) -> str | None:
        (order, coefficient), regime = trial.error, trial.regime
        if (
            math.isinf(order)
            or regime.is_joint
            or coefficient == 0
            or coefficient.has(sp.Piecewise)
            or sp.count_ops(coefficient) > 40
        ):
            return None
        term = -sp.factor(coefficient) * sp.powsimp(regime.measure**order * trial.odd_power)
        return f"The leading term that it lacks is `{text(term)}`."

    def _refuted(self, trial: _Trial, is_evident: bool) -> Verdict:
        if is_evident or self.comparison.error_scale != 0:
            reason = (
                f"It does not hold as far as it claims for {trial.regime.words}: {_error(trial)}."
            )
            return Verdict(REFUTED, reason, error_size=self._first_error(trial))
        words = ", ".join(regime.words for regime in self._regimes())
        return Verdict(REFUTED, f"It is no truncation in any limit that was tried: {words}.")

    def _by_digits(self) -> Verdict | None:
        """A decimal must be right to within one unit of its last place."""
        written = self.claim.tree.children[self.comparison.link + 1]
        written = written.children[0] if written.kind == "neg" else written
        if written.kind != "number" or self.comparison.error_scale != 0:
            return None
        unit = sp.Integer(10) ** int(Decimal(written.text).as_tuple().exponent)
        if written.text.isdigit() and written.text.strip("0"):  # 50 may have one digit
            unit = sp.Integer(10) ** (len(written.text) - len(written.text.rstrip("0")))
        with precision(256):
            side = sign_of(Evaluator().number(unit - abs(self._sides[0] - self._sides[1])))
        if side == 1:
            return Verdict(APPROXIMATE, "It is right to the digits that are written.")
        return None if side is None else Verdict(REFUTED, "Not all its digits are right.")


def _powers(claimed: sp.Expr, regime: Regime) -> list[int]:
    """The powers that it writes out, if it is a truncated series in the small quantity."""
    series = sp.expand(regime.applied(claimed)).xreplace({sp.log(SMALL): sp.Dummy("logarithm")})
    found = {term.as_coeff_exponent(SMALL) for term in sp.Add.make_args(series)}
    if any(weight.has(SMALL) or not power.is_Integer for weight, power in found):
        return []
    powers = sorted({int(power) for _, power in found})
    if regime.is_joint:  # a product of two first orders does not claim the second
        alone = (replace(regime, change={s: to}, is_joint=False) for s, to in regime.change.items())
        most = max(
            max(p, default=0) - min(p, default=0) for r in alone for p in [_powers(claimed, r)]
        )
        powers = [power for power in powers if power <= powers[0] + most]
    return powers


def _error(trial: _Trial) -> str:
    order, regime = trial.error.order, trial.regime
    if math.isinf(order):
        return f"its error {'fades' if order > 0 else 'grows'} exponentially"
    if regime.is_joint:
        return f"its error is of order {order} in them"
    return f"its error is `O({text(sp.powsimp(regime.measure**order * trial.odd_power))})`"
