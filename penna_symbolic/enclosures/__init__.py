"""Expressions as balls and floats, with a bound or an estimate of their error."""
