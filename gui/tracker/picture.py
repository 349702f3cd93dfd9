"""A plan and its result as a drawing."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.fields import Vector
from engine.geometry.mesh import Mesh, box, rod
from engine.geometry.vectors import IDENTITY
from engine.reports.plan.search_results import objective_title
from engine.reports.render.chart import Ink
from engine.tracker.assessment import Assessment
from engine.tracker.fittings import STAND_RADIUS, stand_feet
from engine.tracker.items import Station
from engine.tracker.placement import Placeable
from engine.tracker.plan import Plan, in_use
from engine.tracker.propagation import Propagation
from engine.tracker.result import PlanResult
from engine.tracker.scene import Scene, solid_box
from engine.tracker.search.studies import HeatMap
from engine.tracker.sights import Sight
from engine.tracker.tooling import tooling
from engine.tracker.tools import Tool
from engine.uncertainty.quantities import phrase, quantity
from gui.scene import drawing as parts
from gui.scene.drawing import Drawing, Lines, Marker, MarkerShape, Scale, Solid, Surface
from gui.tracker.colouring import Tinted, add_key_points, part_colours

OPTIONS = {
    "clear": ("Sight lines that are used", True),
    "blocked": ("Every sight line that is not clear", False),
    "ellipsoids": ("Uncertainty ellipsoids", True),
    "in_datum": ("Ellipsoids relative to the datum frame", False),
    "coloured": ("Part coloured by uncertainty", True),
    "by_u": ("Key points coloured by uncertainty, not capability", False),
    "edges": ("Edges", True),
    "see_through": ("See through the part", False),
    "datum": ("Datum axes and the worst point", True),
}
_LEAST_ROOM = 2000.0  # mm of floor shown round a plan that has no station yet
# Past these numbers, a spread of them is drawn, and the caption says so.
_MOST_ELLIPSOIDS, _MOST_SIGHTS, _MOST_CROSSES = 30, 120, 40


class Look(NamedTuple):
    shown: frozenset[str]
    chosen: frozenset[str]
    ellipsoid_scale: float = 1.0
    heat: HeatMap | None = None
    tinted_by: Assessment | None = None  # an earlier one, whose colours the part keeps


def plan_drawing(result: PlanResult, scene: Scene, look: Look) -> Drawing:
    """`scene` is as it is drawn."""
    assessment, shown = result.assessment, look.shown
    drawing = Drawing(extent=_extent(assessment), frame=assessment.plan.part_frame)
    drawing.hides = None if "see_through" in shown else scene.hides
    size, linear = float(np.ptp(drawing.extent, axis=0).max()), assessment.linear
    _add_floor(drawing, assessment)
    is_tinted = "coloured" in shown and "by_u" not in shown and not look.heat
    _add_bodies(
        drawing, scene, look, part_colours(look.tinted_by or assessment) if is_tinted else None
    )
    add_key_points(drawing, result, "by_u" in shown and not look.heat)
    if look.heat:
        _add_heat(drawing, assessment, look.heat)
    _add_items(drawing, assessment, look.chosen)
    _add_sights(drawing, assessment, shown, look.chosen)
    if linear and "ellipsoids" in shown:
        _add_ellipsoids(drawing, linear, look, size)
    if linear and "datum" in shown:
        drawing.add_axes(linear.chain.frame, size / 10, "Datum")
        if linear.worst.place is not None:
            drawing.markers.append(Marker(None, linear.worst.place, "dot", Ink.NOMINAL, "Worst"))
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


def _add_bodies(drawing: Drawing, scene: Scene, look: Look, tinted: Tinted | None) -> None:
    drawing.scale = tinted.scale if tinted else None
    opacity = 0.3 if "see_through" in look.shown else 1.0
    for body, mesh, frame in scene.solids:
        is_part, is_chosen = body.role == "part", body.name in look.chosen
        ink = Ink.FAINT if is_chosen else Ink.METAL if is_part else Ink.GUIDE
        colours = tinted.surfaces.get(mesh) if tinted and is_part else None
        edges = parts.model_edges(mesh) if "edges" in look.shown else None
        surface = parts.model_surface(mesh)
        drawing.solids.append(Solid(surface, ink, frame, opacity, colours, edges=edges))
        corners = drawing.outlines[body.name] = frame.world(parts.box_corners(mesh.bounds))
        if is_chosen:
            drawing.lines.append(Lines(parts.box_edges(corners), Ink.MEASURED, 0.6))


def _add_items(drawing: Drawing, assessment: Assessment, chosen: frozenset[str]) -> None:
    plan, troubled = assessment.plan, {problem.item for problem in assessment.problems}
    kinds: tuple[tuple[Sequence[Placeable], MarkerShape, Ink], ...] = (
        (plan.stations, "triangle", Ink.MEASURED),
        (plan.tools, "diamond", Ink.SECOND),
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
    targets = in_use(plan.targets)
    feet = zip(targets, stand_feet(plan, assessment.scene, targets).tolist(), strict=True)
    stands = [part for t, foot in feet if foot == foot for part in _stand(t.position, foot)]
    drawing.solids.append(Solid(parts.plain_surface(stands), Ink.PASS))
    if plan.distances or plan.features:
        _add_measurements(drawing, plan, chosen)


def _add_measurements(drawing: Drawing, plan: Plan, chosen: frozenset[str]) -> None:
    """A distance is a line. A feature is a star from the middle of its points."""
    places = {point.name: point.position for point in plan.points}
    named = [(d.name, (d.start, d.end)) for d in in_use(plan.distances)]
    for name, names in named + [(f.name, f.points) for f in in_use(plan.features)]:
        if points := [places[point] for point in names if point in places]:
            ends = drawing.outlines[name] = np.array(points, np.float64)
            star = np.stack(np.broadcast_arrays(ends, ends.mean(axis=0)), axis=1)
            drawing.lines.append(Lines(star, Ink.REVIEW, width=3.5 if name in chosen else 1.5))
            drawing.markers.append(Marker(name, ends.mean(axis=0), "dot", Ink.REVIEW, name))


@lru_cache(maxsize=256)
def _stand(top: Vector, foot: float) -> list[Mesh]:
    x, y, _ = top
    return [rod((x, y, foot), top, STAND_RADIUS, 6), rod((x, y, foot), (x, y, foot + 15), 150, 8)]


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
    drawing: Drawing, assessment: Assessment, shown: frozenset[str], chosen: frozenset[str]
) -> None:
    """With stations or points chosen, all of their sights and no others."""
    sights = assessment.sights
    of_chosen = np.zeros(sights.state.shape, bool)
    of_chosen[[station.name in chosen for station in sights.stations]] = True
    of_chosen[:, _rows(sights.smrs.rows, chosen)] = True
    clear = of_chosen & sights.clear if of_chosen.any() else sights.used & ("clear" in shown)
    hidden = ~sights.clear & (of_chosen if of_chosen.any() else ~sights.seen | ("blocked" in shown))
    drawn = 0
    for mask, ink in ((clear, Ink.PASS), (hidden, Ink.FAIL)):
        station, smr = np.nonzero(mask)
        if len(smr) > _MOST_SIGHTS:  # those that tie the stations come first
            order = np.random.default_rng(0).permutation(len(smr))
            order = order[np.argsort(~sights.smrs.stays_put[smr[order]], kind="stable")]
            most = _MOST_SIGHTS if ink is Ink.PASS else _MOST_CROSSES
            station, smr = station[order[:most]], smr[order[:most]]
        start, beams = sights.origins[station], sights.smrs.positions[smr] - sights.origins[station]
        share = sights.stop[station, smr] / np.maximum(sights.distance[station, smr], 1e-9)
        stops, drawn = start + beams * share[:, None], drawn + len(smr)
        opacity = 0.8 if of_chosen.any() and len(smr) < _MOST_CROSSES else 0.3
        drawing.lines.append(Lines(np.stack([start, stops], axis=1), ink, opacity))
        blocked = stops[sights.state[station, smr] == Sight.BLOCKED]
        drawing.markers += [Marker(None, stop, "cross", Ink.FAIL) for stop in blocked]
    if drawn < (total := int(clear.sum() + hidden.sum())):
        drawing.caption += f" {drawn} of {total:,} sights."


def _rows(rows: Mapping[str, slice], names: Collection[str]) -> list[int]:
    return [
        row for name in names if name in rows for row in range(rows[name].start, rows[name].stop)
    ]


def _add_ellipsoids(drawing: Drawing, linear: Propagation, look: Look, size: float) -> None:
    """Of many points, the chosen and then the least certain in each region."""
    chain, k, in_datum = linear.chain, linear.chain.plan.settings.k, "in_datum" in look.shown
    error = linear.frame_error if in_datum else linear.network_error
    covariances = linear.frame_covariances if in_datum else linear.network_covariances
    is_single, is_chosen = np.ones(len(covariances), bool), np.zeros(len(covariances), bool)
    is_single[_rows(chain.rows, chain.tools)] = False
    is_chosen[_rows(chain.rows, look.chosen)] = True
    variances = np.einsum("nii->n", covariances)
    single = np.lexsort((-variances, ~is_chosen))
    single = single[is_single[single]]
    rows = single[parts.spread_out(chain.positions[single], _MOST_ELLIPSOIDS)]
    tools = np.reshape([linear.point_covariance(name, error) for name in chain.tools], (-1, 3, 3))
    centres = np.vstack([chain.positions[rows], *(chain.nominal[name] for name in chain.tools)])
    sizes = k * np.sqrt(np.concatenate([variances[single], np.einsum("nii->n", tools)]))
    wanted = size / (14 if len(single) < _MOST_ELLIPSOIDS / 2 else 35)
    factor = parts.magnification(max(float(np.median(sizes)), sizes.max() / 3), wanted)
    factor *= look.ellipsoid_scale
    surface = parts.ellipsoids(centres, np.concatenate([covariances[rows], tools]), k * factor)
    drawing.solids.append(Solid(surface, Ink.REVIEW, opacity=0.35))
    some = f" ({len(centres)} of {len(sizes):,})" * (len(rows) < len(single))
    frame = "datum frame" if in_datum else "network"
    drawing.caption += f" Ellipsoids{some}: k = {k:g}, × {factor:,.0f}, relative to the {frame}."
