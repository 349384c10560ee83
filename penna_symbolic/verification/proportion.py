"""A proportion, as an equation with its constant factor written in."""

from dataclasses import replace

import sympy as sp

from penna_symbolic.algebra.budget import TooHard
from penna_symbolic.algebra.cases import split
from penna_symbolic.algebra.limits import is_defined
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.algebra.tidying import neat
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import Node, error_at, free_names
from penna_symbolic.symbols import l, x
from penna_symbolic.verification.claim import Claim

UP_TO_A_FACTOR = "It is judged up to a factor that is the same for every `l` and `x`."


def with_factor(claim: Claim) -> Claim:
    """The factor is the ratio of the sides at some class and age. The judge tests the rest."""
    tree, subject = claim.tree, claim.subject
    if tree.text != "==" or not {"l", "x"} & {node.text for node, _ in free_names(tree)}:
        raise error_at(claim.text, tree.span, "A proportion has two sides, and holds l or x.")
    left, right = (claim.quantity.expanded(claim.value(side), tree) for side in tree.children)
    (comparison,) = claim.comparisons()
    for cell, value in split(subject.explicit(left / right), comparison.regions[0], l):
        factor = substitute(neat(value, cell), {l: 7, x: 3})
        names = {s.name for s in factor.free_symbols}
        if factor != 0 and is_defined(factor) and names <= claim.vocabulary.symbols:
            scaled = Node("mul", "", (arrange(factor), tree.children[1]), tree.span)
            sides = tree.children if factor is sp.S.One else (tree.children[0], scaled)
            return replace(claim, tree=replace(tree, children=sides), proportion=True)
    raise TooHard
