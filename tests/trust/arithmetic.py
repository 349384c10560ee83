"""The value of a formula: a fraction where it is rational, otherwise an mpmath number."""

import ast
import math
import operator
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations, count, pairwise

import mpmath

from .syntax import binding, free_names, parse

mp = mpmath.MPContext()
mp.dps = 50
NOISE_BITS = 25
MOST_TERMS = 12_000


class Undefined(ArithmeticError):
    pass


class OutOfReach(Exception):
    """Plain addition cannot settle this value, so the oracle has no opinion."""


def exact(value):
    return isinstance(value, int | Fraction)


def real(value):
    return mp.mpf(value.numerator) / value.denominator if exact(value) else mp.mpf(value)


def add(a, b):
    if exact(a) and exact(b):
        return a + b
    a = real(a)
    total = a + real(b)
    # What is left of a cancellation is zero, or ties and 0/0 would be decided by rounding.
    return total if total and mp.mag(total) >= mp.mag(a) - mp.prec + NOISE_BITS else 0


def subtract(a, b):
    return add(a, -b)


def multiply(a, b):
    return a * b if exact(a) and exact(b) else (real(a) * real(b) or 0)


def divide(a, b):
    if not b:
        raise Undefined
    return Fraction(a, b) if exact(a) and exact(b) else (real(a) / real(b) or 0)


def floor(value):
    if exact(value):
        return math.floor(value)
    if mp.isinf(value):
        return value
    nearest = int(mp.nint(value))
    return nearest - (subtract(value, nearest) < 0)


def ceiling(value):
    return -floor(-value)


def is_whole(value):
    return not subtract(value, floor(value))


def power(base, exponent):
    if (not base and exponent < 0) or (base < 0 and not is_whole(exponent)):
        raise Undefined
    if exact(base) and exact(exponent) and is_whole(exponent) and abs(exponent) <= 100:
        return Fraction(base) ** int(exponent)
    return real(base) ** real(exponent) or 0


def exp(value):
    if value > 10**6:
        raise OutOfReach
    return mp.exp(real(value)) if value else 1


def log(value):
    if value <= 0:
        raise Undefined
    return mp.log(real(value)) if subtract(value, 1) else 0


def factorial(value):
    if is_whole(value) and value < 0:
        raise Undefined
    return math.factorial(floor(value)) if is_whole(value) else mp.factorial(real(value))


def total(terms):
    return reduce(add, terms, 0)


def integral(function, points):
    """Oriented, between the first and last of points that include every kink."""
    ends = [real(point) for point in points]
    value, error = mp.quad(
        lambda x: real(function(x)), ends, method="gauss-legendre", maxdegree=6, error=True
    )
    if error > 2**NOISE_BITS * mp.eps * (1 + abs(value)):
        raise OutOfReach
    return value if abs(value) > 2**NOISE_BITS * mp.eps else 0


OPERATORS = {
    ast.Add: add,
    ast.Sub: subtract,
    ast.Mult: multiply,
    ast.Div: divide,
    ast.Pow: power,
    ast.FloorDiv: lambda a, b: floor(divide(a, b)),
    ast.Mod: lambda a, b: subtract(a, multiply(b, floor(divide(a, b)))),
}
COMPARISONS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
FUNCTIONS = {
    "exp": exp,
    "log": log,
    "sqrt": lambda value: power(value, Fraction(1, 2)),
    "tanh": lambda value: mp.tanh(real(value)),
    "floor": floor,
    "ceiling": ceiling,
    "factorial": factorial,
    "Abs": abs,
    "Min": lambda *values: min(values, key=real),
    "Max": lambda *values: max(values, key=real),
}


def evaluate(text, point=None):
    return compiled(text)(point or {})


@lru_cache(maxsize=100)
def compiled(text):
    """A function of a point, which maps names to numbers, and L and chi to functions."""
    return build(parse(text))


def build(node):
    match node:
        case ast.Constant(number):
            value = number if isinstance(number, int) else Fraction(str(number))
            return lambda point: value
        case ast.Name("oo"):
            return lambda point: mp.inf
        case ast.Name(name):
            return operator.itemgetter(name)
        case ast.UnaryOp(ast.USub() | ast.Not() as sign, operand):
            apply = operator.neg if isinstance(sign, ast.USub) else operator.not_
            inner = build(operand)
            return lambda point: apply(inner(point))
        case ast.BinOp(left, sign, right):
            apply, first, second = OPERATORS[type(sign)], build(left), build(right)
            return lambda point: apply(first(point), second(point))
        case ast.BoolOp(word, operands):
            combine, parts = all if isinstance(word, ast.And) else any, [*map(build, operands)]
            return lambda point: combine(part(point) for part in parts)
        case ast.Compare(first, signs, others):
            tests = [COMPARISONS[type(sign)] for sign in signs]
            links = list(zip(tests, pairwise(map(build, [first, *others])), strict=True))
            return lambda point: all(
                test(subtract(a(point), b(point)), 0) for test, (a, b) in links
            )
        case ast.IfExp(condition, then, otherwise):
            holds, first, second = build(condition), build(then), build(otherwise)
            return lambda point: first(point) if holds(point) else second(point)
        case ast.Call(ast.Name("L" | "chi" as name), [argument]):
            inner = build(argument)
            return lambda point: point[name](inner(point))
        case ast.Call(ast.Name(name), _) if binding(node):
            return memoised(node, build_binder(name, *binding(node)))
        case ast.Call(ast.Name(name), arguments) if name in FUNCTIONS:
            apply, parts = FUNCTIONS[name], [*map(build, arguments)]
            return memoised(node, lambda point: apply(*(part(point) for part in parts)))
    raise NotImplementedError(ast.unparse(node))


def memoised(node, function):
    names, known = sorted(free_names(node)), {}

    def remembered(point):
        key = (mp.prec, *(point[name] for name in names))
        if key not in known:
            known[key] = function(point)
        return known[key]

    return remembered


def build_binder(name, body, index, low, high):
    term, lower, upper = build(body), build(low), build(high)

    def value(point):
        def at(place):
            return term({**point, index: place})

        start, stop = lower(point), upper(point)
        if name == "Integral":
            return integral(at, kinks(body, index, point, start, stop))
        if stop == mp.inf:
            return series(at, ceiling(start), patience=40 + 2 * largest_value(point))
        if subtract(stop, start) > MOST_TERMS:
            raise OutOfReach
        terms = map(at, range(ceiling(start), floor(stop) + 1))
        return total(terms) if name == "Sum" else reduce(multiply, terms, 1)

    return value


def largest_value(point):
    return max((abs(value) for value in point.values() if exact(value)), default=0)


def series(term, start, patience):
    """It ends after a long run of negligible terms, because a window may open late."""
    result, last_felt = 0, start
    for place in count(start):
        value = term(place)
        result = add(result, value)
        if abs(real(value)) > mp.eps * abs(real(result)):
            last_felt = place
        if place > last_felt + patience:
            return result
        if place > start + MOST_TERMS:
            raise OutOfReach


def kinks(body, index, point, start, stop):
    """The limits, and between them each place where a piecewise monotone comparison turns."""
    places = sorted({start, stop}, key=real)
    for node in reversed(list(ast.walk(body))):  # Inner kinks first, so outer pieces are lines.
        match node:
            case ast.Compare(first, _, others):
                pairs = pairwise([first, *others])
            case ast.Call(ast.Name("Min" | "Max"), arguments):
                pairs = combinations(arguments, 2)
            case ast.Call(ast.Name("Abs"), [argument]):
                pairs = [(argument, ast.Constant(0))]
            case _:
                continue
        for left, right in pairs:
            gap = build(ast.BinOp(left, ast.Sub(), right))
            for a, b in pairwise(places):
                root = crossing(lambda place, gap=gap: gap({**point, index: place}), a, b)
                if root is not None:
                    places = sorted([*places, root], key=real)
    if len(places) == 1:
        return [start, stop]
    return places if subtract(stop, start) > 0 else places[::-1]


def crossing(gap, a, b):
    """Where the gap changes sign between a and b: exactly for a line, or else by halving."""
    at_a, at_b = gap(a), gap(b)
    if multiply(at_a, at_b) >= 0:
        return None
    root = add(a, multiply(subtract(b, a), divide(at_a, subtract(at_a, at_b))))
    for _ in range(mp.prec):
        if not (at_root := gap(root)):
            break
        a, b = (root, b) if (at_root < 0) == (at_a < 0) else (a, root)
        root = (real(a) + real(b)) / 2
    return root
