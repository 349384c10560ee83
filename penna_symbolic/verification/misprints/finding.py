"""The search for a misprint: edits are screened in numbers, and one counts only once proved."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from penna_symbolic.algebra.balls import Imprecise, precision
from penna_symbolic.algebra.budget import EDIT_CHANCES, EDIT_PROOFS
from penna_symbolic.algebra.lazy import lazy
from penna_symbolic.algebra.regions import lies_in
from penna_symbolic.deriving.exposition import Step
from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.model.parameters import FrozenMapping
from penna_symbolic.symbols import b, u
from penna_symbolic.verification.claim import Claim
from penna_symbolic.verification.claim_opinion import looks_false
from penna_symbolic.verification.misprints.combining import Combiner, solvable_parts
from penna_symbolic.verification.misprints.screen import Screen
from penna_symbolic.verification.misprints.slips import (
    Slip,
    applied,
    described,
    repeated_slips,
    slips_in,
)
from penna_symbolic.verification.proving import vanishes
from penna_symbolic.verification.refuting import BITS, Search
from penna_symbolic.verification.verdict import Edit
from penna_symbolic.verification.witness import Witness

_USUAL_NAMES = {"l", "l_max", "m", "b", "gamma", "sigma"}


def _untied(search: Search, witness: Witness) -> Witness:
    """Where two parameters are equal, or c·l is 1, some slips would not show."""
    own, point = search.claim.subject.model.free_parameters, dict(witness.point)
    rates = sorted((key for key in own & point.keys() if not point[key].is_Integer), key=str)
    for turn, key in enumerate(rates):
        if (1 / point[key]).is_Integer or point[key] in (point[other] for other in rates[:turn]):
            point[key] *= sp.Rational(9 + turn, 11 + 2 * turn)
    regions = search.comparison.regions
    if point == witness.point or not lies_in(point, regions):
        return witness
    moved = replace(witness, point=FrozenMapping(point))
    is_sound = not search.comparison.needs_steady_state or moved.is_sustainable()
    return moved if is_sound and moved.doubts() is not None else witness


class _Candidates:
    def __init__(self, search: Search, witness: Witness, right: Step | None) -> None:
        self._search, self._right = search, right
        self._tree, self._screen = search.claim.tree, Screen(search, _untied(search, witness))
        written = {node.text for node in self._tree.walk() if node.kind == "name"}
        usual = _USUAL_NAMES | {s.name for s in search.claim.subject.model.free_parameters}
        names = (written | usual) & search.claim.vocabulary.symbols
        self._names = sorted(names, key=lambda name: (name not in written, name))

    @lazy
    def _combiner(self) -> Combiner:
        right = arrange(self._right.equation.rhs) if self._right else None
        return Combiner(self._tree, self._screen, right)

    def _rounds(self) -> list[Iterable[Slip]]:
        """Made only as they are needed, since most misprints are among the first."""
        slips, repeated = (make(self._tree, self._names) for make in (slips_in, repeated_slips))
        is_balance = self._search.claim.quantity.is_balance
        if not is_balance and all(node.text != "Integral" for node in self._tree.walk()):
            return [chain(slips, repeated)]
        # Slips within an integral or a total over classes are slow to screen, so they come last.
        every = list(slips)
        slow = [slip for slip in every if not self._combiner.is_quick(slip)]
        usual = [slip for slip in slow if not slip.is_rare]
        rare = chain((slip for slip in slow if slip.is_rare), repeated)
        return [filter(self._combiner.is_quick, every), usual, *[rare] * (not is_balance)]

    def _fits(self, tree: Node) -> bool:
        if len(set(tree.children)) == 1:  # a = a mends nothing
            return False
        return tree.children == self._tree.children or self._screen.passes(tree)

    def edits(self, several: bool) -> Iterator[Edit]:
        for slips in self._rounds():
            tried = []
            for slip in slips:
                tried.append(slip)
                if self._fits(tree := applied(self._tree, slip)):
                    yield Edit(described([slip]), tree)
            if tried and several and len(self._tree.children) == 2:
                self._combiner.add(tried)
                yield from self._combined()

    def _makes_a_zero(self, tree: Node) -> bool:
        """Behind a factor of 0, anything could stand."""
        products = (n for _, n in solvable_parts(tree, ()) if n.kind in ("mul", "div"))
        return any(self._screen.value(node).contains(0) for node in products)

    def _combined(self) -> Iterator[Edit]:
        """Round numbers make many combinations fit by chance, so each must fit elsewhere too."""
        claim, seen = self._search.claim, set[Node]()
        for slips in self._combiner.combinations():
            if (tree := applied(self._tree, *slips)) not in seen and self._fits(tree):
                seen.add(tree)
                if self._makes_a_zero(tree):
                    continue
                mended = replace(claim, tree=tree)
                if not looks_false(mended, self._search.comparison, claim.is_first_order):
                    yield Edit(described(slips), tree, is_single=len(slips) == 1)
            if len(seen) > EDIT_CHANCES:
                return


def _says_nothing(mended: Claim, claim: Claim) -> bool:
    """An identity of the steady state is not mended by one that holds for any births."""
    if claim.quantity.target is not None:
        return False
    old, new = (sp.Tuple(*map(c.value, c.tree.children)) for c in (claim, mended))
    if any(node.text == "Product" for node in mended.tree.walk()) and not new.has(sp.Product):
        return True  # it was made empty
    if not (old.has(b) and new.has(u)):
        return False
    return vanishes(claim.subject, new[0] - new[-1], mended.comparisons()[0].regions, False)


def find_edit(
    search: Search,
    witness: Witness,
    is_true: Callable[[Claim], bool],
    right: Step | None,
    several: bool,
) -> Edit | None:
    """With `several`, it may be up to three slips, and one may take a part from `right`."""
    with precision(BITS):
        try:
            candidates = _Candidates(search, witness, right)
        except (PennaError, Imprecise):
            return None
        edits = islice(candidates.edits(several), EDIT_PROOFS)
        mended = ((edit, replace(search.claim, tree=edit.tree)) for edit in edits)
        true = ((edit, claim) for edit, claim in mended if is_true(claim))
        return next((edit for edit, claim in true if not _says_nothing(claim, search.claim)), None)
