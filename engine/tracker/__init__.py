"""Laser-tracker plans, and the uncertainty of their whole chain (Muelaner et al. 2016)."""
