"""A document is read as TeX reads it, and its equations get the numbers that pdflatex prints."""

import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from penna_symbolic import verify
from penna_symbolic.errors import LimitError, ParseError, PennaWarning
from penna_symbolic.tex.displays import Display, Document
from penna_symbolic.tex.pieces import joined

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

# Each @ becomes a label of its own.
PARTS = [
    r"\section{A}",
    r"\section*{A}",
    r"\begin{equation} a=b @\end{equation}",
    r"\begin{equation} a=b \notag \end{equation}",
    r"\begin{equation} a=b \tag{x} @\end{equation}",
    r"\begin{equation}\begin{split} a&=b \\ &=c @\end{split}\end{equation}",
    r"\begin{align} a&=b @\\ c&=d \nonumber \\[2pt] e&=f @\\ \end{align}",
    r"\begin{align} a&=\begin{cases} 1&b \\ 2&c \end{cases} @ \intertext{so} &=d @\end{align}",
    r"\begin{align*} a&=b \\ c&=d \stepcounter{equation}\tag{\theequation} @\end{align*}",
    r"\begin{eqnarray} a&=&b @\\ \nonumber &=&c \\ &=&d @\end{eqnarray}",
    r"\begin{gather} a=b @\\ \sum_{\substack{a\\b}} c=d @\end{gather}",
    r"\begin{multline} a=b \\ +c @\end{multline}",
    r"\begin{alignat}{2} a&=b & c&=d @\end{alignat}",
    r"\begin{subequations}\begin{align} a&=b @\\ c&=d @\end{align} \be e=f @\ee\end{subequations}",
    r"\[ a=b \] $$ c=d $$ $e$$f$ \begin{equation*} a=b \end{equation*}",
    r"\be a=b @\ee",
    "\\if0\n\\be a=b \\ee\n\\fi \\ifnum1>2 \\be a=b \\ee \\fi",
    r"\iffalse \be a=b \ee \else \be a=b @\ee \fi",
    "\\begin{verbatim}\n\\be a=b \\ee\n\\end{verbatim}\n\\verb|\\be| 5\\% % \\be a=b \\ee\n",
    r"\addtocounter{equation}{3}",
    r"\setcounter{equation}{0}\renewcommand{\theequation}{S\roman{equation}}",
    r"\appendix\section{B}",
]
PREAMBLE = r"\usepackage{amsmath}\newcommand\be{\begin{equation}}\def\ee{\end{equation}}"


def displays(path):
    return [found for found in Document(path) if isinstance(found, Display)]


def texts(path):
    return ["".join(joined(row.pieces).split()) for d in displays(path) for row in d.rows]


def require_the_numbers_of_tex(path):
    labels = iter(range(1000))
    path.write_text(re.sub("@", lambda _: rf"\label{{e{next(labels)}}}", path.read_text()))
    command = ["pdflatex", "-interaction=batchmode", "-draftmode", path.name]
    assert subprocess.run(command, cwd=path.parent, capture_output=True).returncode == 0
    printed = re.findall(r"\\newlabel\{(\w+)\}\{\{+([^{}]*)", path.with_suffix(".aux").read_text())
    assert {r.label: r.number for d in displays(path) for r in d.rows if r.label} == dict(printed)


@needs_tex
@pytest.mark.parametrize(
    ("kind", "preamble", "start"),
    [
        ("article", "", ""),
        ("article", r"\numberwithin{equation}{section}", ""),
        ("book", "", r"\frontmatter\chapter{A} \be a=b @\ee \mainmatter\chapter{B}\chapter{C}"),
        ("report", r"\counterwithout{equation}{chapter}", r"\chapter{A}\be a @\ee\chapter{B}"),
    ],
)
def test_numbers_are_those_of_pdflatex(written, kind, preamble, start):
    body = "\n".join([start, *PARTS[:-2], PARTS[-1], PARTS[2], PARTS[-2], PARTS[2]])
    require_the_numbers_of_tex(written(body, PREAMBLE + preamble, kind))


@needs_tex
def test_numbers_of_shuffled_documents(written):
    @given(st.lists(st.sampled_from(PARTS), min_size=5, max_size=25), st.booleans())
    def compare(parts, by_section):
        preamble = PREAMBLE + r"\numberwithin{equation}{section}" * by_section
        require_the_numbers_of_tex(written("\n".join(parts), preamble))

    compare()


@pytest.mark.parametrize(
    ("preamble", "body", "read"),
    [
        (r"\newcommand{\f}[2][1]{#1+#2}", r"\[\f{a}\f[b]c\]", "1+ab+c"),
        (r"\def\f(#1,#2){#2-#1}", r"\[\f(a,{b,c})\]", "{b,c}-a"),
        (r"\def\a{1}\let\b=\a\def\a{2}", r"\[\a\b\]", "21"),
        (r"\let\old\sqrt\renewcommand\sqrt[1]{\old{#1+1}}", r"\[\sqrt x\]", r"\sqrt{x+1}"),
        (r"\def\a{1}\edef\a{\a+\a}", r"\[\a\]", "1+1"),
        (r"\def\a{1}", r"{\def\a{2}}\begin{quote}\def\a{3}\end{quote}\[\a\]", "1"),
        (r"\def\a{1}", r"{\gdef\a{2}}\[\a\]", "2"),
        (r"\def\a{1}\providecommand\a{2}", r"\[\a\]", "1"),
        (r"\def\make#1{\def\a##1{#1^##1}}\make x", r"\[\a2\]", "x^2"),
        (r"\DeclareMathOperator*{\f}{erf}", r"\[\f x\]", r"\operatorname{erf}x"),
        (r"\newenvironment{eq}[1]{\[#1=}{\]}", r"\begin{eq}{a}b\end{eq}", "a=b"),
        (r"\newif\ifold\oldtrue\ifold\def\a{1}\else\def\a{2}\fi", r"\[\a\]", "1"),
        (r"\newcommand{\eq}[1]{\begin{align}#1\end{align}}", "\\eq{a%b\n+c}", "a+c"),
        (r"\def\[{\begin{equation}}\def\]{\end{equation}}", r"\url{a%b}\[a\]", "a"),
    ],
)
def test_macros(written, preamble, body, read):
    assert texts(written(body, preamble)) == [read]


@pytest.mark.parametrize(
    "loop",
    [
        r"\def\a{\a}\a",
        r"\def\a{\b x}\def\b{\a}\[\a\]",
        r"\def\a#1{\a{#1#1}}\a x",
        r"\def\a#1{#1#1}\a\a",
        r"\def\a{xx}\def\b{\a\a\a\a}\def\c{\b\b\b\b\b\b\b\b}\def\d{\c\c\c\c\c\c\c\c}"
        r"\def\e{\d\d\d\d\d\d\d\d}\def\f{\e\e\e\e\e\e\e\e}\def\g{\f\f\f\f\f\f\f\f}\g",
        r"\input{paper}",
    ],
)
def test_a_loop_is_refused_at_its_line(written, loop):
    with pytest.raises(LimitError, match=r"paper\.tex:[24]: "):
        verify(written("", loop) if "input" in loop else written(loop))


def test_other_files_are_followed_and_a_missing_one_is_a_warning(written, tmp_path):
    (tmp_path / "one.tex").write_text("\n\\[ \\a = 1 \\]\n\\endinput\n\\[ 5 \\]")
    (tmp_path / "mine.sty").write_text(r"\ProvidesPackage{mine}\newcommand\a{x}")
    path = written("\\input one \\include{two}\n\\[ y \\]", r"\usepackage{mine}")
    with pytest.warns(PennaWarning, match=r"paper\.tex:4: two was not found"):
        audit = verify(path)
    assert [(c.file, c.line) for c in audit] == [(str(tmp_path / "one.tex"), 2), (str(path), 5)]
    assert (texts(path), audit.missing) == (["x=1", "y"], ("two",))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_endings(written, encoding, ending):
    path = written("Müller's\n% penna: model simple\n\\[ L(l) = 2 × l/2 \\]")
    path.write_bytes(path.read_text("utf-8").replace("\n", ending).encode(encoding))
    before = path.read_bytes()
    assert [(c.verdict, c.line) for c in verify(path)] == [("proved", 6)]
    assert path.read_bytes() == before


def test_what_is_no_text_is_refused(tmp_path):
    (path := tmp_path / "paper.tex").write_bytes(b"%PDF\n\xff\0\1")
    with pytest.raises(ParseError, match="encoding"):
        verify(path)


def test_a_broken_display_stops_no_other(written):
    body = "\\begin{equation} a = {b\n\\begin{equation} x + x = 2x \\end{equation}\n$$ a = b\n\n"
    audit = verify(written(body + r"\[ \frac{a = (b \] \[ 2y = y + y \]"))
    assert [c.verdict for c in audit] == ["skipped", "proved", "skipped", "skipped", "proved"]


def test_any_text_gives_verdicts(written):
    bits = r"\[ \] $$ { } \begin{align} \end{align} \\ & = < a l ( ) , + - \def \a # 1 \frac ^ _"
    more = r"\text{for} \text{ \quad \left. \begin{cases} \end{cases} \label \tag \iffalse \fi L"

    @given(st.lists(st.sampled_from((bits + " " + more).split()), max_size=60))
    def read(pieces):
        try:
            audit = verify(written(r"\[" + " ".join(pieces) + r"\]"), model="simple")
        except LimitError:
            return
        assert all(claim.line == 4 and claim.reason for claim in audit)

    read()
