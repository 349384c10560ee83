"""Section II H: T diseases in continuous time."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(diseases="T", continuous=True, name="continuum-multiple-disease")
assert check(model, "birth_rate", "exp(beta*l_max)/l_max").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
