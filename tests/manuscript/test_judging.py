"""Each planted slip is found at its line, and what a referee would let pass is never refuted."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from penna_symbolic import derive, verify
from penna_symbolic.errors import ParameterError

SAMPLE = Path(__file__).parents[1] / "data" / "manuscript"
DERIVATIONS = Path(__file__).parents[2] / "derivations"


def verdicts(path, **options):
    return [claim.verdict for claim in verify(path, time_limit=60, **options)]


def test_the_clean_manuscript_passes(penna):
    status, out, _ = penna("verify", SAMPLE / "main.tex", "--format", "json", "--time-limit", 60)
    claims = json.loads(out)["claims"]
    places = [(Path(c["file"]).name, c["line"], c["number"], c["verdict"]) for c in claims]
    assert (status, places) == (0, [
        ("main.tex", 9, "1", "definition"), ("main.tex", 13, "2", "definition"),
        ("lifetime.tex", 3, "3", "proved"), ("lifetime.tex", 4, "4", "proved"),
        ("lifetime.tex", 6, "5", "proved"),
        ("steady.tex", 2, None, "definition"), ("steady.tex", 2, None, "proved"),
        ("steady.tex", 4, "6", "proved"),
        ("steady.tex", 9, None, "proved"), ("steady.tex", 9, None, "proved"),
    ])  # fmt: skip
    assert [c["label"] for c in claims[1:4]] == ["2", "sum", "lifespan"]
    assert claims[-1]["label"] == f"{SAMPLE / 'parts' / 'steady.tex'}:9"


@pytest.mark.parametrize(
    ("file", "right", "wrong", "lines"),
    [
        ("lifetime", "{a=0}", "{a=1}", [3, 4]),  # both ends of the chain are still right
        ("lifetime", r"\geometric{s}", r"\geometric[2]{s}", [4]),
        ("lifetime", r"- \Lambda s^", r"+ \Lambda s^", [6]),
        ("steady", r"\expo(-\beta)", r"\expo(\beta)", [2]),
        ("steady", r"b\,q\,R(\Lambda+1)", r"b\,q\,R(\Lambda)", [4]),
        ("steady", r"b\,q^{\top} R", r"\top b\,q^{\top} R", [9]),
        ("steady", r"R(\top - 1)", r"R(\top + 1)", [9]),
    ],
)
def test_a_planted_slip_is_found_and_its_line_can_be_pasted(tmp_path, file, right, wrong, lines):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "parts" / f"{file}.tex"
    path.write_text(path.read_text().replace(right, wrong))
    faults = [claim for claim in verify(tmp_path / "main.tex", time_limit=60) if not claim.holds]
    assert [(c.verdict, c.file, c.line) for c in faults] == [
        ("refuted", str(path), line) for line in lines
    ]
    patch, text = faults[0].edit.patch, path.read_text().split("\n")
    text[patch.line - 1 : patch.last_line] = [patch.text]
    path.write_text("\n".join(text))
    assert "x" not in patch.text.replace("expo", "")  # it is in the author's letters
    assert verify(tmp_path / "main.tex", time_limit=60).holds


@pytest.mark.parametrize(
    ("display", "expected"),
    [
        (r"L(l) = l, \qquad \gamma = 0", "proved skipped"),
        (r"L(l) = l \quad \text{for } \sigma = 1", "proved"),
        (r"L(l) = l \quad \mbox{if $\gamma = 0$}", "proved"),
        (r"L(l) = 1/\gamma \quad \text{in the limit of long lives}", "skipped"),
        (r"L(l) = 1/\gamma \quad (l \gg 1)", "skipped"),
        (r"L(l) \approx 1/\gamma", "approximate"),
        (r"\gamma = 0 \Rightarrow L(l) = l", "skipped proved"),
        (r"L(l) \to 1/\gamma", "skipped"),
        (r"L(l) \overset{\gamma \to 0}{=} l", "skipped"),
        (r"L(l) = c l", "skipped"),
        (r"L(l) = \sum_{x=0}^{l-1} m(x)", "skipped"),
        (r"b \chi(l) = \sum_{x=0}^{l-1} b(x) \sigma^x", "proved"),
        (r"b e^{-\beta l} \chi(l) = 1", "skipped"),
        (r"b e^{-\beta l} \chi(l) < 1", "skipped"),
        (r"l_{\max} = 30, \quad \beta = 0.02, \quad 1/m = 50.5", "skipped skipped approximate"),
        (r"l_{\max} > 1/m", "skipped"),
        (r"\sum_l n(l) = 1", "skipped"),
        (r"b^* = 2 e^{\beta l_{\max}}", "definition"),
        (r"e = 2.718", "approximate"),
        (r"\sum_{k=1}^n k = \frac{n(n+1)}{2}", "proved"),
        (r"(a + c)^2 = a^2 + c^2", "skipped"),
        (r"L(l) = \frac{1 - r^l}{1 - r}, \quad \text{where } r = 1 - \gamma", "proved definition"),
        (r"L(l) = \frac{1 - r^l}{1 - r}, \quad \text{where } r = \gamma", "refuted definition"),
        (r"L(l) = l \quad \text{for } l < 2", "proved"),
        (r"L(l) = l \quad \text{for } l < 3", "refuted"),
        (r"\gamma = 0: \quad L(l) = l", "skipped proved"),
        (r"L(l) = l \qquad [l < 2]", "proved"),
        (r"L(l) = l, \quad \chi(l) = l \qquad \text{for } l < 2", "proved proved"),
        (r"(2) \quad L(l) = \chi(l) \qquad [12]", "proved"),
        (r"L(l) \not= l", "skipped"),
        (r"n(l+1) = n(l)", "skipped"),
        (r"n(l+1) - n(l) \approx \frac{dn}{dl}", "skipped"),
        (r"\lim_{\gamma \to 0} L(l) = l", "proved"),
        (r"\lim_{\gamma \to 0} L(l) = 1", "refuted"),
        (r"\lim_{\gamma \to 0} L(l) = \chi(l)", "skipped"),
        (r"\frac{d\sigma}{d\gamma} = 0", "skipped"),
        (r"\int_0^1 \sigma^l \, d\gamma = \frac{1}{l+1}", "skipped"),
        (r"\mathcal{L}(l) = -l^2/2", "definition"),
        (r"L^{(0)}(l) = l", "skipped"),
        (r"\sum_{x}^{} f_s(x,l) = L(l)", "definition"),
        (r"\left\{\begin{aligned} L(l) &= \chi(l) \\ \chi(l) &= l \end{aligned}\right.",
         "proved refuted"),
        (r"\begin{aligned} L(l) &= \chi(l) & m &= 1 - e^{-\beta} \\ &= L(l+0) & &= 1 - 1/e^{\beta}"
         r"\end{aligned}", "proved proved proved proved"),
        (r"\begin{aligned} L(l) &= 0 && l = 0 \\ &= 2 && l = 1 \end{aligned}", "skipped"),
        (r"\begin{aligned} L(l) &= 0 && \text{if } l = 0 \\ &= 2 && \text{if } l = 1\end{aligned}",
         "refuted"),
        (r"\boxed{L(l) = l} \quad \text{by (3)}", "refuted"),
        (r"\begin{aligned} L(l) &= l & m &= 1 - e^{-\beta} \end{aligned}", "refuted proved"),
        (r"\begin{split} \gamma L(l) &= 1 \\ &\quad - \sigma^l = 1 - \sigma \end{split}",
         "proved refuted"),
        (r"\begin{array}{rcl} L(l) &=& 0 \text{ if } l = 0 \\ &=& 1 + \sigma L(l-1) \text{ else}"
         r"\end{array}", "proved"),
    ],
)  # fmt: skip
def test_what_a_referee_would_say(written, display, expected):
    assert verdicts(written(rf"\[ {display} \]"), model="external-death") == expected.split()


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (r"\[ p(1 - p) = p - p^2 = p - p^3 \]", "proved skipped"),
        (r"\[ f(a + c) = f(a) + f(c) \] \[ \ln(ac) = \ln a + \ln c \]", "skipped proved"),
        (r"\[ p^k(1 - p) = p^k - p^{k+1} \] \[ \mathcal{L} - L = 0 \]", "proved skipped"),
        (r"\[ \frac{\Delta N}{\Delta t} = N/t \] \[ \frac{d}{dt}(N + P) = 0 \]", "skipped skipped"),
        (r"\[ \mathbf{A}\mathbf{B} = \mathbf{B}\mathbf{A} \]", "skipped"),
        (r"\[ m = 1 - e^{-\beta} \] \[ L(l) = l \]", "skipped skipped"),
        (r"\[ g(k) := k^2 \] \[ g(2) + g(3) = 13 \] \[ g(2) = 5 \]", "definition proved refuted"),
        (r"\[ q := 1/2 \] \[ q = 1/3 \] \[ 3q = 1 \]", "definition skipped proved"),
        (r"\[ f_s(x,l) = e^{-x} \Theta(l-x) \] \[ L(l) = 1 - e^{-l} \]", "definition skipped"),
        (r"\[ f_s(x,l) = \text{a step} \] \[ L(l) = 2l \]", "skipped skipped"),
    ],
)
@pytest.mark.filterwarnings("ignore::penna_symbolic.errors.PennaWarning")
def test_with_no_model_given(written, body, expected):
    assert verdicts(written(body)) == expected.split()


@pytest.mark.parametrize(
    ("comments", "display", "expected"),
    [
        ("model thresholds; assume l_B < l < l_S", r"\chi(l) = l - l_B", "proved refuted"),
        ("model thresholds; set l_S=oo, l_B=0", r"\chi(l) = l", "proved refuted"),
        (r"model external-death; limit \gamma=0", r"L(l) = l", "proved refuted"),
        ("model simple; skip", "L(l) = 2l", "skipped refuted"),
        ("model simple; quantity identity", "L(l) - l = 1", "refuted skipped"),
        ("birth x; continuous", r"\chi(l) = l^2/2", "proved proved"),
        ("birth F(x); function F", r"\chi(l + 1) = \chi(l) + F_l", "proved proved"),
        ("diseases 3", r"n(l) = \binom{l}{2} n_T(l)", "proved proved"),
        ("model arbitrary", r"L(l) = l", "refuted refuted"),
        ("model simpel", "L(l) = l", "error skipped skipped"),
        ("model simple; survival x +", "L(l) = l", "error skipped skipped"),
        ("model simple; set k=1", "L(l) = l", "error proved"),
        ("model simple; assume l >", "L(l) = l", "error proved"),
    ],
)
def test_how_long_a_comment_lasts(written, comments, display, expected):
    lines = [f"% penna: {comment}" for comment in comments.split("; ")]
    assert verdicts(written("\n".join(lines + [rf"\[ {display} \]"] * 2))) == expected.split()


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (r"For $\gamma = 0$ it is \[ L(l) = l \] and in general \[ L(l) = l \]", "proved refuted"),
        (r"As $\sigma \to 1$, \[ L(l) = l \] As $\sigma \to 1$, \[ L(l) = 2l \]", "proved refuted"),
        (r"Without accidents ($\gamma = 0$), \[ L(l) = l \] and so \[ \chi(l) = l \] "
         r"Always \[ \chi(l) = l \]", "proved proved refuted"),
        ("% penna: rename w=l\n\\[ W(w) := w^2 \\] \\[ W'(w) = 3 w \\] \\[ W'(w) = 2 w \\]",
         "definition refuted proved"),
        (r"Without predators, \[ L(l) = l \] Always \[ L(l) = l \]", "skipped refuted"),
        (r"Let $n(l)$ be the number of newborns. Then \[ \frac{n(l+1)}{n(l)} = "
         r"\frac{e^{\beta l} - b\chi(l)}{e^{\beta(l+1)} - b\chi(l+1) e^{-\beta}} \]", "skipped"),
        (r"We had $\gamma = 0$ before. Now \[ L(l) = l \]", "refuted"),
        (r"At the threshold \[ b \chi(l) = e^{\beta l} \]", "skipped"),
        (r"At the threshold \[ L(l) = (1 + \sigma^l)/\gamma \]", "refuted"),
        (r"\begin{align} L(l) &= \chi(l) \intertext{which for $\gamma = 0$ is} &= l \end{align}",
         "proved proved"),
        (r"\[ q = 1 - m \] \[ q = 1/l \] \section{B} \[ q = 1/l \]", "definition refuted skipped"),
        (r"\[ l_{\max} = 1/\beta \] \[ b \chi(l_{\max}) = e \]", "skipped undecided"),
        (r"\begin{empheq}[box=\fbox]{align} L(l) &= l + 4 \end{empheq}", "refuted"),
        (r"\begin{numcases}{L(l) =} 0 & for $l = 0$ \\ 1 + \sigma L(l-1) & otherwise\end{numcases}",
         "proved"),
    ],
)  # fmt: skip
def test_what_stands_around_a_display(written, body, expected):
    assert verdicts(written(body), model="external-death") == expected.split()


def test_a_correction_is_in_the_authors_letters_and_keeps_its_cases(written):
    cases = r"\[ L(l) = \begin{cases} (1 - s^l)/(1 + s) & l > 0 \\ 0 & l = 0 \end{cases} \]"
    path = written("% penna: rename s=\\sigma\n" + cases + "\n\\[ b = 7 s + l_{\\max} \\]")
    misprint, wrong = verify(path, model="external-death", time_limit=60)
    assert misprint.edit.patch.text == cases.replace("1 + s", "1 - s")
    assert r"\gamma" not in wrong.corrected_latex
    path = written(f"% penna: rename s=\\sigma\n\\[ {wrong.corrected_latex} \\]")
    assert verify(path, model="external-death").holds


def test_the_exit_status_and_the_order_of_the_report(penna, written):
    path = written("\\[ L(l) = l \\]\n\\[ y < z \\]\n\\[ L(l) = l + 1 \\]")
    status, out, _ = penna("verify", path, "--model", "simple")
    heads = [line.split(": ")[:2] for line in out.splitlines() if line.startswith(str(path))]
    assert heads == [[f"{path}:6", "refuted"], [f"{path}:5", "skipped"], [f"{path}:4", "proved"]]
    assert (status, "Judged 2 of 3" in out) == (1, True)
    assert penna("verify", path)[0] == 3
    assert penna("verify", written(r"\[ L(l) = l \] \[ y < z \]"), "--model", "simple")[0] == 0
    assert penna("verify", written("no equations"), "--format", "csv")[0] == 3
    assert penna("verify", written("% penna: nonsense"))[0] == 2
    with pytest.raises(ParameterError, match="takes a model"):
        verify(model="simple")


def test_the_authors_text_stays_text_in_every_format(written, tmp_path):
    body = r"\begin{equation} L(l) = l + 1 \label{=a_b} \end{equation} \[ \input \x = `1` \]"
    audit = verify(written(body.replace(r"\input", r"\write18")), model="simple")
    assert "'=a_b" in audit.render("csv")
    assert r"    \begin{equation} L(l) = l " in audit.render("markdown")
    latex = audit.latex(standalone=True)
    assert r"\write18" not in latex
    if shutil.which("pdflatex"):
        (tmp_path / "report.tex").write_text(latex)
        command = ["pdflatex", "-interaction=batchmode", "report.tex"]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_workers_change_nothing(written):
    path = written("\n".join(rf"\[ L(l + {k}) = l + {k + (k == 20)} \]" for k in range(26)))
    audit = verify(path, model="simple", workers=2, time_limit=60)
    assert [(c.line, c.edit.patch.line) for c in audit if not c.holds] == [(24, 24)]


def test_a_derivation_at_given_values_is_read_back(tmp_path):
    path = tmp_path / "derivation.tex"
    path.write_text(derive("external-death", beta="1/50", gamma="1/10").latex(standalone=True))
    assert set(verdicts(path)) == {"definition", "proved"}


DOCUMENTS = sorted(DERIVATIONS.glob("*.tex"), key=lambda path: (path.stem != "errata", path))


@pytest.mark.parametrize("path", DOCUMENTS, ids=lambda path: path.stem)
@pytest.mark.sampled
def test_our_own_documents_are_read_back(path):
    seconds = {"errata": 60, "dynamics": 0.5}.get(path.stem, 2)
    audit, lines = verify(path, time_limit=seconds), path.read_text()
    quoted = lines.partition(r"\subsection*{Only approximate}")[0].split("\n")
    starts = [k for k, line in enumerate(quoted) if line == "As written:"]
    wrong = [quoted.index(r"\begin{align*}", start) + 2 for start in starts]
    assert [claim.line for claim in audit if claim.verdict in ("refuted", "error")] == wrong
    least = {"dynamics": 0, "back_mutation": 2}.get(path.stem, 5)  # they go beyond what is judged
    assert sum(claim.verdict == "proved" for claim in audit) >= least


DEATH, RIGHT_L = "% penna: model external-death\n", r"\[ L(l) = \frac{1-\sigma^l}{1-\sigma} \]"


@pytest.mark.parametrize("lead", ["% penna: assume x < l\n", "For $x < l$,\n", "Survival is\n"])
def test_a_part_of_survival_that_is_restated_leaves_the_model(written, lead):
    assert verdicts(written(rf"{DEATH}{lead}\[ f_s(x,l) = \sigma^x \] Then {RIGHT_L}")) == 2 * [
        "proved"
    ]


def test_another_part_of_survival_is_no_model(written):
    body = rf"{DEATH}For $x < l$, \[ f_s(x,l) = 2^{{-x}} \] Then \[ L(l) = 2 - 2^{{1-l}} \]"
    assert verdicts(written(body)) == ["skipped", "skipped"]


def test_a_displayed_survival_holds_the_hazard_already(written):
    survival = r"\[ f_s(x,l) = \begin{cases} e^{-c x} & x < l \\ 0 & x \ge l \end{cases} \]"
    right, twice = (rf"\[ L(l) = \frac{{1-e^{{-{c} l}}}}{{{c}}} \]" for c in ("c", "2 c"))
    audit = verify(written(f"% penna: continuous\n% penna: hazard c\n{survival}\n{right}{twice}"))
    assert [claim.verdict for claim in audit] == ["definition", "proved", "refuted"]
    assert any("survival function is that of" in note for note in audit.claims[-1].notes)


@pytest.mark.parametrize(
    ("model", "formula", "verdict"),
    [
        ("continuum", r"\int_0^l \frac{\mathrm{d}x}{(1+x)^2} = \frac{l}{1+l}", "proved"),
        ("continuum", r"\int_0^l 3 \frac{x\,dx}{2} + 1 = \frac{3 l^2}{4} + 1", "proved"),
        ("continuum", r"\int_0^l \frac{dx}{(1+x)^2} = \frac{l}{2+l}", "refuted"),
        ("simple", r"\sum_{j=1}^2 \binom{2}{j} \binom{l}{j-1} m^j = 2m + l m^2", "proved"),
        *(
            (
                "continuum",
                rf"\frac{{n'(l)}}{{n(l)}} = \frac1l + \frac{{b {sign} \beta b l"
                r" - \beta e^{\beta l}}{e^{\beta l} - b l}",
                verdict,
            )
            for sign, verdict in (("-", "proved"), ("+", "refuted"))
        ),
    ],
)
def test_textbook_notation_is_judged(written, model, formula, verdict):
    assert verdicts(written(rf"\[ {formula} \]"), model=model) == [verdict]


def test_a_correction_keeps_the_authors_spelling(written):
    body = "% penna: rename \\tau=l\n" r"\[ \chi(\tau) = \tau \quad \text{for } l_B < \tau < l_S \]"
    printed = verify(written(body), model="thresholds").render()
    assert r"\tau - l_B" in printed
    assert r"\tau_B" not in printed


def test_a_patch_spares_the_link_that_holds_as_the_text_supposes(written):
    body = r"""% penna: survival 0 if x >= l else (1 if x == 0 else p*s^(x-1))
For $l \ge 1$ the lifetime is
\begin{align}
L(l) &= 1 + p\sum_{x=1}^{l-1} s^{x-1} \\
 &= 1 + p\frac{1-s^{l}}{1-s}
\end{align}"""
    first, second = verify(written(body), time_limit=60).claims
    assert (first.verdict, second.verdict) == ("proved", "refuted")
    assert second.edit.patch.line == second.line


# In `simple` only class l_max has lasting offspring, at one rate over ages 0 to l_max - 1.
@pytest.mark.parametrize(
    ("quantity", "display", "expected"),
    [
        (None, r"T_g = \frac{l_{\max} + 1}{2}", "proved"),
        (None, r"T_g = \frac{l_{\max} - 1}{2}", "skipped"),
        (None, r"T_g \equiv \frac{l_{\max} - 1}{2}", "definition"),
        (None, r"v(x) = 1 - x/l_{\max}", "proved"),
        (None, r"v(x) = 7x", "skipped"),
        (None, r"T_g = \sum_{x=1}^{l_{\max}} x/l_{\max} = (l_{\max} - 1)/2", "proved refuted"),
        (None, r"T_g = \sum_{x=0}^{l_{\max}-1} x/l_{\max} = l_{\max}/2", "skipped refuted"),
        (None, r"v(x) = \sum_{y=x}^{l_{\max}-1} 1/l_{\max} = 1 - x/l_{\max}", "proved proved"),
        (None, r"v(x) = \sum_{y=x}^{l_{\max}-1} 1 = l_{\max} - x", "skipped proved"),
        (None, r"v(x) = \sum_{y=x}^{l_{\max}-1} 1/l_{\max} = 1 + x/l_{\max}", "proved refuted"),
        ("generation_time", r"T_g = \frac{l_{\max} + 1}{2}", "proved"),
        ("generation_time", r"T_g = \frac{l_{\max} - 1}{2}", "refuted"),
        ("reproductive_value", r"v(x) = 1 - x/l_{\max}", "proved"),
        ("reproductive_value", r"v(x) = 1 + x/l_{\max}", "refuted"),
    ],
)
def test_the_names_of_selection_are_held_against_the_model(written, quantity, display, expected):
    comment = f"% penna: quantity {quantity}\n" if quantity else ""
    assert verdicts(written(rf"{comment}\[ {display} \]"), model="simple") == expected.split()


def test_a_generation_time_is_usable_later_and_gives_way_to_the_next_model(written):
    body = r"""% penna: model external-death
\[ T_g = \sum_{x=0}^{l_{\max}-1} x \sigma^x / \chi(l_{\max}) \]
% penna: model simple
\[ T_g = (l_{\max} + 1)/2 \] \[ 2 T_g - 1 = L(l_{\max}) \]"""
    assert verdicts(written(body)) == ["skipped", "proved", "proved"]


@pytest.mark.parametrize(
    ("display", "expected"),
    [
        (r"\frac{n(x,l)}{n(0,l)} = \sigma^x \quad \text{for } x < l", "proved"),
        (r"\frac{n(x,l)}{n(0,l)} = \sigma^{x+1} \quad \text{for } x < l", "refuted"),
        (r"1 - \frac{\sum_l n(1,l)}{\sum_l n(0,l)} = 2\sigma", "refuted"),
        (r"\frac{n(l)^2}{n(0,l)} = \sigma^l", "skipped"),
        (r"n(l_{\max}) = m", "skipped"),
    ],
)
def test_a_ratio_in_which_the_scale_of_n_cancels_is_a_claim(written, display, expected):
    assert verdicts(written(rf"\[ {display} \]"), model="external-death") == [expected]
