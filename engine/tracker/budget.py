"""A plan's uncertainty by stage (Muelaner 2016, figure 16), however it was worked out."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats

STAGES = {
    "smr": "SMRs",
    "datum_points": "Datum points",
    "datum_translation": "Datum translation",
    "edge": "Bounding-box corner",
    "thermal": "Thermal",
    "combined": "Combined",
}


class Budget(NamedTuple):
    """Expanded uncertainties at `k`, in mm and radians, along the datum frame's x, y and z.

    The first four are relative to the best fit of the whole network; the rest, to the datum frame.
    """

    k: float
    smr: Floats  # RMS over all SMR positions
    points: Mapping[str, Floats]  # each datum point
    datum_translation: Floats
    datum_rotation: Floats
    edge: Floats  # at the bounding-box corner, before temperature
    thermal: Floats
    combined: Floats
    keys: Mapping[str, Floats]  # three values for a position, and one along a direction
    trials: int = 0  # none for the linear result
    worst: float = 0.0  # the magnitude at the worst point on the part, with temperature

    @property
    def datum_points(self) -> Floats:
        mean: Floats = np.sqrt(np.mean(np.square(list(self.points.values())), axis=0))
        return mean

    @property
    def stages(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in STAGES}

    @property
    def magnitude(self) -> float:
        return magnitude(self.combined)


def magnitude(components: Floats) -> float:
    """The root sum of squares."""
    return math.hypot(*np.asarray(components).ravel().tolist())
