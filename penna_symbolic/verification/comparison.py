"""What a claim asserts, once it is understood: that two expressions agree on some regions."""

from dataclasses import dataclass

import sympy as sp

from penna_symbolic.algebra.regions import Region
from penna_symbolic.deriving.exposition import Step

EQUAL, BOUND, CONDITION = "equal", "bound", "condition"


@dataclass(frozen=True)
class Comparison:
    """For a CONDITION, the two are gaps that must be positive in the same places."""

    kind: str
    claimed: sp.Expr
    derived: sp.Expr
    regions: tuple[Region, ...]
    strict: bool = True
    needs_steady_state: bool = False  # whether l_max must be sustainable in a counterexample
    notes: tuple[str, ...] = ()
    whole: bool = False  # whether a BOUND is judged only by the whole l_max that it allows
    link: int = 0  # in a chain A = B = C, 0 compares A with B, and 1 with C
    is_rough: bool = False  # it was written with ≈ or O(...)
    error_scale: sp.Expr = sp.S.Zero  # what O(...) says that the difference is bounded by
    in_births: sp.Expr = sp.S.Zero  # of a recursion, the difference before a ratio was put in


@dataclass(frozen=True)
class Proof:
    first_order: bool = False  # it holds only if births with several new mutations are ignored
    notes: tuple[str, ...] = ()
    steady_method: str | None = None  # how it follows, if it needs the steady births of classes
    steps: tuple[Step, ...] = ()  # those of that method
