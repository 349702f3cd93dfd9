"""Finding a blade in a cloud, in any pose and among its fixture.

From many starts, a few points of the nominal are drawn to the cloud by iterative closest points. So
whatever else the cloud holds has no say. The best are then fitted the other way, from point to
plane with Tukey's weights, and that which explains the most points is kept. The counts and shares
here are heuristics, which the tests hold to simulated clouds.
"""

from collections.abc import Callable
from itertools import permutations, product
from typing import Any

import numpy as np

from engine.airfoil.whole.height import Errors, weighed_step
from engine.airfoil.whole.loft import Surface
from engine.arrays import Floats, Indices
from engine.errors import InputError
from engine.geometry.flats import fit_motion
from engine.geometry.vectors import IDENTITY, Frame, cross, dot, norm, rotation_matrix

SAMPLE = 40_000  # points of the cloud that align it
_CELLS, _PROBES, _SEEDS, _TURNS, _FINALISTS = 50, 100, 7, 8, 10
_MOST_STEPS = 10
_LEAST_COVER = 0.6  # of the nominal, that must have points near it


def thinned(points: Floats, cell: float) -> tuple[Indices, Indices]:
    """One point from each cube that has any, and how many it has."""
    keys = ((points - points.min(axis=0)) / cell).astype(np.int64) @ (1, 1 << 21, 1 << 42)
    return np.unique(keys, return_index=True, return_counts=True)[1:]


class Aligner:
    def __init__(self, surface: Surface, errors: Callable[[Floats, Floats], Errors]) -> None:
        from scipy.spatial import cKDTree

        self._errors = errors
        self._surface, self._tree = surface, cKDTree(surface.points, balanced_tree=False)
        self.size = float(norm(np.ptp(surface.points @ _axes(surface.points).T, axis=0)))
        self._cell = self.size / _CELLS
        self._even = surface.points[thinned(surface.points, self._cell)[0]]
        self._centre = self._even.mean(axis=0)

    def deviations(self, points: Floats, within: float) -> tuple[Floats, Floats]:
        """Out of the metal, and NaN for a point that is not over the surface; and the normals."""
        distances, rows = self._tree.query(points, distance_upper_bound=within + self._cell / 3)
        rows = np.minimum(rows, len(self._surface.points) - 1)
        normals = self._surface.normals[rows]
        heights = dot(points - self._surface.points[rows], normals)
        is_over = distances**2 - heights**2 < (self._cell / 3) ** 2 + heights**2
        return np.where(is_over & (np.abs(heights) < within), heights, np.nan), normals

    def cover(self, points: Floats, within: float) -> float:
        """The share of the nominal that has a point near it, and within this of its surface."""
        from scipy.spatial import cKDTree

        near = points[np.isfinite(self.deviations(points, within)[0])]
        if not len(near):
            return 0.0
        return float((cKDTree(near).query(self._even)[0] < 2 * self._cell).mean())

    def is_in_place(self, sample: Floats) -> bool:
        return self.cover(sample[:: len(sample) // 10_000 + 1], self._cell / 2) > 0.85

    def fitted(self, sample: Floats) -> tuple[Frame, float]:
        """What takes the cloud on to the nominal, and the u of its height there.

        Raises InputError if no part of it is the blade.
        """
        rows, counts = thinned(sample, self._cell)
        even = sample[rows[counts >= min(0.15 * np.average(counts, weights=counts), 2)]]
        few = even[np.random.default_rng(0).permutation(len(even))[:2500]]
        gates = self._cell * np.array([1.5, 1, 1, 0.6, 0.6, 0.4, 0.25, 0.15, 0.1, 0.1])
        tried = [self._refined(few, frame, gates) for frame in [IDENTITY, *self._drawn(even)]]
        scores = [self._explained(frame.world(few)) for frame in tried]
        frame = tried[int(np.argmax(scores))]
        frame = self._refined(few, frame, np.full(12, gates[-2]))
        count, is_last = 5000, False
        for steps_left in range(_MOST_STEPS)[::-1]:
            sizes = np.abs(self.deviations(frame.world(few), gates[3])[0])
            gate = max(8 * float(np.nanquantile(np.append(sizes, 0), 0.8)), 2e-6 * self.size)
            before, (frame, doubt) = frame.world(few), self._settled(sample[:count], frame, gate)
            if is_last:
                break
            if steps_left == 1 or norm(frame.world(few) - before).max() < self._cell / 100:
                count, is_last = 15_000, True
        if self.cover(frame.world(sample[:15_000]), self._cell / 6) < _LEAST_COVER:
            raise InputError(
                "no part of it fits the nominal: check its unit, that it is of this blade and not "
                "its mirror image, and that it covers both sides"
            )
        return frame, doubt

    def _settled(self, points: Floats, frame: Frame, gate: float) -> tuple[Frame, float]:
        from scipy.spatial import cKDTree

        placed = frame.world(points)
        heights, normals = self.deviations(placed, gate)
        rows = np.flatnonzero(np.isfinite(heights))
        if len(rows) < 200:
            return frame, self.size
        placed, normals, heights = placed[rows], normals[rows], heights[rows]
        rigid, errors = self._rigid(placed, normals), self._errors(placed, normals)
        beside = cKDTree(placed).query(placed, [2])[1][:, 0]
        step, doubt = weighed_step(rigid, errors, heights, 1 - (heights / gate) ** 2, beside)
        return self._moved(frame, step), doubt

    def _rigid(self, placed: Floats, normals: Floats) -> Floats:
        return np.column_stack([normals, cross((placed - self._centre) / self.size, normals)])

    def _moved(self, frame: Frame, step: Floats) -> Frame:
        from scipy.spatial.transform import Rotation

        step = step * min(1.0, 3 * self._cell / (float(norm(step)) + 1e-12))
        turn = Rotation.from_rotvec(step[3:] / self.size).as_matrix().T
        origin = (frame.origin - self._centre) @ turn + self._centre + step[:3]
        return Frame(origin, frame.axes @ turn)

    def _explained(self, points: Floats) -> float:
        heights = self.deviations(points, self._cell)[0]
        return float(np.nansum(1 / (1 + (heights / (self._cell / 30)) ** 2)))

    def _drawn(self, even: Floats) -> list[Frame]:
        """The likeliest poses, each different."""
        from scipy.spatial import cKDTree

        tree, generator = cKDTree(even), np.random.default_rng(0)
        own = (self._even - self._even.mean(axis=0)) @ _axes(self._even).T
        rows = generator.permutation(len(own))[:_PROBES]
        placed = np.concatenate([*self._starts(even, own[rows], tree)])
        for steps in (4, 6, 10):
            for _ in range(steps):
                distances, nearest = tree.query(placed)
                motion = fit_motion(placed, even[nearest])
                placed = placed @ motion.axes + motion.origin[:, None]
            placed = placed[np.argsort((distances**2).mean(axis=1))[: max(len(placed) // 2, 30)]]
        kept = list[Floats]()
        for each in placed:
            if all(norm(each - other).mean() > self._cell for other in kept):
                kept.append(each)
        return [fit_motion(each, self._even[rows]) for each in kept[:_FINALISTS]]

    def _starts(self, even: Floats, probes: Floats, tree: Any) -> list[Floats]:
        """On the cloud's own principal axes; and on those of patches of it, turned about each."""
        swaps = (
            np.eye(3)[list(order)] * signs
            for order in permutations(range(3))
            for signs in product((1, -1), repeat=3)
        )
        swaps_array = np.array([swap for swap in swaps if np.linalg.det(swap) > 0])
        angles = np.arange(_TURNS) * 2 * np.pi / _TURNS
        spins = np.array(
            [rotation_matrix((flip, 0, angle)) for flip in (0, np.pi) for angle in angles]
        )
        starts = [probes @ swaps_array @ _axes(even) + even.mean(axis=0)]
        gaps = norm(even - even.mean(axis=0))
        for _ in range(_SEEDS):
            seed = centre = even[np.argsort(gaps)[-1 - len(gaps) // 100]]
            for _ in range(2):
                patch = even[tree.query_ball_point(centre, self.size / 2.5)]
                centre = patch.mean(axis=0)
            starts.append(probes @ spins @ _axes(patch) + centre)
            gaps = np.minimum(gaps, norm(even - seed))
        return starts

    def _refined(self, points: Floats, frame: Frame, gates: Floats) -> Frame:
        for gate in gates.tolist():
            placed = frame.world(points)
            heights, normals = self.deviations(placed, gate)
            rows = np.flatnonzero(np.isfinite(heights))
            if len(rows) < 20:
                break
            roots = 1 - (heights[rows] / gate) ** 2
            design = self._rigid(placed[rows], normals[rows]) * roots[:, None]
            step = np.linalg.lstsq(design, -heights[rows] * roots, rcond=1e-4)[0]
            frame = self._moved(frame, step)
        return frame


def _axes(points: Floats) -> Floats:
    """Principal, as right-handed rows, with the thinnest last."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
    return np.asarray(axes * [[1], [1], [np.linalg.det(axes)]])
