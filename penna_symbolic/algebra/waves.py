"""Sums and integrals of a polynomial times an exponential times sines and cosines."""

import sympy as sp
from sympy.simplify.fu import TR8

from penna_symbolic.algebra.closed_forms import as_terms
from penna_symbolic.algebra.premises import Premises
from penna_symbolic.algebra.shapes import coefficients
from penna_symbolic.algebra.special_sums import Range


def as_single_waves(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """With products of sines and cosines of x as sums."""
    waves, others = sp.sift(
        sp.Mul.make_args(expr),
        lambda f: isinstance(f.as_base_exp()[0], (sp.sin, sp.cos)) and f.has(x),
        binary=True,
    )
    powers = [wave.as_base_exp()[1] for wave in waves]
    if not all(power.is_Integer and power > 0 for power in powers) or not 1 < sum(powers) <= 4:
        return expr
    return sp.Mul(*others) * TR8(sp.Mul(*waves))


def wave_total(term: sp.Expr, over: Range, continuous: bool, premises: Premises) -> sp.Expr | None:
    """The primitive is (A(x)·wave + B(x)·its quarter turn)·r^x, solved from the top degree down."""
    x = over.x
    waves = [f for f in sp.Mul.make_args(term) if isinstance(f, (sp.sin, sp.cos)) and f.has(x)]
    if len(waves) != 1 or len(line := coefficients(waves[0].args[0], x, premises.region)) != 2:
        return None
    (wave,), speed = waves, line[1]
    if (terms := as_terms(term / wave, x, premises.region)) is None or len(terms) != 1:
        return None
    ((growth, polynomial),) = terms.items()
    ratio, turned = growth.at(1), wave.func(wave.args[0] + sp.pi / 2)
    # A step, or a derivative, multiplies A + iB by real + i·imaginary.
    real, imaginary = ratio * sp.cos(speed) - 1, ratio * sp.sin(speed)
    norm = 1 - 2 * ratio * sp.cos(speed) + ratio**2
    if continuous:
        real, imaginary, norm = growth.rate, speed, growth.rate**2 + speed**2
    # The norm is the sum of two squares, and vanishes only with both.
    squares = (real, imaginary) if continuous else (abs(ratio) - 1, sp.sin(speed))
    is_safe = over.stop == sp.oo or any(0 not in premises.signs(part) for part in squares)
    is_safe |= premises.signs(speed * (2 * sp.pi - speed)) == {1}
    if not (is_safe or premises.nonzero(speed if continuous else norm)):
        return None
    solved: dict[int, tuple[sp.Expr, sp.Expr]] = {}
    for k in reversed(range(len(polynomial))):
        weights = {j: j * (j == k + 1) if continuous else sp.binomial(j, k) for j in solved}
        a, c = (sp.Add(*(weights[j] * solved[j][part] for j in solved)) for part in (0, 1))
        if not continuous:
            a, c = a * (real + 1) - c * imaginary, a * imaginary + c * (real + 1)
        a, c = polynomial[k] - a, -c
        solved[k] = (a * real + c * imaginary) / norm, (c * real - a * imaginary) / norm
    primitive = growth.at(x) * sp.Add(
        *(x**k * (a * wave + c * turned) for k, (a, c) in solved.items())
    )
    if over.stop != sp.oo:
        return over.at(primitive, over.stop) - over.at(primitive, over.start)
    rate = -growth.rate if continuous else 1 - abs(ratio)
    if 1 not in premises.signs(rate):
        return None
    return over.converging(-over.at(primitive, over.start), rate)
