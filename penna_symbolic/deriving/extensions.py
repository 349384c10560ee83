"""The derivations beyond the paper, as a reader follows them: dynamics and back mutation."""

import re
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from penna_symbolic.algebra.substitution import BINDERS
from penna_symbolic.deriving.exposition import Lines, Step
from penna_symbolic.deriving.lifetime import over_ages
from penna_symbolic.errors import PennaError
from penna_symbolic.model.model import Model
from penna_symbolic.symbols import A, L, b, chi, f_s, l, symbol, x
from penna_symbolic.theory import back_mutation, dynamics
from penna_symbolic.theory.balance import equation
from penna_symbolic.theory.dynamics import phi, z
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.verhulst import strength


def _with_free_names(lines: Lines, model: Model, names: tuple[sp.Symbol, ...]) -> Iterator[Step]:
    """A letter that the model has taken gets a subscript."""
    taken = {key.name for key in model.free_parameters}
    renamed = {key: symbol(f"{key}_0") for key in names if key.name in taken}
    renamed |= {A: strength(model.free_parameters)} if A in names else {}

    def in_prose(formula: re.Match[str]) -> str:
        new = {key.name: value.name for key, value in renamed.items()}
        return re.sub(r"\w+", lambda word: new.get(word[0], word[0]), formula[0])

    for relation, reason in lines:
        sides = (side.xreplace(renamed) for side in relation.args)
        yield Step(equation(*sides), re.sub("`[^`]*`", in_prose, reason))


def dynamics_steps(model: Model, regulation: str) -> tuple[Step, ...]:
    """For the equal mixture of genomes."""
    kernel = Kernel(diseases=model.diseases)
    steps = [*_with_free_names(_modes(kernel), model, (dynamics.t, z))]
    steps += _closed_offspring(model)
    if regulation != "none":
        steps += _with_free_names(_crowding(kernel, regulation), model, (dynamics.t, z, A))
    return tuple(steps)


def _modes(kernel: Kernel) -> Lines:
    fertility = sp.Function("b")(x, l)
    why = "A newborn of class `l` has so many offspring at age `x`, in units of `b`."
    yield equation(phi(x, l), f_s(x, l) * fertility / b), why
    why = "The births of one genome at step `t + 1` come from those of all earlier steps, in its"
    yield dynamics.step(kernel), f"{why} own class and in the longer ones."
    why = "If births change by a factor `z` in each step, late offspring count for less."
    yield equation(chi(l, z), dynamics.discounted(phi(x, l))), why
    why = (
        "No class feeds a longer one, so every mode is a root of this equation for one class. The "
        "positive root is its growth, and the class with the largest wins. At the steady `b` the "
        "other classes give the relaxation time, and the winner's other roots the waves of births."
    )
    yield dynamics.euler_lotka(kernel), why


def _closed_offspring(model: Model) -> list[Step]:
    if z.name in {key.name for key in model.free_parameters}:
        return []
    with suppress(PennaError):
        late = dynamics.discounted(model.birth).function.subs(z, symbol(z.name))
        total = over_ages(model.replace(birth=late), True, generic=True)
        if not total.formula.has(*BINDERS):
            why = "For this model the sum closes. Where it is 0/0, its limit is meant."
            return [Step(equation(chi(l, z), total.formula), why)]
    return []


def _crowding(kernel: Kernel, regulation: str) -> Lines:
    why = "The living are counted in the same way."
    if regulation == "death":
        why += " From here on, survival includes the chance `(1 - gamma)^x` of being spared."
    yield equation(L(l, z), dynamics.discounted(f_s(x, l))), why
    why = "Let `b` rise by a small share `z^t` in the steady state. The births then change by"
    yield dynamics.response(kernel), f"{why} `y(l)`, which follows from the longest class down."
    why = "With the living summing to 1, the population changes by this share."
    yield dynamics.population_response(kernel), why
    how = {
        "birth": "The birth rate `A*(1 - N/N_max)` falls as the population rises.",
        "death": "Verhulst death rises with the population, and takes from all but the newborns.",
    }
    why = "A departure sustains itself at the roots of this equation. The steady state is stable"
    yield dynamics.characteristic(regulation), f"{how[regulation]} {why} if all have `Abs(z) < 1`."
    if regulation == "birth":
        why = "A root reaches `Abs(z) = 1` where `H(z)` is real and negative. The least such `A` is"
        yield dynamics.threshold(), f"{why} the threshold, and the angle of `z` gives the period."


def back_mutation_steps(model: Model) -> tuple[Step, ...]:
    names = back_mutation.p, back_mutation.G, back_mutation.j, back_mutation.k
    return tuple(_with_free_names(_elimination(model.diseases == 1), model, names))


def _elimination(is_one: bool) -> Lines:
    why = (
        "Each of `G` sites is set with chance `m` and cleared with chance `p`. In the steady "
        "state the births `u(g)` of each genome repeat. `Q(g, h)` is the chance that parent `h` "
        "has child `g`, a product over the sites."
    )
    yield back_mutation.balance(), why
    why = (
        "So the inverse of `Q`, less `b*chi(l)`, is singular. With `j` sites out of equilibrium "
        "that inverse is a number, and the first step of `chi(l)` is common to all genomes."
    )
    yield back_mutation.start(), why
    if is_one:
        why = "Take in one more site. The genomes that have it set are class `k`, with this pivot."
        yield back_mutation.pivot(), why
        why = (
            "Eliminating them leaves the longer classes, which have the next step of `chi(l)` too."
        )
        yield back_mutation.elimination(), why
    else:
        why = (
            "`D(k, j)` is a matrix over the first `k` sites, with fewer than `T` of them set. It "
            "takes in one more by Kronecker products with `Pi`, the projector on a site's "
            "equilibrium."
        )
        yield back_mutation.matrix_step(), why
        why = (
            "The block in which `T` sites are now set is class `k`, and is the pivot. `S(k, j)` is "
            "its Schur complement, and the longer classes have the next step of `chi(l)` too."
        )
        yield back_mutation.matrix_elimination(), why
    why = "The matrix is similar to a symmetric one, so all pivots are positive exactly when `b`"
    why += " is below its steady value. At that value the last one is singular."
    yield back_mutation.steadiness(is_one), why
    if is_one:
        why = "Substituting back gives the births of each class, as a share of the births `Y(l)`"
        yield back_mutation.share_of_class(), f"{why} in that class and all longer ones."
