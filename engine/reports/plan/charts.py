"""The plots of a tracker plan."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import unit
from engine.reports.plan.outlines import plan_outline, station_outlines
from engine.reports.plan.tables import expanded_title, in_mm
from engine.reports.render.chart import Chart, Ink, Series, bars, fitted_range
from engine.reports.render.chart import Mark as Stroke
from engine.tracker.assessment import Assessment
from engine.tracker.budget import Budget, magnitude
from engine.tracker.items import Target
from engine.tracker.plan import Plan, in_use
from engine.tracker.setting_out import Mark, azimuths_from_first, taped
from engine.tracker.tools import Tool

_STAGE_NAMES = ("SMRs", "Datum points", "Translation", "Corner", "Thermal", "Combined")
_BODIES = {"part": ("Part", Ink.MEASURED), "obstacle": ("Obstacle", Ink.GUIDE)}
_MOST_NAMED, _MARGIN = 30, math.radians(12)
_INKS = (Ink.MEASURED, Ink.PASS, Ink.REVIEW)


def stage_chart(budgets: Mapping[str, Budget]) -> Chart:
    """Magnitudes, all at the first budget's k."""
    k = next(iter(budgets.values())).k
    width, series = 0.8 / len(budgets), []
    for index, (label, budget) in enumerate(budgets.items()):
        heights = np.array([magnitude(stage) for stage in budget.stages.values()]) * k / budget.k
        centres = np.arange(len(heights)) - 0.4 + (index + 0.5) * width
        series.append(bars(label, centres, heights, 0.92 * width, _INKS[index]))
    top = 1.08 * max(float(budget_bars.y.max()) for budget_bars in series)
    return Chart(
        "Uncertainty by stage",
        "",
        expanded_title(k),
        tuple(series),
        (-0.5, 5.5),
        (0, top),
        x_names=_STAGE_NAMES,
    )


def floor_plan(found: Assessment, marks: Sequence[Mark] = (), station: int | None = None) -> Chart:
    """From above, in the scene's frame. With a station's index, only its sights and its tapes."""
    plan, sights = found.plan, found.sights
    kinds = {"keep_out": ("Keep out", Ink.FAIL), "allowed": ("Allowed", Ink.PASS)}
    areas = [(*_BODIES[solid.body.role], plan_outline(solid)) for solid in found.scene.solids]
    areas += [(*kinds[z.kind], np.vstack([z.corners, z.corners[:1]])) for z in in_use(plan.zones)]
    series = list(_areas(areas))
    stations = slice(None) if station is None else slice(station, station + 1)
    is_read = np.asarray(sights.used[stations].any(axis=0)) | (station is None)
    if station is not None:
        origin = sights.origins[station]
        way = taped(marks, origin, found.plan, found.scene)
        ends = sights.smrs.positions[is_read & sights.smrs.stays_put]
        series.append(_rays("Sight", origin, ends, Ink.FAINT, "line", 0.5))
        marks = [way.first, way.second] if way else []
        ends = np.reshape([mark.position for mark in marks], (-1, 3))
        series.append(_rays("Tape", origin, ends, Ink.FAIL, "dashed", 1.0))
    named = {mark.name for mark in marks}
    for label, items, ink in _point_groups(plan):
        shown = [item for item in items if is_read[sights.smrs.rows[item.name]].any()]
        names = ["" if item.name in named else item.name for item in shown]
        series.append(_points(label, [item.position for item in shown], names, ink))
    places, names = [mark.position for mark in marks], [mark.name for mark in marks]
    series.append(_points("Floor mark", places, names, Ink.FAIL)._replace(mark="ring"))
    names = [item.name for item in sights.stations[stations]]
    series.append(
        _points("Station", sights.origins[stations], names, Ink.NOMINAL)._replace(mark="up")
    )
    ranges = fitted_range(drawn.x for drawn in series), fitted_range(drawn.y for drawn in series)
    return Chart("Floor plan", in_mm("x"), in_mm("y"), tuple(series), *ranges, equal_axes=True)


def station_view(found: Assessment, station: int, order: Sequence[int]) -> Chart:
    """What the instrument sees, with azimuth clockwise from the first point in its order."""
    smrs, origin = found.sights.smrs, found.sights.origins[station]
    beams = unit(smrs.positions[order] - origin)
    angles = np.column_stack([azimuths_from_first(beams), np.arcsin(beams[:, 2])])
    low, high = angles.min(axis=0) - _MARGIN, angles.max(axis=0) + _MARGIN
    ranges = np.array([low, high]).T
    ranges[1] = ranges[1].clip(-math.pi / 2, math.pi / 2)
    loops = station_outlines(found.scene, origin, math.atan2(beams[0, 1], beams[0, 0]), *ranges)
    solids = zip(found.scene.solids, loops, strict=True)
    series = list(_areas((*_BODIES[solid.body.role], np.degrees(xy)) for solid, xy in solids))
    places = dict(zip(order, np.degrees(angles), strict=True))
    for label, items, ink in _point_groups(found.plan):
        rows = [
            [r for r in range(*smrs.rows[i.name].indices(len(smrs.names))) if r in places]
            for i in items
        ]
        names = [
            item.name * (n == 0)
            for item, own in zip(items, rows, strict=True)
            for n in range(len(own))
        ]
        series.append(_points(label, [places[row] for own in rows for row in own], names, ink))
    x, y = np.degrees(ranges).tolist()
    title = f"From {found.sights.stations[station].name}"
    return Chart(title, "Azimuth (°)", "Elevation (°)", tuple(series), tuple(x), tuple(y))


def _point_groups(plan: Plan) -> list[tuple[str, Sequence[Target | Tool], Ink]]:
    return [
        ("Key point", in_use(plan.key_points), Ink.REVIEW),
        ("Tool", in_use(plan.tools), Ink.SECOND),
        ("Target", in_use(plan.targets), Ink.PASS),
    ]


def _areas(areas: Iterable[tuple[str, Ink, Floats]]) -> Iterator[Series]:
    labelled = set()
    for label, ink, loops in areas:
        yield Series(label * (label not in labelled), loops[:, 0], loops[:, 1], ink, "area")
        labelled.add(label)


def _points(label: str, places: Any, names: Sequence[str], ink: Ink) -> Series:
    x, y = np.array([place[:2] for place in places], np.float64).reshape(-1, 2).T
    is_few = sum(map(bool, names)) <= _MOST_NAMED
    return Series(label, x, y, ink, "spot" if is_few else "dot", names=tuple(names) * is_few)


def _rays(label: str, origin: Floats, ends: Floats, ink: Ink, mark: Stroke, width: float) -> Series:
    lines = np.stack(np.broadcast_arrays(origin, ends, np.nan), axis=1).reshape(-1, 3)
    return Series(label, lines[:, 0], lines[:, 1], ink, mark, width)
