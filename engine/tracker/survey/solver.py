"""Sparse least squares on azimuth, zenith angle and distance, with the first station held.

The points are eliminated first. Scale bars tie points to one another, so they are added afterwards,
as an update of low rank.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import InputError
from engine.geometry.vectors import norm, rigid_motion, unit
from engine.tracker.survey.readings import to_polar
from engine.uncertainty.banded import BandedSystem


class Observed(NamedTuple):
    station: Indices
    point: Indices
    polar: Floats  # (sights, 3)
    sigmas: Floats


class Bars(NamedTuple):
    ends: Indices  # (bars, 2)
    lengths: Floats
    sigmas: Floats


class State(NamedTuple):
    origins: Floats
    axes: Floats  # (stations, 3, 3): rows are a station's axes
    points: Floats


def misses(observed: Observed, state: State) -> tuple[Floats, Floats]:
    """Observed less computed, in standard deviations; and the slopes of that by the point."""
    axes = state.axes[observed.station]
    local = (axes @ (state.points[observed.point] - state.origins[observed.station])[..., None])[
        ..., 0
    ]
    difference = observed.polar - to_polar(local)
    difference[:, 0] = (difference[:, 0] + np.pi) % (2 * np.pi) - np.pi
    (x, y, z), distance = local.T, norm(local)
    level = np.maximum(np.hypot(x, y), 1e-6 * distance)
    slopes = np.array(
        [
            [y, -x, 0 * x] / level**2,
            [x * z / level, y * z / level, -level] / distance**2,
            [x, y, z] / distance,
        ]
    )
    return difference / observed.sigmas, slopes.transpose(2, 0, 1) @ axes / observed.sigmas[
        ..., None
    ]


class Solution:
    """Unknowns are ordered as six for each station, and then three for each point."""

    def __init__(self, observed: Observed, bars: Bars, state: State, levelled: bool) -> None:
        from scipy.spatial.transform import Rotation

        self.observed, self.bars, self.state = observed, bars, state
        self._free = np.tile([1.0, 1, 1, not levelled, not levelled, 1], (len(state.origins), 1))
        self._free[0] = 0
        self.cut = self._free.size
        for _ in range(40):
            self._linearise()
            right = (
                self._gathered(self.residuals[..., None])
                + self._bar_rows.T @ self.bar_residuals[:, None]
            )
            step = self.solve(right)[:, 0]
            if step @ right[:, 0] < 1e-8:
                break
            moves, (origins, axes, points) = step[: self.cut].reshape(-1, 6), self.state
            turns = Rotation.from_rotvec(moves[:, 3:]).as_matrix().transpose(0, 2, 1)
            self.state = State(
                origins + moves[:, :3], axes @ turns, points + step[self.cut :].reshape(-1, 3)
            )
        else:
            raise InputError(
                "the adjustment does not settle: check the conventions, and the names of "
                "the targets"
            )
        self.redundancy = (
            self.residuals.size + len(bars.ends) - int(self._free.sum()) - state.points.size
        )
        self.squares = float((self.residuals**2).sum() + self.bar_residuals @ self.bar_residuals)

    def solve(self, right: Floats) -> Floats:
        """The covariance of all unknowns, times `right`."""
        return self._without_bars(right) - self._update @ (self._update.T @ right)

    @cached_property
    def blocks(self) -> tuple[Floats, Floats, Floats]:
        """Covariances of each station (6 × 6), of each point, and of each sight's residuals."""
        station, point = self.observed[:2]
        count, first, second = len(self.state.origins), *self._pairs()
        every = np.arange(count)
        found = self._system.inverse_blocks(
            np.concatenate([every, station[second]]), np.concatenate([every, station[first]])
        )
        of_stations = found[:count] * self._free[:, :, None]
        follows = self._inverse[point] @ _turned(self._by_point) @ self._by_station
        mixed, of_points = np.zeros((len(point), 3, 6)), self._inverse.copy()
        np.add.at(mixed, first, -follows[second] @ found[count:])
        np.add.at(of_points, point, -mixed @ _turned(follows))
        across = self._by_point @ mixed @ _turned(self._by_station)
        fitted = (
            self._by_point @ of_points[point] @ _turned(self._by_point) + across + _turned(across)
        )
        fitted += self._by_station @ of_stations[station] @ _turned(self._by_station)
        rank = self._update.shape[1]
        at_stations, at_points = (
            self._update[: self.cut].reshape(count, 6, rank),
            self._update[self.cut :].reshape(len(of_points), 3, rank),
        )
        at_sights = self._by_station @ at_stations[station] + self._by_point @ at_points[point]
        return (
            of_stations - at_stations @ _turned(at_stations),
            of_points - at_points @ _turned(at_points),
            np.eye(3) - fitted + at_sights @ _turned(at_sights),
        )

    def _pairs(self) -> tuple[Indices, Indices]:
        """Every two sights of one point."""
        sights = _incidence(np.arange(len(self.observed.point)), self.observed.point)
        first, second = (sights @ sights.T).nonzero()
        return first, second

    def _linearise(self) -> None:
        station, point = self.observed[:2]
        origins, _, points = self.state
        self.residuals, self._by_point = misses(self.observed, self.state)
        self._by_station = (
            -self._by_point
            @ rigid_motion(points[point] - origins[station])
            * self._free[station, None]
        )
        of_points, of_stations = (
            np.zeros((len(points), 3, 3)),
            np.eye(6) * (1 - self._free[:, None]),
        )
        np.add.at(of_points, point, _turned(self._by_point) @ self._by_point)
        np.add.at(of_stations, station, _turned(self._by_station) @ self._by_station)
        self._inverse = np.linalg.inv(of_points + 1e-12 * np.eye(3))
        coupled = _turned(self._by_point) @ self._by_station
        shape, own = (len(points), len(origins)), np.arange(len(origins))
        coupling = _sparse(coupled, point, station, shape)
        self._follows = _sparse(self._inverse[point] @ coupled, point, station, shape)
        seen = _incidence(point, station)
        try:
            self._system = BandedSystem(
                _sparse(of_stations, own, own, shape[1:] * 2) - coupling.T @ self._follows,
                seen.T @ seen,
            )
        except np.linalg.LinAlgError:
            raise InputError(
                "the targets that the stations share are too nearly in a line"
            ) from None

        ends, lengths, sigmas = self.bars
        spans = points[ends[:, 1]] - points[ends[:, 0]]
        self.bar_residuals = (lengths - norm(spans)) / sigmas
        rows = np.zeros((len(ends), len(points), 3))
        for end, sign in zip(ends.T, (-1, 1), strict=True):
            rows[np.arange(len(ends)), end] = sign * unit(spans) / sigmas[:, None]
        self._bar_rows = np.hstack(
            [np.zeros((len(ends), self.cut)), rows.reshape(len(ends), points.size)]
        )
        spread = self._without_bars(self._bar_rows.T)
        self._update = (
            spread
            @ np.linalg.inv(np.linalg.cholesky(np.eye(len(ends)) + self._bar_rows @ spread)).T
        )

    def _without_bars(self, right: Floats) -> Floats:
        of_points = right[self.cut :]
        stations = self._system.solve(
            right[: self.cut] * self._free.reshape(-1, 1) - self._follows.T @ of_points
        )
        points = (self._inverse @ of_points.reshape(len(self._inverse), 3, right.shape[1])).reshape(
            of_points.shape
        )
        return np.vstack([stations, points - self._follows @ stations])

    def _gathered(self, values: Floats) -> Floats:
        stations, points = np.zeros((len(self._free), 6, 1)), np.zeros((len(self._inverse), 3, 1))
        np.add.at(stations, self.observed.station, _turned(self._by_station) @ values)
        np.add.at(points, self.observed.point, _turned(self._by_point) @ values)
        return np.vstack([stations.reshape(-1, 1), points.reshape(-1, 1)])


def _turned(matrices: Floats) -> Floats:
    return np.swapaxes(matrices, -1, -2)


def _incidence(rows: Indices, columns: Indices) -> Any:
    from scipy.sparse import csr_matrix

    return csr_matrix((np.ones(len(rows)), (rows, columns)))


def _sparse(blocks: Floats, rows: Indices, columns: Indices, shape: tuple[int, ...]) -> Any:
    from scipy.sparse import bsr_matrix

    order = np.lexsort((columns, rows))
    starts = np.searchsorted(rows[order], np.arange(shape[0] + 1))
    size = shape[0] * blocks.shape[1], shape[1] * blocks.shape[2]
    return bsr_matrix((blocks[order], columns[order], starts), shape=size)
