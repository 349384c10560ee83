"""The time to verify a manuscript of 100 different equations, and one of 1,000."""

import tempfile
from pathlib import Path

from run import PENNA, report

# True for each whole k, under constant external death.
EQUATIONS = (
    r"L(l + K) = \frac{1 - \sigma^{l + K}}{1 - \sigma}",
    r"\chi(l + K) - \chi(l) = \sigma^l \sum_{j=1}^{K} \sigma^{j - 1}",
    r"\sum_{x=0}^{l + K} f_s(x, l) = \frac{1 - \sigma^l}{\gamma}",
    r"\frac{n(l+1)}{n(l)} = \frac{e^{\beta l} - b \chi(l)}{e^{\beta (l+1)} - b \chi(l+1)"
    r" e^{-\beta}} \frac{\chi(l+1)}{\chi(l)} \frac{l + K}{K + l}",
    r"(p + K q)^2 = p^2 + 2 \cdot K p q + K^2 q^2",
)


def manuscript(count: int) -> str:
    displays = (
        EQUATIONS[place % len(EQUATIONS)].replace("K", str(place // len(EQUATIONS) + 1))
        for place in range(count)
    )
    return "".join(f"\\begin{{equation}}\n{display}\n\\end{{equation}}\n" for display in displays)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paper.tex")
        for count in (100, 1000):
            path.write_text(manuscript(count))
            command = *PENNA, "verify", path, "--model", "external-death"
            report(f"verify a manuscript of {count:,} equations", *command, runs=1)


if __name__ == "__main__":
    main()
