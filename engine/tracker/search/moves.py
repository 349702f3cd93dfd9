"""The things that the optimiser may change, each as a few numbers within bounds."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.geometry.vectors import as_vector
from engine.tracker.items import Item
from engine.tracker.plan import Plan
from engine.tracker.search.room import LOWEST_TARGET, SHORTEST_STAND, Room
from engine.tracker.tools import Tool


class Move(NamedTuple):
    group: str  # "stations", "targets" or "tools"
    number: int  # within the group
    bounds: Floats  # (2, numbers)
    read: Callable[[Plan], Floats]
    write: Callable[[Plan, Floats], Plan | None]  # None where those numbers are not allowed


def moves(plan: Plan, room: Room) -> Iterator[Move]:
    for group in ("stations", "targets"):
        for index, item in enumerate(getattr(plan, group)):
            if item.enabled and not (item.locked or getattr(item, "on_part", False)):
                yield placing(group, index, room)
    for index, tool in enumerate(plan.tools):
        move = adjusting(index, tool) if tool.enabled and tool.freedom.is_free else None
        if move:
            yield move


def placing(group: str, index: int, room: Room) -> Move:
    is_station = group == "stations"

    def write(plan: Plan, place: Floats) -> Plan | None:
        place, item = place.round(), getattr(plan, group)[index]
        if not is_station and place[2] < room.floor + SHORTEST_STAND:
            place[2] = room.floor + LOWEST_TARGET
        if not (room.spaced(plan, item, place[None]) and room.allows(place[None], is_station)):
            return None
        item = replace(item, position=as_vector(place))
        # Wherever a target was, it is now in a nest that stands upright.
        return _with_item(
            plan, group, index, item if is_station else replace(item, facing=(0.0, 0.0, 1.0))
        )

    return Move(
        group,
        index,
        room.bounds(is_station),
        lambda plan: np.array(getattr(plan, group)[index].position),
        write,
    )


def adjusting(index: int, tool: Tool) -> Move | None:
    limits = tool.design.limits(tool.freedom)
    if not limits:
        return None

    def write(plan: Plan, numbers: Floats) -> Plan | None:
        design = tool.design.adjusted(numbers, tool.freedom)
        if design is None:
            return None
        return _with_item(plan, "tools", index, replace(plan.tools[index], design=design))

    return Move(
        "tools",
        index,
        np.array(list(limits.values())).T,
        lambda plan: np.array([getattr(plan.tools[index].design, name) for name in limits]),
        write,
    )


def _with_item(plan: Plan, group: str, index: int, item: Item) -> Plan:
    """A move keeps within its own bounds, so checking the plan's at each evaluation is waste."""
    items = getattr(plan, group)
    return replace(plan, **{group: (*items[:index], item, *items[index + 1 :])})
