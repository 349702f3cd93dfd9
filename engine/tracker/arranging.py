"""Moving, copying and scattering many of a plan's items at once. Each may raise ValueError."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.geometry.creases import creases_of
from engine.geometry.scatter import evenly_on
from engine.geometry.vectors import IDENTITY, Frame, along, as_vector, rotation_about
from engine.tracker.editing import EDITING, changed
from engine.tracker.items import Item, KeyPoint, Station, Zone
from engine.tracker.part import is_carried, is_point_on_part, transformed
from engine.tracker.plan import Plan
from engine.tracker.scene import Scene, solid_box

MOST_COPIES = 20_000


def placed(plan: Plan, names: Collection[str]) -> list[Any]:
    """Those of these items that have a position."""
    return [item for item in EDITING.named(plan, names) if hasattr(item, "position")]


def movable(plan: Plan, names: Collection[str]) -> list[Any]:
    return [item for item in placed(plan, names) if not getattr(item, "locked", False)]


def own_frame(plan: Plan, items: Sequence[Item]) -> Frame:
    """The part's, if these are all points on it; or else the scene's."""
    return plan.part_frame if items and all(map(is_point_on_part, items)) else IDENTITY


def moved(plan: Plan, names: Collection[str], motion: Frame) -> Plan:
    """What is locked stays, unless the part carries it along."""
    items = movable(plan, names)
    if any(item is plan.part for item in items):
        items = [item for item in items if item is plan.part or not is_carried(item)]
    new: Plan = EDITING.changed_each(plan, [_moved(plan, item, motion) for item in items])
    return new


def _moved(plan: Plan, item: Any, motion: Frame) -> Any:
    new = transformed(item, motion)
    if isinstance(new, Zone):
        return replace(new, position=(*new.position[:2], plan.floor.height))
    return new


def on_floor(plan: Plan, scene: Scene, names: Collection[str]) -> Plan:
    """Each of these bodies is lowered or raised until it stands on the floor."""
    for solid in scene.solids:
        if solid.body.name in names and solid.body == plan.find(solid.body.name):
            x, y, z = solid.body.position
            lift = plan.floor.height - solid_box(solid, IDENTITY)[0, 2]
            position = as_vector((x, y, z + lift))
            plan = changed(plan, solid.body.name, replace(solid.body, position=position))
    return plan


def linear_pattern(plan: Plan, names: Collection[str], step: Floats, total: int) -> list[Item]:
    """The copies that make `total` of each. `step` is in the items' own frame."""
    items = placed(plan, names)
    shift = step @ own_frame(plan, items).axes
    if not shift.any():
        raise ValueError("A pattern needs a step")
    return _copies(plan, items, [Frame(n * shift, np.eye(3)) for n in range(1, total)])


def circular_pattern(
    plan: Plan, names: Collection[str], centre: Floats, axis: Floats, extent: float, total: int
) -> list[Item]:
    """Over less than a whole turn, the last copy is at the end of the `extent`."""
    items = placed(plan, names)
    frame = own_frame(plan, items)
    if not (axis.any() and extent):
        raise ValueError("A pattern needs an axis and an angle")
    step = extent / (total if math.isclose(abs(extent), math.tau) else total - 1)
    line = frame.world(centre[None])[0], axis @ frame.axes
    return _copies(plan, items, [rotation_about(*line, n * step) for n in range(1, total)])


def _copies(plan: Plan, items: Sequence[Item], motions: Sequence[Frame]) -> list[Item]:
    if not items or any(item is plan.part for item in items):
        raise ValueError("Choose the stations, targets, tools, points or obstacles to copy")
    if len(items) * len(motions) > MOST_COPIES:
        raise ValueError(f"A pattern can make {MOST_COPIES:,} copies at most")
    taken = {item.name for item in plan.items}
    stems = {item.name: re.sub("[0-9]+$", "", item.name) for item in items}
    stems = {name: stem + " " * (stem == name) for name, stem in stems.items()}
    free = {stem: _free_names(stem, taken) for stem in stems.values()}
    copies = [
        replace(_moved(plan, item, motion), name=next(free[stems[item.name]]))
        for motion in motions
        for item in items
    ]
    return [replace(c, locked=False) if isinstance(c, Station | KeyPoint) else c for c in copies]


def _free_names(stem: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{stem}{number}") not in taken)


def scattered(plan: Plan, scene: Scene, ray: tuple[Floats, Floats], total: int) -> list[Item]:
    """Key points spread evenly over the face that a ray meets, facing out of its side."""
    hits = scene.first_hits(ray[0][None], ray[1][None])
    if hits.solid[0] < 0:
        raise ValueError("Click on a face of the part")
    _, mesh, frame = scene.solids[hits.solid[0]]
    faces, picked = creases_of(mesh).face_of, hits.triangle[0]
    points, triangles = evenly_on(mesh, np.flatnonzero(faces == faces[picked]), total)
    # A face's triangles are wound alike, so the one that was seen tells which side is air.
    side = mesh.facet_normals[picked] @ along(mesh.facet_normals[picked], frame.axes @ -ray[1])
    normals = np.sign(side) * mesh.facet_normals[triangles] @ frame.axes
    names = _free_names("K", {item.name for item in plan.items})
    return [
        KeyPoint(
            name=next(names),
            position=as_vector(point, 2),
            facing=as_vector(normal, 4),
            cone=math.pi / 2,
            tolerance=None,
        )
        for point, normal in zip(frame.world(points), normals, strict=True)
    ]
