"""A solvable plan's whole chain, as functions of independent standard normals.

The sources are, in order: three for each SMR, the network's common ones, the tools' own, three for
the reading of the bounding-box corner, and one for temperature. An error is a matrix E whose last
axis is those sources, so that its covariance is E·Eᵀ, and errors add as their matrices do.

`edge` is the paper's word for that corner (Muelaner 2016, equation 24).
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, Problem
from engine.fields import Vector
from engine.geometry.datum_frames import Datum, DatumFrame
from engine.geometry.mesh import Mesh
from engine.geometry.scatter import evenly_on
from engine.geometry.vectors import norm, rigid_motion, unit
from engine.remembered import by_identity
from engine.tracker.features import FittedFeature, fitted_feature
from engine.tracker.items import Body, KeyDistance, KeyPoint, Target
from engine.tracker.network import Network
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Scene
from engine.tracker.sights import Sights
from engine.tracker.tooling import Tooling, tooling
from engine.tracker.tools import Tool
from engine.uncertainty.linear import jacobian

_PROBES = 200


class FittedTool(NamedTuple):
    tooling: Tooling
    rows: slice  # among the chain's SMRs
    disturbances: Floats
    sources: slice


class Chain:
    """Raises InputError for a datum that defines no frame, and UntiedError for a loose network."""

    def __init__(self, plan: Plan, scene: Scene, sights: Sights, held: int = 0) -> None:
        self.plan, self.sights = plan, sights
        self.nominal = _places(plan.tools) | _places(plan.targets) | _key_places(plan.key_points)
        datum = plan.effective_datum
        places = tuple(tuple(self.nominal[name].tolist()) for name in datum.points)
        self.datum, self.datum_sensitivity = _linearised_datum(datum, places, plan.part)
        self.frame = self.datum.nominal

        self.seen = sights.used.any(axis=0)
        self.positions = sights.smrs.positions[self.seen]
        self.network = Network(
            sights.origins,
            sights.instruments,
            plan.settings.environment,
            self.positions,
            sights.used[:, self.seen],
            held,
        )
        # An SMR that nobody sees has no row in the chain.
        before = np.concatenate([[0], np.cumsum(self.seen)]).tolist()
        self.rows = sights.smrs.rows
        if not self.seen.all():
            self.rows = {
                name: slice(before[rows.start], before[rows.stop])
                for name, rows in self.rows.items()
                if before[rows.stop] > before[rows.start]
            }
        self.common = slice(
            self.positions.size, self.positions.size + self.network.station_errors.shape[1]
        )
        self.tools: dict[str, FittedTool] = {}
        start = self.common.stop
        for tool in in_use(plan.tools):
            moves = tooling(tool).disturbances(plan.thermal.uncertainty / plan.thermal.coverage)
            sources = slice(start, start + len(moves))
            self.tools[tool.name] = FittedTool(tooling(tool), self.rows[tool.name], moves, sources)
            start = sources.stop
        self.edge_sources, self.size = slice(start, start + 3), start + 4

        parts = [s.frame.world(_probes(s.mesh)) for s in scene.solids if s.body.role == "part"]
        self.has_part = bool(parts)
        self.outermost = np.concatenate(parts) if parts else self.positions
        box = scene.part_box(self.frame)
        corners = self.frame.local(np.array(list(self.nominal.values()))) if box is None else box
        self.edge_local = corners[np.abs(corners).argmax(axis=0), np.arange(3)]
        self.edge = self.frame.world(self.edge_local[None])[0]
        self.edge_errors = self.network.read(self.edge[None], self.network.nearest(self.edge[None]))
        self.features: dict[str, tuple[tuple[str, ...], FittedFeature]] = {}  # with their points
        self.unfitted: list[Problem] = []
        points = {point.name: point for point in plan.points} if plan.features else {}
        for feature in in_use(plan.features):
            names = tuple(dict.fromkeys(feature.points))
            try:
                if set(names) <= self.rows.keys():
                    aimed = tuple(_aimed(points[name]) for name in names)
                    self.features[feature.name] = names, fitted_feature(feature.kind, aimed)
            except InputError as error:
                words = f"{feature.name} cannot be fitted: {error.cause}."
                self.unfitted.append(Problem(feature.name, words, False))

    @cached_property
    def directions(self) -> dict[str, Floats]:
        """Of the key points that are judged along one, as unit vectors in the scene."""
        return _directions(self.plan.key_points)

    @property
    def measured_distances(self) -> list[KeyDistance]:
        """Those whose two ends are measured, and apart."""
        return [
            span
            for span in in_use(self.plan.distances)
            if {span.start, span.end} <= self.rows.keys()
            and norm(self.nominal[span.start] - self.nominal[span.end]) > 0
        ]

    @cached_property
    def measured_points(self) -> list[str]:
        return [point.name for point in in_use(self.plan.key_points) if point.name in self.rows]

    @property
    def distances(self) -> list[KeyDistance]:
        """Those that can be judged: they are measured, and have a tolerance."""
        return [span for span in self.measured_distances if span.tolerance is not None]

    @property
    def key_points(self) -> list[str]:
        """Those that can be judged."""
        blank = {point.name for point in self.plan.key_points if point.tolerance is None}
        return [name for name in self.measured_points if name not in blank]

    def motion(self, positions: Floats) -> Floats:
        """(..., 3, 6): M = [I, −[r]×], with r from the datum's origin.

        A small shift t and rotation ω of a frame there moves a point by M·(t, ω) = t + ω × r.
        """
        return rigid_motion(positions - self.frame.origin)

    def of_smrs(self, weights: Floats, rows: slice) -> Floats:
        """(m, sources): the error of m weighted sums, (m, 3n), of some SMRs' coordinates."""
        own, common = self.network.points.own[rows], self.network.points.common[rows]
        errors = np.zeros((len(weights), self.size))
        by_smr = weights.reshape(len(weights), -1, 3).transpose(1, 0, 2) @ own
        errors[:, 3 * rows.start : 3 * rows.stop] = by_smr.transpose(1, 0, 2).reshape(weights.shape)
        errors[:, self.common] = weights @ common.reshape(weights.shape[1], common.shape[2])
        return errors

    def of_point(self, name: str) -> Floats:
        """(3, sources): the error of a target or key point, or J·(its SMRs' errors) for a tool."""
        if name not in self.tools:
            return self.of_smrs(np.eye(3), self.rows[name])
        seated, rows, moves, sources = self.tools[name]
        errors = self.of_smrs(seated.sensitivity, rows)
        errors[:, sources] = seated.sensitivity @ moves.reshape(len(moves), seated.positions.size).T
        return errors

    def of_edge(self) -> Floats:
        """(3, sources): the corner, read once from the nearest station."""
        return self.of_place(self.edge)

    def of_place(self, place: Floats) -> Floats:
        """As `of_edge`, with the same three sources, for any other place."""
        own, common = self.network.read(place[None], self.network.nearest(place[None]))
        errors = np.zeros((3, self.size))
        errors[:, self.edge_sources], errors[:, self.common] = own[0], common[0]
        return errors

    def of_network(self) -> Floats:
        """(6, sources): the motion of the best fit to all SMRs, (MᵀM)⁻¹Mᵀ of their errors.

        Taking it away fixes the free network by inner constraints, whichever station was held.
        """
        motion = self.motion(self.positions).reshape(-1, 6)
        return self.of_smrs(
            np.linalg.solve(motion.T @ motion, motion.T), slice(0, len(self.positions))
        )


def _places(points: Sequence[Tool | Target]) -> dict[str, Floats]:
    return {point.name: np.array(point.position, np.float64) for point in in_use(points)}


def _aimed(point: Tool | Target) -> tuple[Vector, Vector]:
    """One that takes a beam from anywhere has no direction, unless it is judged along it."""
    if isinstance(point, Target) and (
        point.cone < 3 or getattr(point, "judged", "") == "direction"
    ):
        return point.position, point.facing
    return point.position, (0.0, 0.0, 0.0)


_key_places = by_identity(_places)


@by_identity
def _directions(points: Sequence[KeyPoint]) -> dict[str, Floats]:
    return {point.name: unit(point.facing) for point in points if point.judged == "direction"}


@lru_cache(maxsize=8)
def _probes(mesh: Mesh) -> Floats:
    """Its extremes; and points all over it, since the worst may lie between two stations."""
    spread = evenly_on(mesh, np.arange(len(mesh.triangles)), _PROBES)[0]
    return np.vstack([mesh.outermost, spread])


@lru_cache(maxsize=64)
def _linearised_datum(
    datum: Datum, places: tuple[Vector, ...], part: Body | None
) -> tuple[DatumFrame, Floats]:
    """The frame, and the Jacobian (6, 3n) of its shift and rotation by its points' coordinates."""
    nominal = np.reshape(places, (-1, 3)).astype(np.float64)
    named = dict(zip(datum.points, nominal, strict=True))
    frame = DatumFrame(datum, named, part.frame.axes if part else None)
    if datum.method == "best_fit":
        return frame, np.linalg.pinv(rigid_motion(nominal - frame.nominal.origin).reshape(-1, 6))

    def moved(points: Floats) -> Floats:
        named = dict(zip(datum.points, points.transpose(1, 0, 2), strict=True))
        return frame.build(named).motion_from(frame.nominal)

    return frame, jacobian(moved, nominal)
