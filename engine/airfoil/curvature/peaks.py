"""The peaks and valleys of a curvature trace, and which of them noise does not explain."""

import math
from typing import NamedTuple

import numpy as np

from engine.airfoil.curvature.trace import Trace
from engine.arrays import Floats

# A dip is a feature when it is this many standard uncertainties of its own depth deep. It is the
# customary three sigmas: the thesis makes no allowance for noise.
FEATURE_SIGMAS = 3.0
_APART = 4  # samples; a moving average has at least eight

Dip = tuple[int, int, int]  # the indices of a peak, a valley and a peak


class Features(NamedTuple):
    """Indices into a trace, all within the window."""

    peaks: list[int]  # every local maximum, noise included
    valleys: list[int]
    marked: list[int]  # those that noise does not explain: peak, valley, peak, … or the reverse
    dips: list[Dip]  # each marked peak, valley, peak


def dip_depths(values: Floats) -> Floats:
    """How far each sample is below the lower of the highest points on its two sides.

    Those are at least half a moving average away, so on a slope the depth is negative.
    """
    before, after = np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1]
    sides = np.minimum(before, after)
    sides[_APART:-_APART] = np.minimum(before[: -2 * _APART], after[2 * _APART :])
    return np.asarray(sides - values)


def find_features(trace: Trace, sigma: Floats, least: float) -> Features:
    """Peak detection with hysteresis. `sigma` is (samples,).

    An extreme i is marked once the trace has left it, at a sample j, by
    |yⱼ − yᵢ| > max(`least`, FEATURE_SIGMAS·√(σᵢ² + σⱼ²)).
    """
    rising = trace.values[1:] > trace.values[:-1]
    turning = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    first, last = trace.inside.start, trace.inside.stop
    inside = turning[(turning >= first) & (turning < last)]
    is_peak = rising[inside - 1]

    values, sigmas = trace.values.tolist(), sigma.tolist()
    marked: list[int] = []
    low = high = 0
    direction = 0
    for index in [*turning.tolist(), len(values) - 1]:
        if values[index] > values[high]:
            high = index
        if values[index] < values[low]:
            low = index
        start, heading = (low, 1) if index == high else (high, -1)
        if direction:
            start, heading = (high, -1) if direction > 0 else (low, 1)
        swing = heading * (values[index] - values[start])
        if swing > least and swing > FEATURE_SIGMAS * math.hypot(sigmas[index], sigmas[start]):
            if first <= start < last:
                marked.append(start)
            direction, low, high = heading, index, index
    dips = [
        (left, valley, right)
        for left, valley, right in zip(marked, marked[1:], marked[2:], strict=False)
        if values[valley] < values[left]
    ]
    return Features(inside[is_peak].tolist(), inside[~is_peak].tolist(), marked, dips)
