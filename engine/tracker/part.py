"""The part's own frame, and what it carries. A plan holds every position in the scene's frame."""

import math
from typing import Any, TypeVar

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.fields import Vector
from engine.geometry.vectors import Frame, as_vector, rotation_angles, square_pair, unit
from engine.tracker.items import Body, Item, KeyPoint, Target
from engine.tracker.plan import GROUPS, Plan
from engine.tracker.tools import Tool

Placed = TypeVar("Placed", bound=Item)
_DIGITS = 9  # so that a thousand moves of the part lose less than a nanometre


def is_carried(item: object) -> bool:
    if isinstance(item, Body):
        return item.role == "part"
    return isinstance(item, Tool | KeyPoint) or (isinstance(item, Target) and item.on_part)


def is_point_on_part(item: object) -> bool:
    return is_carried(item) and not isinstance(item, Body)


def transformed(item: Placed, motion: Frame) -> Placed:
    """Moved rigidly, so that a point p goes to `motion.world(p)`."""

    def direction(vector: Vector) -> Vector:
        return as_vector(vector @ motion.axes, _DIGITS + 3)

    fields: dict[str, Any] = {}
    if position := getattr(item, "position", None):
        fields["position"] = as_vector(position @ motion.axes + motion.origin, _DIGITS)
    if np.array_equal(motion.axes, np.eye(3)):
        return replace(item, **fields)
    if isinstance(item, Target):
        fields["facing"] = direction(item.facing)
    elif isinstance(item, Body):
        fields["turn"] = as_vector(rotation_angles((item.frame.axes @ motion.axes).T), 15)
    elif isinstance(item, Tool):
        # A bearing is from straight up, which is another way round the bore once it has turned.
        zero = square_pair(unit(item.axis))[0] @ motion.axes
        first, second = square_pair(unit(direction(item.axis)))
        design = item.design.turned(math.atan2(zero @ second, zero @ first))
        fields |= {"axis": direction(item.axis), "design": design}
    return replace(item, **fields)


def inverse(frame: Frame) -> Frame:
    return Frame(-frame.origin @ frame.axes.T, frame.axes.T)


def with_part(plan: Plan, part: Body) -> Plan:
    """With its first part in this one's pose, and all that it carries moved likewise."""
    assert plan.part is not None
    before, after = inverse(plan.part_frame), part.frame
    motion = Frame(after.world(before.origin[None])[0], before.axes @ after.axes)
    if plan.part.turn == part.turn:
        motion = motion._replace(axes=np.eye(3))

    def moved(item: Any) -> Any:
        return (
            part if item is plan.part else transformed(item, motion) if is_carried(item) else item
        )

    return replace(plan, **{g: tuple(map(moved, getattr(plan, g))) for g in GROUPS.values()})


def in_own_frame(plan: Plan, item: Placed) -> Placed:
    """As the user sees and types it: in the part's coordinates, if it is a point on the part."""
    return _reframed(item, inverse(plan.part_frame)) if is_point_on_part(item) else item


def in_scene(plan: Plan, item: Placed) -> Placed:
    """From the part's coordinates."""
    return _reframed(item, plan.part_frame)


def part_coordinates(plan: Plan, positions: Any) -> Floats:
    """(n, 3), without the noise of arithmetic."""
    return plan.part_frame.local(np.reshape(positions, (-1, 3)).astype(np.float64)).round(6) + 0.0


def _reframed(item: Placed, motion: Frame) -> Placed:
    moved = transformed(item, motion)
    # A tool's bearing stays as the scene has it, from straight up.
    return replace(moved, design=item.design) if isinstance(item, Tool) else moved
