"""Misprints: the few small edits that would make a refuted formula true."""
