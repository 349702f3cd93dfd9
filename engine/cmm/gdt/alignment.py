"""A datum frame from fitted features, as the motion that brings them on to their nominals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.constructions import AXES
from engine.errors import InputError
from engine.geometry.shapes import Element
from engine.geometry.vectors import cross, dot, norm, square_pair, unit

_PARALLEL = 0.02  # the sine of the angle within which a datum cannot set a rotation


class Motion(NamedTuple):
    turn: Floats  # (trials, 3, 3), applied to row vectors
    shift: Floats

    def points(self, points: Floats) -> Floats:
        return points @ self.turn + self.shift[:, None]

    def element(self, found: Element) -> Element:
        direction, across = (
            (part[:, None] @ self.turn)[:, 0] for part in (found.direction, found.across)
        )
        return found._replace(
            point=self.points(found.point[:, None])[:, 0], direction=direction, across=across
        )


class Alignment:
    """Each datum takes the freedoms that those before it left; what none takes stays the machine's.

    The exception is Forbes's frame of a plane, a line and a circle: the line gives only a
    direction, and the circle's centre both places across it.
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
        rows: list[Floats] = []
        gauges = []
        self._located = []
        is_forbes = [one.shape for one in nominals] == ["plane", "line", "circle"]
        for index in (0, 2) if is_forbes else range(len(nominals)):
            for way in self._ways(nominals[index]):
                left = way - sum(((way @ row) * row for row in rows), np.zeros(3))
                if norm(left) > _PARALLEL and len(rows) < 3:
                    rows.append(unit(left))
                    self._located.append(index)
                    # A surface stops motion along its normal, which may be inclined to this row.
                    is_surface = len(self._ways(nominals[index])) == 1
                    gauges.append(way / (way @ rows[-1]) if is_surface else rows[-1])
        self._steps = list(zip(self._located, rows, gauges, strict=True))

    @property
    def origin(self) -> Floats:
        origin = self._nominals[0].point[0]
        for index, row, gauge in self._steps:
            origin = origin + (self._nominals[index].point[0] - origin) @ gauge * row
        return np.asarray(origin)

    def motion(self, found: Sequence[Element]) -> Motion:
        turn = np.swapaxes(self._axes_of(found), 1, 2) @ self._axes
        shift = self._nominals[0].point - (found[0].point[:, None] @ turn)[:, 0]
        for index, row, gauge in self._steps:
            miss = self._nominals[index].point - (found[index].point[:, None] @ turn)[:, 0] - shift
            shift = shift + (miss @ gauge)[:, None] * row
        return Motion(turn, shift)

    def _ways(self, nominal: Element) -> list[Floats]:
        """The directions in which a datum can locate."""
        direction = nominal.direction[0]
        if nominal.shape == "line" and nominal.across.any():
            return [nominal.across[0]]
        if nominal.shape == "plane" or (nominal.shape == "point" and nominal.across.any()):
            return [direction]
        if nominal.shape in ("sphere", "point"):
            return [*square_pair(self._main), self._main]
        return list(square_pair(direction))

    def _choose_clock(self, count: int) -> tuple[int, int] | None:
        """The datum whose direction sets the last rotation (twice), or the two whose places do."""
        centres = [0] if self._nominals[0].shape in AXES else []
        for index, nominal in enumerate(self._nominals[1:], 1):
            if (
                nominal.shape in (*AXES, "plane")
                and norm(cross(nominal.direction[0], self._main)) > _PARALLEL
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
        reaches = (norm(np.array(self._ways(one)) @ unit(sideways)) for one in (first, second))
        return bool(norm(sideways) > 1e-3 and min(reaches) > 0.5)

    def _axes_of(self, found: Sequence[Element]) -> Floats:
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
