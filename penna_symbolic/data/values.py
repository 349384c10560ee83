"""A function of age that is given by its values."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from penna_symbolic.errors import LimitError, ModelError, one_of

BETWEEN = ("step", "linear", "geometric")
MAX_AGE = 100_000


class AgeValues(Mapping[Any, Fraction]):
    """Exact values by age, joined as `between` says, and 0 outside the ages that are listed.

    With steps, the last value lasts until `end`. `source` says in a sentence where they came from.

    >>> from penna_symbolic import Model
    >>> dict(Model("S(x)", functions={"S": [1, "0.5"]}).functions["S"])
    {0: Fraction(1, 1), 1: Fraction(1, 2)}
    """

    def __init__(
        self,
        values: Mapping[Any, Fraction],
        between: str | None = None,
        source: str = "",
        end: int | None = None,
    ) -> None:
        self._values, self.between, self.source = dict(sorted(values.items())), between, source
        self.ages = list(self._values)
        if between is not None:
            one_of("way to join values called", between, BETWEEN)
        if not self.ages or self.ages[0] < 0:
            raise ModelError("A function needs at least one value, and no negative age.")
        if self.ages[-1] > MAX_AGE:
            raise LimitError(f"A function may have values up to age {MAX_AGE:,}.")
        if between is None and (gap := first_gap(self.ages)):
            raise ModelError(f"The ages go from {gap[0]} to {gap[1]}. {NEEDS_BETWEEN}")
        if between == "geometric" and min(self._values.values()) < 0:
            raise ModelError("Negative values cannot be joined geometrically.")
        self.end = end or self.ages[-1] + 1
        self._exact = [fmpq(v.numerator, v.denominator) for v in self._values.values()]
        self._identity = tuple(self._values.items()), between, self.end
        self._hash = hash(self._identity)
        self.extremes = min(0, *self._exact), max(0, *self._exact)

    def __getitem__(self, age: Any) -> Fraction:
        return self._values[age]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, AgeValues) and self._identity == other._identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return AgeValues, (self._values, self.between, self.source, self.end)

    def __repr__(self) -> str:
        return f"<{len(self)} values, for ages {self.ages[0]} to {self.ages[-1]}>"

    def _row(self, age: Any) -> int | None:
        """The last listed age up to this one, or None outside. A ball goes by its middle."""
        if not isinstance(age, int):
            if isinstance(age, arb) and not abs(age) < 2 * MAX_AGE:
                return None
            exact = age.mid().fmpq() if isinstance(age, arb) else age
            age = Fraction(int(exact.p), int(exact.q))
        lasts = self.end if self.between == "step" else self.ages[-1]
        if age < self.ages[0] or (age >= lasts and age != self.ages[-1]):
            return None
        row = bisect_right(self.ages, age) - 1
        if self.between is None and age != self.ages[row]:
            raise ModelError(
                f"A function from data is needed at age {float(age):g}. {NEEDS_BETWEEN}"
            )
        return row

    def _stretch(self, row: int, age: Any) -> tuple[Any, Any, Any, Any]:
        """The values at both ends, its length, and the share of it that lies before this age."""
        low, high = (fmpq(a.numerator, a.denominator) for a in self.ages[row : row + 2])
        return self._exact[row], self._exact[row + 1], high - low, (age - low) / (high - low)

    def __call__(self, age: Any) -> Any:
        """At a whole number, a fraction or a ball of FLINT's."""
        if (row := self._row(age)) is None:
            return fmpq(0)
        if self.between in (None, "step") or row + 1 == len(self):
            return self._exact[row]
        first, last, _, share = self._stretch(row, age)
        if share == 0 or first == last:
            return first
        if self.between == "linear":
            return first + share * (last - first)
        return first * arb(last / first) ** share if first and last else fmpq(0)

    def slope(self, age: Any) -> Any:
        """Just after this age."""
        row = self._row(age)
        if row is None or self.between in (None, "step") or row + 1 == len(self):
            return fmpq(0)
        first, last, length, _ = self._stretch(row, age)
        if self.between == "linear":
            return (last - first) / length
        return self(age) * arb(last / first).log() / length if first and last else fmpq(0)


NEEDS_BETWEEN = (
    "Say how to join the values, with `--between` step, linear or geometric, or in Python with "
    "the same `between`."
)


def first_gap(ages: list[Any]) -> tuple[Any, Any] | None:
    return next(((age, later) for age, later in pairwise(ages) if later - age != 1), None)
