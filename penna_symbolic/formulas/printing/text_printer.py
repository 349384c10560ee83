"""Formulas in SymPy syntax, arranged as a person writes them."""

from typing import Any

import sympy as sp

from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.reading.syntax import Node

_BINDING = {"compare": 0, "or": 0, "and": 0, "not": 0, "add": 1, "neg": 2, "mul": 3, "div": 3}
_SUM, _PRODUCT, _POWER, _ATOM = 1, 3, 4, 5
_NAMED_RELATIONS = {"==": "Eq", "!=": "Ne"}


def text(expr: Any) -> str:
    """An expression for `sympy.sympify`; a relation keeps its sides and prints as `a = b`."""
    return tree_text(arrange(expr))


def text_condition(condition: Any) -> str:
    """A condition with its variable on the left."""
    return _print(arrange(condition, orient=True))


def tree_text(tree: Node) -> str:
    """A syntax tree in the order in which it stands."""
    if tree.kind != "compare":
        return _print(tree)
    first, *rest = (_operand(side, _SUM) for side in tree.children)
    operators = tree.text.replace("==", "=").split()
    return first + "".join(f" {sign} {side}" for sign, side in zip(operators, rest, strict=True))


def _operand(node: Node, needed: int) -> str:
    binding = _POWER if node.kind == "pow" else _BINDING.get(node.kind, _ATOM)
    return _print(node) if binding >= needed else f"({_print(node)})"


def _print(node: Node) -> str:
    parts = node.children
    match node.kind:
        case "number":
            return node.text
        case "name":
            return "lamda" if node.text == "lambda" else node.text  # a keyword in Python
        case "add":
            return _operand(parts[0], _SUM + 1) + "".join(map(_later_term, parts[1:]))
        case "neg":
            return "-" + _operand(parts[0], _PRODUCT)
        case "mul":
            times = " * " if any(part.kind == "div" for part in parts) else "*"
            return times.join(_operand(part, _PRODUCT) for part in parts)
        case "div":
            top = _print(parts[0]) if parts[0].kind == "neg" else _operand(parts[0], _PRODUCT)
            return f"{top}/{_operand(parts[1], _POWER)}"
        case "pow":
            return f"{_operand(parts[0], _ATOM)}**{_operand(parts[1], _ATOM)}"
        case "compare":
            return _comparison(node)
        case "and" | "or":
            return (" & " if node.kind == "and" else " | ").join(
                _print(part) if _joins_as_it_is(part, node) else f"({_print(part)})"
                for part in parts
            )
        case "not":
            return f"Not({_print(parts[0])})"
    if node.text == "hyp2f1" and len(parts) == 4:
        return "hyper(({}, {}), ({},), {})".format(*map(_print, parts))
    return f"{node.text}({', '.join(map(_print, parts))})"


def _joins_as_it_is(part: Node, whole: Node) -> bool:
    if part.kind != "compare":
        return part.kind not in ("and", "or")
    return part.text in _NAMED_RELATIONS or (whole.kind == "and" and len(part.children) > 2)


def _later_term(term: Node) -> str:
    if term.kind == "neg":
        return " - " + _operand(term.children[0], _PRODUCT)
    return " + " + _operand(term, _SUM + 1)


def _comparison(node: Node) -> str:
    """Python's own == and chains would not give SymPy conditions."""
    sides = [_operand(side, _SUM) for side in node.children]
    links = [
        f"{_NAMED_RELATIONS[sign]}({left}, {right})"
        if sign in _NAMED_RELATIONS
        else f"{left} {sign} {right}"
        for sign, left, right in zip(node.text.split(), sides, sides[1:], strict=False)
    ]
    return links[0] if len(links) == 1 else " & ".join(f"({link})" for link in links)


def conditions_in_prose(conditions: Any) -> str:
    """Each in `backticks`, with != and = where SymPy would write Ne and Eq."""
    shown = (text(c) if isinstance(c, (sp.Eq, sp.Ne)) else text_condition(c) for c in conditions)
    return " and ".join(f"`{condition}`" for condition in shown)
