"""Results as text, Markdown, LaTeX, JSON, CSV and figures. No mathematics is done here."""
