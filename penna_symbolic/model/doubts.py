"""What a model may say without meaning to, above all with the letters that the paper has taken."""

import inspect
import warnings
from collections.abc import Iterable

import sympy as sp

from penna_symbolic.errors import PennaWarning
from penna_symbolic.symbols import T, beta, gamma, l, l_B, l_S, m, sigma, x

_MEANINGS = {
    beta: "the mutation rate",
    m: "the chance of a mutation",
    T: "the number of diseases",
}


def warn(doubts: Iterable[str]) -> None:
    """Each doubt once, at the line from which the package was called."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "penna_symbolic":
        frame, level = frame.f_back, level + 1
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, PennaWarning, stacklevel=level)


def doubts_about(survival: sp.Expr, birth: sp.Expr, continuous: bool) -> list[str]:
    both = sp.Tuple(survival, birth)
    misused = _misused(both)
    doubts = [
        f"{letter} is {meaning} in every model, so it is that here too. If you mean a parameter "
        f"of your own, rename it, as in {letter}_1."
        for letter, meaning in _MEANINGS.items()
        if letter in misused
    ]
    if {sigma, gamma} <= both.free_symbols and not _is_external_death(both):
        doubts.append(
            "sigma and gamma name one parameter, with sigma = 1 - gamma. If you mean two, rename "
            "one, as in sigma_1."
        )
    return doubts + [
        f"Heaviside(0) is 1/2, so the {role} function takes half a step at the edge. "
        "A condition such as `x < l` was probably meant."
        for role, function in (("survival", survival), ("birth", birth))
        if not continuous and any(map(_takes_half_a_step, function.atoms(sp.Heaviside)))
    ]


def _takes_half_a_step(step: sp.Heaviside) -> bool:
    """Heaviside(l - x - 1/2) never meets its edge at whole ages."""
    whole = {s: sp.Dummy(integer=True) for s in step.free_symbols & {x, l}}
    return step.args[1] == sp.S.Half and step.args[0].xreplace(whole).is_integer is not False


def _misused(expr: sp.Basic) -> set[sp.Symbol]:
    """Those of β, m and T that stand outside the forms in which the paper has them."""
    letters = expr.atoms(sp.Symbol) & _MEANINGS.keys()
    if not letters or _is_genetic(expr):
        return set()
    if expr.is_Symbol:
        return letters
    parts, found = list(expr.args), set()
    if isinstance(expr, (sp.Add, sp.Rel)):
        parts = _terms_less_diseases(expr)
    elif isinstance(expr, sp.exp):
        parts = [term for term in sp.Add.make_args(expr.exp) if not _is_mutation_cost(term)]
    elif expr.is_Pow:  # (1 - m)^x and x^(1 - m) are about ages
        ageless = [side for side, other in (expr.args, expr.args[::-1]) if other.has(x)]
        found = sp.Tuple(*ageless).atoms(sp.Symbol) & {beta, m}
    return found.union(*map(_misused, parts))


def _is_genetic(expr: sp.Basic) -> bool:
    """Such as 1 - m, (1 - m)^l, βl or C(l, T - 1)."""
    if not expr.free_symbols <= {*_MEANINGS, l, l_B, l_S}:
        return False
    if isinstance(expr, sp.binomial):
        return expr.args[0].has(l) and not expr.has(beta, m)
    base = expr.base if expr.is_Pow and not expr.exp.has(beta, m) else expr
    return base in (1 - m, 1 - T * m) or (expr.has(l) and _is_mutation_cost(expr))


def _is_mutation_cost(term: sp.Basic) -> bool:
    """A mutation rate times a number of sites."""
    factors = sp.Mul.make_args(term) if isinstance(term, sp.Expr) else ()
    sites = sp.Tuple(*(factor for factor in factors if factor not in (beta, m)))
    is_count = sites.free_symbols <= {l, T, l_B, l_S} and not sites.has(sp.Pow, sp.Function)
    return len(sites) == len(factors) - 1 and is_count


def _terms_less_diseases(expr: sp.Basic) -> list[sp.Expr]:
    """The terms of a sum or of a comparison, less the T of l - T."""
    terms = list(expr.args)
    if isinstance(expr, sp.Rel):
        terms = [*sp.Add.make_args(expr.lhs), *(-term for term in sp.Add.make_args(expr.rhs))]
    return [term for term in terms if not (term.has(T) and -term.xreplace({T: l}) in terms)]


def _is_external_death(expr: sp.Basic) -> bool:
    """Whether σ and γ stand only as in σ^x, (1 - γ)^x and (1 - σ^l)/γ."""
    parts = expr.args
    if expr.is_Pow and expr.base in (sigma, 1 - gamma) and not expr.exp.is_number:
        parts = (expr.exp,)
    elif expr in (1 - gamma, sp.log(sigma)):
        parts = ()
    elif expr.is_Mul and any(part.is_Add and part.has(sigma) for part in parts):
        parts = tuple(part for part in parts if part not in (gamma, 1 / gamma))
    return expr not in (sigma, gamma) and all(map(_is_external_death, parts))
