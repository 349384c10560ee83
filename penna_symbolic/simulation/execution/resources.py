"""What a run will cost in time and memory, and whether this machine can hold it."""

import contextlib
import math
import os
from dataclasses import dataclass
from pathlib import Path

from penna_symbolic.errors import LimitError
from penna_symbolic.simulation.engines.bits import SPARE_ROOM
from penna_symbolic.simulation.engines.genome_counts import genomes_by_class
from penna_symbolic.simulation.engines.genomes import genome_of
from penna_symbolic.simulation.engines.replica import Run
from penna_symbolic.simulation.engines.rules import Biology
from penna_symbolic.simulation.engines.step import LARGEST_COUNT

MAX_COUNTED_CELLS = 4_000_000  # pairs of age and genome
_BYTES_PER_STEP = 64  # the history of a replica, and the copies made to analyse it
_BYTES_PER_CELL = 200  # an engine's tables by age and lifespan
_ASSUMED_MEMORY = 8 * 2**30  # where the system does not say


@dataclass(frozen=True)
class Cost:
    seconds_per_step: float  # rough: it only decides how the work is cut up
    bytes_per_individual: float
    peak: int  # the largest population expected

    @property
    def stretch(self) -> int:
        """Steps for one task: about half a second, and enough to pay for moving the genomes."""
        return max(50 if self.bytes_per_individual else 1, int(0.5 / self.seconds_per_step))


def _counted_cells(biology: Biology) -> int:
    return len(biology.survival) * sum(genomes_by_class(biology))


def can_count(biology: Biology) -> bool:
    """With back mutation every site matters, and there are too many genomes to count."""
    is_few = biology.diseases == 1 or _counted_cells(biology) <= MAX_COUNTED_CELLS
    return is_few and not biology.clearing


def cost_of(engine: str, biology: Biology, size: float, births: float) -> Cost:
    """`size` is the expected population, and `births` the offspring of each in one step."""
    seconds = 7e-5 + 4e-8 * biology.survival.size
    peak = math.ceil(1.25 * size * (1 + births))
    if engine == "counts" and biology.diseases > 1:
        draws = sum(l * count for l, count in enumerate(genomes_by_class(biology)))
        seconds += 1.5e-5 * biology.l_max + 5e-8 * draws + 1e-8 * _counted_cells(biology)
    if engine == "counts":
        return Cost(seconds, 0, peak)
    genome = genome_of((), biology.l_max).nbytes
    seconds += size * births * (3e-8 + 2e-8 * biology.mutation * biology.l_max)
    # The pool, a copy of the living while the dead are dropped, and the work on the offspring.
    each = (SPARE_ROOM + 1) * genome + 2 + min(births, 1) * (3 * genome + 24)
    return Cost(seconds, each, peak)


def fit_in_memory(run: Run, cost: Cost, most: int) -> tuple[int, int]:
    """How many replicas can be alive at once, and the population that none of them may pass."""
    memory = available_memory()
    records = run.replicas * (
        run.steps * _BYTES_PER_STEP + 128 * sum(run.biology.survival.shape) + 1000
    )
    if records > memory / 2:
        raise LimitError(
            f"Recording {run.steps:,} steps of {run.replicas:,} replicas needs {_gib(records)}, "
            f"and {_gib(memory)} is free. Use fewer steps or replicas."
        )
    cells = _counted_cells(run.biology) if run.engine == "counts" else run.biology.survival.size
    tables = cells * _BYTES_PER_CELL
    for at_once in range(most, 0, -1):
        # A population that travels between processes is also held by the one that sends it.
        each = cost.bytes_per_individual * (1 if at_once == 1 else 2)
        room = 0.9 * (memory - records) / at_once - tables
        if room >= each * cost.peak:
            return at_once, int(min(room / each, LARGEST_COUNT)) if each else LARGEST_COUNT
    needed = records + tables + cost.bytes_per_individual * cost.peak
    remedy = "Use a smaller population"
    if run.engine == "bits" and can_count(run.biology):
        remedy = "Use the counts engine, whose memory does not depend on the population"
    raise LimitError(f"This run needs about {_gib(needed)}, and {_gib(memory)} is free. {remedy}.")


def available_memory() -> int:
    """Bytes, by the strictest of the limits that the system reports."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, ValueError, IndexError):
        free = Path("/proc/meminfo").read_text().split("MemAvailable:")[1]
        limits.append(1024 * int(free.split()[0]))
    for container in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", container).read_text()))
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_MEMORY)


def _gib(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB"
