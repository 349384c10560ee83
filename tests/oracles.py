"""Answers found without the package: by adding terms, solving matrices, enumerating genomes."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations

import mpmath
import sympy as sp
from flint import fmpq, fmpq_mat


def at(expr, **values):
    """A formula's value by SymPy's own substitution."""
    by_name = {s: sp.sympify(values[s.name]) for s in expr.free_symbols}
    return expr.subs(by_name, simultaneous=True).doit()


def close(found, expected, digits):
    with mpmath.workdps(digits + 20):
        found, expected = (
            mpmath.mpf(v.numerator) / v.denominator if isinstance(v, Fraction) else mpmath.mpf(v)
            for v in (found, expected)
        )
        return abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** -digits


def age_class_steady_state(survival, birth, m, l_max, b, ages):
    """The fixed point of one time step on the states (age, l), as births by class."""
    states = [(0, l) for l in range(l_max + 1)]
    states += [(x, l) for l in range(l_max + 1) for x in range(1, ages) if survival(x, l)]
    place = {state: i for i, state in enumerate(states)}

    def alive(x, l):  # a state of age 0 counts births, alive or not
        return survival(0, l) if x == 0 else 1

    step = defaultdict(Fraction)
    for x, l in states:
        if (x + 1, l) in place:
            step[place[x + 1, l], place[x, l]] = Fraction(survival(x + 1, l)) / (
                survival(x, l) if x else 1
            )
        for child in range(l + 1) if alive(x, l) else ():
            chance = (1 - m) ** child * (1 if child == l else m)
            step[place[0, child], place[x, l]] += b * birth(x, l) * alive(x, l) * chance
    size = len(states)
    system, right = fmpq_mat(size, size), fmpq_mat(size, 1)
    for (row, column), value in step.items():
        system[row, column] = fmpq(value.numerator, value.denominator)
    for i in range(size):
        system[i, i] -= 1
    full = fmpq_mat(system)
    top = place[0, l_max]
    for column in range(size):
        system[top, column] = int(column == top)
    right[top, 0] = 1
    solution = system.solve(right)
    assert full * solution == fmpq_mat(size, 1), "b does not give a steady state"
    return [Fraction(int(solution[l, 0].p), int(solution[l, 0].q)) for l in range(l_max + 1)]


def genome_steady_state(offspring, m, l_max, diseases, founder=None):
    """b and the births by class, from every genome and every set of new mutations."""

    def children(parent):
        clean = [site for site in range(parent[-1]) if site not in parent]
        for count in range(len(clean) + 1):
            for new in combinations(clean, count):
                chance = m**count * (1 - m) ** (len(clean) - count)
                yield tuple(sorted(parent + new)[:diseases]), chance

    tops = [tuple(founder)] if founder is not None else combinations(range(l_max), diseases - 1)
    births = {(*sites, l_max): Fraction(1) for sites in tops}
    one = next(iter(births))
    b = 1 / (offspring(l_max) * sum(p for child, p in children(one) if child == one))
    inflow = defaultdict(Fraction)
    for genome in sorted(combinations(range(l_max + 1), diseases), key=lambda g: -g[-1]):
        litter = list(children(genome))
        rate = b * offspring(genome[-1])
        if genome[-1] < l_max:
            births[genome] = inflow[genome] / (1 - rate * sum(p for c, p in litter if c == genome))
        for child, chance in litter:
            inflow[child] += rate * chance * births.get(genome, 0) * (child != genome)
    by_class = defaultdict(Fraction)
    for genome, value in births.items():
        by_class[genome[-1]] += value
    return b, by_class


def record_highs(offspring, m, first, last):
    found, best = [], 0
    for l in range(first, last + 1):
        if (fitness := offspring(l) * (1 - m) ** l) > best:
            found, best = [*found, l], fitness
    return found
