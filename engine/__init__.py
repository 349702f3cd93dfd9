"""Everything in Datumline that computes. Lengths are in mm and angles in radians."""

__version__ = "0.1.0"
