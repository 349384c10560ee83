"""Splitting, summing and comparing formulas. Nothing here knows the Penna model."""
