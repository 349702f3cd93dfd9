"""A tracker plan in words, tables and plots."""
