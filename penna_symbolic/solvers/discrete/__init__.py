"""The steady state in discrete time, in ball arithmetic or exact fractions."""
