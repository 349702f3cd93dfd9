"""Finding which of many series are heading for a limit, with few false alarms among them all."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats

# These are this program's choices. What they give on simulated shifts is in the manual.
WINDOWS = (10, 14, 20, 30, 50)  # of the latest readings, in which a trend is looked for
HORIZON = 40  # readings; a limit that is farther off than this is not yet worth a warning
FALSE_ALARMS = 0.005  # the chance that a trend is found in any of the series, if all are stable
_SCATTER = 2.0  # σ; parts begin to be out when the line is this far inside a limit
_LEAP, _LEAP_SIGMAS, _LEAP_BASELINE = 3, 3.5, 20


class Watched(NamedTuple):
    values: Floats  # the oldest first
    low: float | None
    high: float | None


class Drift(NamedTuple):
    series: int  # its index
    slope: float  # for each reading
    level: float  # of the fitted line, at the last reading
    left: float  # readings until those about that line begin to be out; 0 if they may be now


def drifts(series: Sequence[Watched]) -> list[Drift]:
    """Those that will reach a limit within HORIZON, with the soonest first.

    A trend is found by the Mann–Kendall test, which holds for any distribution. FALSE_ALARMS is
    shared among all series, limits and windows (Bonferroni). So strict a test needs ten readings,
    and a faster drift is found by three in a row far outside all that came before.
    """
    tests = len(WINDOWS) * sum((low is not None) + (high is not None) for _, low, high in series)
    by_length: dict[int, list[int]] = {}
    for index, watched in enumerate(series):
        by_length.setdefault(min(len(watched.values), WINDOWS[-1]), []).append(index)
    soonest: dict[int, Drift] = {}
    for length, indices in by_length.items():
        if length < WINDOWS[0] or not tests:
            continue
        table = np.array([series[index].values[-length:] for index in indices])
        for side in (1, -1):
            windows = _moving_windows(side * table, FALSE_ALARMS / tests)
            for row in np.flatnonzero(windows):
                drift = _projected(indices[row], series[indices[row]], windows[row], side)
                if drift and drift.left <= HORIZON:
                    soonest[drift.series] = drift
    return sorted(soonest.values(), key=lambda drift: drift.left)


def _moving_windows(table: Floats, chance: float) -> list[int]:
    """For each row of (series, readings), the shortest window in which it rises; or 0."""
    length = table.shape[1]
    windows = np.zeros(len(table), int)
    # For each reading, how many later ones are no higher. A tie counts against a trend.
    is_later = np.triu(np.ones((length, length), bool), 1)
    falls = ((table[:, None, :] <= table[:, :, None]) & is_later).sum(axis=2)
    for window in sorted({min(window, length) for window in WINDOWS}, reverse=True):
        windows[_inversion_chances(window)[falls[:, -window:].sum(axis=1)] <= chance] = window
    if length >= _LEAP_BASELINE + 2 * _LEAP:
        before, latest = table[:, : -2 * _LEAP], table[:, -_LEAP:]
        bar = before.mean(axis=1) + _LEAP_SIGMAS * before.std(axis=1, ddof=1)
        has_leapt = latest.min(axis=1) > np.maximum(bar, before.max(axis=1))
        windows[has_leapt & ((windows == 0) | (windows > WINDOWS[1]))] = 2 * _LEAP
    return list(windows)


@cache
def _inversion_chances(count: int) -> Floats:
    """P(at most k pairs are out of order), for each k, among `count` readings in random order."""
    chances = np.ones(1)
    for size in range(2, count + 1):
        chances = np.convolve(chances, np.full(size, 1 / size))
    return chances.cumsum()


def _projected(index: int, watched: Watched, window: int, side: int) -> Drift | None:
    """By the Theil–Sen line: the median of the slopes between all pairs."""
    values, limit = watched.values[-window:], watched.high if side > 0 else watched.low
    first, second = np.triu_indices(window, 1)
    slope = float(np.median((values[second] - values[first]) / (second - first)))
    if limit is None or not math.isfinite(slope) or side * slope <= 0:
        return None
    level = float(np.median(values + slope * np.arange(window)[::-1]))
    scatter = float(np.std(values - slope * np.arange(window), ddof=2))
    reach = level + side * _SCATTER * scatter
    return Drift(index, slope, level, max((limit - reach) / slope, 0.0))
