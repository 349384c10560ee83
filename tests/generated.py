"""Random functions of age, each both as text for the package and as Python on exact fractions."""

import math
from collections.abc import Callable
from fractions import Fraction as F
from typing import NamedTuple

from hypothesis import strategies as st


class Formula(NamedTuple):
    text: str
    function: Callable  # of x, l and a dict of parameter values

    def __repr__(self):
        return self.text


def _edge():
    number = st.integers(0, 9).map(lambda n: Formula(str(n), lambda x, l, p: n))
    return number | st.sampled_from(
        [
            Formula("5/2", lambda x, l, p: F(5, 2)),
            Formula("l", lambda x, l, p: l),
            Formula("l_B", lambda x, l, p: p["l_B"]),
            Formula("l_S", lambda x, l, p: p["l_S"]),
            Formula("k", lambda x, l, p: p["k"]),
            Formula("l - k", lambda x, l, p: l - p["k"]),
            Formula("l/3", lambda x, l, p: F(l, 3)),
            Formula("floor(l/2)", lambda x, l, p: l // 2),
            Formula("2*l - 7", lambda x, l, p: 2 * l - 7),
        ]
    )


@st.composite
def conditions(draw):
    a, c = draw(_edge()), draw(_edge())
    f, g = a.function, c.function
    return draw(
        st.sampled_from(
            [
                Formula(f"x < {a}", lambda x, l, p: x < f(x, l, p)),
                Formula(f"x >= {a}", lambda x, l, p: x >= f(x, l, p)),
                Formula(f"x == {a}", lambda x, l, p: x == f(x, l, p)),
                Formula(f"x != {a}", lambda x, l, p: x != f(x, l, p)),
                Formula(f"3*x <= {a}", lambda x, l, p: 3 * x <= f(x, l, p)),
                Formula(f"x^2 < {a}", lambda x, l, p: x * x < f(x, l, p)),
                Formula(f"l > {a}", lambda x, l, p: l > f(x, l, p)),
                Formula(f"{a} < x <= {c}", lambda x, l, p: f(x, l, p) < x <= g(x, l, p)),
                Formula(f"x < {a} or x > {c}", lambda x, l, p: x < f(x, l, p) or x > g(x, l, p)),
                Formula(
                    f"(x - ({a}))*({c} - x) > 0",
                    lambda x, l, p: (x - f(x, l, p)) * (g(x, l, p) - x) > 0,
                ),
                Formula("x % 3 == 1", lambda x, l, p: x % 3 == 1),
            ]
        )
    )


@st.composite
def terms(draw):
    """Never negative."""
    a = draw(_edge())
    f = a.function
    return draw(
        st.sampled_from(
            [
                Formula("1", lambda x, l, p: 1),
                Formula("x", lambda x, l, p: x),
                Formula("(x - l)^2", lambda x, l, p: (x - l) ** 2),
                Formula("sigma^x", lambda x, l, p: p["sigma"] ** x),
                Formula("x*0.9^x", lambda x, l, p: x * F(9, 10) ** x),
                Formula("2^(x - l)", lambda x, l, p: F(2) ** (x - l)),
                Formula("floor(x/2)", lambda x, l, p: x // 2),
                Formula("ceiling(x/3)", lambda x, l, p: math.ceil(F(x, 3))),
                Formula(f"Abs(x - ({a}))", lambda x, l, p: abs(x - f(x, l, p))),
                Formula(f"Max(0, {a} - x)", lambda x, l, p: max(0, f(x, l, p) - x)),
                Formula(f"Min(x, Abs({a}))", lambda x, l, p: min(x, abs(f(x, l, p)))),
            ]
        )
    )


@st.composite
def births(draw):
    value, other, condition = draw(terms()), draw(terms()), draw(conditions())
    other = draw(st.sampled_from([other, Formula("0", lambda x, l, p: 0)]))
    return Formula(
        f"{value} if {condition} else {other}",
        lambda *point: (value if condition.function(*point) else other).function(*point),
    )


# Each ends before age 2l + 3.
survivals = st.sampled_from(
    [
        Formula("1 if x < l else 0", lambda x, l, p: int(x < l)),
        Formula("sigma^x if x < l else 0", lambda x, l, p: p["sigma"] ** x * (x < l)),
        Formula("0.9^(x + 1) if x <= l else 0", lambda x, l, p: F(9, 10) ** (x + 1) * (x <= l)),
        Formula("Max(0, 1 - x/l)", lambda x, l, p: max(0, 1 - F(x, l)) if l else 0),
        Formula(
            "1 if x < l else 1/2 if x < 2*l else 0",
            lambda x, l, p: 1 if x < l else F(1, 2) * (x < 2 * l),
        ),
    ]
)

parameters = st.fixed_dictionaries(
    {
        "l_B": st.integers(0, 6),
        "l_S": st.integers(0, 12),
        "k": st.sampled_from([F(-1), F(0), F(2), F(5, 2), F(4)]),
        "sigma": st.sampled_from([F(1), F(1, 2), F(9, 10), F(49, 50)]),
    }
)


def used(model, values):
    return {s.name: values[s.name] for s in model.free_parameters}


def direct_chi(survival, birth, values):
    def chi(l):
        alive = ((x, survival.function(x, l, values)) for x in range(2 * l + 3))
        return sum(share * birth.function(x, l, values) for x, share in alive if share)

    return chi
