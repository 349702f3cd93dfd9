"""A survey's result on the part: its bodies, and an arrow for each deviation."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import Frame, norm, square_pair, unit
from engine.reports.render.chart import Ink
from engine.tracker.scene import Models
from engine.tracker.survey.checks import DEVIATION, deviation_name
from engine.tracker.survey.evaluated import Evaluated
from engine.tracker.survey.with_plan import PlanKeys
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import mm, phrase
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker

_MOST_LABELS = 25  # past this, only those that do not pass, or are chosen, have figures


class Body(NamedTuple):
    mesh: Mesh
    frame: Frame  # in the survey's


class _Arrow(NamedTuple):
    key: str
    place: Floats
    offset: Floats
    ink: Ink
    words: str


def bodies_of(result: Evaluated, models: Models) -> list[Body]:
    """Each component's model at its pose, and the plan's part where its datums were measured."""
    bodies = [
        Body(models[alignment.component.model], alignment.pose.frame)
        for alignment in result.alignments
        if alignment.component.model and alignment.component.model in models
    ]
    keys = result.keys
    if isinstance(keys, PlanKeys) and keys.datum and keys.planned and keys.planned.linear:
        planned = keys.planned.linear.chain.frame
        turn = planned.axes.T @ keys.datum.axes
        for body, mesh, frame in keys.planned.scene.solids:
            origin = keys.datum.world(planned.local(frame.origin[None]))[0]
            bodies += [Body(mesh, Frame(origin, frame.axes @ turn))] * (body.role == "part")
    return bodies


def add_deviations(
    drawing: Drawing, result: Evaluated, checklist: Checklist, chosen: frozenset[str], size: float
) -> None:
    arrows = _arrows(result, checklist)
    if not arrows:
        return
    longest = max(float(norm(arrow.offset)) for arrow in arrows)
    factor = max(parts.magnification(max(longest, 1e-3), size / 4), 1.0)
    for ink in dict.fromkeys(arrow.ink for arrow in arrows):
        places, offsets = (np.array([a[n] for a in arrows if a.ink is ink]) for n in (1, 2))
        drawing.lines.append(Lines(_arrow_lines(places, factor * offsets), ink, width=2.5))
    keys = {arrow.key for arrow in arrows}
    drawing.markers = [marker for marker in drawing.markers if marker.key not in keys]
    for key, place, _, ink, words in arrows:
        is_shown = len(arrows) <= _MOST_LABELS or key in chosen or ink in (Ink.FAIL, Ink.REVIEW)
        drawing.markers.append(Marker(key, place, "square", ink, words if is_shown else ""))
    drawing.caption += f" Deviations: × {factor:,.0f}."


def _ink(check: Check | None) -> Ink:
    return Ink(check.verdict.value.replace("error", "fail")) if check else Ink.MEASURED


def _labelled(name: str, offset: Floats) -> str:
    return phrase("{}: {}", name, mm(offset, "+z.3f"))


def _arrows(result: Evaluated, checklist: Checklist) -> list[_Arrow]:
    arrows, keys = [], result.keys
    if isinstance(keys, PlanKeys) and keys.datum:
        for key in keys:
            assert key.place is not None
            offset = np.zeros(3) if key.along_axes is None else key.along_axes @ keys.datum.axes
            words = _labelled(key.name, key.deviation if key.along_axes is None else key.along_axes)
            ink, place = (
                _ink(checklist.find(key.name, DEVIATION)),
                keys.datum.world(key.place[None]),
            )
            arrows.append(_Arrow(key.name, place[0], offset, ink, words))
    for alignment in result.alignments:
        component, axes = alignment.component, alignment.pose.frame.axes
        is_wanted = component.model or component.tolerance
        for name, at, miss, _ in alignment.deviations if is_wanted else ():
            ink = _ink(checklist.find(name, deviation_name(component)))
            arrows.append(_Arrow(name, at, miss @ axes, ink, _labelled(name, miss)))
    if (epochs := result.epochs) and (adjusted := result.adjusted):
        for row in np.flatnonzero(epochs.has_moved).tolist():
            name, shift = epochs.names[row], epochs.shifts[row]
            place = adjusted.points[adjusted.numbers[name]]
            arrows.append(_Arrow(name, place, shift, Ink.REVIEW, _labelled(f"{name} moved", shift)))
    return arrows


def _arrow_lines(places: Floats, offsets: Floats) -> Floats:
    tips, sides = places + offsets, square_pair(unit(offsets))
    barbs = [way * 0.08 * norm(offsets)[:, None] * side for side in sides for way in (1, -1)]
    starts = [places, *(tips - 0.22 * offsets + barb for barb in barbs)]
    return np.concatenate([np.stack([start, tips], axis=1) for start in starts])
