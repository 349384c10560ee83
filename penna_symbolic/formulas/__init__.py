"""Text and LaTeX to expressions, and back. Nothing here knows the Penna model."""
