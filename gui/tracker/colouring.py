"""Colouring a plan's part by its uncertainty, and its key points by theirs or by capability."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.mesh import Mesh
from engine.remembered import by_identity
from engine.reports.render.chart import Ink
from engine.tracker.assessment import Assessment
from engine.tracker.budget import magnitude
from engine.tracker.checks import CAPABILITY
from engine.tracker.items import KeyPoint
from engine.tracker.result import PlanResult
from engine.uncertainty.quantities import MM, phrase
from engine.uncertainty.verdict import Verdict
from gui.scene.drawing import Cloud, Drawing, Scale, Surface, model_surface, ramp_colours

_GRID = 9  # points along each side of the part's box, between which its colours are interpolated
_SHADES = 16
_STATES = (
    (Ink.PASS, "capable"),
    (Ink.FAIL, "not capable"),
    (Ink.REVIEW, "not judged"),
    (Ink.ERROR, "not seen"),
    (Ink.GUIDE, "not in use"),
)
_CAPABLE, _NOT_CAPABLE, _NOT_JUDGED, _NOT_SEEN, _IDLE = range(5)


class Tinted(NamedTuple):
    surfaces: dict[Mesh, Surface]
    scale: Scale


@by_identity
def part_colours(assessment: Assessment) -> Tinted | None:
    linear, fields = assessment.linear, {}
    for body, mesh, frame in assessment.scene.solids:
        if body.role == "part" and linear:
            sides = np.linspace(mesh.bounds[0], mesh.bounds[1], _GRID).T
            grid = np.stack(np.meshgrid(*sides, indexing="ij"), axis=-1)
            values = linear.field(frame.world(grid.reshape(-1, 3))).reshape(grid.shape[:3])
            fields[mesh] = [_between(values, places) for places in _grid_places(mesh)]
    if not fields:
        return None
    low, high = (float(pick([pick(f[0]) for f in fields.values()])) for pick in (np.min, np.max))
    surfaces = {
        mesh: Surface(*(ramp_colours((level - low) / max(high - low, 1e-12)) for level in levels))
        for mesh, levels in fields.items()
    }
    title = phrase("In the datum frame: {}, k = {:g}", MM, assessment.plan.settings.k)
    return Tinted(surfaces, Scale(title, low, high))


@lru_cache(maxsize=16)
def _grid_places(mesh: Mesh) -> list[Floats]:
    scale = (_GRID - 1) / np.maximum(np.ptp(mesh.bounds, axis=0), 1e-9)
    return [
        np.ascontiguousarray(((corners - mesh.bounds[0]) * scale).T)
        for corners in model_surface(mesh)
    ]


def _between(values: Floats, places: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    between: Floats = map_coordinates(values, places, order=1, mode="nearest")
    return between


def add_key_points(drawing: Drawing, result: PlanResult, by_uncertainty: bool) -> None:
    points, budget = result.assessment.plan.key_points, result.budget
    if not points:
        return
    cloud = drawing.cloud = _by_capability(result)
    counts = np.bincount(cloud.tints, minlength=len(_STATES))
    if by_uncertainty and budget and (is_read := cloud.tints < _NOT_SEEN).any():
        rows = np.flatnonzero(is_read).tolist()
        values = np.array([magnitude(budget.keys[cloud.keys[row]]) for row in rows])
        low, high, tints = float(values.min()), float(values.max()), cloud.tints.copy()
        tints[rows] = len(_STATES) + np.round((values - low) / max(high - low, 1e-12) * _SHADES)
        shades = map(tuple, ramp_colours(np.linspace(0, 1, _SHADES + 1)).tolist())
        drawing.cloud = cloud._replace(tints=tints, palette=[*cloud.palette, *shades])
        drawing.scale = Scale(phrase("Key points: {}, k = {:g}", MM, budget.k), low, high)
        counts[:_NOT_SEEN] = 0
    states = zip(_STATES, counts.tolist(), strict=True)
    drawing.legend = [(ink, f"{count:,} {words}") for (ink, words), count in states if count]


@by_identity
def _by_capability(result: PlanResult) -> Cloud:
    points, unseen = result.assessment.plan.key_points, set(result.assessment.sights.unseen)
    names, places, is_idle = _listed(points)
    states = {
        check.item: _CAPABLE if check.verdict is Verdict.PASS else _NOT_CAPABLE
        for check in result.checklist.checks
        if check.name == CAPABILITY
    }
    tints = [_NOT_SEEN if name in unseen else states.get(name, _NOT_JUDGED) for name in names]
    return Cloud(names, places, np.where(is_idle, _IDLE, tints), [ink for ink, _ in _STATES])


@by_identity
def _listed(points: Sequence[KeyPoint]) -> tuple[list[str], Floats, list[bool]]:
    places = np.array([point.position for point in points], np.float64)
    return [point.name for point in points], places, [not point.enabled for point in points]
