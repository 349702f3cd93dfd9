"""Sentenced blades in words, tables and plots."""
