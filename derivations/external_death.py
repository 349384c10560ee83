"""Section II C: a chance γ of dying in each step."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(survival="sigma^x if x < l else 0", name="external-death")
assert check(model, "L", "(1 - sigma^l)/gamma").holds
assert check(model, "l_max_bound", "1/m", limit={"gamma": 0}).holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
