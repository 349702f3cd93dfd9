"""How a crew finds each station's place with a tape, and in what order it then measures."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.scatter import farthest_first
from engine.geometry.vectors import norm
from engine.tracker.assessment import Assessment
from engine.tracker.items import KeyPoint, Target
from engine.tracker.part import is_carried
from engine.tracker.plan import Plan, in_use

# These are this program's choices.
_MOST_MARKS = 6
_IN_REACH = 2500.0  # mm above the floor, from which a plumb line can be hung by hand
_LEAST_BASE = 300.0  # mm between two marks


class Mark(NamedTuple):
    """A spot on the floor, plumb under a named feature."""

    name: str
    position: Floats  # of the feature


class Taped(NamedTuple):
    """A place on the floor, as two tapes meet there."""

    first: Mark
    second: Mark
    distances: tuple[float, float]
    side: str  # "left" or "right", for someone at the first mark who faces the second


def floor_marks(plan: Plan) -> list[Mark]:
    """A few features that are well apart: those on the part and in reach, if there are two."""
    points = in_use(plan.points)
    carried = [point for point in points if is_carried(point)]
    low = [point for point in carried if point.position[2] - plan.floor.height <= _IN_REACH]
    fixed = [point for point in points if isinstance(point, Target) and point.locked]
    for candidates in (low, carried, [*carried, *fixed], points):
        places = np.reshape([point.position for point in candidates], (-1, 3)).astype(np.float64)
        if len(places) > 1 and np.ptp(places[:, :2], axis=0).max() > _LEAST_BASE:
            flat = places[:, :2]
            chosen = farthest_first(flat, _MOST_MARKS, int(norm(flat - flat.mean(axis=0)).argmax()))
            return [Mark(candidates[index].name, places[index]) for index in chosen]
    return []


def taped(marks: list[Mark], position: Floats) -> Taped | None:
    """From the pair of marks with the shortest tapes, for the angle at which they cross.

    An error in a tape moves the place by 1/sin of that angle, so (d₁ + d₂)/sin² is least.
    """
    options = []
    for first, second in combinations(marks, 2):
        a, b = (complex(*(position - mark.position)[:2]) for mark in (first, second))
        if abs(a - b) > _LEAST_BASE:
            sine = (a.conjugate() * b).imag / max(abs(a) * abs(b), 1e-9)
            way = Taped(first, second, (abs(a), abs(b)), "left" if sine > 0 else "right")
            options.append(((abs(a) + abs(b)) / max(sine**2, 1e-6), way))
    return min(options, key=lambda option: option[0])[1] if options else None


def azimuths_from_first(beams: Floats) -> Floats:
    """Clockwise. They change sign in the widest gap, so that a picture of them is not cut."""
    bearings = np.arctan2(beams[:, 1], beams[:, 0])
    azimuths = (bearings[0] - bearings) % math.tau
    around = np.sort(azimuths)
    start = around[np.diff(around, prepend=around[-1] - math.tau).argmax()]
    return np.asarray(azimuths - math.tau * (azimuths >= start) * (start > 0))


def measuring_order(assessment: Assessment, station: int) -> list[int]:
    """The SMRs that a station reads: reference targets, then tools, then key points.

    Within each, the next is the nearest, so that whoever carries the SMR walks little.
    """
    plan, smrs, used = assessment.plan, assessment.sights.smrs, assessment.sights.used[station]
    order, here = list[int](), assessment.sights.origins[station]
    groups: tuple[tuple[Target, ...] | tuple[KeyPoint, ...], ...] = plan.targets, plan.key_points
    targets, keys = ([[smrs.rows[p.name].start] for p in in_use(group)] for group in groups)
    tools = [[*range(len(used))[smrs.rows[tool.name]]] for tool in in_use(plan.tools)]
    for items in (targets, tools, keys):
        left = [own for rows in items if (own := [row for row in rows if used[row]])]
        places, is_done = smrs.positions[[rows[0] for rows in left]], np.zeros(len(left), bool)
        for _ in left:
            nearest = int(np.where(is_done, np.inf, norm(places - here)).argmin())
            order += left[nearest]
            here, is_done[nearest] = places[nearest], True
    return order
