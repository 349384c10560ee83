"""A subscript that is an age or an index makes a function, and is no part of a constant's name."""

import re
from collections.abc import Collection, Iterator

from penna_symbolic.formulas.reading.syntax import AGES, GREEK, Node, Vocabulary, free_names

_USUAL_INDICES = "ijknt"
_SHORT_WORDS = ("xi", "in", "ln", "lt")


def variable_in(subscript: str, variables: Collection[str]) -> str | None:
    """The variable of x, x+1, 2x, xl or ij. A word such as max or flux holds none."""
    for term in re.split("[-+,]", subscript):
        word = term.lstrip("0123456789")
        if word in variables:
            return word
        others = _USUAL_INDICES if len(word) == 2 and word not in _SHORT_WORDS else ""
        held = [letter for letter in word if letter in variables]
        if held and all(letter in variables or letter in others for letter in word):
            return held[0]
    return None


def varies_with(stem: str, variable: str) -> str:
    if stem == "delta":
        return (
            f"The subscript holds {variable}, so this is no constant. For Kronecker's delta write "
            r"\delta_{x,l} or KroneckerDelta(x, l); for a constant, pick another name."
        )
    return (
        f"The subscript holds {variable}, so this stands for a function of {variable}, which is "
        f"not known here. Write that function out; for a constant, pick a name such as {stem}_0."
    )


def varying_names(tree: Node, vocabulary: Vocabulary) -> Iterator[tuple[Node, str]]:
    """Each name that cannot be a constant, and why. One like peak_x is only doubted."""
    for node, indices in free_names(tree):
        stem, _, subscript = node.text.replace("_prime", "").rpartition("_")
        if not stem or (vocabulary.closed and node.text not in vocabulary.symbols):
            continue
        own = {index.replace("_prime", "") for index in indices} - set(AGES)
        if not (variable := variable_in(subscript, {*own, *AGES})):
            continue
        letter = stem.partition("_")[0]
        is_word = len(letter) > 1 and letter not in GREEK.values()
        if variable in own or not (vocabulary.closed or is_word or node.text in vocabulary.valued):
            yield node, varies_with(stem, variable)
        elif not vocabulary.closed and not (is_word and node.text in vocabulary.valued):
            vocabulary.doubt(
                f"{node.text} is read as one constant, which does not vary with {variable}. If it "
                f"should vary, write the function out; if not, rename it, as in {stem}_0."
            )


def with_subscripts_as_ages(node: Node, vocabulary: Vocabulary) -> Node:
    """S_x as S(x), for a function that was declared; and H_l in a claim as a harmonic number."""
    stem, _, subscript = node.text.partition("_")
    is_taken = node.text in {*vocabulary.symbols, *vocabulary.valued, *vocabulary.functions}
    is_count = vocabulary.closed and (len(subscript) == 1 or subscript in vocabulary.symbols)
    name = stem if stem in vocabulary.abstract else "harmonic" if stem == "H" and is_count else ""
    if node.kind == "name" and subscript and name and not is_taken:
        age = Node("number" if subscript.isdigit() else "name", subscript, span=node.span)
        return Node("call", name, (age,), node.span)
    parts = tuple(with_subscripts_as_ages(part, vocabulary) for part in node.children)
    return Node(node.kind, node.text, parts, node.span)
