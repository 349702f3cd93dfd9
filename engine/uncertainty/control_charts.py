"""Individuals and moving-range charts, their run rules, and process capability.

The charts are those of the NIST/SEMATECH e-Handbook of Statistical Methods, section 6.3.2.2.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats, Mask

D2, D4 = 1.128, 3.267  # for ranges of two readings; 3/d₂ is the usual 2.66
LEAST_READINGS = 25  # for a capability, and the usual length of a baseline
_FALSE_FLAG = 0.01  # the chance allowed for calling a stable, normal process anything else
_ANDERSON_DARLING = 1.035  # the 1 % point of A*², with the mean and variance estimated (Stephens)


class RunRule(StrEnum):
    """The four Western Electric rules, Nelson's third, and the moving range's own limit."""

    BEYOND = "One point beyond 3σ"
    TWO_OF_THREE = "Two of three beyond 2σ, on one side"
    FOUR_OF_FIVE = "Four of five beyond 1σ, on one side"
    EIGHT = "Eight in a row on one side"
    TREND = "Six in a row rising or falling"
    RANGE = "Moving range above its limit"


# So many, of so many in a row, beyond so many σ.
_ZONES = {
    RunRule.BEYOND: (1, 1, 3),
    RunRule.TWO_OF_THREE: (2, 3, 2),
    RunRule.FOUR_OF_FIVE: (4, 5, 1),
    RunRule.EIGHT: (8, 8, 0),
}


class ControlLimits(NamedTuple):
    centre: float
    mean_range: float
    baseline: int  # how many of the first readings they come from

    @property
    def sigma(self) -> float:
        return self.mean_range / D2

    @property
    def lower(self) -> float:
        return self.centre - 3 * self.sigma

    @property
    def upper(self) -> float:
        return self.centre + 3 * self.sigma

    @property
    def range_limit(self) -> float:
        return D4 * self.mean_range


class Signal(NamedTuple):
    reading: int  # the index of the one that completes the pattern
    rule: RunRule


class Capability(NamedTuple):
    """Cp and Cpk use σ from the moving ranges, and Pp and Ppk the overall standard deviation."""

    cp: float | None  # None with only one limit
    cpk: float
    pp: float | None
    ppk: float
    is_stable: bool
    is_normal: bool


def control_limits(values: Floats, baseline: int = LEAST_READINGS) -> ControlLimits:
    """From the first readings only, so that a later drift does not widen its own limits."""
    first = values[:baseline]
    if len(first) < 2:
        raise ValueError("Control limits need two readings or more")
    return ControlLimits(float(first.mean()), float(np.abs(np.diff(first)).mean()), len(first))


def signals(values: Floats, limits: ControlLimits) -> list[Signal]:
    """In order of reading."""
    broken = (
        Signal(int(index), rule)
        for rule, is_broken in _breaches(values, limits)
        for index in np.flatnonzero(is_broken)
    )
    return sorted(broken, key=lambda signal: signal.reading)


def capability(values: Floats, low: float | None, high: float | None) -> Capability | None:
    """None with too few readings, no limit or no variation.

    Cp = (high − low)/6σ,   Cpk = min(high − mean, mean − low)/3σ
    """
    if len(values) < LEAST_READINGS or (low is None and high is None) or not varies(values):
        return None
    limits = control_limits(values, len(values))
    mean, within, overall = limits.centre, limits.sigma, float(values.std(ddof=1))
    room = min(math.inf if high is None else high - mean, math.inf if low is None else mean - low)
    width = None if low is None or high is None else high - low
    cp, pp = (None if width is None else width / (6 * sigma) for sigma in (within, overall))
    return Capability(
        cp, room / (3 * within), pp, room / (3 * overall), is_stable(values), is_normal(values)
    )


def varies(values: Floats) -> bool:
    """By more than the rounding of arithmetic."""
    return bool(np.ptp(values) > 1e-12 * max(float(np.abs(values).max()), 1e-3))


def is_stable(values: Floats) -> bool:
    """Any long series breaks some run rule by chance, so these two tests allow for its length.

    Grubbs's test finds a point that stands apart. Von Neumann's ratio finds a shift or a drift:
    1 − Σ(Δx)²/2Σ(x − x̄)² is nearly normal, with the variance (n − 2)/(n² − 1).
    """
    from scipy.special import ndtri, stdtrit

    count, residuals = len(values), values - values.mean()
    t = float(stdtrit(count - 2, _FALSE_FLAG / (4 * count)))
    most = (count - 1) * math.sqrt(t**2 / (count * (count - 2 + t**2)))
    serial = 1 - (np.diff(values) ** 2).sum() / (2 * residuals @ residuals)
    allowed = -ndtri(_FALSE_FLAG / 2) * math.sqrt((count - 2) / (count**2 - 1))
    return bool(np.abs(residuals).max() <= most * values.std(ddof=1) and serial <= allowed)


def has_excursion(values: Floats, limits: ControlLimits) -> bool:
    """Three in a row are beyond the limits. In Grubbs's test, they could mask each other."""
    return bool(_completes(np.abs(values - limits.centre) > 3 * limits.sigma, 3, 3).any())


def is_normal(values: Floats) -> bool:
    """By the Anderson–Darling test, with A*² = A²·(1 + 0.75/n + 2.25/n²)."""
    from scipy.special import log_ndtr

    count, scores = len(values), np.sort(values - values.mean()) / values.std(ddof=1)
    weights = 2 * np.arange(count) + 1
    statistic = -count - weights @ (log_ndtr(scores) + log_ndtr(-scores[::-1])) / count
    return bool(statistic * (1 + 0.75 / count + 2.25 / count**2) <= _ANDERSON_DARLING)


def _breaches(values: Floats, limits: ControlLimits) -> Iterator[tuple[RunRule, Mask]]:
    offsets, steps = values - limits.centre, np.diff(values, prepend=values[0])
    for rule, (least, run, sigmas) in _ZONES.items():
        above, below = (side * offsets > sigmas * limits.sigma for side in (1, -1))
        yield rule, _completes(above, least, run) | _completes(below, least, run)
    yield RunRule.TREND, _completes(steps > 0, 5, 5) | _completes(steps < 0, 5, 5)
    yield RunRule.RANGE, np.abs(steps) > limits.range_limit


def _completes(hits: Mask, least: int, run: int) -> Mask:
    """Where a hit makes `least` of the last `run`."""
    padded = np.concatenate([np.zeros(run - 1, bool), hits])
    return np.asarray(hits & (sliding_window_view(padded, run).sum(axis=1) >= least))
