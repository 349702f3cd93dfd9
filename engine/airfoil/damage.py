"""Checks that a section is whole, for the dimensions that have no tolerance.

Scaled curvature cannot see size, and sees nothing behind its window.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.dimensions.limits import has_limits
from engine.airfoil.scan.outline import NominalOutline
from engine.airfoil.scan.registration import Placement
from engine.arrays import Curve, Floats
from engine.geometry.curves import arc_lengths, farthest_pair
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

CHORD, THICKNESS, NICK = "Chord against damage", "Nose thickness against damage", "Nick or dent"
# Shares of the chord at which the smooth error of a whole section is free to change. They are
# closer at the ends, where a blade is dressed by hand.
_KNOTS = np.array([0, 0.04, 0.13, 0.25, 0.37, 0.5, 0.63, 0.75, 0.87, 0.96, 1])
_STATIONS = 8000  # even ones, round the nominal
_NEXT = "Look at the blade, or state a tolerance."


def damage_checks(inspection: Inspection, item: str) -> Iterator[Check]:
    """A scan that does not reach the trailing edge has no check on its chord."""
    nominal, placement = inspection.nominal, inspection.placement
    limits, criteria = nominal.criteria.damage, nominal.criteria

    def sized(name: str, words: str, value: float, design: float, percent: float) -> Check:
        excess, reason = 100 * (value / design - 1), ""
        if abs(excess) > percent:
            subject, less, more = words.split("|")
            reason = phrase(
                "{} is {:.1f} % {} ({} against {}), and {:g} % is allowed. {}",
                *(subject, abs(excess), more if excess > 0 else less),
                *(mm(value, ".3f"), mm(design, ".3f"), percent, _NEXT),
            )
        low, high = (design * (1 + sign * percent / 100) for sign in (-1, 1))
        return Check(item, name, _verdict(reason), reason, value, "mm", low=low, high=high)

    ends = _chord_ends(placement.points, nominal.outline)
    if ends is not None and not has_limits(criteria, "chord"):
        chord = float(abs(ends[1] - ends[0]))
        yield sized(CHORD, "The chord|short|long", chord, nominal.outline.chord, limits.chord)
    if not has_limits(criteria, "le_thickness"):
        design = 2 * nominal.half_thickness
        thickness = design * inspection.quality.thickness
        yield sized(THICKNESS, "The nose|thin|thick", thickness, design, limits.thickness)
    if not has_limits(criteria, "profile"):
        place, height = _deepest_nick(placement, ends, nominal.outline, limits.nick)
        reason = ""
        if abs(height) > limits.nick:
            reason = phrase(
                "There is a {} of {}, {} from the leading edge, and {} is allowed. Look at the "
                "blade there; if it is sound, clean it and scan again.",
                "bump" if height > 0 else "nick or dent",
                *(mm(abs(height), ".3f"), mm(abs(place), ".1f"), mm(limits.nick, ".3g")),
            )
        yield Check(item, NICK, _verdict(reason), reason, abs(height), "mm", high=limits.nick)


def _verdict(reason: str) -> Verdict:
    return Verdict.REVIEW if reason else Verdict.PASS


def _chord_ends(points: Curve, outline: NominalOutline) -> Curve | None:
    """Leading end first. None where a chord that is short may only be a scan that stops short."""
    ends = points[list(farthest_pair(points))]
    chord = abs(ends[1] - ends[0])
    if chord < 0.998 * outline.chord:
        is_open = _tail_opening(points) is not None and _Even.of(outline).opening is None
        if is_open or chord < 0.9 * outline.chord:
            return None
    return ends[np.argsort(np.abs(ends))]


def _tail_opening(loop: Curve) -> tuple[complex, complex] | None:
    """The ends of a jump from one flank to the other, at the back of a loop in the edge frame."""
    back = int(np.abs(loop).argmax())
    for start in (back - 1, back):
        near = loop.take(np.arange(start - 3, start + 5), mode="wrap")
        before, jump, after = (near[3] - near[0]) / 3, near[4] - near[3], (near[7] - near[4]) / 3
        is_reversal = (before * after.conjugate()).real < -0.7 * abs(before * after)
        if is_reversal and abs(jump) > 2 * max(abs(before), abs(after)):
            return near[3], near[4]
    return None


class _Even:
    """The nominal at even steps of arc, so that a place on it is found without a search."""

    def __init__(self, outline: NominalOutline) -> None:
        nose = outline.nose
        stations, self.step = np.linspace(0, nose.arc[-1], _STATIONS, retstep=True)
        self.points = np.interp(stations, nose.arc, nose.points)
        self.turns = np.exp(-1j * np.angle(np.gradient(self.points)))
        self.tip = nose.arc[nose.tip_index] / self.step
        self.opening = _tail_opening(outline.given[:-1])
        ends = nose.points[list(farthest_pair(nose.points))]
        self.ends = _centred(nose.points, ends[np.argsort(np.abs(ends))])

    @staticmethod
    @lru_cache(maxsize=64)
    def of(outline: NominalOutline) -> "_Even":
        return _Even(outline)


def _deepest_nick(
    placement: Placement, ends: Curve | None, outline: NominalOutline, limit: float
) -> tuple[complex, float]:
    """The point that is farthest from the section's own smooth shape, and how far outside it."""
    even, points = _Even.of(outline), placement.points
    arc = arc_lengths(points)
    place = even.tip + (arc - arc[placement.tip]) / even.step
    for _ in range(3):  # Newton's method for the nearest station
        nearest = np.clip(place + 0.5, 0, _STATIONS - 1).astype(np.intp)
        local = (points - even.points[nearest]) * even.turns[nearest]
        place, is_astray = nearest + local.real / even.step, np.abs(local.real) > 2 * even.step
        if not is_astray.any():
            break
    offsets = local.imag.copy()
    is_lost = is_astray | (np.abs(offsets) > limit / 2)
    if is_lost.any():
        offsets[is_lost] = outline.offsets(points[is_lost])[0]
    if np.abs(offsets).max() > limit / 2:
        # Unless a short blade is stretched, its round tail looks like a nick.
        if ends is not None and not even.opening:
            (tip, tail), (first, last) = _centred(points, ends), even.ends
            points = first + (points - tip) * (last - first) / (tail - tip)
        if even.opening:  # the nominal says nothing of the metal there
            one, other = even.opening
            points = points[np.abs(points) < min(abs(one), abs(other)) - abs(one - other) / 4]
        offsets = _less_smooth_error(points, *outline.offsets(points), limit)
    worst = int(np.abs(offsets).argmax())
    return complex(points[worst]), float(offsets[worst])


def _centred(loop: Curve, ends: Curve) -> Curve:
    """The chord's ends, moved across it to midway between the flanks: one may be a corner."""
    chord, middles = ends[1] - ends[0], []
    for end in ends:
        is_near = np.abs(loop - end) < 0.05 * abs(chord)
        across = ((loop[is_near != np.roll(is_near, 1)] - end) / chord).imag
        middles.append(end + 0.5j * chord * (across.min() + across.max()))
    return np.array(middles)


def _less_smooth_error(points: Curve, offsets: Floats, normals: Curve, limit: float) -> Floats:
    """Takes out errors of chord, camber and thickness, by least squares with Cauchy weights.

    Each is a shift (u, v) and a growth g, linear between knots along the chord:

        offset ≈ u·nₓ + v·n_y + g
    """
    along = np.abs(points - points[points.real.argmin()])
    knots = _KNOTS * along.max()
    hats = np.array([np.interp(along, knots, row) for row in np.eye(len(knots))])
    basis = np.concatenate([hats * normals.real, hats * normals.imag, hats])
    # Each point counts for the length that it covers, so that a dense nose does not prevail.
    lengths = np.minimum(np.abs(np.gradient(points)), 0.01 * knots[-1])
    weights, left = lengths / lengths.mean(), offsets
    for scale in (np.inf, limit, limit / 3, limit / 6):
        weighted = basis * weights / (1 + (left / scale) ** 2)
        normal = weighted @ basis.T + 0.05 * np.eye(len(basis))
        left = offsets - np.linalg.solve(normal, weighted @ offsets) @ basis
    return left
