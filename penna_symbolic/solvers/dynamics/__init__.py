"""A population in time: its trajectory, its modes and its stability, in discrete time."""
