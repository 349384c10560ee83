"""Bit strings in bulk. An array of genomes is indexed [word, individual], with site 0 lowest."""

import math
from collections.abc import Iterable

import numpy as np

from penna_symbolic.simulation.engines.rules import Array, Integers

_HITS_AT_ONCE = 2**14  # few enough to stay in the cache


def genome_of(set_sites: Iterable[int], sites: int) -> Array:
    """One genome of this many sites, as a column."""
    width = 32 if sites <= 32 else 64
    value = sum(1 << site for site in set_sites)
    words = [[(value >> start) % 2**width] for start in range(0, max(sites, 1), width)]
    return np.array(words, f"uint{width}")


def successes(rng: np.random.Generator, trials: int, chance: float) -> Integers:
    """Which of many independent trials succeed, in order. The cost is that of the successes."""
    found, last = [np.empty(0, np.int64)], -1
    while chance > 0 and last < trials - 1:
        expected = (trials - 1 - last) * chance
        waits = rng.standard_exponential(int(expected + 3 * math.sqrt(expected)) + 1)
        waits *= min(-1 / math.log1p(-chance), 1e300)
        if chance < 1e-9:  # keep the sum within int64
            np.minimum(waits, trials, out=waits)
        gaps = waits.astype(np.int64)  # the floor of an exponential is geometric
        gaps += 1
        gaps[0] += last
        positions = np.cumsum(gaps, out=gaps)
        found.append(positions[: np.searchsorted(positions, trials)])
        last = int(positions[-1])
    return found[1] if len(found) == 2 else np.concatenate(found)


def mutate(
    rng: np.random.Generator, genomes: Array, sites: int, chance: float, clearing: float = 0
) -> None:
    """Set each clear site with this chance, and clear each set one with the other, in place."""
    width = 8 * genomes.itemsize
    batch = int(_HITS_AT_ONCE / max(width * chance, 0.25))
    for index, first_site in enumerate(range(0, sites, width)):
        for start in range(0, genomes.shape[1], batch):
            words = genomes[index, start : start + batch]
            count = min(width, sites - first_site)
            cleared = words & _random_bits(rng, words, count, clearing) if clearing else None
            words |= _random_bits(rng, words, count, chance)
            if cleared is not None:
                words ^= cleared


def _random_bits(rng: np.random.Generator, like: Array, sites: int, chance: float) -> Array:
    hits = successes(rng, len(like) * sites, chance)
    owners = hits // sites
    hits -= owners * sites
    bits = hits.view(np.uint64).astype(like.dtype, copy=False)
    np.left_shift(like.dtype.type(1), bits, out=bits)
    words = np.zeros(len(like), like.dtype)
    np.add.at(words, owners, bits)  # no site is hit twice, and `add.at` is the fast one
    return words


def lifespans(genomes: Array, diseases: int, sites: int) -> Array:
    """The site of each genome's T-th set bit, or `sites` if it has fewer."""
    if len(genomes) == 1:
        word, lowered = genomes[0].copy(), np.empty_like(genomes[0])
        for _ in range(diseases - 1):
            word &= np.subtract(word, 1, out=lowered)  # clears the lowest set bit
        return np.minimum(_trailing_zeros(word), sites)
    site = np.zeros(genomes.shape[1], np.int32)
    to_skip = np.full(genomes.shape[1], diseases - 1, np.int32)  # negative once the bit is found
    for word in genomes:
        rest = word
        for skipped in range(min(diseases - 1, 64)):
            rest = rest & (rest - (to_skip > skipped))
        site += _trailing_zeros(rest) * (to_skip >= 0)
        to_skip -= np.bitwise_count(word)
    return np.minimum(site, sites).astype(np.min_scalar_type(sites))


def _trailing_zeros(word: Array) -> Array:
    below_lowest = word - 1
    below_lowest &= ~word
    return np.bitwise_count(below_lowest)
