"""Judge many seeded models or formulas against the oracle in tests/trust.

    python benchmarks/trust.py models --first 0 --count 5000 --workers 2

Each line ends with a call to repeat after `from penna_symbolic import *`; `--first SEED --count 1`
replays a whole case. The exit status is 1 if any case is wrong or trips the package's guard.
"""

import argparse
import multiprocessing
import sys
import time
from collections import Counter
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path

# In front, or this script would be taken for the package of the same name.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from trust.judge_extensions import judge_extensions
from trust.judge_formulas import TIME_LIMIT, judge_formula
from trust.judge_models import judge_model
from trust.outcomes import FAILURES, Caller, Outcome

LISTED = (*FAILURES, "refused", "unjudged", "capped")
SLOW_SECONDS = 10


def serve(judge, pipe):
    # A worker must not outlive a run that was killed.
    while wait([pipe, multiprocessing.parent_process().sentinel]) == [pipe]:
        seed, start = pipe.recv(), time.process_time()
        # Each call is announced first, so that one that never returns can be named.
        outcome = judge(seed, Caller(announce=pipe.send))
        pipe.send((outcome, time.process_time() - start))


class Worker:
    """A process, because only a process can be stopped in the middle of compiled code."""

    def __init__(self, judge):
        self.pipe, other_end = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=serve, args=(judge, other_end), daemon=True)
        self.process.start()
        other_end.close()

    def begin(self, seed):
        self.seed, self.source, self.start = seed, "", time.monotonic()
        self.pipe.send(seed)

    def seconds(self):
        return time.monotonic() - self.start

    def result(self, cap):
        """The outcome and its CPU time, or None while the case runs."""
        try:
            while self.pipe.poll():
                if not isinstance(message := self.pipe.recv(), str):
                    return message
                self.source = message
        except (EOFError, ConnectionError):
            self.stop()
            return Outcome("wrong", "the process died", self.source), self.seconds()
        if self.seconds() < cap:
            return None
        self.stop()
        return Outcome("capped", f"stopped after {cap} s", self.source), self.seconds()

    def stop(self):
        self.process.kill()
        self.process.join()


def run(judge, seeds, workers, cap):
    """Each seed with its outcome, wall time and CPU time, as they finish."""
    waiting, idle, busy = list(reversed(seeds)), [], []
    while waiting or busy:
        while waiting and len(busy) < workers:
            busy.append(idle.pop() if idle else Worker(judge))
            busy[-1].begin(waiting.pop())
        wait([worker.pipe for worker in busy], timeout=1)
        for worker in list(busy):
            if result := worker.result(cap):
                yield worker.seed, result[0], worker.seconds(), result[1]
                busy.remove(worker)
                if worker.process.is_alive():
                    idle.append(worker)
    for worker in idle:
        worker.stop()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kind", choices=["models", "extensions", "formulas"])
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--cap", type=float, default=60, help="seconds for one case")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="of each check")
    options = parser.parse_args()
    if min(options.count, options.workers) < 1:
        parser.error("--count and --workers must be at least 1")
    seeds = range(options.first, options.first + options.count)
    of_formulas = partial(judge_formula, time_limit=options.time_limit)
    judge = {"models": judge_model, "extensions": judge_extensions}.get(options.kind, of_formulas)
    tally, cpu_total = Counter(), 0
    for seed, outcome, seconds, cpu in run(judge, seeds, options.workers, options.cap):
        group = {None: options.kind, True: "true formulas", False: "false formulas"}[outcome.truth]
        tally[group, outcome.name] += 1
        cpu_total += cpu
        if outcome.name in LISTED or seconds > SLOW_SECONDS:
            label = outcome.name if outcome.name in LISTED else f"slow ({outcome.name})"
            line = f"{label} seed={seed} {seconds:.1f}s | {outcome.detail} | {outcome.source}"
            print(line, flush=True)
    print(f"\nSeeds {seeds[0]} to {seeds[-1]}: {cpu_total / len(seeds):.2f} s of CPU for each")
    for group in sorted({group for group, _ in tally}):
        counts = (f"{n} {name}" for (within, name), n in tally.most_common() if within == group)
        print(f"{group}: {', '.join(counts)}")
    failures = sum(n for (_, name), n in tally.items() if name in FAILURES)
    print(f"{failures} wrong or guard")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
