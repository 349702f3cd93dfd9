"""Cases with known answers, recomputed by the copy of the program that is running."""
