"""Linear propagation of uncertainty through the chain: quick enough to follow a drag.

With E a point's error, F = J·(the datum points' errors) the frame's, and M the point's rigid
motion, the point's error in the datum frame is E − M·F. Temperature adds strain × its coordinates.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import dot, norm, unit
from engine.tracker.budget import Budget, magnitude
from engine.tracker.chain import Chain

SOURCES = ("instrument", "tooling", "datum", "thermal")
_FIELD_CHUNK = 4000  # points at a time, to bound the memory


class Worst(NamedTuple):
    key: str  # empty for the worst point on the part
    place: Floats | None
    variances: dict[str, float]  # among SOURCES; empty unless it is a position

    def uncertainty(self, budget: Budget) -> float:
        return magnitude(budget.keys[self.key]) if self.key else budget.worst


class Propagation:
    """Each error is an array whose last axis is the chain's sources."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.point_errors = np.array([chain.of_point(name) for name in chain.datum.datum.points])
        self.frame_error = chain.datum_sensitivity @ self.point_errors.reshape(-1, chain.size)

    def complete(self) -> None:
        """Work out now what would otherwise wait until it was first asked for."""
        for name in ("budget", "variances", "datum_shares", "worst"):
            getattr(self, name)

    def in_datum_frame(self, error: Floats, position: Floats) -> Floats:
        """(3, sources): E − M·F."""
        return error - self.chain.motion(position) @ self.frame_error

    @cached_property
    def edge(self) -> Floats:
        """Standard uncertainties at the bounding-box corner, before temperature."""
        return self._along_axes(self.in_datum_frame(self.chain.of_edge(), self.chain.edge))

    @cached_property
    def keys(self) -> dict[str, Floats]:
        """Standard uncertainties of the key points and distances, with temperature."""
        chain, strain = self.chain, self.chain.plan.thermal.strain
        keys = {}
        if names := chain.measured_points:
            rows = [chain.rows[name].start for name in names]
            axes, arms = chain.frame.axes, chain.positions[rows] - chain.frame.origin
            covariances = self.frame_covariances[rows]
            variances = np.maximum(dot(axes @ covariances, axes), 0) + (strain * arms @ axes.T) ** 2
            keys = dict(zip(names, np.sqrt(variances), strict=True))
            along = [index for index, name in enumerate(names) if name in chain.directions]
            if along:
                ways = np.array([chain.directions[names[index]] for index in along])
                variance = np.maximum(np.einsum("ni,nij,nj->n", ways, covariances[along], ways), 0)
                sigmas = np.sqrt(variance + (strain * dot(arms[along], ways)) ** 2)
                keys |= zip((names[index] for index in along), sigmas[:, None], strict=True)
        for name, sigmas in self._feature_sigmas.items():
            keys[name] = sigmas[self.feature_places[name]]
        for distance in chain.measured_distances:
            span = chain.nominal[distance.end] - chain.nominal[distance.start]
            error = unit(span) @ (chain.of_point(distance.end) - chain.of_point(distance.start))
            keys[distance.name] = np.hypot(norm(error[None]), strain * norm(span))
        return keys

    @cached_property
    def _feature_sigmas(self) -> dict[str, Floats]:
        """(places, components) for each, with temperature, from J·(its points' errors)."""
        chain, sigmas = self.chain, {}
        for name, (points, fit) in chain.features.items():
            errors = np.array([chain.of_point(point) for point in points])
            errors -= chain.motion(fit.points) @ self.frame_error
            errors[..., -1] = chain.plan.thermal.strain * (fit.points - chain.frame.origin)
            deviations = fit.sensitivity @ errors.reshape(-1, chain.size)
            sigmas[name] = norm(deviations) if fit.kind == "plane" else self._along_axes(deviations)
        return sigmas

    @cached_property
    def feature_places(self) -> dict[str, int]:
        """At which of its places each key feature is least certain."""
        return {name: int(norm(sigmas).argmax()) for name, sigmas in self._feature_sigmas.items()}

    @cached_property
    def frame_covariances(self) -> Floats:
        return self.smr_covariances(self.frame_error)

    @cached_property
    def network_covariances(self) -> Floats:
        return self.smr_covariances(self.network_error)

    @cached_property
    def network_error(self) -> Floats:
        return self.chain.of_network()

    @cached_property
    def budget(self) -> Budget:
        """The early stages are taken relative to the network's best fit, by subtracting it."""
        chain, k = self.chain, self.chain.plan.settings.k
        axes, names = chain.frame.axes, chain.datum.datum.points
        smr = (axes @ self.network_covariances.mean(axis=0) @ axes.T).diagonal()
        places = np.array([chain.nominal[name] for name in names])
        points = self._along_axes(self.point_errors - chain.motion(places) @ self.network_error)
        shift, rotation = self._along_axes(
            (self.frame_error - self.network_error).reshape(2, 3, -1)
        )
        thermal = chain.plan.thermal.strain * np.abs(chain.edge_local)
        return Budget(
            k,
            k * np.sqrt(np.maximum(smr, 0)),
            dict(zip(names, k * points, strict=True)),
            k * shift,
            k * rotation,
            k * self.edge,
            k * thermal,
            k * np.hypot(self.edge, thermal),
            {name: k * value for name, value in self.keys.items()},
            worst=self.worst_on_part,
        )

    @cached_property
    def variances(self) -> dict[str, float]:
        """The variance at the corner, in mm², split among SOURCES."""
        return self.variances_at(self.chain.edge, self.chain.of_edge(), self.chain.edge_sources)

    def variances_at(self, place: Floats, error: Floats, own: slice) -> dict[str, float]:
        """Of a point with this error, whose `own` sources are its reading's. They add up to all.

        Instrument is that reading. The ideal is the variance with one SMR right on each datum
        point, read by the stations that read its tool. Datum is the ideal less the instrument, and
        tooling is the rest. Where tools do better than the ideal, the datum has the gain.
        """
        chain, sights = self.chain, self.chain.sights
        names = chain.datum.datum.points
        direct = [index for index, name in enumerate(names) if name in chain.tools]
        sensitivity = chain.motion(place) @ chain.datum_sensitivity
        errors, own_variance = self.point_errors.copy(), 0.0
        if direct:
            readers = [sights.used[:, sights.smrs.rows[names[i]]].any(axis=1) for i in direct]
            places = np.array([chain.nominal[names[index]] for index in direct])
            read = chain.network.read(places, np.column_stack(readers))
            errors[direct] = 0
            errors[direct, :, chain.common] = read.common
            by_point = sensitivity.reshape(3, -1, 3).transpose(1, 0, 2)[direct]
            own_variance = float(((by_point @ read.own) ** 2).sum())
        ideal = own_variance + ((error - sensitivity @ errors.reshape(-1, chain.size)) ** 2).sum()
        squares = self.in_datum_frame(error, place) ** 2
        total, instrument = float(squares.sum()), float(squares[:, own].sum())
        datum = max(min(float(ideal), total) - instrument, 0.0)
        return {
            "instrument": instrument,
            "tooling": max(total - instrument - datum, 0.0),
            "datum": datum,
            "thermal": float((chain.plan.thermal.strain * norm(place - chain.frame.origin)) ** 2),
        }

    @property
    def dominant(self) -> str:
        return max(SOURCES, key=self.variances.__getitem__)

    @cached_property
    def datum_shares(self) -> dict[str, float]:
        """What each datum point's own error adds to the variance at the corner, in mm²."""
        return self.datum_shares_at(self.chain.edge)

    def datum_shares_at(self, place: Floats) -> dict[str, float]:
        chain = self.chain
        by_point = (chain.motion(place) @ chain.datum_sensitivity).reshape(3, -1, 3)
        unshared = self.point_errors.copy()
        unshared[:, :, chain.common] = 0
        added = ((by_point.transpose(1, 0, 2) @ unshared) ** 2).sum(axis=(1, 2))
        return dict(zip(chain.datum.datum.points, added.tolist(), strict=True))

    def smr_covariances(self, frame_error: Floats) -> Floats:
        """(SMRs, 3, 3), in the scene's axes, relative to a frame with this error, (6, sources).

        (E − M·F)(E − M·F)ᵀ = E·Eᵀ − E·FᵀMᵀ − M·F·Eᵀ + M·F·FᵀMᵀ, term by term, since E is sparse.
        """
        chain = self.chain
        own, common = chain.network.points
        motion = chain.motion(chain.positions)
        with_own = frame_error[:, : chain.positions.size].reshape(6, -1, 3).transpose(1, 2, 0)
        with_common = np.tensordot(common, frame_error[:, chain.common].T, 1)
        shared = (own @ with_own + with_common) @ _transposed(motion)
        return (
            self._raw_covariances
            - shared
            - _transposed(shared)
            + np.tensordot(motion, frame_error @ frame_error.T, 1) @ _transposed(motion)
        )

    @cached_property
    def _raw_covariances(self) -> Floats:
        own, common = self.chain.network.points
        return own @ _transposed(own) + common @ _transposed(common)

    def point_covariance(self, name: str, frame_error: Floats) -> Floats:
        """(3, 3): as `smr_covariances`, for a tool's datum point."""
        error = (
            self.chain.of_point(name) - self.chain.motion(self.chain.nominal[name]) @ frame_error
        )
        covariance: Floats = error @ error.T
        return covariance

    def field(self, positions: Floats) -> Floats:
        """The magnitude at k of points on the part, each read as the corner is, with temperature.

        `positions` is (n, 3). The variance is the trace of the covariance, in three independent
        parts: the reading's own, the network's common sources, and the frame's other sources.
        """
        chain, values = self.chain, [np.zeros(0)]
        rest = np.delete(self.frame_error, chain.common, axis=1)
        for start in range(0, len(positions), _FIELD_CHUNK):
            places = positions[start : start + _FIELD_CHUNK]
            own, common = chain.network.read(places, chain.network.nearest(places))
            motion = chain.motion(places)
            parts = (
                own**2,
                (common - motion @ self.frame_error[:, chain.common]) ** 2,
                (motion @ (rest @ rest.T)) * motion,
            )
            thermal = chain.plan.thermal.strain * norm(places - chain.frame.origin)
            values.append(np.sqrt(sum(part.sum(axis=(1, 2)) for part in parts) + thermal**2))
        return chain.plan.settings.k * np.concatenate(values)

    @cached_property
    def _on_part(self) -> Floats:
        return self.field(self.chain.outermost)

    @property
    def worst_place(self) -> Floats:
        return np.asarray(self.chain.outermost[self._on_part.argmax()])

    @cached_property
    def worst_on_part(self) -> float:
        """It can exceed the corner's, since the frame need not rotate about its origin."""
        return float(self._on_part.max())

    @cached_property
    def worst(self) -> Worst:
        """The worst point on the part, or a key measurement if that is worse or there is no part.

        A key point can be worse, since it may be hidden from the nearest station.
        """
        chain, place, name = self.chain, self.worst_place, ""
        if keys := self.budget.keys:
            sizes = [math.hypot(*values.tolist()) for values in keys.values()]
            if max(sizes) > 1.000001 * self.worst_on_part or not chain.has_part:
                name = list(keys)[sizes.index(max(sizes))]
        if not name:
            return Worst(
                "", place, self.variances_at(place, chain.of_place(place), chain.edge_sources)
            )
        if name not in chain.nominal or name in chain.directions:
            return Worst(name, chain.nominal.get(name), {})
        place, row = chain.nominal[name], chain.rows[name].start
        own = slice(3 * row, 3 * row + 3)
        return Worst(name, place, self.variances_at(place, chain.of_point(name), own))

    def _along_axes(self, errors: Floats) -> Floats:
        return norm(self.chain.frame.axes @ errors)


def _transposed(matrices: Floats) -> Floats:
    """As a copy, which numpy multiplies several times faster than a view."""
    return np.ascontiguousarray(matrices.transpose(0, 2, 1))
