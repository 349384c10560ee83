"""One model's formulas: the general theory with that model's sums closed and written in."""
