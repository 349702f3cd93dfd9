"""The things that the optimiser may change, each as a few numbers within bounds."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.fields import with_value
from engine.geometry.vectors import as_vector
from engine.tracker.plan import Plan
from engine.tracker.search.room import Room
from engine.tracker.sights import SMR_RADIUS
from engine.tracker.tools import Nest, Tool, VectorBar, VGroove


class Move(NamedTuple):
    group: str  # "stations", "targets" or "tools"
    number: int  # within the group
    bounds: Floats  # (2, numbers)
    read: Callable[[Plan], Floats]
    write: Callable[[Plan, Floats], Plan | None]  # None where those numbers are not allowed


def moves(plan: Plan, room: Room) -> Iterator[Move]:
    for group in ("stations", "targets"):
        for index, item in enumerate(getattr(plan, group)):
            if item.enabled and not item.locked:
                yield placing(group, index, room)
    for index, tool in enumerate(plan.tools):
        move = adjusting(index, tool) if tool.enabled and tool.freedom.is_free else None
        if move:
            yield move


def placing(group: str, index: int, room: Room) -> Move:
    is_station = group == "stations"

    def write(plan: Plan, place: Floats) -> Plan | None:
        place = place.round()
        if not room.allows(place[None], is_station)[0]:
            return None
        item = replace(getattr(plan, group)[index], position=as_vector(place))
        # Wherever a target was, it is now in a nest that stands upright.
        return with_value(
            plan, (group, index), item if is_station else replace(item, facing=(0.0, 0.0, 1.0))
        )

    return Move(
        group,
        index,
        room.bounds(is_station),
        lambda plan: np.array(getattr(plan, group)[index].position),
        write,
    )


def adjusting(index: int, tool: Tool) -> Move | None:
    freedom = tool.freedom
    limits: dict[type, dict[str, tuple[float, float]]] = {
        VectorBar: dict.fromkeys(("first", "second"), (freedom.least_offset, freedom.most_offset)),
        VGroove: {"bearing": (freedom.least_bearing, freedom.most_bearing)},
        Nest: {"tilt": (0.0, freedom.most_tilt), "bearing": (-math.pi, math.pi)},
    }
    own = limits.get(type(tool.design))
    if own is None:
        return None
    bounds = np.array(list(own.values())).T
    is_bar = isinstance(tool.design, VectorBar)

    def write(plan: Plan, numbers: Floats) -> Plan | None:
        numbers = numbers.round(0 if is_bar else 3).clip(*bounds)
        if is_bar and (
            abs(numbers[0] - numbers[1]) < 2 * SMR_RADIUS or np.abs(numbers).min() < SMR_RADIUS
        ):
            return None
        return with_value(
            plan,
            ("tools", index, "design"),
            replace(tool.design, **dict(zip(own, numbers.tolist(), strict=True))),
        )

    return Move(
        "tools",
        index,
        bounds,
        lambda plan: np.array([getattr(plan.tools[index].design, name) for name in own]),
        write,
    )
