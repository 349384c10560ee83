"""A survival and a birth function at given parameter values, and their totals over ages."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, ctx, fmpq

from penna_symbolic.direct.numbers import ONE, ZERO, NoOpinion, Number, Undefined, middle
from penna_symbolic.direct.trees import Calculator, Scope

if TYPE_CHECKING:
    from penna_symbolic.formulas.reading.syntax import Node

_LONGEST_RUN = 300  # beyond it, a series may find that the later ages are negligible
_RUNNING_PRICE = 10  # in terms, for one more class and the work that is done with it


class Typed(NamedTuple):
    """The two functions of x and l, as they were written."""

    survival: "Node"
    birth: "Node"


def _before_death(survival: "Node") -> "Node | None":
    """The curve of a survival that was typed as `curve if x < l else 0`."""
    if survival.text != "Piecewise" or len(survival.children) != 2:
        return None
    (curve, test), otherwise = (case.children for case in survival.children)
    words = [node.text for part in (test, *otherwise) for node in part.walk()]
    return curve if words == ["<", "x", "l", "0", "True"] else None


def _names_l(tree: "Node") -> bool:
    return any(node.text == "l" for node in tree.walk())


@lru_cache(maxsize=64)
def _totals_of(*_: Any) -> dict[Any, tuple[Any, int]]:
    """What has been added up for the same functions and values, and how many terms each took."""
    return {}


class Life:
    def __init__(
        self, typed: Typed, continuous: bool, values: Scope, terms: int, data: Mapping[str, Any]
    ) -> None:
        """`data` are functions with values by age."""
        calculator = Calculator(terms)
        calculator.functions |= {(name, 1): function for name, function in data.items()}
        calculator.hidden_marks = [fmpq(function.end) for function in data.values()]
        self.continuous, self._values, self.calculator = continuous, values, calculator
        self._survival, self._birth = map(calculator.code, typed)
        self._marks = calculator.marks(typed, "x", continuous)
        self._always_breeds = (typed.birth.kind, typed.birth.text) == ("number", "1")
        self._known: dict[Any, Any] = {}
        names = sorted({node.text for tree in typed for node in tree.walk()} - {"x", "l"})
        used = [(name, values[name]) for name in names if name in values]
        is_exact = all(isinstance(value, fmpq) for _, value in used)
        self._shared = _totals_of(typed, continuous, str(used), *data.items()) if is_exact else {}
        # An integral must see each condition as it is decided, so only sums remember births.
        self._by_age = not continuous and not _names_l(typed.birth)
        curve = _before_death(typed.survival)
        self._ends_at_l = curve is not None
        self._only_l_differs = self._by_age and curve is not None and not _names_l(curve)
        self._running = {breeding: [ZERO] for breeding in (False, True)}

    def _once(self, key: Any, work: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def _added(self, key: Any, work: Callable[[], Any]) -> Any:
        """A total that another life has found costs the same, so earlier calls change nothing."""
        calculator, key = self.calculator, (key, ctx.prec)
        total, price = self._shared.get(key, (None, None))
        if price is not None and price <= calculator.terms:
            calculator.terms -= price
            return total
        before, total = calculator.terms, work()
        self._shared[key] = total, before - calculator.terms
        return total

    def _is_stillborn(self) -> bool:
        """Where survival is undefined at l = 0, nobody with l ≤ 0 is born alive."""
        for age in (ZERO, ONE, 1000 * ONE):
            try:
                self._survival({**self._values, "x": age, "l": ZERO})
            except Undefined:
                self._survival({**self._values, "x": age, "l": 7 * ONE})  # l must be the cause
                return True
        return False

    def survival(self, age: Number, lifespan: Number) -> Number:
        if lifespan <= 0 and self._once("stillborn", self._is_stillborn):
            return ZERO
        return self._survival({**self._values, "x": age, "l": lifespan})

    def birth(self, age: Number, lifespan: Number) -> Number:
        scope = {**self._values, "x": age, "l": lifespan}
        if self._by_age and isinstance(age, fmpq):
            return self._once((age.p, age.q), lambda: self._birth(scope))
        return self._birth(scope)

    def marks(self, lifespan: Number) -> list[fmpq]:
        return self._marks({**self._values, "l": lifespan})

    def looks_barren(self) -> bool:
        """Whether no offspring are found in the classes near the ages that are named."""
        named = [fmpq(abs(mark).ceil()) for mark in self.marks(ONE) if abs(mark) < 1000]
        classes = [2 * max(named, default=ONE) + 10, *(age + k for age in named for k in (0, 1, 2))]
        return all(self.chi(lifespan) == 0 for lifespan in classes)

    def looks_sound(self) -> bool:
        """Whether some live, survival falls within [0, 1] and fertility is not negative.

        It tries a short life, and one that outlasts the ages that the functions name.
        """
        named = [abs(mark).ceil() for mark in self.marks(ONE) if abs(mark) < 200]
        longest, lives = 2 * max(named, default=0) + 10, False
        near = {*range(5), *(age + k for age in (*named, longest) for k in (-1, 0, 1))}
        ages = sorted({fmpq(age) for age in near if age >= 0} | {fmpq(2 * longest)})
        for lifespan in (fmpq(3), fmpq(longest)):
            before = ONE
            for age in ages:
                age = age + ONE / 1024 if self.continuous else age
                alive = self.survival(age, lifespan)
                if alive < 0 or alive > before or (alive > 0 and self.birth(age, lifespan) < 0):
                    return False
                before, lives = alive, lives or (age >= 1 and alive > 0)
        return lives

    def total(
        self, f: Callable[[fmpq], Number], start: fmpq, lifespan: Number, *marks: fmpq
    ) -> Any:
        """Over the ages of a class, of something that is zero where it is dead."""
        named = [*self.marks(lifespan), *marks]
        if not self.continuous:
            return self.calculator.series(f, start, named)
        is_cut = self._ends_at_l and isinstance(lifespan, fmpq) and start < lifespan < _LONGEST_RUN
        return self.calculator.integral(f, start, lifespan if is_cut else arb.pos_inf(), named)

    def _goes_on(self, lifespan: Number, start: fmpq) -> bool:
        """Whether its total goes on from that of the class below."""
        is_short = isinstance(lifespan, fmpq) and 0 <= lifespan < _LONGEST_RUN
        return self._only_l_differs and start == 0 and is_short

    def _running_total(self, lifespan: fmpq, breeding: bool) -> Number:
        totals, ages = self._running[breeding], int(lifespan.ceil())
        while (known := len(totals) - 1) < ages:
            self.calculator.terms -= _RUNNING_PRICE
            if self.calculator.terms < 0:
                raise NoOpinion
            term = self.survival(fmpq(known), lifespan)
            if breeding and term != 0:
                term *= self.birth(fmpq(known), lifespan)
            totals.append(totals[-1] + term)
        return totals[ages]

    def _lived(self, lifespan: Number, start: fmpq) -> tuple[Number, fmpq, list[Any]]:
        """The total, the last age that it looked at, and in discrete time who is alive when."""

        def total() -> tuple[Number, fmpq, list[Any]]:
            living, scope = [], {**self._values, "l": lifespan}
            is_born = not (lifespan <= 0 and self._once("stillborn", self._is_stillborn))

            def alive(age: fmpq) -> Number:
                scope["x"] = age
                if (
                    share := self._survival(scope) if is_born else ZERO
                ) != 0 and not self.continuous:
                    living.append((age, share))
                return share

            value, last = self.total(alive, start, lifespan)
            return value, last, living

        key = "L", str(middle(lifespan)), str(start), isinstance(lifespan, fmpq)
        return self._once(key, lambda: self._added(key, total))

    def L(self, lifespan: Number, start: fmpq = ZERO) -> Number:
        """The steps lived from age `start` on."""
        if self._goes_on(lifespan, start):
            return self._running_total(lifespan, False)
        return self._lived(lifespan, start)[0]

    def chi(self, lifespan: Number, start: fmpq = ZERO) -> Number:
        if self._always_breeds:
            return self.L(lifespan, start)
        if self._goes_on(lifespan, start):
            return self._running_total(lifespan, True)

        def born(age: fmpq) -> Number:
            alive = self.survival(age, lifespan)
            return ZERO if alive == 0 else alive * self.birth(age, lifespan)

        def total() -> Number:
            _, last, living = self._lived(lifespan, start)
            left = arb(self.survival(last, lifespan)).abs_upper()
            if not self.continuous and all(age < last - 8 for age, _ in living):
                births = (share * self.birth(age, lifespan) for age, share in dict(living).items())
                return sum(births, ZERO)
            if left == 0:
                return self.total(born, start, lifespan)[0]
            # Some outlive the last age that was added, and a late window could count them.
            late = min(last / 2, fmpq(999))
            return self.total(born, start, lifespan, late)[0] + arb(0, left * int(last))

        return self._once(("chi", str(middle(lifespan)), str(start)), total)
