"""A survey in words, tables and plots."""
