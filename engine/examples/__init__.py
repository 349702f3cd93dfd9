"""The built-in examples. Their data is simulated, but for the targets of the wing join."""
