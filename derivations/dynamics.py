"""Beyond the paper: growth, waves of births, and the stability of the Verhulst steady state."""

from pathlib import Path

from penna_symbolic import stability

document = stability("thresholds", A=1, digits=10).latex(steps=True, standalone=True)
by_death = stability("thresholds", "death", b=1, digits=10).latex(steps=True)
document = document.replace(
    "\\end{document}", f"\\section*{{Under Verhulst death}}\n{by_death}\\end{{document}}"
)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
