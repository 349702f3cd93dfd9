"""A table of points as a plan's targets or key points."""

import math
from typing import Any

import msgspec

from engine.errors import InputError
from engine.formats.points import PointFile
from engine.geometry.vectors import as_vector
from engine.tracker.editing import added
from engine.tracker.items import KeyPoint, Target
from engine.tracker.part import in_scene
from engine.tracker.plan import Plan

PREFIXES: dict[type[Target], str] = {Target: "R", KeyPoint: "K"}


def with_points(plan: Plan, file: PointFile, kind: type[Target]) -> Plan:
    """They are in the part's coordinates, and are locked to it. No item is ever replaced.

    A point that has a direction takes beams from that side only.
    """
    taken = {item.name for item in plan.items}
    spare = (
        f"{PREFIXES[kind]}{number}" for number in range(1, len(taken) + 2 * len(file.names) + 2)
    )
    in_file, items = set(file.names), []
    by_group = len(in_file) < len(file.names) and all(file.groups)
    for index, line in enumerate(file.lines):
        name = file.names[index] or next(
            free for free in spare if free not in taken and free not in in_file
        )
        name = f"{file.groups[index]} {name}" if by_group else name
        if name in taken:
            raise InputError(
                f"the plan or this file already has an item called {name}", file.path, line
            )
        taken.add(name)
        fields: dict[str, Any] = {"name": name, "position": as_vector(file.points[index])}
        fields |= {"locked": True, "on_part": kind is Target}
        if file.directions[index].any():
            fields |= {"facing": as_vector(file.directions[index]), "cone": math.pi / 2}
        if kind is KeyPoint:
            tolerance = float(file.tolerances[index])
            fields["tolerance"] = None if math.isnan(tolerance) else tolerance
        try:
            items.append(in_scene(plan, msgspec.convert(fields, kind)))
        except msgspec.ValidationError as error:
            raise InputError(f"{name} cannot be used: {error}", file.path, line) from None
    return added(plan, items)
