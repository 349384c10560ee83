"""SymPy-like text to a syntax tree. Nothing is ever evaluated."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args
from lark.exceptions import UnexpectedToken

from penna_symbolic.formulas.reading.syntax import (
    Node,
    Vocabulary,
    canonical_name,
    check_length,
    error_at,
    product_of,
    spanning,
    with_derivatives,
)

_GRAMMAR = r"""
?start: test
?test: either | either "if" either "else" test -> choice
?either: both (("or" | "|" | "||" | "∨") both)*
?both: denial (("and" | "&" | "&&" | "∧") denial)*
?denial: comparison | ("not" | "~") denial -> negation
?comparison: terms (RELATION terms)*
?terms: factors (SIGN factors)*
?factors: signed (TIMES signed)*
?signed: power | SIGN signed
?power: atom | atom _POWER signed | atom SUPERSCRIPT -> superscript
?atom: NUMBER -> number
    | NAME -> name
    | NAME OPEN arguments CLOSE -> call
    | OPEN arguments CLOSE -> group
arguments: test ("," test)* ","?

_POWER.2: "**" | "^"
RELATION: /<=|>=|==|!=|[<>=≤≥≠⩽⩾]/
SIGN: /[-+−–]/
TIMES: /\/\/|[*\/%×·⋅÷]/
OPEN: "("
CLOSE: ")"
SUPERSCRIPT: /⁻?[⁰¹²³⁴-⁹]+/
NUMBER: /([0-9]+(_[0-9]{3})*\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?/
NAME: /[^\W\d_⁰¹²³⁴-⁹¼-¾][^\W⁰¹²³⁴-⁹¼-¾]*['′]*|∞/
%ignore /[\s\ufeff\u200b]+/
"""
_LISTS_OF_HYPER = re.compile(r"(\bhyper\(\s*)\[([^][]*)\](\s*,\s*)\[([^][]*)\]")
_RELATIONS = {"=": "==", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}


def _span(first: Token, last: Token | None = None) -> tuple[int, int]:
    return first.start_pos or 0, (last or first).end_pos or 0


class _OpenDenominatorError(Exception):
    """As in 1/2l. Its argument is the place."""


@v_args(inline=True)
class _Tree(Transformer):
    def number(self, token: Token) -> Node:
        return Node("number", token.replace("_", "").replace("−", "-"), span=_span(token))

    def name(self, token: Token) -> Node:
        return Node("name", "oo" if token == "∞" else canonical_name(token), span=_span(token))

    def arguments(self, *nodes: Node) -> tuple[Node, ...]:
        return nodes

    def call(self, name: Token, _: Token, arguments: tuple[Node, ...], close: Token) -> Node:
        span, shape = _span(name, close), [len(a.children) * (a.kind == "tuple") for a in arguments]
        if name == "hyper" and shape == [2, 0, 0]:
            return Node("call", "hyp2f1", (*arguments[0].children, *arguments[1:]), span)
        if name == "Derivative" and [a.kind for a in arguments[1:]] == ["name", "number"]:
            arguments = arguments[0], spanning("tuple", *arguments[1:])
        return Node("call", canonical_name(name), arguments, span)

    def group(self, opening: Token, inside: tuple[Node, ...], close: Token) -> Node:
        if len(inside) > 1:
            return Node("tuple", "", inside, _span(opening, close))
        return Node(inside[0].kind, inside[0].text, inside[0].children, _span(opening, close))

    def power(self, base: Node, exponent: Node) -> Node:
        return spanning("pow", base, exponent)

    def superscript(self, base: Node, token: Token) -> Node:
        digits = unicodedata.normalize("NFKC", token).replace("−", "-")
        return spanning("pow", base, Node("number", digits, span=_span(token)))

    def signed(self, sign: Token, node: Node) -> Node:
        return node if sign == "+" else Node("neg", "", (node,), (_span(sign)[0], node.span[1]))

    def factors(self, first: Node, *rest: Any) -> Node:
        if first.kind == "neg" and not {"%", "//"} & set(map(str, rest[::2])):
            product = self.factors(first.children[0], *rest)  # -a*b is -(a*b), as in LaTeX
            return Node("neg", "", (product,), (first.span[0], product.span[1]))
        run = [first]
        divided = False
        for operator, node in zip(rest[::2], rest[1::2], strict=True):
            if divided and not operator:
                raise _OpenDenominatorError(node.span)
            divided = operator not in ("*", "×", "·", "⋅", "")
            if not divided:
                run.append(node)
                continue
            left = product_of(run)
            if operator == "%":
                run = [spanning("call", left, node, text="Mod")]
            elif operator == "//":
                run = [spanning("call", spanning("div", left, node), text="floor")]
            else:
                run = [spanning("div", left, node)]
        return product_of(run)

    def terms(self, first: Node, *rest: Any) -> Node:
        return spanning("add", first, *map(self.signed, rest[::2], rest[1::2]))

    def comparison(self, *parts: Any) -> Node:
        operators = " ".join(_RELATIONS.get(token, token) for token in map(str, parts[1::2]))
        return spanning("compare", *parts[::2], text=operators)

    def negation(self, node: Node) -> Node:
        return spanning("not", node)

    def both(self, *nodes: Node) -> Node:
        return spanning("and", *nodes)

    def either(self, *nodes: Node) -> Node:
        return spanning("or", *nodes)

    def choice(self, value: Node, condition: Node, otherwise: Node) -> Node:
        if (otherwise.kind, otherwise.text) == ("call", "Piecewise"):
            rest = otherwise.children
        else:
            rest = (spanning("tuple", otherwise, Node("name", "True", span=otherwise.span)),)
        return spanning("call", spanning("tuple", value, condition), *rest, text="Piecewise")


@cache
def _parser() -> Any:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Tree())


def _with_products(tokens: list[Token], vocabulary: Vocabulary) -> Iterator[Token]:
    """Where all names are known, 2l and b(l+1) can only be products: supply the sign."""
    opened: list[int] = []
    lists = set()
    for place, token in enumerate(tokens):
        if token.type == "OPEN":
            opened.append(place)
        elif opened and token.type == "CLOSE":
            opened.pop()
        elif opened and token == ",":
            lists.add(opened[-1])
    in_exponent = False
    for place, (token, following) in enumerate(pairwise(tokens), start=1):
        yield token
        name = canonical_name(token)
        is_factor = token.type in ("NUMBER", "CLOSE", "SUPERSCRIPT") or name in vocabulary.symbols
        is_call = following.type == "OPEN" and (
            place in lists or 1 in vocabulary.functions.get(name, {})
        )
        # Nobody can tell where the exponent of e^2l ends.
        if is_factor and following.type in ("NAME", "OPEN") and not is_call and not in_exponent:
            yield Token.new_borrow_pos("TIMES", "", following)
        in_exponent = token.type == "_POWER" or (in_exponent and token.type == "SIGN")
    yield from tokens[-1:]


def read_plain(text: str, vocabulary: Vocabulary | None = None) -> Node:
    """With a closed `vocabulary`, a product needs no sign where it is unambiguous."""
    check_length(text)
    try:
        tokens = list(_parser().lex(_LISTS_OF_HYPER.sub(r"\1(\2)\3(\4)", text)))
        if vocabulary and vocabulary.closed:
            tokens = list(_with_products(tokens, vocabulary))
        parser = _parser().parse_interactive()
        for token in tokens:
            parser.feed_token(token)
        return with_derivatives(parser.feed_eof(), vocabulary or Vocabulary())
    except _OpenDenominatorError as error:
        message = "It is unclear where the denominator ends. Write a/(b*c) or (a/b)*c."
        raise error_at(text, error.args[0], message) from None
    except UnexpectedInput as error:
        place = error.pos_in_stream or 0
        if not isinstance(error, UnexpectedToken):
            message = f"The character {text[place]!r} has no meaning in a formula."
            raise error_at(text, (place, place + 1), f"Syntax error. {message}") from None
        if error.token.type == "$END":
            place = len(text.rstrip())
        message = _advice(text, error.token)
        raise error_at(
            text, (place, place + len(error.token)), f"Syntax error. {message}"
        ) from None


def _advice(text: str, token: Token) -> str:
    if not text.strip():
        return "The formula is empty."
    if token.type in ("NAME", "NUMBER", "OPEN"):
        return f"An operator is missing before {str(token)!r}; write products with *."
    if token.type != "$END":
        return f"{str(token)!r} cannot stand here."
    if text.count("(") > text.count(")"):
        return "A bracket is not closed."
    if len(re.findall(r"\bif\b", text)) > len(re.findall(r"\belse\b", text)):
        return "Each `if` needs an `else`, as in `1 if x < l else 0`."
    return "The formula ends too early."
