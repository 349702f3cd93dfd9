"""A study as a drawing: its features, probing points, magnified form and datum frame."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.model.form import FormField
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, DatumSystem
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import Frame
from engine.reports.render.chart import Ink
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker, Solid

OPTIONS = {
    "points": ("Probing points", True),
    "form": ("Magnified form error", True),
    "datum": ("Datum reference frame", True),
    "see_through": ("See through the model", True),
}
_MOST_DOTS = 600


def study_drawing(
    setup: Setup, model: Mesh | None, shown: frozenset[str], chosen: str | None
) -> Drawing:
    study, drawing = setup.study, Drawing()
    item = study.find(chosen)
    lit = {chosen}
    if isinstance(item, Characteristic):
        lit, item = {item.feature, item.partner}, study.find(item.datums)
    elif isinstance(item, DatumSystem):
        lit = set(item.features)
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
    rough = [
        (np.abs(f.dense @ heights[n]).max(), f.surface.feature) for n, f in setup.forms.items()
    ]
    ratios = [
        (f.diameter if f.shape not in ("plane", "line") else f.length) / top
        for top, f in rough
        if top > 0
    ]
    factor = parts.magnification(1.0, min(ratios) / 7) if ratios and "form" in shown else 0.0
    drawing.caption = f"Form of one simulated part, × {factor:,.0f}." if factor else ""
    for name, field in setup.forms.items():
        ink = Ink.REVIEW if name in lit else Ink.MEASURED
        _add_feature(drawing, field, factor * heights[name], ink)
        if "points" in shown and (len(setup.points) <= _MOST_DOTS or name in lit):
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
        drawing.markers.insert(
            0,
            Marker(
                name,
                nominal.point[0],
                "diamond" if is_built else "square",
                Ink.PASS if is_built else Ink.MEASURED,
                name,
            ),
        )
        if is_built and nominal.shape == "line":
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


def _add_feature(drawing: Drawing, field: FormField, weights: Floats, ink: Ink) -> None:
    surface, feature = field.surface, field.surface.feature
    if feature.shape == "point":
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
    if len(v) > 1:
        a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
        corners = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3).astype(np.float32)
        drawing.solids.append(
            Solid(
                parts.Surface(corners, corners, corners),
                ink,
                opacity=0.16 if feature.shape == "plane" else 0.45,
            )
        )
