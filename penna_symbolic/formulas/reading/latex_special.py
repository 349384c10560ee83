"""Special functions as they are printed: Γ(s, z), γ(s, z), B(a, b), E₁, ₂F₁, ψ and H_n."""

from dataclasses import replace

from penna_symbolic.formulas.reading.latex_cursor import BRACKETS, Cursor, Scripts
from penna_symbolic.formulas.reading.latex_tokens import Token
from penna_symbolic.formulas.reading.special_calls import SPECIAL_CALLS
from penna_symbolic.formulas.reading.syntax import Node

# Upright words: ours, and those of Mathematica and Maple.
_WORDS = {name: name for name in SPECIAL_CALLS if name not in ("gamma", "beta", "zeta")}
_WORDS |= {"ExpIntegralEi": "Ei", "ExpIntegralE": "expint", "HarmonicNumber": "harmonic"}
_WORDS |= {"Hypergeometric2F1": "hyp2f1", "GAMMA": "Gamma"}
_BY_COUNT = {
    ("gamma", 2): "lowergamma",
    ("Gamma", 2): "Gamma",
    ("B", 2): "Beta",
    ("F", 4): "hyp2f1",
}


def special_function(cursor: Cursor, stem: Token, scripts: Scripts, name: str) -> Node | None:
    """The call that starts with `stem`. `name` is what it would be as a symbol."""
    source, lower = cursor.source, scripts.lower
    is_free = not (source.knows(name) or name in source.vocabulary.valued)
    if {name, stem.text} & source.vocabulary.functions.keys():
        return None
    is_meant = is_free and (source.vocabulary.closed or stem.kind == "upright")
    if stem.text in ("psi", "Psi") and is_meant and cursor.at("group", *BRACKETS):
        return _polygamma(cursor, stem, scripts)
    if scripts.primes:
        return None
    if stem.text == "H" and lower and is_meant:
        return _harmonic(cursor, stem, scripts)
    if scripts.upper or not cursor.at("group", *BRACKETS):
        return None
    count = 1 + sum(token.kind == "stop" for token in cursor.peek().inside)
    orders: list[Node] = []
    if stem.text == "E" and lower and (is_meant or (is_free and name == "E_1")):
        function, orders = "expint", [cursor.read(lower)]
    elif stem.text == "B" and (bool(lower), count) in ((True, 2), (False, 3)):
        end, a, b = ([cursor.read(lower)] if lower else []) + _arguments(cursor)
        return Node("call", "betainc", (a, b, Node("number", "0"), end), cursor.since(stem))
    elif stem.kind == "upright" and is_free and name in _WORDS:
        function = "expint" if (name, count) == ("Ei", 2) else _WORDS[name]
    elif (name, count) in _BY_COUNT:
        function = _BY_COUNT[name, count]
    elif (
        is_free
        and name == "zeta"
        and (count == 2 or [t.kind for t in cursor.peek().inside] == ["number"])
    ):
        function = name
    else:
        return None
    return Node("call", function, (*orders, *_arguments(cursor)), cursor.since(stem))


def _arguments(cursor: Cursor) -> list[Node]:
    group = cursor.take()
    inside = (
        replace(t, text=",") if (t.kind, t.text) == ("stop", ";") else t for t in group.inside
    )
    return cursor.read_list(replace(group, inside=tuple(inside)))


def _polygamma(cursor: Cursor, stem: Token, scripts: Scripts) -> Node | None:
    """ψ(z), ψ'(z), ψ_n(z) or ψ^{(n)}(z)."""
    if scripts.upper and (scripts.lower or [t.text for t in scripts.upper.inside] != ["("]):
        return None
    if (written := scripts.lower or scripts.upper) and scripts.primes:
        return None
    order = cursor.read(written) if written else Node("number", str(scripts.primes), span=stem.span)
    return Node("call", "polygamma", (order, *_arguments(cursor)), cursor.since(stem))


def _harmonic(cursor: Cursor, stem: Token, scripts: Scripts) -> Node:
    """H_n^{(2)} has an order, and H_n^2 a power."""
    assert scripts.lower
    count, upper, span = cursor.read(scripts.lower), scripts.upper, cursor.since(stem)
    if upper and [token.text for token in upper.inside] == ["("]:
        return Node("call", "harmonic", (count, cursor.read(upper)), span)
    number = Node("call", "harmonic", (count,), span)
    return Node("pow", "", (number, cursor.read(upper)), span) if upper else number
