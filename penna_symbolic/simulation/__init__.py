"""Stochastic populations, as a test of the derived steady state."""
