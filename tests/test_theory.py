"""The tables satisfy the derived equations, and the equations hold for enumerated genomes."""

from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy as sp
from oracles import at, close, genome_steady_state, record_highs

from penna_symbolic import Model, derive, steady_state
from penna_symbolic.symbols import A, L, N_max, T, b, beta, chi, f_s, gamma, l, n0, u, x
from penna_symbolic.theory import conditions, verhulst
from penna_symbolic.theory.balance import balance, living, subtraction, surplus
from penna_symbolic.theory.demography import lifetime_total, mortality
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.ratio import multiplied, product_form, ratio
from penna_symbolic.theory.recurrence import recurrence
from penna_symbolic.theory.time import Time

R = sp.Rational
CHANCE, LONGEST, RATE = R(1, 20), 7, R(9, 10)
SURVIVAL = "(9/10)^x if x < l + 1 else 0"  # class 0 lives too, so no term vanishes


def alive(age, lifespan):
    return RATE**age if age <= lifespan else 0


def offspring(lifespan):
    return sum(alive(age, lifespan) * (1 + age) for age in range(20))


@cache
def table(kernel):
    model = Model(SURVIVAL, "1 + x", kernel.diseases)
    return steady_state(
        model, m=CHANCE, l_max=LONGEST, exact=True, order=kernel.order, founder=kernel.founder
    )


def on_table(expr, kernel, **place):
    """The exact value of a general formula, with the table's columns for its functions."""
    state = table(kernel)
    births = lambda k: R(state.n0[int(k)]) if int(k) in state.n0 else 0  # noqa: E731
    values = {"m": CHANCE, "beta": -sp.log(1 - CHANCE), "l_max": LONGEST, "b": R(state.b)}
    value = at(expr, T=kernel.diseases, **values, **place).replace(n0, births)
    value = value.replace(u, lambda k: births(k) / at(kernel.genomes, l=k) if births(k) else 0)
    value = value.replace(L, lambda k: R(state.L[int(k)])).replace(chi, offspring)
    return value.replace(f_s, alive)


def holds(relation, kernel, last=LONGEST):
    gaps = (
        on_table(relation.lhs - relation.rhs, kernel, l=k) for k in range(kernel.shortest, last + 1)
    )
    return not any(gaps)


EXACT = [Kernel(diseases=count) for count in (1, 2, 3, 5)]
FOUNDERS = [Kernel(diseases=len(f) + 1, founder=f) for f in [(3,), (4, 6), (0, 5), (1, 3, 4)]]
FIRST_ORDER = [Kernel(), Kernel(diseases=3, order=1)]


@pytest.mark.parametrize("kernel", EXACT + FOUNDERS, ids=repr)
def test_a_table_is_the_steady_state_of_enumerated_genomes(kernel):
    fraction = lambda k: Fraction(str(offspring(k)))  # noqa: E731
    rate, births = genome_steady_state(
        fraction, Fraction(1, 20), LONGEST, kernel.diseases, kernel.founder
    )
    state = table(kernel)
    assert state.b == rate == on_table(conditions.birth_rate(kernel), kernel)
    assert {k: v / state.n0[LONGEST] for k, v in state.n0.items()} == {
        k: births[k] / births[LONGEST] for k in state.places
    }


@pytest.mark.parametrize(
    "kernel", [*EXACT, *FOUNDERS, *FIRST_ORDER, Kernel(diseases=4, order=2)], ids=repr
)
@pytest.mark.sampled
def test_a_table_satisfies_the_balance_and_mortality(kernel):
    state = table(kernel)
    assert holds(balance(kernel), kernel)
    assert all(on_table(living(kernel).rhs, kernel, l=k) == v for k, v in state.n.items())
    for age, expected in state.ages([0, 3, 7]).mortality.items():
        now, later = (sum(v * alive(a, k) for k, v in state.n0.items()) for a in (age, age + 1))
        assert on_table(mortality(), kernel, x=age) == expected == 1 - later / now


def test_a_table_does_not_satisfy_the_balance_of_another_kernel():
    mixture = Kernel(diseases=3)
    assert not holds(balance(mixture.first_order), mixture)
    assert not holds(balance(FOUNDERS[1]), mixture)
    assert not holds(recurrence(mixture), FOUNDERS[1], LONGEST - 1)


@pytest.mark.parametrize("kernel", EXACT, ids=repr)
def test_a_table_satisfies_the_exact_recurrence(kernel):
    for general in (kernel, Kernel(diseases=T)):
        assert holds(recurrence(general), kernel, LONGEST - 1)


@pytest.mark.parametrize("kernel", FIRST_ORDER, ids=repr)
def test_a_first_order_table_has_the_derived_ratio_and_product_form(kernel):
    n = table(kernel).n
    assert holds(subtraction(kernel), kernel, LONGEST - 1)
    for k in range(kernel.shortest, LONGEST):
        assert on_table(multiplied(ratio(kernel)), kernel, l=k) == n[k + 1] / n[k]
        assert on_table(product_form(kernel), kernel, l=k) == n[k] / n[LONGEST]


def test_the_conditions_mark_the_record_highs():
    kernel, chance = Kernel(diseases=2), R(1, 4)
    records = record_highs(offspring, chance, 1, 12)
    assert 1 < records[-1] < 12
    for k in range(2, 13):
        values = {"l": k, "l_max": k, "beta": -sp.log(1 - chance)}
        relation, gain = conditions.condition(kernel), conditions.gain(kernel)
        left, right, gain = at(sp.Tuple(*relation.args, gain), **values).replace(chi, offspring)
        assert (left, right) == (offspring(k - 1) / offspring(k), 1 - chance)
        assert bool(relation.func(left, right)) == bool(gain > 0) == (k in records)
    assert on_table(surplus(kernel), kernel, l=LONGEST) == 0
    assert on_table(conditions.replacement(kernel), kernel, l=LONGEST) == 1


def test_a_lifetime_total_starts_at_birth_and_never_ends():
    assert lifetime_total(RATE**x).doit() == 10


def test_a_verhulst_population_has_the_steady_rates():
    crowding = verhulst.population_birth(b) / N_max
    assert sp.simplify(A * (1 - crowding)) == b
    assert verhulst.population_death() / N_max == gamma
    for continuous, spared in ((False, R(81, 100)), (True, sp.exp(-R(1, 5)))):
        assert (
            at(verhulst.with_crowding(Model(continuous=continuous), R(1, 10)), x=2, l=5) == spared
        )


# With χ = l²/2 and l_max = 10, these rates make the density smooth at l_max.
RATES = {1: R(2, 15), 2: R(1, 10), 3: R(1, 10)}
CONTINUUM = Time(continuous=True)


@cache
def continuum(diseases, order):
    """The model, its table, and the births of one genome as a polynomial through the rows."""
    model = Model(None, "x", diseases, continuous=True)
    rows = [R(round(600 + 399 * mpmath.cospi(k / 23)), 100) for k in range(24)]
    state = steady_state(
        model, beta=RATES[diseases], l_max=10, order=order, at=[*rows, 3, 5], digits=20
    )
    births = [
        R(state.n0.text[row]) / k ** (diseases - 1) * sp.factorial(diseases - 1)
        for row, k in enumerate(rows)
    ]
    return model, state, sp.Lambda(l, sp.Poly(_through(rows, births), l).as_expr())


def _through(places, values):
    return list(
        sp.Matrix([[p**k for k in reversed(range(len(places)))] for p in places])
        .to_DM()
        .to_field()
        .lu_solve(sp.Matrix(values).to_DM().to_field())
        .to_Matrix()
    )


def in_continuum(expr, diseases, order=None, **place):
    _, state, births = continuum(diseases, order)
    expr = expr.replace(n0, lambda k: births(k) * k ** (diseases - 1) / sp.factorial(diseases - 1))
    expr = expr.replace(u, births).replace(chi, lambda k: k**2 / 2).replace(L, lambda k: k)
    values = {"m": RATES[diseases], "beta": RATES[diseases], "l_max": 10, "T": diseases}
    values |= {"b": R(state.parameters["b"]), **place}
    expr = expr.subs({s: values[s.name] for s in expr.free_symbols - {l, x}})
    expr = expr.doit(integrals=False).subs({l: values.get("l"), x: values.get("x")})
    return sp.lambdify([], expr, "mpmath")()


@pytest.mark.parametrize("diseases", RATES)
@pytest.mark.sampled
def test_a_continuum_table_satisfies_the_balance_and_the_recurrence(diseases):
    kernel = Kernel(CONTINUUM, diseases)
    for relation in (balance(kernel), recurrence(kernel), recurrence(Kernel(CONTINUUM, T))):
        sides = (side.subs(T, diseases).doit(integrals=False) for side in relation.args)
        assert close(*(in_continuum(side, diseases, l=4, x=0) for side in sides), 5)
    assert close(
        in_continuum(living(kernel).rhs, diseases, l=5, x=0), continuum(diseases, None)[1].n[5], 8
    )


@pytest.mark.parametrize("diseases", [1, 3])
def test_a_continuum_table_has_the_derived_ratio_product_form_and_hazard(diseases):
    model, state, _ = continuum(diseases, 1)
    derived, expected = derive(model), state.n[5] / state.n[3]
    assert close(in_continuum(derived.recursion, diseases, 1, l=3, x=2), expected, 8)
    first, second = (in_continuum(derived.product_form, diseases, 1, l=k, x=0) for k in (3, 5))
    assert close(second / first, expected, 8)
    hazard = state.ages([4]).mortality[4]
    assert close(in_continuum(derived.mortality, diseases, 1, l=0, x=4), hazard, 8)


def test_the_continuum_condition_ends_at_the_peak():
    relation = conditions.condition(Kernel(CONTINUUM))
    sides = sp.Tuple(*relation.args).replace(chi, lambda k: k**2).doit()
    assert [bool(relation.func(*at(sides, beta=R(1, 10), l_max=k))) for k in (19, 20, 21)] == [
        True,
        True,
        False,
    ]


def test_one_disease_has_the_fractions_of_equation_58():
    top = sp.exp(beta * l) - b * chi(l)
    bottom = sp.exp(beta * (l + 1)) - b * chi(l + 1) * sp.exp(-beta)
    assert ratio() == [(L(l + 1), L(l)), (top, bottom)]


def test_the_continuum_product_form_starts_from_the_shortest_class():
    assert product_form(Kernel(CONTINUUM)).subs(l, 0).doit() == L(0) / (1 - b * chi(0))
