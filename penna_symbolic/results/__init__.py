"""The public functions that derive and tabulate, and the values that they return."""
