"""What a check concludes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from penna_symbolic.deriving.exposition import Step
from penna_symbolic.display import Displayable
from penna_symbolic.formulas.printing.text_printer import tree_text
from penna_symbolic.formulas.reading.syntax import Node

PROVED, REFUTED, APPROXIMATE = "proved", "refuted", "approximate"
UNDECIDED, DEFINITION, ERROR = "undecided", "definition", "error"
GRAVITY = (DEFINITION, PROVED, UNDECIDED, APPROXIMATE, REFUTED, ERROR)
NOTATION = "It only unfolds the notation: both sides are the same by definition."


@dataclass(frozen=True)
class Counterexample:
    """Exact values of the symbols, and both sides to enough digits to differ.

    `certified` is False if a sum or integral in it rests on an error estimate.
    """

    point: Mapping[str, Any]
    claimed: str
    derived: str
    certified: bool = True


@dataclass(frozen=True)
class Edit:
    """One small change that makes the formula right."""

    description: str
    tree: Node

    @property
    def formula(self) -> str:
        return tree_text(self.tree)


@dataclass(frozen=True, repr=False)
class Verdict(Displayable):
    """`verdict` is proved, refuted, approximate, undecided or definition; in a file also error.

    `reason` explains it, and `notes` say what it assumes. `correction` is the right formula.
    """

    verdict: str
    reason: str
    label: str = ""
    model: str = ""
    quantity: str = ""
    statement: str = ""  # for a claim in words
    trees: tuple[Node, ...] = ()
    counterexample: Counterexample | None = None
    corrected: Step | None = None
    edit: Edit | None = None
    error_size: str | None = None
    remarks: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()  # what was only sampled, or was cut short
    is_rough: bool = False  # it was written with ≈ or O(...), so that "approximate" is no fault

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.remarks, *self.assumed, *self.caveats)

    @property
    def holds(self) -> bool:
        return self.verdict in (PROVED, DEFINITION) or (
            self.is_rough and self.verdict == APPROXIMATE
        )

    @property
    def gravity(self) -> tuple[bool, int]:
        return not self.holds, GRAVITY.index(self.verdict)

    def __bool__(self) -> bool:
        return self.holds

    @property
    def read_as(self) -> str:
        return "; ".join(map(tree_text, self.trees))

    @property
    def correction(self) -> Any:
        """The right side of the right formula, as a SymPy expression."""
        return (
            None
            if self.corrected is None
            else self.corrected.equation.rhs.doit(deep=True, integrals=False, sums=False)
        )

    def __repr__(self) -> str:
        return f"<Verdict {' '.join(filter(None, (self.label, self.verdict)))}>"


@dataclass(frozen=True, repr=False)
class Audit(Displayable):
    """The verdicts on a list of claims. `audit["25"]` is the one with that label."""

    title: str
    claims: tuple[Verdict, ...]

    @property
    def holds(self) -> bool:
        return all(claim.holds for claim in self.claims)

    def __bool__(self) -> bool:
        return self.holds

    def __getitem__(self, label: Any) -> Verdict:
        return {claim.label: claim for claim in self.claims}[str(label)]

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.claims)

    def __repr__(self) -> str:
        return f"<Audit of {len(self.claims)} claims>"
