"""The steady state over a grid of parameters: derived once, evaluated at every point."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import sympy as sp

from penna_symbolic.display import Plottable, Tabular
from penna_symbolic.enclosures.digits import MAX_DIGITS
from penna_symbolic.errors import (
    LimitError,
    ParameterError,
    PennaError,
    UndecidedError,
    UnsustainableError,
    one_of,
)
from penna_symbolic.model.model import Model
from penna_symbolic.model.parameters import (
    LARGEST,
    FrozenMapping,
    Values,
    read_count,
    read_list,
    with_aliases,
)
from penna_symbolic.model.presets import as_model
from penna_symbolic.results.stability import NUMBERS, stability_at
from penna_symbolic.results.steady_state import back_mutation_values, lifespan_table
from penna_symbolic.solvers.columns import parameter_text, records_to_array
from penna_symbolic.solvers.dynamics.scenario import controls_of, own_values
from penna_symbolic.solvers.numeric_model import NumericModel
from penna_symbolic.solvers.request import largest_l_max, make_request
from penna_symbolic.symbols import l_max, symbol

MAX_POINTS = 100_000
_OF_A_TABLE = ("b", "mean_lifespan", "life_expectancy", "first_order_distance")
RESULTS = ("l_max", "largest_l_max", *_OF_A_TABLE)
OF_STABILITY = ("winner", *NUMBERS, "stable")
_STATUS = {UnsustainableError: "unsustainable", UndecidedError: "undecided"}
_POINTS_A_TASK = 8


@dataclass(frozen=True, repr=False)
class Sweep(Plottable, Tabular):
    """One row for each point. Numbers are whole or else text; what a point does not have is None.

    A row's `status` is ok, unsustainable, invalid or undecided, and its `reason` explains.

    >>> sweep("simple", {"l_max": [1, 2]}, m="1/10", digits=4).rows[1]["b"]
    '0.6173'
    """

    model: Model
    axes: tuple[str, ...]
    parameters: Mapping[str, str]
    rows: tuple[Mapping[str, Any], ...]
    notes: tuple[str, ...]

    def to_records(self) -> list[dict[str, Any]]:
        """One dict for each row, with floats and NaN, as `pandas.DataFrame` takes them."""
        return [{key: _as_record(key, value) for key, value in row.items()} for row in self.rows]

    def to_numpy(self) -> Any:
        """A structured array, with a field for each key of `to_records`."""
        return records_to_array(self.to_records())

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.rows)} points over {', '.join(self.axes)}>"


def _as_record(key: str, value: Any) -> Any:
    if key in ("status", "reason") or isinstance(value, int):
        return value
    return math.nan if value is None else float(value)


def sweep(
    model: Model | str,
    /,
    over: Mapping[Any, Any],
    *,
    digits: int = 10,
    order: int | None = None,
    of: str = "steady-state",
    regulation: str | None = None,
    founder: Any = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    **values: Any,
) -> Sweep:
    """b, the largest l_max, the mean lifespan and more, for every combination of values.

    `over` maps each name to its values, or to text: "10,20,30", or "0.01:0.05:0.01" for start,
    stop (included) and step. `executor` may be any `concurrent.futures` executor, such as that
    of a Dask client. `progress` is called with (done, total). `digits` are significant digits, and
    `order=1` gives the paper's approximation for T > 1.

    With `of="stability"` the rows hold what `stability` finds, under this `regulation` and for this
    `founder`. A or b can then be set or swept too.

    >>> [row["status"] for row in sweep("simple", {"beta": [0.02, 0.04]}).rows]
    ['ok', 'unsustainable']
    """
    model = as_model(model)
    digits = read_count("digits", digits, 1, MAX_DIGITS)
    order = None if order is None else read_count("order", order, 1, 10**6)
    if not isinstance(over, Mapping) or not over:
        raise ParameterError(
            "Say what to sweep, as in `--over beta=0.01:0.05:0.01` or over={'beta': [...]}."
        )
    in_time = one_of("kind", of, ("steady-state", "stability")) == "stability"
    if order is not None if in_time else regulation is not None or founder is not None:
        raise ParameterError(
            "A sweep of the steady state takes an order, and one of stability a regulation and a "
            "founder."
        )
    read = partial(model.read_values, extra=controls_of(model) if in_time else ())
    fixed = read(values)
    axes = [[read({name: v}) for v in _axis(name, spec)] for name, spec in over.items()]
    swept = [key for axis in axes for key in axis[0]]
    require_distinct([*swept, *fixed])
    if math.prod(map(len, axes)) > MAX_POINTS:
        raise LimitError(f"A sweep may have at most {MAX_POINTS:,} points.")
    points = [{k: v for part in parts for k, v in part.items()} for parts in product(*axes)]
    task = _Task(model, fixed, digits, order)
    own, controls = fixed | points[0], dict[sp.Symbol, sp.Expr]()
    if in_time:
        task = _StabilityTask(model, fixed, digits, None, regulation or "birth", founder)
        own = task.checked(own)
        controls = {key: value for key, value in fixed.items() if key not in own}
    first = NumericModel.of(model, own, swept)  # raises if a value is missing
    batches = [points[i : i + _POINTS_A_TASK] for i in range(0, len(points), _POINTS_A_TASK)]
    rows: list[dict[str, Any]] = []
    for batch in (executor.map if executor else map)(task, batches):
        rows += batch
        if progress:
            progress(len(rows), len(points))
    estimated = False in [row.pop("certified") for row in rows]
    doubts = _by_kind([row.pop("doubts") for row in rows])
    optional = OF_STABILITY if in_time else ("first_order_distance",)
    unused = {name for name in optional if all(row[name] is None for row in rows)}
    rows = [{k: v for k, v in row.items() if k not in unused} for row in rows]
    varied = set(with_aliases({key: key for key in swept}, False))
    shown = {
        k.name: parameter_text(v, digits)
        for k, v in sorted((first.values | controls).items(), key=str)
        if k not in varied | {l_max}
    }
    shown |= {"regulation": regulation or "birth"} if in_time else {}
    shown |= back_mutation_values(model, digits)
    notes = (
        model.notes
        + ("Some rows rest on a numerical estimate, so their digits are not certified.",)
        * estimated
        + doubts
    )
    return Sweep(
        model,
        tuple(key.name for key in swept),
        FrozenMapping(shown),
        tuple(map(FrozenMapping, rows)),
        notes,
    )


def _by_kind(doubts: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Each doubt once, though its numbers may differ from row to row."""
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for number, own in enumerate(doubts, 1):
        for doubt in dict.fromkeys(own):
            counts[kind := re.sub(r"\d+", "", doubt)] += 1
            first.setdefault(kind, f"Row {number}{{}}: {doubt}")
    return tuple(
        first[kind].replace("{}", f", and likewise {count - 1} more" * (count > 1), 1)
        for kind, count in counts.items()
    )


def require_distinct(names: Iterable[Any]) -> None:
    keys = [symbol(str(name)) for name in names]
    for place, key in enumerate(keys):
        if set(with_aliases({key: key}, False)) & set(keys[:place]):
            raise ParameterError(
                f"{key} is swept or set twice, perhaps under its other name. Keep one."
            )


def _axis(name: Any, spec: Any) -> list[Any]:
    if isinstance(spec, str):
        spec = read_list(str(name), spec, MAX_POINTS)
    if not (listed := list(spec) if isinstance(spec, Iterable) else [spec]):
        raise ParameterError(f"There are no values for {name}. List some.")
    return listed


@dataclass(frozen=True)
class _Task:
    model: Model
    fixed: Values
    digits: int
    order: int | None

    def __call__(self, points: list[Values]) -> list[dict[str, Any]]:
        return [self._row(point) for point in points]

    def _text(self, value: Any) -> Any:
        if value == LARGEST:
            return None
        return int(value) if value.is_Integer else parameter_text(value, self.digits)

    def _row(self, point: Values) -> dict[str, Any]:
        row: dict[str, Any] = {key.name: self._text(value) for key, value in point.items()}
        row |= {"status": "ok"} | {name: row.get(name) for name in RESULTS}
        row |= {"reason": "", "certified": True, "doubts": ()}
        problem = NumericModel.of(self.model, self.fixed | point, point)
        try:
            if problem.requested_l_max is not None:
                row["l_max"] = self._text(problem.requested_l_max)
            try:
                longest, row["doubts"] = largest_l_max(problem, self.digits)
                largest = sp.sympify(longest)
                row["largest_l_max"] = self._text(largest)
            except PennaError:
                if problem.requested_l_max is None and not self.model.reversal:
                    raise
            if problem.requested_l_max is None and not self.model.reversal:
                row["l_max"] = row["largest_l_max"]
                problem = replace(problem, values=problem.values | {l_max: largest})
            request = make_request(problem, self.digits, order=self.order)
            state = lifespan_table(request, [problem.shortest])
        except PennaError as error:
            return row | {"status": _STATUS.get(type(error), "invalid"), "reason": str(error)}
        row["doubts"] += request.doubts + problem.faults
        found = {name: state.parameters.get(name) for name in _OF_A_TABLE}
        return row | found | {"certified": state.certified}


@dataclass(frozen=True)
class _StabilityTask(_Task):
    regulation: str = "birth"
    founder: Any = None

    def checked(self, point: Values) -> Values:
        """The model's own values. What no point could mend is refused here."""
        self.model.require_no_back_mutation("analysis of stability")
        return own_values(self.model, self.regulation, point)[0]

    def _row(self, point: Values) -> dict[str, Any]:
        row: dict[str, Any] = {key.name: self._text(value) for key, value in point.items()}
        results = [name for name in OF_STABILITY if name not in row]
        row |= {"status": "ok", **dict.fromkeys(results), "reason": ""}
        row |= {"certified": True, "doubts": ()}
        try:
            given = self.fixed | point
            found = stability_at(self.model, self.regulation, self.founder, self.digits, given)
        except PennaError as error:
            return row | {"status": _STATUS.get(type(error), "invalid"), "reason": str(error)}
        whole = ("winner", "stable", "threshold_l_max")
        row |= {k: getattr(found, k) if k in whole else found.text.get(k) for k in results}
        return row | {"doubts": found.notes}
