"""A datum reference frame, as the rigid motion that brings fitted datums on to their nominals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.constructions import AXES, PARALLEL
from engine.errors import InputError
from engine.geometry.shapes import Element
from engine.geometry.vectors import cross, dot, norm, square_pair, unit

# Two datums set a rotation by their places if they are this far apart, in mm, and each is measured
# within 60° of square to the line between them. Chosen to rule out only what is nearly singular.
_APART, _LEAST_COSINE = 1e-3, 0.5


class Motion(NamedTuple):
    """x′ = x·R + t, for row vectors."""

    turn: Floats  # the rotation R, (trials, 3, 3)
    shift: Floats  # the translation t, (trials, 3)

    def points(self, points: Floats) -> Floats:
        return points @ self.turn + self.shift[:, None]

    def element(self, found: Element) -> Element:
        direction, across = (
            (part[:, None] @ self.turn)[:, 0] for part in (found.direction, found.across)
        )
        return found._replace(
            point=self.points(found.point[:, None])[:, 0], direction=direction, across=across
        )


class _Step(NamedTuple):
    """One translation, and the datum that sets it."""

    datum: int
    axis: Floats  # (3,), a unit vector
    gauge: Floats  # (3,): a residual's dot product with it is how far to move along the axis


class Alignment:
    """Each datum takes the degrees of freedom that earlier ones left. The rest are the machine's.

    The exception is Forbes's frame of a plane, a line and a circle: the line gives only a
    direction, and the circle's centre both places across it.

    The translations are shared out by Gram–Schmidt. Each direction in which a datum locates, less
    its parts along those already taken, is a new axis of the frame, until there are three.
    """

    def __init__(self, nominals: Sequence[Element], turning_only: Element | None = None) -> None:
        """`turning_only` may set the rotation about the primary, if the datums leave it free."""
        if not nominals or nominals[0].shape not in (*AXES, "plane"):
            raise InputError(
                "its primary datum must be a plane or an axis; for two circles, construct "
                "the line through their centres"
            )
        self._nominals = [*nominals, *([turning_only] if turning_only else [])]
        self._main = nominals[0].direction[0]
        self._clock = self._choose_clock(len(nominals))
        self._axes = self._axes_of(self._nominals)
        self._steps: list[_Step] = []
        is_plane_line_circle = [datum.shape for datum in nominals] == ["plane", "line", "circle"]
        for index in (0, 2) if is_plane_line_circle else range(len(nominals)):
            ways = self._ways(nominals[index])
            for way in ways:
                taken = (step.axis for step in self._steps)
                free = way - sum(((way @ axis) * axis for axis in taken), np.zeros(3))
                if norm(free) > PARALLEL and len(self._steps) < 3:
                    axis = unit(free)
                    # A surface stops motion along its normal, which may be inclined to this axis.
                    gauge = way / (way @ axis) if len(ways) == 1 else axis
                    self._steps.append(_Step(index, axis, gauge))

    @property
    def origin(self) -> Floats:
        origin = self._nominals[0].point[0]
        for index, axis, gauge in self._steps:
            origin = origin + (self._nominals[index].point[0] - origin) @ gauge * axis
        return np.asarray(origin)

    def motion(self, found: Sequence[Element]) -> Motion:
        """`found` are the fitted datums. R = AᵀA₀, where the rows of A are the frame's axes.

        t starts by bringing the primary's point on to its nominal. Each step then removes its
        datum's residual, by a translation along its own axis alone.
        """
        rotation = np.swapaxes(self._axes_of(found), 1, 2) @ self._axes
        shift = self._nominals[0].point - (found[0].point[:, None] @ rotation)[:, 0]
        for index, axis, gauge in self._steps:
            rotated = (found[index].point[:, None] @ rotation)[:, 0]
            residual = self._nominals[index].point - rotated - shift
            shift = shift + (residual @ gauge)[:, None] * axis
        return Motion(rotation, shift)

    def _ways(self, nominal: Element) -> list[Floats]:
        """The directions in which a datum can locate."""
        direction = nominal.direction[0]
        if nominal.shape == "line" and nominal.across.any():
            return [nominal.across[0]]
        if nominal.shape == "plane" or (nominal.shape == "point" and nominal.across.any()):
            return [direction]
        if nominal.shape in ("sphere", "point"):
            return [*square_pair(self._main), self._main]
        if nominal.shape in (*AXES, "circle"):
            return list(square_pair(direction))
        raise InputError(f"a {nominal.shape} cannot be a datum")

    def _choose_clock(self, count: int) -> tuple[int, int] | None:
        """The datum whose direction sets the last rotation (twice), or the two whose places do."""
        centres = [0] if self._nominals[0].shape in AXES else []
        for index, nominal in enumerate(self._nominals[1:], 1):
            if (
                nominal.shape in (*AXES, "plane")
                and norm(cross(nominal.direction[0], self._main)) > PARALLEL
            ):
                return index, index
            if nominal.shape != "plane" and index < count:
                for centre in centres:
                    if self._can_clock(self._nominals[centre], nominal):
                        return centre, index
                centres.append(index)
        return None

    def _can_clock(self, first: Element, second: Element) -> bool:
        """Whether they are apart, and both are measured square to the line between them."""
        sideways = cross((second.point - first.point)[0], self._main)
        reaches = (norm(np.array(self._ways(datum)) @ unit(sideways)) for datum in (first, second))
        return bool(norm(sideways) > _APART and min(reaches) > _LEAST_COSINE)

    def _axes_of(self, found: Sequence[Element]) -> Floats:
        """(trials, 3, 3): the primary's direction, the clocking one square to it, and a third."""
        main, pointer = found[0].direction, square_pair(self._main)[0]
        if self._clock:
            first, second = self._clock
            pointer = (
                found[first].direction
                if first == second
                else found[second].point - found[first].point
            )
        side = unit(pointer - dot(pointer, main)[..., None] * main)
        return np.stack(np.broadcast_arrays(main, side, cross(main, side)), axis=1)
