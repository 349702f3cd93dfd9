"""One SMR in a nest, at a known offset from the face."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np

from engine.arrays import Floats
from engine.fields import number
from engine.geometry.bores import Bore
from engine.tracker.tools.design import (
    Freedom,
    Layout,
    Seat,
    ToolDesign,
    lug_thickness,
)


class Nest(ToolDesign, frozen=True, tag="nest"):
    title: ClassVar[str] = "SMR nest"
    stays_put: ClassVar[bool] = True
    freedom_fields: ClassVar[tuple[str, ...]] = ("most_tilt",)

    offset: Annotated[
        float, number("Offset", -500, 500, "From the face to the SMR's centre.", "mm")
    ] = 25.0
    tilt: Annotated[
        float, number("Tilt", 0, 180, "Of the way that it faces, from the axis.", "°")
    ] = 0.0
    bearing: Annotated[
        float, number("Tilted towards", -360, 360, "About the axis, as a V-groove's arc is.", "°")
    ] = 0.0

    def layout(self, seat: Seat) -> Layout:
        return seat.on_each_lug(np.array([self.offset]))

    def locate(self, readings: Floats, seat: Seat) -> Floats:
        """On each lug, the SMR less its offset along the nominal axis; then their mean."""
        faces = [
            centres[:, 0] - side * self.offset * seat.axis
            for side, centres in seat.by_lug(readings)
        ]
        return np.asarray(np.mean(faces, axis=0))

    def facing(self, layout: Layout, seat: Seat) -> Floats:
        outward, aside = super().facing(layout, seat), seat.across(self.bearing)
        return np.asarray(np.cos(self.tilt) * outward + np.sin(self.tilt) * aside)

    @classmethod
    def for_bore(cls, bore: Bore | None) -> Self:
        return cls(lug_thickness(bore) + 25.0)

    @classmethod
    def candidates(cls, planned: ToolDesign, seat: Seat) -> Iterator[tuple[str, Self]]:
        return ((cls.title, cls(offset)) for offset in (25.0, 50.0, 100.0))

    def limits(self, freedom: Freedom) -> dict[str, tuple[float, float]]:
        return {"tilt": (0.0, freedom.most_tilt), "bearing": (-math.pi, math.pi)}
