"""Beyond the paper: four diseases exactly, and how far its first order is from that."""

from pathlib import Path

from penna_symbolic import Model, derive, steady_state

model = Model(diseases=4, parameters={"beta": "1/50", "l_max": 30}, name="four-diseases")
document = derive(model).latex(steps=True, standalone=True)
tables = "".join(
    f"\\subsection*{{{title}}}\n{steady_state(model, digits=10, at='5,10,20,30', **kind).latex()}"
    for title, kind in {
        "Exact": {},
        "First order": {"order": 1},
        "One founder": {"founder": (7, 15, 22)},
    }.items()
)
document = document.replace("\\end{document}", f"{tables}\\end{{document}}")
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
