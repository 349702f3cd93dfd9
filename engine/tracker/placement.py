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
from engine.tracker.items import NEST_HEIGHT as NEST_HEIGHT
from engine.tracker.items import Body, Box, Cylinder, Item, KeyPoint, Station, Target, Zone
from engine.tracker.plan import Plan
from engine.tracker.scene import Scene
from engine.tracker.tools import DESIGNS, Design, Tool

Ray = tuple[Floats, Floats]
Placeable = Station | Target | Tool | Body | Zone
STATION_HEIGHT = 1500.0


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


def spot_at(plan: Plan, scene: Scene, ray: Ray, with_bore: bool = True) -> Spot | None:
    origin, direction = ray
    hits = scene.first_hits(origin[None], direction[None])
    if hits.solid[0] < 0:
        point = on_level(ray, plan.floor.height)
        return None if point is None else Spot(point, np.array([0.0, 0.0, 1.0]))
    body, mesh, frame = scene.solids[hits.solid[0]]
    point = origin + hits.distance[0] * direction
    local = frame.local(np.array([point, origin]))
    bore = bore_at(mesh, hits.triangle[0], *local) if with_bore else None
    if bore:
        bore = _in_world(bore, frame)
    return Spot(point, hits.normal[0], body.name, bore)


def _seat_at(plan: Plan, scene: Scene, ray: Ray) -> Spot | None:
    """For a tool: a bore that is seen end on comes before what lies at the bottom of it."""
    free = scene.first_hits(ray[0][None], ray[1][None]).distance[0]
    for body, mesh, frame in scene.solids:
        bore = bore_around(mesh, frame.local(ray[0][None])[0], frame.axes @ ray[1])
        bore = bore and _in_world(bore, frame)
        if bore and (bore.point - ray[0]) @ ray[1] < free + bore.length + (bore.gap or 0):
            return Spot(bore.point, bore.axis, body.name, bore)
    return spot_at(plan, scene, ray)


def _in_world(bore: Bore, frame: Frame) -> Bore:
    return bore._replace(point=frame.world(bore.point[None])[0], axis=bore.axis @ frame.axes)


def new_item(plan: Plan, scene: Scene, kind: type, ray: Ray) -> Item:
    """`kind` is a class of item, shape or tool design. Raises ValueError if it cannot go there."""
    if kind not in (Station, Zone, Box, Cylinder, Target, KeyPoint, *DESIGNS):
        raise ValueError(f"{kind.__name__} is not something that can be placed")
    return item_at(plan, kind, spot_for(plan, scene, kind, ray))


def spot_for(plan: Plan, scene: Scene, kind: type, ray: Ray, grid: float = 0.0) -> Spot:
    """Where that would go. A place on the floor snaps to the `grid`, if there is one."""
    if kind in (Station, Zone, Box, Cylinder):
        point = on_level(ray, plan.floor.height)
        if point is None:
            raise ValueError("Click on the floor, in a view from above")
        spot: Spot | None = Spot(point, np.array([0.0, 0.0, 1.0]))
    else:
        spot = _seat_at(plan, scene, ray) if kind in DESIGNS else spot_at(plan, scene, ray, False)
    if spot is None or (spot.body is None and (kind is KeyPoint or kind in DESIGNS)):
        raise ValueError(
            "Click on the floor or a surface" if kind is Target else "Click on the part"
        )
    if grid and spot.body is None:
        return spot._replace(point=np.append(grid * np.round(spot.point[:2] / grid), spot.point[2]))
    return spot


def item_at(plan: Plan, kind: type, spot: Spot) -> Item:
    if kind in (Station, Zone, Box, Cylinder):
        return _on_floor(plan, kind, spot.point)
    if kind in DESIGNS:
        design: Design = design_for(kind, spot.bore)
        return _seated(Tool(name=free_name(plan, "A"), position=(0, 0, 0), design=design), spot)
    if kind is KeyPoint:
        name = free_name(plan, "K")
        key = KeyPoint(name=name, position=(0, 0, 0), cone=math.pi / 2, tolerance=None)
        return _resting(plan, key, spot)
    return _resting(plan, Target(name=free_name(plan, "R"), position=(0, 0, 0)), spot)


def dragged(
    plan: Plan, scene: Scene, item: Placeable, start: Ray, now: Ray, vertically: bool
) -> Placeable:
    """What lay on a surface slides over surfaces. All else moves level, or straight up and down."""
    position = np.array(item.position)
    if not vertically and isinstance(item, Target | Tool) and _is_on_surface(plan, scene, item):
        is_tool = isinstance(item, Tool)
        spot = _seat_at(plan, scene, now) if is_tool else spot_at(plan, scene, now, False)
        if spot and isinstance(item, Tool):
            return _seated(item, spot) if spot.body else item
        if spot and isinstance(item, Target):
            return _resting(plan, item, spot)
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


def _resting(plan: Plan, target: Target, spot: Spot) -> Target:
    parts = [body.name for body in plan.bodies if body.role == "part"]
    lift = 0.0 if isinstance(target, KeyPoint) else NEST_HEIGHT
    return replace(
        target,
        position=as_vector(spot.point + lift * spot.normal, 2),
        facing=as_vector(spot.normal, 4),
        on_part=spot.body in parts and not isinstance(target, KeyPoint),
    )


def _seated(tool: Tool, spot: Spot) -> Tool:
    if spot.bore:
        return on_bore(tool, spot.bore)
    return replace(tool, position=as_vector(spot.point, 2), axis=as_vector(spot.normal), lugs="one")
