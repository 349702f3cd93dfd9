"""A key feature as a function of its points: how far its fit is off, at each place that counts."""

import math
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.fields import Vector
from engine.geometry.fitting import fit_points
from engine.geometry.flats import spreads
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import Shape
from engine.geometry.vectors import dot, unit
from engine.tracker.items import FeatureKind
from engine.uncertainty.linear import jacobian

_ONE_LEVEL = 0.02  # of a bore's spread across: points that spread less along it are one ring
_MOST_POINTS = 200
# The rest are chosen to refuse points that could as well be of another feature.
_NARROWEST, _NARROWEST_SHARE = 5.0, 0.005  # a plane's spread across: in mm, and of that along it
_SHALLOWEST = 0.1  # of a bore's diameter, between the levels that give its axis
_SURE_RING = 5  # points. Three lie on a circle in any plane, and so do a rectangle's four.
_ROUGHLY, _SQUARELY = math.radians(20), math.radians(2)


class FittedFeature:
    """Raises InputError if the points do not define it.

    A plane is judged along its normal, at each of its points. A bore's centre is judged across its
    axis, midway along it; and its axis likewise, at the levels of its first and last points.
    `facings` are the points' directions, with zeros where none was given.
    """

    def __init__(self, kind: FeatureKind, points: Floats, facings: Floats) -> None:
        if not 3 <= len(points) <= _MOST_POINTS:
            raise InputError(f"it needs from 3 to {_MOST_POINTS} points, and has {len(points)}")
        widest, middle, thinnest = spreads(points)
        if kind == "plane" and middle < max(_NARROWEST, _NARROWEST_SHARE * widest):
            raise InputError("its points are too nearly in a line")
        shape: Shape = "circle" if thinnest < _ONE_LEVEL * widest else "cylinder"
        if (kind, shape) == ("bore_axis", "circle"):
            raise InputError("an axis needs points at two levels of the bore")
        fit = fit_points("plane" if kind == "plane" else shape, points)
        if fit.form > 0.1 * widest:
            raise InputError(f"its points do not lie on one {fit.shape}")
        self.kind, self.points, self._nominal = kind, points, fit.element
        self.direction = fit.element.direction[0]
        heights = (points - fit.point) @ self.direction
        self._check_directions(unit(facings[facings.any(axis=1)]), shape)
        if kind == "bore_axis" and np.ptp(heights) < _SHALLOWEST * (fit.diameter or 0):
            raise InputError("an axis needs points at two levels, a tenth of its diameter apart")
        if kind == "plane":
            self.places = points - np.outer(heights, self.direction)
        else:
            levels = [heights.min(), heights.max()] if kind == "bore_axis" else [0.0]
            self.places = fit.point + np.outer(levels, self.direction)
        # (places, components, 3 × points)
        sensitivity = jacobian(self.deviations, points)
        self.sensitivity = sensitivity.reshape(len(self.places), -1, points.size)

    def _check_directions(self, facings: Floats, shape: Shape) -> None:
        """A bore's points face across its axis, from its wall; or along it, from its end face."""
        angles = np.arccos(np.abs(facings @ self.direction).clip(0, 1))
        if self.kind == "plane":
            if (angles > _ROUGHLY).any():
                raise InputError("the plane through its points is not the one that they face from")
        elif not ((angles > math.pi / 2 - _ROUGHLY) | (angles < _SQUARELY)).all():
            raise InputError("the bore through its points is not the one that they face from")
        elif shape == "circle" and len(facings) < len(self.points) < _SURE_RING:
            raise InputError(f"a ring needs {_SURE_RING} points, or the direction of each")

    def deviations(self, trials: Floats) -> Floats:
        """(trials, places, 1) for a plane and (trials, places, 3) for a bore, from its points."""
        fit = least_squares(trials, self._nominal)
        offsets, direction = fit.point[:, None] - self.places, fit.direction[:, None]
        slant = direction @ self.direction
        if self.kind == "plane":
            return np.asarray((dot(offsets, direction) / slant)[..., None])
        return np.asarray(offsets - (offsets @ self.direction / slant)[..., None] * direction)


@lru_cache(maxsize=256)
def fitted_feature(kind: FeatureKind, points: tuple[tuple[Vector, Vector], ...]) -> FittedFeature:
    """Each point is its place and its direction."""
    return FittedFeature(kind, *np.reshape(points, (-1, 2, 3)).astype(np.float64).swapaxes(0, 1))
