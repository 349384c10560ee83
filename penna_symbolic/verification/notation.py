"""The paper's notation, in terms of the births u(l) of one genome."""

from typing import Any

import sympy as sp

from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.parts import calls_of, parts_of
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import BINDERS, bind, substitute, unbind
from penna_symbolic.formulas.reading.syntax import Vocabulary
from penna_symbolic.symbols import L, M, b, chi, f_s, l, l_max, symbol, u, x
from penna_symbolic.theory.balance import balanced_births
from penna_symbolic.theory.kernel import Kernel
from penna_symbolic.theory.time import Time

fertility = sp.Function("fertility")
n_T = sp.Function("n_T")
delta = symbol("delta")

big_o = sp.Function("O")
NOW, THEN = "n_j", "n_j+1"
BY_CLASS = ("n", NOW, THEN, "n0", "n_T", "u")

_ALWAYS = "x l l_max beta m b T L chi"


def vocabulary(kernel: Kernel, parameters: frozenset[str], more: str, by_class: bool) -> Vocabulary:
    """`by_class` says whether fertility may depend on l. A model's own names come first."""

    def genomes(lifespan: sp.Expr) -> sp.Expr:
        return substitute(kernel.genomes, {l: lifespan})

    def one_genome(age: sp.Expr, lifespan: sp.Expr) -> sp.Expr:
        return u(lifespan) * (1 if age == 0 else f_s(age, lifespan))

    def birth(age: sp.Expr, lifespan: sp.Expr) -> sp.Expr:
        return b * fertility(age, lifespan if by_class else 0)

    everyone = {
        1: lambda i: genomes(i) * L(i) * u(i),
        2: lambda a, i: genomes(i) * one_genome(a, i),
    }
    functions: dict[str, Any] = {
        "L": {1: L},
        "chi": {1: chi},
        "chi_gamma": {1: chi},
        **dict.fromkeys(("n", NOW, THEN), everyone),  # `time_steps` tells them apart
        "n0": {1: lambda i: genomes(i) * u(i)},
        "n_T": {1: lambda i: L(i) * u(i), 2: one_genome},
        "u": {1: u},
        "f_s": {2: f_s},
        "b": {2: birth},
        "M": {1: M},
        "O": {1: big_o},
    }
    names = {*_ALWAYS.split(), *more.split(), *parameters}
    names |= {"sigma", "gamma"} if names & {"sigma", "gamma"} else set()

    def make_symbol(name: str) -> Any:
        return birth(x, l) if name == "b_x" and name not in parameters else symbol(name)

    functions = {name: forms for name, forms in functions.items() if name not in parameters}
    return Vocabulary(make_symbol, frozenset(names), functions, closed=True)


def with_lifetime_sums(expr: sp.Expr, time: Time, by_class: bool) -> sp.Expr:
    """Name each total over all ages as L or χ, and end each total over classes at l_max."""
    kind = sp.Integral if time.continuous else sp.Sum

    def rewrite(total: Any) -> sp.Expr:
        body, limits = total.function, list(total.limits)
        for index, *ends in list(limits):
            outside, inside = body.as_independent(index, as_Add=False)
            calls = [call for call in inside.atoms(f_s) if call.args[0] == index]
            if (
                ends != [0, sp.oo]
                or len(calls) != 1
                or any(sp.Tuple(*other[1:]).has(index) for other in limits)
            ):
                continue
            lifespan = calls[0].args[1]
            named = {calls[0]: L, calls[0] * fertility(index, lifespan if by_class else 0): chi}
            if inside in named and not lifespan.has(index):
                body = outside * named[inside](lifespan)
                limits.remove(sp.Tuple(index, *ends))
        for index, start, end in limits:
            if offset := _offset_of_class(body, index, time):
                body, start, end = (
                    substitute(body, {index: index - offset}),
                    start + offset,
                    end + offset,
                )
                end = sp.oo if end.has(sp.oo) else end
            body = bind(
                kind, body, index, start, l_max if end == sp.oo and body.has(u(index)) else end
            )
        return body

    if not parts_of(expr, kind):
        return expr
    return expr.replace(lambda part: isinstance(part, kind), rewrite)


def _offset_of_class(body: sp.Expr, index: sp.Symbol, time: Time) -> sp.Expr | None:
    """The l of n(l + j) in a total over j, which can then run over the classes themselves."""
    offsets = {call.args[0] - index for call in calls_of(body, u) if call.has(index)}
    if len(offsets) != 1 or (offset := offsets.pop()).has(index):
        return None
    return offset if time.continuous or Region.of(whole=(l, l_max)).is_whole(offset) else None


def with_plain_sums(expr: Any, regions: list[Region], time: Time, by_class: bool) -> Any:
    """L and χ as their sums over ages, where the argument may be negative or not whole.

    Their closed forms hold only for lifespans, so L(l - 3) is not l - 3.
    """

    def rewritten(part: Any, within: list[Region]) -> Any:
        if not calls_of(part, L, chi):
            return part
        if isinstance(part, BINDERS):
            body, index, *ends = unbind(part)
            start, end = (rewritten(limit, within) for limit in ends)
            lowest = [start] if not isinstance(part, sp.Integral) else [start, end]
            # The index is at least its start, or in an integral at least one of its ends.
            finite = [limit for limit in lowest if limit != sp.oo]
            inner = [
                r if limit == -sp.oo else r.where(index - limit, {0, 1})
                for r in within
                for limit in finite
            ]
            return bind(part.func, rewritten(body, inner), index, start, end)
        arguments = [rewritten(argument, within) for argument in part.args]
        if part.func in (L, chi) and not all(is_lifespan(arguments[0], r) for r in within):
            age = sp.Dummy("x", nonnegative=True)
            weight = fertility(age, arguments[0] if by_class else 0) if part.func == chi else 1
            return time.total(weight * f_s(age, arguments[0]), age, 0, sp.oo)
        return part if tuple(arguments) == part.args else part.func(*arguments)

    def is_lifespan(argument: sp.Expr, region: Region) -> bool:
        whole = time.continuous or region.is_whole(argument)
        return whole and -1 not in signs(argument, region)

    return rewritten(expr, regions)


def named_classes(expr: sp.Expr) -> set[sp.Expr]:
    """Those whose births stand outside any total over classes."""
    return {c.args[0] for c in calls_of(expr, u) if c.free_symbols <= expr.free_symbols}


def _slopes(expr: sp.Basic) -> list[sp.Derivative]:
    return [derivative for derivative in parts_of(expr, sp.Derivative) if derivative.expr == u(l)]


def has_slopes(expr: sp.Basic) -> bool:
    return bool(_slopes(expr))


def without_slopes(expr: Any, kernel: Kernel) -> Any:
    """With each derivative of u(l) from the balance, which leaves u(l) and totals over classes."""
    while slopes := _slopes(expr):
        births = balanced_births(kernel)
        expr = expr.xreplace({d: births.diff(l, d.derivative_count) for d in slopes})
    return expr


def is_over_classes(total: Any) -> bool:
    return any(call.has(*total.variables) for call in total.atoms(u))
