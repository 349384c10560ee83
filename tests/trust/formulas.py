"""True and false claims for `check`, and the oracle's view of each."""

import random
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from .arithmetic import OutOfReach, Undefined, ceiling, evaluate, floor, mp, real, subtract
from .domains import Domain, fractions
from .latex import latex
from .models import BIRTHS, SIMPLE_BIRTHS, Parameter, Specimen, draw_model
from .oracle import Life, with_both_names
from .rewrites import disguise, fresh_index, misprint, sum_over_ages
from .syntax import all_names, free_names, parse, substitute, tidy

PRESET_PARAMETERS = {
    name: Parameter(role, fractions(values)[0], tuple(fractions(values)))
    for name, role, values in (
        ("sigma", "base", "49/50 9/10 1/2"),
        ("l_B", "age", "5 0 1 3"),
        ("l_S", "age", "9 4 6 20"),
        ("T", "count", "4 1 2 3"),
    )
}
GEOMETRIC = {"curve": "sigma^x", "lifespan": "(1 - sigma^l)/gamma"}


def preset(name, names="", birth="1", curve="1", lifespan="l", **more):
    parameters = {name: PRESET_PARAMETERS[name] for name in names.split()}
    survival = f"{curve} if x < l else 0"
    return Specimen(
        survival, birth, parameters, curve=curve, lifespan=lifespan, preset=name, **more
    )


PRESETS = (
    *[preset("simple")] * 3,
    *[preset("external-death", "sigma", **GEOMETRIC)] * 2,
    *[preset("thresholds", "l_B l_S", "1 if l_B <= x < l_S else 0")] * 2,
    preset("death-thresholds", "sigma l_B", "1 if x >= l_B else 0", **GEOMETRIC),
    preset("multiple-disease", "T"),
    preset("salmon", "l_B", "1 if x == l_B else 0"),
    preset("continuum", continuous=True),
)
OFFSPRING = {
    "thresholds": ("Max(0, Min(l, l_S) - l_B)", "0 if l < l_B else Min(l, l_S) - l_B", "l - l_B"),
    "death-thresholds": (
        "(sigma^l_B - sigma^l)/gamma if l >= l_B else 0",
        "(sigma^l_B - sigma^Max(l, l_B))/(1 - sigma)",
    ),
    "salmon": ("1 if l > l_B else 0", "Min(1, Max(0, l - l_B))"),
}
BOUNDS = {
    "simple": ("1/m", "1/(1 - exp(-beta))", "exp(beta)/(exp(beta) - 1)"),
    "thresholds": ("Min(l_S + 1, l_B + 1/m)", "l_B + Min(1/m, l_S - l_B + 1)", "l_B + 1/m"),
    "external-death": ("log(sigma*m/(1 - sigma*exp(-beta)))/log(sigma)",),
    "death-thresholds": ("l_B + log(sigma*m/(1 - sigma*(1 - m)))/log(sigma)",),
}
ARGUMENTS = ("l - 1", "l - 3", "l + 1", "l + 2", "2*l", "l/2", "l + 1/2", "l - 3/2", "-l", "4 - l")
LEFT_SIDES = {"L": "L(l)", "chi": "chi(l)"}


@dataclass(frozen=True)
class FormulaCase:
    domain: Domain
    right: str
    left: str = ""  # Of an identity.
    relation: str = ""  # Of a bound: "<" or "<=".
    in_latex: bool = False

    @property
    def quantity(self):
        return self.domain.quantity

    def text(self):
        write = latex if self.in_latex else tidy
        if self.relation:
            relation = self.relation.replace("<=", r"\le") if self.in_latex else self.relation
            return f"{write('l_max')} {relation} {write(self.right)}"
        text = f"{write(self.left)} = {write(self.right)}" if self.left else write(self.right)
        return f"${text}$" if self.in_latex else text

    def sides(self, point):
        """The claimed value and the true one. Of a bound, the true one is the largest l_max."""
        life = self.domain.life(point)
        point = {"T": life.diseases, **with_both_names(point), "L": life.L, "chi": life.chi}
        if "l_max" in point:
            point["b"] = life.birth_rate(point["beta"], point["l_max"])
        claimed = evaluate(self.right, point)
        match self.quantity:
            case "birth_rate":
                return claimed, point["b"]
            case "recursion":
                n = life.table(point["beta"], int(point["l_max"])).n
                return claimed, n[point["l"] + 1] / n[point["l"]]
            case "l_max_bound":
                if not (records := life.all_records(point["beta"])):
                    raise OutOfReach  # Breeding starts later than the oracle looks.
                return claimed, records[-1]
        return claimed, evaluate(self.left or LEFT_SIDES[self.quantity], point)

    def allowed(self, bound):
        return floor(bound) if self.relation == "<=" else ceiling(bound) - 1

    def gap(self, point):
        claimed, true = self.sides(point)
        return real(subtract(self.allowed(claimed) if self.relation else claimed, true))

    def differs(self, point, digits=50):
        """A true difference stays the same with more digits, and rounding error does not."""
        with mp.workdps(digits):
            if not (gap := self.gap(point)):
                return False
        # A tiny value is lost beside large terms that cancel, so it needs as many digits more.
        lost = int(-mp.log10(abs(gap))) if abs(gap) < 1e-25 else 0
        if lost > 3000:
            raise OutOfReach
        with mp.workdps(digits + 30 + lost):
            return abs(self.gap(point) - gap) < abs(gap) / 1000

    @cached_property
    def survey(self):
        """A point of the grid where the claim fails, or None; and a point where it is defined."""
        defined = None
        for point in self.domain.grid(random.Random(self.right), self.right):
            try:
                if self.differs(point):
                    return point, point
            except Undefined:
                continue
            defined = point
        return None, defined


def total_of(chance, model, name, end="l"):
    """L or chi at `end`, in a form that is right if that is whole and not negative."""
    known = [model.lifespan] if model.lifespan and (name == "L" or model.birth == "1") else []
    known += OFFSPRING.get(model.preset, ()) if name == "chi" else ()
    roll = chance.random()
    if known and roll < 0.45:
        return substitute(chance.choice(known), l=end)
    term = model.curve if model.curve and chance.random() < 0.8 else model.survival
    if name == "chi" and model.birth != "1":
        term = f"({term})*({model.birth})" if term != "1" else model.birth
    term = substitute(term, l=end)
    if model.continuous:
        index = fresh_index(chance, term)
        return f"Integral({substitute(term, x=index)}, ({index}, 0, {end}))"
    if model.endless:
        index = fresh_index(chance, term)
        return f"Sum({substitute(term, x=index)}, ({index}, 0, oo))"
    if not model.curve:
        return sum_over_ages(chance, term, f"(2*Abs({end}) + 16)" if roll < 0.9 else f"({end})")
    if roll > 0.85:
        last = substitute(term, x=f"{end} - 1")
        return f"{name}({end} - 1) + ({last} if {end} >= 1 else 0)"
    return sum_over_ages(chance, term, f"({end})")


def identity(chance, model):
    name, argument = chance.choice(["L", "L", "chi"]), chance.choice(ARGUMENTS)
    index = chance.choice(["x", "k", "i", "j", "m", "l_prime"])
    low = chance.choice(["0", "1", "-2"])
    match chance.randrange(8):
        case 0:
            steps = f"Sum({name}({index} + 1) - {name}({index}), ({index}, {low}, l - 1))"
            return steps, f"{name}(l) - {name}({low})"
        case 1:
            forwards = f"Sum({name}({index}), ({index}, {low}, l))"
            return (
                forwards,
                f"Sum({name}(l - {index}), ({index}, 0, l - ({chance.choice([low, 0])})))",
            )
        case 2:
            other = chance.choice(
                [f"ceiling({argument})", f"Max({argument}, 0)", f"floor({argument})"]
            )
            return f"{name}({argument})", f"{name}({other})"
        case 3:
            step = model.survival if name == "L" else f"({model.survival})*({model.birth})"
            last = substitute(step, x=argument, l=f"{argument} + 1")
            return f"{name}({argument} + 1) - {name}({argument})", last
    careful = f"Max({f'ceiling({argument})' if '/' in argument else argument}, 0)"
    end = argument if chance.random() < 0.5 or model.endless else careful
    return f"{name}({argument})", total_of(chance, model, name, end)


def steady_formula(chance, model, quantity):
    def of(name, end):
        written_out = chance.random() < 0.35
        return f"({total_of(chance, model, name, end)})" if written_out else f"{name}({end})"

    shortest = "T - 1" if "T" in model.parameters else model.diseases - 1
    exponent = f"(l_max - ({shortest}))" if shortest else "l_max"
    rate = chance.choice([f"exp(beta*{exponent})", f"(1 - m)^(-{exponent})"])
    b = f"{rate}/{of('chi', 'l_max')}"
    if quantity == "birth_rate":
        return b
    here, above = of("chi", "l"), of("chi", "l + 1")
    ratio = chance.choice(
        [
            f"(exp(beta*l) - b*{here})/(exp(beta*(l + 1)) - b*{above}*exp(-beta))",
            f"(exp(beta*l) - b*{here})/(exp(beta*(l + 1)) - b*(1 - m)*{above})",
            f"(1 - m)*(1 - b*{here}*(1 - m)^l)/(1 - b*{above}*(1 - m)^(l + 2))",
            f"(b*{here} - exp(beta*l))*exp(beta)/(b*{above} - exp(beta*(l + 2)))",
        ]
    )
    if chance.random() < 0.15:
        ratio = substitute(ratio, b=b)
    return f"{of('L', 'l + 1')}/{of('L', 'l')}*{ratio}"


def draw_domain(chance, quantity):
    while True:
        from_presets = quantity == "l_max_bound" or chance.random() < 0.4
        # The package takes far longer over an intricate fertility, even where it plays no part.
        plain = ("1",) if quantity == "L" else ("1", "1", *SIMPLE_BIRTHS)
        births = BIRTHS if chance.random() < 0.15 else plain
        model = chance.choice(PRESETS) if from_presets else draw_model(chance, births)
        if quantity == "recursion":  # For T > 1 it is only first order.
            model = replace(model, diseases=1)
        unfit = (
            (quantity == "l_max_bound" and model.preset not in BOUNDS)
            or (quantity == "recursion" and "T" in model.parameters)
            or (quantity in ("recursion", "birth_rate") and model.continuous)
        )
        if not unfit and (model.preset or not Life(model, model.values).defect(range(14))):
            break
    fixed = {name: value for name, value in model.values.items() if chance.random() < 0.2}
    if quantity not in ("L", "chi", "identity") and chance.random() < 0.2:
        fixed[chance.choice(["beta", "m"])] = Fraction(1, chance.choice([5, 10, 12]))
    free = [name for name in model.parameters if name not in fixed and name != "T"]
    roll = chance.random()
    if roll < 0.15 and quantity in ("L", "chi", "identity"):
        bounds = ["l >= 3", "l > 0", "l <= 6", "2 <= l < 9"]
        bounds += [f"l {sign} {name}" for name in free for sign in (">=", "<")]
        return Domain(model, quantity, fixed, chance.choice(bounds))
    if roll > 0.75 and free and not model.endless and quantity != "l_max_bound":
        name = chance.choice(free)
        if name not in ("l_B", "l_S"):  # These are never negative.
            bounds = ["-5 <= Z <= 0", "-3 <= Z <= 3", "Z < 0", "Z >= 2", "Z <= 1/2", "Z > -2"]
            return Domain(model, quantity, fixed, chance.choice(bounds).replace("Z", name), name)
    return Domain(model, quantity, fixed)


def draw_formula(chance, quantity):
    domain = draw_domain(chance, quantity)
    model, left, relation = domain.model, "", ""
    if quantity == "identity":
        left, right = identity(chance, model)
    elif quantity == "l_max_bound":
        right, relation = chance.choice(BOUNDS[model.preset]), chance.choice(["<", "<", "<="])
        if relation == "<=":
            right = chance.choice(["ceiling(Z) - 1", "-floor(1 - (Z))", "floor(Z)"]).replace(
                "Z", right
            )
    elif quantity in LEFT_SIDES:
        right = total_of(chance, model, quantity)
    else:
        right = steady_formula(chance, model, quantity)
    variable = {"birth_rate": "l_max", "l_max_bound": "3"}.get(quantity, "l")
    # A large parameter, as a limit of a sum, would only make the case slow.
    names = [name for name, value in model.values.items() if abs(value) <= 20]
    for _ in range(
        chance.choices([0, 1, 2], [10, 9, 1] if quantity != "identity" else [8, 2, 0])[0]
    ):
        right = disguise(chance, right, names, variable)
    if chance.random() < 0.2:
        right = misprint(chance, tidy(right), variable)
    case = FormulaCase(domain, tidy(right), left and tidy(left), relation, chance.random() < 0.25)
    return case if well_formed(case) else None


def well_formed(case):
    known = {"beta", "m", "L", "chi", *case.domain.model.parameters}
    known |= {"gamma"} if "sigma" in known else set()
    known |= {
        "birth_rate": {"l_max"},
        "recursion": {"l", "l_max", "b"},
        "l_max_bound": set(),
    }.get(case.quantity, {"l"})
    if case.domain.model.continuous and "m" in all_names(case.right):
        return False  # There m is beta, which the oracle does not follow.
    return free_names(parse(case.right)) <= known and case.survey[1] is not None


def formula_case(seed):
    chance = random.Random(f"formulas {seed}")
    quantities = ["L", "chi", "identity", "birth_rate", "recursion", "l_max_bound"]
    [quantity] = chance.choices(quantities, [30, 25, 23, 9, 8, 5])
    while True:
        try:
            if case := draw_formula(chance, quantity):
                return case
        except (Undefined, OutOfReach):
            continue
