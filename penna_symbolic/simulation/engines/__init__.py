"""Stochastic populations. They see a model only as tables of numbers, and never the theory."""
