"""A study as a drawing: its features, probing points, magnified form and datum frame."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.cmm.editing import EDITING
from engine.cmm.model.form import FormField
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, DatumSystem
from engine.geometry.mesh import Mesh, ball, joined, rod
from engine.geometry.vectors import Frame, unit
from engine.reports.cmm.model_picture import anchor_of
from engine.reports.cmm.study_tables import Outcomes
from engine.reports.render.chart import Ink
from gui.cmm.flags import LEGEND, study_flags
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker, Solid

OPTIONS = {
    "points": ("Probing points", True),
    "form": ("Magnified form error", True),
    "datum": ("Datum reference frame", True),
    "callouts": ("Feature control frames", True),
    "see_through": ("See through the model", False),
}
_MOST_DOTS = 600


def study_drawing(
    setup: Setup,
    model: Mesh | None,
    shown: frozenset[str],
    chosen: Sequence[str],
    outcomes: Outcomes,
) -> Drawing:
    study, drawing = setup.study, Drawing()
    items, names = EDITING.named(study, chosen), set(chosen)
    item = items[0] if items else None
    for own in items:
        names |= (
            {own.feature, own.partner}
            if isinstance(own, Characteristic)
            else {*getattr(own, "features", ())}
        )
    lit = set(setup.features_behind(names & setup.recipe.keys()))
    item = study.find(item.datums) if isinstance(item, Characteristic) else item
    if "callouts" in shown:
        drawing.flags = study_flags(setup, outcomes)
        inks = Counter(flag.ink for flag in drawing.flags for _ in flag.keys)
        drawing.legend = [
            (ink, f"{inks[ink]} {words}") for ink, words in LEGEND.items() if inks[ink]
        ]
    boxes = [field.surface.dense.points for field in setup.forms.values()]
    boxes += [parts.box_corners(model.bounds)] if model else []
    drawing.extent = (
        np.concatenate(boxes) if boxes else parts.box_corners(np.outer((-50, 50), (1, 1, 0.2)))
    )
    size = max(float(np.ptp(drawing.extent, axis=0).max()), 1.0)
    if model:
        drawing.solids.append(
            Solid(
                parts.model_surface(model),
                Ink.METAL,
                opacity=0.45 if "see_through" in shown else 1,
                edges=parts.model_edges(model),
            )
        )

    heights = {name: field.draw(np.random.default_rng(2), 1) for name, field in setup.forms.items()}
    # On a model, only the chosen features are drawn over their faces.
    drawn = {name: field for name, field in setup.forms.items() if name in lit or not model}
    rough = [(np.abs(f.dense @ heights[n]).max(), f.surface.feature) for n, f in drawn.items()]
    ratios = [
        (f.diameter if f.shape not in ("plane", "line") else f.length) / top
        for top, f in rough
        if top > 0
    ]
    factor = (
        parts.magnification(1.0, min(ratios) / 7)
        if ratios and "form" in shown and not model
        else 0.0
    )
    drawing.caption = f"Form of one simulated part, × {factor:,.0f}." if factor else ""
    for name, field in setup.forms.items():
        ink = Ink.REVIEW if name in lit else Ink.MEASURED
        if name in drawn:
            _add_feature(drawing, field, factor * heights[name], ink)
        if model and name in lit:
            _add_stylus(drawing, field, size)
        if model and "points" in shown and name not in lit:
            places, normals, _ = field.surface.probed
            drawing.lines.append(
                Lines(
                    np.stack([places, places + size / 150 * normals], axis=1), Ink.MEASURED, width=2
                )
            )
        elif "points" in shown and (len(setup.points) <= _MOST_DOTS or name in lit):
            places, normals, _ = field.surface.probed
            places = places + factor * field.probed @ heights[name] * normals
            drawing.markers += [
                Marker(name, place, "dot", Ink.SECOND) for place in places[:_MOST_DOTS]
            ]
            drawing.lines.append(
                Lines(np.stack([places, places + size / 60 * normals], axis=1), Ink.SECOND)
            )
    for name, nominal in setup.nominals.items():
        is_built = name not in setup.forms
        is_named = not model or name in names or any(name in f.features for f in study.frames)
        drawing.markers.insert(
            0,
            Marker(
                name,
                anchor_of(setup, name) if model and not is_built else nominal.point[0],
                "diamond" if is_built else "square" if is_named else "dot",
                Ink.PASS if is_built else Ink.MEASURED,
                name * is_named,
            ),
        )
        if is_built and nominal.shape == "line" and is_named:
            drawing.lines.append(
                Lines(
                    (nominal.point + np.outer((-0.5, 0.5), size * nominal.direction[0]))[None],
                    Ink.PASS,
                )
            )
    frame = item if isinstance(item, DatumSystem) else next(iter(study.frames), None)
    if frame and frame.name in setup.frames and "datum" in shown:
        drawing.add_axes(Frame(setup.frames[frame.name].origin, np.eye(3)), size / 5, frame.name)
    return drawing


def _add_stylus(drawing: Drawing, field: FormField, size: float) -> None:
    stylus, (places, normals, _) = field.surface.feature.stylus, field.surface.probed
    if any(stylus.direction):
        radius = (stylus.ball or size / 100) / 2
        centre = places[0] + radius * normals[0]
        top = centre - (stylus.reach or size / 10) * unit(stylus.direction)
        mesh = joined([ball(centre, radius), rod(centre, top, 0.6 * radius)])
        corners = mesh.vertices[mesh.triangles].reshape(-1, 3).astype(np.float32)
        drawing.solids.append(Solid(parts.Surface(corners, corners, corners), Ink.FAIL))


def _add_feature(drawing: Drawing, field: FormField, weights: Floats, ink: Ink) -> None:
    surface, feature = field.surface, field.surface.feature
    if feature.shape in ("point", "freeform") or feature.sampling.has_rings:
        return
    u = np.linspace(0, feature.extent, 97) if surface.is_round else np.linspace(-0.5, 0.5, 49)
    v = np.linspace(0, np.pi / 2, 7) if feature.shape == "sphere" else np.linspace(-0.5, 0.5, 7)
    v = np.zeros(1) if feature.shape in ("circle", "line") else v
    spots = surface.at(*np.meshgrid(u, v))
    grid = (spots.points + field.basis(spots) @ weights * spots.normals).reshape(len(v), len(u), 3)
    drawing.extent = np.concatenate([drawing.extent, *grid])
    rims = grid[[0, -1]]
    drawing.lines.append(
        Lines(np.stack([rims[:, :-1], rims[:, 1:]], axis=2).reshape(-1, 2, 3), ink, width=2)
    )
    if len(v) > 1 and not feature.sites:
        a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
        corners = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3).astype(np.float32)
        drawing.solids.append(
            Solid(
                parts.Surface(corners, corners, corners),
                ink,
                opacity=0.16 if feature.shape == "plane" else 0.45,
            )
        )
