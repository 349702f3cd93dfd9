"""Real points on a free-form face, which a study knows only at its sites."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.surface import Surface
from engine.errors import InputError
from engine.geometry.vectors import dot, norm
from engine.uncertainty.quantities import mm, phrase

_WITHIN = 0.002  # mm: the most by which the face may leave a site's tangent plane under a point
_FARTHEST = 3.0  # mm
_FEWEST = 4


def touched(surface: Surface, points: Floats, radius: float) -> Floats:
    """Where a ball of this radius touched."""
    return np.asarray(points - radius * surface.nearest(points).normals)


def check_at_sites(surface: Surface, points: Floats) -> None:
    """Raises InputError for a point that is at no site.

    At a distance s from its site, a face of curvature κ has fallen away by κ·s²/2.
    """
    name, (sites, normals, _) = surface.feature.name, surface.dense
    if len(points) < min(_FEWEST, len(sites)):
        raise InputError(f"{name} needs {_FEWEST} points or more, and has {len(points)}")
    places, ways, _ = surface.nearest(points)
    heights = dot(points - places, ways)
    aside = norm(points - places - heights[:, None] * ways)
    bends = norm(ways[:, None] - normals) / np.maximum(norm(places[:, None] - sites), 1e-6)
    # Never flatter than a radius of 1 m, since nothing is known between the sites.
    doubts = np.maximum(bends.max(axis=1), 1e-3) * aside**2 / 2
    if doubts.max() > _WITHIN or np.abs(heights).max() > _FARTHEST:
        worst = int(np.argmax(doubts + (np.abs(heights) > _FARTHEST)))
        words = "{} is free-form, and known only at its own points: point {} is {} from the nearest"
        raise InputError(phrase(words, name, worst + 1, mm(norm(points - places)[worst], ".3g")))
