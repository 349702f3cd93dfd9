"""Where a tool puts its SMRs, and how their readings become its datum point."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from engine.arrays import Floats
from engine.geometry.circles import fit_circle
from engine.geometry.vectors import along, square_pair, unit
from engine.tracker.tools import Nest, Reversal, Tool, VectorBar, VGroove
from engine.uncertainty.linear import jacobian

# Equations 3 to 10: for M1 to M8, the face (-1 or 1), and the multiples of L1 to L4.
_REVERSAL = np.array(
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


class Tooling:
    """A tool's nominal SMR positions, (n, 3), in the order of its lugs."""

    def __init__(self, tool: Tool) -> None:
        self.tool, self.design = tool, tool.design
        self.point, self.axis = np.array(tool.position), unit(tool.axis)
        self.half_gap = tool.gap / 2 if tool.lugs == "pair" else 0.0
        self.sides = (1.0, -1.0) if tool.lugs == "pair" else (1.0,)
        self.offsets, radial = self._layout()
        self.positions: Floats = self.point + np.outer(self.offsets, self.axis) + radial
        outward = np.outer(np.where(self.offsets < 0, -1, 1), self.axis)
        if isinstance(self.design, Nest):
            first, second = square_pair(self.axis)
            aside = np.cos(self.design.bearing) * first + np.sin(self.design.bearing) * second
            outward = np.cos(self.design.tilt) * outward + np.sin(self.design.tilt) * aside
        self.facing: Floats = unit(radial) if isinstance(self.design, VGroove) else outward

    @property
    def stays_put(self) -> bool:
        """Whether a second station would find its SMRs where the first did."""
        return isinstance(self.design, VectorBar | Nest)

    def locate(self, readings: Floats) -> Floats:
        """The datum point, (trials, 3), from SMR centres of shape (trials, n, 3)."""
        design = self.design
        if isinstance(design, Reversal):
            return np.asarray(readings.mean(axis=1))  # equation 11
        faces = []
        for side, own in zip(self.sides, np.split(readings, len(self.sides), axis=1), strict=True):
            if isinstance(design, VGroove):
                circle = fit_circle(own)
                faces.append(circle.centre - design.step * along(circle.normal, side * self.axis))
            elif isinstance(design, VectorBar):
                direction = unit((own[:, 1] - own[:, 0]) / (design.second - design.first))
                faces.append(own.mean(axis=1) - (design.first + design.second) / 2 * direction)
            else:
                faces.append(own[:, 0] - side * design.offset * self.axis)
        point: Floats = np.mean(faces, axis=0)
        return point

    @cached_property
    def sensitivity(self) -> Floats:
        """(3, 3n): of the datum point to the SMRs' coordinates."""
        return jacobian(self.locate, self.positions)

    @property
    def factor(self) -> float:
        """The datum point's RMS uncertainty over x, y and z, for 1 on each axis of each SMR."""
        return float(np.sqrt((self.sensitivity**2).sum() / 3))

    def disturbances(self, temperature_sigma: float) -> Floats:
        """(sources, n, 3): how far one standard uncertainty of each moves the SMRs."""
        moves = [move for move in self._moves(temperature_sigma) if move.any()]
        return np.array(moves).reshape(-1, len(self.positions), 3)

    def _readings(self, design: Reversal) -> slice:
        return slice(None, None, 7 if design.short_form else 1)

    def _layout(self) -> tuple[Floats, Floats]:
        """Each SMR's place along the axis, and its offset from it."""
        design = self.design
        if isinstance(design, Reversal):
            lengths = (
                self.half_gap,
                design.washer,
                design.first_arm,
                design.second_arm,
                design.seat,
            )
            offsets = _REVERSAL[self._readings(design)] @ lengths
            return offsets, np.zeros((len(offsets), 3))
        if isinstance(design, VGroove):
            arc = min(design.arc, 2 * np.pi * (1 - 1 / design.count))
            angles = design.bearing + np.linspace(-arc / 2, arc / 2, design.count)[:, None]
            first, second = square_pair(self.axis)
            own = np.full(design.count, design.step)
            radial = design.radius * (np.cos(angles) * first + np.sin(angles) * second)
        else:
            own = np.array(
                [design.offset] if isinstance(design, Nest) else [design.first, design.second]
            )
            radial = np.zeros((len(own), 3))
        return np.outer(self.sides, self.half_gap + own).ravel(), np.tile(
            radial, (len(self.sides), 1)
        )

    def _moves(self, temperature_sigma: float) -> Iterator[Floats]:
        errors, design, count = self.tool.errors, self.design, len(self.positions)
        if isinstance(design, Reversal):
            table = _REVERSAL[self._readings(design)]
            placing, faces = np.arange(8)[self._readings(design)] // 2, table[:, 0]
            lengths = list(table[:, 1:].T)
            for end in np.abs(table[:, 2:4].T) * _ROLL[self._readings(design)]:
                yield from (
                    design.bend * np.outer(end, across) for across in square_pair(self.axis)
                )
        else:
            placing = np.arange(count) // (count // len(self.sides))
            faces = np.array(self.sides)[placing]
            # Each lug has a tool of its own. One tool on both would cancel its own error.
            lengths = [faces * (placing == lug) for lug in range(len(self.sides))]
        yield from (errors.calibration * np.outer(length, self.axis) for length in lengths)
        for one in np.unique(placing):
            yield from (errors.seating * np.outer(placing == one, axis) for axis in np.eye(3))
        from_face = self.positions - self.point - np.outer(faces * self.half_gap, self.axis)
        yield errors.cte * temperature_sigma * from_face


@lru_cache(maxsize=512)
def tooling(tool: Tool) -> Tooling:
    """Kept, since most edits leave most tools as they were."""
    return Tooling(tool)
