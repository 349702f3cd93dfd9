"""Edits to a plan. Each gives a new one, or raises ValueError with the reason."""

import re
from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from msgspec.structs import replace

from engine.fields import with_value
from engine.geometry.bores import Bore
from engine.geometry.datum_frames import Datum
from engine.geometry.mesh import Mesh
from engine.geometry.vectors import as_vector
from engine.source import LinkedFile
from engine.tracker.instrument import Instrument
from engine.tracker.items import Body, CadModel, Item
from engine.tracker.plan import GROUPS, Plan
from engine.tracker.tools import Design, Nest, Reversal, Tool, VectorBar, VGroove

Named = TypeVar("Named", bound=Item | Instrument)
_BESIDE = 200.0  # mm from its original, so that a copy can be seen and picked


def free_name(plan: Plan, stem: str) -> str:
    """The stem with the first number that no item has."""
    taken = {item.name for item in plan.items}
    return next(name for number in count(1) if (name := f"{stem}{number}") not in taken)


def added(plan: Plan, items: Iterable[Item | Instrument]) -> Plan:
    groups: dict[str, list[Item | Instrument]] = {}
    for item in items:
        groups.setdefault(GROUPS[type(item)], []).append(item)
    for group, new in groups.items():
        plan = with_value(plan, (group,), (*getattr(plan, group), *new))
    return plan


def changed(plan: Plan, name: str, item: Item | Instrument) -> Plan:
    """Puts `item` in the place of the one called `name`. Whatever named that one follows."""
    group = GROUPS[type(item)]
    fields: dict[str, Any] = {
        group: tuple(item if old.name == name else old for old in getattr(plan, group))
    }
    if item.name != name:

        def new(old: str) -> str:
            return item.name if old == name else old

        stations, distances = (
            fields.get("stations", plan.stations),
            fields.get("distances", plan.distances),
        )
        fields["stations"] = tuple(replace(one, instrument=new(one.instrument)) for one in stations)
        fields["distances"] = tuple(
            replace(d, start=new(d.start), end=new(d.end)) for d in distances
        )
        fields["datum"] = _renamed_in(plan.datum, name, item.name)
    return _checked(replace(plan, **fields))


def removed(plan: Plan, names: Collection[str]) -> Plan:
    """A datum or distance that names a removed point keeps the name, and so reports its loss."""
    fields = {
        group: tuple(item for item in getattr(plan, group) if item.name not in names)
        for group in GROUPS.values()
    }
    return _checked(replace(plan, **fields))


def duplicate(plan: Plan, item: Named) -> Named:
    fields: dict[str, Any] = {"name": free_name(plan, re.sub(r"[0-9]+$", "", item.name))}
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
    through = round(bore.length) if bore and bore.gap is not None else 0.0
    if kind is VGroove:
        return VGroove(
            radius=max(85.0, round(bore.radius if bore else 0) + 30.0), step=through + 30.0
        )
    if kind is VectorBar:
        return VectorBar(through + 60.0, (through + 60.0) / 0.3)
    if kind is Reversal:
        arm = 200.0 + (round(bore.length + (bore.gap or 0)) if bore else 0)
        return Reversal(first_arm=arm + 50, second_arm=arm)
    return Nest(through + 25.0)


def _checked(plan: Plan) -> Plan:
    plan.__post_init__()
    return plan


def _renamed_in(datum: Datum, old: str, new: str) -> Datum:
    def names(listed: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new if name == old else name for name in listed)

    first, second, third = (
        replace(
            plane,
            through=names(plane.through),
            sphere_centre=new if plane.sphere_centre == old else plane.sphere_centre,
        )
        for plane in datum.planes
    )
    return replace(datum, fitted=names(datum.fitted), planes=(first, second, third))
