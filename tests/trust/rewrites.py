"""Ways to write a formula differently, and to spoil it.

Many rewrites hold only for some limits or some l, as a hasty author's would. The oracle decides.
"""

import re

from .syntax import all_names, substitute

INDICES = ("x", "x", "x", "k", "i", "j", "m", "l_prime")
LOWS = ("0", "0", "0", "1", "1", "2", "-1", "-2", "-5", "1/2", "-3/2", "-l", "1 - l", "l/2", "l")
HIGHS = ("l", "l", "l - 1", "l - 1", "l + 1", "l - 3", "2*l", "l/2", "l - 1/2", "3", "0", "-1")
# A term in t, and its sum over the whole numbers up to and including t, but for a constant.
SUMS = (
    ("1", "t"),
    ("t", "t*(t + 1)/2"),
    ("2*t - 1", "t^2"),
    ("t^2", "t*(t + 1)*(2*t + 1)/6"),
    ("t^3", "(t*(t + 1)/2)^2"),
    ("2^t", "2^(t + 1)"),
    ("3^(-t)", "-3^(-t)/2"),
    ("t*2^t", "(t - 1)*2^(t + 1)"),
    ("(-1)^t", "(-1)^t/2"),
    ("exp(t/4)", "exp((t + 1)/4)/(exp(1/4) - 1)"),
    ("exp(-beta*t)", "-exp(-beta*(t + 1))/(1 - exp(-beta))"),
    ("Abs(t)", "Abs(t)*(t + 1)/2"),
    ("Abs(t)", "t*(t + 1)/2"),
    ("sqrt(t^2)", "t*(t + 1)/2"),
    ("Max(t, 0)", "Max(t, 0)*(t + 1)/2"),
    ("Min(t, 0)", "Min(t, 0)*(t + 1)/2"),
    ("1 if t >= 0 else 0", "Max(t, -1)"),
    ("1 if t >= 0 else 0", "t"),
    ("1 if t < 0 else 0", "Min(t, -1)"),
    ("1 if t < l else 0", "Min(t, l - 1)"),
    ("1 if t == 2 else 0", "1 if t >= 2 else 0"),
    ("1 if Abs(t) <= 2 else 0", "Max(-3, Min(t, 2))"),
    ("t % 2", "floor((t + 1)/2)"),
    ("floor(t/2)", "floor(t^2/4)"),
    ("l - t", "l*t - t*(t + 1)/2"),
    ("exp(-t^2) - exp(-(t - 1)^2)", "exp(-t^2)"),
)
# A factor in t, and its product up to t.
PRODUCTS = (
    ("2", "2^t"),
    ("-1", "(-1)^t"),
    ("2^t", "2^(t*(t + 1)/2)"),
    ("exp(-beta)", "exp(-beta*t)"),
    ("(2*t + 1)/(2*t - 1)", "2*t + 1"),
    ("t + 6", "factorial(t + 6)"),
    ("2 if t >= 0 else 1", "2^Max(t, -1)"),
    ("2 if t >= 0 else 1", "2^t"),
)
# An integrand in t, and an antiderivative.
INTEGRALS = (
    ("1", "t"),
    ("t", "t^2/2"),
    ("3*t^2 - l", "t^3 - l*t"),
    ("exp(-t/5)", "-5*exp(-t/5)"),
    ("Abs(t)", "t*Abs(t)/2"),
    ("Abs(t)", "t^2/2"),
    ("Abs(t - 2)", "(t - 2)*Abs(t - 2)/2"),
    ("Max(t, 0)", "Max(t, 0)^2/2"),
    ("Min(t, 1)", "t - Min(t - 1, 0)^2/(-2)"),
    ("1 if t > 0 else 0", "Max(t, 0)"),
    ("1 if t > 0 else 0", "t"),
    ("1 if t < l else 0", "Min(t, l)"),
)
# Two sides in z, which stands for l, a parameter, or a shift of one.
PAIRS = (
    ("Abs(z)", "z"),
    ("sqrt(z^2)", "z"),
    ("sqrt(z^2)", "Abs(z)"),
    ("Max(z, 0)", "z"),
    ("Max(z, 0) + Min(z, 0)", "z"),
    ("Min(z, 1)", "z"),
    ("Min(z, 40)", "z"),
    ("floor(z)", "z"),
    ("ceiling(z)", "-floor(-z)"),
    ("floor(z/2) + ceiling(z/2)", "z"),
    ("2*floor(z/2) + z % 2", "z"),
    ("log(exp(z))", "z"),
    ("log(z^2 + 1) + log(2)", "log(2*z^2 + 2)"),
    ("(z^2 - 1)/(z - 1)", "z + 1"),
    ("(z + 1)^2", "z^2 + 2*z + 1"),
    ("exp(z/3)^3", "exp(z)"),
    ("1 if z > 0 else 0", "1"),
    ("1 if z >= 0 else 0", "1"),
    ("(1 if z < 3 else 0) + (1 if z >= 3 else 0)", "1"),
    ("(1 if z < 3 else 0) + (1 if z > 2 else 0)", "1"),
    ("1 - exp(-beta)", "m"),
    ("exp(-beta*z)", "(1 - m)^z"),
)
SWAPS = (
    (r" \+ ", " - "),
    (r" - ", " + "),
    (r" < ", " <= "),
    (r" <= ", " < "),
    (r" >= ", " > "),
    (r"\bMin\b", "Max"),
    (r"\bMax\b", "Min"),
    (r"\bfloor\b", "ceiling"),
    (r"\bceiling\b", ""),
    (r"\bAbs\b", ""),
    (r" or ", " and "),
    (r"\bL\(", "chi("),
    (r"\bchi\(", "L("),
    (r"\bbeta\b", "m"),
    (r"\bl\b(?!')", "(l + 1)"),
    (r"\bl\b(?!')", "Max(l, 1)"),
    (r"\bl\b(?!')", "Min(l, 20)"),
    (r"\bl_max\b", "(l_max - 1)"),
    (r"(?<![\w.])\d+(?![\w.])", r"(\g<0> + 1)"),
    (r"(?<![\w.])\d+(?![\w.])", r"(\g<0> - 1)"),
    (r"\((?:1 - \w+|\w+\^l - 1|\w+ - 1|exp\(\w+\) - 1)\)", r"(Abs\g<0>)"),
)
BLEMISHES = (
    "1 if l == 0 else 0",
    "1 if l == 37 else 0",
    "Max(l - 29, 0)",
    "10^(-15)",
    "2^(-l - 40)",
)


def fresh_index(chance, *texts):
    """It may hide a name of the model, but none that these texts use."""
    used = set().union(*map(all_names, texts)) - {"x"}
    return chance.choice([index for index in INDICES if index not in used])


def sum_over_ages(chance, term, end):
    """The sum of a term in x over 0 <= x < end, for a whole end, under another index."""
    shift = chance.choice(["1", "2", "5", "-1", "-3", "l"])
    age, low, high = chance.choice(
        [
            ("t", "0", "N - 1"),
            ("t", "0", "N - 1"),
            ("t", "-1/2", "N - 1/2"),
            (f"t - ({shift})", shift, f"N - 1 + ({shift})"),
            (f"t + ({shift})", f"-({shift})", f"N - 1 - ({shift})"),
            ("N - 1 - t", "0", "N - 1"),
            ("N - t", "1", "N"),
            ("-t", "1 - N", "0"),
            ("Abs(t)", "1 - N", "0"),
            ("Abs(t)", "-N + 1/2", "1/3"),
        ]
    )
    index = fresh_index(chance, term, end)

    def part(age, low, high, guard=""):
        body = substitute(term, x=substitute(age, t=index, N=end))
        if guard:
            body = f"{body} if {substitute(guard, t=index, N=end)} else 0"
        return f"Sum({body}, ({index}, {substitute(low, N=end)}, {substitute(high, N=end)}))"

    match chance.randrange(12):
        case 0:
            return part("t", chance.choice(["-5", "-1", "-l"]), "N - 1", guard="t >= 0")
        case 1:
            return part("t", "0", chance.choice(["N + 3", "2*N"]), guard="t < N")
        case 2:
            return f"{part('2*t', '0', '(N - 1)/2')} + {part('2*t + 1', '0', 'N/2 - 1')}"
        case 3:
            cut = chance.choice(["floor(N/2)", "N/2", "Min(N, 3)", "3", "1/2"])
            return f"{part('t', '0', f'{cut} - 1')} + {part('t', cut, 'N - 1')}"
        case 4:
            return f"-{part('t', 'N', '-1')}"  # True only where a reversed sum is negative.
    return part(age, low, high)


def known_total(chance, names):
    """A sum, product or integral, and a closed form that is right for some limits or all."""
    low, high = chance.choice(LOWS), chance.choice([*HIGHS, *names])
    if chance.random() < 0.1:
        low, high = high, low
    [(binder, table)] = chance.choices(
        [("Sum", SUMS), ("Product", PRODUCTS), ("Integral", INTEGRALS)], [6, 2, 2]
    )
    term, primitive = chance.choice(table)
    index = fresh_index(chance, term, low, high)
    total = f"{binder}({substitute(term, t=index)}, ({index}, {low}, {high}))"
    if binder != "Integral":
        if chance.random() < 0.7:
            low, high = (
                f"{rounding}({limit})" if "/" in limit or limit in names else limit
                for rounding, limit in (("ceiling", low), ("floor", high))
            )
        low = f"{low} - 1"
        if chance.random() < 0.5:
            high = f"Max({high}, {low})"
    join = "/" if binder == "Product" else "-"
    return total, f"{substitute(primitive, t=high)} {join} {substitute(primitive, t=low)}"


def nested_total(chance):
    outer, inner = chance.choice(INDICES), chance.choice(INDICES)  # The inner may hide the outer.
    low, term = chance.choice(["0", "1", "-2"]), chance.choice(["1", "t", "Abs(t)", "2^t"])
    term = substitute(term, t=inner)
    return (
        f"Sum(Sum({term}, ({inner}, {low}, {outer})), ({outer}, {low}, l))",
        f"Sum((l - {inner} + 1)*{term}, ({inner}, {chance.choice([low, low, '0'])}, l))",
    )


def two_sides(chance, names):
    roll = chance.random()
    if roll < 0.6:
        return known_total(chance, names)
    if roll < 0.67:
        return nested_total(chance)
    z = chance.choice(["l", *names]) + chance.choice(["", "", "", " - 1", " - 3", "/2", " + 1"])
    return tuple(substitute(side, z=z) for side in chance.choice(PAIRS))


def disguise(chance, formula, names, variable="l"):
    """The formula, with something added and taken away again in another form."""
    one, other = (substitute(side, l=variable) for side in two_sides(chance, names))
    forms = ["F + A - B"] * 4 + ["B - (A - F)", "F*(1 + A - B)", "F + (A - B)/2", "F*A/B"]
    return substitute(chance.choice(forms), F=formula, A=one, B=other)


def misprint(chance, formula, variable="l"):
    places = [(found, new) for old, new in SWAPS for found in re.finditer(old, formula)]
    # A misprint in an endless sum would mostly make it diverge.
    if not places or "oo" in all_names(formula) or chance.random() < 0.15:
        return f"({formula}) + {substitute(chance.choice(BLEMISHES), l=variable)}"
    found, new = chance.choice(places)
    return formula[: found.start()] + found.expand(new) + formula[found.end() :]
