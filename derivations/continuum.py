"""Section II G: the simple model in continuous time."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(continuous=True, name="continuum")
assert check(model, "l_max_bound", "l_max <= 1/beta").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
