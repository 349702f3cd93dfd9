"""The nose of a section, and the window that the thickness line cuts from it.

The edge frame has the nominal's tip at its origin. Its real axis runs back along the edge's
axis, and its imaginary axis towards the suction side. Curves in it run from the pressure side
round the tip to the suction side, which is clockwise.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Curve, Floats
from engine.geometry.curves import arc_lengths

# The axis is taken from the flanks between one and two window depths behind the tip.
AXIS_SPAN = np.linspace(1.0, 2.0, 16)


class Window(NamedTuple):
    start: float  # arc length along the nose at which it meets the pressure side
    end: float
    pressure_point: complex
    suction_point: complex

    @property
    def half_thickness(self) -> float:
        return (self.suction_point.imag - self.pressure_point.imag) / 2


class Nose:
    """An open curve round an edge, in the edge frame."""

    def __init__(self, points: Curve, tip: int | None = None) -> None:
        self.points = points
        self.arc = arc_lengths(points)
        self.tip_index = int(points.real.argmin()) if tip is None else tip
        self.tip = complex(points[self.tip_index])
        # Running maxima make each side a function of depth, even where a defect folds it back.
        self._pressure_depth = np.maximum.accumulate(points.real[self.tip_index :: -1])
        self._suction_depth = np.maximum.accumulate(points.real[self.tip_index :])

    @property
    def reach(self) -> float:
        """How far behind the tip both sides go."""
        return float(min(self._pressure_depth[-1], self._suction_depth[-1])) - self.tip.real

    def crossings(self, stations: Floats) -> tuple[Floats, Floats]:
        """Arc lengths at which the pressure and suction sides cross stations on the axis."""
        return (
            np.interp(stations, self._pressure_depth, self.arc[self.tip_index :: -1]),
            np.interp(stations, self._suction_depth, self.arc[self.tip_index :]),
        )

    def flanks(self, stations: Floats) -> tuple[Floats, Floats]:
        """Where the pressure and suction sides lie across the edge, at stations on the axis."""
        across = self.points.imag
        return (
            np.interp(stations, self._pressure_depth, across[self.tip_index :: -1]),
            np.interp(stations, self._suction_depth, across[self.tip_index :]),
        )

    def window(self, depth: float) -> Window:
        station = np.array([self.tip.real + depth])
        start, end = self.crossings(station)
        pressure, suction = self.flanks(station)
        return Window(
            float(start[0]),
            float(end[0]),
            complex(station[0], pressure[0]),
            complex(station[0], suction[0]),
        )


def fit_line(x: Floats, y: Floats) -> tuple[float, float]:
    """Slope and intercept of the least-squares line."""
    x_mean, y_mean = float(x.sum()) / len(x), float(y.sum()) / len(y)
    centred = x - x_mean
    slope = float(centred @ y / (centred @ centred))
    return slope, y_mean - slope * x_mean
