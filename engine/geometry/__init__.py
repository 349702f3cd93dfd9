"""Geometry that every field shares."""
