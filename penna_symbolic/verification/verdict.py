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
SKIPPED = "skipped"
GRAVITY = (DEFINITION, PROVED, SKIPPED, UNDECIDED, APPROXIMATE, REFUTED, ERROR)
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
class Patch:
    """What the lines from `line` to `last_line` of a manuscript should read."""

    file: str
    line: int
    last_line: int
    text: str


@dataclass(frozen=True)
class Edit:
    """A small change that makes the formula right. Unless it `is_single`, it has up to three."""

    description: str
    tree: Node
    patch: Patch | None = None
    is_single: bool = True

    @property
    def formula(self) -> str:
        return tree_text(self.tree)


@dataclass(frozen=True, repr=False)
class Verdict(Displayable):
    """`verdict` is proved, refuted, approximate, undecided or definition; in a file also error.

    `reason` explains it, and `notes` say what it assumes. `correction` is the right formula.
    In a manuscript it may be skipped, and has a `file`, a `line` and the printed `number`.

    >>> from penna_symbolic import check
    >>> verdict = check("simple", "L", "l + 1")
    >>> verdict.verdict, verdict.holds, verdict.correction
    ('refuted', False, l)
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
    file: str | None = None
    line: int | None = None
    number: str | None = None
    corrected_latex: str = ""  # in the letters of the manuscript
    comments: tuple[str, ...] = ()  # those that would have a manuscript judged in the same way
    steps: tuple[Step, ...] = ()  # the cases of its proof, if they were asked for

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks, then all that was assumed, then doubts."""
        return (*self.remarks, *self.assumed, *self.caveats)

    @property
    def holds(self) -> bool:
        """Whether it is proved, or was written as an approximation and is one."""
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
        """The claim as it was understood, in SymPy syntax."""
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
    """The verdicts on a list of claims. `audit["25"]` is the one with that label or number.

    Where the links of a chain share one, it is the gravest.

    >>> import pathlib, tempfile
    >>> from penna_symbolic import verify
    >>> file = pathlib.Path(tempfile.mkdtemp(), "paper.tex")
    >>> _ = file.write_text("$$ L(l) = l $$")
    >>> audit = verify(file, model="simple")
    >>> audit.holds, audit.claims[0].line
    (True, 1)
    """

    title: str
    claims: tuple[Verdict, ...]
    is_manuscript: bool = False
    missing: tuple[str, ...] = ()  # the files that it inputs, and that were not found

    @property
    def holds(self) -> bool:
        """Whether something was judged, and all of that holds."""
        return self.has_judged and all(c.holds or c.verdict == SKIPPED for c in self.claims)

    @property
    def has_judged(self) -> bool:
        aside = (SKIPPED, DEFINITION) if self.is_manuscript else ()
        return any(claim.verdict not in aside for claim in self.claims)

    def __bool__(self) -> bool:
        return self.holds

    def __getitem__(self, label: Any) -> Verdict:
        labelled = [claim for claim in self.claims if claim.label == str(label)]
        if found := labelled or [claim for claim in self.claims if claim.number == str(label)]:
            return max(found, key=lambda claim: claim.gravity)
        raise KeyError(str(label))

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.claims)

    def __repr__(self) -> str:
        return f"<Audit of {len(self.claims)} claims>"
