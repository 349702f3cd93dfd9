"""The shape of a sample's distribution."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.uncertainty.anova import SIGNIFICANCE


class Distribution(NamedTuple):
    skewness: float
    excess_kurtosis: float
    normality: float  # the p of Jarque and Bera's test; a small one says that it is not normal

    @property
    def is_normal(self) -> bool:
        return self.normality >= SIGNIFICANCE


def distribution(sample: Floats) -> Distribution | None:
    """None for a sample that does not vary.

    With skewness S and excess kurtosis K, the Jarque-Bera statistic is JB = n·(S² + K²/4)/6. For a
    large normal sample it is χ² with 2 dof, so p = exp(−JB/2).
    """
    centred = sample - sample.mean(dtype=np.float64)
    squares = centred * centred
    variance = float(squares.mean())
    if variance < 1e-24:
        return None
    skewness, excess = (
        float(squares @ centred) / len(sample) / variance**1.5,
        float(squares @ squares) / len(sample) / variance**2 - 3,
    )
    return Distribution(
        skewness, excess, math.exp(-len(sample) / 12 * (skewness**2 + excess**2 / 4))
    )
