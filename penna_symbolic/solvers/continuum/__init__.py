"""The steady state in continuous time. Its digits are confirmed, not certified."""
