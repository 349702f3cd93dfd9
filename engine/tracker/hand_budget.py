"""The paper's budget by hand (Muelaner 2016, equations 15 to 24). It is an approximation."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.datum_frames import NORMAL_AXIS, Datum
from engine.tracker.chain import Chain

# The paper's allowance, from experience, for locating a second station to the first.
SECONDARY_STATION = 1.3


class HandBudget(NamedTuple):
    """At the plan's k, along the datum frame's axes."""

    smrs: Mapping[str, Floats]
    factors: Mapping[str, float]
    points: Mapping[str, Floats]
    datum_translation: Floats
    datum_rotation: Floats
    edge: Floats
    thermal: Floats

    @property
    def combined(self) -> Floats:
        return np.hypot(self.edge, self.thermal)


def hand_budget(chain: Chain) -> HandBudget | None:
    """None for a best fit, since the paper's method needs three planes.

    An SMR has the instrument's range uncertainty on the axis nearest its beam, and its angular
    uncertainty on the other two. A datum point has that times its tool's factor.
    """
    datum, sights, settings = chain.datum.datum, chain.sights, chain.plan.settings
    if datum.method == "best_fit":
        return None
    counts = {name: sights.used[:, sights.smrs.rows[name]].mean(axis=1) for name in datum.points}
    primary = int(np.sum(list(counts.values()), axis=0).argmax())
    smrs = {}
    for name, shares in counts.items():
        station = primary if shares[primary] == shares.max() else int(shares.argmax())
        beam = chain.frame.axes @ (chain.nominal[name] - sights.origins[station])
        sigma = sights.instruments[station].sigmas(np.array(np.linalg.norm(beam)))
        by_axis = np.where(np.arange(3) == np.abs(beam).argmax(), sigma[0], sigma[1:].max())
        smrs[name] = (
            by_axis
            * settings.k
            * settings.environment
            * (1 if station == primary else SECONDARY_STATION)
        )
    factors = {
        name: chain.tools[name].tooling.factor if name in chain.tools else 1.0 for name in smrs
    }
    points = {name: factors[name] * smrs[name] for name in smrs}
    places = {name: chain.frame.local(chain.nominal[name][None])[0] for name in smrs}
    shift, turn = translation(datum, points), rotation(datum, places, points)
    lengths = np.abs(chain.edge_local)
    thermal = settings.k * chain.plan.thermal.strain * lengths
    return HandBudget(smrs, factors, points, shift, turn, at_edge(shift, turn, lengths), thermal)


def translation(datum: Datum, points: Mapping[str, Floats]) -> Floats:
    """Equations 15 to 17: the mean for each plane's points, over the root of their number."""
    result = np.zeros(3)
    for step, plane in enumerate(datum.planes):
        names = (
            datum.planes[2].points if step and datum.method == "plane_line_point" else plane.points
        )
        axis = NORMAL_AXIS[plane.name]
        result[axis] = np.mean([points[name][axis] for name in names]) / np.sqrt(len(names))
    return result


def rotation(datum: Datum, places: Mapping[str, Floats], points: Mapping[str, Floats]) -> Floats:
    """Equations 18 to 23: about each axis, the uncertainty in the bearing of one line.

    The line runs from the sphere's centre, or else the outermost point, to the mean of the plane's
    other points, or to one of them if that is a tenth longer.
    """
    result = np.zeros(3)
    for axis in range(3):
        plane = datum.planes[int(axis == NORMAL_AXIS[datum.planes[0].name])]
        flat = {name: np.delete(places[name], axis) for name in plane.points}
        centre = np.mean(list(flat.values()), axis=0)
        pivot = plane.sphere_centre or max(
            flat, key=lambda name: float(np.hypot(*(flat[name] - centre)))
        )
        others = [name for name in flat if name != pivot]
        lines = [
            (np.mean([flat[name] for name in ends], axis=0) - flat[pivot], ends)
            for ends in (others, *([name] for name in others))
        ]
        line, ends = max(
            lines, key=lambda line: np.hypot(*line[0]) * (1.1 if line[1] is others else 1)
        )
        gradient = line[::-1] / (line @ line)  # of atan2(v, u) by u and v, but for sign
        terms = [np.delete(points[name], axis) * gradient / len(ends) for name in ends]
        result[axis] = np.linalg.norm([*terms, np.delete(points[pivot], axis) * gradient])
    return result


def at_edge(shift: Floats, turn: Floats, lengths: Floats) -> Floats:
    """Equation 24, on all three axes: Ux² = Tx² + (Ly·tan Rz)² + (Lz·tan Ry)², and cyclically."""
    following, last = [1, 2, 0], [2, 0, 1]
    arms = lengths[following] * np.tan(turn[last]), lengths[last] * np.tan(turn[following])
    edge: Floats = np.sqrt(shift**2 + arms[0] ** 2 + arms[1] ** 2)
    return edge
