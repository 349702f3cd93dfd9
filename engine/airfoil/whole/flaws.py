"""What a cloud's left-out points, and its lack of points, may be hiding.

Places are (n, 2): the arc from the leading edge, and the height.
"""

from typing import NamedTuple

import numpy as np

from engine.airfoil.whole.slabs import Far
from engine.arrays import Floats

# Of the distance to the nearest point that 95 % of places are within. Among random points, a place
# is so far from all of them once in e²².
_EMPTY = 2.7
_AROUND, _WITNESSES = 7, 3


class Flaw(NamedTuple):
    arc: float
    height: float
    size: float


def widest_hole(places: Floats, probes: Floats, least: float) -> Flaw | None:
    """At any of the `probes`. Its size is a diameter, and `least` a radius."""
    from scipy.spatial import cKDTree

    gaps = cKDTree(places).query(probes)[0]
    row = int(gaps.argmax())
    if gaps[row] <= max(_EMPTY * float(np.quantile(gaps, 0.95)), least):
        return None
    return Flaw(float(probes[row, 0]), float(probes[row, 1]), 2 * float(gaps[row]))


def farthest_piece(places: Floats, far: Far) -> Flaw | None:
    """Where points that are far off the nominal lie as close together as its own: a surface."""
    from scipy.spatial import cKDTree

    if len(far.points) < _AROUND:
        return None
    usual = np.quantile(cKDTree(places).query(places, [_AROUND])[0], 0.9)
    is_dense = cKDTree(far.points).query(far.points, [_AROUND])[0][:, 0] < usual
    if not is_dense.any():
        return None
    row = int((far.distances * is_dense).argmax())
    return Flaw(float(far.arcs[row]), float(far.points[row, 2]), float(far.distances[row]))


def worst_mark(places: Floats, offsets: Floats, least: float) -> Flaw | None:
    """Where neighbours agree that they stand off the rest, as stray points never do."""
    from scipy.spatial import cKDTree

    odd = np.flatnonzero(np.abs(offsets) > least)
    if not len(odd):
        return None
    around = offsets[cKDTree(places).query(places[odd], _AROUND)[1]] / offsets[odd, None]
    odd = odd[((around > 0.5) & (around < 2)).sum(axis=1) >= _WITNESSES]
    if len(odd) < _WITNESSES:
        return None
    row = odd[np.abs(offsets[odd]).argmax()]
    return Flaw(float(places[row, 0]), float(places[row, 1]), float(offsets[row]))
