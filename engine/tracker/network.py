"""The errors that a least-squares adjustment would leave in a network of sights.

Each sight is azimuth, elevation and distance, and each station has six unknowns. To first order a
sight is the vector from its station, weighted along and across the beam. Eliminating the points
leaves each point's error as a part of its own and a part in common with the others:

    error = own · u + common · c

where u (three for each point) and c are independent standard normals. That holds the whole
covariance between points, in a form that Monte Carlo can draw from directly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.vectors import cross, norm, rigid_motion, square_pair, unit
from engine.tracker.instrument import Instrument


class UntiedError(Exception):
    """The sights do not fix the stations to one another."""


class PointErrors(NamedTuple):
    own: Floats  # (points, 3, 3)
    common: Floats  # (points, 3, sources)


def beam_axes(beams: Floats) -> Floats:
    """(..., 3, 3): rows along each beam, horizontally across it, and vertically across it."""
    direction = unit(beams)
    vertical = square_pair(direction)[0]
    return np.stack([direction, cross(vertical, direction), vertical], axis=-2)


class _Sums(NamedTuple):
    """For each point, the normal equations of its sights."""

    inverse: Floats  # (points, 3, 3)
    coupling: Floats  # (points, 3, 6 × stations)
    pull: Floats  # (points, 3, systematic sources)
    stations: Floats  # (6 × stations, 6 × stations), over all points
    station_pull: Floats


class Network:
    """Its frame is that of the station `held`. Raises UntiedError if it cannot be solved."""

    def __init__(
        self,
        origins: Floats,
        instruments: Sequence[Instrument],
        environment: float,
        positions: Floats,
        used: Mask,
        held: int = 0,
    ) -> None:
        self.origins, self._instruments, self._environment = origins, instruments, environment
        kinds = list(dict.fromkeys(instruments))
        sources = [
            [np.multiply(error, one == kind) * environment / kind.coverage for one in instruments]
            for kind in kinds
            for error in ((kind.scale_error, 0), (0, kind.dead_path))
            if any(error)
        ]
        # (sources, stations, 2): what each adds to a distance, per mm and outright.
        self._systematic = np.reshape(sources, (-1, len(origins), 2))

        sums = self._sums(positions, used)
        follows = (sums.inverse @ sums.coupling).reshape(-1, 6 * len(origins))
        reduced = sums.stations - sums.coupling.reshape(follows.shape).T @ follows
        free = np.flatnonzero(np.arange(len(reduced)) // 6 != held)
        scale = 1 / np.sqrt(np.maximum(sums.stations.diagonal()[free], 1e-300))
        values, vectors = np.linalg.eigh(reduced[np.ix_(free, free)] * scale * scale[:, None])
        if len(values) and values[0] < 1e-12:
            raise UntiedError
        random = np.zeros((len(reduced), len(free)))
        random[free] = scale[:, None] * vectors / np.sqrt(values)
        pull = follows.T @ sums.pull.reshape(len(follows), len(sources)) - sums.station_pull
        # (6 × stations, sources): each station's shift and turn.
        self.station_errors = np.hstack([random, random @ (random.T @ pull)])
        self.points = self._errors(sums)

    def read(self, positions: Floats, used: Mask) -> PointErrors:
        """The errors of further points, read by these stations but taking no part in tying them."""
        return self._errors(self._sums(positions, used))

    def nearest(self, positions: Floats) -> Mask:
        """For `read`: each point from the station nearest to it, whatever is in the way."""
        best = norm(positions - self.origins[:, None]).argmin(axis=0)
        used: Mask = np.arange(len(self.origins))[:, None] == best
        return used

    def _errors(self, sums: _Sums) -> PointErrors:
        common = sums.coupling @ self.station_errors
        common[..., common.shape[-1] - sums.pull.shape[-1] :] += sums.pull
        return PointErrors(np.linalg.cholesky(sums.inverse), sums.inverse @ common)

    def _sums(self, positions: Floats, used: Mask) -> _Sums:
        count, stations, sources = len(positions), len(self.origins), len(self._systematic)
        station, point = np.nonzero(used)
        beams = positions[point] - self.origins[station]
        beams[~beams.any(axis=1)] = (1e-6, 0, 0)
        distance, axes = norm(beams), beam_axes(beams)
        sigmas = np.empty((len(beams), 3))
        for kind in set(self._instruments):
            own = np.array([one == kind for one in self._instruments])[station]
            sigmas[own] = self._environment * kind.sigmas(distance[own])
        whitened = axes / sigmas[..., None]
        weight = whitened.transpose(0, 2, 1) @ whitened
        motion = rigid_motion(beams)
        coupled = weight @ motion
        stretch = self._systematic[:, station, 0] * distance + self._systematic[:, station, 1]
        pulls = (axes[:, 0] / sigmas[:, :1] ** 2)[..., None] * stretch.T[:, None]

        def by_sight(values: Floats) -> Floats:
            grid = np.zeros((stations, count, *values.shape[1:]))
            grid[station, point] = values
            return grid

        coupling, motions, pull = by_sight(coupled), by_sight(motion), by_sight(pulls)
        turned = motions.reshape(stations, 3 * count, 6).transpose(0, 2, 1)
        blocks = np.zeros((stations, 6, stations, 6))
        blocks[np.arange(stations), :, np.arange(stations)] = turned @ coupling.reshape(
            stations, -1, 6
        )
        inverse = np.linalg.inv(by_sight(weight).sum(axis=0))
        return _Sums(
            (inverse + inverse.transpose(0, 2, 1)) / 2,
            coupling.transpose(1, 2, 0, 3).reshape(count, 3, 6 * stations),
            pull.sum(axis=0),
            blocks.reshape(6 * stations, -1),
            (turned @ pull.reshape(stations, 3 * count, sources)).reshape(6 * stations, sources),
        )
