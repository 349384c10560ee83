"""The points at which a formula is claimed to hold.

Where the manual leaves room, the grid keeps to the narrow reading and a counterexample may use the
wide one, so that neither accuses the package unjustly.
"""

import re
from fractions import Fraction

from .arithmetic import evaluate, is_whole, mp
from .models import Parameter
from .oracle import Life, with_both_names

RANGES = {
    "base": lambda value: 0 < value <= 1,
    "age": lambda value: value >= 0 and is_whole(value),
    "positive": lambda value: value > 0,
    "rate": lambda value: value > 0,
    "count": lambda value: value >= 1 and is_whole(value),
    # It may be read as an age or as a positive number.
    "knot": lambda value: value > 0 and is_whole(value),
    # It is positive, unless it is read as part of a base.
    "other": lambda value: value > 0,
    # The model is sound nowhere in the default range, so soundness alone decides.
    "inverted": lambda value: True,
}
WIDE_RANGES = RANGES | {"knot": lambda value: value >= 0, "other": lambda value: value >= 0}
MORE_VALUES = {
    "base": "1/3 1",
    "age": "0 1 2 5 13",
    "positive": "1/3 1 3",
    "knot": "1 2 7",
}
ASSUMED_VALUES = "-5 -3 -2 -1 -1/2 0 1/3 1/2 1 3/2 2 3 4 6 9"
RATE = Parameter("rate", Fraction(1, 10), (Fraction(1, 3), Fraction(1, 7), Fraction(1, 12)))


def fractions(text):
    return [Fraction(word) for word in text.split()]


class Domain:
    def __init__(self, model, quantity, fixed, assume="", assumed=""):
        """`assumed` names the parameter that `assume` bounds alone, if there is one."""
        self.model, self.quantity, self.fixed = model, quantity, fixed
        self.assume, self.assumed = assume, assumed
        known = with_both_names(fixed)
        parameters = model.parameters | {"beta": RATE}
        self.open = {name: p for name, p in parameters.items() if name not in known}
        self.lives = {}

    def life(self, point):
        point = with_both_names(point)
        values = {name: point[name] for name in self.model.parameters}
        key = (mp.prec, *values.values())
        if key not in self.lives:
            self.lives[key] = Life(self.model, values)
        return self.lives[key]

    def lifted(self, name):
        parameter = self.open[name]
        return name in self.model.defaults and not RANGES[parameter.role](parameter.value)

    def candidates(self, name):
        role, value, choices = (getattr(self.open[name], a) for a in ("role", "value", "choices"))
        if name == self.assumed:
            return [v for v in fractions(ASSUMED_VALUES) if is_whole(v) or role != "age"]
        more = [] if self.model.endless else fractions(MORE_VALUES.get(role, ""))
        usual = [v for v in (*choices, *more) if RANGES[role](v)]
        return usual + [value] * self.lifted(name)

    def settings(self, chance, count):
        """Values for the parameters, drawn so that each candidate soon has its turn."""
        columns = {name: self.candidates(name) for name in self.open}
        columns = {name: chance.sample(values, len(values)) for name, values in columns.items()}
        longest = len(columns.get(self.assumed, ()))
        drawn = []
        for turn in range(max(count, longest) if all(columns.values()) else 0):
            values = {name: column[turn % len(column)] for name, column in columns.items()}
            if values not in drawn:
                drawn.append(values)
        return [values | self.fixed for values in drawn]

    def grid(self, chance, formula):
        """Small classes, a few large ones, and those next to a number in the formula."""
        named = {int(n) + step for n in re.findall(r"\d+", formula) for step in (0, 1)}
        classes = sorted({*range(8), 10, 13, 21} | {n for n in named if n < 45})
        if self.model.continuous or re.search(r"/l\b", self.model.curve):
            classes.remove(0)  # With x/l it may count as stillborn, though no age is reached.
        if self.model.continuous:
            classes += fractions("1/3 1/2 5/2")
        for setting in self.settings(chance, 5):
            if self.unsound(setting):
                continue
            if self.quantity == "l_max_bound":
                places = [{}]
            elif self.quantity in ("birth_rate", "recursion"):
                records = self.life(setting).records(with_both_names(setting)["beta"], 13)
                places = [{"l_max": top} for top in records]
                if self.quantity == "recursion":
                    places = [{"l_max": top, "l": l} for top in records[-2:] for l in range(top)]
            else:
                places = [{"l": l} for l in classes]
            for place in places:
                if not self.misplaced(setting | place):
                    yield setting | place

    def unsound(self, point):
        life = self.life(point)
        if self.model.continuous:
            return None
        late = life.latest_age * (1 if self.model.endless else 2)
        if defect := life.defect([*range(life.shortest, 8), late]):
            return defect
        if not any(life.chi(l) for l in range(life.shortest, 2 * life.latest_age)):
            return "no class breeds"
        return None

    def misplaced(self, point):
        """Why the classes of the point, or its assumption, put it outside the domain."""
        life, point = self.life(point), with_both_names(point)
        if self.assume and not evaluate(self.assume, point):
            return "it breaks the assumption"
        if self.model.continuous:
            return "l is negative" if point["l"] < 0 else None
        l, l_max = point.get("l"), point.get("l_max")
        if l is not None and (not is_whole(l) or l < life.shortest or (life.stillborn and not l)):
            return "l is no class"
        if l_max is not None and l_max not in life.records(point["beta"], int(l_max)):
            return "l_max is not sustainable"
        if self.quantity == "recursion" and not (l < l_max and life.L(l) > 0):
            return "the recursion does not reach l"
        return None

    def outside(self, point, formula):
        """Why a counterexample is outside even the wide reading of the domain, or None."""
        point = with_both_names(point)
        rounds = re.search("floor|ceiling|%|//", formula)
        for name, parameter in self.open.items():
            role = "knot" if rounds and parameter.role == "age" else parameter.role
            if not (name == self.assumed or self.lifted(name) or WIDE_RANGES[role](point[name])):
                return f"{name} is out of its range"
        return self.unsound(point) or self.misplaced(point)
