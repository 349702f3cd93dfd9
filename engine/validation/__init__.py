"""Published and analytic cases, recomputed by the copy of the program that is running."""
