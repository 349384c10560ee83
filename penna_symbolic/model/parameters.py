"""Parameter values: exact numbers, checked, under either of their names."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import sympy as sp

from penna_symbolic.errors import LimitError, ParameterError, ParseError, suggestion
from penna_symbolic.formulas.reading.building import exact_decimal
from penna_symbolic.formulas.reading.expressions import read_expression
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.symbols import N_max, T, b, beta, gamma, l_B, l_max, l_S, m, sigma, symbol

MAX_DISEASES = 1000
LARGEST = sp.Symbol("max")  # the value of l_max that asks for the largest sustainable one

_PLAIN_NUMBER = re.compile(r"(\d+(?:\.\d+)?(?:e-?\d+)?)(?:/([1-9]\d*))?", re.ASCII)

Values = dict[sp.Symbol, sp.Expr]
_OTHER_NAME = {m: beta, beta: m, sigma: gamma, gamma: sigma}


class FrozenMapping(Mapping[Any, Any]):
    """A read-only dict that hashes and pickles."""

    def __init__(self, items: Any = ()) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def read_number(name: str, source: Any) -> sp.Expr:
    """An exact real number, such as 1/50, 0.02 or log(2)/10."""
    try:
        # Most values are plain, and loading the grammar takes a tenth of a second.
        if isinstance(source, str) and (plain := _PLAIN_NUMBER.fullmatch(source)):
            return exact_decimal(plain[1]) / exact_decimal(plain[2] or "1")
        return read_expression(source, Vocabulary(closed=True))
    except (ParseError, LimitError) as error:
        kind = LimitError if isinstance(error, LimitError) else ParameterError
        raise kind(f"{name} must be a number, such as 0.02 or 1/50. {error}") from None


def read_count(name: str, source: Any, least: int, most: int) -> int:
    """A whole number within limits."""
    value = read_number(name, source)
    if not value.is_Integer or value < least:
        raise ParameterError(f"{name} must be a whole number, at least {least}, not {value}.")
    if value > most:
        raise LimitError(f"{name} may be at most {most:,}.")
    return int(value)


def read_list(name: str, text: str, most: int) -> list[Any]:
    """The items of "1,2,5", where an item START:STOP or START:STOP:STEP includes its stop."""
    items: list[Any] = []
    for item in filter(str.strip, text.split(",")):
        if ":" not in item:
            items.append(item)
            continue
        start, stop, *rest = (read_number(f"The range of {name}", part) for part in item.split(":"))
        step = rest[0] if rest else sp.S.One
        if (
            len(rest) > 1
            or not (start + stop + step).is_finite
            or step == 0
            or (stop - start) * step < 0
        ):
            raise ParameterError(
                f"The range {item} of {name} never reaches its stop. Write START:STOP:STEP, such "
                "as 0.01:0.05:0.01."
            )
        if len(items) + (count := sp.floor((stop - start) / step) + 1) > most:
            raise LimitError(f"At most {most:,} values of {name} can be listed.")
        items += [start + k * step for k in range(count)]
    return items


def read_diseases(source: Any) -> Any:
    if str(source).strip() == "T":
        return T
    return read_count("The number of diseases T", source, 1, MAX_DISEASES)


def known_symbol(name: Any, known: Collection[sp.Symbol]) -> sp.Symbol:
    key = symbol(str(name))
    if key in known:
        return key
    if key == b:
        raise ParameterError(
            "b cannot be set: the steady state decides it. To find the Verhulst death rate "
            "that suits a given b, use `penna population` or verhulst_population()."
        )
    names = sorted(map(str, known))
    raise ParameterError(
        f"The model has no parameter {name}.{suggestion(key.name, names)} "
        f"Its parameters are {', '.join(names)}."
    )


def read_values(given: Mapping[Any, Any], known: Collection[sp.Symbol], continuous: bool) -> Values:
    """Exact values by symbol. Unknown names, bad ranges and contradictions are errors."""
    values: Values = {}
    for name, source in given.items():
        key = known_symbol(name, known)
        if key == l_max and (source is None or str(source).strip() == "max"):
            value = LARGEST
        elif key == T:
            value = sp.Integer(read_count("The number of diseases T", source, 1, MAX_DISEASES))
        else:
            value = read_number(key.name, source)
            _check_range(key, value, continuous)
        if values.setdefault(key, value) != value:
            raise ParameterError(f"{key} is given twice, as {values[key]} and {value}. Keep one.")
    for first in (m, gamma):
        second = _OTHER_NAME[first]
        if first in values and second in values:
            implied = with_aliases({second: values[second]}, continuous)[first]
            if sp.expand(implied - values[first]) != 0:
                raise ParameterError(
                    f"{first} = {values[first]} contradicts {second} = {values[second]}, which "
                    f"means {first} = {implied}. They name one parameter: give only one."
                )
    return values


def _check_range(key: sp.Symbol, value: sp.Expr, continuous: bool) -> None:
    if key in (beta, b, N_max) or (continuous and key in (m, l_max)):
        allowed, wanted = value > 0 and value.is_finite, "positive and finite"
    elif key == m:
        allowed, wanted = value > 0 and value < 1, "between 0 and 1, both excluded"
    elif key == l_max:
        allowed, wanted = value.is_Integer and value >= 0, "a whole number, 0 or more, or max"
    elif key == sigma:
        allowed, wanted = value >= 0 and value.is_finite, "a survival rate, not negative"
    elif key in (l_B, l_S):
        allowed, wanted = value >= 0, "an age, not negative"
    else:
        return
    if not allowed:
        raise ParameterError(f"{key} must be {wanted}, not {value}.")


def mutation_chance(continuous: bool, rate: sp.Expr = beta) -> sp.Expr:
    """m in terms of β."""
    return rate if continuous else 1 - sp.exp(-rate)


def with_aliases(values: Values, continuous: bool) -> Values:
    """Add the other name of m or β, and of σ or γ."""
    full = dict(values)
    if m in values:
        full.setdefault(beta, values[m] if continuous else -sp.log(1 - values[m]))
    if beta in values:
        full[m] = values[m] if m in values else mutation_chance(continuous, values[beta])
    for key in (sigma, gamma):
        if key in values:
            full.setdefault(_OTHER_NAME[key], 1 - values[key])
    return full


def without_aliases_of(values: Values, defaults: Values) -> Values:
    """The defaults that `values` does not override under either name."""
    taken = set(values) | {_OTHER_NAME[key] for key in values if key in _OTHER_NAME}
    return {key: value for key, value in defaults.items() if key not in taken}


def require(needed: Collection[sp.Symbol], values: Values) -> None:
    missing = sorted(str(key) for key in needed if key not in values)
    if missing:
        raise ParameterError(
            f"No value for {', '.join(missing)}. Give one with `--set {missing[0]}=VALUE`, "
            f"or in Python as the argument {missing[0]}=VALUE."
        )
