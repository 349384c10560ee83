"""The roots of the Euler-Lotka equation. The offspring of a class are a series in w = 1/z."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from penna_symbolic.algebra.balls import Imprecise
from penna_symbolic.enclosures.discs import Discs, zeros_inside
from penna_symbolic.enclosures.power_series import PowerSeries, evaluator_at
from penna_symbolic.enclosures.roots import bracket_root

Breeder = tuple[arb, PowerSeries]  # b over the cost of copying, and the offspring by age
_MOST_ROOTS = 1500


def copies(breeder: Breeder, growth: arb) -> arb:
    """The left side of the equation, at z = e^growth."""
    weight, offspring = breeder
    delay = (-growth).exp()
    return weight * delay * offspring(delay)


def fastest_growth(breeders: Sequence[Breeder]) -> arb:
    """The largest ln z of these classes.

    The logarithm of their copies falls at least as fast as ln z rises, since every birth takes a
    step. So its size at any point bounds the distance from there to the root.
    """

    def by_the_first_terms(growth: arb) -> arb:
        delay = (-growth).exp()
        return reduce(arb.max, (w * delay * series.head(delay) for w, series in breeders)).log()

    if (far := by_the_first_terms(arb(0))).contains(0):
        raise Imprecise("whether a class replaces itself")
    growth = bracket_root(by_the_first_terms, 0, 1.01 * far, ctx.prec - 16)[0]
    error = reduce(arb.max, (copies(breeder, growth) for breeder in breeders)).log()
    if not error.is_finite():
        raise Imprecise("how fast a class grows")
    return growth + arb(0, error.abs_upper())


def breeding_cycle(offspring: PowerSeries) -> int:
    """The longest period that divides the delay of every birth. Above 1, waves never fade."""
    return math.gcd(*(age + 1 for age, term in enumerate(offspring.terms) if term != 0))


class Waves(NamedTuple):
    period: arb | int | None  # None if there are no waves
    damping: arb | None
    is_certain: bool  # that no other waves last longer


def waves(offspring: PowerSeries) -> Waves:
    """From the largest root other than z = 1, of a class that just replaces itself."""
    if (cycle := breeding_cycle(offspring)) > 1:
        return Waves(cycle, arb.pos_inf(), offspring.size == 0)
    others = offspring.sums_from_each_term(arb(1))  # the equation, divided by 1 - w
    degree = len(others.floats)
    terms = others.floats[:_MOST_ROOTS, 0]
    scale = (terms[-1] / terms[0]) ** (1 / len(terms))  # it evens them out, for NumPy's sake
    roots = scale * np.roots(terms / scale ** np.arange(len(terms)))
    # Near the edge of convergence, the roots of the first terms are not those of the series.
    edge = float(others.ratio) ** 0.85 if others.size else 0.0
    roots = sorted((z for z in roots if z.imag >= 0 and abs(z) > edge), key=abs, reverse=True)
    if not roots:
        return Waves(None, None, others.size == 0 and others.head.degree() < 1)
    delay = others.zero_near(complex(1 / roots[0]))
    is_real = roots[0].imag == 0
    beyond = max([abs(roots[0]) / 1.02, *map(abs, roots[1:2])])

    def on_discs(discs: Discs) -> Discs:
        return evaluator_at(discs, degree)(others)

    count = zeros_inside(on_discs, degree, 2 / (abs(roots[0]) + beyond))
    period = 2 if is_real else 2 * arb.pi() / abs(delay.arg())
    return Waves(period, 1 / abs(delay).log(), count == 2 - is_real)
