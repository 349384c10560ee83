"""Every public result for a model, against the oracle."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy as sp

from penna_symbolic.errors import ModelError, PennaError, UnsustainableError

from .arithmetic import OutOfReach, Undefined, ceiling, evaluate, is_whole, mp, real
from .models import model_case
from .oracle import Life, with_both_names
from .outcomes import Caller, Wrong, require

SCALARS = ("b", "mean_lifespan", "life_expectancy")
SEVERITY = ("guard", "wrong", "refused", "unjudged", "right")


def compare_table(state, table, digits):
    if list(state.n.keys()) != list(table.n):
        raise Wrong(f"the rows are {list(state.n.keys())}, not {list(table.n)}")
    for name in ("L", "chi", "n", "n0"):
        column = getattr(state, name)
        for (l, value), text in zip(column.items(), column.text, strict=True):
            require(f"{name}[{l}]", value, getattr(table, name)[l], digits)
            require(f"{name}[{l}] as printed", text, getattr(table, name)[l], digits)
    for name in SCALARS:
        require(name, getattr(state, name), getattr(table, name), digits)


def compare_ages(life_table, table, ages, digits):
    for x in ages:
        for name, expected in table.ages(x).items():
            require(f"ages().{name}[{x}]", getattr(life_table, name)[x], expected, digits)


def compare_records(found, records, disclosed):
    """A search that says it may be incomplete may stop early, but not err."""
    if list(found) != (records[: max(len(found), 1)] if disclosed else records):
        raise Wrong(f"the sustainable values are {list(found)}, not {records}")


def compare_bound(bound, records, shortest):
    if max(ceiling(bound) - 1, shortest) != records[-1]:
        raise Wrong(f"l_max_bound is {mp.nstr(real(bound), 10)}, but l_max reaches {records[-1]}")


def admits_doubt(notes):
    return any(re.search("search|sought|sampl|not proved", note) for note in notes)


def meets(notes, point, defaults):
    """Whether the point meets what these notes of a derivation assume."""
    for note in notes:
        quoted = re.findall("`(.*?)`", note)
        open_names = set(quoted) - set(defaults)  # A model's own default must not be ruled out.
        try:
            if "whole" in note and not all(is_whole(point.get(name, 0)) for name in open_names):
                return False
            if "assume" in note and not all(evaluate(text, point) for text in quoted):
                return False
        except (Undefined, SyntaxError, KeyError, NotImplementedError):
            return False  # A condition that cannot be read may well exclude the point.
    return True


def by_sympy(expression, point):
    numbers = {s: sp.sympify(point[s.name]) for s in expression.free_symbols}
    value = sp.N(substituted(expression, numbers), 30, maxn=300)
    if not value.is_Float:
        return 0 if value == 0 else mp.nan
    # Terms that cancel exactly leave a tiny number with no digits.
    return mp.mpf(value) if abs(mp.mpf(value)) > 1e-250 else 0


def substituted(expression, numbers):
    """SymPy's own subs and doit, but only in the branches that apply, which is far quicker."""
    if isinstance(expression, sp.Piecewise):
        taken = (value for value, when in expression.args if substituted(when, numbers))
        return substituted(next(taken, sp.nan), numbers)
    if isinstance(expression, sp.Sum | sp.Product):
        *inner, (index, low, high) = expression.limits
        low, high = substituted(low, numbers), substituted(high, numbers)
        if high == sp.oo:
            raise OutOfReach  # SymPy is unreliable here; lambdify is held to these instead.
        if not (low.is_Integer and high.is_Integer and low <= high + 1):
            return expression.subs(
                numbers
            ).doit()  # SymPy's meaning is not ours, and must not show.
        term = expression.func(expression.function, *inner) if inner else expression.function
        terms = (substituted(term, numbers | {index: sp.S(i)}) for i in range(low, high + 1))
        return (sp.Add if isinstance(expression, sp.Sum) else sp.Mul)(*terms)
    if isinstance(expression, sp.And | sp.Or):  # c < 0 may settle it where 1/c has no value
        parts = sorted(expression.args, key=sp.count_ops)
        combine = all if isinstance(expression, sp.And) else any
        return sp.S(combine(substituted(part, numbers) for part in parts))
    if expression.has(sp.Piecewise, sp.Sum, sp.Product, sp.And, sp.Or):
        return expression.func(*(substituted(part, numbers) for part in expression.args))
    return expression.xreplace(numbers)


class Trial:
    """Each comparison raises `Wrong`, or lets an error of the package through."""

    def __init__(self, case, call):
        self.case, self.call, self.model, self.life = case, call, case.model, case.life
        self.given = {k: v for k, v in case.model.values.items() if k not in case.model.defaults}
        self.settings = {**self.given, **case.rate}

    def sustainable(self, life=None):
        return self.case.l_max in (life or self.life).records(self.case.beta, self.case.l_max)

    def state(self, **options):
        case = self.case
        options |= {"digits": case.digits, "l_max": case.l_max}
        return self.call("steady_state", self.model, **options, **self.settings)

    def table(self, chance):
        case = self.case
        if not self.sustainable():
            try:
                self.state()
            except UnsustainableError:
                return
            raise Wrong("an unsustainable l_max is accepted")
        state, table = self.state(), self.life.table(case.beta, case.l_max)
        compare_table(state, table, case.digits)
        if chance.random() < 0.3:
            reached = [x for x in range(case.l_max + 2) if table.aged(x) > 1e-9]
            ages = sorted(chance.sample(reached, min(4, len(reached))))
            life_table = state.ages(ages) if chance.random() < 0.5 else state.ages()
            compare_ages(life_table, table, ages, case.digits)

    def spoiled_table(self, chance):
        defect = self.life.defect(range(self.case.l_max + 1))
        try:
            if not defect:
                return self.table(chance)
            self.state()
        except ModelError:
            return None
        except UnsustainableError:
            if not self.sustainable():
                return None
            raise
        raise Wrong(f"a table is made although {defect}")

    def continuous_table(self, chance):
        case = self.case
        rows = [case.l_max - Fraction(chance.randint(1, 5), 2)]
        state = self.state(at=[str(l) for l in rows])
        with mp.workdps(20):
            for name in ("L", "chi"):
                for l, value in zip(rows, getattr(state, name), strict=True):
                    require(f"{name}[{l}]", value, getattr(self.life, name)(l), case.digits)
            require("b", state.b, self.life.birth_rate(case.beta, case.l_max), case.digits)

    def records(self, chance):
        found = self.call("sustainable_l_max", self.model, **self.settings)
        records = self.life.all_records(self.case.beta, max(found, default=0))
        compare_records(found, records, self.call.warned())

    def derivation(self, chance):
        """The derivation, and a point for it. Some values are set first, and some left open."""
        values = {name: value for name, value in self.given.items() if chance.random() < 0.4}
        # Formulas take l_B to be whole unless they are told otherwise.
        values |= {k: v for k, v in self.given.items() if k == "l_B" and not is_whole(v)}
        point = {**self.model.values, **self.case.rate, "l_max": self.case.l_max}
        return self.call("derive", self.model, **values), point, values

    def expectations(self, chance):
        """The name of a formula, an l, and what it must come to."""
        case, life = self.case, self.life
        classes = range(life.shortest, case.l_max + 3)
        for l in chance.sample(classes, 2):
            yield "L", l, life.L(l)
        for l in chance.sample(classes, 3):
            yield "chi", l, life.chi(l)
        if self.sustainable():
            table = life.table(case.beta, case.l_max, first_order=True)
            yield "birth_rate", case.l_max, table.b
            if living := [l for l in table.n if table.n[l] and l < case.l_max]:
                l = chance.choice(living)
                yield "recursion", l, table.n[l + 1] / table.n[l]

    def formulas(self, chance):
        derived, point, _ = self.derivation(chance)
        numbers = with_both_names(point) | {"T": self.model.diseases}
        if "m" in point:
            point["beta"] = -sp.log(1 - sp.Rational(point["m"]))
        if self.sustainable():
            point["b"] = sp.Float(str(self.life.birth_rate(self.case.beta, point["l_max"])), 50)
        defaults = self.model.defaults
        general = [note for note in derived.notes if not note.startswith("The bound")]
        try:
            for name, l, expected in self.expectations(chance):
                if meets(general, numbers | {"l": l}, defaults):
                    found = by_sympy(getattr(derived, name), point | {"l": l})
                    require(f".{name} at {describe(point, l=l)}", found, expected, 15)
            if derived.l_max_bound is not None and meets(derived.notes, numbers, defaults):
                bound = by_sympy(derived.l_max_bound, point)
                if not mp.isfinite(bound):
                    raise Wrong(f".l_max_bound is {bound} at {describe(point)}")
                records = self.life.all_records(self.case.beta, min(ceiling(bound), 400))
                compare_bound(Fraction(mp.nstr(real(bound), 25)), records, self.life.shortest)
        except OutOfReach:
            return

    def lambdified(self, chance):
        derived, point, fixed = self.derivation(chance)
        module = chance.choice(["mpmath", "numpy"])
        values = {k: v for k, v in point.items() if k not in (*fixed, *self.model.defaults)}
        values = {name: str(value) for name, value in values.items()}
        for name, l, expected in self.expectations(chance):
            place = {} if name == "birth_rate" else {"l": np.array([l]) if module == "numpy" else l}
            found = derived.lambdify(name, module)(**place, **values)
            if module == "numpy":
                found, expected = float(np.ravel(found)[0]), float(real(expected))
            what = f".lambdify({name!r}, {module!r}) at {describe(values, l=l)}"
            require(what, found, expected, 11 if module == "numpy" else 14)

    def birth_regulation(self, chance):
        if self.sustainable():
            b = self.life.birth_rate(self.case.beta, self.case.l_max)
            rate = ceiling(b) * chance.randint(2, 5)
            found = self.population("birth", A=rate)
            require("b", found.b, b, self.case.digits)
            require("N", found.N, 1000 * (1 - b / rate), self.case.digits)

    def death_regulation(self, chance):
        """The death rate is chosen first, and the package must find it from the b it needs."""
        case, model = self.case, self.model
        gamma = Fraction(1, chance.choice([20, 50, 200]))
        # With no sigma given, the factor sigma^x is itself the Verhulst one.
        taken_over = "sigma" in model.defaults
        harsher = replace(model, survival=f"({model.survival})*(1 - {gamma})^x")
        life = Life(harsher, model.values | ({"sigma": 1} if taken_over else {}))
        if not self.sustainable(life):
            return
        rows = life.course(case.l_max)
        if sum(real(births) for _, births in rows[1:]) < real(life.chi(case.l_max)) / 1000:
            return  # Deaths hardly change the births of newborns, so b does not fix gamma.
        b = life.birth_rate(case.beta, case.l_max)
        found = self.population("death", b=mp.nstr(b, 35))
        require("gamma", found.gamma, gamma, case.digits)
        require("N", found.N, 1000 * gamma, case.digits)
        if taken_over and not (self.call.warned() or re.search("sigma|σ", str(found))):
            raise Wrong("the model's own sigma is dropped without a note")

    def population(self, regulation, **rate):
        options = {"digits": self.case.digits, "l_max": self.case.l_max, "N_max": 1000, **rate}
        return self.call("verhulst_population", self.model, regulation, **options, **self.settings)

    def sweep(self, chance):
        case = self.case
        over = {"beta": ["1/5", f"1/{chance.randint(6, 12)}"], "l_max": [case.l_max, "max"]}
        result = self.call("sweep", self.model, over, digits=case.digits, **self.given)
        disclosed = self.call.warned() or admits_doubt(result.notes)
        points = [(Fraction(beta), l_max) for beta in over["beta"] for l_max in over["l_max"]]
        for (beta, l_max), row in zip(points, result.rows, strict=True):
            where = f"at beta={beta}, l_max={l_max}"
            if row["status"] not in ("ok", "unsustainable"):
                raise PennaError(f"{where}: {row['reason']}")
            largest = row["largest_l_max"]
            records = self.life.all_records(beta, max(largest or 0, case.l_max))
            if largest not in (records if disclosed else records[-1:]):
                raise Wrong(f"largest_l_max is {largest}, not {records[-1]}, {where}")
            l_max = largest if l_max == "max" else l_max
            if (row["status"] == "ok") != (l_max in records):
                raise Wrong(f"the status is {row['status']} {where}")
            if l_max in records:
                table = self.life.table(beta, l_max)
                for name in SCALARS:
                    require(f"{name} {where}", row[name], getattr(table, name), case.digits)

    def shares(self):
        """Each comparison, and the share of such models that get it."""
        if self.model.continuous:
            return {self.continuous_table: 1}
        if self.case.spoiled:
            return {self.spoiled_table: 1}
        # An intricate model costs the package several times as much in each call.
        thrift = 0.5 if self.model.endless or len(self.model.birth) > 30 else 1
        return {
            self.table: 1,
            self.records: 1 if self.model.latest_age > 30 else 0.6 * thrift,
            self.formulas: 0.25 * thrift,
            self.lambdified: 0.15 * thrift,
            self.birth_regulation: 0.1 * thrift,
            self.death_regulation: 0.7 if "sigma" in self.model.parameters else 0.08 * thrift,
            self.sweep: 0.1 * thrift,
        }


def describe(point, **more):
    return ", ".join(f"{name}={value}" for name, value in (point | more).items() if name != "b")


def judge_model(seed, call=None):
    return worst_outcome(Trial(model_case(seed), call or Caller()), seed)


def worst_outcome(trial, seed):
    """Of the comparisons that this seed draws."""
    call, outcomes = trial.call, []
    for comparison, share in trial.shares().items():
        chance = random.Random(f"{comparison.__name__} {seed}")
        if chance.random() >= share:
            continue
        with call.listening():
            try:
                comparison(chance)
                outcome = call.outcome("right")
            except (ModelError, UnsustainableError) as error:
                outcome = call.outcome("wrong", error)  # The oracle found it sound and sustainable.
            except PennaError as error:
                outcome = call.outcome("refused", error)
            except OutOfReach:
                outcome = call.outcome("unjudged")
            except Exception as error:
                outcome = call.outcome("wrong", error)
        outcomes.append(call.guard() or outcome)
    return min(outcomes, key=lambda outcome: SEVERITY.index(outcome.name))
