"""LaTeX's counters, as far as they make the number of an equation."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from penna_symbolic.tex.expansion import Expander
from penna_symbolic.tex.pieces import Piece, joined, typed

_LEVELS = ("chapter", "section", "subsection", "subsubsection")
_WITH_CHAPTERS = re.compile("book|report|scrbook|scrreprt|memoir|tufte-book|extbook|extreport")
_WITH_AMSMATH = re.compile("amsmath|mathtools|amsart|amsbook|amsproc|physics|empheq")
_NUMERALS = dict(zip(["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"], (
    1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1), strict=True))  # fmt: skip


def _roman(number: int) -> str:
    written = ""
    for numeral, value in _NUMERALS.items():
        count, number = divmod(min(max(number, 0), 9999), value)
        written += numeral * count
    return written


def _letter(number: int) -> str:
    return chr(ord("a") + number - 1) if 0 < number < 27 else ""


_STYLES: dict[str, Callable[[int], str]] = {
    **dict.fromkeys(("arabic", "value"), str),
    **{"alph": _letter, "Alph": lambda number: _letter(number).upper()},
    **{"roman": _roman, "Roman": lambda number: _roman(number).upper()},
}


class Counters:
    """It teaches `tex` the commands that step, set and print a counter."""

    def __init__(self, tex: Expander) -> None:
        self._tex, self._values = tex, Counter[str](secnumdepth=3)
        self._resets = defaultdict[str, set[str]](set)
        self._kind, self._is_main_matter = "article", True
        self._parents: list[int] = []
        self.headings = 0  # of chapters and sections, numbered or not
        self.has_amsmath, self.shows_all = False, True
        for outer, inner in pairwise(_LEVELS):
            self._resets[outer].add(inner)
            tex.define(rf"\the{inner}", rf"\the{outer}.\arabic{{{inner}}}")
        for name in ("equation", "chapter", "section"):
            tex.define(rf"\the{name}", rf"\arabic{{{name}}}")
        commands: dict[str, Callable[[Piece], None]] = {
            **{style: partial(self._print, show) for style, show in _STYLES.items()},
            **dict.fromkeys(_LEVELS, self._heading),
            **dict.fromkeys(("setcounter", "addtocounter"), self._set),
            **dict.fromkeys(("stepcounter", "refstepcounter"), lambda _: self.step(tex.word())),
            **dict.fromkeys(("numberwithin", "counterwithin", "counterwithout"), self._within),
            **dict.fromkeys(("documentclass", "usepackage", "mathtoolsset"), self._load),
            **dict.fromkeys(("appendix", "appendices", "begin appendices"), self._appendix),
            **dict.fromkeys(("frontmatter", "mainmatter", "backmatter"), self._matter),
            "begin appendix": self._appendix,
            "@addtoreset": self._within,
            "newcounter": self._new,
            **dict.fromkeys(("begin subequations", "begin mathletters"), self.open_subequations),
            **dict.fromkeys(("end subequations", "end mathletters"), self.close_subequations),
        }
        tex.commands |= {f"\\{name}": command for name, command in commands.items()}

    def step(self, name: str) -> None:
        self._values[name] += 1
        waiting = {name}
        for _ in range(len(self._resets)):
            waiting = {inner for outer in waiting for inner in self._resets.get(outer, ())}
            self._values.update({inner: -self._values[inner] for inner in waiting})

    def next_equation(self, at: Piece) -> str:
        self.step("equation")
        return self._tex.expanded(typed(r"\theequation", at))

    def _print(self, show: Callable[[int], str], command: Piece) -> None:
        self._tex.put_back(typed(show(self._values[self._tex.word()]), command))

    def _set(self, command: Piece) -> None:
        name, value = self._tex.word(), self._tex.expanded(self._tex.argument())
        if re.fullmatch("[-+]?[0-9]{1,9}", value):
            before = self._values[name] if command.text == r"\addtocounter" else 0
            self._values[name] = before + int(value)

    def _new(self, _: Piece) -> None:
        name = self._tex.word()
        self._tex.define(rf"\the{name}", rf"\arabic{{{name}}}")
        if outer := self._tex.optional():
            self._resets[joined(outer)].add(name)

    def _within(self, command: Piece) -> None:
        only_resets = self._tex.accept("*") or command.text == r"\@addtoreset"
        style = joined(self._tex.optional() or ()) or r"\arabic"
        name, outer = self._tex.word(), self._tex.word()
        is_within = command.text != r"\counterwithout"
        (self._resets[outer].add if is_within else self._resets[outer].discard)(name)
        if not only_resets:
            self._tex.define(rf"\the{name}", rf"\the{outer}." * is_within + f"{style}{{{name}}}")

    def _heading(self, command: Piece) -> None:
        name = command.text[1:]
        self.headings += name in ("chapter", "section")
        is_numbered = _LEVELS.index(name) <= self._values["secnumdepth"]
        if (
            not self._tex.accept("*")
            and is_numbered
            and (self._is_main_matter or name != "chapter")
        ):
            self.step(name)

    def _matter(self, command: Piece) -> None:
        self._is_main_matter = command.text == r"\mainmatter"

    def _load(self, command: Piece) -> None:
        options = joined(self._tex.optional() or ())
        names = [name.strip() for name in self._tex.word().split(",")]
        every = [*names, *map(str.strip, options.split(","))]
        self.has_amsmath |= any(map(_WITH_AMSMATH.fullmatch, every))
        self.shows_all &= not any(re.fullmatch("showonlyrefs(=true)?|autonum", n) for n in every)
        if command.text == r"\documentclass":
            self._start(names[0])
        for name in names if command.text == r"\usepackage" else ():
            if path := self._tex.found(f"{name}.sty", command):
                self._tex.take_definitions(path)

    def _start(self, kind: str) -> None:
        tex, self._kind = self._tex, kind
        if _WITH_CHAPTERS.fullmatch(kind):
            self._resets["chapter"].add("equation")
            self._values["secnumdepth"] = -1 if kind == "tufte-book" else 2
            tex.commands[r"\@inchapter"] = lambda at: tex.put_back(
                typed(r"\thechapter." * (self._values["chapter"] > 0), at)
            )
            tex.define(r"\theequation", r"\@inchapter\arabic{equation}")
            tex.define(r"\thesection", r"\thechapter.\arabic{section}")
        elif kind.startswith(("revtex", "IEEEtran")):
            tex.define(r"\thesection", r"\Roman{section}")

    def _appendix(self, _: Piece) -> None:
        top = "chapter" if _WITH_CHAPTERS.fullmatch(self._kind) else "section"
        self._values["section"] = self._values[top] = 0
        self._tex.define(rf"\the{top}", rf"\Alph{{{top}}}", is_global=False)
        if self._kind.startswith(("revtex", "elsarticle", "iopart")):
            self._resets["section"].add("equation")
            dot = "" if self._kind.startswith("revtex") else "."
            self._tex.define(r"\theequation", rf"\Alph{{section}}{dot}\arabic{{equation}}")

    def open_subequations(self, at: Piece) -> None:
        parent = self.next_equation(at)
        self._parents.append(self._values["equation"])
        self._values["equation"] = 0
        self._tex.define(r"\theparentequation", parent.replace("#", ""), is_global=False)
        self._tex.define(r"\theequation", r"\theparentequation\alph{equation}", is_global=False)

    def close_subequations(self, _: Piece) -> None:
        if self._parents:
            self._values["equation"] = self._parents.pop()
