"""Minimum zone, maximum inscribed and minimum circumscribed fits, for any number of trials.

Each is a sequence of linear programmes in a trust region, on the exact distances.
"""

from typing import Literal

import numpy as np

from engine.arrays import Floats, Mask
from engine.geometry.shapes import Element, distances, grown, linearised, stepped
from engine.geometry.simplex import minimise
from engine.geometry.vectors import norm

Criterion = Literal["mz", "mi", "mc"]
# Which of the greatest and the least distance each criterion drives in.
_SIDES = {"mz": (1, -1), "mc": (1,), "mi": (-1,)}
_MOST_STEPS = 120


def merit(found: Element, residuals: Floats, criterion: Criterion) -> Floats:
    """What the criterion makes least: the zone's width, the radius, or minus the radius."""
    return np.asarray(
        sum((side * (residuals + found.radius[:, None])).max(axis=1) for side in _SIDES[criterion])
    )


def zone_fit(
    points: Floats, start: Element, criterion: Criterion, within: float = 1e-11
) -> Element:
    """The optimum nearest `start`, which is usually the least-squares fit of each trial.

    It stops when its linear model is right to `within`, as a share of the feature's size.
    """
    found, sides = start.repeated(len(points)), _SIDES[criterion]
    now, active, own = found.repeated(len(points)), np.arange(len(points)), points
    size = float(norm(points[0] - points[0].mean(axis=0)).max())
    residuals, slopes = linearised(now, own)
    value, reach = merit(now, residuals, criterion), 4 * np.ptp(residuals, axis=1) + 1e-9 * size
    for _ in range(_MOST_STEPS if slopes.shape[1] > 1 else 0):
        step, promised = _linear_step(residuals, slopes[:, :-1], sides, reach)
        tried = stepped(now, step)
        new_residuals, new_slopes = linearised(tried, own)
        gained = value - merit(tried, new_residuals, criterion)
        is_better = gained > 0
        better = np.flatnonzero(is_better)
        now.put(better, tried.pick(better))
        found.put(active, now)
        residuals[better], slopes[better] = new_residuals[better], new_slopes[better]
        value = value - gained * is_better
        is_inside = (
            np.abs(step[:, :-1] * np.abs(slopes[:, :-1]).max(axis=2)).max(axis=1) < 0.9 * reach
        )
        # A step inside the region that did just what it promised has reached the optimum.
        is_done = (promised < 1e-12 * size) | (
            is_inside & (np.abs(promised - gained) < within * size)
        )
        reach = reach * np.where(gained < 0.25 * promised, 0.25, np.where(is_inside, 1, 2))
        kept = np.flatnonzero(~is_done & (reach < 4 * size))
        if not len(kept):
            break
        now = now.pick(kept)
        active, own, value, reach = active[kept], own[kept], value[kept], reach[kept]
        residuals, slopes = residuals[kept], slopes[kept]
    residuals = distances(found, points)
    extremes = [side * (side * residuals).max(axis=1) for side in sides]
    return grown(found, np.mean(extremes, axis=0))


def _linear_step(
    residuals: Floats, slopes: Floats, sides: tuple[int, ...], reach: Floats
) -> tuple[Floats, Floats]:
    """The best step if distances were linear, and the gain that it promises."""
    trials, count, points = slopes.shape
    scales = np.abs(slopes).max(axis=2) + 1e-300
    scaled = (slopes / scales[..., None]).transpose(1, 2, 0)
    rows = np.zeros((count + len(sides), len(sides), points, trials))
    limits = np.empty((len(sides), points, trials))
    for index, side in enumerate(sides):
        rows[:count, index], rows[count + index, index] = -side * scaled, 1
        limits[index] = side * residuals.T - (side * residuals).max(axis=1)
    is_bound = np.arange(len(rows)) >= count
    box = np.where(is_bound, count + 1.0, 1.0)[:, None] * reach
    x = minimise(
        is_bound * 1.0, rows.reshape(len(rows), -1, trials), limits.reshape(-1, trials), box
    )
    return np.column_stack([x[:count].T / scales, np.zeros(trials)]), -x[count:].sum(axis=0)


def best_zone_fit(points: Floats, start: Element, criterion: Criterion) -> Element:
    """For one set of points, (n, 3): the best of the optima from many starts round `start`."""
    residuals, slopes = linearised(start, points[None])
    count = max(4, min(64, 200_000 // len(points)))
    nudges = (
        np.random.default_rng(0).normal(size=(count, slopes.shape[1]))
        * np.linspace(0, 1.5, count)[:, None]
    )
    starts = stepped(
        start.repeated(count), nudges * np.ptp(residuals) / (np.abs(slopes).max(axis=2) + 1e-300)
    )
    every = np.repeat(points[None], count, axis=0)
    found = zone_fit(every, starts, criterion)
    values = merit(found, distances(found, every), criterion)
    if criterion == "mi":
        values[~is_surrounded(found, every)] = np.inf
    return found.pick(np.argmin(values + 1e-13 * np.arange(count), keepdims=True))


def is_surrounded(found: Element, points: Floats) -> Mask:
    """Whether no small step would let an inscribed shape grow: otherwise it has escaped."""
    residuals, slopes = linearised(found, points)
    reach = 1e-6 * np.abs(found.radius) + 1e-12
    return np.asarray(_linear_step(residuals, slopes[:, :-1], (-1,), reach)[1] < 1e-3 * reach)
