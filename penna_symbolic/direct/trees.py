"""A syntax tree as a function of the values of its names.

A sum or product runs over the whole numbers between its limits, so reversed limits leave it empty.
"""

import operator
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from penna_symbolic.direct import numbers, totals
from penna_symbolic.direct.numbers import ONE, ZERO, NoOpinion, Number, Undefined, is_endless

if TYPE_CHECKING:
    from penna_symbolic.formulas.reading.syntax import Node

Scope = Mapping[str, Number]
Code = Callable[[Scope], Number]

_SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
_RELATIONS = {"Lt": "<", "Le": "<=", "Eq": "==", "Ne": "!=", "Ge": ">=", "Gt": ">"}
_ARITHMETIC = {"add": operator.add, "mul": operator.mul, "div": numbers.quotient}
CONSTANTS: dict[str, Callable[[], Number]] = {
    "pi": arb.pi,
    **dict.fromkeys(("E", "e"), arb.const_e),
    **dict.fromkeys(("oo", "inf", "infinity"), arb.pos_inf),
    **{"True": lambda: ONE, "False": lambda: ZERO},
}
_STEP = fmpq(1, 2**14)


class Calculator:
    """It evaluates at most `terms` terms of sums and integrals, and then has no opinion."""

    def __init__(self, terms: int) -> None:
        self.terms = terms
        self.functions: dict[tuple[str, int], Callable[..., Number]] = {}
        # For a body and its index: where a total to infinity may stop, if that is known.
        self.last_index: Callable[[Node, str], Number | None] = lambda *_: None
        self.hidden_marks: list[fmpq] = []  # the places that `functions` name
        self._turns: list[Any] | None = None  # how each condition went, while that is watched
        self._kinked: dict[str, Callable[..., Number]] = {
            **dict.fromkeys(("Abs", "abs"), lambda z: self._extreme(1, z, -z)),
            **dict.fromkeys(("Min", "min"), lambda *parts: self._extreme(-1, *parts)),
            **dict.fromkeys(("Max", "max"), lambda *parts: self._extreme(1, *parts)),
            **dict.fromkeys(("ceiling", "ceil"), lambda z: -self._floor(-z)),
            "floor": self._floor,
            "Integer": lambda z: self._side(z, ZERO) * self._floor(abs(z)),
            "Mod": lambda top, bottom: top - bottom * self._floor(numbers.quotient(top, bottom)),
            "sign": lambda z: fmpq(self._side(z, ZERO)),
            "Heaviside": lambda z, at=ONE / 2: (at, ONE, ZERO)[self._side(z, ZERO)],
            "KroneckerDelta": lambda a, c: fmpq(self._side(a, c) == 0),
        }

    def value(self, node: "Node", scope: Scope) -> Number:
        return self.code(node)(scope)

    def code(self, node: "Node") -> Code:
        """A condition is 1 or 0."""
        kind, text = node.kind, node.text
        if kind == "number":
            number = fmpq(*Decimal(text).as_integer_ratio()) or ZERO
            return lambda _: number
        if kind == "name":
            if text == "True":
                return lambda _: ONE
            return lambda scope: scope[text] if text in scope else self._named(text, scope)
        if kind == "call" and text in ("Sum", "Product", "Integral"):
            return self._over_ranges(text, *node.children)
        if kind == "call" and text == "Derivative":
            return reduce(self._derivative, node.children[1:], self.code(node.children[0]))
        if kind == "call" and text == "Piecewise":
            return self._first_case([[*map(self.code, case.children)] for case in node.children])
        parts = [self.code(child) for child in node.children]
        if kind == "compare" or text in _RELATIONS:
            return self._chain(_RELATIONS.get(text, text).split(), parts)
        if kind in ("and", "or", "not") or text in ("And", "Or", "Not"):
            return self._logic(text.lower() or kind, parts)
        if kind == "neg":
            return lambda scope: -parts[0](scope)
        if kind == "call":
            function = self.functions.get((text, len(parts))) or self._kinked.get(text)
            function = function or numbers.SMOOTH.get(text, _unknown)
            return lambda scope: function(*[part(scope) for part in parts])
        join = _ARITHMETIC.get(kind, numbers.power)
        return reduce(lambda f, g: lambda scope: join(f(scope), g(scope)), parts)

    def _named(self, name: str, scope: Scope) -> Number:
        """A name with no value is a constant, or a function that looks up its own arguments."""
        if (name, 0) in self.functions:
            return self.functions[name, 0](scope)
        return arb.const_euler() if name == "EulerGamma" else CONSTANTS.get(name, _unknown)()

    def _turn(self, outcome: Any) -> Any:
        if self._turns is not None:
            self._turns.append(outcome)
        return outcome

    def _side(self, left: Number, right: Number) -> int:
        if type(left) is type(right) is fmpq:  # FLINT subtracts fractions faster than it compares
            gap = int((left - right).p)
            side = (gap > 0) - (gap < 0)
        elif left < right:
            side = -1
        elif left > right:
            side = 1
        else:
            side = 0 if left == right else numbers.sign(left - right)
        return side if self._turns is None else self._turn(side)

    def _floor(self, value: Number) -> Number:
        return self._turn(numbers.floor(value))

    def _extreme(self, side: int, best: Number, *others: Number) -> Number:
        for other in others:
            try:
                best = other if self._side(other, best) == side else best
            except NoOpinion:  # too close to call, so either will do
                best = arb(best).union(arb(other))
        return best

    def _chain(self, relations: Sequence[str], sides: Sequence[Code]) -> Code:
        links = list(zip(map(_SIGNS.__getitem__, relations), sides[1:], strict=True))

        def holds(scope: Scope) -> Number:
            left, truth = sides[0](scope), ONE
            for signs, side in links:
                right = side(scope)
                left, truth = right, truth if self._side(left, right) in signs else ZERO
            return truth

        return holds

    def _logic(self, word: str, parts: Sequence[Code]) -> Code:
        def holds(scope: Scope) -> Number:
            truths = (part(scope) != 0 for part in parts)
            watched = truths if self._turns is None else list(truths)
            return fmpq(all(watched) if word == "and" else any(watched) == (word == "or"))

        return holds

    def _first_case(self, cases: Sequence[Sequence[Code]]) -> Code:
        def choose(scope: Scope) -> Number:
            for value, condition in cases:
                if (truth := condition(scope)) is ONE or (truth is not ZERO and truth != 0):
                    return value(scope)
            raise Undefined

        return choose

    def _derivative(self, f: Code, step: "Node") -> Code:
        name, order = (step, None) if step.kind == "name" else step.children

        def slope_of(g: Code) -> Code:
            def slope(scope: Scope) -> Number:
                here = self.value(name, scope)
                a, c, d, e = (g({**scope, name.text: here + k * _STEP}) for k in (-2, -1, 1, 2))
                gap = abs(arb(a - c - d + e)) + abs(arb(e - a - 2 * (d - c)))  # a kink widens it
                return (arb(d - c) + arb(0, 2 * gap.abs_upper())) / (2 * _STEP)

            return slope

        for _ in range(1 if order is None else int(self.value(order, {}))):
            f = self._counted(slope_of(f))
        return f

    def _counted(self, f: Callable[[Any], Number]) -> Callable[[Any], Number]:
        def counted(argument: Any) -> Number:
            self.terms -= 1
            if self.terms < 0:
                raise NoOpinion
            return f(argument)

        return counted

    def _over_ranges(self, kind: str, body: "Node", *ranges: "Node") -> Code:
        def over(inner: Code, limits: "Node") -> Code:
            index, first, last = limits.children[0].text, *map(self.code, limits.children[1:])
            marks = self.marks([body], index, kind == "Integral")

            names = sorted({node.text for node in body.walk()} - {index})
            is_plain = not any(name in names for name, _ in self.functions) and len(ranges) == 1
            onward = self._running_integral(is_plain)

            def total(scope: Scope) -> Number:
                def term(place: fmpq) -> Number:
                    return inner({**scope, index: place})

                end = last(scope)
                if is_endless(end) and (known := self.last_index(body, index)) is not None:
                    end = known
                if kind == "Integral":
                    others = [scope[name] for name in names if name in scope]
                    return onward(term, first(scope), end, others, lambda: marks(scope))
                if kind == "Sum" and is_endless(end) and end > 0:
                    return self.series(term, -self._floor(-first(scope)), marks(scope))[0]
                start, stop = -int(self._floor(-first(scope))), int(self._floor(end)) + 1
                if stop - start > self.terms:
                    raise NoOpinion
                terms = map(self._counted(term), map(fmpq, range(start, stop)))
                return sum(terms, ZERO) if kind == "Sum" else reduce(operator.mul, terms, ONE)

            return total

        return reduce(over, ranges, self.code(body))

    def _running_integral(self, remembers: bool) -> Callable[..., Number]:
        """A hazard is integrated up to many ages, so each goes on from the nearest below."""
        setting: list[Any] = []
        known: list[tuple[fmpq, Number]] = []

        def onward(f: Any, start: Number, end: Number, others: list[Number], marks: Any) -> Number:
            if not (
                remembers and isinstance(start, fmpq) and isinstance(end, fmpq) and start < end
            ):
                return self.integral(f, start, end, marks())[0]
            if setting != [start, *others]:
                setting[:], known[:] = [start, *others], [(start, ZERO)]
            place = bisect_right(known, end, key=lambda pair: pair[0])
            reached, total = known[place - 1]
            if reached < end:
                known.insert(
                    place, (end, total := total + self.integral(f, reached, end, marks())[0])
                )
            return total

        return onward

    def marks(
        self, trees: Sequence["Node"], index: str, with_zeros: bool = False
    ) -> Callable[[Scope], list[fmpq]]:
        """The values of the largest parts that are free of `index`, such as the 5 of x < 5.

        `with_zeros` adds the 7/2 of 2x - 7, where an integrand may have a narrow peak.
        """

        def free_parts(node: "Node") -> Iterator["Node"]:
            if node.kind not in ("tuple", "compare", "and", "or") and all(
                part.text != index for part in node.walk()
            ):
                yield node
            else:
                yield from (part for child in node.children for part in free_parts(child))

        parts = dict.fromkeys(part for tree in trees for part in free_parts(tree))
        plain = (p for p in parts if all(node.kind != "tuple" for node in p.walk()))
        codes = [self.code(part) for part in plain]
        named = {name for name, _ in self.functions}
        sums = (node for tree in trees for node in tree.walk() if node.kind == "add")
        codes += [
            partial(_zero_of_line, self.code(node), index)
            for node in (dict.fromkeys(sums) if with_zeros else ())
            if all(part.kind != "call" for part in node.walk())
        ]
        calls_unseen = any(node.text in named for tree in trees for node in tree.walk())

        def values(scope: Scope) -> list[fmpq]:
            found = set(self.hidden_marks) if calls_unseen else set()
            for code in codes:
                with suppress(NoOpinion):
                    found.add(numbers.middle(self._unwatched(code, scope)))
            return sorted(found)

        return values

    def _unwatched(self, f: Callable[..., Any], *arguments: Any, turns: Any = None) -> Any:
        outer, self._turns = self._turns, turns
        try:
            return f(*arguments)
        finally:
            self._turns = outer

    def series(self, term: totals.Function, start: fmpq, marks: Sequence[fmpq]) -> Any:
        return self._unwatched(totals.series, self._counted(term), start, marks)

    def integral(self, f: totals.Function, start: Number, end: Number, marks: Any) -> Any:
        def branch(place: fmpq) -> Hashable:
            turns: list[Any] = []
            self._unwatched(self._counted(f), place, turns=turns)
            return tuple(turns)

        if end < start:
            total, reach = self.integral(f, end, start, marks)
            return -total, reach
        if start == end:
            return ZERO, end
        return self._unwatched(totals.integral, self._counted(f), branch, start, end, marks)


def _zero_of_line(line: Code, index: str, scope: Scope) -> Number:
    first, second, third = (line({**scope, index: fmpq(k)}) for k in (1, 2, 3))
    if numbers.differ(first + third, 2 * second):
        raise NoOpinion
    return 1 - numbers.quotient(first, second - first)


def _unknown(*_: Number) -> Number:
    raise NoOpinion
