"""Sorting a feature's points into the circles or lines along which they were probed."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.cmm.gdt.part import Part
from engine.cmm.model.features import FULL
from engine.errors import InputError
from engine.geometry.vectors import square_pair

# In mm: the least step from one real section to the next, and the most that one may wander.
# Chosen as well above a CMM's error in reaching a nominal point.
_APART, _WIDEST = 0.2, 1.0
_SAME = 1e-3  # mm, for nominal places


def sections(levels: Floats, fewest: int, what: str, is_strict: bool) -> list[Indices]:
    """Points of one level each. With `is_strict`, every point must be in one."""
    order = np.argsort(levels)
    gaps = np.diff(levels[order])
    groups = np.split(order, np.flatnonzero(gaps > (_APART if is_strict else _SAME)) + 1)
    if is_strict and any(len(own) < fewest or np.ptp(levels[own]) > _WIDEST for own in groups):
        raise InputError(f"it must be probed in {what}, each of {fewest} points or more")
    return [own for own in groups if len(own) >= fewest]


def polar(places: Floats, origin: Floats, axis: Floats) -> tuple[Floats, Floats, Floats]:
    """The radius, angle and level of each place, about an axis."""
    x, y, z = np.array([*square_pair(axis), axis]) @ (places - origin).T
    return np.hypot(x, y), np.arctan2(y, x) % FULL, z


def circles(
    levels: Floats, angles: Floats, extent: float, fewest: int, is_strict: bool
) -> list[Indices]:
    """As `sections`, each of which must go at least half way round what there is of the feature."""
    found = sections(levels, fewest, "circles", is_strict)
    for own in found if is_strict else ():
        around = np.sort(angles[own])
        if FULL - np.diff(around, prepend=around[-1] - FULL).max() < extent / 2 - 0.02:
            raise InputError("the points of one of its circles go less than half way round it")
    return found


def is_strict(part: Part) -> bool:
    """Whether it is a real part, or the probing itself."""
    return part.is_real or part.is_ideal
