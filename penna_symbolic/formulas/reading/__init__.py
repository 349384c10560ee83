"""Text to SymPy, through a syntax tree. Nothing that a user writes is evaluated as code."""
