"""Operator mode: one screen for production, and its set-up."""
