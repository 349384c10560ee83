"""Beyond the paper: the steady state when a set site can be cleared again."""

from pathlib import Path

from penna_symbolic import Model, derive, steady_state

model = Model(back_mutation="1/1000", sites=64, parameters={"beta": "1/50"}, name="back-mutation")
document = derive(model).latex(steps=True, standalone=True)
table = steady_state(model, digits=10, at="5:60:5").latex()
document = document.replace(
    "\\end{document}", f"\\subsection*{{Lifespans}}\n{table}\\end{{document}}"
)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
