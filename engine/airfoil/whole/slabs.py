"""Taking a section from the points near its plane.

Each point is carried along the nominal's surface into the plane, by q = p − v·dz − a·dz²/2, where v
and a are the derivatives of its place on the ring by height. Any lean of the real blade from the
nominal is then fitted from neighbours at different heights, and taken off too.
"""

import cmath
from typing import NamedTuple

import numpy as np

from engine.airfoil.whole.loft import TIP, Loft
from engine.arrays import Curve, Floats
from engine.geometry.curves import Pose, arc_lengths, as_curve, as_points

_GATE = 0.03  # of the chord: a point that is farther from the nominal is of something else
_NEIGHBOURS, _STRAY, _LEAST_STRAY = 11, 4.0, 0.003  # points; σ; and mm
_FEWEST, _SAME = 30, 0.25  # points; and of the usual step


class Far(NamedTuple):
    """The points that are past the gate, and within three times it."""

    points: Floats
    arcs: Floats
    distances: Floats


class Slab(NamedTuple):
    points: Curve  # in order, in the plane, and without the strays
    pose: Pose  # that puts them on the nominal
    gap: float  # the longest arc of the nominal with no point
    # Of every point in order, the strays too:
    arcs: Floats  # from the leading edge
    deviations: Floats
    heights: Floats
    offsets: Floats  # from its neighbours
    far: Far


class _Ring:
    def __init__(self, loft: Loft, height: float) -> None:
        from scipy.spatial import cKDTree

        self.points, self.rates, self.bends = (loft.ring(height, order) for order in range(3))
        self.steps, self.index = np.gradient(self.points), np.arange(len(self.points))
        self.normals = -1j * self.steps / np.abs(self.steps)
        self.arc, self._tree = arc_lengths(self.points), cKDTree(as_points(self.points))

    def located(self, points: Curve) -> tuple[Floats, Floats, Curve]:
        """Each point's place, as a fractional index; its deviation; and the normal there."""
        rows = self._tree.query(as_points(points))[1]
        along = ((points - self.points[rows]) / self.steps[rows]).real.clip(-1, 1)
        normals = np.interp(rows + along / 2, self.index, self.normals)
        return rows + along, ((points - self.points[rows]) * normals.conj()).real, normals

    def carried(self, points: Curve, rises: Floats, places: Floats) -> Curve:
        rates, bends = (np.interp(places, self.index, each) for each in (self.rates, self.bends))
        return np.asarray(points - rates * rises - bends * rises**2 / 2)

    def fitted(self, points: Curve, pose: Pose, gate: float) -> tuple[Pose, float]:
        """With Tukey's weights; and the median deviation that is left."""
        centre = complex(points.mean())
        for _ in range(6):
            placed = pose(points)
            _, offsets, normals = self.located(placed)
            spread = float(np.median(np.abs(offsets)))
            roots = np.maximum(1 - (offsets / min(12 * spread + 1e-6, gate)) ** 2, 0)
            design = np.array(
                [normals.real, normals.imag, ((placed - centre).conj() * normals).imag]
            )
            step = np.linalg.lstsq((design * roots).T, -offsets * roots, rcond=1e-3)[0]
            turn = cmath.exp(1j * step[2])
            pose = pose.then(Pose(turn, centre * (1 - turn) + complex(step[0], step[1])))
            if np.abs(step[:2]).max() < 3e-4:
                break
        return pose, spread

    def by_angle(self, points: Curve, places: Floats, reach: float) -> Floats:
        """Round each edge, places are by the angle about its middle, which a damaged one keeps."""
        places, count = places.copy(), len(self.points) - 1
        for middle, width in (
            (TIP, int(np.searchsorted(self.arc, self.arc[TIP] + reach)) - TIP),
            (count, int(np.searchsorted(self.arc, reach))),
        ):
            rows = np.arange(middle - width, middle + width + 1)
            ends = self.points[rows % count]
            centre = (ends[0] + ends[-1]) / 2
            angles = np.angle((ends - centre) / (ends[width] - centre))
            is_near = np.abs((places - middle + TIP) % count - TIP) < width
            if (np.diff(angles) >= 0).all():
                own = np.angle((points[is_near] - centre) / (ends[width] - centre))
                places[is_near] = np.interp(own, angles, rows) % count
        return places


def slab_of(loft: Loft, points: Floats, height: float, start: Pose | None = None) -> Slab | None:
    """`points` are (n, 3). With `start`, they may be of the nose alone. None if few are near."""
    from scipy.ndimage import median_filter

    if len(points) < _FEWEST:
        return None
    ring, gate = _Ring(loft, height), _GATE * loft.chord
    flat, rises = as_curve(points[:, :2]), points[:, 2] - height
    rough = ring.carried(flat, rises, ring.located(start(flat) if start else flat)[0])
    few = rough[:: len(rough) // 400 + 1]
    if start is None:
        few = few[np.abs(ring.located(few)[1]) < 2 * gate]
        if len(few) < _FEWEST / 2:
            return None
    middle = np.average(ring.points, weights=np.abs(ring.steps))
    starts = [start] if start else [Pose(1, 0), Pose(1, complex(middle - few.mean()))]
    pose = min((ring.fitted(few, each, gate) for each in starts), key=lambda fit: fit[1])[0]
    carried = ring.carried(flat, rises, ring.located(pose(rough))[0])
    places, deviations, normals = ring.located(placed := pose(carried))
    distances = np.abs(placed - np.interp(places, ring.index, ring.points))
    is_near, is_far = distances < gate, (distances >= gate) & (distances < 3 * gate)
    far_arcs = np.interp(places[is_far], ring.index, ring.arc) - ring.arc[TIP]
    far = Far(points[is_far], far_arcs, distances[is_far])
    places = ring.by_angle(placed, places, 0.04 * loft.chord)
    order = np.flatnonzero(is_near)[np.argsort(places[is_near])]
    if len(order) < _FEWEST:
        return None
    carried, normals = carried[order], normals[order]
    rises, deviations = rises[order], deviations[order]
    arcs = np.interp(places[order], ring.index, ring.arc) - ring.arc[TIP]

    lean = _lean(deviations, rises, normals, np.abs(arcs) / loft.chord)
    carried, deviations = (
        carried - lean * rises / pose.turn,
        deviations - (lean * normals.conj()).real * rises,
    )
    offsets = deviations - median_filter(deviations, _NEIGHBOURS, mode="nearest")
    off = np.abs(offsets)
    is_kept = off < max(_STRAY * float(np.quantile(off, 0.68)), _LEAST_STRAY)
    ends = np.array([0, ring.arc[-1]]) - ring.arc[TIP]
    steps = np.diff(np.concatenate([ends[:1], arcs[is_kept], ends[1:]]))
    gap = float(steps[1:-1].max() if start else max(steps.max(), steps[0] + steps[-1]))
    section = _merged(carried[is_kept], np.diff(arcs[is_kept]))
    return Slab(section, pose, gap, arcs, deviations, rises + height, offsets, far)


def _merged(points: Curve, steps: Floats) -> Curve:
    """A grid's rows all land on the same few places, whose points are averaged."""
    from scipy.ndimage import uniform_filter1d

    is_same = steps < _SAME * uniform_filter1d(steps, 41)
    if uniform_filter1d(is_same.astype(np.float64), 201).max() < 0.45:  # by chance it is a fifth
        return points
    starts = np.flatnonzero(np.append(True, ~is_same))
    return np.asarray(np.add.reduceat(points, starts) / np.diff(starts, append=len(points)))


def _lean(deviations: Floats, rises: Floats, normals: Curve, shares: Floats) -> Curve:
    """g₀ + g₁·share for each point, where neighbours differ by (g·n)·Δdz."""
    terms = np.array([normals.real, normals.imag]) * np.diff(rises, prepend=rises[0])
    design, steps = np.vstack([terms, terms * shares]).T, np.diff(deviations, prepend=deviations[0])
    gains = np.zeros(4)
    for _ in range(2):
        misses = np.abs(steps - design @ gains)
        rows = misses <= 5 * np.median(misses)
        gains = np.linalg.lstsq(design[rows], steps[rows], rcond=1e-2)[0]
    return np.asarray(complex(*gains[:2]) + complex(*gains[2:]) * shares)
