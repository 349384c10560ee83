"""The quantities that a formula can be about. Each is one class."""
