"""Run every script in this folder. Each writes the LaTeX file beside it."""

import runpy
from pathlib import Path

here = Path(__file__)
for script in sorted(here.parent.glob("*.py")):
    if script.name != here.name:
        runpy.run_path(str(script))
        print(script.with_suffix(".tex"))
