"""Sums, products, integrals and derivatives in LaTeX."""

import re
from dataclasses import replace

from penna_symbolic.formulas.reading.latex_cursor import NAMES, Cursor, Scripts
from penna_symbolic.formulas.reading.latex_layout import without_layout
from penna_symbolic.formulas.reading.latex_operands import read_name, resolve_letters
from penna_symbolic.formulas.reading.latex_tokens import Token
from penna_symbolic.formulas.reading.syntax import Node, spanning

_DIFFERENTIAL = re.compile(r"d\}?\s*(?:\\([A-Za-z]+)|([A-Za-z]))")
_LAST_DIFFERENTIAL = re.compile(r"d[\s}]*(?:\\[A-Za-z]+|[A-Za-z])'*[\s}]*$")


def _is_d(cursor: Cursor, token: Token) -> bool:
    """An italic d marks a differential only where it can be nothing else."""
    if token.kind == "upright":
        return token.text == "d"
    is_free = not (cursor.source.has_upright_d or cursor.source.knows("d"))
    return token.kind in ("name", "letters") and token.text[0] == "d" and is_free


def at_differential(cursor: Cursor) -> bool:
    if not cursor.open_integrals:
        return False
    # MathType has braces around the integrand with its differential, and Maple around the latter.
    while cursor.at("group", "{") and _LAST_DIFFERENTIAL.search(
        cursor.source.text, *cursor.peek().span
    ):
        cursor.ahead += reversed(without_layout(cursor.ahead.pop().inside))
    resolve_letters(cursor)
    return _is_d(cursor, cursor.peek()) and cursor.peek(1).kind in NAMES


def read_binder(cursor: Cursor) -> Node:
    sign = cursor.take()
    scripts = cursor.scripts()
    if scripts.lower is None or scripts.primes:
        example = r"\int_0^l" if sign.text == "Integral" else r"\sum_{x=0}^{l-1}"
        raise cursor.error(sign, f"This needs its range, as in {example}.")
    lower = cursor.read(scripts.lower)
    indices = cursor.source.indices
    outer = len(indices)
    read = _integral if sign.text == "Integral" else _series
    body, *limits = read(cursor, sign, lower, scripts)
    del indices[outer:]
    return Node("call", sign.text, (body, spanning("tuple", *limits)), cursor.since(sign))


def _body(cursor: Cursor, sign: Token) -> Node:
    if not (cursor.at_factor() or cursor.at("mark", "|")):
        raise cursor.error(cursor.since(sign), "A term must follow; put a sign inside brackets.")
    return cursor.term()


def _series(cursor: Cursor, sign: Token, lower: Node, scripts: Scripts) -> tuple[Node, ...]:
    index, start, end = _range(cursor, lower, scripts, in_steps=True)
    cursor.source.indices.append(index.text)
    body = _body(cursor, sign)
    if lower.kind == "compare" and lower.text != "==" and len(lower.children) == 2:
        used, other = set(body.walk()), lower.children[1]
        if index not in used and other.kind == "name" and other in used:
            message = "It is unclear which is the index. Write the range as _{x=0}^{l-1}."
            raise cursor.error(lower, message)
    return body, index, start, end


def _integral(cursor: Cursor, sign: Token, lower: Node, scripts: Scripts) -> tuple[Node, ...]:
    # The variable is named only at the end, but t(t + 1) before it is already a product.
    if named := _DIFFERENTIAL.search(cursor.source.text, cursor.last.span[1]):
        cursor.source.indices.append(named[1] or named[2])
    cursor.open_integrals += 1
    if at_differential(cursor):
        cursor.take()
        variable = read_name(cursor)
        body = cursor.term() if cursor.at_factor() else Node("number", "1", span=variable.span)
    elif above := _differential_above_a_bar(cursor):
        variable, body = above, cursor.term()
    else:
        body = cursor.terms()
        if not at_differential(cursor):
            message = r"This integral needs a differential beside its integrand, as \mathrm{d}x."
            raise cursor.error(sign, message)
        cursor.take()
        variable = read_name(cursor)
    cursor.open_integrals -= 1
    if lower.kind == "compare":
        index, start, end = _range(cursor, lower, scripts, in_steps=False)
        if index != variable:
            raise cursor.error(lower, f"The range must start with the variable, {variable.text}.")
        return body, variable, start, end
    if scripts.upper is None:
        raise cursor.error(sign, "This integral needs an upper limit.")
    return body, variable, lower, cursor.read(scripts.upper)


def _differential_above_a_bar(cursor: Cursor) -> Node | None:
    r"""The variable of \frac{x \, dx}{1 + x} in the term ahead, which is left without its dx."""
    ahead = cursor.ahead
    for place in range(len(ahead) - 1, 1, -1):
        token, top, bottom = ahead[place], ahead[place - 1], ahead[place - 2]
        if token.kind in ("sign", "relation", "binder", "stop") or _is_d(cursor, token):
            break
        is_fraction = (token.kind, token.text, top.kind) == ("stacked", "div", "group")
        if not is_fraction or (bottom.inside and _is_d(cursor, bottom.inside[0])):
            continue
        if not _LAST_DIFFERENTIAL.search(cursor.source.text, *top.span):
            continue
        inner, kept = cursor.inside(top), []
        inner.open_integrals = 1
        while inner.ahead and not at_differential(inner):
            kept.append(inner.take())
        if inner.ahead and all(part.kind != "sign" for part in kept):
            one = Token("number", "1", inner.take().span)
            ahead[place - 1] = replace(top, inside=tuple(kept) or (one,))
            return read_name(inner)
    return None


def _range(cursor: Cursor, lower: Node, scripts: Scripts, in_steps: bool) -> tuple[Node, ...]:
    """The index and both ends. Ages and lifespans run from 0 to infinity unless told otherwise."""
    start, end = Node("number", "0", span=lower.span), Node("name", "oo", span=lower.span)
    sides = lower.children if lower.kind == "compare" else (lower,)
    signs = lower.text.split() if lower.kind == "compare" else []
    if len(sides) == 3 and all(sign in ("<", "<=") for sign in signs):
        index, bounds = sides[1], [(signs[0].replace("<", ">"), sides[0]), (signs[1], sides[2])]
    else:
        index, bounds = sides[0], list(zip(signs, sides[1:], strict=True))
    has_end = any(sign[0] == "<" for sign, _ in bounds)
    is_clear = index.kind == "name" and "!=" not in signs and (len(signs) < 2 or index is sides[1])
    if not is_clear or (has_end and scripts.upper) or (signs == ["=="] and not scripts.upper):
        raise cursor.error(lower, "Write the range as _{x=0}^{l-1}, _{l'>l} or _{a \\le x < b}.")
    for sign, bound in bounds:
        if sign[0] == "<":
            end = _whole_bound(sign, bound) if in_steps else bound
        else:
            start = _whole_bound(sign, bound) if in_steps and sign != "==" else bound
    return index, start, cursor.read(scripts.upper) if scripts.upper else end


def _whole_bound(sign: str, bound: Node) -> Node:
    """The last whole number that an inequality allows. Names are taken to be whole."""
    kinds = ("name", "number", "add", "neg", "mul")
    if any(node.kind not in kinds or "." in node.text for node in bound.walk()):
        bound = spanning("call", bound, text="floor" if sign in (">", "<=") else "ceiling")
    if sign.endswith("="):
        return bound
    one = Node("number", "1", span=bound.span)
    return spanning("add", bound, one if sign == ">" else spanning("neg", one))


def read_derivative(cursor: Cursor, command: Token, top: Token, bottom: Token) -> Node | None:
    r"""\frac{d}{dl} with the factor that follows, or \frac{d \chi(l)}{dl}."""
    heads = [side.inside[0] for side in (top, bottom) if side.inside]
    if sum(head.text == "∂" or _is_d(cursor, head) for head in heads) < 2:
        return None
    above, below = (cursor.inside(side) for side in (top, bottom))
    for side in (above, below):
        if side.at("letters") and len(side.peek().text) > 1:
            side.split_next()
        side.take()
    if below.peek().kind not in NAMES:
        return None
    upper = above.scripts().upper
    order = cursor.read(upper) if upper else Node("number", "1", span=command.span)
    variable = below.factor()
    if variable.kind == "pow" and variable.children[1] == order:
        variable = variable.children[0]
    elif upper:
        raise cursor.error(bottom, "The order of a derivative must be the same above and below.")
    body = above.term() if above.ahead else cursor.factor()
    if variable.kind != "name" or above.ahead or below.ahead:
        raise cursor.error(cursor.since(command), r"Write a derivative as \frac{d}{dl}[...].")
    if body.kind == "name" and 1 in cursor.source.vocabulary.functions.get(body.text, {}):
        body = Node("call", body.text, (variable,), body.span)  # dL/dl
    elif body.kind == "name" and body != variable and not cursor.source.knows(body.text):
        raise cursor.error(body, f"{body.text} is no known function. Write the function out.")
    return Node(
        "call", "Derivative", (body, spanning("tuple", variable, order)), cursor.since(command)
    )
