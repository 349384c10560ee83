"""A formula as it would stand in a manuscript."""

import ast

from .syntax import binding, parse

NAMES = {"l_prime": "l'", "l_max": r"l_{\max}", "oo": r"\infty"} | {
    name: rf"\{name}" for name in ("alpha", "beta", "gamma", "sigma", "chi", "exp", "tanh")
}
CALLS = {"Min": r"\min", "Max": r"\max", "log": r"\ln"} | NAMES
WRAPPERS = {
    "floor": r"\lfloor {} \rfloor",
    "ceiling": r"\lceil {} \rceil",
    "Abs": r"\left| {} \right|",
    "sqrt": r"\sqrt{{{}}}",
    "factorial": r"\left(({})!\right)",
}
SIGNS = {ast.Lt: "<", ast.LtE: r"\le", ast.Gt: ">", ast.GtE: r"\ge", ast.Eq: "=", ast.NotEq: r"\ne"}


def latex(text):
    return write(parse(text))


def bracketed(node):
    return rf"\left({write(node)}\right)"


def factor(node):
    additive = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
    loose = additive or isinstance(node, ast.UnaryOp) or binding(node)
    return bracketed(node) if loose else write(node)


def atom(node):
    simple = isinstance(node, ast.Constant | ast.Name) and write(node) != "l'"
    return write(node) if simple else bracketed(node)


def condition(node):
    match node:
        case ast.BoolOp(word, operands):
            joint = r" \land " if isinstance(word, ast.And) else r" \lor "
            return joint.join(
                f"({condition(part)})" if isinstance(part, ast.BoolOp) else condition(part)
                for part in operands
            )
        case ast.Compare(first, signs, others):
            links = zip(signs, others, strict=True)
            return write(first) + "".join(f" {SIGNS[type(s)]} {write(o)}" for s, o in links)
    raise NotImplementedError(ast.unparse(node))


def write(node):
    match node:
        case ast.Constant(number):
            return str(number)
        case ast.Name(name):
            return NAMES.get(name, name)
        case ast.UnaryOp(ast.USub(), operand):
            return f"-{factor(operand)}"
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            return f"{write(left)} {'+' if isinstance(sign, ast.Add) else '-'} {factor(right)}"
        case ast.BinOp(left, ast.Mult(), right):
            return rf"{factor(left)} \cdot {factor(right)}"
        case ast.BinOp(left, ast.Div(), right):
            return rf"\frac{{{write(left)}}}{{{write(right)}}}"
        case ast.BinOp(left, ast.FloorDiv(), right):
            return rf"\lfloor \frac{{{write(left)}}}{{{write(right)}}} \rfloor"
        case ast.BinOp(left, ast.Mod(), right):
            return rf"\left({atom(left)} \bmod {atom(right)}\right)"
        case ast.BinOp(left, ast.Pow(), right):
            return f"{atom(left)}^{{{write(right)}}}"
        case ast.Compare() | ast.BoolOp():
            return f"[{condition(node)}]"
        case ast.IfExp(test, ast.Constant(1), ast.Constant(0)):
            return f"[{condition(test)}]"
        case ast.IfExp(test, then, otherwise):
            rows = rf"{write(then)} & {condition(test)} \\ {write(otherwise)} & \text{{otherwise}}"
            return rf"\left(\begin{{cases}} {rows} \end{{cases}}\right)"
        case ast.Call(ast.Name(name), _) if binding(node):
            body, index, low, high = binding(node)
            index, low, high = NAMES.get(index, index), write(low), write(high)
            if name == "Integral":
                return rf"\int_{{{low}}}^{{{high}}} {factor(body)} \, d{index}"
            sign = r"\sum" if name == "Sum" else r"\prod"
            return f"{sign}_{{{index}={low}}}^{{{high}}} {factor(body)}"
        case ast.Call(ast.Name(name), arguments):
            inside = ", ".join(map(write, arguments))
            if name in WRAPPERS:
                return WRAPPERS[name].format(inside)
            return rf"{CALLS.get(name, name)}\left({inside}\right)"
    raise NotImplementedError(ast.unparse(node))
