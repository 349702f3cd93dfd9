"""Simulated scans of a true outline, as a machine with a given set-up would export them."""

import numpy as np

from engine.airfoil.scan.acquisition import GAUSSIAN
from engine.airfoil.scan.lean import LeanField
from engine.airfoil.standards.setup import MeasuringSetup
from engine.arrays import Curve, Floats
from engine.errors import InputError
from engine.geometry.curves import arc_lengths, as_points, loop_steps, signed_area
from engine.uncertainty.quantities import mm, phrase

DECIMALS = 5  # of a millimetre, in the exported points
_MOST_POINTS, _FEWEST_POINTS = 50_000, 20
_FAN = 0.02  # rad between the ball's places as it rolls round a corner
_OVERLAP = 2e-5  # mm by which a ball may seem to enter the metal, since that is a polyline
_JITTER = 0.1  # of the spacing, either way; this program's choice
_LOBES = np.array([[2], [3]])  # of the probing error, round the ball


class ScanPath:
    """The closed path of the ball's centre round an outline; with no ball, the outline itself.

    On a leaning blade the centre is at c = p + r·(m − q·lean)/√(1 + q²), where m is the normal in
    the section's plane and q = −m·lean.
    """

    def __init__(self, outline: Curve, setup: MeasuringSetup, lean: LeanField | None) -> None:
        self._setup, radius = setup, setup.probe_radius
        loop = outline if signed_area(outline) > 0 else outline[::-1]
        if setup.resolution:
            loop = _blurred(loop, GAUSSIAN * setup.resolution)
        points, normals = _contacts(loop, radius)
        reach = normals
        if radius and lean:
            drift = lean.at(points, normals)
            slope = -(normals.conj() * drift).real
            reach = (normals - slope * drift) / np.sqrt(1 + slope**2)
        centres = points + radius * reach
        self._centres, self._normals = (np.append(one, one[0]) for one in (centres, normals))
        self._arc = arc_lengths(self._centres)

    def count(self, spacing: float) -> int:
        count = int(np.ceil(self._arc[-1] / spacing))
        if not _FEWEST_POINTS <= count <= _MOST_POINTS:
            words = "a spacing of {} gives {:,} points, and from {} to {:,} can be simulated"
            raise InputError(phrase(words, mm(spacing), count, _FEWEST_POINTS, _MOST_POINTS))
        return count

    def scan(self, spacing: float, noise: float, rng: np.random.Generator) -> Floats:
        """(points, 2). `noise` is the standard deviation of each coordinate, before the filter."""
        from scipy.ndimage import gaussian_filter1d

        setup, count, length = self._setup, self.count(spacing), self._arc[-1]
        steps = np.arange(count) + rng.uniform(0, count) + rng.uniform(-_JITTER, _JITTER, count)
        places = steps * length / count % length
        centres = np.interp(places, self._arc, self._centres)
        _, slope, probing = setup.errors
        if not setup.resolution:
            normals = np.interp(places, self._arc, self._normals)
            centres += probing * _probe_form(np.angle(normals), rng) * normals
        centres += (centres - centres.mean()) * rng.uniform(-slope, slope)
        points = as_points(centres) + noise * rng.standard_normal((count, 2))
        if setup.filter:
            width = GAUSSIAN * setup.filter * count / length
            points = gaussian_filter1d(points, width, axis=0, mode="wrap", truncate=6)
        return np.asarray(points.round(DECIMALS))


def _probe_form(directions: Floats, rng: np.random.Generator) -> Floats:
    """Two and three lobes, of random sizes and phases, with a range of 1 round the ball."""
    weights = rng.standard_normal(len(_LOBES)) + 1j * rng.standard_normal(len(_LOBES))
    round_ball = (weights @ np.exp(1j * _LOBES * np.linspace(0, 2 * np.pi, 180))).real
    return np.asarray((weights @ np.exp(1j * _LOBES * directions)).real / np.ptp(round_ball))


def _contacts(loop: Curve, radius: float) -> tuple[Curve, Curve]:
    """Where a ball touches an anticlockwise loop, and the outward normal through its centre.

    It rolls round a corner, and bridges a hollow that is tighter than itself.
    """
    from scipy.spatial import cKDTree

    leaving = loop_steps(loop)
    arriving = np.roll(leaving, 1)
    turn = np.angle(leaving / arriving)
    counts = np.maximum(np.ceil(turn / _FAN), 1).astype(int)
    vertex = np.repeat(np.arange(len(loop)), counts)
    place = np.arange(len(vertex)) - (counts.cumsum() - counts)[vertex] + 0.5
    # On a smooth curve the tangent divides the turn as the two steps' lengths do.
    smooth = np.abs(arriving) / (np.abs(arriving) + np.abs(leaving))
    share = np.where(counts[vertex] > 1, place / counts[vertex], smooth[vertex])
    points = loop[vertex]
    normals = -1j * np.exp(1j * (np.angle(arriving)[vertex] + share * turn[vertex]))
    if not radius:
        return points, normals
    clearance = cKDTree(as_points(loop)).query(as_points(points + radius * normals))[0]
    fits = clearance > radius - _OVERLAP
    return points[fits], normals[fits]


def _blurred(loop: Curve, sigma: float) -> Curve:
    from scipy.ndimage import gaussian_filter1d

    closed = np.append(loop, loop[0])
    arc = arc_lengths(closed)
    even, step = np.linspace(0, arc[-1], _MOST_POINTS, endpoint=False, retstep=True)
    return np.asarray(gaussian_filter1d(np.interp(even, arc, closed), sigma / step, mode="wrap"))
