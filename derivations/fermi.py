"""Section III: Fermi survival, whose sums have no closed form."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(survival="1/(1 + exp((x - l)/(w*l)))", name="fermi")
assert check(model, "birth_rate", "exp(beta*l_max)/chi(l_max)").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
