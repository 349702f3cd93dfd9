"""A plan and its result as a drawing."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.geometry.mesh import Mesh, box, rod
from engine.geometry.vectors import IDENTITY
from engine.reports.plan.search_results import objective_title
from engine.reports.render.chart import Ink
from engine.tracker.assessment import Assessment
from engine.tracker.items import Station
from engine.tracker.placement import Placeable
from engine.tracker.plan import in_use
from engine.tracker.propagation import Propagation
from engine.tracker.scene import solid_box
from engine.tracker.search.studies import HeatMap
from engine.tracker.sights import Sight
from engine.tracker.tooling import tooling
from engine.tracker.tools import Tool
from engine.uncertainty.quantities import MM, phrase, quantity
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker, MarkerShape, Scale, Solid, Surface

OPTIONS = {
    "clear": ("Sight lines that are used", True),
    "blocked": ("Every sight line that is not clear", False),
    "ellipsoids": ("Uncertainty ellipsoids", True),
    "in_datum": ("Ellipsoids relative to the datum frame", False),
    "coloured": ("Part coloured by uncertainty", True),
    "see_through": ("See through the part", False),
    "datum": ("Datum axes and the bounding-box corner", True),
}
_LEAST_ROOM = 2000.0  # mm of floor shown round a plan that has no station yet
_GRID = 9  # points along each side of the part's box, between which its colours are interpolated


def plan_drawing(
    assessment: Assessment, shown: frozenset[str], chosen: str | None, heat: HeatMap | None = None
) -> Drawing:
    drawing = Drawing(extent=_extent(assessment))
    size = float(np.ptp(drawing.extent, axis=0).max())
    _add_floor(drawing, assessment)
    _add_bodies(drawing, assessment, shown - {"coloured"} if heat else shown, chosen)
    if heat:
        _add_heat(drawing, assessment, heat)
    _add_items(drawing, assessment)
    _add_sights(drawing, assessment, shown, chosen)
    if assessment.linear and "ellipsoids" in shown:
        _add_ellipsoids(drawing, assessment.linear, "in_datum" in shown, size)
    if assessment.linear and "datum" in shown:
        drawing.add_axes(assessment.linear.chain.frame, size / 10, "Datum")
        drawing.markers.append(
            Marker(None, assessment.linear.chain.edge, "dot", Ink.NOMINAL, "Corner")
        )
    return drawing


def _extent(assessment: Assessment) -> Floats:
    plan = assessment.plan
    boxes = [parts.box_corners(solid_box(solid, IDENTITY)) for solid in assessment.scene.solids]
    points = np.concatenate([assessment.sights.origins, assessment.sights.smrs.positions, *boxes])
    feet = assessment.sights.origins * (1, 1, 0) + (0, 0, plan.floor.height)
    if not len(feet):
        centre = points.mean(axis=0) * (1, 1, 0) if len(points) else np.zeros(3)
        feet = centre + np.outer((1, -1), (_LEAST_ROOM, _LEAST_ROOM, 0)) + (0, 0, plan.floor.height)
    return np.concatenate([points, feet])


def _add_floor(drawing: Drawing, assessment: Assessment) -> None:
    low, high = drawing.extent.min(axis=0), drawing.extent.max(axis=0)
    step = parts.magnification(10.0, max(float((high - low).max()), 5000.0))
    x, y = (
        step * np.arange(a // step - 2, b // step + 4)
        for a, b in zip(low[:2], high[:2], strict=True)
    )
    z = assessment.plan.floor.height
    ends = [[(a, y[0], z), (a, y[-1], z)] for a in x] + [[(x[0], b, z), (x[-1], b, z)] for b in y]
    drawing.lines.append(Lines(np.array(ends), Ink.GUIDE, 0.3))
    drawing.caption = phrase("Floor grid {}.", quantity(step, ".3g", "m"))
    for zone in in_use(assessment.plan.zones):
        patch = parts.plain_surface([box((zone.length, zone.width, 2), (*zone.position[:2], z))])
        drawing.solids.append(
            Solid(patch, Ink.FAIL if zone.kind == "keep_out" else Ink.PASS, opacity=0.12)
        )


def _add_heat(drawing: Drawing, assessment: Assessment, heat: HeatMap) -> None:
    i, j = np.nonzero(~np.isnan(heat.values))
    values, size = heat.values[i, j], (heat.x[1] - heat.x[0], heat.y[1] - heat.y[0], 0)
    square = (
        np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, -1, 0), (1, 1, 0), (-1, 1, 0)])
        * size
        / 2
    )
    centres = np.column_stack(
        [heat.x[i], heat.y[j], np.full(len(i), assessment.plan.floor.height + 5)]
    )
    corners = (centres[:, None] + square).reshape(-1, 3).astype(np.float32)
    tints = np.full((len(values), 3), 0.8, np.float32)
    solved = np.isfinite(values)
    if solved.any():
        low, high = float(values.min()), float(np.quantile(values[solved], 0.9))
        tints[solved] = parts.ramp_colours((values[solved] - low) / max(high - low, 1e-12))
        drawing.scale = Scale(objective_title(assessment.plan), low, high)
    tints = tints.repeat(6, axis=0)
    drawing.solids.append(
        Solid(
            Surface(corners, corners, corners),
            Ink.GUIDE,
            colours=Surface(tints, tints, tints),
            is_lit=False,
        )
    )


def _add_bodies(
    drawing: Drawing, assessment: Assessment, shown: frozenset[str], chosen: str | None
) -> None:
    fields = {}
    for body, mesh, frame in assessment.scene.solids:
        if body.role == "part" and assessment.linear and "coloured" in shown:
            grid = np.stack(
                np.meshgrid(*np.linspace(mesh.bounds[0], mesh.bounds[1], _GRID).T, indexing="ij"),
                axis=-1,
            )
            values = assessment.linear.field(frame.world(grid.reshape(-1, 3))).reshape(
                grid.shape[:3]
            )
            fields[body.name] = [_between(values, places) for places in _grid_places(mesh)]
    if fields:
        low, high = (
            float(pick([pick(levels[0]) for levels in fields.values()]))
            for pick in (np.min, np.max)
        )
        title = phrase("In the datum frame: {}, k = {:g}", MM, assessment.plan.settings.k)
        drawing.scale = Scale(title, low, high)
    for body, mesh, frame in assessment.scene.solids:
        colours = None
        if body.name in fields:
            colours = Surface(
                *(
                    parts.ramp_colours((level - low) / max(high - low, 1e-12))
                    for level in fields[body.name]
                )
            )
        ink = Ink.FAINT if body.name == chosen else Ink.METAL if body.role == "part" else Ink.GUIDE
        opacity = 0.3 if "see_through" in shown else 1.0
        drawing.solids.append(Solid(parts.model_surface(mesh), ink, frame, opacity, colours))


@lru_cache(maxsize=16)
def _grid_places(mesh: Mesh) -> list[Floats]:
    scale = (_GRID - 1) / np.maximum(np.ptp(mesh.bounds, axis=0), 1e-9)
    return [
        np.ascontiguousarray(((corners - mesh.bounds[0]) * scale).T)
        for corners in parts.model_surface(mesh)
    ]


def _between(values: Floats, places: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    between: Floats = map_coordinates(values, places, order=1, mode="nearest")
    return between


def _add_items(drawing: Drawing, assessment: Assessment) -> None:
    plan, troubled = assessment.plan, {problem.item for problem in assessment.problems}
    kinds: tuple[tuple[Sequence[Placeable], MarkerShape, Ink], ...] = (
        (plan.stations, "triangle", Ink.MEASURED),
        (plan.tools, "diamond", Ink.SECOND),
        (plan.key_points, "square", Ink.REVIEW),
        (plan.targets, "circle", Ink.PASS),
        (plan.zones, "dot", Ink.FAIL),
    )
    for items, shape, ink in kinds:
        for item in items:
            tint = Ink.GUIDE if not item.enabled else Ink.FAIL if item.name in troubled else ink
            drawing.markers.append(
                Marker(item.name, np.array(item.position), shape, tint, item.name)
            )
    trackers = [
        piece for station in in_use(plan.stations) for piece in _tracker(station, plan.floor.height)
    ]
    drawing.solids.append(Solid(parts.plain_surface(trackers), Ink.MEASURED))
    drawing.solids += [Solid(_tool_surface(tool), Ink.SECOND) for tool in in_use(plan.tools)]
    places = {point.name: point.position for point in plan.points}
    spans = [
        (places[d.start], places[d.end])
        for d in in_use(plan.distances)
        if {d.start, d.end} <= places.keys()
    ]
    drawing.lines.append(Lines(np.reshape(spans, (-1, 2, 3)), Ink.REVIEW, width=2))


@lru_cache(maxsize=64)
def _tracker(station: Station, floor: float) -> list[Mesh]:
    x, y, z = station.position
    hub = (x, y, max(z - 350, floor))
    legs = [
        rod(hub, (x + 350 * np.cos(a), y + 350 * np.sin(a), floor), 14, 6) for a in (0.5, 2.6, 4.7)
    ]
    return [rod(hub, (x, y, z - 60), 80), *legs]


@lru_cache(maxsize=256)
def _tool_surface(tool: Tool) -> Surface:
    seated = tooling(tool)
    return parts.plain_surface(tool.design.meshes(seated.layout, seated.seat))


def _add_sights(
    drawing: Drawing, assessment: Assessment, shown: frozenset[str], chosen: str | None
) -> None:
    """With a station or target chosen, all of its sights and no others."""
    sights = assessment.sights
    of_chosen = np.zeros(sights.state.shape, bool)
    of_chosen[[station.name == chosen for station in sights.stations]] = True
    of_chosen[:, sights.smrs.rows.get(chosen or "", slice(0))] = True
    clear = of_chosen & sights.clear if of_chosen.any() else sights.used & ("clear" in shown)
    hidden = ~sights.clear & (
        of_chosen if of_chosen.any() else ~sights.clear.any(axis=0) | ("blocked" in shown)
    )
    opacity = 0.8 if of_chosen.any() else 0.35
    for mask, ink in ((clear, Ink.PASS), (hidden, Ink.FAIL)):
        station, smr = np.nonzero(mask)
        start, beams = sights.origins[station], sights.smrs.positions[smr] - sights.origins[station]
        stops = (
            start + beams * (sights.stop[mask] / np.maximum(sights.distance[mask], 1e-9))[:, None]
        )
        drawing.lines.append(Lines(np.stack([start, stops], axis=1), ink, opacity))
        blocked = stops[sights.state[mask] == Sight.BLOCKED][:300]
        drawing.markers += [Marker(None, stop, "cross", Ink.FAIL) for stop in blocked]


def _add_ellipsoids(drawing: Drawing, linear: Propagation, in_datum: bool, size: float) -> None:
    chain, k = linear.chain, linear.chain.plan.settings.k
    error = linear.frame_error if in_datum else linear.network_error
    single = [rows.start for name, rows in chain.rows.items() if name not in chain.tools]
    tools = np.reshape([linear.point_covariance(name, error) for name in chain.tools], (-1, 3, 3))
    covariances = np.concatenate([linear.smr_covariances(error)[single], tools])
    centres = np.vstack([chain.positions[single], *(chain.nominal[name] for name in chain.tools)])
    sizes = k * np.sqrt(np.einsum("nii->n", covariances))
    factor = parts.magnification(max(float(np.median(sizes)), sizes.max() / 3), size / 14)
    drawing.solids.append(
        Solid(parts.ellipsoids(centres, covariances, k * factor), Ink.REVIEW, opacity=0.35)
    )
    frame = "datum frame" if in_datum else "network"
    drawing.caption += f" Ellipsoids: k = {k:g}, × {factor:,.0f}, relative to the {frame}."
