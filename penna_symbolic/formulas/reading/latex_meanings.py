"""What each LaTeX command or character stands for, as the kind and text of a token."""

from penna_symbolic.formulas.printing.latex_names import GREEK_COMMANDS


def _spelt(kind: str, spellings: dict[str, str]) -> dict[str, tuple[str, str]]:
    return {form: (kind, text) for text, forms in spellings.items() for form in forms.split()}


_FUNCTIONS = "exp ln log sinh cosh tanh coth sech csch sin cos tan cot min max erf erfc"
MEANINGS = {
    **_spelt("sign", {"+": "+", "-": "- − –"}),
    **_spelt("times", {"*": r"* × · ⋅ ∙ ∗ \times \cdot \ast", "/": r"/ ÷ \div \slash"}),
    **_spelt("relation", {"<": r"< \lt", ">": r"> \gt", "==": r"= == := ≡ \equiv \coloneqq"}),
    **_spelt("relation", {"<=": r"<= ≤ ⩽ \le \leq \leqq \leqslant", "!=": r"≠ \ne \neq"}),
    **_spelt("relation", {">=": r">= ≥ ⩾ \ge \geq \geqq \geqslant"}),
    **_spelt("logic", {"and": r"∧ \land \wedge", "or": r"∨ \lor \vee", "not": r"¬ \neg \lnot"}),
    **_spelt("script", {"^": "^", "_": "_", "'": r"' ′ ’ \prime"}),
    **_spelt("stop", {",": ",", ".": ".", ";": ";"}),
    **_spelt("layout", {"&": "&", "quad": r"\quad \qquad", "row": r"\\ \cr"}),
    **_spelt("mark", {"!": "!", "|": r"| \vert"}),
    **_spelt("open", {"(": "(", "[": r"[ \lbrack", "{": "{", r"\{": r"\{ \lbrace"}),
    **_spelt("close", {"(": ")", "[": r"] \rbrack", "{": "}", r"\{": r"\} \rbrace"}),
    **_spelt("open", {"Abs": r"\lvert", "floor": r"\lfloor ⌊", "ceiling": r"\lceil ⌈"}),
    **_spelt("close", {"Abs": r"\rvert", "floor": r"\rfloor ⌋", "ceiling": r"\rceil ⌉"}),
    **_spelt("binder", {"Sum": r"\sum ∑", "Product": r"\prod ∏", "Integral": r"\int \intop ∫"}),
    **_spelt(
        "stacked",
        {
            "div": r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac",
            "binomial": r"\binom \dbinom \tbinom",
        },
    ),
    **_spelt("infix", {"div": r"\over", "binomial": r"\choose", "Mod": r"\bmod \mod"}),
    **_spelt("root", {"sqrt": r"\sqrt"}),
    **_spelt("function", {"atan": r"\arctan"} | {name: rf"\{name}" for name in _FUNCTIONS.split()}),
    **_spelt("name", {name: rf"\{name} \var{name}" for name in GREEK_COMMANDS}),
    **_spelt("name", {"B": r"\Beta"}),
    **_spelt("upright", {"∂": r"\partial ∂"}),
    **_spelt("relation", {"==": r"\coloneq \triangleq"}),
    **_spelt("name", {"oo": r"\infty ∞", "l": r"\ell ℓ"}),
}
WORDS = {
    **_spelt("case", {"when": "for if when where", "otherwise": "otherwise else elsewhere"}),
    **_spelt("logic", {"and": "and", "or": "or"}),
    **_spelt("name", {"True": "true", "False": "false"}),
    **_spelt("function", {"sign": "sgn"}),
}
ADVICE = {
    r"\lim": "Give the formula without the limit.",
    "!=": r"Write \neq for unequal, or put a space between a factorial's ! and =.",
    r"\not": r"Write \neq for unequal, or \neg for the opposite of a condition.",
    "~": r"For the opposite of a condition, write \neg.",
    **dict.fromkeys((r"\approx", r"\simeq", r"\sim", r"\propto", "≈", "∝"), "Write = instead."),
    **dict.fromkeys((r"\pm", r"\mp", "±"), "Give one sign at a time."),
    **dict.fromkeys((r"\dots", r"\ldots", r"\cdots", "…"), r"Write it with \sum or \prod."),
    **dict.fromkeys((r"\hat", r"\bar", r"\tilde", r"\overline"), "Put it on a single letter."),
    **dict.fromkeys((r"\in", "∈"), r"Write an inequality, as in a \le x < b."),
}
