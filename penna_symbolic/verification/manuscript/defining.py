"""Displays that define something: one of the model's functions, or a name of the author's own."""

from contextlib import suppress
from dataclasses import replace

from penna_symbolic.errors import PennaError
from penna_symbolic.formulas.reading.syntax import Node
from penna_symbolic.verification.manuscript.items import DEFINED
from penna_symbolic.verification.manuscript.judging import Link, judged
from penna_symbolic.verification.manuscript.letters import Definition, as_typed, calls_in, names_in
from penna_symbolic.verification.manuscript.links import Chain, skipped
from penna_symbolic.verification.manuscript.prose import said_in
from penna_symbolic.verification.manuscript.subjects import is_number
from penna_symbolic.verification.quantities import selection
from penna_symbolic.verification.verdict import DEFINITION, Verdict

_X, _L, _ZERO = Node("name", "x"), Node("name", "l"), Node("number", "0")
_ROLES = {"f_s": "survival", "b": "birth", "b_x": "birth"}


def function_defined(chain: Chain) -> str | None:
    """Its role, for f_s(x, l) = ..., b(x, l) = ... or b(x, l)/b = ..."""
    statement, model = chain.statement, chain.setting.model
    letters = chain.setting.letters_of_any_model()
    if statement.signs[0].text not in ("==", DEFINED) or chain.options.quantity:
        return None
    try:
        left = letters.read(text := chain.text(statement.sides[0]))
    except PennaError:
        return None
    if left.kind == "div" and left.children[1] == Node("name", "b"):
        left = left.children[0]
    is_function = left.children in ((_X,), (_X, _L)) or left == Node("name", "b_x")
    # Outside a Penna paper, b(x) could be anything.
    if not (is_function and ("," in text or left.text == "f_s" or model is not None)):
        return None
    with suppress(PennaError):  # with n or L on the right, it is a claim
        used = {call.text for call in calls_in(letters.read(chain.text(statement.sides[1])))}
        if used & letters.ours.functions.keys() - {*(model.abstract if model else ())}:
            return None
    return _ROLES.get(left.text)


def _ages_in_the_text(chain: Chain) -> list[str]:
    """Conditions on the age in the sentence before a display that has no cases of its own."""
    found = []
    for text in said_in(chain.passage.rows[0].before).conditions:
        with suppress(PennaError):
            condition = chain.letters.read(text)
            is_all_ages = condition.text == ">=" and condition.children == (_X, _ZERO)
            if condition.kind == "compare" and _X in condition.children and not is_all_ages:
                found.append(text)
    return [] if "Piecewise" in _on_the_right(chain) else found


def _on_the_right(chain: Chain) -> set[str]:
    with suppress(PennaError):
        tree = chain.meant(chain.letters.read(chain.text(chain.statement.sides[1])))
        return {node.text for node in tree.walk()}
    return set()


def _lacks_an_end(chain: Chain, role: str) -> bool:
    """Whether it is a survival curve with no l in it, after a model that has one."""
    return role == "survival" and bool(chain.setting.model) and "l" not in _on_the_right(chain)


def _repeats(chain: Chain, conditions: list[str], seconds: float) -> Verdict | None:
    options = replace(chain.options, assume=[*chain.options.assume, *conditions])
    with suppress(PennaError):
        chain = replace(chain, options=options)
        link = chain.link(0, chain.meant(chain.written(0)), "It is only a part.", None)
        if isinstance(link, Link) and (verdict := judged(seconds, link)).holds:
            return verdict
    return None


def define_function(chain: Chain, role: str, seconds: float) -> Verdict:
    statement, setting = chain.statement, chain.setting
    place = chain.passage.origins[statement.start].place
    ages = _ages_in_the_text(chain)
    is_part = bool(statement.conditions or statement.doubt or chain.options.assume or ages)
    may_repeat = is_part or _lacks_an_end(chain, role)
    if may_repeat and (verdict := _repeats(chain, ages if is_part else ["x < l"], seconds)):
        return verdict
    if is_part:
        setting.lose_function(role, place)
        return skipped(f"It gives the {role} function at some ages only. Write all its cases.")
    try:
        setting.define_function(role, chain.text(statement.sides[1]), place)
    except PennaError as error:
        return skipped(f"Give it in `% penna: {role} ...`, with `% penna: skip`. {error}")
    return Verdict(DEFINITION, f"It is the {role} function from here on.")


def _can_be_defined(head: Node) -> bool:
    """A name, or a function of distinct names."""
    if head.kind == "name":
        return head.text in names_in(head) - {"T"}
    names = {part.text for part in head.children if part.kind == "name"}
    return calls_in(head) == [head] and len(names) == len(head.children)


def _remember(chain: Chain, head: Node, body: Node) -> None:
    """What holds only under a condition cannot be used later."""
    setting, statement = chain.setting, chain.statement
    setting.definitions.pop(head.text, None)
    if not (statement.conditions or statement.doubt):
        arguments = tuple(part.text for part in head.children) if head.children else None
        scope = setting.model, chain.passage.section
        setting.definitions[head.text] = Definition(arguments, body, *scope)


def define_name(chain: Chain, place: int, written: Node, tree: Node) -> Verdict | None:
    """For a new name on one side. With ≡, an old one may be used again."""
    sign, letters = chain.statement.signs[place].text, chain.letters
    is_open = sign in ("==", DEFINED) and not chain.setting.fault
    sides = () if not is_open else (0, 1) if place == 0 else (1,)
    for side in sides:
        head, body = written.children[side], tree.children[1 - side]
        is_new = head.text not in letters.definitions or (sign == DEFINED and side == 0)
        is_crowd = head.text in ("N", "A") and "N_max" in names_in(written)
        is_circular = any(node.text == head.text for node in body.walk())
        is_clear = side == 0 or not any(chain.foreign(body))
        if _can_be_defined(head) and is_new and is_clear and not letters.is_ours(head.text):
            if is_crowd or is_circular:
                return None
            _remember(chain, head, body)
            if chain.setting.model is None and sign != DEFINED:
                return None  # it may as well be a result
            return Verdict(DEFINITION, f"It defines `{as_typed(head.text)}`.", trees=(written,))
    return None


def define_again(chain: Chain, written: Node, tree: Node) -> bool:
    """Whether a name may have moved on, to another example, section or model."""
    head, body, model = written.children[0], tree.children[1], chain.setting.model
    before = chain.letters.definitions.get(head.text)
    if before is None or not _can_be_defined(head) or chain.statement.signs[0].text != "==":
        return False
    if {part.text for part in head.children} & {"l_max", "l_B", "l_S"}:  # a value of the function
        return False
    is_formula = model is not None and before.model == model and not is_number(before.body)
    is_formula &= bool(head.children) or before.section == chain.passage.section
    if is_formula and (is_number(body) or not any(chain.foreign(tree))):
        return False
    _remember(chain, head, body)
    return True


def as_quantity(chain: Chain, written: Node) -> Link | None:
    """A definition of T_g, say, held against the model's. Conventions differ, so it is doubted."""
    head = written.children[0]
    name = as_typed(head.text)
    for kind in selection.KINDS:
        names = kind.own_functions if head.children else (kind.left,)
        if name in names and chain.setting.model and chain.statement.signs[0].text != DEFINED:
            options = replace(chain.options, quantity=kind.name)
            chain = replace(chain, letters=chain.setting.letters(kind.name), options=options)
            doubt = (
                f"It defines `{name}`, which could not be shown to be the model's `{kind.name}`. "
                f"If that is meant, add `% penna: quantity {kind.name}`."
            )
            with suppress(PennaError):
                link = chain.link(0, chain.meant(chain.written(0)), doubt, None)
                return link if isinstance(link, Link) else None
    return None
