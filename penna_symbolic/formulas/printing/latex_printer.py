"""Formulas as LaTeX that can go into a paper unchanged, and that our reader reads back."""

import re
from typing import Any

from penna_symbolic.formulas.printing.arrangement import arrange
from penna_symbolic.formulas.printing.latex_names import FUNCTION_LIKE, latex_name
from penna_symbolic.formulas.printing.latex_names import escape as escape
from penna_symbolic.formulas.reading.syntax import Node

RELATION_SIGNS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
RELATION_SIGNS["~="] = r"\approx"
BIG_OPERATORS = {"Sum": r"\sum", "Product": r"\prod", "Integral": r"\int"}
FENCES = {
    "Abs": ("|", "|"),
    "floor": (r"\lfloor ", r"\rfloor"),
    "ceiling": (r"\lceil ", r"\rceil"),
}
_CONDITIONS = ("compare", "and", "or", "not")
_CONSTANTS = {"oo": r"\infty", "True": r"\text{true}", "False": r"\text{false}"}
_SYNONYMS = {"ln": "log", "min": "Min", "max": "Max", "abs": "Abs", "ceil": "ceiling"}
_COMMANDS = {name: rf"\{name}" for name in ("exp", "sinh", "cosh", "tanh", "coth", "sin", "cos")}
_COMMANDS |= {"tan": r"\tan", "cot": r"\cot"}
_COMMANDS |= {"log": r"\ln", "Min": r"\min", "Max": r"\max", "atan": r"\arctan"}
_COMMANDS |= {"M": r"\mathcal{M}", "sign": r"\operatorname{sgn}"}
_COMMANDS |= dict.fromkeys(("Gamma", "gamma", "uppergamma"), r"\Gamma") | {"lowergamma": r"\gamma"}
_COMMANDS |= dict.fromkeys(("Beta", "beta"), r"\mathrm{B}")
_COMMANDS |= dict.fromkeys(("E1", "E_1"), r"\mathrm{E}_1")
_BRACKETED_BASES = (
    "exp",
    "log",
    "ln",
    "sqrt",
    "factorial",
    "KroneckerDelta",
    "Derivative",
    "harmonic",
)
_WORD_FONTS = (r"\mathrm", r"\text")
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin|left)(?![a-z])")
_FUNCTION_LIKE = FUNCTION_LIKE | {"L", "M", "n", "u", "chi", "E_1"}


def latex(expr: Any) -> str:
    """An expression, or a relation with its sides as they are."""
    return tree_latex(arrange(expr, decimals=True))


def tree_latex(node: Node, small: bool = False) -> str:
    """A syntax tree in the order in which it stands; with `small`, fit for an exponent."""
    parts = node.children
    match node.kind:
        case "number":
            mantissa, _, exponent = node.text.lower().partition("e")
            return rf"{mantissa} \times 10^{{{exponent.lstrip('+')}}}" if exponent else mantissa
        case "name":
            return _CONSTANTS.get(node.text) or latex_name(node.text)
        case "add":
            first = (tree_latex if parts[0].kind == "neg" else _term)(parts[0], small)
            return first + "".join(_later_term(part, small) for part in parts[1:])
        case "neg":
            return "-" + _term(parts[0], small)
        case "mul":
            return _product(parts, small)
        case "div":
            return _quotient(parts[0], parts[1], small)
        case "pow":
            return _power(parts[0], parts[1], small)
        case "compare":
            first, *rest = (_operand(part, small, _CONDITIONS) for part in parts)
            signs = (RELATION_SIGNS[sign] for sign in node.text.split())
            return first + "".join(f" {s} {side}" for s, side in zip(signs, rest, strict=True))
        case "and" | "or":
            word = rf" \text{{ {node.kind} }} "
            return word.join(_operand(part, small, ("and", "or")) for part in parts)
        case "not":
            return r"\neg " + _bracket(tree_latex(parts[0], small))
        case "tuple":
            return _arguments(parts, small)
    return _call(node, small)


def _bracket(inside: str, left: str = "(", right: str = ")") -> str:
    if _TALL.search(inside) or left == "|":
        return rf"\left{left}{inside}\right{right}"
    return f"{left}{inside}{' ' * (len(right) > 1)}{right}"


def _operand(node: Node, small: bool, loose: tuple[str, ...]) -> str:
    printed = tree_latex(node, small)
    return _bracket(printed) if node.kind in loose else printed


def is_bracketed_term(node: Node) -> bool:
    return node.kind in ("add", "neg", *_CONDITIONS) or (node.kind, node.text) == ("call", "Mod")


def _term(node: Node, small: bool) -> str:
    printed = tree_latex(node, small)
    return _bracket(printed) if is_bracketed_term(node) else printed


def _later_term(node: Node, small: bool) -> str:
    if node.kind == "neg":
        return " - " + _term(node.children[0], small)
    return " + " + _term(node, small)


def _arguments(nodes: tuple[Node, ...], small: bool) -> str:
    return _bracket(", ".join(tree_latex(node, small) for node in nodes))


def is_bracketed_factor(node: Node, last: bool) -> bool:
    """Whether a factor would otherwise swallow its neighbours, or fall apart."""
    if node.kind == "call":
        reaches_right = node.text in BIG_OPERATORS or node.text == "Derivative"
        if node.text == "Piecewise" or (reaches_right and not last):
            return True
    return is_bracketed_term(node)


def flat_factors(nodes: tuple[Node, ...]) -> list[Node]:
    return [
        f for node in nodes for f in (flat_factors(node.children) if node.kind == "mul" else [node])
    ]


def factor_latex(node: Node, last: bool, small: bool = False) -> str:
    if (node.kind, node.text) == ("call", "log") and not last:
        return _applied(node, small)
    printed = tree_latex(node, small)
    is_loose = is_bracketed_factor(node, last) or (small and node.kind == "div")
    return _bracket(printed) if is_loose else printed


def _product(nodes: tuple[Node, ...], small: bool) -> str:
    factors = flat_factors(nodes)
    printed = ""
    for place, node in enumerate(factors):
        piece = factor_latex(node, place == len(factors) - 1, small)
        printed += (times(factors[place - 1], node, piece) if place else "") + piece
    return printed


def times(before: Node, node: Node, piece: str) -> str:
    """A space, unless the two factors would then read as one number, or as a function call."""
    is_number = piece[0] in "0123456789." or (before.kind == "number" and node.kind == "div")
    is_argument = before.kind == "name" and (
        (before.text in _FUNCTION_LIKE or latex_name(before.text).startswith(_WORD_FONTS))
        and piece.startswith(("(", r"\left("))
    )
    if is_number or is_argument:
        return r" \cdot "
    is_word = any(
        side.kind == "name" and latex_name(side.text).startswith(_WORD_FONTS)
        for side in (before, node)
    )
    return r" \, " if before.kind == "div" == node.kind or is_word else " "


def _quotient(top: Node, bottom: Node, small: bool) -> str:
    if not small or any(node.kind == "call" for side in (top, bottom) for node in side.walk()):
        return rf"\frac{{{tree_latex(top, small)}}}{{{tree_latex(bottom, small)}}}"
    below = tree_latex(bottom, small) if bottom.kind == "pow" else _base(bottom, small)
    return f"{_operand(top, small, ('add', 'div', *_CONDITIONS))}/{below}"


def is_bare_base(node: Node) -> bool:
    if node.kind == "call":
        return node.text not in _BRACKETED_BASES and not is_bracketed_factor(node, last=False)
    return node.kind == "name" or (node.kind == "number" and not re.search("[-eE]", node.text))


def _base(node: Node, small: bool) -> str:
    printed = tree_latex(node, small)
    return printed if is_bare_base(node) else _bracket(printed)


def _power(base: Node, exponent: Node, small: bool) -> str:
    printed = _base(base, small)
    if printed.startswith("C_"):  # or else it would be a binomial coefficient
        printed = f"{{{printed}}}"
    return f"{printed}^{{{tree_latex(exponent, small=True)}}}"


def function_head(node: Node) -> str:
    """What stands before the bracket of a call."""
    name = _SYNONYMS.get(node.text, node.text)
    if name == "Heaviside" and len(node.children) == 1:
        return r"\Theta"
    if name in _COMMANDS:
        return _COMMANDS[name]
    return latex_name(name).replace(r"\mathrm", r"\operatorname", name[1:2] != "_")


def _applied(node: Node, small: bool) -> str:
    if node.text in ("log", "ln") and len(node.children) == 2:
        argument, base = node.children
        return rf"\log_{{{tree_latex(base, small=True)}}}{_arguments((argument,), small)}"
    return function_head(node) + _arguments(node.children, small)


def _call(node: Node, small: bool) -> str:
    name, parts = _SYNONYMS.get(node.text, node.text), node.children
    if name == "Piecewise" and all(len(part.children) == 2 for part in parts):
        pairs = (part.children for part in parts)
        rows = (f"{tree_latex(v)} & {case_label(test, tree_latex(test))}" for v, test in pairs)
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
    if name in BIG_OPERATORS and len(parts) > 1 and all(p.kind == "tuple" for p in parts[1:]):
        before, after = operator_ends(node)
        return f"{before} {_term(parts[0], small)}{after}"
    if name == "Derivative":
        return _derivative(parts, small)
    if printed := _special(name, parts, small):
        return printed
    if len(parts) == 1 and (printed := _unary(name, parts[0], small)):
        return printed
    if len(parts) == 2 and (printed := _binary(name, *parts, small)):
        return printed
    return _applied(node, small)


def _special(name: str, parts: tuple[Node, ...], small: bool) -> str | None:
    """Those that have arguments in a subscript, or after a semicolon."""
    if name == "hyp2f1" and len(parts) == 4:
        printed = (tree_latex(part, small) for part in parts)
        return "{}_2F_1" + _bracket("{}, {}; {}; {}".format(*printed))
    if name == "expint" and len(parts) == 2:
        order, argument = tree_latex(parts[0], small=True), tree_latex(parts[1], small)
        return rf"\mathrm{{E}}_{{{order}}}{_bracket(argument)}"
    if name == "polygamma" and len(parts) == 2:
        order = tree_latex(parts[0], small=True)
        return r"\psi" + f"^{{({order})}}" * (order != "0") + _bracket(tree_latex(parts[1], small))
    if name == "harmonic" and parts:
        count, *powers = (tree_latex(part, small=True) for part in parts)
        return rf"\mathrm{{H}}_{{{count}}}" + "".join(f"^{{({power})}}" for power in powers)
    return None


def _unary(name: str, argument: Node, small: bool) -> str | None:
    if name == "exp":
        if argument == Node("number", "1"):
            return "e"
        is_tall = any(n.text in (*BIG_OPERATORS, "Piecewise") for n in argument.walk())
        return None if is_tall else f"e^{{{tree_latex(argument, small=True)}}}"
    if name == "log" and argument.kind in ("name", "number") and is_bare_base(argument):
        return rf"\ln {tree_latex(argument)}"
    if name == "sqrt":
        return rf"\sqrt{{{tree_latex(argument, small)}}}"
    if name == "factorial":
        return _base(argument, small) + "!"
    if name == "n0":
        return "n" + _arguments((Node("number", "0"), argument), small)
    return _bracket(tree_latex(argument, small), *FENCES[name]) if name in FENCES else None


def _binary(name: str, first: Node, second: Node, small: bool) -> str | None:
    if name == "binomial":
        return rf"\binom{{{tree_latex(first, small)}}}{{{tree_latex(second, small)}}}"
    if name == "KroneckerDelta":
        return rf"\delta_{{{tree_latex(first, small=True)}, {tree_latex(second, small=True)}}}"
    if name == "Mod":
        return rf"{_base(first, small)} \bmod {_base(second, small)}"
    return None


def case_label(condition: Node, printed: str) -> str:
    is_last = condition == Node("name", "True")
    return r"\text{otherwise}" if is_last else rf"\text{{for }} {printed}"


def operator_ends(node: Node) -> tuple[str, str]:
    """What stands before and after the body of a sum, product or integral."""
    signs, differentials = [], ""
    for limits in node.children[1:]:
        index, *ends = (tree_latex(part, small=True) for part in limits.children)
        sign = BIG_OPERATORS[node.text]
        if node.text == "Integral":
            differentials += rf" \, \mathrm{{d}}{index}"
        elif ends:
            ends[0] = f"{index} = {ends[0]}"
        signs.append(f"{sign}_{{{ends[0]}}}^{{{ends[-1]}}}" if ends else sign)
    return " ".join(reversed(signs)), differentials


def _derivative(parts: tuple[Node, ...], small: bool) -> str:
    body, *orders = parts
    operators = ""
    for order in orders:
        variable, count = order.children or (order, Node("number", "1"))
        if len(orders) == 1 and body.children == (variable,) and count.text in ("1", "2"):
            printed = tree_latex(body, small)
            head = function_head(body)
            if body.kind == "call" and printed.startswith(head + "("):
                return head + "'" * int(count.text) + printed.removeprefix(head)
        power = "" if count.text == "1" else f"^{{{tree_latex(count, small=True)}}}"
        operators += rf"\frac{{\mathrm{{d}}{power}}}{{\mathrm{{d}}{tree_latex(variable)}{power}}}"
    return operators + _bracket(tree_latex(body, small), "[", "]")
