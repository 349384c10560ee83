"""Stochastic populations. Only the comparison reads the theory."""
