"""Sparse least squares on azimuth, zenith angle and distance, with the first station held.

Each Gauss-Newton step solves the normal equations, in which every row has been divided by its σ:

    [ S   Cᵀ ] [ stations ]   [ s ]     S is block diagonal, 6 × 6 for each station
    [ C   P  ] [ points   ] = [ p ]     P is block diagonal, 3 × 3 for each point

The points are eliminated by the Schur complement, S − CᵀP⁻¹C, which is banded. Scale bars and
control tie points together and would fill P, so they are added afterwards by the Woodbury identity:
with B their rows and N the matrix above, (N + BᵀB)⁻¹ = N⁻¹ − WWᵀ, where W = N⁻¹Bᵀ L⁻ᵀ and
LLᵀ = I + B N⁻¹Bᵀ.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.errors import InputError
from engine.geometry.vectors import cross, norm, rigid_motion, unit
from engine.tracker.survey.readings import to_polar
from engine.tracker.survey.ties import Bars, Ties
from engine.uncertainty.banded import BandedSystem

_MOST_STEPS = 40  # chosen to be many times what a survey that converges needs
_CONVERGED = 1e-8  # the fall in χ² that a step promises; chosen so that it is under 0.0001 σ
EARTH_RADIUS = 6.371e9  # mm: the mean
_RIDGE = 1e-12  # 1/mm², a σ of 1 km; chosen so that a point straight overhead can be inverted


class Observed(NamedTuple):
    station: Indices
    point: Indices
    polar: Floats  # (observations, 3)
    sigmas: Floats  # infinite for what was not measured
    heights: Floats | None = None  # (observations, 2): of the target and the instrument


class Verticals(NamedTuple):
    """If any station is levelled the first is, so z is up there."""

    levelled: Mask  # for each station
    is_curved: bool = False

    def up(self, places: Floats) -> Floats:
        return unit(places * self.is_curved + (0, 0, EARTH_RADIUS))


class State(NamedTuple):
    origins: Floats
    axes: Floats  # (stations, 3, 3): rows are a station's axes
    points: Floats


def _beams(observed: Observed, state: State, verticals: Verticals | None) -> Floats:
    """Heights run up the vertical. Where no station gives that, they run up the station's axis."""
    points, origins = state.points[observed.point], state.origins[observed.station]
    if observed.heights is None:
        return np.asarray(points - origins)
    target, instrument = observed.heights.T[..., None]
    if verticals and verticals.levelled.any():
        raised = target * verticals.up(points) - instrument * verticals.up(origins)
    else:
        raised = (target - instrument) * state.axes[observed.station, 2]
    return np.asarray(points - origins + raised)


def residuals_and_jacobian(
    observed: Observed, state: State, verticals: Verticals | None = None
) -> tuple[Floats, Floats]:
    """Observed less computed, (n, 3); and the computed by the point's x, y and z, (n, 3, 3).

    Both are divided by σ. In a station's axes, with h = √(x² + y²), the azimuth is atan2(−y, x),
    the zenith angle atan2(h, z) and the distance √(h² + z²).
    """
    axes = state.axes[observed.station]
    local = (axes @ _beams(observed, state, verticals)[..., None])[..., 0]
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

    def __init__(
        self,
        observed: Observed,
        bars: Bars,
        state: State,
        levelled: bool | Verticals,
        ties: Ties | None = None,
    ) -> None:
        self.observed, self.bars, self.ties = observed, bars, ties or Ties(bars)
        if not isinstance(levelled, Verticals):
            levelled = Verticals(np.full(len(state.origins), levelled))
        self.verticals, self.state = levelled, _upright(state, levelled)
        self.is_measured = np.isfinite(observed.sigmas)
        self._free = np.ones((len(state.origins), 6))
        self._free[levelled.levelled, 3:5] = 0
        self._free[0] = 0
        self.cut = self._free.size
        for _ in range(_MOST_STEPS):
            self._linearise()
            right = (
                self._transpose_times(self.residuals[..., None])
                + self._tie_rows.T @ self._tie_residuals[:, None]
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
        unknowns = int(self._free.sum()) + state.points.size
        self.redundancy = int(self.is_measured.sum()) + len(self._tie_rows) - unknowns
        self.squares = float((self.residuals**2).sum() + (self._tie_residuals**2).sum())

    def response(self, of_polar: Floats, of_bars: Floats) -> Floats:
        """(unknowns, m): what m errors do, of the observations (n, 3, m) and the bars (bars, m)."""
        errors = of_polar / self.observed.sigmas[..., None]
        of_ties = self._projector[:, : len(of_bars)] @ (of_bars / self.bars.sigmas[:, None])
        return self.solve(self._transpose_times(errors) + self._tie_rows.T @ of_ties)

    def solve(self, right: Floats) -> Floats:
        """The covariance of all unknowns, times `right`, which is (unknowns, columns)."""
        return self._without_ties(right) - self._woodbury @ (self._woodbury.T @ right)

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
        mixed = by_point @ with_station @ _transposed(by_station)
        fitted = by_point @ of_points[point] @ _transposed(by_point) + mixed + _transposed(mixed)
        fitted += by_station @ of_stations[station] @ _transposed(by_station)

        bars = self._woodbury.shape[1]
        at_stations = self._woodbury[: self.cut].reshape(count, 6, bars)
        at_points = self._woodbury[self.cut :].reshape(len(of_points), 3, bars)
        at_observations = by_station @ at_stations[station] + by_point @ at_points[point]
        return (
            of_stations - at_stations @ _transposed(at_stations),
            of_points - at_points @ _transposed(at_points),
            np.eye(3) * self.is_measured[:, None]
            - fitted
            + at_observations @ _transposed(at_observations),
        )

    def _take(self, step: Floats) -> None:
        from scipy.spatial.transform import Rotation

        moves, (origins, axes, points) = step[: self.cut].reshape(-1, 6), self.state
        rotations = _transposed(Rotation.from_rotvec(moves[:, 3:]).as_matrix())
        moved = origins + moves[:, :3], axes @ rotations, points + step[self.cut :].reshape(-1, 3)
        self.state = _upright(State(*moved), self.verticals)

    def _pairs(self) -> tuple[Indices, Indices]:
        """Every two observations of one point."""
        of_point = _incidence(np.arange(len(self.observed.point)), self.observed.point)
        first, second = (of_point @ of_point.T).nonzero()
        return first, second

    def _linearise(self) -> None:
        observed, station = self.observed, self.observed.station
        self.residuals, self._by_point = residuals_and_jacobian(
            observed, self.state, self.verticals
        )
        if not self.verticals.levelled.any():  # heights then turn with the station
            observed = observed._replace(heights=None)
        # Moving a station does to an observation what the opposite motion of its point would.
        motion = rigid_motion(_beams(observed, self.state, self.verticals))
        self._by_station = -self._by_point @ motion * self._free[station, None]  # (n, 3, 6)
        self._eliminate_points()
        self._add_ties()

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

    def _add_ties(self) -> None:
        residuals, rows, self._projector = self.ties.linearised(self.state.points)
        self.bar_residuals = residuals[: len(self.bars.ends)]
        self._tie_residuals, rows = self._projector @ residuals, self._projector @ rows
        self._tie_rows = np.hstack([np.zeros((len(rows), self.cut)), rows])
        solved = self._without_ties(self._tie_rows.T)
        factor = np.linalg.cholesky(np.eye(len(rows)) + self._tie_rows @ solved)
        self._woodbury = solved @ np.linalg.inv(factor).T  # W, (unknowns, ties)

    def _without_ties(self, right: Floats) -> Floats:
        """N⁻¹·right: the stations from the Schur complement, then the points by substitution."""
        of_points = right[self.cut :]
        stations = self._schur.solve(
            right[: self.cut] * self._free.reshape(-1, 1) - self._follows.T @ of_points
        )
        by_point = of_points.reshape(len(self._point_inverse), 3, right.shape[1])
        points = (self._point_inverse @ by_point).reshape(of_points.shape)
        return np.vstack([stations, points - self._follows @ stations])

    def _transpose_times(self, values: Floats) -> Floats:
        """Aᵀ·values, from (observations, 3, m) to (unknowns, m)."""
        count = values.shape[2]
        stations = np.zeros((len(self._free), 6, count))
        points = np.zeros((len(self._point_inverse), 3, count))
        np.add.at(stations, self.observed.station, _transposed(self._by_station) @ values)
        np.add.at(points, self.observed.point, _transposed(self._by_point) @ values)
        return np.vstack([stations.reshape(-1, count), points.reshape(-1, count)])


def _upright(state: State, verticals: Verticals) -> State:
    """With each levelled station's axis along its own vertical, and its heading kept."""
    axes, rows = state.axes.copy(), verticals.levelled
    up = verticals.up(state.origins[rows])
    left = unit(cross(up, axes[rows, 0]))
    axes[rows] = np.stack([cross(left, up), left, up], axis=1)
    return state._replace(axes=axes)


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
