"""Putting items where a ray from the viewer meets the floor, a surface or a bore."""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.fields import FARTHEST
from engine.geometry.bores import Bore, bore_around, bore_at
from engine.geometry.vectors import Frame, as_vector, unit
from engine.tracker.editing import design_for, free_name, on_bore
from engine.tracker.items import Body, Box, Cylinder, Item, KeyPoint, Station, Target, Zone
from engine.tracker.plan import Plan
from engine.tracker.scene import Scene
from engine.tracker.tools import DESIGNS, Design, Tool

Ray = tuple[Floats, Floats]
Placeable = Station | Target | Tool | Body | Zone
STATION_HEIGHT = 1500.0
NEST_HEIGHT = 25.0  # of a reference target's centre above the surface that its nest is on


class Spot(NamedTuple):
    point: Floats
    normal: Floats
    body: str | None = None  # None for the floor
    bore: Bore | None = None


def on_level(ray: Ray, height: float) -> Floats | None:
    origin, direction = ray
    distance = (height - origin[2]) / direction[2] if abs(direction[2]) > 1e-3 else -1
    point: Floats = origin + distance * direction
    return point if distance > 0 and np.abs(point).max() < FARTHEST / 10 else None


def spot_at(plan: Plan, scene: Scene, ray: Ray) -> Spot | None:
    origin, direction = ray
    hits = scene.first_hits(origin[None], direction[None])
    if hits.solid[0] < 0:
        point = on_level(ray, plan.floor.height)
        return None if point is None else Spot(point, np.array([0.0, 0.0, 1.0]))
    body, mesh, frame = scene.solids[hits.solid[0]]
    point = origin + hits.distance[0] * direction
    bore = bore_at(mesh, hits.triangle[0], *frame.local(np.array([point, origin])))
    if bore:
        bore = _in_world(bore, frame)
    return Spot(point, hits.normal[0], body.name, bore)


def _seat_at(plan: Plan, scene: Scene, ray: Ray) -> Spot | None:
    """For a tool: a bore that is seen end on comes before what lies at the bottom of it."""
    for body, mesh, frame in scene.solids:
        bore = bore_around(mesh, frame.local(ray[0][None])[0], frame.axes @ ray[1])
        if bore:
            bore = _in_world(bore, frame)
            return Spot(bore.point, bore.axis, body.name, bore)
    return spot_at(plan, scene, ray)


def _in_world(bore: Bore, frame: Frame) -> Bore:
    return bore._replace(point=frame.world(bore.point[None])[0], axis=bore.axis @ frame.axes)


def new_item(plan: Plan, scene: Scene, kind: type, ray: Ray) -> Item:
    """`kind` is a class of item, shape or tool design. Raises ValueError if it cannot go there."""
    if kind not in (Station, Zone, Box, Cylinder, Target, KeyPoint, *DESIGNS):
        raise ValueError(f"{kind.__name__} is not something that can be placed")
    if kind in (Station, Zone, Box, Cylinder):
        point = on_level(ray, plan.floor.height)
        if point is None:
            raise ValueError("Click on the floor, in a view from above")
        return _on_floor(plan, kind, point)
    spot = (_seat_at if kind in DESIGNS else spot_at)(plan, scene, ray)
    if spot is None or (spot.body is None and kind is not Target):
        raise ValueError(
            "Click on the floor or a surface" if kind is Target else "Click on the part"
        )
    if kind in DESIGNS:
        design: Design = design_for(kind, spot.bore)
        return _seated(Tool(name=free_name(plan, "A"), position=(0, 0, 0), design=design), spot)
    if kind is KeyPoint:
        name = free_name(plan, "K")
        key = KeyPoint(name=name, position=(0, 0, 0), cone=math.pi / 2, tolerance=None)
        return _resting(key, spot)
    return _resting(Target(name=free_name(plan, "R"), position=(0, 0, 0)), spot)


def dragged(
    plan: Plan, scene: Scene, item: Placeable, start: Ray, now: Ray, vertically: bool
) -> Placeable:
    """What lay on a surface slides over surfaces. All else moves level, or straight up and down."""
    position = np.array(item.position)
    if not vertically and isinstance(item, Target | Tool) and _is_on_surface(plan, scene, item):
        spot = (_seat_at if isinstance(item, Tool) else spot_at)(plan, scene, now)
        if spot and isinstance(item, Tool):
            return _seated(item, spot) if spot.body else item
        if spot and isinstance(item, Target):
            return _resting(item, spot)
    is_level_view = abs(start[1][2]) < 0.05
    if vertically or is_level_view:
        facing = unit(start[1] * (1, 1, 0))
        if abs(now[1] @ facing) < 0.05:
            return item
        before, after = (o + d * ((position - o) @ facing) / (d @ facing) for o, d in (start, now))
        shift = (after - before) * ((0, 0, 1) if vertically else (1, 1, 0))
    else:
        first, second = on_level(start, position[2]), on_level(now, position[2])
        shift = 0 * position if first is None or second is None else second - first
    return replace(item, position=as_vector(position + np.round(shift)))


def _is_on_surface(plan: Plan, scene: Scene, item: Target | Tool) -> bool:
    if isinstance(item, Tool):
        return bool(scene.solids)
    directions = np.vstack([-unit(item.facing), np.eye(3), -np.eye(3)])
    hits = scene.first_hits(item.position - 2 * directions, directions)
    return bool(min(hits.distance.min(), item.position[2] - plan.floor.height) < 2 * NEST_HEIGHT)


def _on_floor(plan: Plan, kind: type, point: Floats) -> Item:
    x, y, _ = as_vector(point, 0)
    position = x, y, plan.floor.height
    if kind is Zone:
        return Zone(name=free_name(plan, "Keep out "), position=position)
    if kind is not Station:
        return Body(name=free_name(plan, f"{kind.__name__} "), position=position, shape=kind())
    if not plan.instruments:
        raise ValueError("Add an instrument first")
    instrument = plan.stations[-1].instrument if plan.stations else plan.instruments[0].name
    return Station(
        name=free_name(plan, "S"),
        position=(x, y, position[2] + STATION_HEIGHT),
        instrument=instrument,
    )


def _resting(target: Target, spot: Spot) -> Target:
    lift = 0.0 if isinstance(target, KeyPoint) else NEST_HEIGHT
    return replace(
        target,
        position=as_vector(spot.point + lift * spot.normal, 2),
        facing=as_vector(spot.normal, 4),
    )


def _seated(tool: Tool, spot: Spot) -> Tool:
    if spot.bore:
        return on_bore(tool, spot.bore)
    return replace(tool, position=as_vector(spot.point, 2), axis=as_vector(spot.normal), lugs="one")
