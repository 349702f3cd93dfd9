"""Monte Carlo, linear propagation and verdicts, for every field."""
