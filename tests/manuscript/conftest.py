import pytest


@pytest.fixture
def written(tmp_path):
    """Saves a body as a document, and gives its path."""

    def save(body, preamble=r"\usepackage{amsmath}", kind="article"):
        path = tmp_path / "paper.tex"
        lines = rf"\documentclass{{{kind}}}", preamble, r"\begin{document}", body, r"\end{document}"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return save
