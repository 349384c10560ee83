"""Claims, verdicts, and the audit of the paper."""
