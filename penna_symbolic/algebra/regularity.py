"""Whether an expression has a real value throughout a region, and so no pole or branch point."""

from typing import Any

import sympy as sp

from penna_symbolic.algebra.normal_form import signs
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.special import SPECIAL, hyp2f1
from penna_symbolic.algebra.substitution import BINDERS, unbind

_POSITIVE, _NOT_NEGATIVE, _NONZERO = {1}, {0, 1}, {-1, 1}


def demands(expr: Any, region: Region) -> list[tuple[sp.Expr, set[int]]]:
    """Parts, and the signs that they may have."""
    first, last = expr.args[0], expr.args[-1]
    if expr.is_Pow and isinstance(first, sp.factorial):  # positive, wherever it is regular
        return []
    if expr.is_Pow:
        allowed = _NONZERO if region.is_whole(last) else _POSITIVE
        return [(first, allowed | (set() if -1 in signs(last, region) else {0}))]
    if isinstance(expr, (sp.factorial, sp.binomial, sp.harmonic)):
        return [(first + 1, _POSITIVE)]
    if isinstance(expr, (sp.coth, sp.Mod, sp.Ei)):
        return [(last, _NONZERO)]
    if isinstance(expr, (sp.lowergamma, sp.uppergamma)) and signs(first, region) == _POSITIVE:
        return [(last, _NOT_NEGATIVE)]
    if isinstance(expr, hyp2f1):
        a, b, c, z = expr.args
        reaches_one = signs(c - a - b, region) == _POSITIVE
        return [(c, _POSITIVE), (1 - z, _NOT_NEGATIVE if reaches_one else _POSITIVE)]
    if isinstance(expr, (sp.zeta, sp.lowergamma)):
        return [(first - isinstance(expr, sp.zeta) * 1, _POSITIVE)]
    return [(last, _POSITIVE)] if isinstance(expr, (sp.log, *SPECIAL)) else []


def is_regular(expr: Any, region: Region, variable: sp.Symbol | None = None) -> bool:
    """With a `variable`, parts that are free of it are taken to have a value.

    So is a sum or integral that holds it only in its limits.
    """
    if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
        return False
    if not expr.args or (variable is not None and variable not in expr.free_symbols):
        return True
    if isinstance(expr, BINDERS):
        body, index, *ends = unbind(expr)
        if variable is None or not all(is_regular(e, region, variable) for e in ends if e != sp.oo):
            return False
        inside = region.where(index - ends[0], _NOT_NEGATIVE)
        return variable not in body.free_symbols - {index} or (
            ends[1] != sp.oo
            and is_regular(body, inside.where(ends[1] - index, _NOT_NEGATIVE), variable)
        )
    return all(
        len(allowed) == 3 or signs(part, region) <= allowed
        for part, allowed in demands(expr, region)
    ) and all(is_regular(part, region, variable) for part in expr.args)
