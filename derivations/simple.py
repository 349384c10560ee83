"""Section II A: one disease kills, and all ages breed."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(name="simple")
assert check(model, "birth_rate", "exp(beta*l_max)/l_max").holds
assert check(model, "l_max_bound", "1/m").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
