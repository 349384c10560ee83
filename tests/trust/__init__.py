"""Seeded models and formulas, judged by plain addition through the public interface.

A model or formula is one text, which is Python as well as the package's syntax. Only the
judges and `outcomes` import the package, so the oracle shares no code with it.
"""
