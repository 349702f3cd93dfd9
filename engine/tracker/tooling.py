"""A tool on its seat: its SMR positions, and how their errors reach its datum point."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from engine.arrays import Floats
from engine.geometry.vectors import unit
from engine.tracker.tools import Tool
from engine.tracker.tools.design import Seat
from engine.uncertainty.linear import jacobian


class Tooling:
    """A tool's nominal SMR positions, (n, 3), in the order of its lugs."""

    def __init__(self, tool: Tool) -> None:
        self.tool, self.design = tool, tool.design
        self.point, self.axis = np.array(tool.position), unit(tool.axis)
        self.half_gap = tool.gap / 2 if tool.lugs == "pair" else 0.0
        self.sides = (1.0, -1.0) if tool.lugs == "pair" else (1.0,)
        self.seat = Seat(self.point, self.axis, self.half_gap, self.sides)
        self.layout = self.design.layout(self.seat)
        self.offsets, radial = self.layout
        self.positions: Floats = self.point + np.outer(self.offsets, self.axis) + radial
        self.facing = self.design.facing(self.layout, self.seat)

    @property
    def stays_put(self) -> bool:
        """Whether a second station would find its SMRs where the first did."""
        return self.design.stays_put

    def locate(self, readings: Floats) -> Floats:
        """The datum point, (trials, 3), from SMR centres of shape (trials, n, 3)."""
        return self.design.locate(readings, self.seat)

    @cached_property
    def sensitivity(self) -> Floats:
        """(3, 3n): J, the Jacobian of `locate` at the nominal positions, by differences."""
        return jacobian(self.locate, self.positions)

    @property
    def factor(self) -> float:
        """√(tr(JJᵀ)/3): the point's RMS uncertainty over x, y and z, for 1 on each SMR's axes."""
        return float(np.sqrt((self.sensitivity**2).sum() / 3))

    def disturbances(self, temperature_sigma: float) -> Floats:
        """(sources, n, 3): how far one standard uncertainty of each moves the SMRs."""
        moves = [move for move in self._moves(temperature_sigma) if move.any()]
        return np.array(moves).reshape(-1, len(self.positions), 3)

    def _moves(self, temperature_sigma: float) -> Iterator[Floats]:
        """Calibration acts along the axis, seating on x, y and z, and expansion from the face."""
        errors = self.tool.errors
        fittings, faces, lengths = self.design.handling(len(self.positions), self.seat)
        yield from self.design.deformations(self.seat)
        yield from (errors.calibration * np.outer(length, self.axis) for length in lengths)
        for fitting in np.unique(fittings):
            yield from (errors.seating * np.outer(fittings == fitting, axis) for axis in np.eye(3))
        from_face = self.positions - self.point - np.outer(faces * self.half_gap, self.axis)
        yield errors.cte * temperature_sigma * from_face


@lru_cache(maxsize=512)
def tooling(tool: Tool) -> Tooling:
    """Kept, since most edits leave most tools as they were."""
    return Tooling(tool)
