"""Formulas as Python's own syntax trees."""

import ast

BINDERS = ("Sum", "Product", "Integral")


def parse(text):
    return ast.parse(text.replace("^", "**").replace("l'", "l_prime"), mode="eval").body


def binding(node):
    """The body, index and limits of a sum, product or integral; otherwise None."""
    if isinstance(node, ast.Call) and node.func.id in BINDERS:
        index, low, high = node.args[1].elts
        return node.args[0], index.id, low, high
    return None


def free_names(node):
    """Of the functions, only L and chi count, because they differ from model to model."""
    if isinstance(node, ast.Name):
        return {node.id} - {"oo"}
    if bound := binding(node):
        body, index, low, high = bound
        return free_names(body) - {index} | free_names(low) | free_names(high)
    if isinstance(node, ast.Call):
        return ({node.func.id} & {"L", "chi"}).union(*map(free_names, node.args))
    return set().union(*map(free_names, ast.iter_child_nodes(node)))


def all_names(text):
    return {node.id for node in ast.walk(parse(text)) if isinstance(node, ast.Name)}


def substitute(text, **replacements):
    """The text in brackets, with its free names replaced."""

    def visit(node, names):
        if isinstance(node, ast.Name) and node.id in names:
            node.id = f"({names[node.id]})"
        elif bound := binding(node):
            body, index, low, high = bound
            visit(body, {name: names[name] for name in names if name != index})
            visit(low, names)
            visit(high, names)
        else:
            for child in ast.iter_child_nodes(node):
                visit(child, names)

    tree = parse(text)
    visit(tree, replacements)
    return f"({ast.unparse(tree)})"


def tidy(text):
    """The same formula without needless brackets."""
    return ast.unparse(parse(text)).replace(" ** ", "^").replace("l_prime", "l'")
