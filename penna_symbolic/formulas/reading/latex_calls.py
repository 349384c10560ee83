"""Whether a name before a bracket is a function or a factor, where LaTeX shows both alike."""

import re
from collections import Counter

from penna_symbolic.formulas.printing.latex_names import (
    FUNCTION_LETTERS,
    FUNCTION_LIKE,
    GREEK_COMMANDS,
)
from penna_symbolic.formulas.reading.building import FUNCTIONS
from penna_symbolic.formulas.reading.latex_cursor import BRACKETS, NAMES, Cursor, Scripts, Source
from penna_symbolic.formulas.reading.latex_tokens import Token
from penna_symbolic.formulas.reading.syntax import Node, canonical_name

_SPELLINGS = {name.lower(): name for name in FUNCTIONS if name not in ("Rational", "Integer")}
_SPELLINGS |= {"arctan": "atan", "arctg": "atan", "signum": "sign", "binom": "binomial"}
_MATHEMATICA = {"UnitStep": "Heaviside", "HeavisideTheta": "Heaviside", "Boole": "Boole"}
_UNSUPPORTED = re.compile(
    "(?i)(a|ar|arc)?(sin|cos|tan|cot|sec|csc)h?|sinc|lg|log2|erfi|logit|expit|sigmoid"
)
_NUMBERS = ("x", "l", "b", "beta", "gamma", "pi", "l_B", "l_S")
_COEFFICIENTS = (*"abcdkrxlABCKT", "alpha", "beta", "gamma", "kappa")
_SPACE = re.compile(r"(?:[\s~&]|\\[\s,;:\\]|\\q?quad|\\nonumber)+(?!\s|\\!)")


def unbrace_name(cursor: Cursor) -> None:
    r"""Braces do not show, so {\Phi}(x) is \Phi(x), and {g}_{k} is g_k."""
    following = cursor.peek(1)
    is_marked = following.kind == "script" and following.text != "^"
    if not (cursor.at("group", "{") and (is_marked or _is_bracket(following))):
        return
    inside = cursor.peek().inside
    while len(inside) == 1 and inside[0].text == "{":
        inside = inside[0].inside
    is_name = len(inside) == 1 or (len(inside) == 3 and inside[1].text == "_")
    if is_name and inside[0].kind in (*NAMES, "function"):
        cursor.ahead[-1:] = reversed(inside)


def _is_bracket(token: Token) -> bool:
    if token.text == "{" and len(token.inside) == 1:
        token = token.inside[0]
    return token.kind == "group" and token.text in BRACKETS


def function_named(cursor: Cursor, stem: Token) -> str | None:
    """The function that an upright word just read stands for, in any usual spelling."""
    word, source = stem.text, cursor.source
    if stem.kind != "upright" or source.knows(word):
        return None
    if word in FUNCTIONS:
        return word
    skipped = 2 if cursor.at("script", "^", "_") else 0
    is_applied = _is_bracket(cursor.peek(skipped)) or (not skipped and cursor.at_factor())
    if not is_applied or word in source.vocabulary.valued:
        return None
    if word == "mod" and not _is_bracket(cursor.peek()):
        raise cursor.error(stem, r"For a remainder write x \bmod 2.")
    return _MATHEMATICA.get(word) or _SPELLINGS.get(word.lower())


def is_call(cursor: Cursor, stem: Token, node: Node, scripts: Scripts) -> bool:
    """Whether the bracket ahead, if any, is an argument. An unknown function is refused."""
    name, words, group = node.text, cursor.source.vocabulary, cursor.peek()
    is_open = not (words.closed or cursor.source.knows(name))
    is_operator = cursor.source.text.startswith(r"\operatorname", stem.span[0])
    is_function = is_operator or (stem.kind == "upright" and _UNSUPPORTED.fullmatch(stem.text))
    if not cursor.at("group", *BRACKETS):
        if is_open and is_function and cursor.at_factor() and name not in words.valued:
            raise _unknown(cursor, node)
        return False
    count = 1 + sum((token.kind, token.text) == ("stop", ",") for token in group.inside)
    if cursor.source.knows(name):
        return count > 1 or (group.text == "(" and count in words.functions.get(name, {}))
    if count > 1 or name in words.functions or name in ("Theta", "Gamma"):
        return True
    if words.closed or name.replace("_prime", "") in words.functions:
        is_raised_to_a_name = any(token.kind in NAMES for token in _power(scripts))  # p^k(1 - p)
        return name != "pi" and not is_raised_to_a_name
    holds_one_name = len(group.inside) == 1 and group.inside[0].kind in NAMES
    if holds_one_name and not scripts.upper:
        raise _unknown(cursor, node)
    if name not in words.valued:
        if is_function or (name in FUNCTION_LETTERS and not scripts.upper):
            raise _unknown(cursor, node)
        _weigh_factor(cursor, stem, node, scripts)
    return False


def _power(scripts: Scripts) -> tuple[Token, ...]:
    return (scripts.upper.inside or (scripts.upper,)) if scripts.upper else ()


def _unknown(cursor: Cursor, node: Node) -> Exception:
    advice = r" For a step, write cases or \Theta." * (node.text in ("theta", "H"))
    return cursor.error(
        (node.span[0], cursor.peek().span[1]),
        rf"{node.text} is no known function. Write the function out, or for a product put \cdot "
        f"after {node.text}.{advice}",
    )


def _weigh_factor(cursor: Cursor, stem: Token, node: Node, scripts: Scripts) -> None:
    """Let a name multiply the bracket ahead, or note that this is unsure, or refuse it."""
    group, letter = cursor.peek(), canonical_name(stem.text)
    power = _power(scripts)
    if node.text in _NUMBERS or any(token.kind not in ("number", "sign") for token in power):
        return  # only a number, as in f^2(x), can stand between a function and its argument
    kinds = [token.kind for token in group.inside]
    is_sum, is_condition = "sign" in kinds[1:], "relation" in kinds
    is_raised = (cursor.peek(1).kind, cursor.peek(1).text) in (("script", "^"), ("mark", "!"))
    is_loose = any(t.kind in ("infix", "binder") or t.text == "cases" for t in group.inside)
    is_needed = is_sum or is_raised or is_loose or (is_condition and group.text == "[")
    is_spaced = bool(_SPACE.match(cursor.source.text, cursor.last.span[1]))
    if stem.kind == "upright" and letter not in GREEK_COMMANDS:
        if not (is_needed and (is_spaced or is_condition)):
            raise _unknown(cursor, node)
    elif is_needed and letter not in FUNCTION_LIKE:
        is_complement = kinds[:2] == ["number", "sign"]
        is_plain = is_spaced or is_raised or is_condition or is_complement or bool(power)
        if is_plain or letter in _COEFFICIENTS or _is_bracket(cursor.peek(1)):
            return
    is_rate = stem.kind != "upright" and letter.islower() and letter not in FUNCTION_LIKE
    cursor.source.unsure_factors.append((node, is_rate and is_sum))


def doubt_factors(source: Source, tree: Node) -> None:
    """Report the unsure factors, but for those that the rest of the formula shows to be numbers."""
    if not source.unsure_factors:
        return
    uses = Counter(node.text for node in tree.walk() if node.kind == "name")
    unsure = Counter(node.text for node, _ in source.unsure_factors)
    powers = (node for node in tree.walk() if node.kind == "pow" or node.text == "exp")
    exponents = [node.children[-1].span for node in powers if node.children]
    totals = [node.span for node in tree.walk() if node.text in ("Integral", "Sum")]
    for node, could_be_rate in source.unsure_factors:
        # In e^{-μ(x - 5)} it is a rate, but under an integral in the exponent it is a hazard.
        around = [(a, z) for a, z in (*exponents, *totals) if a <= node.span[0] < z]
        innermost = min(
            around, key=lambda span: (span[1] - span[0], span in exponents), default=None
        )
        is_rate = could_be_rate and innermost is not None and innermost not in totals
        if not is_rate and uses[node.text] <= unsure[node.text]:
            source.vocabulary.doubt(
                f"{node.text}(...) is read as the parameter {node.text} times the bracket. If it "
                r"is a function, write that function out; if not, put \cdot before the bracket."
            )
