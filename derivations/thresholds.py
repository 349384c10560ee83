"""Section II B: breeding from age l_B until l_S."""

from pathlib import Path

from penna_symbolic import Model, check, derive

model = Model(birth="1 if l_B <= x < l_S else 0", name="thresholds")
assert check(model, "chi", "Max(0, Min(l, l_S) - l_B)").holds
assert check(model, "l_max_bound", "Min(l_S + 1, l_B + 1/m)").holds

document = derive(model).latex(steps=True, standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
