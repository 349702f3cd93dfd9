"""Sparse least squares on azimuth, zenith angle and distance, with the first station held.

Each Gauss-Newton step solves the normal equations, in which every row has been divided by its σ:

    [ S   Cᵀ ] [ stations ]   [ s ]     S is block diagonal, 6 × 6 for each station
    [ C   P  ] [ points   ] = [ p ]     P is block diagonal, 3 × 3 for each point

The points are eliminated by the Schur complement, S − CᵀP⁻¹C, which is banded. Scale bars tie
points to one another and would fill P, so they are added afterwards by the Woodbury identity:
with B their rows and N the matrix above, (N + BᵀB)⁻¹ = N⁻¹ − WWᵀ, where W = N⁻¹Bᵀ L⁻ᵀ and
LLᵀ = I + B N⁻¹Bᵀ.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import InputError
from engine.geometry.vectors import norm, rigid_motion, unit
from engine.tracker.survey.readings import to_polar
from engine.uncertainty.banded import BandedSystem

_MOST_STEPS = 40  # chosen to be many times what a survey that converges needs
_CONVERGED = 1e-8  # the fall in χ² that a step promises; chosen so that it is under 0.0001 σ
_RIDGE = 1e-12  # 1/mm², a σ of 1 km; chosen so that a point straight overhead can be inverted


class Observed(NamedTuple):
    station: Indices
    point: Indices
    polar: Floats  # (observations, 3)
    sigmas: Floats


class Bars(NamedTuple):
    ends: Indices  # (bars, 2)
    lengths: Floats
    sigmas: Floats


class State(NamedTuple):
    origins: Floats
    axes: Floats  # (stations, 3, 3): rows are a station's axes
    points: Floats


def residuals_and_jacobian(observed: Observed, state: State) -> tuple[Floats, Floats]:
    """Observed less computed, (n, 3); and the computed by the point's x, y and z, (n, 3, 3).

    Both are divided by σ. In a station's axes, with h = √(x² + y²), the azimuth is atan2(−y, x),
    the zenith angle atan2(h, z) and the distance √(h² + z²).
    """
    axes = state.axes[observed.station]
    beams = state.points[observed.point] - state.origins[observed.station]
    local = (axes @ beams[..., None])[..., 0]
    residuals = observed.polar - to_polar(local)
    residuals[:, 0] = (residuals[:, 0] + np.pi) % (2 * np.pi) - np.pi
    (x, y, z), distance = local.T, norm(local)
    level = np.maximum(np.hypot(x, y), 1e-6 * distance)  # so that overhead is not 0 / 0
    by_local = np.array(
        [
            [y, -x, 0 * x] / level**2,
            [x * z / level, y * z / level, -level] / distance**2,
            [x, y, z] / distance,
        ]
    )
    jacobian = by_local.transpose(2, 0, 1) @ axes
    return residuals / observed.sigmas, jacobian / observed.sigmas[..., None]


class Solution:
    """Unknowns are ordered as six for each station, and from `cut` on, three for each point."""

    def __init__(self, observed: Observed, bars: Bars, state: State, levelled: bool) -> None:
        self.observed, self.bars, self.state = observed, bars, state
        self._free = np.tile([1.0, 1, 1, not levelled, not levelled, 1], (len(state.origins), 1))
        self._free[0] = 0
        self.cut = self._free.size
        for _ in range(_MOST_STEPS):
            self._linearise()
            right = (
                self._transpose_times(self.residuals[..., None])
                + self._bar_rows.T @ self.bar_residuals[:, None]
            )
            step = self.solve(right)[:, 0]
            if step @ right[:, 0] < _CONVERGED:
                break
            self._take(step)
        else:
            raise InputError(
                "the adjustment does not converge: check the conventions, and the names of "
                "the targets"
            )
        self.redundancy = (
            self.residuals.size + len(bars.ends) - int(self._free.sum()) - state.points.size
        )
        self.squares = float((self.residuals**2).sum() + self.bar_residuals @ self.bar_residuals)

    def solve(self, right: Floats) -> Floats:
        """The covariance of all unknowns, times `right`, which is (unknowns, columns)."""
        return self._without_bars(right) - self._woodbury @ (self._woodbury.T @ right)

    @cached_property
    def blocks(self) -> tuple[Floats, Floats, Floats]:
        """Covariances of each station (6, 6), each point (3, 3) and each observation's residuals.

        With Q the inverse of the Schur complement and F = P⁻¹C, that of points with stations is
        −FQ, and that of points P⁻¹ + FQFᵀ. That of residuals in σ is I − A·cov·Aᵀ, with A the
        Jacobian; its diagonal holds the redundancy numbers. Of Q, only the blocks of stations
        that share a point are needed.
        """
        station, point = self.observed[:2]
        by_point, by_station = self._by_point, self._by_station
        count, first, second = len(self.state.origins), *self._pairs()
        every = np.arange(count)
        inverse = self._schur.inverse_blocks(
            np.concatenate([every, station[second]]), np.concatenate([every, station[first]])
        )
        of_stations = inverse[:count] * self._free[:, :, None]
        follows = self._point_inverse[point] @ _transposed(by_point) @ by_station  # F's blocks
        with_station, of_points = np.zeros((len(point), 3, 6)), self._point_inverse.copy()
        np.add.at(with_station, first, -follows[second] @ inverse[count:])
        np.add.at(of_points, point, -with_station @ _transposed(follows))
        cross = by_point @ with_station @ _transposed(by_station)
        fitted = by_point @ of_points[point] @ _transposed(by_point) + cross + _transposed(cross)
        fitted += by_station @ of_stations[station] @ _transposed(by_station)

        bars = self._woodbury.shape[1]
        at_stations = self._woodbury[: self.cut].reshape(count, 6, bars)
        at_points = self._woodbury[self.cut :].reshape(len(of_points), 3, bars)
        at_observations = by_station @ at_stations[station] + by_point @ at_points[point]
        return (
            of_stations - at_stations @ _transposed(at_stations),
            of_points - at_points @ _transposed(at_points),
            np.eye(3) - fitted + at_observations @ _transposed(at_observations),
        )

    def _take(self, step: Floats) -> None:
        from scipy.spatial.transform import Rotation

        moves, (origins, axes, points) = step[: self.cut].reshape(-1, 6), self.state
        rotations = _transposed(Rotation.from_rotvec(moves[:, 3:]).as_matrix())
        self.state = State(
            origins + moves[:, :3], axes @ rotations, points + step[self.cut :].reshape(-1, 3)
        )

    def _pairs(self) -> tuple[Indices, Indices]:
        """Every two observations of one point."""
        of_point = _incidence(np.arange(len(self.observed.point)), self.observed.point)
        first, second = (of_point @ of_point.T).nonzero()
        return first, second

    def _linearise(self) -> None:
        station, point = self.observed[:2]
        origins, _, points = self.state
        self.residuals, self._by_point = residuals_and_jacobian(self.observed, self.state)
        # Moving a station does to an observation what the opposite motion of its point would.
        motion = rigid_motion(points[point] - origins[station])
        self._by_station = -self._by_point @ motion * self._free[station, None]  # (n, 3, 6)
        self._eliminate_points()
        self._add_bars()

    def _eliminate_points(self) -> None:
        station, point = self.observed[:2]
        shape = len(self.state.points), len(self.state.origins)
        # An unknown that is held has a one on the diagonal, and nothing else in its row.
        of_points, of_stations = np.zeros((shape[0], 3, 3)), np.eye(6) * (1 - self._free[:, None])
        np.add.at(of_points, point, _transposed(self._by_point) @ self._by_point)
        np.add.at(of_stations, station, _transposed(self._by_station) @ self._by_station)
        self._point_inverse = np.linalg.inv(of_points + _RIDGE * np.eye(3))
        blocks = _transposed(self._by_point) @ self._by_station
        coupling = _sparse(blocks, point, station, shape)  # C
        self._follows = _sparse(self._point_inverse[point] @ blocks, point, station, shape)  # P⁻¹C
        every, seen = np.arange(shape[1]), _incidence(point, station)
        schur = _sparse(of_stations, every, every, shape[1:] * 2) - coupling.T @ self._follows
        try:
            self._schur = BandedSystem(schur, seen.T @ seen)
        except np.linalg.LinAlgError:
            raise InputError(
                "the targets that the stations share are too nearly in a line"
            ) from None

    def _add_bars(self) -> None:
        (ends, lengths, sigmas), points = self.bars, self.state.points
        spans = points[ends[:, 1]] - points[ends[:, 0]]
        self.bar_residuals = (lengths - norm(spans)) / sigmas
        rows = np.zeros((len(ends), len(points), 3))
        for end, sign in zip(ends.T, (-1, 1), strict=True):
            rows[np.arange(len(ends)), end] = sign * unit(spans) / sigmas[:, None]
        self._bar_rows = np.hstack(
            [np.zeros((len(ends), self.cut)), rows.reshape(len(ends), points.size)]
        )
        solved = self._without_bars(self._bar_rows.T)
        factor = np.linalg.cholesky(np.eye(len(ends)) + self._bar_rows @ solved)
        self._woodbury = solved @ np.linalg.inv(factor).T  # W, (unknowns, bars)

    def _without_bars(self, right: Floats) -> Floats:
        """N⁻¹·right: the stations from the Schur complement, then the points by substitution."""
        of_points = right[self.cut :]
        stations = self._schur.solve(
            right[: self.cut] * self._free.reshape(-1, 1) - self._follows.T @ of_points
        )
        by_point = of_points.reshape(len(self._point_inverse), 3, right.shape[1])
        points = (self._point_inverse @ by_point).reshape(of_points.shape)
        return np.vstack([stations, points - self._follows @ stations])

    def _transpose_times(self, values: Floats) -> Floats:
        """Aᵀ·values, from (observations, 3, 1) to (unknowns, 1)."""
        stations = np.zeros((len(self._free), 6, 1))
        points = np.zeros((len(self._point_inverse), 3, 1))
        np.add.at(stations, self.observed.station, _transposed(self._by_station) @ values)
        np.add.at(points, self.observed.point, _transposed(self._by_point) @ values)
        return np.vstack([stations.reshape(-1, 1), points.reshape(-1, 1)])


def _transposed(matrices: Floats) -> Floats:
    return np.swapaxes(matrices, -1, -2)


def _incidence(rows: Indices, columns: Indices) -> Any:
    from scipy.sparse import csr_matrix

    return csr_matrix((np.ones(len(rows)), (rows, columns)))


def _sparse(blocks: Floats, rows: Indices, columns: Indices, shape: tuple[int, ...]) -> Any:
    """A matrix with each block at its row and column. `shape` counts blocks."""
    from scipy.sparse import bsr_matrix

    order = np.lexsort((columns, rows))
    starts = np.searchsorted(rows[order], np.arange(shape[0] + 1))
    size = shape[0] * blocks.shape[1], shape[1] * blocks.shape[2]
    return bsr_matrix((blocks[order], columns[order], starts), shape=size)
