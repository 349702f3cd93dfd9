"""Minimum zone, maximum inscribed and minimum circumscribed fits, for any number of trials.

Each is a sequence of linear programmes in a trust region, on the exact distances.

The trust region's factors (1/4 and 2) are the customary ones. The other constants are this
program's choices.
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
    """The objective: the zone's width, the radius, or minus the radius."""
    return np.asarray(
        sum((side * (residuals + found.radius[:, None])).max(axis=1) for side in _SIDES[criterion])
    )


def zone_fit(
    points: Floats, start: Element, criterion: Criterion, within: float = 1e-11
) -> Element:
    """The optimum nearest `start`, which is usually the least-squares fit of each trial.

    It stops when its linear model is right to `within`, as a share of the feature's size.

    `points` is (trials, points, 3). A step is kept if it lowers the objective. The region shrinks
    if the gain is under a quarter of that predicted, and else grows if the step reached its edge.
    Last, the surface is moved to the middle of the zone, or to the point that it must touch.
    """
    fit, sides = start.repeated(len(points)), _SIDES[criterion]
    current, active, active_points = fit.repeated(len(points)), np.arange(len(points)), points
    size = float(norm(points[0] - points[0].mean(axis=0)).max())
    residuals, jacobian = linearised(current, active_points)
    objective, trust_radius = (
        merit(current, residuals, criterion),
        4 * np.ptp(residuals, axis=1) + 1e-9 * size,
    )
    for _ in range(_MOST_STEPS if jacobian.shape[1] > 1 else 0):
        step, predicted = _linear_step(residuals, jacobian[:, :-1], sides, trust_radius)
        tried = stepped(current, step)
        new_residuals, new_jacobian = linearised(tried, active_points)
        gained = objective - merit(tried, new_residuals, criterion)
        is_better = gained > 0
        better = np.flatnonzero(is_better)
        current.put(better, tried.pick(better))
        fit.put(active, current)
        residuals[better], jacobian[better] = new_residuals[better], new_jacobian[better]
        objective = objective - gained * is_better
        is_inside = (
            np.abs(step[:, :-1] * np.abs(jacobian[:, :-1]).max(axis=2)).max(axis=1)
            < 0.9 * trust_radius
        )
        # A step inside the region that did just what was predicted has reached the optimum.
        is_done = (predicted < 1e-12 * size) | (
            is_inside & (np.abs(predicted - gained) < within * size)
        )
        trust_radius = trust_radius * np.where(
            gained < 0.25 * predicted, 0.25, np.where(is_inside, 1, 2)
        )
        kept = np.flatnonzero(~is_done & (trust_radius < 4 * size))
        if not len(kept):
            break
        current = current.pick(kept)
        active, active_points, objective, trust_radius = (
            active[kept],
            active_points[kept],
            objective[kept],
            trust_radius[kept],
        )
        residuals, jacobian = residuals[kept], jacobian[kept]
    residuals = distances(fit, points)
    extremes = [side * (side * residuals).max(axis=1) for side in sides]
    return grown(fit, np.mean(extremes, axis=0))


def _linear_step(
    residuals: Floats, jacobian: Floats, sides: tuple[int, ...], trust_radius: Floats
) -> tuple[Floats, Floats]:
    """The best step if distances were linear, and the gain that it predicts.

    With the residuals r (trials, points) and the Jacobian J (trials, parameters, points), and a
    bound t for each side s = ±1, the linear programme is

        minimise Σ t, where s·(rᵢ + Jᵢ·step) ≤ max(s·r) + t for every point i

    Parameters are scaled so that none moves a point by more than `trust_radius` (trials,).
    """
    trials, count, points = jacobian.shape
    scales = np.abs(jacobian).max(axis=2) + 1e-300
    scaled = (jacobian / scales[..., None]).transpose(1, 2, 0)
    rows = np.zeros((count + len(sides), len(sides), points, trials))
    limits = np.empty((len(sides), points, trials))
    for index, side in enumerate(sides):
        rows[:count, index], rows[count + index, index] = -side * scaled, 1
        limits[index] = side * residuals.T - (side * residuals).max(axis=1)
    is_bound = np.arange(len(rows)) >= count
    box = np.where(is_bound, count + 1.0, 1.0)[:, None] * trust_radius
    x = minimise(
        is_bound * 1.0, rows.reshape(len(rows), -1, trials), limits.reshape(-1, trials), box
    )
    return np.column_stack([x[:count].T / scales, np.zeros(trials)]), -x[count:].sum(axis=0)


def best_zone_fit(points: Floats, start: Element, criterion: Criterion) -> Element:
    """For one set of points, (n, 3): the best of the optima from many starts round `start`.

    There are 4 to 64 starts, fewer for many points. They are scattered by up to 1.5 times the form
    error, with a fixed seed. Of equal optima the earliest start wins.
    """
    residuals, jacobian = linearised(start, points[None])
    count = max(4, min(64, 200_000 // len(points)))
    nudges = (
        np.random.default_rng(0).normal(size=(count, jacobian.shape[1]))
        * np.linspace(0, 1.5, count)[:, None]
    )
    starts = stepped(
        start.repeated(count), nudges * np.ptp(residuals) / (np.abs(jacobian).max(axis=2) + 1e-300)
    )
    repeated = np.repeat(points[None], count, axis=0)
    fits = zone_fit(repeated, starts, criterion)
    objectives = merit(fits, distances(fits, repeated), criterion)
    if criterion == "mi":
        objectives[~is_surrounded(fits, repeated)] = np.inf
    return fits.pick(np.argmin(objectives + 1e-13 * np.arange(count), keepdims=True))


def is_surrounded(found: Element, points: Floats) -> Mask:
    """Whether no small step would let an inscribed shape grow: otherwise it has escaped."""
    residuals, jacobian = linearised(found, points)
    trust_radius = 1e-6 * np.abs(found.radius) + 1e-12
    return np.asarray(
        _linear_step(residuals, jacobian[:, :-1], (-1,), trust_radius)[1] < 1e-3 * trust_radius
    )
