"""Names and functions in LaTeX, where the vocabulary tells a call from a product."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from penna_symbolic.formulas.printing.latex_names import GREEK_COMMANDS
from penna_symbolic.formulas.reading.building import FUNCTIONS
from penna_symbolic.formulas.reading.latex_calls import function_named, is_call
from penna_symbolic.formulas.reading.latex_cursor import BRACKETS, NAMES, Cursor, Scripts
from penna_symbolic.formulas.reading.latex_special import special_function
from penna_symbolic.formulas.reading.latex_tokens import Token
from penna_symbolic.formulas.reading.subscripts import variable_in, varies_with
from penna_symbolic.formulas.reading.syntax import AGES, Node, canonical_name, product_of, spanning

_PROSE = ("if", "else", "for", "and", "or", "otherwise")
_OF_ANGLES = ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth")


def resolve_letters(cursor: Cursor) -> None:
    """Turn the run of letters ahead into single names, or into one if it is a known word."""
    if not cursor.at("letters"):
        return
    run, source = cursor.ahead.pop(), cursor.source
    word, start = run.text, run.span[0]
    letters = word.removesuffix("e") if cursor.at("script", "^") else word
    letters = re.sub("d.?$", "", letters) if cursor.open_integrals else letters
    all_known = all(source.knows(letter) for letter in letters)
    is_word = source.knows(canonical_name(word)) or word in source.vocabulary.functions
    if len(word) > 1:
        if is_word and not all_known:
            cursor.ahead.append(replace(run, kind="variable"))
            return
        if not is_word and (word in FUNCTIONS or word in GREEK_COMMANDS or word in _PROSE):
            written = rf"\text{{ {word} }}" if word in _PROSE else f"\\{word}"
            raise cursor.error(run, f"In LaTeX write {written}; for a product, space the letters.")
        if is_word or (len(letters) > 2 and not all_known and not source.vocabulary.closed):
            message = rf"Write \mathrm{{{word}}} for one name, or space the letters of a product."
            raise cursor.error(run, message)
    for place in reversed(range(len(word))):
        cursor.ahead.append(Token("name", word[place], (start + place, start + place + 1)))


def read_name(cursor: Cursor) -> Node:
    """A name with its subscript and primes, and nothing else."""
    resolve_letters(cursor)
    stem = cursor.take()
    scripts = cursor.scripts(stem.text)
    if stem.kind not in NAMES or scripts.upper:
        raise cursor.error(cursor.since(stem), "The name of a variable is needed here.")
    return Node("name", _full_name(cursor, stem, scripts), span=cursor.since(stem))


def read_named(cursor: Cursor) -> Node:
    """Whatever starts with a name: a symbol, a power of it, or a call."""
    stem = cursor.take()
    if stem.text == "∂":
        raise cursor.error(stem, r"Write a derivative as \frac{\partial}{\partial l}.")
    is_taken = cursor.source.knows("e") and not cursor.source.has_variable_e
    is_euler = stem.text == "e" and (
        stem.kind == "upright" or (stem.kind == "name" and not is_taken)
    )
    if function := function_named(cursor, stem):
        return _as_ours(cursor, stem, read_function(cursor, replace(stem, text=function)))
    scripts = cursor.scripts(stem.text)
    if is_euler and not scripts.lower and not scripts.primes:
        exponent = (
            cursor.read(scripts.upper) if scripts.upper else Node("number", "1", (), stem.span)
        )
        return Node("call", "exp", (exponent,), cursor.since(stem))
    if special := _indexed_function(cursor, stem, scripts):
        return special
    end = cursor.since(stem)[1] if not scripts.upper else (scripts.lower or stem).span[1]
    inside = cursor.peek().inside
    if cursor.at("group", "{") and len(inside) == 1 and inside[0].text in BRACKETS:
        cursor.ahead.append(cursor.ahead.pop().inside[0])  # SymPy prints \chi{\left(l \right)}
    spelt = f"{stem.text}_{_subscript(scripts.lower)}" if scripts.lower else stem.text
    if special := special_function(cursor, stem, scripts, canonical_name(spelt)):
        return special
    node = Node("name", _full_name(cursor, stem, scripts), span=(stem.span[0], end))
    if is_call(cursor, stem, node, scripts):
        return _raised(cursor, _call(cursor, node), scripts.upper)
    if scripts.upper:
        return Node("pow", "", (node, cursor.read(scripts.upper)), cursor.since(stem))
    return node


def _as_ours(cursor: Cursor, stem: Token, call: Node) -> Node:
    """Mathematica's Log takes the base first, and its UnitStep is 1 at 0."""
    if call.kind == "pow":
        return replace(call, children=(_as_ours(cursor, stem, call.children[0]), call.children[1]))
    if len(call.children) > 1 and stem.text in ("Log", "UnitStep", "HeavisideTheta", "Boole"):
        advice = r" For a base, write \log_{2}." * (stem.text == "Log")
        raise cursor.error(call, f"{stem.text} takes one argument here.{advice}")
    if stem.text == "UnitStep":
        return replace(call, children=(*call.children, Node("number", "1", span=call.span)))
    return replace(call.children[0], span=call.span) if stem.text == "Boole" else call


def _subscript(token: Token) -> str | None:
    """A subscript as part of a name, if it can be one."""
    if (token.kind, token.text) == ("stop", ","):
        return "_"
    if token.kind == "group":
        parts = [_subscript(part) for part in token.inside]
        return "".join(filter(None, parts)) if token.text == "{" and all(parts) else None
    return token.text if token.kind in (*NAMES, "number", "sign", "function") else None


def _full_name(cursor: Cursor, stem: Token, scripts: Scripts) -> str:
    if not scripts.lower:
        return canonical_name(stem.text) + "_prime" * scripts.primes
    index, source = _subscript(scripts.lower), cursor.source
    name = canonical_name(f"{stem.text}_{index}") + "_prime" * scripts.primes
    # A closed vocabulary has better advice for a name that it does not know.
    is_settled = source.vocabulary.closed and stem.text != "delta"
    if not (index and (is_settled or source.knows(name) or name in source.vocabulary.valued)):
        for word in _words(scripts.lower):
            if variable := variable_in(word, (*AGES, *source.indices)):
                raise cursor.error(cursor.since(stem), varies_with(stem.text, variable))
    if not index:
        raise cursor.error(scripts.lower, "A subscript may hold letters, digits, + and -.")
    return name


def _words(token: Token) -> Iterator[str]:
    if token.kind in NAMES:
        yield token.text
    for part, following in zip_longest(token.inside, token.inside[1:], fillvalue=token):
        if following.text != "_":  # the l of l_B is no lifespan
            yield from _words(part)


def _indexed_function(cursor: Cursor, stem: Token, scripts: Scripts) -> Node | None:
    """The binomial coefficient C^n_k, Kronecker's delta, and S_x for a declared S."""
    lower, upper, span = scripts.lower, scripts.upper, cursor.since(stem)
    if not lower or scripts.primes:
        return None
    words, spelt = cursor.source.vocabulary, f"{stem.text}_{_subscript(lower)}"
    is_taken = canonical_name(spelt) in {*words.symbols, *words.valued, *words.functions}
    # n_{l+1} is n(l + 1), but n_0 may be a constant and n_t(l) has its own argument.
    is_argument = words.closed and stem.text in words.functions and stem.text != "b"
    is_argument &= any(map(cursor.source.knows, _words(lower))) and not _has_argument(cursor)
    if (stem.text in words.abstract or is_argument) and not is_taken:
        call = Node("call", stem.text, tuple(cursor.read_list(lower)), span)
        return spanning("pow", call, cursor.read(upper)) if upper else call
    if stem.text == "delta" and any(token.text == "," for token in lower.inside):
        delta = Node("call", "KroneckerDelta", tuple(cursor.read_list(lower)), span)
        return spanning("pow", delta, cursor.read(upper)) if upper else delta
    index = _subscript(lower) or ""
    if stem.text != "C" or not upper or cursor.source.knows(f"C_{index}"):
        return None
    if index.isalnum() and not cursor.source.vocabulary.closed:
        message = r"This is ambiguous: write \binom{n}{k} for a binomial, or {C_k}^n for a power."
        raise cursor.error(span, message)
    return Node("call", "binomial", (cursor.read(upper), cursor.read(lower)), span)


def _has_argument(cursor: Cursor) -> bool:
    """Whether the bracket ahead looks like one: it has no fraction, power or function in it."""
    kinds = {token.kind for token in cursor.peek().inside}
    return cursor.at("group", "(") and kinds <= {*NAMES, "number", "sign", "stop"}


def _call(cursor: Cursor, head: Node) -> Node:
    name, functions = head.text, cursor.source.vocabulary.functions
    arguments = tuple(cursor.read_list(cursor.take()))
    span = cursor.since(head)
    if name in functions or len(arguments) > 1:
        return Node("call", name, arguments, span)
    if name == "gamma":
        raise cursor.error(head, r"This model has no γ. For the gamma function write \Gamma.")
    if name in ("Theta", "theta"):
        return Node("call", "Heaviside", arguments, span)
    return Node("call", name, arguments, span)


def _raised(cursor: Cursor, call: Node, upper: Token | None) -> Node:
    """A power written between a function and its argument."""
    if upper is None:
        return call
    exponent = cursor.read(upper)
    if exponent.kind != "number":
        message = (
            "This could be an inverse or a power. Put the function in brackets and raise that."
        )
        raise cursor.error(upper, message)
    return spanning("pow", call, exponent)


def read_function(cursor: Cursor, head: Token) -> Node:
    r"""\ln, \sinh, \min and the like, with their argument."""
    scripts = cursor.scripts()
    if scripts.primes or (scripts.lower and head.text != "log"):
        raise cursor.error(cursor.since(head), f"{head.text} takes no subscript and no prime.")
    if cursor.at("group", *BRACKETS) or (cursor.at("group", "{") and is_one_term(cursor.peek())):
        group = cursor.take()
        if head.text in ("ln", "log") and group.text != "{" and cursor.at("script", "^"):
            message = r"This is ambiguous: write (\ln a)^2 or \ln(a^2)."
            raise cursor.error((head.span[0], cursor.peek().span[1]), message)
        if len(group.inside) == 1 and group.inside[0].text in BRACKETS:
            group = group.inside[0]
        arguments = cursor.read_list(group)
    else:
        arguments = [_bare_argument(cursor, head)]
    if scripts.lower:
        arguments.append(cursor.read(scripts.lower))
    name = "log" if head.text == "ln" else head.text
    if name == "tan" and scripts.upper and [t.text for t in scripts.upper.inside] == ["-", "1"]:
        return Node("call", "atan", tuple(arguments), cursor.since(head))  # nobody means cot
    return _raised(cursor, Node("call", name, tuple(arguments), cursor.since(head)), scripts.upper)


def _bare_argument(cursor: Cursor, head: Token) -> Node:
    opens_bars = cursor.at("mark", "|")
    if head.text.lower() in ("min", "max") or not (opens_bars or cursor.at_factor()):
        raise cursor.error(head, f"{head.text} needs its argument in brackets.")
    argument = _angle(cursor) if head.text in _OF_ANGLES else cursor.factor()
    is_divided = cursor.at("times", "/") and cursor.peek(1).kind != "function"
    if is_divided or (cursor.at_factor() and not cursor.at("function")):
        message = f"It is unclear where the argument of {head.text} ends. Put it in brackets."
        raise cursor.error((head.span[0], cursor.peek().span[1]), message)
    return argument


def _angle(cursor: Cursor) -> Node:
    r"""By custom \sin \omega t is sin(ωt). That covers bare names, with no gap between them."""
    run = [cursor.factor()]
    while run[-1].kind in ("name", "number") and cursor.peek().kind in NAMES and cursor.at_factor():
        resolve_letters(cursor)
        gap = cursor.source.text[cursor.last.span[1] : cursor.peek().span[0]]
        if gap.strip() or cursor.peek(1).text in ("^", "!", *BRACKETS):
            break
        run.append(cursor.factor())
    return product_of(run)


def is_one_term(group: Token) -> bool:
    """Braces are invisible in print, so they cannot hold a sum together."""
    kinds = [token.kind for token in group.inside]
    return "infix" in kinds or "sign" not in kinds[1:]
