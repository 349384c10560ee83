"""From derived formulas to numbers."""
