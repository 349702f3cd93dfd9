"""A section's contour in four zones, after the drawing's own best fit; and its waviness."""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.standards.drawing import ZONES, Contour, Limit
from engine.arrays import Curve, Floats, Indices, Mask
from engine.geometry.curves import Pose, arc_lengths, centroid
from engine.geometry.minimax import Bound, least_worst

_AVERAGED, _STANDS_OUT = 15, 4.0  # points; and the σ by which one that is kept stands off them
# A parabola through them, unlike their mean, does not lower a peak (Savitzky and Golay).
_WEIGHTS = np.linalg.pinv(np.vander(np.linspace(-1, 1, _AVERAGED), 3))[2]
WORTH = 1 / float(_WEIGHTS @ _WEIGHTS)  # as many points in a mean


class Contoured(NamedTuple):
    """Arrays are by point. A limit that is not set is infinite."""

    points: Curve  # in the edge frame
    normals: Curve
    deviations: Floats  # with the noise averaged out
    zones: Indices  # in ZONES
    low: Floats
    high: Floats
    places: Floats  # in % of the chord

    def covers(self, limit: Limit) -> bool:
        return bool(_rows(limit, self.zones, self.places).any())

    def waviness(self, zone: str, length: float) -> float | None:
        """The largest change of deviation, from peak to valley, within any such length."""
        from scipy.ndimage import maximum_filter1d, minimum_filter1d

        rows = np.flatnonzero(self.zones == ZONES.index(zone))
        if len(rows) < _AVERAGED:
            return None
        arc = arc_lengths(self.points[rows])
        cells = (arc / length * 100).astype(np.intp)  # the extremes of each, so that none is lost
        tops, bottoms = np.full(cells[-1] + 1, -np.inf), np.full(cells[-1] + 1, np.inf)
        np.maximum.at(tops, cells, self.deviations[rows])
        np.minimum.at(bottoms, cells, self.deviations[rows])
        return float((maximum_filter1d(tops, 101) - minimum_filter1d(bottoms, 101)).max())


def zones_of(points: Curve, outline: NominalOutline, rules: Contour) -> tuple[Indices, Floats]:
    """Each point's zone, and its place in % of the chord. They run from the pressure side."""
    line = outline.nose.points
    places = 100 * (points / line[np.abs(line).argmax()]).real
    zones = np.where(np.arange(len(points)) < places.argmin(), 1, 2)
    zones[places < rules.leading_zone], zones[places > 100 - rules.trailing_zone] = 0, 3
    return zones, places.clip(0, 100)


def _rows(limit: Limit, zones: Indices, places: Floats) -> Mask:
    start, end = limit.stretch or (0, 100)
    return np.asarray((zones == ZONES.index(limit.subject)) & (places >= start) & (places <= end))


def contoured(
    points: Curve,
    in_file: Pose,
    outline: NominalOutline,
    rules: Contour,
    limits: Sequence[Limit],
    noise: float,
) -> Contoured:
    """`points` have been fitted by plain least squares, and `in_file` took them there."""
    zones, places = zones_of(points, outline, rules)
    low, high = np.full(len(points), -np.inf), np.full(len(points), np.inf)
    for limit in sorted(limits, key=lambda limit: bool(limit.stretch)):
        if limit.subject in ZONES:
            rows = _rows(limit, zones, places)
            low[rows], high[rows] = limit.span
    weights = np.array([getattr(rules, zone) for zone in ZONES])[zones]
    located = outline.pose(in_file.back(points)) if rules.is_located else points
    if rules.fit == "none":
        points = located
    elif rules.is_located or rules.fit == "minimax" or np.ptp(weights):
        is_even = np.isfinite(low) & np.isfinite(high)
        middles = (np.where(is_even, low, 0) + np.where(is_even, high, 0)) / 2
        points = _fitted(points, located, outline, rules, weights, middles)
    deviations, normals = outline.offsets(points)
    is_closed = abs(points[0] - points[-1]) < 2 * abs(points[0] - points[2])
    padded = np.pad(deviations, _AVERAGED // 2, "wrap" if is_closed else "reflect")
    means = np.convolve(padded, _WEIGHTS, "valid")
    # Wherever one point stands out, it and its neighbours are taken as they are.
    is_rough = np.convolve(
        np.abs(deviations - means) > _STANDS_OUT * noise, np.ones(_AVERAGED), "same"
    )
    return Contoured(
        points, normals, np.where(is_rough, deviations, means), zones, low, high, places
    )


def _fitted(
    points: Curve,
    located: Curve,
    outline: NominalOutline,
    rules: Contour,
    weights: Floats,
    middles: Floats,
) -> Curve:
    """The move from `located` is a shift on the file's axes and a turn about the centroid."""
    from scipy.optimize import lsq_linear

    centre, axis, size = centroid(outline.nose.points), outline.pose.turn, outline.chord
    turn = cmath.phase(np.vdot(located - located.mean(), points - points.mean()))
    shift = (points.mean() - centre - (located.mean() - centre) * cmath.exp(1j * turn)) / axis
    move = np.array([shift.real, shift.imag, turn * size])
    given = rules.most_shift, rules.most_shift, rules.most_turn and rules.most_turn * size
    most = np.array([np.inf if limit is None else limit + 1e-9 for limit in given])

    def moved(by: Floats) -> Curve:
        return np.asarray(
            centre
            + (located - centre) * cmath.exp(1j * by[2] / size)
            + complex(by[0], by[1]) * axis
        )

    lengths = np.minimum(np.gradient(arc_lengths(points)), 0.05 * size)
    for _ in range(4):
        offsets, normals = outline.offsets(placed := moved(move))
        slopes = np.column_stack(
            [
                (normals / axis).real,
                (normals / axis).imag,
                ((placed - centre).conj() * normals).imag / size,
            ]
        )
        if rules.fit == "minimax":
            bounds = [
                Bound(
                    (weights * (offsets - middles))[None, :, None],
                    (weights[:, None] * slopes)[:, None],
                )
            ]
            for index in np.flatnonzero(np.isfinite(most)).tolist():
                unit = np.eye(3)[None, None, index]
                bounds.append(Bound(np.full((1, 1, 1), move[index]), unit, float(most[index]), 0))
            step = least_worst(bounds).step[0]
        else:
            roots = np.sqrt(weights * lengths)
            step = lsq_linear(
                roots[:, None] * slopes, -roots * offsets, (-most - move, most - move)
            ).x
        move = np.clip(move + step, -most, most)
    return moved(move)
