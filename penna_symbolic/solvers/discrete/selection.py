"""The forces of selection by age, and the summaries of a life table, in discrete time."""

from collections.abc import Sequence
from itertools import accumulate, count, takewhile
from operator import mul

from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise, Number
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.lifetime import for_every_class
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.enclosures.majorants import Beyond
from penna_symbolic.errors import LimitError
from penna_symbolic.progress import counted
from penna_symbolic.solvers.discrete.classes import Classes
from penna_symbolic.solvers.discrete.life_table import OverClasses
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.survivors import last_age, nobody_reaches
from penna_symbolic.symbols import l, l_max, x
from penna_symbolic.theory.demography import deaths
from penna_symbolic.theory.selection import load

LEFT_OUT = "oldest ages"  # a kind of estimate
_MOST_AGES = 20_000  # beyond l_max


def _from_each(terms: Sequence[Number], rest: Number = 0) -> list[Number]:
    """The sum from each place on, and one more for the rest."""
    return list(accumulate(reversed(terms), initial=rest))[::-1]


def _entropy(shares: Sequence[Number]) -> Number:
    return -sum(share * arb(share).log() for share in shares if not (share == 0 or share == 1))


class Selection:
    def __init__(self, problem: NumericModel, classes: Classes, evaluator: Evaluator) -> None:
        self._problem, self._classes, self._evaluator = problem, classes, evaluator
        self._longest, model = classes.lifespans[-1], problem.model
        self._survival = for_every_class(model.survival, model)
        self._alive = OverClasses(self._survival, classes, evaluator, False)
        self._living = self._until_negligible()
        ages, self._offspring = range(len(self._living)), arb(classes.chi[-1])
        self._top = [self._of_the_top(self._survival, age) for age in ages]
        born = (s and s * self._of_the_top(model.birth, age) for age, s in enumerate(self._top))
        self._shares = [value / self._offspring for value in born]
        self._later = _from_each(self._shares, self._late_share())
        self._generation = sum(self._later)

    def _of_the_top(self, function: object, age: int) -> Number:
        return self._evaluator.settled(function, [x, l], age, self._longest)

    def _until_negligible(self) -> list[Number]:
        """Σ n0·f_s by age. If it never ends, what is left out is taken to be negligible."""
        living, small = [self._alive(0)], arb(2) ** -(ctx.prec + 16)
        for age in count(1):
            if (alive := self._alive(age)) == 0:
                break
            if age > self._longest and alive < small * living[0]:
                self._evaluator.estimates.add(LEFT_OUT)
                break
            if age > self._longest + _MOST_AGES:
                raise LimitError(
                    f"Survival is not negligible {_MOST_AGES:,} steps beyond l_max. End it at some "
                    "age, or ask for fewer digits."
                )
            living.append(alive)
        return living

    def _late_share(self) -> Number:
        """Of the top class's offspring, at the ages that are left out."""
        if LEFT_OUT not in self._evaluator.estimates:
            return 0
        term = self._survival * self._problem.model.birth
        beyond = Beyond(self._evaluator, x, len(self._top), {l: self._longest}).above(term)
        if beyond and beyond.size == 0:
            return 0
        return arb(0, arb(1 - sum(self._shares)).abs_upper())

    def columns(self, at: list[int] | None) -> tuple[list[int], dict[str, list[Number]], bool]:
        """The ages, their columns, and whether some outlive the table."""
        endless = False
        if at is None:
            last, endless = last_age(
                lambda age: self._of_the_top(self._survival, age), self._longest
            )
            at = list(range(last + 1))
        for age in at:
            if self._of_the_top(self._survival, age) == 0:
                raise nobody_reaches(age, "force of selection")
            if age >= len(self._top):
                raise Imprecise(f"the force of selection at age {age}")
        top, later, generation = self._top, self._later, self._generation
        columns = {
            "reproductive_value": [later[age] / top[age] for age in at],
            "force_on_survival": [later[age + 1] / generation for age in at],
            "force_on_birth": [top[age] / (self._offspring * generation) for age in at],
        }
        return at, columns, endless

    def totals(self) -> dict[str, Number]:
        model, classes, ages = self._problem.model, self._classes, range(len(self._living))

        def by_age(term: object) -> list[Number]:
            total = OverClasses(for_every_class(term, model), classes, self._evaluator, False)
            return list(map(total, counted(ages, "Adding up classes")))

        dying, births = by_age(deaths(model.survival)), by_age(model.survival * model.birth)
        spared = 1 + len(list(takewhile(lambda value: value == 0, dying)))  # exactly, so ln S is 0
        survival = [1] * spared + [alive / self._living[0] for alive in self._living[spared:]]
        ahead = _from_each(survival)
        lost = (dying[age - 1] * ahead[age] / survival[age] for age in ages[1:])
        breeding = [share for share in self._shares if share != 0]
        is_single = len(breeding) == 1 and self._later[-1] == 0
        general = substitute(load(self._problem.kernel), {l_max: self._longest})
        return {
            "load": self._evaluator.settled(self._problem.numeric(general), []),
            "generation_time": self._generation,
            "parental_age": sum(map(mul, count(1), births)) / sum(births),
            "keyfitz_entropy": _entropy(survival) / arb(ahead[0]),
            "life_disparity": sum(lost) / arb(self._living[0]),
            "demetrius_entropy": 0 if is_single else _entropy(breeding) / self._generation,
        }
