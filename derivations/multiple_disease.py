"""Section II E: the T-th disease kills."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(diseases="T", name="multiple-disease")
assert check(model, "birth_rate", "exp(beta*(l_max - T + 1))/l_max").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
