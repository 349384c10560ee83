"""The errata of the paper, as the audit finds them."""

from pathlib import Path

from penna_symbolic import verify

document = verify(time_limit=60).latex(standalone=True)
Path(__file__).with_suffix(".tex").write_text(document, encoding="utf-8")
