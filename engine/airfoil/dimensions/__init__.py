"""A section's dimensions, and their tolerances."""
