"""Models as a demographer writes them.

In a template, `{k role 1 2}` is a number or a parameter with one of those values, and `{k}` is
the same again. The role says what `check` may assume of the parameter: see `domains`.
"""

import random
import re
from dataclasses import dataclass, field, replace
from fractions import Fraction

from .arithmetic import OutOfReach, Undefined, mp
from .oracle import Life, with_both_names
from .syntax import free_names, parse, tidy

# After a semicolon comes L, if the curve is cut at l.
CLOSED = (
    "1; l",
    "1; l",
    "{s base 9/10 49/50 1/2 1}^x; (1 - {s}^l)/(1 - {s})",
    "{sigma base 9/10 19/20 4/5 1}^x; (1 - {sigma}^l)/(1 - {sigma})",
    "(1 - {q other 1/10 1/50 0})^x; (1 - (1 - {q})^l)/{q}",
    "exp(-{r positive 1/20 1/7 0}*x); (1 - exp(-{r}*l))/(1 - exp(-{r}))",
    "1 if x < {k age 1 3 6 5/2 0 -2} else {p positive 1/2 9/10 1}; "
    "Min(l, {k}) + {p}*Max(l - {k}, 0)",
    "{p positive 1/2 4/5}; {p}*l",
    "1 - x/l; (l + 1)/2 if l > 0 else 0",
    "1 - x/(l + {c knot 1 2 1/2}); l - l*(l - 1)/(2*(l + {c}))",
    "1 - (x/l)^2; l - (l - 1)*(2*l - 1)/(6*l) if l > 0 else 0",
    "Max(0, 1 - x/{k knot 8 20 25/2})",
    "Min(1, {s other 4/5 9/10}^(x - {k knot 2 5 7/2 -1}))",
)
# These are sound only outside the default ranges of `check`.
INVERTED = (
    "exp({r inverted -1/10 -1/30 -1 0}*x); (exp({r}*l) - 1)/(exp({r}) - 1)",
    "{a inverted 11/10 2 21/20}^(-x); {a}*(1 - {a}^(-l))/({a} - 1)",
)
SMOOTH = (
    "exp(-{a positive 1/100 1/30}/{k positive 1/10 1/5 -1/10}*(exp({k}*x) - 1))",
    "exp(-{c positive 1/50 0}*x - {a positive 1/20 1/100}*(exp(x/{k positive 8 15}) - 1))",
    "exp(-(x/{a positive 8 15 30 25/2})^2)",
    "exp(-(x/{a positive 10 20})^3)",
    "exp(-{r positive 1/100 1/400 0}*x^2)",
    "1/(1 + exp((x - {k other 6 12 15/2 0})/{w positive 2 3 3/2}))",
    "1/(1 + x/{k positive 5 20 7/2})",
    "1/(1 + (x/{a positive 10 15})^2)",
    "exp(-{c positive 1 1/2 2}*x/l)",
    "exp(-(x/(l + 1))^2)",
    "(1 - tanh((x - {k other 8 15})/5))/2",
)
ROUGH = (
    "exp(-(x/{a positive 10 25})^{p positive 3/2 1/2 5/2 2})",
    "(1 + x/{k positive 4 10})^(-{p positive 2 1/2 3/2 0})",
    "(1 - x/l)^{p positive 2 1/2 3/2}",
    "1/sqrt(1 + x)",
    "{s other 9/10 3/4}^floor(x/3)",
    "{s other 99/100 19/20}^(x^2)",
    "exp(-Max(0, x - {k knot 3 6 9/2 -2})^2/{w positive 50 200})",
    "Product(1 - {q other 1/10 1/3}/(i + 2), (i, 0, x - 1))",
    "Product(1 - 1/(k + 9), (k, 1, x))",
    "exp(-Sum({a positive 1/100 1/300}*m, (m, 1, x)))",
    "exp(-Sum(Abs(i)/{w positive 90 200}, (i, -2, x - 3)))",
)
# These have no cut at l.
UNCUT = (
    "1/(1 + exp(x - l))",
    "1/(1 + exp({w other 2 3 3/2}*(x - l)))",
    "1/(1 + exp((x - l)/({w other 1/20 1/30}*l)))",
    "exp(-(2*x/l)^4)",
    "exp(-(x/(l + 1))^2*{c other 6 9})",
    "1 if x < l else {s other 1/3 1/5}^(x - l + 1)",
    "{s other 1/3 1/4}^Max(0, x - l)",
    "Max(0, 1 - x/l)^{k other 2 3 1/2}",
    "Min(1, Max(0, (l - x)/{w knot 2 3 5/2}))",
)
CUTS = ("x <= l", "x < l + {k age 1 2 -1 -2 0 1/2}", "2*x < l", "x < l and x < {u age 9 14 21/2}")

START, STOP = "{k age 0 1 2 3 4 5 6 8 5/2 -1}", "{u age 7 8 9 10 12 15 20 19/2}"
WINDOWS = (
    f"x >= {START}",
    "x >= {l_B age 0 1 2 3 5 5/2}",
    f"x < {STOP}",
    f"{START} <= x < {STOP}",
    f"{START} <= x < {STOP}",
    f"{START} < x <= {STOP}",
    "{l_B age 0 2 3 4} <= x < {l_S age 6 9 12}",
    "Abs(x - {c knot 4 6 10 11/2}) <= {w knot 2 3 5 3/2}",
    "Abs(x - {c knot 3 5 8}) > {w knot 1 2 0 1/2}",
    "x >= l/2",
    "x < l - {c knot 1 2 0 -1}",
    "l/3 <= x < 2*l/3 + 1",
    "l > {c knot 2 4 7/2}",
)
WHOLE_WINDOWS = (
    "x == {k age 0 2 4 7}",
    "x != {k age 0 1 3 5/2}",
    "x % 2 == 0",
    "x % 3 != 1",
    "(x + l) % 2 == 1",
    "(x - 2)*(x - 9) < 0",
    "x^2 >= {c knot 5 9 20}",
)
SHAPES = (
    "{c positive 2 1/2 3}",
    "x",
    "x + {c positive 1 1/2 0}",
    "Abs(x - {c knot 3 5 10 7/2 0 -2})",
    "Min(x, {k knot 3 6 5/2})",
    "Max(0, x - {k knot 2 4 3/2 -1 0})",
    "Max(0, {w knot 3 5 7/2} - Abs(x - {c knot 4 6 9}))",
    "Max(1, Min(x - 1, {k knot 3 6}))",
    "Max(0, 1 + {c other -1/10 1/5 0 -1/4}*x)",
    "exp(-(x - {c other 4 6 5/2 0})^2/{w positive 8 18 2})",
    "x*exp(-x/{k positive 3 6 5/2})",
    "exp({r other -1/10 -1/3 0 1/100}*x)",
    "1/(1 + x)",
    "x/(l + 1)",
    "Abs(x - l/2)",
    "Max(0, l - x)",
    "1/(l + {c positive 1 3 1/2})",
)
WHOLE_SHAPES = (
    "x % 3",
    "(x + 1) % 2",
    "(x - 5) % 4",
    "floor(x/2)",
    "ceiling(x/3)",
    "1 + floor(l/4)",
    "Abs(floor((x - 5)/2))",
    "1 + (-1)^x",
    "sqrt(x)",
    "log(x + 2)",
)
OWN_SUMS = (
    "Sum(exp(-Abs(x)), (x, -2, 2))",
    "Sum(Max(x, 0) + 1, (x, -3, {k knot 1 2}))",
    "Sum(1 if x >= 0 else 2, (x, -2, l))",
    "Sum(1/(i + 1), (i, 0, x))",
    "Sum(Abs(k), (k, -2, x - 3))",
    "1 + Sum(m, (m, 3, x))",
    "Sum(i, (i, 1/2, x/2 + 1))",
    "Sum(1 if x >= k else 0, (k, 2, 4))",
    "Sum(exp(-(x - 3*i)^2), (i, 1, 3))",
    "Product(1 + 1/i, (i, 2, x))",
    "Product({q positive 1/2 9/10}, (m, 4, x))",
    "Product(1 + Abs(x)/4, (x, -2, 1))",
)
# Fertility, from shapes (S) and windows (W).
SIMPLE_BIRTHS = ("1", "S", "S", "S", "S", "1 if W else 0", "1 if W else 0", "1 if W else 0")
BIRTHS = (
    *SIMPLE_BIRTHS * 2,
    *["1 if W or W else 0", "S if W else 0"] * 3,
    "1 if W and W else 0",
    "(1 if W else 0) + (2 if W else 0)",
    "S if W or W else 0",
    "S if W else S",
    "S + (1 if W else 0)",
    "S*S",
)
# Each spoils survival (S) or fertility (F) at an age A, or in a class C.
DEFECTS = (
    ("(S)*(1 - 0.3*exp(-(x - A)^2/2))", "F"),
    ("(S)*(1/2 if x == A else 1)", "F"),
    ("(S)*(1/2 if x == A - 1 and l == C else 1)", "F"),
    ("(S)*(11/10 if l == C else 1)", "F"),
    ("(S)*(-1 if x == l - 1 and l == C else 1)", "F"),
    ("(S) + (1/100 if x == l + 3 and l == C else 0)", "F"),
    ("S", "F - (2 if x == A else 0)"),
    ("S", "F - 3/2*exp(-(x - A)^2*4)"),
    ("S", "-1/10 if x == A and l == C else F"),
    ("S", "F - x/A"),
)
SPARE_NAMES = ("a", "c", "h", "p", "q", "u", "v", "w", "y", "z", "g", "alpha")


@dataclass(frozen=True)
class Parameter:
    role: str
    value: Fraction
    choices: tuple = ()


@dataclass(frozen=True)
class Specimen:
    survival: str
    birth: str = "1"
    parameters: dict = field(default_factory=dict)
    defaults: tuple = ()  # The parameters whose values the model itself holds.
    diseases: int = 1
    continuous: bool = False
    curve: str = ""  # Survival before it is cut, if that is at l.
    lifespan: str = ""  # A closed form of L, if one is known.
    endless: bool = False
    latest_age: int = 24  # Nothing new happens after it.
    preset: str = ""

    @property
    def values(self):
        return {name: parameter.value for name, parameter in self.parameters.items()}

    def source(self):
        """The Python that gives this model to the package."""
        if self.preset:
            return repr(self.preset)
        options = {
            "diseases": self.diseases > 1 and self.diseases,
            "continuous": self.continuous,
            "parameters": {name: str(self.values[name]) for name in self.defaults},
        }
        given = "".join(f", {name}={value!r}" for name, value in options.items() if value)
        return f"Model({self.survival!r}, {self.birth!r}{given})"


class Draft:
    def __init__(self, chance, continuous):
        self.chance, self.continuous, self.parameters = chance, continuous, {}
        self.named_share = chance.choice([0, 0.3, 0.6])

    def fill(self, *templates):
        written = {}

        def number(match):
            key, *words = match[1].split()
            if words:
                choices = tuple(map(Fraction, words[1:]))
                value = self.chance.choice(choices)
                written[key] = f"({value})"
                if len(self.parameters) < 4 and self.chance.random() < self.named_share:
                    written[key] = next(n for n in (key, *SPARE_NAMES) if n not in self.parameters)
                    self.parameters[written[key]] = Parameter(words[0], value, choices)
            return written[key]

        return re.sub(r"\{(.*?)\}", number, self.chance.choice(templates))

    def survival(self):
        roll = self.chance.random()
        if roll < 0.07 and not self.continuous:
            return {"survival": self.fill(*UNCUT), "endless": True}
        if roll < 0.14:
            self.named_share, share = 1, self.named_share
            text, self.named_share = self.fill(*INVERTED), share
        elif roll < 0.42:
            text = self.fill(*CLOSED)
        elif roll < 0.5:
            text = f"({self.fill(*SMOOTH)})*({self.fill(*CLOSED).split(';')[0]})"
        else:
            text = self.fill(*SMOOTH, *(() if self.continuous else ROUGH))
        curve, _, lifespan = text.partition("; ")
        depends_on_l = "l" in free_names(parse(curve))
        if self.chance.random() < 0.15 and not (self.continuous or depends_on_l):
            return {"survival": f"({curve}) if {self.fill(*CUTS)} else 0"}
        return {"survival": f"({curve}) if x < l else 0", "curve": curve, "lifespan": lifespan}

    def piece(self, kind, periodic):
        if kind == "W":
            return self.fill(*WINDOWS, *(WHOLE_WINDOWS if periodic else ()))
        if periodic and self.chance.random() < 0.25:
            return self.fill(*OWN_SUMS)
        return self.fill(*SHAPES, *(WHOLE_SHAPES if periodic else ()))

    def birth(self, forms):
        form = self.chance.choice(forms)
        # Periodic pieces multiply the cases of any other, and so the time.
        alone = len(re.findall("[SW]", form)) == 1
        periodic = not self.continuous and self.chance.random() < (1 if alone else 0.1)
        if not alone:
            self.named_share /= 2
        return re.sub("[SW]", lambda match: f"({self.piece(match[0], periodic)})", form)


def draw_model(chance, births=BIRTHS, continuous=False):
    """Meant to be sound, though only the oracle decides that."""
    draft = Draft(chance, continuous)
    parts = draft.survival()
    survival, birth = tidy(parts.pop("survival")), tidy(draft.birth(births))
    used = free_names(parse(f"({survival})*({birth})"))
    parameters = {name: draft.parameters[name] for name in draft.parameters if name in used}
    defaults = tuple(parameters) if chance.random() < 0.3 else ()
    diseases = 1 if continuous else chance.choice([1] * 10 + [2, 3])
    return Specimen(survival, birth, parameters, defaults, diseases, continuous, **parts)


@dataclass(frozen=True)
class ModelCase:
    model: Specimen
    life: Life
    rate: dict  # beta or m
    l_max: int
    digits: int
    spoiled: bool = False

    @property
    def beta(self):
        return with_both_names(self.rate)["beta"]


def model_case(seed):
    chance = random.Random(f"models {seed}")
    [draw] = chance.choices(
        [ordinary_case, continuous_case, spoiled_case, late_case], [89, 5, 4, 2]
    )
    while True:
        try:
            if case := draw(chance):
                return case
        except (Undefined, OutOfReach):
            continue


def ordinary_case(chance, model=None, rates=(10, 10, 12, 15, 20, 30)):
    model = model or draw_model(chance)
    life = Life(model, model.values)
    # A rational m makes exact ties between classes.
    rate = {"m" if chance.random() < 0.15 else "beta": Fraction(1, chance.choice(rates))}
    last = 40 if chance.random() < 0.1 else 15
    records = life.records(with_both_names(rate)["beta"], last)
    if not records or life.defect(range(last + 1)):
        return None
    l_max = chance.choice([records[-1], chance.choice(records)])
    if chance.random() < 0.15:
        l_max = chance.choice([records[-1] + 1, chance.randint(max(life.shortest, 1), last)])
    return ModelCase(model, life, rate, l_max, chance.choice([6, 10, 15, 15, 20]))


def late_case(chance):
    """A second burst of breeding, long after the first seems to have settled l_max."""
    age, width = chance.randint(35, 60), chance.choice([2, 8])
    survival = chance.choice(
        ["1/(1 + exp(2*(x - l)))", "exp(-(x/50)^2) if x < l else 0", "1/(1 + x/9) if x < l else 0"]
    )
    burst = chance.choice([f"exp(-(x - {age}.5)^2/{width})", f"(1 if x == {age} else 0)"])
    birth = f"exp(-(x - 2.5)^2/2) + 10^{chance.randint(3, 7)}*{burst}"
    return ordinary_case(chance, Specimen(survival, birth, latest_age=age + 6), rates=(4, 5, 6))


def spoiled_case(chance):
    l_max = chance.choice([8, 12, 15, 25, 40, 40, 110])
    # Now and then the defect lies beyond the table, which may then be made or refused.
    l = chance.randint(l_max * 2 // 3, l_max + 1)
    age = chance.randint(l // 2, l - 2)
    curve = chance.choice(["1", "exp(-x/50)", "0.99^x", "exp(-(x/150)^2)", "1/(1 + x/90)"])
    parts = {"S": f"{curve} if x < l else 0", "F": "1", "A": str(age), "C": str(l)}
    texts = (re.sub("[SFAC]", lambda m: parts[m[0]], text) for text in chance.choice(DEFECTS))
    model = Specimen(*map(tidy, texts), latest_age=l_max)
    return ModelCase(model, Life(model, {}), {"beta": Fraction(1, 2000)}, l_max, 10, spoiled=True)


def continuous_case(chance):
    model = draw_model(chance, continuous=True)
    life, beta = Life(model, model.values), Fraction(1, chance.choice([20, 30]))
    l_max = chance.randint(3, 8)
    with mp.workdps(20):
        *earlier, top = (life.growth(Fraction(l, 2), beta) for l in range(1, 2 * l_max + 1))
        just_before = life.growth(l_max - Fraction(1, 100), beta)
        # The margins rule out a peak between the points tried, and a jump at l_max.
        clear = top > 1.02 * max(earlier) and 1.0002 * just_before < top < 1.02 * just_before
    if not clear or Life(replace(model, continuous=False), model.values).defect(range(l_max + 2)):
        return None
    return ModelCase(model, life, {"beta": beta}, l_max, digits=8)
