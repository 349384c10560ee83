"""Tables of numbers with their certain digits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from penna_symbolic.algebra.balls import Number, precision, refine
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.display import Plottable, Tabular
from penna_symbolic.enclosures.digits import Rounder, bits_for, fraction_text, to_fraction, to_mpf
from penna_symbolic.enclosures.evaluator import Evaluator
from penna_symbolic.errors import LimitError, ParameterError, PennaError
from penna_symbolic.model.parameters import read_list, read_number
from penna_symbolic.progress import counted
from penna_symbolic.solvers.packed_text import BLOCK, PackedText

MAX_LISTED = 100_000


class MissingRowError(ParameterError, KeyError):
    __str__ = Exception.__str__  # KeyError would put the message in quotes


class Scaled(Sequence[Number]):
    """The products of columns and a number, made only when asked for, to save their memory."""

    def __init__(self, scale: Number, *columns: Sequence[Number]) -> None:
        self._scale, self._columns, self._bits = scale, columns, ctx.prec

    def __len__(self) -> int:
        return len(self._columns[0])

    def __iter__(self) -> Iterator[Number]:
        return (value for k in range(0, len(self), BLOCK) for value in self[k : k + BLOCK])

    def __getitem__(self, place: Any) -> Any:
        if not isinstance(place, slice):
            return self[place : place + 1 or None][0]
        with precision(self._bits):
            rows = zip(*(column[place] for column in self._columns), strict=True)
            return [reduce(mul, row, self._scale) for row in rows]


class Column:
    """mpmath numbers, or fractions, indexed by lifespan or age. `text` holds them as printed.

    As with a pandas Series, iterating gives the values, so that `sum(state.n)` is 1.
    """

    def __init__(self, places: Sequence[Any], numbers: Sequence[Any], text: Sequence[str]) -> None:
        self.places, self._numbers, self.text = places, numbers, text
        if not isinstance(text, PackedText):
            self.text = tuple(text)

    @staticmethod
    def of(places: Sequence[Any], numbers: Sequence[Number], rounder: Rounder | None) -> "Column":
        """With no `rounder` the numbers are exact, and stay so."""
        if rounder is None:
            return Column(
                places, list(map(to_fraction, numbers)), list(map(fraction_text, numbers))
            )
        if len(numbers) > MAX_LISTED and not any(type(value) is fmpq for value in _stored(numbers)):
            blocks = (
                numbers[start : start + BLOCK]
                for start in counted(range(0, len(numbers), BLOCK), "Rounding")
            )
            return Column(places, numbers, PackedText(map(rounder.column, blocks)))
        numbers = numbers[:]
        balls = [arb(value) if type(value) is fmpq else value for value in numbers]
        return Column(places, balls, rounder.column(numbers))

    @lazy
    def _rows(self) -> dict[Any, int]:
        return {place: row for row, place in enumerate(self.places)}

    def __getitem__(self, place: Any) -> Any:
        if place not in self:
            first, last = self.places[0], self.places[-1]
            raise MissingRowError(
                f"The table has no row {place}. Its rows run from {first} to {last}; `at` lists "
                "others."
            )
        return _public(self._numbers[self._rows[_as_key(place)]])

    def __contains__(self, place: object) -> bool:
        return _as_key(place) in self._rows

    def __iter__(self) -> Iterator[Any]:
        return map(_public, self._numbers)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        import numpy as np

        return np.array(list(self), dtype=dtype or float)

    def keys(self) -> list[Any]:
        return list(self.places)

    def values(self) -> list[Any]:
        return list(self)

    def items(self) -> list[tuple[Any, Any]]:
        return list(zip(self.places, self, strict=True))

    def __len__(self) -> int:
        return len(self.places)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and (self.keys(), self.text) == (other.keys(), other.text)

    def __hash__(self) -> int:
        return hash(self.text)

    def __reduce__(self) -> tuple[Any, ...]:
        return Column, (self.places, self.values(), self.text)

    def __repr__(self) -> str:
        return f"<Column of {len(self)} rows>"


def _stored(numbers: Sequence[Number]) -> Sequence[Number]:
    """Those that are held as they are. A product with a ball is a ball."""
    return numbers[-1:] if isinstance(numbers, Scaled) else numbers


def _public(number: Any) -> Any:
    """Most tables are only printed, so a ball becomes an mpmath number only when asked for."""
    return to_mpf(number) if isinstance(number, (int, arb)) else number


def _as_key(place: Any) -> Any:
    try:
        return place if type(place) is int else as_place(read_number("The row", place))
    except PennaError:
        return None


def as_place(value: sp.Expr) -> Any:
    return int(value) if value.is_Integer else to_fraction(value) if value.is_Rational else value


def read_places(at: Any, name: str, continuous: bool) -> list[Any]:
    """Rows from numbers, or from text such as "5,10,20" or "0:30:5"."""
    if isinstance(at, str):
        at = read_list(f"the {name}s", at, MAX_LISTED)
    at = at if hasattr(at, "__iter__") else [at]
    places = []
    for place in at:
        value = sp.Integer(place) if type(place) is int else read_number(f"Each {name}", place)
        if not (value.is_Rational if continuous else value.is_Integer) or value < 0:
            kind = "decimal or fraction" if continuous else "whole number"
            raise ParameterError(f"Each {name} must be a {kind}, 0 or more, not {value}.")
        places.append(as_place(value))
        if len(places) > MAX_LISTED:
            raise LimitError(f"At most {MAX_LISTED:,} rows can be listed.")
    if not places:
        raise ParameterError(f"No {name} is listed. Write them as 5,10,20.")
    return list(dict.fromkeys(places))


def parameter_text(value: Any, digits: int) -> str:
    """A given value in full if it is a finite decimal, or else rounded."""
    value = sp.sympify(value)
    finite = value.is_Rational and pow(10, int(value.q).bit_length(), int(value.q)) == 0
    if finite:
        digits = int(value.q).bit_length() + int(value.p).bit_length() + 1
    text = refine(lambda: Rounder(digits)(Evaluator().settled(value, [])), bits_for(digits) + 64)
    mantissa, marker, exponent = text.partition("e")
    if finite and "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return mantissa + marker + exponent


@dataclass(frozen=True, repr=False)
class Table(Plottable, Tabular):
    """`parameters` are text, as printed. `certified` is False if an error was only estimated."""

    index: str
    columns: Mapping[str, Column]
    parameters: Mapping[str, Any]
    digits: int
    certified: bool
    notes: tuple[str, ...]

    @property
    def places(self) -> list[Any]:
        """The lifespans or ages of the rows."""
        return next(iter(self.columns.values())).keys()

    def to_records(self) -> list[dict[str, Any]]:
        """One dict of floats for each row, as `pandas.DataFrame` takes them."""
        return [
            {self.index: place if isinstance(place, int) else float(place)}
            | {name: float(column[place]) for name, column in self.columns.items()}
            for place in self.places
        ]

    def to_numpy(self) -> Any:
        """A structured array of floats, with one field for each column."""
        return records_to_array(self.to_records())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.places)} rows at {self.digits} digits>"


def records_to_array(records: list[dict[str, Any]]) -> Any:
    import numpy as np

    return np.rec.fromrecords([tuple(row.values()) for row in records], names=",".join(records[0]))  # type: ignore[call-overload]


@dataclass(frozen=True)
class Computed:
    """What either kind of time delivers. Each of `totals` is a column of one row."""

    columns: dict[str, Column]
    totals: dict[str, Column]
    certified: bool
    notes: tuple[str, ...]


ENDLESS = "Survival never reaches zero, so the table is cut off. Later ages can be listed."
