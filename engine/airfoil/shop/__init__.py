"""Production: who may do what, and what an operator is told."""
