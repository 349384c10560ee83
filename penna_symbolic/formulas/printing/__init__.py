"""SymPy to LaTeX and text, arranged as a person would write it."""
