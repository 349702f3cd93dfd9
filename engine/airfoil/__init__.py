"""Sentencing the leading edges of blades by their curvature (Lobato 2011, chapter 4)."""
