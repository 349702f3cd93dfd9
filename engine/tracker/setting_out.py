"""How a crew finds each station's place with a tape, and in what order it then measures."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.scatter import farthest_first
from engine.geometry.vectors import norm, unit
from engine.tracker.assessment import Assessment
from engine.tracker.items import KeyPoint, Target
from engine.tracker.part import is_carried
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Scene
from engine.tracker.tools import Tool

# These are this program's choices.
_MOST_MARKS = 6
_IN_REACH = 2500.0  # mm above the floor, from which a plumb line can be hung by hand
_LEAST_BASE = 300.0  # mm between two marks
_PROUD, _NEAR = (
    20.0,
    100.0,
)  # mm: of a tape or line from a surface, and of a mark's feature from one
_LEAST_SINE = 0.15  # below which 10 mm on a tape would move the place by 70 mm


class Mark(NamedTuple):
    """A spot on the floor, plumb under a named feature."""

    name: str
    position: Floats  # of the feature
    over: str = ""  # a body that is in the plumb line's way


class Taped(NamedTuple):
    """A place on the floor, as two tapes meet there."""

    first: Mark
    second: Mark
    distances: tuple[float, float]
    side: str  # "left" or "right", for someone at the first mark who faces the second
    sine: float  # of the angle at which the tapes cross
    through: str  # a body that one of them would have to pass through

    @property
    def is_weak(self) -> bool:
        return self.sine < _LEAST_SINE

    @property
    def offsets(self) -> tuple[float, float]:
        """From the first mark towards the second, and then square to that line."""
        (a, b), base = self.distances, float(norm((self.second.position - self.first.position)[:2]))
        along = (a**2 - b**2 + base**2) / (2 * base)
        return along, math.sqrt(max(a**2 - along**2, 0))


def floor_marks(plan: Plan, scene: Scene) -> list[Mark]:
    """A few features that are well apart: on the part, in reach and over clear floor, if any."""
    points = in_use(plan.points)
    places = np.reshape([point.position for point in points], (-1, 3)).astype(np.float64)
    under = _bodies_under(plan, scene, points, places)
    carried = np.array([is_carried(point) for point in points], bool)
    fixed = np.array([isinstance(point, Target) and point.locked for point in points], bool)
    low = carried & _are_on_bodies(scene, places) & (places[:, 2] - plan.floor.height <= _IN_REACH)
    is_clear = np.array([not name for name in under], bool)
    for wanted in (low & is_clear, low, carried, carried | fixed, carried | True):
        rows = np.flatnonzero(wanted)
        flat = places[rows, :2]
        if len(rows) > 1 and np.ptp(flat, axis=0).max() > _LEAST_BASE:
            chosen = farthest_first(flat, _MOST_MARKS, int(norm(flat - flat.mean(axis=0)).argmax()))
            return [Mark(points[row].name, places[row], under[row]) for row in rows[chosen]]
    return []


def _are_on_bodies(scene: Scene, places: Floats) -> Mask:
    ways = np.tile(np.vstack([np.eye(3), -np.eye(3)]), (len(places), 1))
    hits = scene.first_hits(places.repeat(6, axis=0) - 2 * ways, ways)
    return np.asarray((hits.distance.reshape(-1, 6) < _NEAR).any(axis=1) | (not scene.solids))


def _bodies_under(
    plan: Plan, scene: Scene, points: list[Tool | Target], places: Floats
) -> list[str]:
    """What a plumb line from each would meet above the floor; a little way out from its surface."""
    ways = [point.axis if isinstance(point, Tool) else point.facing for point in points]
    starts = places + _PROUD * unit(np.reshape(ways, (-1, 3)))
    hits = scene.first_hits(starts, np.tile((0.0, 0.0, -1.0), (len(places), 1)))
    is_met = hits.distance < starts[:, 2] - plan.floor.height - _PROUD
    return [
        scene.solids[solid].body.name if met else ""
        for solid, met in zip(hits.solid.tolist(), is_met.tolist(), strict=True)
    ]


def taped(marks: Sequence[Mark], position: Floats, plan: Plan, scene: Scene) -> Taped | None:
    """From the pair of marks with the shortest clear tapes, for the angle at which they cross.

    An error in a tape moves the place by 1/sin of that angle, so (d₁ + d₂)/sin² is least.
    """
    spans = (np.reshape([mark.position for mark in marks], (-1, 3)) - position) * (1, 1, 0)
    start = np.array([*position[:2], plan.floor.height + _PROUD])
    hits = scene.first_hits(np.tile(start, (len(marks), 1)), unit(spans))
    stops = [
        scene.solids[solid].body.name if reach < length and not mark.over else ""
        for mark, solid, reach, length in zip(
            marks, hits.solid, hits.distance, norm(spans), strict=True
        )
    ]
    options = []
    for i, j in combinations(range(len(marks)), 2):
        a, b = complex(*spans[i, :2]), complex(*spans[j, :2])
        if abs(a - b) > _LEAST_BASE:
            sine = (a.conjugate() * b).imag / max(abs(a) * abs(b), 1e-9)
            side, through = "left" if sine > 0 else "right", stops[i] or stops[j]
            way = Taped(marks[i], marks[j], (abs(a), abs(b)), side, abs(sine), through)
            cost = (abs(a) + abs(b)) / max(sine**2, 1e-6)
            options.append(((way.is_weak, bool(through), cost), way))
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
