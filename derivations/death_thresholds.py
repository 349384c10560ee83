"""Section II D: external death, and breeding from age l_B."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(
    survival="sigma^x if x < l else 0", birth="1 if x >= l_B else 0", name="death-thresholds"
)
assert check(model, "chi", "Max(0, (sigma^l_B - sigma^l)/gamma)").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
