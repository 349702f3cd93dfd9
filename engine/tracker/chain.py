"""A solvable plan's whole chain, as functions of independent standard normals.

The sources are, in order: three for each SMR, the network's common ones, the tools' own, three for
the reading of the bounding-box corner, and one for temperature. An error is a matrix E whose last
axis is those sources, so that its covariance is E·Eᵀ, and errors add as their matrices do.

`edge` is the paper's word for that corner (Muelaner 2016, equation 24).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.fields import Vector
from engine.geometry.datum_frames import Datum, DatumFrame
from engine.geometry.vectors import norm, rigid_motion
from engine.tracker.items import KeyDistance
from engine.tracker.network import Network
from engine.tracker.plan import Plan, in_use
from engine.tracker.scene import Scene
from engine.tracker.sights import Sights
from engine.tracker.tooling import Tooling, tooling
from engine.uncertainty.linear import jacobian


class FittedTool(NamedTuple):
    tooling: Tooling
    rows: slice  # among the chain's SMRs
    disturbances: Floats
    sources: slice


class Chain:
    """Raises InputError for a datum that defines no frame, and UntiedError for a loose network."""

    def __init__(self, plan: Plan, scene: Scene, sights: Sights, held: int = 0) -> None:
        self.plan, self.sights = plan, sights
        self.nominal = {point.name: np.array(point.position) for point in in_use(plan.points)}
        datum = plan.effective_datum
        places = tuple(tuple(self.nominal[name].tolist()) for name in datum.points)
        self.datum, self.datum_sensitivity = _linearised_datum(datum, places)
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
        self.rows = {
            name: slice(before[rows.start], before[rows.stop])
            for name, rows in sights.smrs.rows.items()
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

        parts = [s.frame.world(s.mesh.outermost) for s in scene.solids if s.body.role == "part"]
        self.outermost = np.concatenate(parts) if parts else self.positions
        box = scene.part_box(self.frame)
        corners = self.frame.local(np.array(list(self.nominal.values()))) if box is None else box
        self.edge_local = corners[np.abs(corners).argmax(axis=0), np.arange(3)]
        self.edge = self.frame.world(self.edge_local[None])[0]
        self.edge_errors = self.network.read(self.edge[None], self.network.nearest(self.edge[None]))

    @property
    def measured_distances(self) -> list[KeyDistance]:
        """Those whose two ends are measured, and apart."""
        return [
            span
            for span in in_use(self.plan.distances)
            if {span.start, span.end} <= self.rows.keys()
            and norm(self.nominal[span.start] - self.nominal[span.end]) > 0
        ]

    @property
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
        errors = np.zeros((3, self.size))
        errors[:, self.edge_sources], errors[:, self.common] = (
            part[0] for part in self.edge_errors
        )
        return errors

    def of_network(self) -> Floats:
        """(6, sources): the motion of the best fit to all SMRs, (MᵀM)⁻¹Mᵀ of their errors.

        Taking it away fixes the free network by inner constraints, whichever station was held.
        """
        motion = self.motion(self.positions).reshape(-1, 6)
        return self.of_smrs(
            np.linalg.solve(motion.T @ motion, motion.T), slice(0, len(self.positions))
        )


@lru_cache(maxsize=64)
def _linearised_datum(datum: Datum, places: tuple[Vector, ...]) -> tuple[DatumFrame, Floats]:
    """The frame, and the Jacobian (6, 3n) of its shift and rotation by its points' coordinates."""
    nominal = np.reshape(places, (-1, 3)).astype(np.float64)
    frame = DatumFrame(datum, dict(zip(datum.points, nominal, strict=True)))
    if datum.method == "best_fit":
        return frame, np.linalg.pinv(rigid_motion(nominal - frame.nominal.origin).reshape(-1, 6))

    def moved(points: Floats) -> Floats:
        named = dict(zip(datum.points, points.transpose(1, 0, 2), strict=True))
        return frame.build(named).motion_from(frame.nominal)

    return frame, jacobian(moved, nominal)
