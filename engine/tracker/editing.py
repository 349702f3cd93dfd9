"""Edits to a plan. Each gives a new one, or raises ValueError with the reason."""

from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import replace

from engine.fields import with_value
from engine.geometry.bores import Bore
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import as_vector
from engine.named_items import Editing
from engine.source import LinkedFile
from engine.tracker.instrument import Instrument
from engine.tracker.items import Body, CadModel, Item
from engine.tracker.plan import GROUPS, Plan
from engine.tracker.tools import DESIGNS, Design, Tool

Named = TypeVar("Named", bound=Item | Instrument)
_BESIDE = 200.0  # mm from its original, so that a copy can be seen and picked


EDITING = Editing(GROUPS, ("instrument", "start", "end", "fitted", "through", "sphere_centre"))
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
    stem = " ".join(Path(link.path).stem.split()) or "Model"
    name = free_name(plan, f"{stem} ") if plan.find(stem) else stem
    return added(
        plan, [Body(name=name, role="part" if is_part else "obstacle", shape=CadModel(link))]
    )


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
