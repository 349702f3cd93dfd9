"""Edits to a plan. Each gives a new one, or raises ValueError with the reason."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import replace

from engine.fields import Vector, with_value
from engine.geometry.bores import Bore
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import as_vector, rotation_matrix
from engine.named_items import Editing
from engine.source import LinkedFile
from engine.tracker.instrument import Instrument
from engine.tracker.items import Body, CadModel, Item
from engine.tracker.part import in_own_frame, in_scene, is_point_on_part, with_part
from engine.tracker.plan import GROUPS, Plan
from engine.tracker.tools import DESIGNS, Design, Tool

Named = TypeVar("Named", bound=Item | Instrument)
_BESIDE = 200.0  # mm from its original, so that a copy can be seen and picked


# For each axis of a model, the rotation that stands it upright.
UP_TURNS: dict[str, Vector] = {
    "+z": (0.0, 0.0, 0.0),
    "+y": (math.pi / 2, 0.0, 0.0),
    "+x": (0.0, -math.pi / 2, 0.0),
    "-z": (math.pi, 0.0, 0.0),
    "-y": (-math.pi / 2, 0.0, 0.0),
    "-x": (0.0, math.pi / 2, 0.0),
}


class _PlanEditing(Editing):
    """Moving the part moves all that it carries."""

    def changed(self, document: Any, name: str, item: Any) -> Any:
        return super().changed(_carried(document, name, item), name, item)

    def changed_each(self, document: Any, items: Iterable[Any]) -> Any:
        items = list(items)
        for body in (item for item in items if isinstance(item, Body)):
            document = _carried(document, body.name, body)
        return super().changed_each(document, items)

    def shown(self, document: Any, item: Any) -> Any:
        return in_own_frame(document, item)

    def stored(self, document: Any, old: Any, edited: Any) -> Any:
        return in_scene(document, edited) if is_point_on_part(old) else edited


def _carried(plan: Plan, name: str, item: Any) -> Plan:
    part = plan.part
    if part and part.name == name and (part.position, part.turn) != (item.position, item.turn):
        return with_part(plan, replace(part, position=item.position, turn=item.turn))
    return plan


_REFERENCES = "instrument", "start", "end", "fitted", "through", "sphere_centre", "points"
EDITING = _PlanEditing(GROUPS, _REFERENCES)
free_name, added, changed, removed = (
    EDITING.free_name,
    EDITING.added,
    EDITING.changed,
    EDITING.removed,
)


def duplicate(plan: Plan, item: Named) -> Named:
    fields: dict[str, Any] = {"name": EDITING.copy_name(plan, item.name)}
    position = getattr(item, "position", None)
    if position:
        fields["position"] = (position[0] + _BESIDE, *position[1:])
    return replace(item, **fields)


def with_model(plan: Plan, link: LinkedFile, mesh: Mesh, is_part: bool | None) -> Plan:
    """With None, it is the part if there is none yet. The floor of an empty plan goes under it."""
    if is_part is None:
        is_part = all(body.role != "part" for body in plan.bodies)
    if not (plan.bodies or plan.stations or plan.points):
        plan = with_value(plan, ("floor", "height"), round(float(mesh.bounds[0, 2]), 2))
    return added(plan, [_body(plan, CadModel(link), is_part)])


def with_model_upright(plan: Plan, shape: CadModel, mesh: Mesh, is_part: bool, up: str) -> Plan:
    """With its axis `up` upwards, standing on the floor. Points already there go with a first part.

    A further part is in the first one's coordinates, and so takes its pose. So does an obstacle
    whose `up` is "part".
    """
    body = _body(plan, shape, is_part)
    if plan.part and (is_part or up == "part"):
        return added(plan, [replace(body, position=plan.part.position, turn=plan.part.turn)])
    lowest = shape.scale * (mesh.vertices @ rotation_matrix(UP_TURNS[up])[2]).min()
    position = as_vector((0, 0, plan.floor.height - lowest))
    stood = replace(body, position=position, turn=UP_TURNS[up])
    upright: Plan = changed(added(plan, [body]), body.name, stood)
    return upright


def _body(plan: Plan, shape: CadModel, is_part: bool) -> Body:
    stem = " ".join(Path(shape.file.path).stem.split()) or "Model"
    name = free_name(plan, f"{stem} ") if plan.find(stem) else stem
    return Body(name=name, role="part" if is_part else "obstacle", shape=shape)


def on_bore(tool: Tool, bore: Bore) -> Tool:
    return replace(
        tool,
        position=as_vector(bore.point, 4),
        axis=as_vector(bore.axis, 9),
        lugs="one" if bore.gap is None else "pair",
        gap=round(bore.gap or 0.0, 4),
    )


def design_for(kind: type[Design], bore: Bore | None) -> Design:
    """A design whose SMRs are clear of the metal round the bore."""
    if not issubclass(kind, tuple(DESIGNS)):
        raise ValueError(f"{kind.__name__} is not a known design of tool")
    return kind.for_bore(bore)
