"""A bar in the bore, with two SMRs on its axis."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.fields import number
from engine.geometry.bores import Bore
from engine.geometry.vectors import unit
from engine.tracker.tools.design import (
    SMR_RADIUS,
    Freedom,
    Layout,
    Seat,
    Sweep,
    ToolDesign,
    lug_thickness,
)
from engine.uncertainty.quantities import MM, mm, phrase

_FIRST_SHARE = 0.3  # of a single-sided bar's length, at most (Muelaner 2016, figure 6b)


class VectorBar(ToolDesign, frozen=True, tag="vector_bar"):
    """Offsets of opposite sign make it double-sided, and symmetrical if they are equal."""

    title: ClassVar[str] = "Vector bar"
    stays_put: ClassVar[bool] = True
    freedom_fields: ClassVar[tuple[str, ...]] = ("least_offset", "most_offset")

    first: Annotated[
        float,
        number("First SMR", -5000, 5000, "Its offset from the face; negative behind it.", "mm"),
    ] = 60.0
    second: Annotated[
        float, number("Second SMR", -5000, 5000, "Its offset from the face.", "mm")
    ] = 200.0

    def __post_init__(self) -> None:
        if abs(self.first - self.second) < 1:
            raise ValueError("A vector bar's SMRs must be at different offsets")

    def layout(self, seat: Seat) -> Layout:
        return seat.on_each_lug(np.array([self.first, self.second]))

    def locate(self, readings: Floats, seat: Seat) -> Floats:
        """On each lug, the SMRs' midpoint less their mean offset on their line; then the mean."""
        faces = []
        for _, centres in seat.by_lug(readings):
            direction = unit((centres[:, 1] - centres[:, 0]) / (self.second - self.first))
            faces.append(centres.mean(axis=1) - (self.first + self.second) / 2 * direction)
        return np.asarray(np.mean(faces, axis=0))

    def remedy(self) -> str:
        if self.first * self.second > 0:
            return "bring its first SMR nearer the face, lengthen it, or make it double-sided"
        return super().remedy()

    @classmethod
    def for_bore(cls, bore: Bore | None) -> Self:
        first = lug_thickness(bore) + 60.0
        return cls(first, first / _FIRST_SHARE)

    @classmethod
    def candidates(cls, planned: ToolDesign, seat: Seat) -> Iterator[tuple[str, Self]]:
        for length in (100.0, 200.0, 400.0):
            yield "Symmetrical bar", cls(-length, length)
            yield "Double-sided bar", cls(-25.0, length)
            yield "Single-sided bar", cls(_FIRST_SHARE * 2 * length, 2 * length)

    @classmethod
    def sweeps(cls) -> Iterator[Sweep]:
        lengths, shares = np.arange(100.0, 601, 25), np.arange(5.0, 81, 5)
        by_length = {
            "First SMR at " + mm(50): [cls(50, length) for length in lengths],
            "Symmetrical": [cls(-length / 2, length / 2) for length in lengths],
        }
        by_share = {"": [cls(3 * share, 300) for share in shares]}
        source = "Muelaner 2016, figure 6"
        yield Sweep(source, "Bar: across it", phrase("Length ({})", MM), lengths, by_length)
        yield Sweep(source, "Single-sided bar", "First SMR (% of length)", shares, by_share)

    def limits(self, freedom: Freedom) -> dict[str, tuple[float, float]]:
        return dict.fromkeys(("first", "second"), (freedom.least_offset, freedom.most_offset))

    def adjusted(self, numbers: Floats, freedom: Freedom) -> Self | None:
        """To whole millimetres, with the SMRs clear of the face and of each other."""
        first, second = numbers.round().clip(freedom.least_offset, freedom.most_offset).tolist()
        if abs(first - second) < 2 * SMR_RADIUS or min(abs(first), abs(second)) < SMR_RADIUS:
            return None
        return replace(self, first=first, second=second)
