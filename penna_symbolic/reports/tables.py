"""Reports of tables of numbers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from penna_symbolic.reports.blocks import Block, Grid, Literal, Paragraph, Report, plain
from penna_symbolic.results.verhulst import VerhulstPopulation
from penna_symbolic.solvers.columns import parameter_text

HEADINGS = {
    "l": "`l`",
    "x": "`x`",
    "t": "`t`",
    "N": "`N`",
    "n": "`n(l)`",
    "n0": "`n(0, l)`",
    "L": "`L(l)`",
    "chi": "`chi(l)`",
}
_IN_WORDS = {
    "mean_lifespan": "The mean genetic lifespan of the living is",
    "life_expectancy": "The life expectancy at birth is",
    "first_order_distance": "The total variation between the exact and the first-order solution is",
    "load": "The mutational load is",
    "generation_time": "The generation time is",
    "parental_age": "Over all classes, the mean time from a birth to an offspring's is",
    "keyfitz_entropy": "Keyfitz's entropy is",
    "life_disparity": "The life disparity is",
    "demetrius_entropy": "Demetrius's entropy is",
}
_OPTIONS = ("order", "back_mutation", "sites", "regulation", "start", "steps")


class _AsText(Sequence[str]):
    """A million row numbers need not all be text at once."""

    def __init__(self, places: Sequence[Any]) -> None:
        self._places = places

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[str]:
        return map(str, self._places)

    def __getitem__(self, row: Any) -> Any:
        found = self._places[row]
        return list(map(str, found)) if isinstance(row, slice) else str(found)


def assignments(values: Mapping[str, Any]) -> str:
    """`name = value`, ... for a sentence."""

    def one(name: str, value: Any) -> str:
        if isinstance(value, tuple):
            return f"{name} sites {', '.join(map(str, value)) or 'none'}"
        in_words = name in _OPTIONS and (name != "sites" or "back_mutation" in values)
        return f"{name.replace('_', ' ')} {value}" if in_words else f"`{name} = {value}`"

    return ", ".join(one(name, value) for name, value in values.items())


def describe_table(table: Any) -> Report:
    rows = next(iter(table.columns.values())).places
    is_whole = isinstance(rows, range)
    places = (
        rows
        if is_whole
        else [p if isinstance(p, int) else parameter_text(p, table.digits) for p in rows]
    )
    keys = (table.index, *table.columns)
    texts = [column.text for column in table.columns.values()]
    headings = tuple(HEADINGS.get(key, key.replace("_", " ")) for key in keys)
    grid = Grid(keys, headings, (_AsText(places), *texts), numeric=True)
    given = {name: value for name, value in table.parameters.items() if name not in _IN_WORDS}
    totals = (
        f"{words} `{table.parameters[name]}`."
        for name, words in _IN_WORDS.items()
        if name in table.parameters
    )

    def data() -> dict[str, Any]:
        return {
            "parameters": dict(table.parameters),
            "digits": table.digits,
            "certified": table.certified,
            "notes": list(map(plain, table.notes)),
            "rows": [dict(zip(keys, row, strict=True)) for row in zip(places, *texts, strict=True)],
        }

    kind = {"l": "Lifespans", "x": "Life table", "t": "Trajectory"}[table.index]
    kind = "Forces of selection" if "force_on_birth" in keys else kind
    title = f"{kind} of the model ", Literal(table.model.name)
    blocks: list[Block] = [Paragraph(f"{assignments(given)}."), grid]
    if sentences := " ".join(totals):
        blocks.append(Paragraph(sentences))
    return Report(title, blocks, data, table.notes, tabular=True)


def describe_population(result: VerhulstPopulation) -> Report:
    keys = tuple(result.text)
    grid = Grid(keys, tuple(f"`{key}`" for key in keys), tuple([result.text[k]] for k in keys))
    data = {"regulation": result.regulation, **result.text, "notes": [*map(plain, result.notes)]}
    title = f"Population under Verhulst {result.regulation}"
    return Report(title, [grid], lambda: data, result.notes, tabular=True)
