"""A disc in the bore, with a groove round which one SMR is rolled."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.fields import number
from engine.geometry.bores import Bore
from engine.geometry.circles import fit_circle
from engine.geometry.mesh import Mesh, revolved
from engine.geometry.vectors import along, unit
from engine.tracker.tools.design import (
    SMR_RADIUS,
    Freedom,
    Layout,
    Seat,
    Sweep,
    ToolDesign,
    lug_thickness,
)

_WIDE_ARC = math.radians(150)  # from here, a pair is about as good as one SMR on every axis


class VGroove(ToolDesign, frozen=True, tag="v_groove"):
    title: ClassVar[str] = "V-groove"
    stays_put: ClassVar[bool] = False
    freedom_fields: ClassVar[tuple[str, ...]] = ("least_bearing", "most_bearing")

    radius: Annotated[
        float, number("Radius", 5, 2000, "Of the circle that the SMR's centre follows.", "mm")
    ] = 85.0
    count: Annotated[int, number("Points", 3, 36, "SMR positions, from end to end of the arc.")] = 5
    arc: Annotated[
        float, number("Angular extent", 5, 360, "The angle that the positions cover.", "°")
    ] = math.radians(180)
    bearing: Annotated[
        float,
        number(
            "Arc centre",
            -360,
            360,
            "About the axis, from straight up; from +x if the axis is vertical.",
            "°",
        ),
    ] = 0.0
    step: Annotated[
        float, number("Step", -2000, 2000, "From the face to the plane of the groove.", "mm")
    ] = 30.0

    def layout(self, seat: Seat) -> Layout:
        arc = min(self.arc, 2 * np.pi * (1 - 1 / self.count))  # a full turn's ends would coincide
        angles = self.bearing + np.linspace(-arc / 2, arc / 2, self.count)[:, None]
        return seat.on_each_lug(np.full(self.count, self.step), self.radius * seat.across(angles))

    def locate(self, readings: Floats, seat: Seat) -> Floats:
        """On each lug, centre − step·normal of the least-squares circle; then their mean."""
        faces = []
        for side, centres in seat.by_lug(readings):
            circle = fit_circle(centres)
            faces.append(circle.centre - self.step * along(circle.normal, side * seat.axis))
        return np.asarray(np.mean(faces, axis=0))

    def facing(self, layout: Layout, seat: Seat) -> Floats:
        return unit(layout.radial)

    def remedy(self) -> str:
        if self.arc < _WIDE_ARC:
            return f"widen its {math.degrees(self.arc):.0f}° arc, or use a vector bar"
        return super().remedy()

    @classmethod
    def for_bore(cls, bore: Bore | None) -> Self:
        radius = max(85.0, round(bore.radius if bore else 0) + 30.0)
        return cls(radius=radius, step=lug_thickness(bore) + 30.0)

    @classmethod
    def candidates(cls, planned: ToolDesign, seat: Seat) -> Iterator[tuple[str, Self]]:
        groove = planned if isinstance(planned, cls) else cls(step=45.0)
        for arc in map(math.radians, (240, 180, 120, 80, 60)):
            for bearing in map(math.radians, range(0, 360, 30)):
                yield cls.title, replace(groove, arc=arc, bearing=bearing)

    @classmethod
    def sweeps(cls) -> Iterator[Sweep]:
        arcs, counts = np.arange(40.0, 241, 10), np.arange(3.0, 16)
        by_arc = [cls(arc=math.radians(arc), step=0) for arc in arcs]
        by_count = [cls(count=int(count), arc=math.radians(80), step=0) for count in counts]
        source = "Muelaner 2016, figure 5"
        yield Sweep(source, "V-grooves: 5 points", "Arc (°)", arcs, {"": by_arc}, "pair", True)
        yield Sweep(source, "V-grooves: 80°", "Points", counts, {"": by_count}, "pair", True)

    def limits(self, freedom: Freedom) -> dict[str, tuple[float, float]]:
        return {"bearing": (freedom.least_bearing, freedom.most_bearing)}

    def meshes(self, layout: Layout, seat: Seat) -> list[Mesh]:
        rim = max(self.radius - SMR_RADIUS, 1)
        profile = [(-12, 0), (-12, rim + 6), (0, rim - 4), (12, rim + 6), (12, 0)]
        discs = [
            revolved(profile, seat.point + offset * seat.axis, seat.axis, 24)
            for offset in set(layout.offsets)
        ]
        return [*super().meshes(layout, seat), *discs]
