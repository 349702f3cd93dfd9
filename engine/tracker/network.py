"""The errors that a least-squares adjustment would leave in a network of sights.

Each sight is azimuth, elevation and distance, and each station has six unknowns. To first order a
sight is the vector b from its station, with the weight W = Aᵀ·diag(1/σ²)·A, where A's rows lie
along and across the beam. With p a point's error, s its station's shift and rotation, and
M = [I, −[b]×], the residual is p − M·s − e. The normal equations are

    ⎡ N    −C ⎤ ⎡p⎤   ⎡  g ⎤      N = ΣW       C = ΣW·M
    ⎣ −Cᵀ   S ⎦ ⎣s⎦ = ⎣ −h ⎦      S = ΣMᵀW·M   g = ΣW·e   h = ΣMᵀW·e

N is 3 × 3 for each point, so the points are eliminated by the Schur complement R = S − CᵀN⁻¹C.
Then s has the covariance R⁻¹, and p = N⁻¹(g + C·s). So each point's error is a part of its own and
a part in common with the others:

    error = own · u + common · c,     own = chol(N⁻¹)

where u (three for each point) and c are independent standard normals. That holds the whole
covariance between points, in a form that Monte Carlo can draw from directly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.geometry.vectors import cross, norm, rigid_motion, square_pair, unit
from engine.tracker.instrument import Instrument

# The least eigenvalue of R, scaled by S's diagonal, of a network that is tied. Chosen to lie well
# above the rounding error of a singular one, about 1e-16.
_LEAST_EIGENVALUE = 1e-12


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


class _Normals(NamedTuple):
    """The blocks of the normal equations. g and h have a column for each systematic source."""

    inverse: Floats  # N⁻¹: (points, 3, 3)
    coupling: Floats  # C: (points, 3, 6 × stations)
    point_rhs: Floats  # g: (points, 3, sources)
    stations: Floats  # S: (6 × stations, 6 × stations)
    station_rhs: Floats  # h: (6 × stations, sources)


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
        trackers = list(dict.fromkeys(instruments))
        sources = [
            [
                np.multiply(error, other == tracker) * environment / tracker.coverage
                for other in instruments
            ]
            for tracker in trackers
            for error in ((tracker.scale_error, 0), (0, tracker.dead_path))
            if any(error)
        ]
        # (sources, stations, 2): what each adds to a distance, per mm and outright.
        self._systematic = np.reshape(sources, (-1, len(origins), 2))

        is_tie = used.sum(axis=0) > 1  # a point that is read once says nothing of the stations
        normals = self._normals(positions[is_tie], used[:, is_tie])
        eliminated = (normals.inverse @ normals.coupling).reshape(-1, 6 * len(origins))
        schur = normals.stations - normals.coupling.reshape(eliminated.shape).T @ eliminated
        free = np.flatnonzero(np.arange(len(schur)) // 6 != held)
        scale = 1 / np.sqrt(np.maximum(normals.stations.diagonal()[free], 1e-300))
        values, vectors = np.linalg.eigh(schur[np.ix_(free, free)] * scale * scale[:, None])
        if len(values) and values[0] < _LEAST_EIGENVALUE:
            raise UntiedError
        # root·rootᵀ = R⁻¹, with the held station's rows left at zero.
        root = np.zeros((len(schur), len(free)))
        root[free] = scale[:, None] * vectors / np.sqrt(values)
        rhs = (
            eliminated.T @ normals.point_rhs.reshape(len(eliminated), len(sources))
            - normals.station_rhs
        )
        # (6 × stations, sources): each station's shift and rotation. Random sources come first,
        # and then the systematic ones, for which s = R⁻¹(CᵀN⁻¹g − h).
        self.station_errors = np.hstack([root, root @ (root.T @ rhs)])
        self.points = self._read_once(positions, used.argmax(axis=0))
        self.points.own[is_tie], self.points.common[is_tie] = self._errors(normals)

    def read(self, positions: Floats, used: Mask) -> PointErrors:
        """The errors of further points, read by these stations but taking no part in tying them."""
        if (used.sum(axis=0) == 1).all():
            return self._read_once(positions, used.argmax(axis=0))
        return self._errors(self._normals(positions, used))

    def nearest(self, positions: Floats) -> Mask:
        """For `read`: each point from the station nearest to it, whatever is in the way."""
        best = norm(positions - self.origins[:, None]).argmin(axis=0)
        used: Mask = np.arange(len(self.origins))[:, None] == best
        return used

    def _read_once(self, positions: Floats, station: Indices) -> PointErrors:
        """With one sight each, p = Aᵀ·diag(σ)·u + M·s + e, and nothing need be solved."""
        beams, axes, sigmas, range_errors = self._beams(positions, station)
        common = np.empty((len(beams), 3, self.station_errors.shape[1]))
        motion = rigid_motion(beams)
        for index, errors in enumerate(np.split(self.station_errors, len(self.origins))):
            own = np.flatnonzero(station == index)
            common[own] = (motion[own].reshape(-1, 6) @ errors).reshape(len(own), *common.shape[1:])
        systematic = axes[:, 0, :, None] * range_errors.T[:, None]
        common[..., common.shape[-1] - len(range_errors) :] += systematic
        return PointErrors(axes.transpose(0, 2, 1) * sigmas[:, None], common)

    def _beams(self, ends: Floats, station: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        """Each sight's vector, axes and σ, and (sources, sights): its systematic range errors."""
        beams = ends - self.origins[station]
        beams[~beams.any(axis=1)] = (1e-6, 0, 0)  # a beam of no length still needs a direction
        distance, sigmas = norm(beams), np.empty((len(beams), 3))
        for tracker in set(self._instruments):
            is_its = np.array([other == tracker for other in self._instruments])[station]
            sigmas[is_its] = self._environment * tracker.sigmas(distance[is_its])
        range_errors = self._systematic[:, station, 0] * distance + self._systematic[:, station, 1]
        return beams, beam_axes(beams), sigmas, range_errors

    def _errors(self, normals: _Normals) -> PointErrors:
        """p = chol(N⁻¹)·u + N⁻¹(C·s + g)."""
        common = normals.coupling @ self.station_errors
        common[..., common.shape[-1] - normals.point_rhs.shape[-1] :] += normals.point_rhs
        return PointErrors(np.linalg.cholesky(normals.inverse), normals.inverse @ common)

    def _normals(self, positions: Floats, used: Mask) -> _Normals:
        """`positions` is (points, 3), and `used` is (stations, points)."""
        count, stations, sources = len(positions), len(self.origins), len(self._systematic)
        station, point = np.nonzero(used)
        beams, axes, sigmas, range_errors = self._beams(positions[point], station)
        whitened = axes / sigmas[..., None]
        weight = whitened.transpose(0, 2, 1) @ whitened
        motion = rigid_motion(beams)
        coupled = weight @ motion
        weighted_errors = (axes[:, 0] / sigmas[:, :1] ** 2)[..., None] * range_errors.T[:, None]

        def by_sight(values: Floats) -> Floats:
            grid = np.zeros((stations, count, *values.shape[1:]))
            grid[station, point] = values
            return grid

        coupling, motions, rhs = by_sight(coupled), by_sight(motion), by_sight(weighted_errors)
        transposed = motions.reshape(stations, 3 * count, 6).transpose(0, 2, 1)
        blocks = np.zeros((stations, 6, stations, 6))
        blocks[np.arange(stations), :, np.arange(stations)] = transposed @ coupling.reshape(
            stations, 3 * count, 6
        )
        inverse = np.linalg.inv(by_sight(weight).sum(axis=0))
        return _Normals(
            (inverse + inverse.transpose(0, 2, 1)) / 2,
            coupling.transpose(1, 2, 0, 3).reshape(count, 3, 6 * stations),
            rhs.sum(axis=0),
            blocks.reshape(6 * stations, -1),
            (transposed @ rhs.reshape(stations, 3 * count, sources)).reshape(6 * stations, sources),
        )
