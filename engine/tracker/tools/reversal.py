"""A bar that is fitted four ways, so that its own lengths cancel (Muelaner 2016)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np

from engine.arrays import Floats
from engine.fields import described, number
from engine.geometry.bores import Bore
from engine.geometry.vectors import square_pair
from engine.tracker.tools.design import Handling, Layout, Seat, ToolDesign

# Equations 3 to 10: for M1 to M8, the face (-1 or 1), and the multiples of L1 to L4.
_READINGS = np.array(
    [
        [-1, 1, 0, -1, -1],
        [-1, 1, 1, 0, 0],
        [1, -1, 0, -1, 0],
        [1, -1, 1, 0, 1],
        [-1, 1, -1, 0, -1],
        [-1, 1, 0, 1, 0],
        [1, -1, -1, 0, 0],
        [1, -1, 0, 1, 1],
    ],
    dtype=np.float64,
)
_ROLL = np.array([1, 1, -1, -1, -1, -1, 1, 1])  # the bar is turned 180° between placings


class Reversal(ToolDesign, frozen=True, tag="reversal"):
    """The lengths are L1 to L4 of equations 3 to 10."""

    title: ClassVar[str] = "Reversal"
    stays_put: ClassVar[bool] = False

    washer: Annotated[float, number("Washer L1", 0, 500, "The C washer's thickness.", "mm")] = 5.0
    first_arm: Annotated[
        float, number("Arm L2", 1, 5000, "From the washer's seat to one SMR.", "mm")
    ] = 250.0
    second_arm: Annotated[
        float, number("Arm L3", 1, 5000, "From its seat to the other SMR.", "mm")
    ] = 200.0
    seat: Annotated[float, number("Seat L4", 0, 500, "The length of the washer's seat.", "mm")] = (
        10.0
    )
    short_form: Annotated[
        bool,
        described(
            "Two readings", "Only the first and last of the eight. A bent shaft no longer cancels."
        ),
    ] = False
    bend: Annotated[
        float, number("Bend", 0, 1e4, "Standard uncertainty of each end, across the axis.", "µm")
    ] = 0.0

    @property
    def _taken(self) -> slice:
        return slice(None, None, 7 if self.short_form else 1)

    def layout(self, seat: Seat) -> Layout:
        lengths = seat.half_gap, self.washer, self.first_arm, self.second_arm, self.seat
        offsets = _READINGS[self._taken] @ lengths
        return Layout(offsets, np.zeros((len(offsets), 3)))

    def locate(self, readings: Floats, seat: Seat) -> Floats:
        """Equation 11: the mean of the readings, in which L1 to L4 cancel."""
        return np.asarray(readings.mean(axis=1))

    def handling(self, count: int, seat: Seat) -> Handling:
        table = _READINGS[self._taken]
        return Handling(np.arange(8)[self._taken] // 2, table[:, 0], list(table[:, 1:].T))

    def deformations(self, seat: Seat) -> Iterator[Floats]:
        """Each end's bend, in two directions across the axis. It turns with the bar."""
        for end in np.abs(_READINGS[self._taken][:, 2:4].T) * _ROLL[self._taken]:
            yield from (self.bend * np.outer(end, across) for across in square_pair(seat.axis))

    def omissions(self, seat: Seat) -> Iterator[str]:
        if self.short_form and not self.bend:
            yield "Two readings do not cancel a bent shaft, and no bend is given."
        if len(seat.sides) == 1:
            yield "Reversal finds the point midway between two faces, and only one face is given."

    @classmethod
    def for_bore(cls, bore: Bore | None) -> Self:
        arm = 200.0 + (round(bore.length + (bore.gap or 0)) if bore else 0)
        return cls(first_arm=arm + 50, second_arm=arm)

    @classmethod
    def candidates(cls, planned: ToolDesign, seat: Seat) -> Iterator[tuple[str, Self]]:
        for reach in (100.0, 200.0, 400.0) if len(seat.sides) == 2 else ():
            arm = reach + 2 * seat.half_gap
            yield cls.title, cls(first_arm=arm, second_arm=arm)
