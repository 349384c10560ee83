"""The report of `stability`."""

from typing import Any

from penna_symbolic.deriving.extensions import dynamics_steps
from penna_symbolic.reports.blocks import (
    Block,
    Comments,
    Grid,
    Literal,
    Paragraph,
    Report,
    Sentence,
    plain,
)
from penna_symbolic.reports.derivation import steps_as_blocks, steps_as_data
from penna_symbolic.reports.tables import assignments
from penna_symbolic.results.stability import NUMBERS, Stability

MEANINGS = {
    "steady_b": "The steady birth rate, at which the next three hold",
    "relaxation_time": "Steps in which the best rival class falls by a factor e",
    "wave_period": "Steps from one wave of births to the next",
    "damping_time": "Steps in which those waves fall by a factor e",
    "threshold": "The least `{}` at which the steady state oscillates",
    "threshold_period": "Steps in one oscillation there",
    "threshold_gamma": "The Verhulst death rate there",
    "threshold_l_max": "The class that has won there",
    "gamma": "The Verhulst death rate at this `{}`",
    "growth_rate": "The logarithm of the growth in a step, at this `{}`",
    "winner": "The class that takes over, at this `{}`",
    "stable": "Whether small departures die away, at this `{}`",
}


def describe_stability(result: Stability, steps: bool = False) -> Report:
    rate = [*result.parameters][1]
    values: dict[str, Any] = {name: result.text.get(name) for name in NUMBERS}
    values |= {"threshold_l_max": result.threshold_l_max}
    values |= {"winner": result.winner, "stable": result.stable}
    texts = {k: "" if v is None else str(v).lower() for k, v in values.items()}
    shown = [name for name in texts if texts[name]]
    meanings = [Sentence(MEANINGS[name].format(rate)) for name in shown]
    keys = ("quantity", "value", "meaning")
    grid = Grid(keys, keys, (shown, [texts[name] for name in shown], meanings))
    lines = dynamics_steps(result.model, result.regulation) if steps else ()
    blocks: list[Block] = [Comments(["model none"])] * steps
    if steps and "founder" in result.parameters:
        blocks.append(Paragraph("The sums are the equal mixture's. A founder has other weights."))
    blocks += steps_as_blocks(lines)
    blocks += [Paragraph(f"{assignments(result.parameters)}."), grid]

    def data() -> dict[str, Any]:
        found = {"regulation": result.regulation, **values, "parameters": dict(result.parameters)}
        found |= {"digits": result.digits, "certified": result.certified}
        found["notes"] = list(map(plain, result.notes))
        return found | ({"steps": steps_as_data(lines)} if steps else {})

    title = "Stability of the model ", Literal(result.model.name)
    one_row = Grid((*texts,), (*texts,), tuple([text] for text in texts.values()), naming=0)
    return Report(title, blocks, data, result.notes, tabular=True, table=one_row)
