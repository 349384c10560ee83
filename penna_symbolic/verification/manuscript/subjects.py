"""What a relation is about, told from the relation itself, and whether it can be a mistake."""

from dataclasses import replace

from penna_symbolic.formulas.reading.syntax import Node, free_names
from penna_symbolic.model.model import Model
from penna_symbolic.verification.manuscript.letters import calls_in, names_in
from penna_symbolic.verification.notation import BY_CLASS, NOW, THEN
from penna_symbolic.verification.quantities import selection

PLAIN_MODEL = Model()  # for a link with no symbols
_TWINS = ({"m", "beta"}, {"sigma", "gamma"})
_NAMED = ("L", "chi", "N", *(kind.left for kind in selection.KINDS))
_FORCE = "If it is meant to hold throughout, add `% penna: quantity identity`."


def _classes(tree: Node) -> tuple[set[Node], bool]:
    """The free lifespans at which births are named, and whether a total runs over others."""
    free = {name for name, _ in free_names(tree)}
    spans = {name.span for name, _ in free_names(tree)}
    found, has_total = set(), False
    for call in calls_in(tree):
        if call.text in BY_CLASS:
            names = [node for node in call.children[-1].walk() if node.kind == "name"]
            is_bound = any(name not in free or name.span not in spans for name in names)
            has_total |= is_bound
            found |= set() if is_bound else {call.children[-1]}
    return found, has_total


def _degree(node: Node) -> int | None:
    """The power of n's scale that it carries, or None if it has no single one."""
    if node.kind == "call" and node.text in BY_CLASS:
        return None if node.text in (NOW, THEN) else 1  # each step may have its own scale
    degrees = [degree for part in node.children if (degree := _degree(part)) is not None]
    if len(degrees) < len(node.children):
        return None
    if not any(degrees):
        return 0
    if node.kind == "mul":
        return sum(degrees)
    if node.kind == "div":
        return degrees[0] - degrees[1]
    if node.kind == "pow" and node.children[1].text.isdecimal():
        return degrees[0] * int(node.children[1].text)
    if node.kind == "neg" or node.text in ("Sum", "Integral", "Derivative"):
        return degrees[0]
    return degrees[0] if node.kind == "add" and len(set(degrees)) == 1 else None


def _is_call_of(side: Node, name: str) -> bool:
    """L(l), or bχ(l)."""
    parts = [part for part in side.children if part.text != "b"] if side.kind == "mul" else [side]
    return len(parts) == 1 and parts[0].text.removesuffix("_gamma") == name


def quantity_of(tree: Node, is_rough: bool) -> str:
    names, (left, right) = names_in(tree), tree.children
    classes, has_total = _classes(tree)
    if tree.text != "==" or (is_rough and left == Node("name", "l_max")):
        return "l_max_bound"
    if {"N", "N_max"} <= names:
        return "population_birth" if "A" in names else "population_death"
    if any(call.text == "M" for call in calls_in(tree)):
        return "mortality"
    if has_total and Node("name", "l") in classes:
        return "balance"
    if len(classes) > 1 and all({"l"} <= names_in(at) <= {"l", "x"} for at in classes):
        return "recursion"
    slopes = (node for node in tree.walk() if node.text == "Derivative")
    if classes == {Node("name", "l")} and any(_classes(slope)[0] for slope in slopes):
        return "recursion"
    if classes or has_total:
        return "identity"
    if "b" in names and "l_max" in names and not names & {"l", "x"}:
        return "birth_rate"
    sides = ((side, name) for side in (left, right) for name in ("L", "chi"))
    return next((name for side, name in sides if _is_call_of(side, name)), "identity")


def is_number(side: Node) -> bool:
    return not names_in(side) and not calls_in(side)


def is_setting(tree: Node) -> bool:
    """Whether it gives a value to one symbol, as β = 0.02 and l = l_B do."""
    names, left = names_in(tree), tree.children[0]
    is_quantity = left.text in _NAMED or (left.text == "b" and "l_max" in names)
    is_twin = names in _TWINS and not calls_in(tree)
    return tree.text == "==" and left.kind == "name" and not (is_quantity or is_twin)


def is_choice(tree: Node) -> bool:
    """Whether it ties l_max to the parameters, as l_max = 1/β does."""
    left, right = tree.children
    is_formula = "l_max" not in names_in(right) and not is_number(right)
    return tree.text == "==" and left == Node("name", "l_max") and is_formula


def has_unknown_operator(tree: Node) -> bool:
    """Δ, δ or d before a factor; a bold letter, which may be a matrix; a hidden dependence."""
    for node in tree.walk():
        factors = node.children[:-1] if node.kind == "mul" else ()
        if any(factor.text in ("Delta", "delta", "d") for factor in factors):
            return True
        if node.kind == "call" and node.text in ("Derivative", "Integral"):
            body, *steps = node.children
            variables = {(step.children or (step,))[0].text for step in steps}
            if names_in(body) and not variables <= names_in(body):
                return True
    return any(name.endswith("_bold") for name in names_in(tree))


def is_range(tree: Node) -> bool:
    """Whether it only says which ages, classes or values are meant."""
    if tree.kind != "compare" or "==" in tree.text:
        return tree.children[:1] in ((Node("name", "x"),), (Node("name", "l"),))
    names = names_in(tree)
    return "l_max" not in names or not names & {"b", "m", "beta"} or bool(names & {"l", "x"})


def why_no_mistake(tree: Node, quantity: str, is_first: bool, diseases: object) -> str:
    """A reason for which a referee would not call it false, though it is no identity."""
    names, (left, right) = names_in(tree), tree.children
    classes, has_total = _classes(tree)
    has_rate = bool(names & {"b", "m", "beta"})
    if quantity == "l_max_bound":
        larger = right if "<" in tree.text else left
        is_turned = tree.text != "==" and larger == Node("name", "l_max")
        if is_range(replace(tree, text="<")) or is_turned:
            return "It is an inequality that is no bound on `l_max`."
        return ""
    if is_first and is_setting(tree):
        return f"It reads as setting `{left.text}`. {_FORCE}"
    if left.kind == right.kind == "call" and left.text == right.text in (*BY_CLASS, "M"):
        return f"It reads as a condition. {_FORCE}"
    if quantity in ("birth_rate", "balance", "recursion", "population_birth", "population_death"):
        return (
            ""
            if not (quantity == "recursion" and is_number(right) and not has_rate)
            else (f"It reads as a condition. {_FORCE}")
        )
    is_condition = (is_number(left) or is_number(right)) and bool(names or calls_in(tree))
    is_condition |= (
        is_first
        and quantity == "identity"
        and "l_max" in names
        and not (classes or has_total or "b" in names)
    )
    if is_condition:
        return f"It reads as a condition or a value. {_FORCE}"
    has_births = [any(call.text in BY_CLASS for call in calls_in(side)) for side in (left, right)]
    is_lone = quantity == "identity" and sum(has_births) == 1 and len(classes) + has_total < 2
    if is_lone and _degree(tree) != 0:
        return "It gives the scale of `n`, which the model leaves open."
    if (is_lone or len(classes) > 1) and diseases != 1:
        return "For several diseases it may be meant only to first order in mutations."
    return ""
