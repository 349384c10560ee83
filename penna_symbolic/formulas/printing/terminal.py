"""Formulas for a terminal: fractions stacked, cases on lines of their own, within a width.

SymPy's own `pretty` reorders what the user wrote, and cuts a wide formula into columns.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from penna_symbolic.formulas.printing.boxes import Box, bracketed, fraction, raised, row, stack
from penna_symbolic.formulas.reading.syntax import GREEK, Node

_LETTERS = {name: letter for letter, name in reversed(GREEK.items())}
_LETTERS |= {"sigma": "σ", "oo": "∞", "E": "e"}
_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">", "~=": "≈"}
_BINDERS = {"Sum": "∑", "Product": "∏", "Integral": "∫"}
_FENCES = {"Abs": "||", "floor": "⌊⌋", "ceiling": "⌈⌉"}
_NAMES = {"log": "ln", "Min": "min", "Max": "max", "uppergamma": "Γ", "lowergamma": "γ"}
_NAMES |= {"binomial": "C", "gamma": "Γ"}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOOSE = ("add", "compare", "and", "or", "not")
_MOST_PARTS = 40


def drawn(tree: Node, width: int) -> str:
    """A long sum or product goes on below. A part that is still too wide gets a name."""
    waiting, blocks, count = [tree], [], 0
    while waiting:
        tree = waiting.pop(0)
        while count < _MOST_PARTS and max(box.width for box in _pieces(tree)) > width - 4:
            if (part := _part_to_name(tree, width - 10)) is None:
                break
            name = Node("name", f"[{(count := count + 1)}]")
            tree = _with(tree, part, name)
            waiting.append(Node("compare", "==", (name, part)))
        blocks.append(_wrapped(list(_pieces(tree, width - 7)), width))
    return "\n\nwhere\n".join(blocks)


def _wrapped(pieces: list[Box], width: int) -> str:
    lines = pieces[:1]
    for piece in pieces[1:]:
        fits = lines[-1].width + piece.width <= width
        lines[-1:] = [row(lines[-1], piece)] if fits else [lines[-1], row("   ", piece)]
    return ("\n\n" if any(len(box.lines) > 1 for box in lines) else "\n").join(map(str, lines))


def _pieces(node: Node, whole: int = 0) -> Iterator[Box]:
    """The formula, cut where a line may end. A side up to this width stays `whole`."""
    if node.kind == "compare":
        for sign, side in zip(["", *node.text.split()], node.children, strict=True):
            box = _box(side)
            first, *rest = [box] if side.kind == "compare" or box.width <= whole else _pieces(side)
            yield from (row(f" {_SIGNS[sign]} " if sign else "", first), *rest)
    elif node.kind in ("add", "mul"):
        yield from _operands(node, False)
    else:
        yield _box(node)


def _part_to_name(tree: Node, width: int) -> Node | None:
    """The widest part that fits, of the widest piece. A sum of many terms can wrap on its own."""
    node = tree
    while node.children:
        parent, node = node, max(node.children, key=lambda child: _box(child).width)
        is_a_side = parent is tree or (parent in tree.children and parent.kind in ("add", "mul"))
        can_stand_alone = not is_a_side and node.kind != "tuple" and node.children
        if can_stand_alone and (node.kind in ("add", "mul") or _box(node).width <= width):
            return node
    return None


def _with(tree: Node, old: Node, new: Node) -> Node:
    if tree == old:
        return new
    return replace(tree, children=tuple(_with(child, old, new) for child in tree.children))


def _name(text: str) -> str:
    primes, text = "′" * text.count("_prime"), text.replace("_prime", "")
    return re.sub("[^_]+", lambda word: _LETTERS.get(word[0], word[0]), text) + primes


def _operands(node: Node, flat: bool) -> Iterator[Box]:
    """Each term or factor, with the sign before it."""
    for place, part in enumerate(node.children):
        if node.kind == "mul":
            is_open = _is_open(part) and place < len(node.children) - 1
            box = _within(part, flat, is_open or (part.kind == "neg" and place > 0))
            apart = not flat and "div" in (part.kind, node.children[place - 1].kind)
            yield row((" · " if apart else "·") * bool(place), box)
        elif part.kind == "neg":
            yield row(" − " if place else "−", _within(part.children[0], flat))
        else:
            yield row(" + " * bool(place), _within(part, flat, part.text == "Piecewise"))


def _is_open(node: Node) -> bool:
    """Whether what follows it would seem to belong to it."""
    return node.kind == "call" and node.text in ("Sum", "Product", "Piecewise", "Derivative")


def _within(node: Node, flat: bool, always: bool = False) -> Box:
    needs = always or node.kind in _LOOSE or node.text == "Piecewise"
    return bracketed(_box(node, flat)) if needs else _box(node, flat)


def _joined(parts: list[Box], between: str) -> Box:
    return row(parts[0], *(piece for part in parts[1:] for piece in (between, part)))


def _box(node: Node, flat: bool = False) -> Box:
    """In an exponent or a limit, which is `flat`, a fraction takes a slash."""
    parts = node.children
    match node.kind:
        case "number":
            return row(node.text)
        case "name":
            return row(_name(node.text))
        case "add" | "mul":
            return row(*_operands(node, flat))
        case "neg":
            return row("−", _within(parts[0], flat, parts[0].kind == "neg"))
        case "div" if flat:
            below = _within(parts[1], flat, parts[1].kind in ("mul", "div", "neg"))
            return row(_within(parts[0], flat, _is_open(parts[0])), "/", below)
        case "div":
            return fraction(_box(parts[0]), _box(parts[1]))
        case "pow":
            is_plain = parts[0].kind in ("name", "number") or (
                parts[0].kind == "call" and parts[0].text != "exp" and parts[0].text not in _BINDERS
            )
            return _power(_within(parts[0], flat, not is_plain or _is_open(parts[0])), parts[1])
        case "compare":
            signs = (f" {_SIGNS[sign]} " for sign in node.text.split())
            rest = (row(sign, _box(p, flat)) for sign, p in zip(signs, parts[1:], strict=True))
            return row(_box(parts[0], flat), *rest)
        case "and" | "or":
            boxes = [_within(p, True) if p.kind in ("and", "or") else _box(p, True) for p in parts]
            return _joined(boxes, f" {node.kind} ")
        case "not":
            return row("not ", _within(parts[0], flat))
    return _call(node, flat)


def _power(base: Box, exponent: Node) -> Box:
    if exponent.kind == "number" and exponent.text.isdigit() and len(base.lines) == 1:
        return row(base, exponent.text.translate(_SUPERSCRIPTS))
    return raised(base, _box(exponent, True))


def _call(node: Node, flat: bool) -> Box:
    name, parts = node.text, node.children
    are_tuples = all(part.kind == "tuple" for part in parts[name != "Piecewise" :])
    if name == "exp" and len(parts) == 1:
        return _power(row("e"), parts[0])
    if name == "Piecewise" and are_tuples:
        return _cases(parts)
    if name in _BINDERS and are_tuples:
        box = _within(parts[0], flat)
        for index, start, end in (part.children for part in parts[1:]):
            is_integral, variable = name == "Integral", _box(index)
            below = _box(start, True) if is_integral else row(variable, "=", _box(start, True))
            # The limits clear the body, or an exponent would seem to belong to one.
            over, under = [""] * box.baseline, [""] * (len(box.lines) - box.baseline - 1)
            sign = stack([_box(end, True), *over, _BINDERS[name], *under, below], 1 + len(over))
            box = row(sign, " ", box, *((" d", variable) if is_integral else ()))
        return box
    if name == "Derivative":
        box = bracketed(_box(parts[0], flat))
        for step in parts[1:]:
            by, order = step.children or (step, Node("number", "1"))
            top, bottom = row("d"), row("d", _box(by))
            if order.text != "1":
                top, bottom = _power(top, order), _power(bottom, order)
            box = row(fraction(top, bottom), box)
        return box
    if name == "expint" and len(parts) == 2 and parts[0].text == "1":
        return row("E₁", bracketed(_box(parts[1], flat)))
    inside = _joined([_box(part, flat) for part in parts], ", ") if parts else row("")
    if name in _FENCES:
        return bracketed(inside, *_FENCES[name])
    return row("√" if name == "sqrt" else _NAMES.get(name, _name(name)), bracketed(inside))


def _cases(cases: tuple[Node, ...]) -> Box:
    values = [_box(case.children[0]) for case in cases]
    width, rows = max(value.width for value in values), list[Box | str]()
    for value, (_, test) in zip(values, (case.children for case in cases), strict=True):
        condition = row("otherwise") if test.text == "True" else row("if ", _box(test, True))
        rows += [""] * bool(rows and any(len(box.lines) > 1 for box in values))
        rows.append(row(" ", value, " " * (width - value.width + 3), condition))
    return bracketed(stack(rows, centred=False), "{", "")
