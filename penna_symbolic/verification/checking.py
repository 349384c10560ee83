"""`check`: one formula, as a researcher wrote it, against one model."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from penna_symbolic.algebra.cases import where
from penna_symbolic.algebra.deadline import within
from penna_symbolic.algebra.regions import Region
from penna_symbolic.algebra.substitution import substitute
from penna_symbolic.deriving.domain import age_parameters, whole_parameters
from penna_symbolic.errors import ParameterError, ParseError, one_of
from penna_symbolic.formulas.printing.text_printer import text
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.expressions import adopt, read_expression, read_tree
from penna_symbolic.formulas.reading.syntax import Node, Vocabulary, canonical_name, with_values
from penna_symbolic.model.evaluation import substituted
from penna_symbolic.model.model import Model
from penna_symbolic.model.named_functions import tree_written_in
from penna_symbolic.model.parameters import (
    LARGEST,
    FrozenMapping,
    Values,
    known_symbol,
    with_aliases,
    without_aliases_of,
)
from penna_symbolic.model.presets import as_model
from penna_symbolic.results.derivation import derive
from penna_symbolic.symbols import T, beta, gamma, l, l_B, l_max, l_S, m, sigma, symbol
from penna_symbolic.verification import variations
from penna_symbolic.verification.claim import Claim, Reading
from penna_symbolic.verification.comments import comments_on_request
from penna_symbolic.verification.judge import FIRST_ORDER, NEITHER, is_true, judge
from penna_symbolic.verification.limiting import only_moves_edges
from penna_symbolic.verification.proof_steps import proof_steps
from penna_symbolic.verification.quantities import bound, equations, selection
from penna_symbolic.verification.subject import Subject
from penna_symbolic.verification.verdict import (
    APPROXIMATE,
    DEFINITION,
    PROVED,
    REFUTED,
    UNDECIDED,
    Verdict,
)

TIME_LIMIT = 10.0
QUANTITIES = {
    kind.name: kind
    for kind in (
        *(equations.Lifespan, equations.Offspring, equations.Recursion, equations.BirthRate),
        *(bound.LongestLifespan, equations.Mortality, equations.PopulationByBirth),
        *(equations.PopulationByDeath, equations.Balance, equations.Identity),
        *selection.KINDS,
    )
}
ROLES = ("definition", "proportion")
_PROPORTIONAL = re.compile(r"\\propto(?![A-Za-z])|∝")
_APPROXIMATELY = re.compile(r"\\(?:approx|simeq|approxeq|lesssim|lessapprox)(?![A-Za-z])|~=|[≈≃≲]")
_ROUNDING = {"floor", "ceiling", "ceil"}


def check(
    model: Model | str,
    quantity: str,
    formula: Any,
    /,
    *,
    limit: Mapping[Any, Any] | None = None,
    assume: Any = None,
    arbitrary: bool = False,
    role: str | None = None,
    define: Mapping[str, Any] | None = None,
    time_limit: float = TIME_LIMIT,
    steps: bool = False,
    **values: Any,
) -> Verdict:
    """Judge a formula for a `quantity` of the model, such as "L", "chi" or "recursion".

    `formula` is LaTeX, SymPy syntax or a SymPy object, with or without its left side. It may also
    be another Model, whose own formula is then the claim. `limit`, such as {"gamma": 0}, takes a
    limit or special case first. `assume`, such as "l_max <= l_S", narrows the domain.

    With `arbitrary` it must hold for any birth and survival function. `role` is "definition" or
    "proportion". `define`, such as {"q": "exp(-beta)"}, gives meaning to your own symbols.
    With `steps`, a proof comes with its cases. `time_limit` is in seconds. Other keywords, such
    as T=4, give parameters their values.

    >>> check("external-death", "L", "(1 - sigma^l)/gamma").verdict
    'proved'
    """
    options = limit or {}, assume, arbitrary, role, define or {}
    request = CheckRequest(as_model(model), quantity, formula, values, *options)
    return request.answer(time_limit, steps=steps)


def require_seconds(seconds: float) -> None:
    if not isinstance(seconds, (int, float)) or not 0 < seconds < 10**6:
        raise ParameterError(
            f"The time limit must be a positive number of seconds, not {seconds!r}."
        )


def in_time(seconds: float, verdicts: Iterable[Verdict]) -> Verdict:
    """The last of the verdicts, or the last that was reached in time, with a note that says so."""
    require_seconds(seconds)
    latest = deque([Verdict(UNDECIDED, NEITHER)], maxlen=1)
    finished = within(seconds, lambda: latest.extend(verdicts), False) is None
    if finished:
        return latest[0]
    lost = "was judged" if latest[0].verdict == UNDECIDED else "was fully explained"
    late = f"The time limit of {seconds:g} s ran out before the claim {lost}. Allow more time."
    return replace(latest[0], caveats=(*latest[0].caveats, late))


@dataclass(frozen=True)
class CheckRequest:
    """The arguments of `check`, as the user gave them."""

    model: Model
    quantity: str
    formula: Any
    values: Mapping[Any, Any] = field(default_factory=dict)
    limit: Mapping[Any, Any] = field(default_factory=dict)
    assume: Any = None
    arbitrary: bool = False
    role: str | None = None
    define: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, table in (("set", self.values), ("limit", self.limit), ("define", self.define)):
            if not isinstance(table, Mapping):
                raise ParameterError(f"{key} must map names to values, as a dict or a TOML table.")
        if not isinstance(self.arbitrary, bool):
            raise ParameterError("arbitrary must be true or false.")
        one_of("quantity", self.quantity, QUANTITIES)
        if self.role is not None:
            one_of("role", self.role, ROLES)

    def answer(
        self, seconds: float = TIME_LIMIT, explain: bool = True, steps: bool = False
    ) -> Verdict:
        verdict = in_time(seconds, self.verdicts(explain))
        if steps and (verdict.verdict in (PROVED, DEFINITION) or verdict.reason == FIRST_ORDER):
            found = within(
                seconds, lambda: proof_steps(self.claim(), verdict.reason == FIRST_ORDER), ()
            )
            too_long = ("The proof has too many cases to show.",) * (not found)
            verdict = replace(verdict, steps=found, caveats=verdict.caveats + too_long)
        said = () if isinstance(self.formula, Reading) else comments_on_request(self)
        return replace(verdict, model=self.model.name, quantity=self.quantity, comments=said)

    def verdicts(self, explain: bool = True) -> Iterator[Verdict]:
        """The best verdict so far, again and again. The last is final."""
        claim = self.claim()
        taken = " and ".join(f"`{key} = {text(v)}`" for key, v in self._limit_points().items())
        in_limit = (f"This is in the limit {taken}.",) * bool(taken)
        for verdict in judge(claim, explain):
            verdict = replace(verdict, remarks=in_limit + verdict.remarks)
            if self._compares_first_orders(verdict):
                reason = "The two first-order recursions are equal."
                verdict = replace(verdict, verdict=PROVED, reason=reason, error_size=None)
            if self.role == "definition" and verdict.verdict == PROVED:
                reason = "It is taken as a definition, and agrees with the derivation."
                verdict = replace(verdict, verdict=DEFINITION, reason=reason)
            yield verdict
        if self.arbitrary and verdict.verdict == UNDECIDED:
            yield from variations.refuted_by_other_functions(self)
            return
        if self.model.abstract:
            yield from variations.refuted_by_an_example(self, claim, verdict)
            return
        against = isinstance(self.formula, Model)
        is_plain = explain and not (against or verdict.is_rough)
        numbers = {node.text for node in claim.tree.walk() if node.kind == "number"} - {"0", "1"}
        if verdict.edit and not verdict.edit.is_single and numbers:  # they may be default values
            yield variations.at_defaults(self, claim, verdict)
        if verdict.verdict == REFUTED and verdict.edit is None and is_plain:
            yield (verdict := variations.without_limits_it_ignores(self, claim, verdict))
            yield (verdict := variations.at_defaults(self, claim, verdict))
            at_birth = verdict.counterexample and verdict.counterexample.point.get("l") == 0
            if at_birth and self.assume is None and is_true(replace(self, assume="l > 0").claim()):
                yield replace(verdict, remarks=(*verdict.remarks, "It is right for `l > 0`."))

    def _compares_first_orders(self, verdict: Verdict) -> bool:
        several = isinstance(self.formula, Model) and self.formula.diseases != 1
        return several and verdict.verdict == APPROXIMATE and verdict.counterexample is None

    def claim(self) -> Claim:
        model, kind = self.model.expecting([*self.values, *self.limit]), QUANTITIES[self.quantity]
        for own in (model, self.formula):
            if isinstance(own, Model):
                own.require_no_back_mutation("check of formulas")
        given, limit = self._values_and_limit()
        derive(model, **{key.name: value for key, value in given.items()})  # it refuses a bad model
        subject = Subject(
            model, FrozenMapping(given), frozenset(), FrozenMapping(limit), arbitrary=self.arbitrary
        )
        other = self.formula if isinstance(self.formula, Model) else None
        read = self.formula if isinstance(self.formula, Reading) else None
        names = " ".join([kind.own_names, *(read.names if read else ())])
        words = subject.vocabulary(names, other.free_parameters if other else frozenset())
        words = kind.with_own_functions(words)
        if isinstance(kind.target, sp.Symbol) and kind.target in model.free_parameters:
            raise ParameterError(
                f"The model has a {kind.target} of its own. Rename it for this check."
            )
        if read:
            source, tree = read.text, tree_written_in(read.tree, model.functions)
            proportions, rough_at = 0, 0 if read.is_rough else None
        else:
            formula = self._formula_of(other, given | limit) if other else self.formula
            source, proportions = _PROPORTIONAL.subn("=", self._text(formula, words))
            source, rough_at = _without_approx(source, kind.relation(model.continuous))
            tree = self._read(source, words)
        whole = frozenset() if model.continuous else whole_parameters(model) - _rounded(tree, words)
        assumed = self._assumption(words)
        whole -= _assumed_fractional(assumed, whole & model.free_parameters - {T})
        claim = Claim.of(kind(replace(subject, whole=whole, assumed=assumed)), source, tree, words)
        if rough_at is not None:
            ends = (side.span[1] for side in claim.tree.children[1:])
            claim = replace(claim, rough_from=sum(end <= rough_at for end in ends))
        return replace(claim, proportion=proportions > 0 or self.role == "proportion")

    def _with_own_names(self, words: Vocabulary) -> Vocabulary:
        return replace(words, symbols=words.symbols | {canonical_name(str(k)) for k in self.define})

    def _text(self, formula: Any, words: Vocabulary) -> str:
        return _as_text(formula, self._with_own_names(words))

    def _read(self, source: str, words: Vocabulary) -> Node:
        """With the user's own symbols written out. A definition may use those before it."""
        meanings: dict[str, Node] = {}
        for key, formula in self.define.items():
            name, written = canonical_name(str(key)), self._text(formula, words)
            if not name.isidentifier() or name in {*words.symbols, *words.functions}:
                raise ParameterError(f"{key} cannot be defined: it must be a name that is free.")
            meanings[name] = with_values(read_tree(written, self._with_own_names(words)), meanings)
            Builder(written, words).value(meanings[name])  # so that an error shows this text
        tree = with_values(read_tree(source, self._with_own_names(words)), meanings)
        return tree_written_in(tree, self.model.functions)

    def _limit_points(self) -> Values:
        """Each is a number, or a formula in the parameters that have no limit."""
        known = self.model.expecting([*self.values, *self.limit]).settable - {l_max}
        keys = [known_symbol(name, known) for name in self.limit]
        others = without_aliases_of(dict.fromkeys(keys), dict.fromkeys(self.model.free_parameters))
        words = Vocabulary(symbol, frozenset(other.name for other in others), closed=True)
        points = {}
        for key, source in zip(keys, self.limit.values(), strict=True):
            try:
                points[key] = read_expression(source, words)
            except ParseError as error:
                wanted = "a number, or a formula in the other parameters"
                raise ParameterError(f"The limit of {key} must be {wanted}. {error}") from None
        return points

    def _values_and_limit(self) -> tuple[Values, Values]:
        """An age or a count is put into the model as a special case, where that is its limit."""
        model = self.model
        points, ages = self._limit_points(), {T, l_B, l_S, *age_parameters(model)}
        numbers = {key: point for key, point in points.items() if point.is_number}
        special = {k: v for k, v in numbers.items() if k in ages and only_moves_edges(model, k, v)}
        read = model.read_values({**self.values, **special})
        given = {key: value for key, value in read.items() if value != LARGEST}
        functions = sp.Tuple(model.survival, model.birth)
        for key in sorted(given.keys() & model.free_parameters - points.keys(), key=str):
            if substituted(functions, {key: given[key]}) is None:  # 0/0 means its limit
                model.at({key: given[key]})
                points[key] = given.pop(key)
        points = {
            k: substitute(v, with_aliases(given, model.continuous)) for k, v in points.items()
        }
        rates = with_aliases({k: points[k] for k in points if k not in special}, model.continuous)
        if both := set(rates) & set(with_aliases(given, model.continuous)):
            raise ParameterError(f"{min(map(str, both))} has both a value and a limit. Keep one.")
        unused = {m, gamma if sigma in model.free_parameters else sigma}
        return given, {key: value for key, value in rates.items() if key not in unused}

    def _formula_of(self, other: Model, values: Values) -> sp.Expr:
        if other.continuous != self.model.continuous:
            raise ParameterError("A discrete model cannot be compared with a continuous one.")
        known = (other.free_parameters | ({T} & {other.diseases})) - {beta, l_max}
        shared = {
            k.name: v for k, v in with_aliases(values, other.continuous).items() if k in known
        }
        formula = getattr(derive(other, **shared), self.quantity, None)
        if formula is None:
            raise ParameterError(
                f"The model {other.name} has no closed formula for {self.quantity}."
            )
        return formula

    def _assumption(self, words: Vocabulary) -> Any:
        if self.assume is None:
            return sp.true
        if isinstance(self.assume, Node):
            return Builder("", words).condition(self.assume)
        if not isinstance(self.assume, str):
            return adopt(self.assume, words)
        return Builder(self.assume, words).condition(self._read(self.assume, words))


def _without_approx(source: str, relation: str) -> tuple[str, int | None]:
    """With `relation` in place of each ≈, and where the first one stood."""

    def plain(found: re.Match[str]) -> str:
        sign = relation if source[: found.start()].strip("$ ") else ""
        return (sign + r"\," * found[0].startswith("\\")).ljust(len(found[0]))  # it stays LaTeX

    first = _APPROXIMATELY.search(source)
    return _APPROXIMATELY.sub(plain, source), first.start() if first else None


def _as_text(formula: Any, words: Vocabulary) -> str:
    if isinstance(formula, str):
        return formula
    # Our own functions stay by name, to be read like any text.
    named = {
        name: dict.fromkeys(forms, sp.Function(name)) for name, forms in words.functions.items()
    }
    plain = replace(words, functions=named)
    if isinstance(formula, sp.Rel):
        return text(formula.func(*(adopt(side, plain) for side in formula.args), evaluate=False))
    return text(adopt(formula, plain))


def _has_a_fractional_edge(relation: Any, age: sp.Symbol) -> bool:
    bounds = (c for part in where(relation, Region(), age) for c in part.constraints)
    edges = (c.edge(age) for c in bounds if c.coefficient(age))
    return any(edge.is_number and not edge.is_integer for edge in edges)


def _assumed_fractional(assumed: Any, ages: frozenset[sp.Symbol]) -> set[sp.Symbol]:
    """An age is not whole after all if it is bounded as in k <= 1/2, or as in 0 < k < 1."""
    bounds = (r for r in assumed.atoms(sp.Rel) if not isinstance(r, sp.Ne))
    return {k for r in bounds for k in ages & r.free_symbols if _has_a_fractional_edge(r, k)} | {
        age
        for alternative in sp.Or.make_args(assumed)
        for age in ages & alternative.free_symbols
        if not where(alternative, Region.of(whole=[age]))
    }


def _rounded(tree: Node, words: Vocabulary) -> set[sp.Symbol]:
    """A formula that rounds one of the model's own parameters does not take it to be whole."""
    calls = (node for node in tree.walk() if node.kind == "call" and node.text in _ROUNDING)
    alone = (call.children[0] for call in calls if len(call.children) == 1)
    named = {words.make_symbol(node.text) for node in alone if node.kind == "name"}
    return named - {l, l_max, T, l_B, l_S}
