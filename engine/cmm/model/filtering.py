"""The Gaussian filter of ISO 16610-21 and -61, on the points of a scanned feature."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.features import FULL, Feature
from engine.cmm.model.surface import Spots, Surface
from engine.errors import InputError
from engine.geometry.least_squares import least_squares
from engine.geometry.shapes import distances
from engine.geometry.vectors import norm

_ALPHA = (np.log(2) / np.pi) ** 0.5  # so that half of a wave at the cut-off is passed
_PER_WAVE = 7  # points to a cut-off's wave, as ISO 12181-2 and 12780-2 ask
_ROWS = 500  # of the weights at a time, to bound the memory


def cutoff_of(feature: Feature) -> float | None:
    """The wavelength in mm, or None if it is not scanned."""
    plan = feature.sampling
    if feature.is_round:
        return np.pi * feature.diameter / plan.undulations if plan.undulations else None
    return None if feature.shape == "point" else plan.cutoff


def smoothing_of(surface: Surface, spots: Spots) -> Floats | None:
    """(points, points): what the filter adds to their heights. It acts on what a fit leaves."""
    if not cutoff_of(surface.feature):
        return None
    residuals = surface.residual_of(spots, np.eye(len(spots.points)))
    return np.asarray(_smoothed(surface, spots, residuals) - residuals)


def filtered(surface: Surface, points: Floats) -> Floats:
    """Real points, (n, 3). Those that define no fit are left for that to refuse."""
    if not cutoff_of(surface.feature) or len(points) < _PER_WAVE:
        return points
    try:
        if surface.feature.shape == "freeform":
            residuals = surface.heights(points[None])[0]
        else:
            fit = least_squares(points[None], surface.nominal)
            residuals = surface.sign * distances(fit, points[None])[0]
    except (InputError, np.linalg.LinAlgError):
        return points
    spots = surface.nearest(points)
    change = _smoothed(surface, spots, residuals[:, None]) - residuals[:, None]
    return np.asarray(points + change * spots.normals)


def filter_warning(surface: Surface) -> str | None:
    cutoff, places = cutoff_of(surface.feature), surface.probed.points
    if cutoff and np.partition(norm(places[:, None] - places), 1)[:, 1].max() > cutoff / _PER_WAVE:
        return f"its filter needs {_PER_WAVE} points to each wave at the cut-off"
    return None


def _smoothed(surface: Surface, spots: Spots, heights: Floats) -> Floats:
    """With weights exp(−π·(d/αλ)²) by the distance d along the surface, which add up to 1."""
    feature, parts = surface.feature, []
    levels = surface.frame.local(spots.points)[:, 2]
    for start in range(0, len(heights), _ROWS):
        rows = slice(start, start + _ROWS)
        if surface.is_round and feature.shape != "sphere":
            turns = (spots.angles[rows, None] - spots.angles + np.pi) % FULL - np.pi
            gaps = np.hypot(turns * feature.diameter / 2, levels[rows, None] - levels)
        else:
            gaps = norm(spots.points[rows, None] - spots.points)
        weights = np.exp(-np.pi * (gaps / (_ALPHA * (cutoff_of(feature) or 0))) ** 2)
        parts.append(weights @ heights / weights.sum(axis=1, keepdims=True))
    return np.vstack(parts)
