"""The second opinion: what was typed, computed at a point by plain addition or quadrature.

It uses neither SymPy nor our algebra, so that a slip there cannot be repeated here.
"""
