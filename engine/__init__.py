"""Everything in Datumline that computes. Lengths are in mm and angles in radians."""

from engine.released import finder as _finder

__version__ = "0.2.0"

_finder.install()
