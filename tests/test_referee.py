"""Soundness over many rewritten true formulas and mutated false ones.

PENNA_FORMULAS sets how many of each kind are tried.
"""

import os
import random
import re
from collections import Counter

import mpmath
import sympy as sp

from penna_symbolic import Model, PennaError, check
from penna_symbolic.formulas.printing.latex_printer import tree_latex
from penna_symbolic.formulas.reading.plain_reader import read_plain

COUNT = int(os.environ.get("PENNA_FORMULAS", "16"))
DEATH = "(1 - sigma**l)/gamma"
RATIO = "{L1}/{L0}*(exp(beta*l) - b*{chi0})/(exp(beta*(l + 1)) - b*{chi1}*exp(-beta))"


def ratio(lifespan, offspring):
    def shifted(text):
        return re.sub(r"\bl\b", "(l + 1)", f"({text})")

    return RATIO.format(
        L0=f"({lifespan})", L1=shifted(lifespan), chi0=f"({offspring})", chi1=shifted(offspring)
    )


WINDOW = "Max(0, Min(l, l_S) - l_B)"
MATURE = "Max(0, (sigma**l_B - sigma**l)/gamma)"
TRUTHS = [
    ("simple", "recursion", ratio("l", "l")),
    ("simple", "birth_rate", "exp(beta*l_max)/l_max"),
    ("simple", "l_max_bound", "1/(1 - exp(-beta))"),
    ("thresholds", "chi", WINDOW),
    ("thresholds", "recursion", ratio("l", WINDOW)),
    ("thresholds", "birth_rate", "exp(beta*l_max)/(l_max - l_B)"),
    ("thresholds", "l_max_bound", "Min(l_S + 1, l_B + 1/m)"),
    ("external-death", "L", DEATH),
    ("external-death", "recursion", ratio(DEATH, DEATH)),
    ("external-death", "birth_rate", "gamma*exp(beta*l_max)/(1 - sigma**l_max)"),
    ("external-death", "l_max_bound", "log((exp(beta) - 1)/(exp(beta)/sigma - 1))/log(sigma)"),
    ("death-thresholds", "chi", "(sigma**Min(l, l_B) - sigma**l)/gamma"),
    ("death-thresholds", "chi", MATURE),
    (
        "death-thresholds",
        "l_max_bound",
        "log(sigma**l_B*(exp(beta) - 1)/(exp(beta)/sigma - 1))/log(sigma)",
    ),
    ("multiple-disease", "birth_rate", "exp(beta*(l_max - T + 1))/l_max"),
    (
        "multiple-disease-death",
        "birth_rate",
        "gamma*exp(beta*(l_max - T + 1))/(sigma**l_B - sigma**l_max)",
    ),
    (Model(birth="x"), "chi", "l*(l - 1)/2"),
    (Model(birth="x"), "l_max_bound", "2/m"),
    (Model("3*x < l"), "L", "floor((l + 2)/3)"),
    (
        Model("sigma^x if x < l else 0", "x"),
        "chi",
        "(sigma - l*sigma**l + (l - 1)*sigma**(l + 1))/gamma**2",
    ),
    (
        Model(birth="2 <= x < 5 or 8 <= x < 12"),
        "chi",
        "Max(0, Min(l, 5) - 2) + Max(0, Min(l, 12) - 8)",
    ),
]
IDENTITIES = [
    (r"exp\(-beta\)", "(1 - m)"),
    (r"exp\(-beta\)", "(cosh(beta) - sinh(beta))"),
    (r"exp\(beta\)", "((1 + tanh(beta/2))/(1 - tanh(beta/2)))"),
    (r"exp\(beta\*(l|l_max)\)", r"((1 - m)**(-\1))"),
    (r"exp\(beta\*(l|l_max)\)", r"(exp(beta*(\1 - 2))*exp(beta)**2)"),
    (r"\bbeta\b", "(-log(1 - m))"),
    (r"\bm\b", "(2*sinh(beta/2)*exp(-beta/2))"),
    (r"\bgamma\b", "(1 - sigma)"),
    (r"\bsigma\b", "(1 - gamma)"),
    (r"sigma\*\*(l_B|l_max|l)\b", r"exp(\1*log(sigma))"),
    (r"sigma\*\*(l_B|l_max|l)\b", r"(sigma*sqrt(sigma)**(2*\1 - 2))"),
    (r"log\(sigma\)", "(log(3*sigma) - log(3))"),
    (r"log\(sigma\)", "(-log(1/sigma**2)/2)"),
    (r"Min\((\w+), (\w+)\)", r"Piecewise((\1, \1 < \2), (\2, True))"),
    (r"Min\((\w+), (\w+)\)", r"((\1 + \2 - Abs(\1 - \2))/2)"),
    (r"Min\((\w+), (\w+)\)", r"(\1 + \2 - Max(\1, \2))"),
    (r"\b(l|l_B|l_max)\b", r"((\1 + 1)**2 - \1**2 - \1 - 1)"),
    (r"\b(l|l_max)\b", r"(floor(\1/2) + ceiling(\1/2))"),
    (r"^(.*)$", r"(\1)*(2 - m)/(1 + exp(-beta))"),
]
SLIPS = [
    (r" - ", " + "),
    (r" \+ ", " - "),
    (r"\b(l|l_B|l_S|l_max|T)\b", r"(\1 + 1)"),
    (r"\b(l|l_B|l_S|l_max|T)\b", r"(\1 - 1)"),
    (r"\b1\b", "2"),
    (r"\bbeta\b", "m"),
    (r"\bsigma\b", "gamma"),
    (r"\bMin\b", "Max"),
    (r"\b(l|l_max)\b", r"Min(\1, 1000)"),
    (r"\b(l|l_max)\b", r"(\1 + KroneckerDelta(\1, 17))"),
    (r"^(.*)$", r"(\1)*(1 + 10**(-40))"),
    (r"^(.*)$", r"(\1) + 10**(-40)"),
]


# Whole quotients may come out a hair off.
ROUNDING = {
    "floor": lambda z: mpmath.floor(z + mpmath.mpf("1e-70")),
    "ceiling": lambda z: mpmath.ceil(z - mpmath.mpf("1e-70")),
}


def changed(text, rules, chance):
    pattern, new = chance.choice([rule for rule in rules if re.search(rule[0], text)])
    place = chance.choice(list(re.finditer(pattern, text)))
    return text[: place.start()] + place.expand(new) + text[place.end() :]


def rewritten(text, chance, most):
    for _ in range(chance.randint(min(1, most - 1), most)):
        text = changed(text, IDENTITIES, chance)
    return text


def differs(first, second):
    """By SymPy's reading and mpmath's arithmetic, at points where every preset is sustainable."""
    names = "l l_max l_B l_S T beta m sigma gamma b"
    symbols = {name: sp.Symbol(name) for name in names.split()}
    helpers = [
        {"KroneckerDelta": lambda a, c: int(a == c), "Max": max, "Min": min, **ROUNDING},
        "mpmath",
    ]
    functions = [
        sp.lambdify(list(symbols.values()), sp.sympify(t, symbols), helpers)
        for t in (first, second)
    ]
    with mpmath.workdps(90):
        for l, l_max, l_S, rate in [
            (7, 17, 30, "0.01"),
            (17, 25, 25, "0.001"),
            (1500, 2000, 3000, "1e-9"),
            (1, 9, 9, "0.02"),
        ]:
            beta, gamma = mpmath.mpf(rate), mpmath.mpf(rate) * 3 / 4
            point = [
                *map(mpmath.mpf, (l, l_max, 3, l_S, 2)),
                beta,
                -mpmath.expm1(-beta),
                1 - gamma,
                gamma,
                1 / mpmath.mpf(l_max),
            ]
            try:
                values = [f(*point) for f in functions]
            except (ZeroDivisionError, TypeError, ValueError):
                continue
            if abs(values[0] - values[1]) > 1e-55 * (1 + abs(values[0])):
                return True
    return False


def verdicts(wrong):
    chance, found = random.Random(wrong), Counter()
    while found.total() < COUNT:
        model, quantity, truth = chance.choice(TRUTHS)
        formula = (
            rewritten(changed(truth, SLIPS, chance), chance, 1)
            if wrong
            else rewritten(truth, chance, 3)
        )
        if differs(truth, formula) != wrong:
            assert wrong, f"a rewriting changed {truth} to {formula}"
            continue
        source = tree_latex(read_plain(formula)) if chance.random() < 0.5 else formula
        try:
            verdict = check(model, quantity, source).verdict
        except PennaError as error:  # a slip may divide by zero
            assert wrong and "undefined" in str(error), source
            continue
        found[verdict] += 1
        if verdict != ("refuted" if wrong else "proved"):
            print(verdict, model if isinstance(model, str) else model.survival, quantity, formula)
    print(f"\n{COUNT} {'false' if wrong else 'true'} formulas: {dict(found)}")
    return found


def test_true_formulas_are_never_refuted():
    found = verdicts(wrong=False)
    assert set(found) <= {"proved", "undecided"}
    assert found["proved"] >= 0.98 * COUNT


def test_false_formulas_are_never_proved():
    found = verdicts(wrong=True)
    assert not found["proved"]
    assert found["undecided"] <= 0.02 * COUNT
