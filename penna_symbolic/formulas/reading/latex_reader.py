"""LaTeX as it stands in a manuscript, to a syntax tree. What is ambiguous is refused.

The descent is written out because the vocabulary steers it: no fixed grammar can tell the
product b(l+1) from the call χ(l+1).
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from penna_symbolic.algebra.budget import SIDE_STEPS, attempt
from penna_symbolic.algebra.cases import where
from penna_symbolic.algebra.regions import Region
from penna_symbolic.errors import LimitError, ParseError
from penna_symbolic.formulas.reading.building import Builder
from penna_symbolic.formulas.reading.latex_calculus import (
    at_differential,
    read_binder,
    read_derivative,
)
from penna_symbolic.formulas.reading.latex_calls import doubt_factors, unbrace_name
from penna_symbolic.formulas.reading.latex_cursor import BRACKETS, NAMES, Cursor, Source
from penna_symbolic.formulas.reading.latex_layout import (
    ONE_AT_A_TIME,
    Case,
    Tokens,
    cases_in,
    first_of,
    one_formula,
    rows_of_a_column,
    rows_of_cases,
    span_of,
)
from penna_symbolic.formulas.reading.latex_operands import (
    is_one_term,
    read_function,
    read_named,
    resolve_letters,
)
from penna_symbolic.formulas.reading.latex_tokens import (
    MAX_BRACKETS,
    PRESCRIPT,
    TOO_DEEP,
    Token,
    tokenize,
)
from penna_symbolic.formulas.reading.left_sides import latex_right_side
from penna_symbolic.formulas.reading.syntax import (
    Node,
    Vocabulary,
    check_length,
    error_at,
    product_of,
    spanning,
    with_derivatives,
)

_STARTS_FACTOR = (*NAMES, "number", "group", "function", "stacked", "root", "binder", "indicator")
_SCIENTIFIC = re.compile(r"[eE][-+]?[0-9]")


def read_latex(text: str, vocabulary: Vocabulary) -> Node:
    """One expression or one chain of relations, with spans that point into `text`."""
    check_length(text)
    try:
        tokens = tokenize(text)
        while len(tokens) == 1 and tokens[0].text == "{" and tokens[0].inside:
            tokens = tokens[0].inside
        if len(tokens) == 1 and tokens[0].text == "grid":
            tokens = tokens[0].inside
        written = {(token.kind, token.text) for token in _every_token(tokens)}
        source = Source(text, vocabulary, ("upright", "d") in written, ("variable", "e") in written)
        if first_of("case", tokens) is not None:
            tree = _definition_by_cases(source, rows_of_cases(text, tokens))
        elif formula := one_formula(text, tokens):
            tree = _read(source, latex_right_side(text, formula, vocabulary))
        else:
            raise error_at(text, (0, len(text)), "The formula is empty.")
        doubt_factors(source, tree)
        return with_derivatives(tree, vocabulary)
    except RecursionError:  # the caller had used most of the stack
        raise LimitError(TOO_DEEP) from None


def _every_token(tokens: Tokens) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from _every_token(token.inside)


def _read(source: Source, tokens: Tokens) -> Node:
    return _Reader(source, tokens, span_of(tokens)[1]).whole()


def _definition_by_cases(source: Source, cases: list[Case]) -> Node:
    """Rows such as `\\chi(l) = 0 for l < l_B`, where the left side may be repeated."""
    left, values = None, list[Case]()
    for case in _right_sides(source, cases):
        equals = first_of("relation", case.value)
        if equals is not None:
            side = _read(source, case.value[:equals]) if equals else left
            is_whole = case.value[equals].text == "==" and case.value[equals + 1 :]
            if side is None or (values and side != left) or not is_whole:
                message = "Each case needs the same left side, then =, then its value."
                raise error_at(source.text, case.span, f"{message} Give one relation at a time.")
            left, case = left or side, replace(case, value=case.value[equals + 1 :])
        values.append(case)
    piecewise = _piecewise(source, values)
    return spanning("compare", left, piecewise, text="==") if left else piecewise


def _right_sides(source: Source, cases: list[Case]) -> Iterator[Case]:
    """In a model's function, without the left side that the first case has and others repeat."""
    has_left_side = False
    for case in cases:
        continues = has_left_side and len(case.value) > 1 and case.value[0].text == "=="
        value = latex_right_side(source.text, case.value[continues:], source.vocabulary)
        has_left_side |= len(value) < len(case.value)
        yield replace(case, value=value)


def _piecewise(source: Source, cases: list[Case]) -> Node:
    rows = []
    for case in _right_sides(source, cases):
        condition = Node("name", "True", span=case.span)
        if case.condition:
            tests = _Reader(source, case.condition, case.span[1]).listed()
            condition = _all_of(source, tests) if len(tests) > 1 else tests[0]
        if first_of("relation", case.value) is not None:
            raise error_at(source.text, case.span, "Write a case as its value, then its condition.")
        rows.append(spanning("tuple", _read(source, case.value), condition))
    return spanning("call", *rows, text="Piecewise")


def _all_of(source: Source, tests: list[Node]) -> Node:
    """A comma between conditions means "and", so `x < 5, x > 10` was meant otherwise."""
    both = spanning("and", *tests)

    def can_hold() -> bool:
        words = replace(source.vocabulary, closed=False)
        return bool(where(Builder(source.text, words).condition(both), Region()))

    if not attempt(SIDE_STEPS, can_hold, True):
        message = r"These never hold together. If either will do, write \text{ or } for the comma."
        raise error_at(source.text, both.span, message)
    return both


class _Reader(Cursor):
    open_bars = 0

    def read(self, argument: Token) -> Node:
        return self.inside(argument).whole()

    def read_list(self, group: Token) -> list[Node]:
        return self.inside(group).listed()

    def whole(self) -> Node:
        if len(self.ahead) == 1 and self.at("group", "{"):
            return self.read(self.take())
        node = self._either()
        if infix := self.accept("infix", "div", "binomial"):
            node = self._stack(infix, node, self.terms())
        if self.ahead:
            raise self._unexpected()
        return node

    def listed(self) -> list[Node]:
        if not any(token.kind == "stop" for token in self.ahead):
            return [self.whole()]
        nodes = [self._either()]
        while self.accept("stop", ","):
            nodes.append(self._either())
        if self.ahead:
            raise self._unexpected()
        return nodes

    def _unexpected(self) -> ParseError:
        token = self.peek()
        if token.kind == "end":
            return self.error(token, "Something is missing here.")
        if token.kind == "stop" and self.peek(1).kind == "number":
            return self.error(token, "A list cannot stand here. The decimal mark is a point.")
        if token.kind == "stop" and any(later.kind == "relation" for later in self.ahead):
            return self.error(self.peek(1), ONE_AT_A_TIME)
        if (token.kind, token.text) == ("script", "_"):
            return self.error(token, PRESCRIPT)
        written = self.source.text[slice(*token.span)].strip()
        return self.error(token, f"{written[:40]} cannot stand here.")

    def _joined(self, word: str, read: Callable[[], Node]) -> Node:
        nodes = [read()]
        while self.accept("logic", word):
            nodes.append(read())
        return spanning(word, *nodes) if len(nodes) > 1 else nodes[0]

    def _either(self) -> Node:
        return self._joined("or", lambda: self._joined("and", self._comparison))

    def _comparison(self) -> Node:
        denial = self.accept("logic", "not")
        sides, signs = [self.terms()], []
        while relation := self.accept("relation"):
            signs.append(relation.text)
            sides.append(self.terms())
        node = spanning("compare", *sides, text=" ".join(signs)) if signs else sides[0]
        return Node("not", "", (node,), self.since(denial)) if denial else node

    def terms(self) -> Node:
        has_sign = self.at("sign")
        nodes = [self._signed(self.term)]
        while self.at("sign"):
            nodes.append(self._signed(self.term))
        if modulo := self.accept("infix", "Mod"):
            modulus = self.factor()
            if has_sign or len(nodes) > 1 or self.at("sign") or self.at_factor():
                raise self.error(modulo, "It is unclear how far mod reaches. Add brackets.")
            return spanning("call", nodes[0], modulus, text="Mod")
        return spanning("add", *nodes) if len(nodes) > 1 else nodes[0]

    def _signed(self, read: Callable[[], Node]) -> Node:
        signs = []
        while self.at("sign"):
            signs.append(self.take())
        node = read()
        for sign in reversed(signs):
            if sign.text == "-":
                node = Node("neg", "", (node,), (sign.span[0], node.span[1]))
        return node

    def term(self) -> Node:
        run = [self.factor()]
        while True:
            if self.accept("times", "*"):
                if at_differential(self):
                    return product_of(run)
                run.append(self._signed(self.factor))
            elif slash := self.accept("times", "/"):
                run = [spanning("div", product_of(run), self._signed(self.factor))]
                if self.at_factor():
                    message = r"It is unclear where the denominator ends. Use brackets or \frac."
                    raise self.error((slash.span[0], self.peek().span[1]), message)
            elif self.at_factor():
                run.append(self._adjacent(run[-1]))
            else:
                return product_of(run)

    def _adjacent(self, before: Node) -> Node:
        """A factor with no sign before it, unless the two could be one number or one name."""
        previous, token = self.last, self.peek()
        after_number = before.kind == "number" and previous.kind == "number"
        if after_number and _SCIENTIFIC.match(self.source.text, previous.span[1]):
            raise self.error(token, r"Write a power of ten as 2 \times 10^{-3}.")
        node = self.factor()
        touches = previous.span[1] == token.span[0] and previous.kind in (*NAMES, "number")
        is_mixed = token.kind == "stacked" and all(c.kind == "number" for c in node.children)
        # Nobody multiplies by 0 or 1, but 1[x < l] is an indicator.
        is_label = before.kind == "name" and node.kind == "number" and node.text in ("0", "1")
        if is_label and not self.at("group", *BRACKETS):
            message = r"This is ambiguous. Write a name as \mu_0, and a product with \cdot."
            raise self.error((before.span[0], node.span[1]), message)
        if (
            (token.kind == "number" and (after_number or (touches and node.kind == "number")))
            or (after_number and is_mixed and node.kind == "div")
            or (token.text == "{" and node.kind in ("neg", "number") and token.kind == "group")
        ):
            message = r"This is ambiguous. For a product, put \cdot between the factors."
            raise self.error((previous.span[0], node.span[1]), message)
        return node

    def at_factor(self) -> bool:
        if self.at("mark", "|"):
            return not self.open_bars
        return not at_differential(self) and self.peek().kind in _STARTS_FACTOR

    def factor(self) -> Node:
        if self.source.depth > MAX_BRACKETS:
            raise LimitError(TOO_DEEP)
        self.source.depth += 1
        unbrace_name(self)
        resolve_letters(self)
        first = self.peek()
        node = self._primary()
        while self.at("script") or self.at("mark", "!"):
            node = self._postfix(first, node)
        self.source.depth -= 1
        return node

    def _postfix(self, first: Token, node: Node) -> Node:
        if self.accept("mark", "!"):
            if self.at("mark", "!"):
                raise self.error(self.peek(), "Double factorials are not supported; use \\prod.")
            return Node("call", "factorial", (node,), self.since(first))
        script = self.peek(1).inside or (self.peek(1),)
        if first.text in BRACKETS and [(t.kind, t.text) for t in script] == [("sign", "+")]:
            self.take(), self.take()  # the positive part
            return Node("call", "Max", (node, Node("number", "0")), self.since(first))
        mark, scripts = self.peek(), self.scripts()
        if scripts.upper is None or scripts.lower or scripts.primes:
            raise self.error(self.since(mark), "Only a name can take a subscript or a prime.")
        is_stacked = any(token.kind == "infix" for token in first.inside)
        if first.text == "{" and node.kind in ("mul", "div", "neg") and not is_stacked:
            raise self.error(first, "Braces do not show in print. Put this base in brackets.")
        return Node("pow", "", (node, self.read(scripts.upper)), self.since(first))

    def _primary(self) -> Node:
        token = self.peek()
        if token.kind in NAMES:
            return read_named(self)
        if token.kind == "binder":
            return read_binder(self)
        if token.kind not in _STARTS_FACTOR and not self.at("mark", "|"):
            raise self._unexpected()
        self.take()
        match token.kind:
            case "number":
                return Node("number", token.text, span=token.span)
            case "function":
                return read_function(self, token)
            case "stacked":
                top, bottom = self.argument(token), self.argument(token)
                derivative = token.text == "div" and read_derivative(self, token, top, bottom)
                return derivative or self._stack(token, self.read(top), self.read(bottom))
            case "indicator":
                return self._indicator(token)
            case "root":
                return self._root(token)
            case "mark":
                return self._between_bars(token)
        return self._group(token)

    def _indicator(self, one: Token) -> Node:
        test = self.argument(one) if self.accept("script", "_") else self.accept("group", *BRACKETS)
        if test is None:
            return Node("number", "1", span=one.span)
        if (condition := self.read(test)).kind not in ("compare", "and", "or", "not"):
            raise self.error(test, r"An indicator needs a condition, as in \mathbb{1}_{x<l}.")
        rows = (Node("number", "1"), condition), (Node("number", "0"), Node("name", "True"))
        cases = tuple(Node("tuple", "", row, self.since(one)) for row in rows)
        return Node("call", "Piecewise", cases, self.since(one))

    def _stack(self, command: Token, top: Node, bottom: Node) -> Node:
        span = min(command.span[0], top.span[0]), self.last.span[1]
        if command.text == "div":
            return Node("div", "", (top, bottom), span)
        return Node("call", command.text, (top, bottom), span)

    def _root(self, command: Token) -> Node:
        degree = self.accept("group", "[")
        radicand = self.read(self.argument(command))
        if degree is None:
            return Node("call", "sqrt", (radicand,), self.since(command))
        exponent = spanning("div", Node("number", "1", span=degree.span), self.read(degree))
        return Node("pow", "", (radicand, exponent), self.since(command))

    def _between_bars(self, opening: Token) -> Node:
        self.open_bars += 1
        inside = self.terms()
        self.open_bars -= 1
        if not self.accept("mark", "|"):
            raise self.error(opening, r"This bar is not closed. Write \left| and \right|.")
        return Node("call", "Abs", (inside,), self.since(opening))

    def _group(self, group: Token) -> Node:
        if group.text == "cases":
            cases = cases_in(self.source.text, group.inside)
            if not cases:
                raise self.error(group, "There are no cases here.")
            return replace(_piecewise(self.source, cases), span=group.span)
        is_column = group.text == "(" and [token.text for token in group.inside] == ["grid"]
        if is_column or group.text in ("column", "grid"):
            rows = rows_of_a_column(group.inside[0].inside if is_column else group.inside) or []
            if len(rows) != 2 or group.text == "grid":
                raise self.error(group, "A matrix cannot stand in a formula.")
            top, bottom = (_read(self.source, row) for row in rows)
            return Node("call", "binomial", (top, bottom), group.span)
        if group.text == "{" and not is_one_term(group):
            raise self.error(group, "Braces do not show in print. Put this sum in brackets.")
        node = self.read(group)
        if group.text in (*BRACKETS, "{"):
            return replace(node, span=group.span)
        return Node("call", group.text, (node,), group.span)
