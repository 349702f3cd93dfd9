"""Adjusting real observations, and judging an alignment (Chen et al. 2013)."""
