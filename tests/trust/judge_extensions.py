"""What goes beyond the paper, on the same generated models: dynamics, demography and data."""

import random
import re
import tempfile
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
from every_genome import Genomes

from .arithmetic import OutOfReach, Undefined, mp, real
from .judge_models import Trial, compare_table, worst_outcome
from .models import Specimen, ordinary_case
from .oracle import Life
from .outcomes import Caller, Wrong, require

HAZARDS = ("1/20", "1/(x + 8)", "(x + 1)/(x + 30)", "1 - exp(-1.1^x/50)", "1/9 if x > 2 else 0")
MOST_STATES = 250  # of the matrix of one step


@dataclass(frozen=True)
class Source:
    text: str

    def source(self):
        return self.text


def spectral_radius(life, beta, l_max, strength):
    """Of one step near the steady state under Verhulst birth, where `strength` is A/b. T = 1."""
    table, m = life.table(beta, l_max), float(-mp.expm1(-real(beta)))
    states = [(x, l) for l in range(l_max + 1) for x in range(len(life.course(l)))]
    if len(states) > MOST_STATES:
        raise OutOfReach
    alive, born = np.array([[*map(float, map(real, life.course(l)[x]))] for x, l in states]).T
    ages, classes = np.array(states).T
    share = (1 - m) ** classes[:, None] * np.where(classes[:, None] == classes, 1, m)
    breed = float(table.b) * (ages == 0)[:, None] * (classes[:, None] <= classes) * share * born
    older = (ages[:, None] == ages + 1) & (classes[:, None] == classes)
    steady = np.array([float(table.n0[l]) for l in classes])
    crowding = (strength - 1) * np.outer(breed @ steady, alive) / (alive @ steady)
    return max(abs(np.linalg.eigvals(breed + older - crowding)))


class Extensions(Trial):
    def genomes(self, sites, back, ages):
        life, m = self.life, -mp.expm1(-real(self.case.beta))

        def birth(x, l):
            alive, born = (life.course(l)[x : x + 1] or [(1, 0)])[0]
            return real(born) / real(alive)

        return Genomes(
            lambda x, l: real(life.survival(x, l)), birth, sites, life.diseases, m, back, ages
        )

    def cleared(self, sites, back):
        return Source(f"{self.model.source()}.replace(back_mutation='{back}', sites={sites})")

    def trajectory(self, chance):
        sites, steps = chance.randint(3, 5), chance.randint(3, 12)
        back, regulation = chance.choice([0, 0, 1]), chance.choice(["birth", "death", "none"])
        if not (self.life.chi(sites) and self.life.survival(0, sites)):
            return
        rate = Fraction(chance.randint(1, 12), 8)
        options = {"A" if regulation == "birth" else "b": rate, **self.settings}
        options |= {"N_max": 4000} if regulation != "none" else {}
        options |= {} if back else {"l_max": sites}
        if "sigma" in self.model.defaults:  # or Verhulst death would take its place
            options["sigma"] = self.model.values["sigma"]
        model = self.cleared(sites, "1/16") if back else self.model
        found = self.call("evolve", model, steps, regulation=regulation, **options)
        every = self.genomes(sites, mp.mpf(back) / 16, steps + 1)
        births = every.clone(mp.mpf(1000), () if back else None)
        for step in range(1, steps + 1):
            births = every.step(births, regulation, real(rate), 4000)
            require(f"N[{step}]", found.N[step], every.size(births), 15)

    def back_mutation(self, chance):
        sites, back = chance.randint(3, 4), Fraction(1, chance.choice([4, 30, 500]))
        if not any(self.life.chi(l) for l in range(self.life.shortest, sites + 1)):
            return
        state = self.call("steady_state", self.cleared(sites, back), digits=12, **self.settings)
        ages = max(len(self.life.course(l)) for l in range(sites + 1))
        b, living = self.genomes(sites, real(back), ages).steady_state()
        require("b", state.b, b, 12)
        for l, share in living.items():
            require(f"n[{l}]", state.n[l], share, 12)

    def threshold(self, chance):
        case = self.case
        if self.life.diseases > 1 or not self.sustainable():
            return
        found = self.call("stability", self.model, l_max=case.l_max, **self.settings)
        require("steady_b", found.steady_b, self.life.birth_rate(case.beta, case.l_max), 15)
        critical = float(found.threshold / found.steady_b)
        for factor in (chance.uniform(0.05, 0.99), 0.999, 1.001) if critical > 1 else ():
            strength = 1 + (critical - 1) * factor
            if (spectral_radius(self.life, case.beta, case.l_max, strength) < 1) != (factor < 1):
                raise Wrong(f"at {factor:g} of the way to the threshold, the eigenvalues disagree")

    def selection(self, chance):
        case, life = self.case, self.life
        if not self.sustainable():
            return
        course = [(real(alive), real(born)) for alive, born in life.course(case.l_max)]
        chi, x = real(life.chi(case.l_max)), chance.randrange(min(len(course), case.l_max) or 1)
        found = self.state().selection([x])
        generation = mp.fsum((age + 1) * born for age, (_, born) in enumerate(course)) / chi
        later = mp.fsum(born for _, born in course[x + 1 :]) / chi
        require("generation_time", found.generation_time, generation, case.digits)
        for name, expected in {
            "reproductive_value": (later + course[x][1] / chi) / course[x][0],
            "force_on_survival": later / generation,
            "force_on_birth": course[x][0] / chi / generation,
        }.items():
            require(f"{name}[{x}]", getattr(found, name)[x], expected, case.digits)

    def generation_time_as_a_claim(self, chance):
        """Offspring are counted a step after they are born, so only the delay 1 is right."""
        offspring = re.sub(r"\bl\b", "l_max", f"({self.model.survival})*({self.model.birth})")
        delay = chance.choice([0, 1, 1, 2])
        formula = f"Sum((x + {delay})*{offspring}, (x, 0, oo))/chi(l_max)"
        options = {"time_limit": 2, **self.model.values}
        verdict = self.call("check", self.model, "generation_time", formula, **options).verdict
        if verdict == ("refuted" if delay == 1 else "proved"):
            raise Wrong(f"it is {verdict}")

    def same_table(self, source, written):
        """`source` must give the table of the model that is `written` out."""
        case, life = self.case, Life(written, written.values)
        if records := life.records(case.beta, case.l_max):
            options = {"digits": case.digits, "l_max": records[-1], **case.rate}
            state = self.call("steady_state", Source(source), **options)
            compare_table(state, life.table(case.beta, records[-1]), case.digits)

    def rounded(self):
        """Survivors and births of the longest class, as a table would print them."""
        course = self.life.course(self.case.l_max)[: self.case.l_max]
        pairs = ((real(alive), real(born) / real(alive)) for alive, born in course)
        return [(int(10**5 * alive), int(1000 * births)) for alive, births in pairs]

    def from_a_file(self, chance):
        rows, (between, point) = self.rounded(), chance.choice([",.", ";,", "\t.", "|,"])
        if len(rows) < 2 or not rows[0][0]:
            return
        lines = (f"{x}|{s}|{f // 1000}{point}{f % 1000:03}0" for x, (s, f) in enumerate(rows))
        text = "\n".join(["A title", "Âge|lx|mx", *lines, "Source: none"]).replace("|", between)
        survival, birth = (
            "".join(f"{row[k]}/{unit} if x == {x} else " for x, row in enumerate(rows)) + "0"
            for k, unit in ((0, rows[0][0]), (1, 1000))
        )
        parts = f"({survival}) if x < l else 0", birth
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "table.csv")
            file.write_text(text, chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
            functions, diseases = {"S": f"{file}:lx", "F": f"{file}:mx"}, self.model.diseases
            source = f"Model('S(x)/S(0) if x < l else 0', 'F(x)', {diseases}, {functions=})"
            self.same_table(source, Specimen(*parts, diseases=diseases))

    def with_a_hazard(self, chance):
        hazard, model = chance.choice(HAZARDS), self.model
        earlier = re.sub(r"\bx\b", "i", hazard)
        spared = f"Product(1 - ({earlier}), (i, 0, x - 1))"
        model = replace(model, defaults=tuple(model.parameters))
        written = replace(model, survival=f"({model.survival})*{spared}")
        self.same_table(f"{model.source()}.replace(hazard={hazard!r})", written)

    def inverse(self, chance):
        """Births give a survivorship under step survival, which must give them back."""
        case, model = self.case, replace(self.model, survival="1 if x < l else 0", diseases=1)
        if re.search(r"\bl\b", model.birth):
            return
        life = Life(model, model.values)
        if life.defect(range(case.l_max + 1)) or not (tops := life.records(case.beta, case.l_max)):
            return
        table = life.table(case.beta, tops[-1])
        alive = [mp.nstr(table.aged(x) / table.aged(0), 40) for x in range(tops[-1])]
        found = self.call("fertility", Source("'S(x)'"), functions={"S": alive}, **case.rate)
        for x, (_, born) in enumerate(life.course(tops[-1])):
            if born:
                require(f"birth[{x}]", found.birth[x], table.b * real(born), 15)

    def shares(self):
        return {
            self.trajectory: 1,
            self.back_mutation: 0.3,
            self.threshold: 0.4,
            self.selection: 0.4,
            self.generation_time_as_a_claim: 0.15,
            self.from_a_file: 0.3,
            self.with_a_hazard: 0.2,
            self.inverse: 0.3,
        }


def extension_case(seed):
    chance = random.Random(f"extensions {seed}")
    while True:
        try:
            if (case := ordinary_case(chance)) and case.l_max <= 15:
                return case
        except (Undefined, OutOfReach):
            continue


def judge_extensions(seed, call=None):
    call = call or Caller()
    with mpmath.workdps(mp.dps):  # for `Genomes`
        return worst_outcome(Extensions(extension_case(seed), call), seed)
