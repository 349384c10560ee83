"""A LaTeX document, read as TeX would read it, down to its displays. TeX itself is never run."""
