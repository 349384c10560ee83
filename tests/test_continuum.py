"""Continuous time, against reference values, quadrature and the discrete limit."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from oracles import at, close
from test_tables import REFERENCE

from penna_symbolic import Model, derive, steady_state
from penna_symbolic.errors import UndecidedError, UnsustainableError


@pytest.mark.parametrize("case", [case for case in REFERENCE if case.startswith("continuum")])
def test_reference_values(case):
    options = {"T": 4 if "T=4" in case else 1, "order": 1 if "order" in case else None}
    state = steady_state("continuum-multiple-disease", digits=42, at=[10, 20, 29], **options)
    assert not state.certified
    assert "two solutions" in state.notes[-1]
    with mpmath.workdps(50):
        assert all(
            close(state.n[int(l)] / state.n[10], v, 39)
            for l, v in REFERENCE[case]["n(l)/n(10)"].items()
        )


@pytest.mark.parametrize(
    ("birth", "longest"),
    [(None, 30), (None, 10), (None, 50), ("x < 4 or x > 7", 25), ("5 <= x < 20", 20)],
)
def test_normalised_density_against_quadrature(birth, longest):
    """With one disease, v = (e^(βl) - bχ)n0 has a known logarithmic derivative and v(0) = βB."""
    state = steady_state(
        Model(birth=birth, continuous=True),
        beta="1/50",
        l_max=longest,
        digits=22,
        at=[0, 6, longest - 1],
    )
    kinks = {None: [], "x < 4 or x > 7": [4, 7], "5 <= x < 20": [5]}[birth]

    def chi(l):
        return {None: l, "x < 4 or x > 7": min(l, 4) + max(0, l - 7), "5 <= x < 20": max(0, l - 5)}[
            birth
        ]

    with mpmath.workdps(30):
        beta = mpmath.mpf(1) / 50
        b = mpmath.exp(beta * longest) / chi(mpmath.mpf(longest))

        def surplus(l):
            return mpmath.exp(beta * l) - b * chi(l)

        for place in (6, longest - 1):
            cuts = sorted(
                {0, *(k for k in kinks if k < place), *mpmath.linspace(0, place, 8), place - 0.5}
            )
            decay = mpmath.quad(lambda l: beta * b * chi(l) / surplus(l), cuts)
            assert close(
                state.n0[place] / state.n0[0], mpmath.exp(-decay) / surplus(mpmath.mpf(place)), 20
            )
        # Births are βB at l = 0, and everyone who is born is counted in 1/life_expectancy.
        assert close(state.n0[0], beta / state.life_expectancy, 20)
        if birth is None:
            assert close(1 / state.life_expectancy, b, 20)


@pytest.mark.parametrize(("longest", "text"), [(20, "inf"), (30, "0"), (50, "0")])
def test_density_at_l_max(longest, text):
    assert steady_state("continuum", l_max=longest, digits=8).n.text[-1] == text


def test_density_is_finite_at_l_max_when_alpha_is_one():
    state = steady_state("continuum", l_max=25, digits=12, at=["24.99999999", 25])
    assert close(state.n["24.99999999"], state.n[25], 8)


@pytest.mark.parametrize("diseases", [1, 3])
def test_the_discrete_model_converges_to_it(diseases):
    def model(scale, continuous):
        return Model(
            f"exp(-x/(50*{scale})) if x < l else 0", f"x >= 4*{scale}", diseases, continuous
        )

    limit = steady_state(model(1, True), beta="1/50", l_max=30, digits=10, at=[15])
    errors = []
    for scale in (40, 80):
        state = steady_state(
            model(scale, False), beta=Fraction(1, 50 * scale), l_max=30 * scale, at=[15 * scale]
        )
        pairs = (
            (state.n[15 * scale], limit.n[15]),
            (state.ages([10 * scale]).mortality[10 * scale], limit.ages([10]).mortality[10]),
        )
        errors.append([abs(scale * discrete / continuous - 1) for discrete, continuous in pairs])
    for coarse, fine in zip(*errors, strict=True):
        assert fine < 0.01
        assert 1.9 < coarse / fine < 2.1


@pytest.mark.parametrize(
    "survival",
    ["x < l", "Max(0, 1 - x/l)", "1/(1 + exp((x - l)/3))", "exp(-x^2/900) if x < l else 0"],
)
def test_life_table_is_consistent_with_its_own_derivatives(survival):
    step = Fraction(1, 10**5)
    state = steady_state(Model(survival, continuous=True), beta="1/50", l_max=20, digits=13, at=[1])
    life = state.ages([0, 8 - step, 8, 8 + step])
    assert close(life.expectancy[0], state.life_expectancy, 12)
    slope = (life.survival[8 - step] - life.survival[8 + step]) / float(2 * step)
    assert close(slope / life.survival[8], life.mortality[8], 8)
    ahead = [life.expectancy[x] * life.survival[x] for x in (8 - step, 8 + step)]
    assert close((ahead[0] - ahead[1]) / float(2 * step), life.survival[8], 8)


def test_the_formula_for_the_ratio_gives_the_table():
    state = steady_state("continuum-multiple-disease", order=1, at=[10, 20])
    ratio = derive("continuum-multiple-disease").lambdify("recursion")
    assert close(ratio(l=10, x=10, T=4, m="1/50", l_max=30), state.n[20] / state.n[10], 13)


def test_an_open_integral_is_as_good_as_a_closed_one():
    gompertz = steady_state(
        Model("exp(1 - exp(x/l))", continuous=True), beta="1/50", l_max=30, digits=10, at=[12]
    )
    assert close(gompertz.n[12], steady_state("continuum", at=[12]).n[12], 9)  # both have L ∝ l


def test_the_largest_l_max():
    assert steady_state("continuum", l_max="max", digits=5, at=[1]).l_max == 50
    assert (
        steady_state(
            Model(birth="x < 3 or x > 15", continuous=True), beta="1/50", digits=5, at=[1]
        ).l_max
        == 62
    )


@pytest.mark.parametrize(
    ("birth", "longest"), [(None, "50 + 1e-40"), ("x < 10 or x > 30", 31), ("x > 9", 5)]
)
def test_unsustainable_l_max(birth, longest):
    with pytest.raises(UnsustainableError, match="Sustainable values are about"):
        steady_state(Model(birth=birth, continuous=True), beta="1/50", l_max=longest)


def test_a_jump_at_l_max_has_no_density():
    with pytest.raises(UndecidedError, match="jumps"):
        steady_state(Model(birth="2 if l >= 10 else 1", continuous=True), beta="1/50", l_max=10)


@pytest.mark.parametrize(
    "peak",
    [
        "exp(-10^6*(x - 3.3217)^2)/sqrt(pi)",
        "1/cosh(1000*(x - 3.3217))^2/2",
        "Max(0, 1 - 10^6*(x - 3.3217)^2)^2*15/16",
    ],
)
def test_a_narrow_peak_is_not_stepped_over(peak):
    offspring = derive(Model(birth=f"1 + 1000*{peak}", continuous=True)).lambdify("chi")
    assert close(offspring(l=5), 6, 14)


def test_a_narrow_peak_reaches_the_table():
    state = steady_state(
        Model(birth="1 + 1000*exp(-10^6*(x - 3.3217)^2)", continuous=True),
        beta=0.1,
        l_max=6,
        digits=8,
        at=[5],
    )
    assert close(state.b, mpmath.exp(0.6) / (6 + mpmath.sqrt(mpmath.pi)), 7)


def test_a_hazard_of_exactly_zero():
    state = steady_state(
        Model("1 if x < l else exp(l - x)", continuous=True), beta=0.1, l_max=7, digits=6, at=[1]
    )
    assert state.ages([0]).mortality.text == ("0",)


@pytest.mark.parametrize(
    ("survival", "term"),
    [
        ("exp(-(x/l)^2.5)", lambda t: mpmath.exp(-((t / 7) ** 2.5))),
        ("exp(-x/9 - (x/l)^2)", lambda t: mpmath.exp(-t / 9 - (t / 7) ** 2)),
        ("1/(1 + 3*exp((x - l)/2))", lambda t: 1 / (1 + 3 * mpmath.exp((t - 7) / 2))),
        ("(1 + x/l)^(-3)/2 + (2 + x)^(-2)", lambda t: (1 + t / 7) ** -3 / 2 + (2 + t) ** -2),
    ],
)
def test_special_integrals_close_and_are_right(survival, term):
    closed = derive(Model(survival, continuous=True)).L
    assert not closed.has(sp.Integral)
    assert close(sp.N(at(closed, l=7), 20), mpmath.quad(term, [0, 7, 30, 300, mpmath.inf]), 12)


def test_stepped_fertility():
    stairs, cases = "floor(x/5)", "0 if x < 5 else 1 if x < 10 else 2"
    tables = [
        steady_state(Model(birth=b, continuous=True), beta=0.02, l_max=14, digits=8)
        for b in (stairs, cases)
    ]
    assert tables[0].n == tables[1].n
