"""A left side pasted with a model's function, as in f_s(x, l) = ..., told from a condition."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from penna_symbolic.errors import ParseError
from penna_symbolic.formulas.reading.building import FUNCTIONS
from penna_symbolic.formulas.reading.syntax import AGES, Node, Vocabulary, canonical_name, error_at

if TYPE_CHECKING:
    from penna_symbolic.formulas.reading.latex_tokens import Token

# Names that stand for a function even with no argument, and letters that do with one.
_TITLES = dict.fromkeys(("f_s", "fs", "survival", "survivorship"), "survival")
_TITLES |= dict.fromkeys(("b", "f_b", "birth", "fertility", "fecundity"), "birth")
_LETTERS = {"S": "survival", "s": "survival", "l": "survival", "m": "birth", "B": "birth"}
_USUAL_BARE = ("S", "f", "y")
# Hazards, chances in one step and totals, none of which is a model's function.
_OTHERS = (*"hHpqdnLM", "mu", "lambda", "Lambda", "chi", "hazard", "mortality", "s_x", "P_x")
_HAZARDS = ("h", "q", "mu", "lambda", "hazard", "mortality")
_NAME = r"[^\W\d_]\w*"
_HEAD = re.compile(rf"(?P<name>{_NAME}?)(?:\((?P<call>.*)\)|_(?P<index>[xl](?:,?l|[-+]\w+)?))?")
_PLAIN_LEFT = re.compile(r"(?:^|(?<=\belse\b))(?P<left>[^<>=!≤≥≠]+?)(?P<sign>:=|==?|≡)")
_ADVICE = "Give only the right side, in the age x and the lifespan l."


def is_left_side(left: str, sign: str, right: str, vocabulary: Vocabulary) -> bool:
    """Whether `left` names the function being read; if not, this is a condition.

    The sides are in SymPy syntax with no spaces, except between the factors of a product.
    """
    role, shown = vocabulary.defines, left
    left, per_birth = re.subn(r"/b$", "", canonical_name(left))
    head = _HEAD.fullmatch(left)
    if head is None or head["name"] in (*FUNCTIONS, "x", "Eq", "Sum", "Product", "Piecewise"):
        return _is_unclear(shown, sign, right, vocabulary)
    name, arguments = head["name"], head["call"] or head["index"]
    title = name.lower() if len(name) > 3 else name
    if arguments is None:
        is_usual = name in _USUAL_BARE and not per_birth and name not in vocabulary.valued
        is_life_table = (name, role, sign) == ("l", "survival", "=") and right not in AGES
        if is_life_table or (is_usual and (sign == "==") != (right in AGES)):
            raise _either(shown)
        if title not in _TITLES and (not is_usual or sign == "=="):
            return _is_unclear(shown, sign, right, vocabulary)
    elif arguments not in ("x", "l", "x,l", "xl"):
        if title not in _TITLES and re.search("[-+*/^]", head["call"] or ""):
            return _is_unclear(shown, sign, right, vocabulary)  # such as l(x + 1) = 6
        raise ParseError(f"The left side {shown} has arguments other than x and l. {_ADVICE}")
    stem = name.partition("_")[0]
    if role == "hazard" and stem in _HAZARDS and not per_birth:
        return True
    meant = "birth" if per_birth else _LETTERS.get(stem) or _TITLES.get(title, role)
    if stem in _OTHERS or left in _OTHERS or meant != role:
        what = f"the {meant} function" if meant != role else "another quantity"
        raise ParseError(
            f"The left side {shown} usually names {what}. If this is the {role} function, give "
            "only the right side."
        )
    return True


def _is_unclear(left: str, sign: str, right: str, vocabulary: Vocabulary) -> bool:
    """False for what can only be a condition. The rest is refused."""
    names = set(re.findall(_NAME, canonical_name(left))) - FUNCTIONS.keys() - vocabulary.valued
    is_age = all(re.fullmatch(r"[xl]_\w+|T", name) for name in names)
    if sign == "==" or right in AGES or names & set(AGES) or is_age:
        return False
    raise _either(left)


def _either(left: str) -> ParseError:
    return ParseError(
        f"It is unclear whether {left} = ... names the function or is a condition. Give only the "
        "right side, or put the condition in brackets."
    )


def _second_sign() -> ParseError:
    return ParseError("After a left side, a second = is unclear. Give only one right side.")


def plain_right_side(text: str, vocabulary: Vocabulary) -> str:
    """With spaces in place of a left side, also where an `else` repeats it."""
    if not vocabulary.defines:
        return text
    place, has_left_side = 0, False
    while found := _PLAIN_LEFT.search(text, place):
        left, place = found["left"], found.end()
        if left.count("(") != left.count(")") or re.search(r"\b(if|else|and|or|not)\b|[&~]", left):
            continue
        right = re.split(r"\b(?:if|and|or)\b|[&|]", text[place:])[0]
        sides = ("".join(side.split()) for side in (left, found["sign"], right))
        try:
            if is_left_side(next(sides), next(sides), next(sides), vocabulary):
                text = text[: found.start()] + " " * len(found[0]) + text[place:]
                place, has_left_side = found.start(), True
            elif has_left_side and found["sign"] != "==":
                raise _second_sign()
        except ParseError as error:
            raise error_at(text, found.span(), str(error)) from None
    return text


def latex_right_side(
    text: str, tokens: Sequence["Token"], vocabulary: Vocabulary
) -> Sequence["Token"]:
    """The tokens after a left side, or all of them if there is none."""
    if not vocabulary.defines:
        return tokens
    rest, has_left_side = tokens, False
    while len(rest) == 1 and rest[0].text == "{":
        rest = [token for token in rest[0].inside if token.kind != "layout"]
    while True:
        place = next((k for k, token in enumerate(rest) if token.kind in ("relation", "logic")), 0)
        if not 0 < place < len(rest) - 1 or rest[place].text != "==":
            return rest if has_left_side else tokens
        left, sign, right = rest[:place], rest[place], rest[place + 1 :]
        end = next((k for k, token in enumerate(right) if token.kind == "logic"), len(right))
        try:
            if is_left_side(_flat(left), text[slice(*sign.span)], _flat(right[:end]), vocabulary):
                rest, has_left_side = right, True
            elif has_left_side:
                raise _second_sign()
            else:
                return tokens
        except ParseError as error:
            raise error_at(text, (left[0].span[0], sign.span[1]), str(error)) from None


def _flat(tokens: Sequence["Token"], in_subscript: bool = False) -> str:
    if len(tokens) == 3 and (tokens[0].kind, tokens[0].text) == ("stacked", "div"):
        return f"{_flat(tokens[1:2])}/{_flat(tokens[2:])}"
    flat = ""
    for token in tokens:
        is_low = in_subscript or flat.endswith("_")
        if token.kind == "group":
            inside = _flat(token.inside, is_low)
            piece = inside if token.text == "{" else f"({inside})"
        elif token.kind == "letters" and not is_low and token.text.lower() not in _TITLES:
            piece = " ".join(token.text)
        else:
            piece = token.text * (token.kind != "layout")
        flat += " " * (not is_low and flat[-1:].isalnum() and piece[:1].isalnum()) + piece
    return flat


def stray_left_sides(tree: Node, vocabulary: Vocabulary) -> Iterator[tuple[Node, str]]:
    """Each name of a model's function that is still in an equation, as in ln f_s = -x."""
    titles = _TITLES.keys() - vocabulary.valued
    for node in tree.walk() if vocabulary.defines else ():
        if (node.kind == "compare" and "==" in node.text) or node.text == "Eq":
            for name in node.walk():
                if name.text in titles and (name.kind, name.text) != ("name", "b"):
                    yield name, f"{name.text} names a function of the model. {_ADVICE}"
