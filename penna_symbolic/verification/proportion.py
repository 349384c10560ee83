"""A proportion, as an equation with its constant factor written in."""

from dataclasses import replace

import sympy as sp

from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.algebra.tidying import neat
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import Node, error_at, free_names
from penna_symbolic.symbols import l, l_max, u, x
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.refuting import Search
from penna_symbolic.verification.subject import Subject

UP_TO_A_FACTOR = "It is judged up to a factor that is the same for every `l` and `x`."
_TRIES = 12


def _sure_class(subject: Subject, right: sp.Expr, region: Region) -> sp.Expr:
    """One that every population of the region has, and in which `right` tells the factor."""
    if right.has(l_max) and not subject.time.continuous:
        return l_max
    edges = [c.edge(l) for c in region.constraints if c.coefficient(l) > 0 and c.is_linear_in(l)]
    highest = (e for e in edges if all(-1 not in region.signs(e - other) for other in edges))
    first = next(highest, subject.kernel.shortest)
    is_silent = not subject.time.continuous and subject.explicit(substitute(right, {l: first})) == 0
    return first + 1 if is_silent else first


def with_factor(claim: Claim) -> Claim:
    """The factor is the ratio of the sides at a point where neither is zero."""
    tree, subject = claim.tree, claim.subject
    if tree.text != "==" or not {"l", "x"} & {node.text for node, _ in free_names(tree)}:
        raise error_at(claim.text, tree.span, "A proportion has two sides, and holds l or x.")
    left, right = (claim.quantity.expanded(claim.value(side), tree) for side in tree.children)
    (comparison,) = claim.comparisons()
    search, ratio = Search(claim, comparison), subject.explicit(left / right)
    for witness in filter(search.is_nonzero_at, search.witnesses(_TRIES, at_breakpoints=False)):
        cases = (case for region in comparison.regions for case in split(ratio, region, l))
        for cell, value in (
            case for case in cases if case.region.certainly_holds_at(witness.point)
        ):
            if value.has(sp.binomial):
                value = sp.combsimp(value).rewrite(sp.factorial)
            place = {k: witness.point.get(k, k) for k in (l, x)}
            if (value := neat(value, cell)).has(u(l)):
                place[l] = _sure_class(subject, right, comparison.regions[0])
            if (
                is_defined(factor := substitute(value, place))
                and factor != 0
                and {s.name for s in factor.free_symbols} <= claim.vocabulary.symbols
            ):
                scaled = Node("mul", "", (arrange(factor), tree.children[1]), tree.span)
                sides = tree.children if factor is sp.S.One else (tree.children[0], scaled)
                return replace(claim, tree=replace(tree, children=sides))
    raise TooHard
