"""Run the replicas on an executor, with progress, and keep what there is after Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from itertools import islice
from typing import Any

from penna_symbolic.errors import LimitError
from penna_symbolic.simulation.engines.replica import Run, Tally, advance
from penna_symbolic.simulation.engines.step import Population

Progress = Callable[[int, int], None]  # steps done and steps in all, over every replica


def run_replicas(
    run: Run,
    executor: Executor,
    at_once: int,
    stretch: int,
    progress: Progress | None = None,
    is_borrowed: bool = True,
) -> tuple[list[Tally], bool]:
    """The tallies in the order of the replicas, and whether the run was interrupted.

    Only `at_once` replicas are alive at a time. That bounds the memory, and an interrupted run
    then holds some whole replicas, where it might have had many burn-ins.
    """
    tallies: dict[int, Tally] = {}
    pending: dict[Future[Any], int] = {}
    waiting = iter(range(run.replicas))
    done, interrupted = 0, False

    def submit(replica: int, population: Population | None = None, time: int = 0) -> None:
        until = min(time + stretch, run.middle if time < run.middle else run.length)
        pending[executor.submit(advance, run, replica, population, time, until)] = replica

    def collect(future: Future[Any]) -> int:
        replica = pending.pop(future)
        population, tally = future.result()
        earlier = tallies.get(replica)
        tallies[replica] = earlier.followed_by(tally) if earlier else tally
        if population:
            submit(replica, population, tally.time)
        elif (following := next(waiting, None)) is not None:
            submit(following)
        return (tally.time if population else run.length) - (earlier.time if earlier else 0)

    try:
        for replica in islice(waiting, at_once):
            submit(replica)
        while pending:
            # Without a timeout, Windows would not deliver Ctrl-C.
            done += sum(map(collect, wait(pending, 0.25, FIRST_COMPLETED).done))
            if progress:
                progress(done, run.replicas * run.length)
    except KeyboardInterrupt:
        interrupted = True
    except MemoryError:
        raise LimitError(
            "The run used up the memory. Use fewer workers or a smaller population."
        ) from None
    finally:
        # Our own pool is killed next, and loky then trips over a future that was cancelled.
        for future in pending if is_borrowed else ():
            future.cancel()
    return [tallies[replica] for replica in sorted(tallies)], interrupted
