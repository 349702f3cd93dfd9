"""The built-in examples. Each is made by the program itself, and its data is simulated."""
