"""The engines against enumeration of every genome, against each other, and against Python ints."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from penna_symbolic.errors import LimitError
from penna_symbolic.simulation.engines.bits import BitsPopulation
from penna_symbolic.simulation.engines.counts import CountsPopulation
from penna_symbolic.simulation.engines.genome_counts import GenomeCountsPopulation
from penna_symbolic.simulation.engines.genomes import genome_of, lifespans, mutate, successes
from penna_symbolic.simulation.engines.rules import Biology, Regulation

quick = settings(max_examples=60, deadline=None, derandomize=True)


def biology(l_max, m, diseases=1, founder=(), graded=False):
    x, l = np.ogrid[: l_max + 2 * graded, : l_max + 1]
    survival = 0.9 / (1 + np.exp(x - l)) if graded else 1.0 * (x < l)
    fertility = (survival > 0) * (np.where(x >= 1, 0.4 + 0.3 * x + 0.1 * l, 0) if graded else 1.0)
    return Biology(survival, fertility, m, diseases, founder)


def as_ints(genomes):
    width = 8 * genomes.itemsize
    return [sum(int(w) << width * i for i, w in enumerate(words)) for words in genomes.T]


def lifespan_of(genome, diseases, sites):
    bits = [site for site in range(sites) if genome >> site & 1]
    return bits[diseases - 1] if len(bits) >= diseases else sites


def expected_counts(life, regulation, counts, steps):
    """The mean of the process, followed for each of the 2^l_max genomes."""
    sites, m = life.l_max, life.mutation
    every = range(2**sites)
    l = np.array([lifespan_of(g, life.diseases, sites) for g in every])
    inherit = np.zeros((2**sites, 2**sites))
    for parent, hit in itertools.product(every, every):
        inherit[parent, parent | hit] += m ** hit.bit_count() * (1 - m) ** (sites - hit.bit_count())
    f_s, alive = life.survival[:, l], np.zeros((len(counts), 2**sites))
    alive[:, sum(1 << site for site in life.founder)] = counts[:, -1]
    for _ in range(steps):
        room = 1 - alive.sum() / regulation.capacity
        born = regulation.rate * (alive * life.fertility[:, l]).sum(axis=0) @ inherit * f_s[0]
        older = alive[:-1] * f_s[1:] / np.maximum(f_s[:-1], 1e-300)
        alive = np.vstack(
            [born * room, older] if regulation.kind == "birth" else [born, older * room]
        )
    return alive @ np.eye(sites + 1)[l]


REGULATIONS = [Regulation("none", 0.5), Regulation("birth", 0.9, 2e6), Regulation("death", 1, 2e6)]


@pytest.mark.parametrize("regulation", REGULATIONS, ids=lambda r: r.kind)
@pytest.mark.parametrize("graded", [False, True])
@pytest.mark.parametrize(
    ("engine", "founder"),
    [
        (CountsPopulation, ()),
        (BitsPopulation, ()),
        (BitsPopulation, (1, 3)),
        (GenomeCountsPopulation, (1, 3)),
        (GenomeCountsPopulation, (5,)),
    ],
)
def test_means_match_enumeration_of_every_genome(engine, founder, graded, regulation):
    life = biology(6, 0.1, len(founder) + 1, founder, graded)
    population = engine(life, regulation, 300_000, np.random.default_rng(1))
    expected = expected_counts(life, regulation, population.by_class(), 6)
    for _ in range(6):
        population.step()
    assert np.all(np.abs(population.by_class() - expected) <= 7 * np.sqrt(expected))


@pytest.mark.parametrize(
    ("graded", "regulation"),
    [(False, Regulation("birth", 0.7, 600)), (True, Regulation("death", 1.1, 1500))],
)
def test_the_engines_agree_in_mean_and_variance(graded, regulation):
    life, rng, runs = biology(4, 0.15, graded=graded), np.random.default_rng(2), 700

    def sample(engine):
        population = engine(life, regulation, 300, rng)
        for _ in range(6):
            population.step()
        return [*population.counts.sum(axis=0)[1:], population.counts[0].sum(), population.size]

    bits, counts = (
        np.array([sample(engine) for _ in range(runs)])
        for engine in (BitsPopulation, CountsPopulation)
    )
    error = np.sqrt((bits.var(axis=0) + counts.var(axis=0)) / runs)
    assert np.all(np.abs(bits.mean(axis=0) - counts.mean(axis=0)) < 4 * error)
    assert np.all(np.abs(np.log(bits.var(axis=0) / counts.var(axis=0))) < 4 * np.sqrt(4 / runs))


def test_death_is_blind_to_the_parent():
    """Blocks lose their tails. Unshuffled, the offspring of young parents would die first."""
    life = biology(4, 1e-12, diseases=3)
    population = BitsPopulation(life, Regulation("death", 1, 4e5), 10**5, np.random.default_rng(3))
    population._pool[0, : population.counts[3, -1]] = 1  # a harmless mark on the oldest
    population.step()
    at_birth = population.genomes()[0, -population.counts[0].sum() :].mean()
    population.step()
    newborn, yearlings = population.counts[:2].sum(axis=1)
    assert yearlings < 0.7 * 10**5
    marked = population.genomes()[0, -newborn - yearlings : -newborn].mean()
    assert marked == pytest.approx(at_birth, abs=0.01)


@quick
@given(st.integers(1, 200), st.integers(1, 80), st.data())
def test_lifespan_is_the_site_of_the_t_th_bit(sites, diseases, data):
    sparse = st.sets(st.integers(0, sites - 1))
    dense = sparse.map(lambda clear: set(range(sites)) - clear)
    chosen = data.draw(st.lists(sparse | dense, min_size=1, max_size=4))
    genomes = np.hstack([genome_of(bits, sites) for bits in chosen])
    expected = [lifespan_of(sum(1 << site for site in bits), diseases, sites) for bits in chosen]
    assert lifespans(genomes, diseases, sites).tolist() == expected


@pytest.mark.parametrize("sites", [5, 32, 64, 65, 130])
def test_every_site_mutates_independently_with_chance_m(sites):
    genomes = np.repeat(genome_of([2], sites), 20_000, axis=1)
    mutate(np.random.default_rng(sites), genomes, sites, 0.1)
    bits = np.unpackbits(genomes.T.copy().view(np.uint8), axis=1, bitorder="little")
    assert bits[:, 2].all() and not bits[:, sites:].any()
    free = np.delete(bits[:, :sites], 2, axis=1)
    assert np.abs(free.mean(axis=0) - 0.1).max() < 4.5 * np.sqrt(0.09 / 20_000)
    assert free.sum(axis=1).var() == pytest.approx(0.09 * (sites - 1), rel=0.05)


@pytest.mark.parametrize("chance", [0, 1e-300, 0.02, 0.5, 1 - 1e-12])
def test_each_trial_succeeds_with_its_chance(chance):
    rng = np.random.default_rng(4)
    hits = np.bincount(
        np.concatenate([successes(rng, 5, chance) for _ in range(3000)]), minlength=5
    )
    assert np.abs(hits / 3000 - chance).max() <= 4 * np.sqrt(chance * (1 - chance) / 3000)


@quick
@given(st.integers(4, 140), st.integers(1, 3), st.booleans(), st.integers(0, 99))
def test_counts_describe_the_genomes_and_survive_pickling(l_max, diseases, graded, seed):
    life = biology(l_max, 1 / l_max, diseases, tuple(range(1, diseases)), graded)
    regulation = Regulation("birth", 3 / life.fertility.max(), 150)
    population = BitsPopulation(life, regulation, 60, np.random.default_rng(seed))
    twin = pickle.loads(pickle.dumps(population))
    for _ in range(8):
        population.step()
        twin.step()
        twin = pickle.loads(pickle.dumps(twin))
    genomes = as_ints(population.genomes())
    by_block = np.repeat(np.tile(range(l_max + 1), len(life.survival)), twin.counts[::-1].ravel())
    assert [lifespan_of(g, diseases, l_max) for g in genomes] == by_block.tolist()
    assert genomes == as_ints(twin.genomes())


@pytest.mark.parametrize("engine", [BitsPopulation, CountsPopulation])
def test_an_exploding_population_is_stopped(engine):
    population = engine(biology(5, 0.01), Regulation("none", 9), 10, np.random.default_rng(5), 5000)
    with pytest.raises(LimitError, match="grew past 5,000"):
        for _ in range(10):
            population.step()
