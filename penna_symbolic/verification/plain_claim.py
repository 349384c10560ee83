"""A claim as it was typed, at one point, in plain numbers."""

from collections.abc import Callable

import sympy as sp
from flint import arb, fmpq

from penna_symbolic.algebra.balls import Number
from penna_symbolic.algebra.limits import inward
from penna_symbolic.deriving.sum_opinion import plain_life, plain_values
from penna_symbolic.direct import numbers
from penna_symbolic.direct.notation import PlainNotation
from penna_symbolic.direct.numbers import ZERO, NoOpinion, differ
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.named_functions import generic_example, tree_written_in
from penna_symbolic.model.parameters import Values, with_aliases
from penna_symbolic.symbols import A, N_max, T, beta, gamma, l, l_B, l_max, l_S, m, sigma, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.notation import BY_CLASS, NOW, THEN, delta
from penna_symbolic.verification.quantities.equations import PopulationByDeath
from penna_symbolic.verification.subject import Subject

_R = sp.Rational
SMALL_VALUES = {l_max: 7, l: 3, x: 2, l_B: 2, l_S: 9, T: 3, sigma: _R(9, 10), gamma: _R(1, 10)}
SMALL_VALUES |= {beta: _R(1, 15), A: 2, N_max: 10, delta: _R(1, 2)}
_NEAR, _SLACK_AT_A_LIMIT = _R(1, 10**14), 1e-6
_NUDGE = fmpq(1, 2**9)


def _with_births_named(node: Node, in_time: bool) -> Node:
    """With a written 0, n(0, l) counts the births, alive or not."""
    parts = tuple(_with_births_named(part, in_time) for part in node.children)
    if node.kind == "call" and node.text in BY_CLASS and parts[:-1] == (Node("number", "0"),):
        if in_time and node.text in (NOW, THEN):
            return Node("call", f"{node.text} births", parts[1:])
        return Node("call", "u" if node.text == "n_T" else "n0", parts[1:])
    return Node(node.kind, node.text, parts)


def _near(key: sp.Symbol, to: sp.Expr, point: Values, subject: Subject) -> sp.Expr:
    if to.is_infinite:
        return sp.sign(to) / _NEAR
    is_special_case = bool(to.free_symbols) and key in subject.whole
    there = to.xreplace(dict.fromkeys(to.free_symbols, _R(1, 2)) | point)
    return there + (0 if is_special_case else inward(to) * _NEAR)


class PlainClaim:
    """The claim as it was typed, at one point. `in_time` tells the steps j and j + 1 apart."""

    def __init__(
        self, claim: Claim, point: Values, order: int | None, terms: int, in_time: bool = False
    ) -> None:
        subject, self.claim = claim.subject, claim
        model = subject.model
        near = {key: _near(key, to, point, subject) for key, to in subject.limit.items()}
        values = with_aliases({**point, **subject.values, **near}, model.continuous)
        spare = dict.fromkeys(subject.source.typed_parameters, _R(1, 2))
        spare = {key: sp.S(value) for key, value in (spare | SMALL_VALUES).items()}
        values = with_aliases(
            {k: v for k, v in spare.items() if k not in (m, gamma)} | values, model.continuous
        )
        example = generic_example(subject.source.abstract)
        self.tree = _with_births_named(tree_written_in(claim.tree, example), in_time)
        self.slack = _SLACK_AT_A_LIMIT if near else 0.0
        self.scope = plain_values(values)
        life = plain_life(subject.source, values, terms)
        self.population, self.calculator = PlainNotation(life, self.scope, order), life.calculator
        own = {*(key.name for key in subject.source.free_parameters), *subject.source.data}
        self.calculator.functions |= self.population.notation(own)
        self.calculator.functions |= self.population.one_step() if in_time else {}
        self.calculator.functions["N", 0] = lambda _: self._crowd()
        self.calculator.hidden_marks += [
            k for top in ("l", "l_max") for k in life.marks(self.scope[top])
        ]
        self.calculator.last_index = self._last_class

    def move_to(self, point: Values, terms: int) -> None:
        """To another x, l or l_max, with the totals over ages that are known by now."""
        self.scope |= plain_values({key: point[key] for key in (x, l, l_max) if key in point})
        self.population.restart()
        self.calculator.terms = terms

    def _last_class(self, body: Node, index: str) -> Number | None:
        """A total over all classes ends at l_max."""
        calls = (node for node in body.walk() if node.kind == "call" and node.text in BY_CLASS)
        over_classes = any(call.children[-1] == Node("name", index) for call in calls)
        return self.scope["l_max"] if over_classes else None

    def _crowd(self) -> Number:
        scope = self.scope
        if isinstance(self.claim.quantity, PopulationByDeath):
            return scope["N_max"] * scope["gamma"]
        return scope["N_max"] * (1 - numbers.quotient(self.population.b, scope["A"]))

    @property
    def uses_births(self) -> bool:
        names = (*BY_CLASS, "M")
        return any(node.kind == "call" and node.text in names for node in self.claim.tree.walk())

    def with_any_births(self) -> None:
        """For the continuum, whose exact births only our solver knows.

        An identity holds for any births, and the balance for any that are above l.
        """
        population, here = self.population, self.scope["l"]

        def invented(lifespan: Number) -> Number:
            return 1 / (2 + lifespan) if 0 <= lifespan <= population.top else ZERO

        own = population.balanced(here, invented) if self.claim.quantity.is_balance else None
        population.births = lambda k: own if own is not None and k == here else invented(k)

    def require_plain_density(self) -> None:
        """In the continuum it is known only to first order, and is too steep to integrate."""
        totals = (node for node in self.claim.tree.walk() if node.text == "Integral")
        has_births = any(part.text in BY_CLASS for total in totals for part in total.walk())
        if has_births or not self.population.is_first_order:
            raise NoOpinion

    def scale_births(self, factor: Number) -> None:
        steady = self.population.steady_births
        self.population.births = lambda lifespan: factor * steady(lifespan)

    def sides(self, link: int) -> list[Number]:
        first, *others = self.tree.children
        return [self.calculator.value(side, self.scope) for side in (first, others[link])]

    def sides_with_steady_hazard(self, link: int) -> list[Number]:
        self.calculator.functions["M", 1] = self.population.steady_hazard
        return self.sides(link)

    def differ(self, first: Number, second: Number) -> bool:
        if self.slack and not arb(abs(first) + abs(second)) < 1 / self.slack:
            raise NoOpinion  # it may be on its way to infinity
        return differ(first, second, self.slack) and bool(abs(arb(first - second)) > self.slack)

    def allows(self, longest: Number) -> bool:
        """Whether the claimed inequality holds for this l_max."""
        self.population.top = longest
        truth = self.calculator.value(self.tree, self.scope | {"l_max": longest})
        return bool(truth != 0)

    def beats_its_neighbour(self, longest: Number) -> bool:
        if not self.population.continuous:
            return self.population.beats(longest, longest - 1)
        if any(node.text == delta.name for node in self.claim.tree.walk()) and (
            delta not in self.claim.subject.source.free_parameters
        ):
            return self.population.beats(longest, longest - self.scope[delta.name])
        return self.population.beats(longest, longest * (1 - _NUDGE**2))

    def is_sustainable(self, longest: Number) -> bool:
        population = self.population
        if numbers.sign(population.fitness(longest)) <= 0 or longest < population.shortest:
            return False
        if population.continuous or longest > 40:
            return self.beats_its_neighbour(longest)
        return all(population.beats(longest, fmpq(k)) for k in reversed(range(int(longest))))

    def claimed_bound(self) -> Number:
        (side,) = (s for s in self.claim.tree.children if s != Node("name", "l_max"))
        return self.calculator.value(side, self.scope)

    def around(self, bound: Number) -> list[Number]:
        """Values of l_max on both sides of a bound, other than the shortest class."""
        if self.population.continuous:
            return [numbers.middle(bound) * (1 + side * _NUDGE) for side in (-1, 1) if bound > 0]
        below = fmpq(numbers.middle(bound).floor())
        return [below + k for k in (-1, 0, 1) if below + k > self.population.shortest]

    def ends_at(self, rule: Callable[[Number], bool], last: Number) -> bool:
        """Whether `rule` holds just up to `last`."""
        inside, outside = (
            self.around(last) if self.population.continuous else (fmpq(last), fmpq(last) + 1)
        )
        return (inside < self.population.shortest + 1 or rule(inside)) and not rule(outside)
