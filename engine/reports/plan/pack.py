"""The set-up pack: the floor, then a page for each station; and each station's list of points."""

import math
import re
from collections.abc import Iterator

import numpy as np

from engine.arrays import Floats
from engine.fields import settings_text
from engine.geometry.vectors import norm, unit
from engine.reports.plan.charts import floor_plan, station_view
from engine.reports.plan.tables import in_mm
from engine.reports.render.pages import Grid, Heading, Paragraph, Part, Plots
from engine.reports.render.sheets import Sheet
from engine.reports.render.words import counted
from engine.tracker.assessment import Assessment
from engine.tracker.fittings import stand_feet
from engine.tracker.items import Target
from engine.tracker.part import part_coordinates
from engine.tracker.plan import Plan, in_use
from engine.tracker.setting_out import (
    Mark,
    azimuths_from_first,
    floor_marks,
    measuring_order,
    taped,
)
from engine.tracker.tooling import tooling
from engine.tracker.tools import Tool
from engine.uncertainty.quantities import Amount, figure, joined, mm, phrase, quantity

_PLACE, _HEIGHT = in_mm("Part x, y, z"), in_mm("Above floor")


def pack_parts(assessment: Assessment) -> list[Part]:
    plan, marks = assessment.plan, floor_marks(assessment.plan, assessment.scene)
    advice = (
        "Hang a plumb line from each of these features, and mark the floor. Each station and "
        "target is then where two level tapes meet. Its side is for someone who stands on the "
        "first mark and faces the second."
    )
    marked = [(m.name, _place(plan, m.position), _height(plan, m.position)) for m in marks]
    if covered := ", ".join(mark.name for mark in marks if mark.over):
        advice += f" No line can hang to the floor from {covered}: hold a level tape there instead."
    targets, tools = list(_target_rows(assessment, marks)), list(_tool_rows(plan))
    parts: list[Part] = [
        Heading("Set-up sheet", starts_page=True),
        Plots((floor_plan(assessment, marks),), is_wide=True),
        Paragraph(advice if marks else "No two features are far enough apart to tape from."),
        *[Grid(("Floor mark under", _PLACE, _HEIGHT), marked)] * bool(marks),
        *[Grid(("Target", "It goes", "Tapes", _HEIGHT, _PLACE), targets)] * bool(targets),
        *[Grid(("Tool", _PLACE, _HEIGHT, "Its axis points", "What it is"), tools)] * bool(tools),
    ]
    for index in range(len(assessment.sights.stations)):
        parts += _station_parts(assessment, marks, index)
    return parts


def station_sheets(assessment: Assessment) -> dict[str, Sheet]:
    """By a name for its file: each station's points in their order, in the part's coordinates."""
    sheets, smrs = {}, assessment.sights.smrs
    for index, station in enumerate(assessment.sights.stations):
        order = measuring_order(assessment, index)
        places = part_coordinates(assessment.plan, smrs.positions[order]).tolist()
        rows: list[list[str | float]] = [
            [smrs.names[row], *map(Amount, xyz)] for row, xyz in zip(order, places, strict=True)
        ]
        stem = re.sub(r"[^\w-]+", "_", station.name)[:40]
        sheets[f"{index + 1}-{stem}.csv"] = Sheet(("name", "x", "y", "z"), rows)
    return sheets


def _place(plan: Plan, position: object) -> str:
    return figure(part_coordinates(plan, position)[0], "z.1f")


def _height(plan: Plan, position: Floats) -> str:
    return figure(position[2] - plan.floor.height, "z.0f")


def _tapes(assessment: Assessment, marks: list[Mark], position: Floats) -> str:
    way = taped(marks, position, assessment.plan, assessment.scene)
    if way is None:
        return "–"
    names, (first, second) = (way.first.name, way.second.name), way.offsets
    if way.is_weak or way.through:
        cause = f"A tape would pass through {way.through}" if way.through else "Tapes are in line"
        if first < 0:
            words = "{}, so go {} from {} away from {}, then {} square to the {}"
            side = f"{way.side} of that line as seen facing {names[1]}"
        else:
            words, side = "{}, so go {} from {} towards {}, then {} square to the {}", way.side
        return phrase(words, cause, mm(abs(first), ".0f"), *names, mm(second, ".0f"), side)
    first_tape, second_tape = (mm(distance, ".0f") for distance in way.distances)
    words = "{} from {}, {} from {}; on the {}"
    return phrase(words, first_tape, names[0], second_tape, names[1], way.side)


def _target_rows(assessment: Assessment, marks: list[Mark]) -> Iterator[tuple[str, ...]]:
    plan, targets = assessment.plan, in_use(assessment.plan.targets)
    for target, foot in zip(targets, stand_feet(plan, assessment.scene, targets), strict=True):
        position = np.array(target.position, np.float64)
        tapes = "–" if target.on_part else _tapes(assessment, marks, position)
        where = _mounting(plan, target, float(foot))
        yield target.name, where, tapes, _height(plan, position), _place(plan, position)


def _mounting(plan: Plan, target: Target, foot: float) -> str:
    if not math.isnan(foot):
        return phrase("on a stand of {}", mm(target.position[2] - foot, ".0f"))
    if target.on_part:
        return "on the part"
    return "on the floor" if target.position[2] - plan.floor.height < 50 else "on a surface"


def _tool_rows(plan: Plan) -> Iterator[tuple[str, ...]]:
    for tool in in_use(plan.tools):
        position = np.array(tool.position, np.float64)
        seat = phrase("two lugs {} apart", mm(tool.gap)) if tool.lugs == "pair" else "one face"
        words = phrase("{} on {}. {}", tool.design.title, seat, settings_text(tool.design))
        axis = _direction(plan, unit(tool.axis))
        yield tool.name, _place(plan, position), _height(plan, position), axis, words


def _direction(plan: Plan, way: Floats) -> str:
    """In the part's axes, and as it lies in the room."""
    own = plan.part_frame.axes @ way
    nearest, slope = int(np.abs(own).argmax()), math.degrees(math.asin(np.clip(way[2], -1, 1)))
    words = "(" + ", ".join(f"{part:z.2f}" for part in own) + ")"
    if abs(own[nearest]) > 0.9998:
        words = f"{'+' if own[nearest] > 0 else '−'}{'xyz'[nearest]}"
    lie = "level" if abs(slope) < 0.5 else f"{abs(slope):.0f}° {'up' if slope > 0 else 'down'}"
    return f"{words} of the part, {lie}"


def _aim(plan: Plan, tool: Tool, origin: Floats) -> str:
    """Which way its SMRs stand out from its datum point, and how this station sees that."""
    seated = tooling(tool)
    outward = unit(seated.positions.mean(axis=0) - seated.point)
    is_even = norm(seated.positions.mean(axis=0) - seated.point) < 1
    side = "to both sides" if is_even else f"towards {_direction(plan, outward)}"
    angle = math.degrees(math.acos(min(abs(float(unit(origin - seated.point) @ seated.axis)), 1)))
    return f"{tool.design.title}: its SMRs lie {side}. The beam is {angle:.0f}° off its axis."


def _station_parts(assessment: Assessment, marks: list[Mark], index: int) -> list[Part]:
    plan, sights = assessment.plan, assessment.sights
    station, origin, smrs = sights.stations[index], sights.origins[index], sights.smrs
    order = measuring_order(assessment, index)
    facts = [
        ("Instrument", station.instrument),
        ("Tapes", _tapes(assessment, marks, origin)),
        ("Height of its head", mm(origin[2] - plan.floor.height, ".0f") + " above the floor"),
        (_PLACE, _place(plan, origin)),
    ]
    parts: list[Part] = [Heading(f"Station {station.name}", starts_page=True), Grid((), facts)]
    if not order:
        return [*parts, Paragraph("It measures nothing.")]
    beams, first = smrs.positions[order] - origin, smrs.names[order[0]]
    azimuths, elevations = azimuths_from_first(beams), np.arcsin(unit(beams)[:, 2])
    rows = [
        (
            *(str(number), smrs.names[row], f"{math.degrees(azimuth):z.1f}°"),
            f"{math.degrees(elevation):z.1f}°",
            quantity(sights.distance[index, row], ".2f", "m"),
            *(_height(plan, smrs.positions[row]), _place(plan, smrs.positions[row])),
        )
        for number, (row, azimuth, elevation) in enumerate(
            zip(order, azimuths, elevations, strict=True), 1
        )
    ]
    read = (tool for tool in in_use(plan.tools) if sights.used[index, smrs.rows[tool.name]].any())
    aims = [(tool.name, _aim(plan, tool, origin)) for tool in read]
    sentences = [
        f"Measure {counted(len(order), 'point')} in this order. Azimuth is clockwise from {first}.",
        f"Read {first} again at the end, to see any drift." * bool(smrs.stays_put[order[0]]),
    ]
    return [
        *parts,
        Plots(
            (floor_plan(assessment, marks, index), station_view(assessment, index, order)),
            is_wide=True,
        ),
        *[Grid(("Tool", "Direction"), aims)] * bool(aims),
        Paragraph(joined(" ", filter(None, sentences))),
        Grid(("Order", "Point", "Azimuth", "Elevation", "Range", _HEIGHT, _PLACE), rows),
    ]
