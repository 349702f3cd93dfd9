"""Choosing a stylus that reaches a feature: its ball, its direction and its length."""

import numpy as np

from engine.arrays import Floats, Mask
from engine.cmm.model.features import Stylus
from engine.cmm.planning.solid import SAG, Solid
from engine.geometry.vectors import as_vector, square_pair, unit

# In mm. They are common catalogue sizes, and the body is that of a slim probe.
BALLS, _LENGTHS, _BODY_RADIUS = (4.0, 2.0, 1.0, 0.5), (20.0, 30.0, 50.0, 80.0, 120.0), 6.5
_SHAFT = 0.6  # of the ball's size
_ABOUT = unit(np.delete(np.indices((3, 3, 3)).reshape(3, -1).T - 1, 13, axis=0))
_RING = np.exp(2j * np.pi * np.arange(8) / 8)


def directions(down: Floats, own: Floats) -> list[Floats]:
    """Best first: hanging down; along the feature's own; level; tilted; and last from below."""
    first, second = square_pair(down)
    level = [first, -first, second, -second]
    along = [way for way in (-own, own) if way @ down > -0.1]
    ways = [down, *along, *level, *(unit(down + way) for way in level), -down, -own, own]
    return _distinct(ways)


def _distinct(ways: list[Floats]) -> list[Floats]:
    return [way for n, way in enumerate(ways) if all(way @ other < 0.9999 for other in ways[:n])]


def best_stylus(
    solid: Solid, points: Floats, normals: Floats, ways: list[Floats], widest: float, enough: float
) -> tuple[Stylus, Mask]:
    """The first that reaches `enough` of these points, or else the one that reaches most."""
    best = Stylus(), np.zeros(len(points), bool)
    for ball in (size for size in BALLS if size <= widest):
        centres = points + (ball / 2 + SAG) * normals
        fits = _clear(solid, centres[:, None], _ABOUT, 0.95 * ball / 2)
        for way in ways if fits.sum() > best[1].sum() else ():
            ring = np.column_stack([_RING.real, _RING.imag]) @ np.array(square_pair(way))
            shaft = np.vstack([np.zeros(3), _SHAFT * ball / 2 * ring[::2]])
            is_open = fits & _clear(solid, centres[:, None] + shaft, -way, np.inf)
            for length in _LENGTHS if is_open.sum() > best[1].sum() else ():
                body = (centres - length * way)[:, None] + _BODY_RADIUS * ring
                reached = is_open & _clear(solid, body, -way, np.inf)
                if reached.sum() > best[1].sum():
                    best = Stylus(as_vector(way, 6), ball, length), reached
                if reached.mean() >= enough:
                    return best
    return best


def _clear(solid: Solid, starts: Floats, ways: Floats, reach: float) -> Mask:
    """Whether all of each point's rays run that far."""
    starts, ways = np.broadcast_arrays(starts, ways)
    distances = solid.mesh.rays.first_hits(starts.reshape(-1, 3), ways.reshape(-1, 3)).distance
    return np.asarray((distances.reshape(starts.shape[:2]) >= reach).all(axis=1))
